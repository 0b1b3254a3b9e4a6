//! `treemill.Tree`: a view of one node and all below it.

use std::borrow::Cow;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::Range;

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyDict, PyType};
use treemill::binding::{self, node_at, place_of, subtree};
use treemill::{ExtractOptions, Node};

use crate::errors::{UsageError, exception};
use crate::options::{extractor, filters};
use crate::pickling::{self, Extras, Reduced, SharedTree};
use crate::records::Records;
use crate::stats::to_python;

pub type Constituents<'py> = PyResult<Vec<Bound<'py, PyAny>>>;

/// A constituency tree, or part of one. Tree(text) reads brackets, and str(tree) writes them.
#[pyclass(frozen, module = "treemill")]
pub struct Tree {
    whole: SharedTree,
    /// A place in pre-order.
    top: usize,
}

impl From<&SharedTree> for Tree {
    fn from(whole: &SharedTree) -> Tree {
        Tree { whole: whole.clone(), top: 0 }
    }
}

impl Tree {
    /// Only the tree of an empty sentence has none.
    fn top(&self) -> Option<Node<'_>> {
        node_at(&self.whole, self.top)
    }

    fn nodes(&self) -> impl DoubleEndedIterator<Item = Node<'_>> {
        self.top().into_iter().flat_map(subtree)
    }

    /// Without what lies outside the view.
    fn alone(&self) -> Cow<'_, treemill::Tree> {
        match self.top() {
            Some(top) if self.top > 0 => Cow::Owned(binding::copy_of(top)),
            _ => Cow::Borrowed(&self.whole),
        }
    }

    fn view(&self, place: usize) -> Tree {
        Tree { whole: self.whole.clone(), top: place }
    }

    fn chars(&self) -> Option<Range<usize>> {
        self.whole.source.as_ref()?.char_span(self.top()?.span())
    }

    /// All that equal trees have in common.
    fn structure(&self) -> impl Iterator<Item = (&str, bool, usize)> {
        self.nodes().map(|node| (node.label(), node.is_word(), node.children().count()))
    }

    fn find<'py>(&self, py: Python<'py>, options: ExtractOptions) -> Constituents<'py> {
        static CONSTITUENT: PyOnceLock<Py<PyType>> = PyOnceLock::new();
        let class = CONSTITUENT.import(py, "treemill.records", "Constituent")?;
        let (extractor, alone) = (extractor(options)?, self.alone());
        binding::check_function_tags(&extractor, &self.whole).map_err(exception)?;
        // As in constituents.csv, `(INVALID)` has no matches.
        if self.top == 0 && self.end() == 0 {
            return Ok(Vec::new());
        }
        let in_whole = |node: Node| self.view(self.top + place_of(node));
        let above = std::iter::successors(self.top(), |node| node.parent()).skip(1).count();
        let shown_label = binding::shown_labels(&self.whole);
        let make = |found: treemill::Constituent| {
            let tree = in_whole(found.node);
            let named = PyDict::new(py);
            for &(name, node) in &found.named {
                named.set_item(name, in_whole(node))?;
            }
            class.call1((
                shown_label(found.node),
                tree.start(),
                tree.end(),
                tree.text(),
                found.head.map(Node::label),
                found.head.map(|head| self.start() + head.span().start),
                node_at(&self.whole, tree.top).and_then(Node::parent).map(shown_label),
                above + found.depth,
                found.node.confidence(),
                found.pattern,
                named,
                tree,
            ))
        };
        extractor.extract(&alone).into_iter().map(make).collect()
    }
}

#[pymethods]
impl Tree {
    #[new]
    #[pyo3(signature = (text, *, function_tags = false))]
    fn new(text: &str, function_tags: bool) -> PyResult<Tree> {
        let tree: treemill::Tree = text.parse().map_err(exception)?;
        let tree = if function_tags { tree.with_function_tags() } else { tree };
        Ok(Tree { whole: tree.into(), top: 0 })
    }

    /// The label at the top, with any function tags.
    #[getter]
    fn label(&self) -> &str {
        self.top().map_or("", Node::label)
    }

    /// The function tags of the phrase at the top, as "LOC-PRD", or "" if it has none.
    #[getter]
    fn functions(&self) -> String {
        Vec::from_iter(self.top().into_iter().flat_map(Node::function_tags)).join("-")
    }

    /// The position in the sentence of its first word, from 0.
    #[getter]
    fn start(&self) -> usize {
        self.top().map_or(0, |top| top.span().start)
    }

    /// The position just past its last word.
    #[getter]
    fn end(&self) -> usize {
        self.top().map_or(0, |top| top.span().end)
    }

    /// For a tree from plain text: where in the text it starts, as Python slices it.
    #[getter]
    fn start_char(&self) -> Option<usize> {
        Some(self.chars()?.start)
    }

    /// For a tree from plain text: where in the text it ends.
    #[getter]
    fn end_char(&self) -> Option<usize> {
        Some(self.chars()?.end)
    }

    /// The probability that this constituent is right, if a guided model built it.
    #[getter]
    fn confidence(&self) -> Option<f32> {
        self.top()?.confidence()
    }

    /// The tree directly above.
    #[getter]
    fn parent(&self) -> Option<Tree> {
        Some(self.view(place_of(self.top()?.parent()?)))
    }

