//! One tree in Penn Treebank brackets, in any layout.

use std::io::BufRead;

use super::scanner::{Scanner, line_breaks};
use super::{MAX_TREE_BYTES, MAX_TREE_DEPTH};
use crate::error::Result;
use crate::tree::{Node, Tree, TreeBuilder, is_wrapper};

impl<R: BufRead> Scanner<R> {
    /// Reads the tree whose `(` comes next.
    pub(super) fn bracketed_tree(&mut self) -> Result<Tree> {
        let first_line = self.line;
        if self.at_margin || self.margin_tree_line.is_none() {
            self.margin_tree_line = Some(first_line);
        }
        (self.at_margin, self.line_is_blank) = (false, false);
        let brackets = self.take_balanced_text()?;
        let tree = build(self.utf8(first_line)?, brackets).map_err(|offset| {
            let line = first_line + line_breaks(&self.text[..offset]);
            let cause = format!(
                "unbalanced brackets: this tree is still open where the next begins, on line {line}"
            );
            self.error(first_line, cause)
        })?;
        self.line += line_breaks(&self.text);
        Ok(tree)
    }

    /// Moves one tree's text into `self.text`, and counts its opening brackets.
    fn take_balanced_text(&mut self) -> Result<usize> {
        self.text.clear();
        let (mut depth, mut brackets) = (0, 0);
        loop {
            let buffer = self.buffer()?;
            let mut taken = buffer.len();
            for (at, &byte) in
                buffer.iter().enumerate().filter(|(_, byte)| matches!(byte, b'(' | b')'))
            {
                brackets += usize::from(byte == b'(');
                depth = depth + usize::from(byte == b'(') - usize::from(byte == b')');
                if depth == 0 || depth > MAX_TREE_DEPTH {
                    taken = at + 1;
                    break;
                }
            }
            let cause = if taken == 0 {
                format!("unbalanced brackets: the tree that begins here lacks {depth} `)`")
            } else if depth > MAX_TREE_DEPTH {
                format!("the tree that begins here is deeper than the limit of {MAX_TREE_DEPTH}")
            } else if self.text.len() + taken > MAX_TREE_BYTES {
                let limit = MAX_TREE_BYTES >> 20;
                format!(
                    "the tree that begins here is past the limit of {limit} MiB; is a `)` missing?"
                )
            } else {
                self.take_bytes(taken)?;
                if depth == 0 {
                    return Ok(brackets);
                }
                continue;
            };
            return Err(self.error(self.line, cause));
        }
    }
}

impl Tree {
    /// The tree on a line of a run's trees.mrg, where a blank line is an empty sentence's.
    pub(crate) fn from_line(line: &str) -> Option<Tree> {
        let tree = build(line, line.len() / 6).ok()?;
        let is_one = |root: Node| !root.is_word() && root.subtree_end() == tree.nodes().len();
        tree.root().is_none_or(is_one).then_some(tree)
    }
}

/// Tokens are split at ASCII white space: a no-break space is part of its word.
pub(super) fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}

/// Builds the tree of balanced `text`, or gives the offset where another tree plainly begins.
fn build(text: &str, brackets: usize) -> Result<Tree, usize> {
    let bytes = text.as_bytes();
    let skip = |from: usize, passes: fn(u8) -> bool| {
        from + bytes[from..].iter().take_while(|&&byte| passes(byte)).count()
    };
    let in_token = |byte| byte > b')' || !is_space(byte) && byte != b'(' && byte != b')';
    let mut builder = TreeBuilder::new(brackets / 2 + 1);
    let mut below_wrappers = false;
    let mut at = 0;
    while let Some(&byte) = bytes.get(at) {
        at = match byte {
            b'(' => {
                let start = skip(at + 1, is_space);
                let end = skip(start, in_token);
                let label = &text[start..end];
                if !is_wrapper(label) {
                    below_wrappers = true;
                } else if below_wrappers && matches!(bytes[at - 1], b'\n' | b'\r') {
                    return Err(at);
                }
                builder.open(label);
                end
            }
            b')' => {
                builder.close();
                at + 1
            }
            _ if is_space(byte) => at + 1,
            _ => {
                let end = skip(at, in_token);
                builder.word(&text[at..end]);
                end
            }
        };
    }
    Ok(builder.finish())
}
