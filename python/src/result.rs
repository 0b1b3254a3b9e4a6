//! `treemill.Result`: one sentence's tree and statistics.

use std::time::Duration;

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyInt, PyType};
use pyo3::{IntoPyObjectExt, intern};
use serde::{Deserialize, Serialize};
use treemill::binding::{self, Workspace};
use treemill::{Parse, Sentence, Shape};

use crate::input::Input;
use crate::messages::in_python_terms;
use crate::pickling::{self, Reduced, SharedTree};
use crate::tree::{Constituents, Tree};

/// One sentence's tree and statistics.
#[pyclass(frozen, module = "treemill", name = "Result")]
#[derive(Serialize, Deserialize)]
pub struct ParseResult {
    found: Findings,
    micros: u64,
}

/// The part of a result that is the same on every run.
#[derive(PartialEq, Serialize, Deserialize)]
struct Findings {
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
}

/// One result for each input, in order. It needs no GIL.
pub fn parse_inputs(
    parser: &treemill::Parser,
    inputs: Vec<Input>,
    workspace: &mut Workspace,
) -> Vec<ParseResult> {
    let split = |input: Input| match input {
        Ok(sentence) => (sentence, None),
        Err(reason) => (Sentence::default(), Some(reason)),
    };
    let (mut sentences, faults): (Vec<_>, Vec<_>) = inputs.into_iter().map(split).unzip();
    let parses = workspace.parse(parser, &mut sentences).into_iter().zip(faults);
    parses
        .map(|((parse, time), fault)| ParseResult::new(fault.map_or(parse, binding::invalid), time))
        .collect()
}

impl ParseResult {
    fn new(parse: Parse, time: Duration) -> ParseResult {
        let k_best = parse.k_best.into_iter().map(|scored| (scored.tree.into(), scored.log_prob));
        let found = Findings {
            status: parse.status.name().into(),
            reason: parse.reason.as_deref().map(in_python_terms),
            tree: parse.tree.into(),
            log_prob: parse.log_prob,
            confidence: parse.confidence,
            unknown_words: parse.unknown_words,
            unknown_tags: parse.unknown_tags,
            chart_items: parse.chart_items,
            parses: parse.parses.map(|count| count.to_string()),
            log_inside: parse.log_inside,
            k_best: k_best.collect(),
        };
        ParseResult { found, micros: time.as_micros() as u64 }
    }
}

#[pymethods]
impl ParseResult {
    /// "full", "partial", "empty" or "invalid".
    #[getter]
    fn status(&self) -> &str {
        &self.found.status
    }

    /// Why the parse is not full.
    #[getter]
    fn reason(&self) -> Option<&str> {
        self.found.reason.as_deref()
    }

    /// The best tree.
    #[getter]
    fn tree(&self) -> Tree {
        Tree::from(&self.found.tree)
    }

    /// The natural log of a full tree's probability, if the grammar has weights.
    #[getter]
    fn log_prob(&self) -> Option<f64> {
        self.found.log_prob
    }

    /// Guided models: the mean probability that a constituent of the tree is right.
    #[getter]
    fn confidence(&self) -> Option<f32> {
        self.found.confidence
    }

    /// The positions of the words that the grammar lacks.
    #[getter]
    fn unknown_words(&self) -> &[usize] {
        &self.found.unknown_words
    }

    /// The positions of the tags that the grammar lacks.
    #[getter]
    fn unknown_tags(&self) -> &[usize] {
        &self.found.unknown_tags
    }

    /// With count_parses=True: the number of trees, an int of any size or math.inf.
    #[getter]
    fn parses<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        let convert = |count: &str| match count {
            "inf" => f64::INFINITY.into_bound_py_any(py),
            // By itself, `int` refuses more than 4,300 digits.
            digits => {
                let count = py.import("decimal")?.call_method1("Decimal", (digits,))?;
                py.get_type::<PyInt>().call1((count,))
            }
        };
        self.found.parses.as_deref().map(convert).transpose()
    }

    /// With inside=True: the natural log of the sentence's probability.
    #[getter]
    fn log_inside(&self) -> Option<f64> {
        self.found.log_inside
    }

    /// With k_best=K: up to K pairs of a tree and its log_prob, best first.
    #[getter]
    fn k_best(&self) -> Vec<(Tree, Option<f64>)> {
        self.found.k_best.iter().map(|(tree, log_prob)| (tree.into(), *log_prob)).collect()
    }

    /// The sentence's row of stats.csv, from `tokens` on, as a dict.
    fn stats<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let (found, shape, row) = (&self.found, Shape::of(&self.found.tree), PyDict::new(py));
        row.set_item(intern!(py, "tokens"), shape.tokens)?;
        row.set_item(intern!(py, "status"), &found.status)?;
        row.set_item(intern!(py, "reason"), &found.reason)?;
        row.set_item(intern!(py, "fragments"), shape.fragments)?;
        row.set_item(intern!(py, "coverage"), shape.coverage)?;
        row.set_item(intern!(py, "log_prob"), found.log_prob)?;
        row.set_item(intern!(py, "confidence"), found.confidence)?;
        row.set_item(intern!(py, "depth"), shape.depth)?;
        row.set_item(intern!(py, "constituents"), shape.constituents)?;
        row.set_item(intern!(py, "unknown_words"), found.unknown_words.len())?;
        row.set_item(intern!(py, "unknown_tags"), found.unknown_tags.len())?;
        row.set_item(intern!(py, "chart_items"), found.chart_items)?;
        row.set_item(intern!(py, "micros"), self.micros)?;
        row.set_item(intern!(py, "parses"), self.parses(py)?)?;
        row.set_item(intern!(py, "log_inside"), found.log_inside)?;
        Ok(row)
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

    /// The same as tree.measures.
    fn measures<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        self.tree().measures(py)
    }

    fn _repr_svg_(&self) -> String {
        self.tree().to_svg()
    }

    fn __repr__(&self) -> String {
        format!("<Result {}: {}>", self.found.status, *self.found.tree)
    }

    fn __eq__(&self, other: &ParseResult) -> bool {
        self.found == other.found
    }

    fn __reduce__<'py>(this: &Bound<'py, ParseResult>) -> PyResult<Reduced<'py>> {
        pickling::reduce(this, this.get())
    }

    /// The bytes that `_restore` takes, for stores that hold no pickles.
    fn _state(&self) -> PyResult<Vec<u8>> {
        pickling::store(self)
    }

    #[classmethod]
    fn _restore(_class: &Bound<'_, PyType>, state: &[u8]) -> PyResult<ParseResult> {
        pickling::restore(state)
    }

    /// The result for a row that holds no sentence.
    #[staticmethod]
    fn _invalid(reason: String) -> ParseResult {
        ParseResult::new(binding::invalid(reason), Duration::ZERO)
    }
}
