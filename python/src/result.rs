//! `treemill.Result`: one sentence's tree and statistics.

use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyType};
use serde::{Deserialize, Serialize};
use treemill::binding::{self, Stat, StatsColumns, StatsRow, ThreadScratch};
use treemill::{Parse, Sentence, Shape, Status};

use crate::input::{Input, bad_bytes};
use crate::messages::in_python_terms;
use crate::pickling::{self, Extras, Reduced, SharedTree};
use crate::stats::{self, to_python};
use crate::tree::{Constituents, Tree};

/// One sentence's tree and statistics.
#[pyclass(frozen, module = "treemill", name = "Result")]
pub struct ParseResult {
    /// Without its trees, which Python objects share.
    parse: Parse,
    tree: SharedTree,
    k_best: Vec<(SharedTree, Option<f64>)>,
    micros: u64,
}

/// A result as a pickle holds it.
#[derive(Serialize, Deserialize)]
struct Stored {
    status: String,
    reason: Option<String>,
    tree: SharedTree,
    log_prob: Option<f64>,
    confidence: Option<f32>,
    unknown_words: Vec<usize>,
    unknown_tags: Vec<usize>,
    chart_items: u64,
    /// Digits, or `inf`.
    parses: Option<String>,
    log_inside: Option<f64>,
    k_best: Vec<(SharedTree, Option<f64>)>,
    micros: u64,
}

/// One result for each input, in order. It needs no GIL.
pub fn parse_inputs(
    parser: &treemill::Parser,
    inputs: Vec<Input>,
    scratch: &mut ThreadScratch,
) -> Vec<ParseResult> {
    let split = |input: Input| match input {
        Ok(sentence) => (sentence, None),
        Err(reason) => (Sentence::default(), Some(reason)),
    };
    let (mut sentences, faults): (Vec<_>, Vec<_>) = inputs.into_iter().map(split).unzip();
    let parses = binding::parse(parser, &mut sentences, scratch).into_iter().zip(faults);
    let result = |(((parse, time), fault), sentence): ((_, Option<String>), Sentence)| {
        let source = sentence.offsets().is_some().then(|| Arc::new(sentence));
        let has_nul = |it: &Arc<Sentence>| it.tokens().position(|(word, _)| word.contains('\0'));
        let fault = fault.or(source.as_ref().and_then(has_nul).map(|at| bad_bytes(at + 1)));
        ParseResult::new(fault.map_or(parse, binding::invalid), time).with_source(source)
    };
    parses.zip(sentences).map(result).collect()
}

/// The results of each text's sentences. Short texts are parsed together, which is faster.
pub fn parse_texts(
    parser: &treemill::Parser,
    texts: &[String],
    scratch: &mut ThreadScratch,
    is_wanted: impl Fn() -> bool,
) -> Vec<Vec<ParseResult>> {
    const SENTENCES_AT_ONCE: usize = 512;
    let mut documents: Vec<Vec<_>> = texts.iter().map(|_| Vec::new()).collect();
    let numbered = |(at, text)| parser.segment(text).map(move |sentence| (at, Ok(sentence)));
    let mut sentences = texts.iter().map(String::as_str).enumerate().flat_map(numbered).peekable();
    while is_wanted() && sentences.peek().is_some() {
        let (places, inputs): (Vec<usize>, _) = sentences.by_ref().take(SENTENCES_AT_ONCE).unzip();
        for (at, result) in places.into_iter().zip(parse_inputs(parser, inputs, scratch)) {
            documents[at].push(result);
        }
    }
    documents
}

impl ParseResult {
    pub fn new(mut parse: Parse, time: Duration) -> ParseResult {
        parse.reason = parse.reason.as_deref().map(in_python_terms);
        let tree = std::mem::take(&mut parse.tree).into();
        let k_best = parse.k_best.drain(..).map(|it| (it.tree.into(), it.log_prob)).collect();
        ParseResult { parse, tree, k_best, micros: time.as_micros() as u64 }
    }

