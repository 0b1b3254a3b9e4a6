//! Finding each tree in a file, in whichever notation it is.

use std::io::BufRead;

use super::scanner::{Scanner, ends_line, is_space};
use crate::error::Result;
use crate::tree::Tree;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Notation {
    /// Also a blank line that is kept.
    Brackets,
    /// One that needs no dialect, as its reader gives Penn's conventions.
    Other,
}

/// A tree as it is written.
pub(super) struct Scanned {
    pub(super) line: u64,
    pub(super) tree: Tree,
    pub(super) notation: Notation,
    /// From the number, comment or markup before it.
    pub(super) id: Option<Box<str>>,
}

/// NLTK's probabilistic parsers print `(p=0.125)` after a tree.
fn is_probability(tree: &Tree) -> bool {
    let label = tree.root().filter(|_| tree.nodes().len() == 1).map_or("", |root| root.label());
    label.split_once('=').is_some_and(|(_, number)| number.parse::<f64>().is_ok())
}

impl<R: BufRead> Scanner<R> {
    fn next_tree(&mut self) -> Result<Option<Scanned>> {
        while let Some(byte) = self.peek()? {
            let line = self.line;
            let (tree, notation) = match byte {
                b'(' => match self.bracketed_tree()? {
                    tree if self.has_trees && is_probability(&tree) => continue,
                    tree => (tree, Notation::Brackets),
                },
                b')' => {
                    let cause = format!("unbalanced brackets: a `)` too many on line {line}");
                    return Err(self.error(self.margin_tree_line.unwrap_or(line), cause));
                }
                _ if ends_line(byte) => {
                    let is_kept = self.line_is_blank && self.keep_blank_lines;
                    self.next_line()?;
                    if !is_kept {
                        continue;
                    }
                    let (tree, notation) = (Tree::default(), Notation::Brackets);
                    return Ok(Some(Scanned { line, tree, notation, id: None }));
                }
                _ if is_space(byte) => {
                    self.input.consume(1);
                    self.at_margin = false;
                    continue;
                }
                _ => match self.text_between_trees()? {
                    Some(tree) => (tree, Notation::Other),
                    None => continue,
                },
            };
            (self.has_trees, self.context.element) = (true, None);
            return Ok(Some(Scanned { line, tree, notation, id: self.context.id.take() }));
        }
        match self.context.first_skipped.take().filter(|_| !self.has_trees) {
            Some((line, cause)) if !self.context.is_document => Err(self.error(line, cause)),
            _ => Ok(None),
        }
    }
}

impl<R: BufRead> Iterator for Scanner<R> {
    type Item = Result<Scanned>;

    fn next(&mut self) -> Option<Result<Scanned>> {
        let item = if self.is_finished { None } else { self.next_tree().transpose() };
        self.is_finished = !matches!(item, Some(Ok(_)));
        item
    }
}