    /// The trees and words directly below.
    #[getter]
    fn children<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        let convert = |child: Node| match child.is_word() {
            true => child.label().into_bound_py_any(py),
            false => self.view(place_of(child)).into_bound_py_any(py),
        };
        self.top().into_iter().flat_map(Node::children).map(convert).collect()
    }

    /// The words, as they were given.
    #[getter]
    fn words(&self) -> Vec<&str> {
        self.top().into_iter().flat_map(Node::words).collect()
    }

    /// The tag over each word; None for a word that has none.
    #[getter]
    fn tags(&self) -> Vec<Option<&str>> {
        let tags = self.whole.tagged_words().map(|(_, tag)| tag);
        tags.take(self.end()).skip(self.start()).collect()
    }

    /// The dictionary form of each word, by its Penn tag.
    #[getter]
    fn lemmas(&self) -> Vec<String> {
        self.top().into_iter().flat_map(Node::lemmas).collect()
    }

    /// Its slice of the plain text, or else the words with spaces between.
    #[getter]
    pub fn text(&self) -> String {
        let slice = self.whole.source.as_ref().and_then(|it| it.source_text(self.top()?.span()));
        slice.map_or_else(|| self.words().join(" "), String::from)
    }

    /// The constituents with any of these labels, or all phrases; outer first, then left first.
    #[pyo3(signature = (*labels, **options))]
    pub fn constituents<'py>(
        &self,
        py: Python<'py>,
        labels: Vec<String>,
        options: Option<&Bound<'py, PyDict>>,
    ) -> Constituents<'py> {
        let mut options = filters(options)?;
        // "NP,VP" is two labels, as after `--extract`, but a comma alone is a tag.
        let parts = labels.iter().flat_map(|label| label.split(move |c| c == ',' && label != ","));
        options.labels = parts.map(String::from).collect();
        if labels.is_empty() {
            options.labels.push("*".into());
        }
        self.find(py, options)
    }

    /// The constituents that fit any of these Tregex patterns.
    #[pyo3(signature = (*patterns, **options))]
    pub fn matches<'py>(
        &self,
        py: Python<'py>,
        patterns: Vec<String>,
        options: Option<&Bound<'py, PyDict>>,
    ) -> Constituents<'py> {
        if patterns.is_empty() {
            return Err(UsageError::new_err("give at least one pattern"));
        }
        let mut options = filters(options)?;
        options.patterns = patterns;
        self.find(py, options)
    }

    /// The flat noun groups, verb groups and the like; with a text grammar, the fragments.
    pub fn chunks<'py>(&self, py: Python<'py>) -> Constituents<'py> {
        Records::new(py, &self.whole).chunks(self.start()..self.end())
    }

    /// Who did what to whom: a row of clauses.csv for each main verb.
    pub fn clauses<'py>(&self, py: Python<'py>) -> Constituents<'py> {
        Records::new(py, &self.whole).clauses(self.start()..self.end())
    }

    /// The arguments and modifiers of its main verbs, as in arguments.csv.
    pub fn arguments<'py>(&self, py: Python<'py>) -> Constituents<'py> {
        Records::new(py, &self.whole).arguments(self.start()..self.end())
    }

    /// The measures of syntactic complexity, by their names in stats.csv.
    pub fn measures<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let measures = PyDict::new(py);
        for (name, value) in binding::measures(&self.alone()) {
            measures.set_item(name, to_python(py, value)?)?;
        }
        Ok(measures)
    }

    /// The same tree as an nltk.Tree, with the words as they were given.
    fn to_nltk<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let class = py.import("nltk")?.getattr("Tree")?;
        // Backwards through pre-order, a node's children are the last things made.
        let mut made = Vec::new();
        for node in self.nodes().rev() {
            let next = if node.is_word() {
                node.label().into_bound_py_any(py)?
            } else {
                let first = made.len() - node.children().count();
                class.call1((node.label(), made.drain(first..).rev().collect::<Vec<_>>()))?
            };
            made.push(next);
        }
        made.pop().map_or_else(|| class.call1(("", ())), Ok)
    }

    /// A drawing for a terminal.
    fn draw(&self) -> String {
        self.alone().draw()
    }

    /// A drawing as an SVG element.
    pub fn to_svg(&self) -> String {
        self.alone().to_svg()
    }

    fn _repr_svg_(&self) -> String {
        self.to_svg()
    }

    fn __str__(&self) -> String {
        self.top().map(|top| top.to_string()).unwrap_or_default()
    }

    fn __repr__(&self, py: Python<'_>) -> PyResult<String> {
        Ok(format!("Tree({})", self.__str__().into_pyobject(py)?.repr()?))
    }

    fn __eq__(&self, other: &Tree) -> bool {
        self.structure().eq(other.structure())
    }

    fn __hash__(&self) -> u64 {
        let mut hasher = DefaultHasher::new();
        self.structure().for_each(|node| node.hash(&mut hasher));
        hasher.finish()
    }

    fn __reduce__<'py>(this: &Bound<'py, Tree>) -> PyResult<Reduced<'py>> {
        let Tree { whole, top } = this.get();
        pickling::reduce(this, &pickling::store(&(whole, top), &Extras::of(whole))?)
    }

    #[classmethod]
    fn _restore(_class: &Bound<'_, PyType>, state: &[u8]) -> PyResult<Tree> {
        let ((mut whole, top), extras): ((SharedTree, usize), _) = pickling::restore(state)?;
        whole.source = extras.source()?;
        extras.restore(&mut whole);
        Ok(Tree { whole, top })
    }
}