    pub fn with_source(mut self, source: Option<Arc<Sentence>>) -> ParseResult {
        self.k_best.iter_mut().for_each(|(tree, _)| tree.source.clone_from(&source));
        self.tree.source = source;
        self
    }

    fn chars(&self) -> Option<Range<usize>> {
        self.tree.source.as_ref().and_then(|sentence| sentence.char_span(0..sentence.len()))
    }

    /// Gives the tree and each column of stats.csv, always with the same names in the same order.
    pub fn for_each_cell(&self, mut put: impl FnMut(&'static str, Stat)) {
        put("tree", Stat::Text(Some(&self.tree.to_string())));
        let row = StatsRow { shape: Shape::of(&self.tree), ..StatsRow::default() };
        let all =
            StatsColumns { parses: true, log_inside: true, effort: true, ..Default::default() };
        all.each(&row, &self.parse, put);
    }

    fn stored(&self) -> Stored {
        let parse = self.parse.clone();
        Stored {
            status: parse.status.name().into(),
            reason: parse.reason,
            tree: self.tree.clone(),
            log_prob: parse.log_prob,
            confidence: parse.confidence,
            unknown_words: parse.unknown_words,
            unknown_tags: parse.unknown_tags,
            chart_items: parse.chart_items,
            parses: parse.parses.map(|count| count.to_string()),
            log_inside: parse.log_inside,
            k_best: self.k_best.clone(),
            micros: self.micros,
        }
    }

    fn from_stored(stored: Stored) -> PyResult<ParseResult> {
        let mut parse = Parse::default();
        let mut statuses =
            [Status::Full, Status::Partial, Status::Empty, Status::Invalid].into_iter();
        let status = statuses.find(|status| status.name() == stored.status);
        parse.status = status.ok_or_else(|| pickling::damaged("its status is unknown"))?;
        (parse.reason, parse.confidence) = (stored.reason, stored.confidence);
        (parse.log_prob, parse.log_inside) = (stored.log_prob, stored.log_inside);
        (parse.unknown_words, parse.unknown_tags) = (stored.unknown_words, stored.unknown_tags);
        parse.chart_items = stored.chart_items;
        parse.parses = stored.parses.as_deref().map(binding::tree_count);
        Ok(ParseResult { parse, tree: stored.tree, k_best: stored.k_best, micros: stored.micros })
    }
}

#[pymethods]
impl ParseResult {
    /// "full", "partial", "empty" or "invalid".
    #[getter]
    fn status(&self) -> &str {
        self.parse.status.name()
    }

    /// Why the parse is not full.
    #[getter]
    fn reason(&self) -> Option<&str> {
        self.parse.reason.as_deref()
    }

    /// The best tree.
    #[getter]
    fn tree(&self) -> Tree {
        Tree::from(&self.tree)
    }

    /// The sentence's slice of the plain text, or else its words with spaces between.
    #[getter]
    fn text(&self) -> String {
        let slice = self.tree.source.as_ref().and_then(|it| it.source_text(0..it.len()));
        slice.map_or_else(|| self.tree().text(), String::from)
    }

    /// For plain text: where in it the sentence starts, as Python slices it.
    #[getter]
    fn start_char(&self) -> Option<usize> {
        Some(self.chars()?.start)
    }

    /// For plain text: where in it the sentence ends.
    #[getter]
    fn end_char(&self) -> Option<usize> {
        Some(self.chars()?.end)
    }

    /// For plain text: each token's start and end in it.
    #[getter]
    fn offsets(&self) -> Option<Vec<(usize, usize)>> {
        let offsets = self.tree.source.as_ref()?.offsets()?;
        Some(offsets.iter().map(|token| (token.start, token.end)).collect())
    }

    /// The natural log of a full tree's probability, if the grammar has weights.
    #[getter]
    fn log_prob(&self) -> Option<f64> {
        self.parse.log_prob
    }

    /// Guided models: the mean probability that a constituent of the tree is right.
    #[getter]
    fn confidence(&self) -> Option<f32> {
        self.parse.confidence
    }

    /// With recheck=P: the effort that gave this parse.
    #[getter]
    fn effort(&self) -> Option<String> {
        serde_json::json!(self.parse.effort).as_str().map(String::from)
    }

