//! A tree's chunks, as the named tuples of `treemill.records`.

use std::borrow::Cow;
use std::ops::Range;

use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::PyType;
use treemill::Chunk;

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
}
