//! The usual file, with a tree on each line. Such lines are found many at once, and built later.

use std::io::BufRead;

use memchr::memrchr;

use super::TreeReader;
use super::brackets::ONES;
use super::dialect::Dialect;
use super::scanner::ends_line;
use crate::error::{Error, Result};
use crate::simd::Simd;
use crate::tree::Tree;

/// The bytes that are checked at once.
const BLOCK: usize = 512;

/// What is needed to build some lines that a [`TreeReader`] has passed.
pub(crate) struct PlainLines {
    pub(crate) first_line: u64,
    pub(crate) count: usize,
    dialect: Dialect,
}

impl PlainLines {
    /// The tree whose `text` is on a `file`'s `line`.
    pub(crate) fn build(&self, text: &[u8], file: &str, line: u64) -> Result<Tree> {
        let tree = str::from_utf8(text).ok().and_then(Tree::from_line);
        let tree = tree.ok_or("not one tree".into());
        let tree = tree.and_then(|tree| { self.dialect }.normalize(tree, &mut Vec::new()));
        Ok(tree.map_err(|cause| Error::input(file, line, cause))?.unwrap_or_default())
    }
}

impl<R: BufRead> TreeReader<R> {
    /// Adds to `text` some of the lines that come next, if each is one tree in Penn's conventions.
    pub(crate) fn plain_lines(
        &mut self,
        text: &mut Vec<u8>,
        simd: Simd,
    ) -> Result<Option<PlainLines>> {
        let is_settled = self.evidence.is_none() && self.lookahead.is_empty();
        let scanner = &mut self.scanner;
        if !(is_settled && self.dialect.is_penn()) || self.cuts_lemmas {
            return Ok(None);
        }
        if !scanner.line_is_blank && scanner.peek()?.is_some_and(ends_line) {
            scanner.next_line()?;
        }
        let buffer = scanner.buffer()?;
        let lines = &buffer[..simd.vectorize(
            #[inline(always)]
            || plain_length(buffer),
        )];
        if lines.is_empty() || encoding_rs::Encoding::utf8_valid_up_to(lines) < lines.len() {
            return Ok(None);
        }
        text.extend_from_slice(lines);
        let (length, count) = (lines.len(), memchr::memchr_iter(b'\n', lines).count());
        let first_line = scanner.pass_lines(length, count as u64);
        Ok(Some(PlainLines { first_line, count, dialect: self.dialect }))
    }
}

/// The length of some first lines of `bytes` that are balanced only at their ends, in `))`.
#[inline(always)]
fn plain_length(bytes: &[u8]) -> usize {
    if bytes.first() != Some(&b'(') {
        return 0;
    }
    let bytes = &bytes[..memrchr(b'\n', bytes).map_or(0, |end| end + 1)];
    let (mut passed, mut depth, mut depths) = (1, 1u8, [[0; 8]; BLOCK / 8]);
    // The last block is filled up with the start of another tree.
    let mut last = [b' '; BLOCK + 2];
    while let Some(rest @ [_, _, ..]) = bytes.get(passed - 1..) {
        let window: &[u8; BLOCK + 2] = rest.first_chunk().unwrap_or_else(|| {
            last[..rest.len()].copy_from_slice(rest);
            last[rest.len()] = b'(';
            &last
        });
        for (step, &byte) in depths.as_flattened_mut().iter_mut().zip(&window[1..]) {
            *step = 1 + u8::from(byte == b'(') - u8::from(byte == b')');
        }
        // Multiplying sums a word's steps. Only the loop over the words' totals is not vectorized.
        let mut sums = [0; BLOCK / 8];
        for (sum, word) in sums.iter_mut().zip(&depths) {
            *sum = u64::from_le_bytes(*word).wrapping_mul(ONES);
        }
        let mut starts = [0u8; BLOCK / 8];
        for (start, sum) in starts.iter_mut().zip(&sums) {
            (*start, depth) = (depth, depth.wrapping_add((sum >> 56) as u8).wrapping_sub(8));
        }
        // Each step was 1 too high, so as not to be negative. A depth that no byte can hold spoils
        // those after it, but is a fault itself.
        for ((word, sum), &start) in depths.iter_mut().zip(&sums).zip(&starts) {
            let sums = sum.wrapping_add(u64::from(start) * ONES);
            *word = sums.wrapping_sub(0x0807_0605_0403_0201).to_le_bytes();
        }
        let mut is_faulty = false;
        for (at, &depth) in depths.as_flattened().iter().enumerate() {
            let (before, byte, after) = (window[at], window[at + 1], window[at + 2]);
            let (is_end, is_last) = (ends_line(byte), !ends_line(byte) & ends_line(after));
            is_faulty |= (depth > 127) | ((depth == 0) != (is_end | is_last));
            is_faulty |= is_last & ((before != b')') | (byte != b')'));
            is_faulty |= (byte == b'\n') & (after != b'(') | (byte == b'\r') & (after != b'\n');
        }
        if is_faulty {
            break;
        }
        passed += BLOCK;
    }
    memrchr(b'\n', &bytes[..passed.min(bytes.len())]).map_or(0, |end| end + 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_lines_of_one_whole_tree_are_plain() {
        let plain = ["(S (NP (A é)) (B c))\n", "( (S (A b) c (D e)))\r\n", "((A b))\n"];
        let deep = format!("{}a))\n", "(X ".repeat(258));
        let odd = [
            "(S (A b))(S (A b))\n",
            "\n",
            "(S\n(A b))\n",
            "(A b)))\n",
            "(p=1)\n",
            "a (S (A b))\n",
            "((A b))\r((A b))\n",
            &deep,
        ];
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let mut lines = |count| String::from_iter((0..count).map(|_| plain[random.usize(..3)]));
            let (count, after) = (lines(2).len() * 7 % 150, lines(100));
            let before = lines(count);
            assert_eq!(plain_length(before.as_bytes()), before.len());
            let text = [&*before, odd[random.usize(..odd.len())], &after].concat();
            let length = plain_length(text.as_bytes());
            assert!(length <= before.len() && length + BLOCK + 30 > before.len(), "{text}");
        }
    }
}
