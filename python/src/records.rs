//! A tree's chunks and clauses, as the named tuples of `treemill.records`.

use std::borrow::Cow;
use std::ops::Range;

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyTuple, PyType};
use treemill::{Argument, Chunk, Clause, Role};

use crate::pickling::SharedTree;
use crate::tree::Constituents;

pub struct Records<'t, 'py> {
    py: Python<'py>,
    tree: &'t SharedTree,
    words: Vec<&'t str>,
}

impl<'t, 'py> Records<'t, 'py> {
    pub fn new(py: Python<'py>, tree: &'t SharedTree) -> Self {
        Records { py, tree, words: tree.words().collect() }
    }

    fn text(&self, span: Range<usize>) -> Cow<'t, str> {
        let slice = self.tree.source.as_ref().and_then(|it| it.source_text(span.clone()));
        slice.map_or_else(|| self.words[span].join(" ").into(), Cow::from)
    }

    fn chars(&self, span: Range<usize>) -> (Option<usize>, Option<usize>) {
        let chars = self.tree.source.as_ref().and_then(|it| it.char_span(span));
        chars.map(|chars| (chars.start, chars.end)).unzip()
    }

    /// Those whose heads are among the `tokens`.
    pub fn chunks(&self, tokens: Range<usize>) -> Constituents<'py> {
        static CHUNK: PyOnceLock<Py<PyType>> = PyOnceLock::new();
        let class = CHUNK.import(self.py, "treemill.records", "Chunk")?;
        let make = |Chunk { label, span, head, .. }| {
            let (text, (start_char, end_char)) =
                (self.text(span.clone()), self.chars(span.clone()));
            class.call1((
                label,
                span.start,
                span.end,
                text,
                self.words[head],
                head,
                start_char,
                end_char,
            ))
        };
        self.tree
            .chunks()
            .into_iter()
            .filter(|chunk| tokens.contains(&chunk.head))
            .map(make)
            .collect()
    }

    fn argument(&self, clause: &Clause, argument: &Argument) -> PyResult<Bound<'py, PyAny>> {
        static ARGUMENT: PyOnceLock<Py<PyType>> = PyOnceLock::new();
        let Argument { role, preposition, span, head, understood, confidence, .. } =
            argument.clone();
        let (start_char, end_char) = self.chars(span.clone());
        ARGUMENT.import(self.py, "treemill.records", "Argument")?.call1((
            clause.verb_position,
            &clause.lemma,
            role.name(),
            (!preposition.is_empty()).then(|| self.text(preposition)),
            span.start,
            span.end,
            self.text(span),
            self.words[head],
            understood,
            confidence,
            start_char,
            end_char,
        ))
    }

    fn clause(&self, clause: &Clause) -> PyResult<Bound<'py, PyAny>> {
        static CLAUSE: PyOnceLock<Py<PyType>> = PyOnceLock::new();
        let party = |party: Option<&Argument>| party.map(|party| self.text(party.span.clone()));
        let all = |role| {
            let texts = Vec::from_iter(clause.with_role(role).map(|it| self.text(it.whole_span())));
            (!texts.is_empty()).then(|| texts.join("; "))
        };
        let py = self.py;
        let fields = [
            clause.verb_position.into_bound_py_any(py)?,
            (&clause.verb).into_bound_py_any(py)?,
            (&clause.lemma).into_bound_py_any(py)?,
            (&clause.particle).into_bound_py_any(py)?,
            clause.voice().into_bound_py_any(py)?,
            clause.negated.into_bound_py_any(py)?,
            (&clause.modal).into_bound_py_any(py)?,
            party(clause.agent()).into_bound_py_any(py)?,
            party(clause.patient()).into_bound_py_any(py)?,
            party(clause.recipient()).into_bound_py_any(py)?,
            all(Role::Time).into_bound_py_any(py)?,
            all(Role::Place).into_bound_py_any(py)?,
            clause.governor_position.into_bound_py_any(py)?,
        ];
        CLAUSE.import(py, "treemill.records", "Clause")?.call1(PyTuple::new(py, fields)?)
    }

    /// Those whose verbs are among the `tokens`.
    pub fn clauses(&self, tokens: Range<usize>) -> Constituents<'py> {
        let all = self.tree.clauses();
        all.iter()
            .filter(|it| tokens.contains(&it.verb_position))
            .map(|it| self.clause(it))
            .collect()
    }

    /// Those of the verbs among the `tokens`.
    pub fn arguments(&self, tokens: Range<usize>) -> Constituents<'py> {
        let all = self.tree.clauses();
        let clauses = all.iter().filter(|clause| tokens.contains(&clause.verb_position));
        clauses
            .flat_map(|clause| clause.arguments.iter().map(|it| self.argument(clause, it)))
            .collect()
    }
}
