//! Lines of a run's files, which are counted in bulk, and found one by one only where needed.

use std::io::{self, BufRead};

use memchr::{memchr, memchr_iter};

/// Stands for a line end inside a cell of CSV, so that each row is one line. UTF-8 never has it.
const QUOTED_LINE_END: u8 = 0xff;

/// The length of the first `count` lines of `bytes`, or else how many whole lines it has.
fn length_of_lines(bytes: &[u8], count: usize) -> Result<usize, usize> {
    const CHUNK: usize = 2048;
    const FEW: usize = 4;
    let (mut passed, mut lines) = (0, 0);
    for chunk in bytes.chunks(CHUNK).take_while(|_| count > FEW) {
        let more = memchr_iter(b'\n', chunk).count();
        if lines + more >= count {
            break;
        }
        (passed, lines) = (passed + chunk.len(), lines + more);
    }
    while lines < count {
        passed += memchr(b'\n', &bytes[passed..]).ok_or(lines)? + 1;
        lines += 1;
    }
    Ok(passed)
}

/// Moves up to `count` lines to `text`, and says how many. It stops at the line that reaches `room`.
pub(super) fn take_lines(
    input: &mut dyn BufRead,
    text: &mut Vec<u8>,
    mut count: usize,
    mut room: usize,
) -> io::Result<usize> {
    let (start, mut taken) = (text.len(), 0);
    while taken < count {
        let buffer = input.fill_buf()?;
        if buffer.is_empty() {
            let is_cut = text.len() > start && !text.ends_with(b"\n");
            text.extend(is_cut.then_some(b'\n'));
            return Ok(taken + usize::from(is_cut));
        }
        let buffer = if room > 0 { &buffer[..buffer.len().min(room)] } else { buffer };
        let (length, lines) = match length_of_lines(buffer, count - taken) {
            Ok(length) => (length, count - taken),
            Err(lines) => (buffer.len(), lines),
        };
        text.extend_from_slice(&buffer[..length]);
        input.consume(length);
        (taken, room) = (taken + lines, room.saturating_sub(length));
        count = if room == 0 { count.min(taken + 1) } else { count };
    }
    Ok(taken)
}

/// The same for rows of CSV, which [`row_of`] gives back.
pub(super) fn take_rows(
    input: &mut dyn BufRead,
    text: &mut Vec<u8>,
    count: usize,
    mut room: usize,
) -> io::Result<usize> {
    let (mut rows, mut missing, mut is_quoted) = (0, count, false);
    while missing > 0 {
        let mut at = text.len();
        let lines = take_lines(input, text, missing, std::mem::replace(&mut room, usize::MAX))?;
        missing = 0;
        loop {
            let end = if is_quoted { b'\n' } else { b'"' };
            let Some(found) = memchr::memchr2(b'"', end, &text[at..]) else { break };
            at += found + 1;
            if text[at - 1] == b'"' {
                is_quoted = !is_quoted;
            } else {
                (text[at - 1], missing) = (QUOTED_LINE_END, missing + 1);
            }
        }
        rows += lines - missing;
    }
    Ok(rows)
}

pub(super) fn row_of(line: &[u8]) -> impl Iterator<Item = u8> {
    line.iter().map(|&byte| if byte == QUOTED_LINE_END { b'\n' } else { byte })
}

/// Goes forward through whole lines.
pub(super) struct Lines<'t> {
    rest: &'t [u8],
    passed: usize,
}

impl<'t> Lines<'t> {
    pub(super) fn new(text: &'t [u8]) -> Lines<'t> {
        Lines { rest: text, passed: 0 }
    }

    /// The line at `place`, which must be later than the last one given.
    pub(super) fn get(&mut self, place: usize) -> Option<&'t [u8]> {
        let rest = &self.rest[length_of_lines(self.rest, place - self.passed).ok()?..];
        let end = memchr(b'\n', rest)?;
        (self.rest, self.passed) = (&rest[end + 1..], place + 1);
        Some(&rest[..end])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_are_the_same_through_a_buffer_of_any_size() {
        let rows = ["a,\"b\n\"\"c\"", "", "\"\n\n\"", "last"].repeat(300);
        let whole = rows.join("\n");
        for size in (1..20).chain([5000]) {
            let (mut input, mut text) =
                (io::BufReader::with_capacity(size, whole.as_bytes()), Vec::new());
            let mut take = |count, room| take_rows(&mut input, &mut text, count, room).unwrap();
            assert_eq!([take(1, 99), take(999, usize::MAX), take(9, 3)], [1, 999, 1]);
            assert_eq!(take(usize::MAX, usize::MAX), 199);
            let mut lines = Lines::new(&text);
            for place in (0..9).chain([800, 1198, 1199]) {
                assert!(row_of(lines.get(place).unwrap()).eq(rows[place].bytes()));
            }
        }
    }
}
