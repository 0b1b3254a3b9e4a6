//! One tree in Penn Treebank brackets, in any layout.

use std::io::BufRead;

use super::scanner::{MAX_TREE_BYTES, MAX_TREE_DEPTH, Scanner, is_space, line_breaks};
use crate::error::Result;
use crate::tree::{Node, Tree, TreeBuilder, is_wrapper};

/// A 1 in each byte.
pub(super) const ONES: u64 = u64::MAX / 255;
/// Fewer than most trees take, so that a builder seldom has to grow.
const BYTES_A_NODE: usize = 4;

impl<R: BufRead> Scanner<R> {
    /// Reads the tree whose `(` comes next.
    pub(super) fn bracketed_tree(&mut self) -> Result<Tree> {
        let first_line = self.line;
        if self.at_margin || self.margin_tree_line.is_none() {
            self.margin_tree_line = Some(first_line);
        }
        (self.at_margin, self.line_is_blank) = (false, false);
        self.take_balanced_text()?;
        let tree = build(self.utf8(first_line)?).map_err(|offset| {
            let line = first_line + line_breaks(&self.text[..offset]);
            let cause = format!(
                "unbalanced brackets: this tree is still open where the next begins, on line {line}"
            );
            self.error(first_line, cause)
        })?;
        self.line += line_breaks(&self.text);
        Ok(tree)
    }

    /// Moves one tree's text into `self.text`.
    fn take_balanced_text(&mut self) -> Result<()> {
        self.text.clear();
        let mut depth = 0;
        loop {
            let buffer = self.buffer()?;
            let mut taken = buffer.len();
            for (at, &byte) in
                buffer.iter().enumerate().filter(|(_, byte)| matches!(byte, b'(' | b')'))
            {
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
                    return Ok(());
                }
                continue;
            };
            return Err(self.error(self.line, cause));
        }
    }
}

impl Tree {
    /// The tree that is all of a line. A blank line is an empty sentence's.
    pub(crate) fn from_line(line: &str) -> Option<Tree> {
        let tree = build(line).ok()?;
        let is_one = |root: Node| !root.is_word() && root.subtree_end() == tree.nodes().len();
        tree.root().is_none_or(is_one).then_some(tree)
    }
}

/// Where the word or label that reaches `at` ends.
#[inline(always)]
fn token_end(bytes: &[u8], mut at: usize) -> usize {
    loop {
        // Eight bytes at a time, so that no branch depends on a short token's length.
        if let Some(&chunk) = bytes[at..].first_chunk() {
            let chunk = u64::from_le_bytes(chunk);
            let up_to_brackets = chunk.wrapping_sub(u64::from(b')' + 1) * ONES) & !chunk;
            at += (up_to_brackets & (128 * ONES)).trailing_zeros() as usize / 8;
        }
        match bytes.get(at) {
            Some(&byte) if byte | 1 != b')' && !is_space(byte) => at += 1,
            _ => return at,
        }
    }
}

/// Builds the tree of balanced `text`, or gives the offset where another tree plainly begins.
fn build(text: &str) -> Result<Tree, usize> {
    let bytes = text.as_bytes();
    let mut builder = TreeBuilder::over(text, text.len() / BYTES_A_NODE + 1);
    let (mut at, mut below_wrappers) = (0, false);
    while let Some(&byte) = bytes.get(at) {
        at = match byte {
            b'(' => {
                let start = at + 1 + bytes[at + 1..].iter().take_while(|&&it| is_space(it)).count();
                let end = token_end(bytes, start);
                let wraps = is_wrapper(&text[start..end]);
                if wraps && below_wrappers && matches!(bytes[at - 1], b'\n' | b'\r') {
                    return Err(at);
                }
                below_wrappers |= !wraps;
                builder.open_part(start..end, wraps, None);
                end
            }
            b')' => {
                builder.close();
                at + 1
            }
            _ if is_space(byte) => at + 1,
            _ => {
                let end = token_end(bytes, at);
                builder.word_part(at..end);
                end
            }
        };
        at += usize::from(bytes.get(at) == Some(&b' '));
    }
    Ok(builder.finish())
}
