//! A tree that has been found in its file, for another thread to build or pass over.

use std::ops::Range;

use super::brackets::tree_of;
use super::dialect::Dialect;
use crate::error::{Error, Result};
use crate::tree::Tree;

pub(crate) struct Unbuilt(pub(super) Stage);

pub(super) enum Stage {
    /// A part of the texts that the reader was given.
    Text { text: Range<usize>, dialect: Dialect, id: Option<Box<str>> },
    /// One that the reader had to build, to tell its dialect or its end.
    Built(Tree),
}

impl Unbuilt {
    /// Its brackets, if they show its words and labels.
    pub(crate) fn text<'t>(&self, texts: &'t [u8]) -> Option<&'t [u8]> {
        let Stage::Text { text, .. } = &self.0 else { return None };
        Some(&texts[text.clone()])
    }

    /// About how many bytes its text has.
    pub(crate) fn size(&self) -> usize {
        match &self.0 {
            Stage::Text { text, .. } => text.len(),
            Stage::Built(tree) => 2 * tree.joined().len(),
        }
    }

    pub(crate) fn build(self, texts: &[u8], file: &str, line: u64) -> Result<Tree> {
        match self.0 {
            Stage::Built(tree) => Ok(tree),
            Stage::Text { text, mut dialect, id } => {
                let tree = dialect.normalize(tree_of(&texts[text], file, line)?, &mut Vec::new());
                let mut tree = tree.map_err(|it| Error::input(file, line, it))?.unwrap_or_default();
                tree.source.id = tree.source.id.take().or(id);
                Ok(tree)
            }
        }
    }
}