    /// The positions of the words that the grammar lacks.
    #[getter]
    fn unknown_words(&self) -> &[usize] {
        &self.parse.unknown_words
    }

    /// The positions of the tags that the grammar lacks.
    #[getter]
    fn unknown_tags(&self) -> &[usize] {
        &self.parse.unknown_tags
    }

    /// With count_parses=True: the number of trees, an int of any size or math.inf.
    #[getter]
    fn parses<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        to_python(py, Stat::Trees(self.parse.parses.as_ref()))
    }

    /// With inside=True: the natural log of the sentence's probability.
    #[getter]
    fn log_inside(&self) -> Option<f64> {
        self.parse.log_inside
    }

    /// With k_best=K: up to K pairs of a tree and its log_prob, best first.
    #[getter]
    fn k_best(&self) -> Vec<(Tree, Option<f64>)> {
        self.k_best.iter().map(|(tree, log_prob)| (tree.into(), *log_prob)).collect()
    }

    /// The sentence's row of stats.csv, from `tokens` on, as a dict.
    fn stats<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let row = StatsRow {
            shape: Shape::of(&self.tree),
            micros: self.micros,
            chars: self.chars(),
            ..StatsRow::default()
        };
        stats::as_dict(py, &row, &self.parse, |stat| to_python(py, stat))
    }

    /// The same as tree.constituents.
    #[pyo3(signature = (*labels, **options))]
    fn constituents<'py>(
        &self,
        py: Python<'py>,
        labels: Vec<String>,
        options: Option<&Bound<'py, PyDict>>,
    ) -> Constituents<'py> {
        self.tree().constituents(py, labels, options)
    }

    /// The same as tree.matches.
    #[pyo3(signature = (*patterns, **options))]
    fn matches<'py>(
        &self,
        py: Python<'py>,
        patterns: Vec<String>,
        options: Option<&Bound<'py, PyDict>>,
    ) -> Constituents<'py> {
        self.tree().matches(py, patterns, options)
    }

    /// The same as tree.chunks.
    fn chunks<'py>(&self, py: Python<'py>) -> Constituents<'py> {
        self.tree().chunks(py)
    }

    /// The same as tree.clauses.
    fn clauses<'py>(&self, py: Python<'py>) -> Constituents<'py> {
        self.tree().clauses(py)
    }

    /// The same as tree.arguments.
    fn arguments<'py>(&self, py: Python<'py>) -> Constituents<'py> {
        self.tree().arguments(py)
    }

    /// The same as tree.measures.
    fn measures<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        self.tree().measures(py)
    }

    fn _repr_svg_(&self) -> String {
        self.tree().to_svg()
    }

    fn __repr__(&self) -> String {
        format!("<Result {}: {}>", self.status(), *self.tree)
    }

    fn __eq__(&self, other: &ParseResult) -> bool {
        (&self.parse, &self.tree, &self.k_best) == (&other.parse, &other.tree, &other.k_best)
    }

    fn __reduce__<'py>(this: &Bound<'py, ParseResult>) -> PyResult<Reduced<'py>> {
        pickling::reduce(this, &this.get()._state()?)
    }

    /// The bytes that `_restore` takes, for stores that hold no pickles.
    fn _state(&self) -> PyResult<Vec<u8>> {
        pickling::store(
            &self.stored(),
            &Extras { effort: self.parse.effort, ..Extras::of(&self.tree) },
        )
    }

    #[classmethod]
    fn _restore(_class: &Bound<'_, PyType>, state: &[u8]) -> PyResult<ParseResult> {
        let (stored, extras) = pickling::restore(state)?;
        let mut result = ParseResult::from_stored(stored)?.with_source(extras.source()?);
        result.parse.effort = extras.effort;
        extras.restore(&mut result.tree);
        Ok(result)
    }

    /// The result for a row that holds no sentence.
    #[staticmethod]
    fn _invalid(reason: String) -> ParseResult {
        ParseResult::new(binding::invalid(reason), Duration::ZERO)
    }
}
