//! Treebanks as they are published.
//!
//! A [`TreeReader`] gives every treebank's trees in the Penn Treebank's conventions. `find` finds
//! the trees in a file, among the comments and markup that `between` skips; `brackets`, `negra` and
//! `sinica` read one notation each; and `dialect` rewrites bracketed trees whose leaves or labels
//! follow other conventions.

mod between;
mod brackets;
mod dialect;
mod find;
mod negra;
mod plain;
mod scanner;
mod sinica;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;
use std::io::BufRead;
use std::str::FromStr;

use super::{Tree, without_lemmas};
use crate::error::{Error, Result};
use dialect::{Dialect, Evidence};
use find::{Notation, Scanned};
pub(crate) use plain::PlainLines;
use scanner::Scanner;

/// The limit on the trees, blank lines included, that are read ahead to tell a file's dialect.
const MAX_LOOKAHEAD: usize = 500;

/// Reads UTF-8 text into trees, each with the line where it began. It ends after an error.
pub(crate) struct TreeReader<R> {
    scanner: Scanner<R>,
    /// The trees that were read to tell the dialect, and have not been returned yet.
    lookahead: VecDeque<Result<Scanned>>,
    /// Until the dialect is settled.
    evidence: Option<Evidence>,
    dialect: Dialect,
    cuts_lemmas: bool,
    /// The text of each note that was left out on the way to the last tree.
    pub(crate) notes: Vec<String>,
    has_failed: bool,
}

impl<R: BufRead> TreeReader<R> {
    pub(crate) fn new(input: R, file_name: impl Into<String>) -> TreeReader<R> {
        let scanner = Scanner::new(input, file_name.into());
        let (dialect, evidence) = (Evidence::default().dialect(), Some(Evidence::default()));
        TreeReader {
            scanner,
            lookahead: VecDeque::new(),
            evidence,
            dialect,
            cuts_lemmas: false,
            notes: Vec::new(),
            has_failed: false,
        }
    }

    /// Makes each blank line between trees give a tree with no nodes.
    pub(crate) fn keep_blank_lines(mut self, keep: bool) -> TreeReader<R> {
        self.scanner.keep_blank_lines = keep;
        self
    }

    /// Reads each leaf as `word-lemma`, and keeps the word.
    pub(crate) fn cut_lemmas(mut self, cut: bool) -> TreeReader<R> {
        self.cuts_lemmas = cut;
        self
    }

    /// Reads only as far as it must, so that ordinary trees on a slow pipe are not held back. Until
    /// the evidence is enough, the dialect is judged again for each tree.
    fn detect_dialect(&mut self) {
        let Some(evidence) = self.evidence.as_mut().filter(|_| self.lookahead.is_empty()) else {
            return;
        };
        let (mut nodes, mut is_settled) = (0, false);
        for item in self.scanner.by_ref() {
            let tree = item
                .as_ref()
                .ok()
                .filter(|it| it.notation == Notation::Brackets)
                .map(|it| &it.tree);
            tree.inspect(|tree| evidence.add(tree));
            nodes += tree.map_or(0, |tree| tree.nodes().len());
            let need_not_wait = tree.is_none() || nodes == 0 || evidence.looks_ordinary();
            self.lookahead.push_back(item);
            is_settled =
                evidence.is_enough() || self.lookahead.len() == MAX_LOOKAHEAD || nodes > 1 << 20;
            if is_settled || need_not_wait {
                break;
            }
        }
        self.dialect = evidence.dialect();
        self.evidence.take_if(|_| is_settled);
    }

    fn next_tree(&mut self) -> Result<Option<(u64, Tree)>> {
        self.notes.clear();
        loop {
            self.detect_dialect();
            let Some(item) = self.lookahead.pop_front().or_else(|| self.scanner.next()) else {
                return Ok(None);
            };
            let Scanned { line, tree, notation, id } = item?;
            let tree = match notation {
                Notation::Brackets => self.dialect.normalize(tree, &mut self.notes),
                Notation::Other => Ok(Some(tree)),
            };
            if let Some(mut tree) = tree.map_err(|cause| self.scanner.error(line, cause))? {
                tree.source.id = tree.source.id.take().or(id);
                return Ok(Some((
                    line,
                    if self.cuts_lemmas { without_lemmas(&tree) } else { tree },
                )));
            }
        }
    }
}

impl<R: BufRead> Iterator for TreeReader<R> {
    type Item = Result<(u64, Tree)>;

    fn next(&mut self) -> Option<Self::Item> {
        let item = if self.has_failed { None } else { self.next_tree().transpose() };
        self.has_failed |= matches!(item, Some(Err(_)));
        item
    }
}

/// Whether the start of a file shows a treebank that does not begin with a bracket: Negra export,
/// Sinica, or trees that come after markup, block comments or numbers.
pub(crate) fn is_wrapped_treebank(sample: &str) -> bool {
    let mut scanner = Scanner::new(sample.as_bytes(), String::new());
    let is_nested = |tree: &Tree| {
        let has_words_in_place = |node: super::Node| {
            node.children().all(|it| it.is_word()) || node.children().all(|it| !it.is_word())
        };
        tree.nodes().filter(|node| !node.is_word()).count() > 2
            && tree.nodes().all(has_words_in_place)
    };
    let trees = scanner.by_ref().take(20).map_while(Result::ok);
    let has_tree =
        trees.into_iter().any(|it| it.notation == Notation::Other || is_nested(&it.tree));
    scanner.context.has_negra_header || has_tree && scanner.context.is_wrapped
}

/// Reads one tree in brackets, as it is written. Blank text gives the tree with no nodes.
///
/// ```
/// let tree: treemill::Tree = "(S (NP (NNS Dogs)) (VP (VBP bark)))".parse()?;
/// assert_eq!(tree.words().collect::<Vec<_>>(), ["Dogs", "bark"]);
/// # Ok::<(), treemill::Error>(())
/// ```
impl FromStr for Tree {
    type Err = Error;

    fn from_str(text: &str) -> Result<Tree> {
        let mut trees = Scanner::new(text.as_bytes(), "tree".into());
        let first = trees.next().transpose()?;
        match trees.collect::<Result<Vec<_>>>()?.first() {
            Some(second) => Err(Error::input("tree", second.line, "more than one tree")),
            None => Ok(first.map(|first| first.tree).unwrap_or_default()),
        }
    }
}
