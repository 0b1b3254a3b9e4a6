//! One tree in Penn Treebank brackets, in any layout.

use std::io::BufRead;

use super::scanner::{Scanner, line_breaks, utf8};
use super::{MAX_TREE_BYTES, MAX_TREE_DEPTH};
use crate::error::{Error, Result};
use crate::tree::{Node, Tree, TreeBuilder, is_wrapper};

/// Fewer than most trees take, so that a builder seldom has to grow.
const BYTES_A_WORD: usize = 12;

impl<R: BufRead> Scanner<R> {
    /// Moves the text of the tree whose `(` comes next into `self.text`.
    pub(super) fn take_brackets(&mut self) -> Result<()> {
        if self.at_margin || self.margin_tree_line.is_none() {
            self.margin_tree_line = Some(self.line);
        }
        (self.at_margin, self.line_is_blank) = (false, false);
        self.take_balanced_text()?;
        self.line += line_breaks(&self.text);
        Ok(())
    }

    fn take_balanced_text(&mut self) -> Result<()> {
        self.text.clear();
        let mut depth = 0;
        loop {
            let taken = follow_depth(self.buffer()?, &mut depth);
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

/// How many `bytes` there are until the `depth` of brackets is 0 or past its limit; all, if it never is.
fn follow_depth(bytes: &[u8], depth: &mut usize) -> usize {
    const ONES: u64 = u64::MAX / 255;
    let zero_bytes = |word: u64| !(((word & (127 * ONES)) + 127 * ONES) | word) >> 7 & ONES;
    let mut passed = 0;
    // Eight bytes at a time, up to the eight that hold the end.
    for word in bytes.as_chunks().0.iter().map(|&chunk| u64::from_le_bytes(chunk)) {
        // `(` and `)` differ only in their lowest bit.
        let brackets = zero_bytes((word & !ONES) ^ (u64::from(b'(') * ONES));
        // Byte `i` is 1 + `i` + the change in depth so far, which is never negative.
        let sums = (ONES + (brackets & !word) - (brackets & word)).wrapping_mul(ONES);
        let closes = zero_bytes((sums + (*depth).min(9) as u64 * ONES) ^ 0x0807_0605_0403_0201);
        if closes != 0 || *depth + 8 > MAX_TREE_DEPTH {
            break;
        }
        (*depth, passed) = (*depth + (sums >> 56) as usize - 8, passed + 8);
    }
    for &byte in &bytes[passed..] {
        *depth = *depth + usize::from(byte == b'(') - usize::from(byte == b')');
        passed += 1;
        if *depth == 0 || *depth > MAX_TREE_DEPTH {
            break;
        }
    }
    passed
}

/// The tree of the balanced `text` that began on a `file`'s `line`.
pub(super) fn tree_of(text: &[u8], file: &str, line: u64) -> Result<Tree> {
    build(utf8(text, file, line)?).map_err(|offset| {
        let next = line + line_breaks(&text[..offset]);
        let cause = format!(
            "unbalanced brackets: this tree is still open where the next begins, on line {next}"
        );
        Error::input(file, line, cause)
    })
}

impl Tree {
    /// The tree on a line of a run's trees.mrg, where a blank line is an empty sentence's.
    pub(crate) fn from_line(line: &str) -> Option<Tree> {
        let tree = build(line).ok()?;
        let is_one = |root: Node| !root.is_word() && root.subtree_end() == tree.nodes().len();
        tree.root().is_none_or(is_one).then_some(tree)
    }
}

/// Tokens are split at ASCII white space: a no-break space is part of its word.
pub(super) fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}

/// Builds the tree of balanced `text`, or gives the offset where another tree plainly begins.
fn build(text: &str) -> Result<Tree, usize> {
    let bytes = text.as_bytes();
    let skip = |from: usize, passes: fn(u8) -> bool| {
        from + bytes[from..].iter().take_while(|&&byte| passes(byte)).count()
    };
    let in_token = |byte| byte > b')' || !is_space(byte) && byte != b'(' && byte != b')';
    let mut builder = TreeBuilder::new(text.len() / BYTES_A_WORD + 1);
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
