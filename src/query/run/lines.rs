//! Lines of a run's file, cut out but not decoded.

use std::io::{self, BufRead};
use std::ops::Range;

use crate::output::row_ends;

#[derive(Default)]
pub(super) struct Lines {
    pub(super) bytes: Vec<u8>,
    /// Without their line ends.
    pub(super) spans: Vec<Range<usize>>,
}

impl Lines {
    pub(super) fn get(&self, place: usize) -> Option<&[u8]> {
        Some(&self.bytes[self.spans.get(place)?.clone()])
    }

    /// Reads until it has `count` lines, or the input ends. A row of CSV counts as one line.
    pub(super) fn fill(
        &mut self,
        input: &mut dyn BufRead,
        count: usize,
        is_csv: bool,
    ) -> io::Result<()> {
        let mut start = self.bytes.len();
        while self.spans.len() < count {
            let (buffer, base) = (input.fill_buf()?, self.bytes.len());
            if buffer.is_empty() {
                self.spans.extend((start < base).then_some(start..base));
                break;
            }
            let missing = count - self.spans.len();
            let line = |end| std::mem::replace(&mut start, base + end + 1)..base + end;
            if is_csv {
                let begun = &self.bytes[self.spans.last().map_or(0, |last| last.end)..];
                let is_quoted = memchr::memchr_iter(b'"', begun).count() % 2 == 1;
                self.spans.extend(row_ends(buffer, is_quoted).take(missing).map(line));
            } else {
                self.spans.extend(memchr::memchr_iter(b'\n', buffer).take(missing).map(line));
            }
            let used = if self.spans.len() == count { start - base } else { buffer.len() };
            self.bytes.extend_from_slice(&buffer[..used]);
            input.consume(used);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_are_the_same_through_a_buffer_of_any_size() {
        let rows = ["a,\"b\n\"\"c\"", "", "\"\n\"", "last"];
        let text = rows.join("\n");
        for size in 1..text.len() {
            let (mut input, mut lines) =
                (io::BufReader::with_capacity(size, text.as_bytes()), Lines::default());
            [1, 3, 9].into_iter().for_each(|count| lines.fill(&mut input, count, true).unwrap());
            assert!((0..5).map_while(|at| lines.get(at)).eq(rows.map(str::as_bytes)));
        }
    }
}
