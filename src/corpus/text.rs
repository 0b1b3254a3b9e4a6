//! Text as whole lines, many at a time, each ending in `\n`.

use std::io::{self, BufRead, Read};
use std::path::Path;

use super::chunks::{Chunk, Chunks};
use super::encoding::{BAD_BYTE, BAD_BYTE_CAUSE, encoding_named};
use super::files::{input_name, open_bytes};
use crate::error::{Error, Result};
use crate::segment::line_break;

/// The longest line that is read; a longer one is an error.
pub(crate) const MAX_LINE_BYTES: usize = 64 << 20;

/// One or more whole lines. Bytes that could not be decoded show as [`BAD_BYTE`].
#[derive(Default)]
pub(super) struct Lines {
    pub(super) text: String,
    /// How many lines came earlier.
    pub(super) before: u64,
    /// What the user should know about the encoding.
    pub(super) warning: Option<String>,
}

impl Lines {
    /// Keeps only what comes before the first line with bad bytes, and gives that line's number.
    fn cut_at_bad_line(&mut self) -> Option<u64> {
        let bad = self.text.find(BAD_BYTE)?;
        self.text.truncate(self.text[..bad].rfind('\n').map_or(0, |end| end + 1));
        Some(self.before + count_byte(b'\n', &self.text) as u64 + 1)
    }
}

pub(super) fn count_byte(byte: u8, text: &str) -> usize {
    memchr::memchr_iter(byte, text.as_bytes()).count()
}

/// Joins the pieces of long lines, and gives every line the same end.
pub(super) struct LineJoiner {
    name: String,
    /// The start of a line whose end has not come yet.
    pending: String,
}

impl LineJoiner {
    pub(super) fn new(name: &str) -> LineJoiner {
        LineJoiner { name: name.to_owned(), pending: String::new() }
    }

    /// The lines that `chunk` completes, which may be none.
    pub(super) fn push(&mut self, chunk: Chunk) -> Result<Lines> {
        let Chunk { mut text, before, is_partial, warning } = chunk;
        if is_partial || !self.pending.is_empty() {
            self.pending.push_str(&text);
            text = if is_partial { String::new() } else { std::mem::take(&mut self.pending) };
        }
        if self.pending.len() > MAX_LINE_BYTES {
            let cause = format!(
                "the line is longer than the limit of {} MiB; give one sentence a line",
                MAX_LINE_BYTES >> 20
            );
            return Err(Error::input(&self.name, before + 1, cause));
        }
        Ok(Lines { text: with_newlines(text), before, warning })
    }

    pub(super) fn join(
        mut self,
        chunks: impl Iterator<Item = Result<Chunk>>,
    ) -> impl Iterator<Item = Result<Lines>> {
        let lines = chunks.map(move |chunk| self.push(chunk?));
        lines.filter(|lines| {
            !lines.as_ref().is_ok_and(|it| it.text.is_empty() && it.warning.is_none())
        })
    }
}

/// Ends each line with `\n`. Files joined with `cat` have a byte-order mark at the start of any
/// line, which is dropped, and so are a terminal's colour codes.
pub(super) fn with_newlines(mut text: String) -> String {
    let has = |part: &str| memchr::memmem::find(text.as_bytes(), part.as_bytes()).is_some();
    if has("\r") || has("\u{feff}") {
        let (mut rest, mut plain) = (text.as_str(), String::with_capacity(text.len()));
        while let Some((end, next)) = line_break(rest) {
            plain.extend([rest[..end].trim_start_matches('\u{feff}'), "\n"]);
            rest = &rest[next..];
        }
        text = plain + rest.trim_start_matches('\u{feff}');
    }
    if !text.is_empty() && !text.ends_with('\n') {
        text.push('\n');
    }
    if memchr::memchr(b'\x1b', text.as_bytes()).is_some() { without_colours(&text) } else { text }
}

/// Removes what `grep --color=always` and the like put round a word: `ESC[1;31m`, `ESC[K`.
fn without_colours(text: &str) -> String {
    let mut parts = text.split("\x1b[");
    let mut plain = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let after_numbers = part.trim_start_matches(|it: char| it.is_ascii_digit() || it == ';');
        plain.extend(after_numbers.strip_prefix(['m', 'K']).map_or(["\x1b[", part], |it| ["", it]));
    }
    plain
}

/// Lines as a `BufRead`, for readers that stop at the first fault.
pub(super) struct StrictText<I> {
    source: I,
    lines: String,
    used: usize,
    /// The number of a line with bad bytes, which comes right after `lines`.
    bad_line: Option<u64>,
}

impl<I> StrictText<I> {
    pub(super) fn new(source: I) -> StrictText<I> {
        StrictText { source, lines: String::new(), used: 0, bad_line: None }
    }
}

impl<I: Iterator<Item = Result<Lines>>> BufRead for StrictText<I> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.used == self.lines.len() && self.bad_line.is_none() {
            let lines = self.source.next().transpose().map_err(io::Error::other)?;
            let Some(mut lines) = lines else { break };
            lines.warning.iter().for_each(|warning| log::warn!("{warning}"));
            self.bad_line = lines.cut_at_bad_line();
            (self.lines, self.used) = (lines.text, 0);
        }
        match self.bad_line {
            // The caller adds the file's name.
            Some(line) if self.used == self.lines.len() => {
                Err(io::Error::other(format!("line {line}: {BAD_BYTE_CAUSE}")))
            }
            _ => Ok(&self.lines.as_bytes()[self.used..]),
        }
    }

    fn consume(&mut self, count: usize) {
        self.used += count;
    }
}

impl<I: Iterator<Item = Result<Lines>>> Read for StrictText<I> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(out)?;
        self.consume(count);
        Ok(count)
    }
}

/// Opens a file, or standard input for `-`, as UTF-8 with `\n` after every line. `fill_buf` gives
/// whole lines. A guess at the encoding is logged as a warning.
pub(crate) fn open_text(path: &Path, encoding: Option<&str>) -> Result<Box<dyn BufRead + Send>> {
    let encoding = encoding.map(encoding_named).transpose()?;
    let name = input_name(path);
    let chunks = Chunks::new(&name, open_bytes(path)?, encoding)?;
    Ok(Box::new(StrictText::new(LineJoiner::new(&name).join(chunks))))
}

/// A whole file's bytes as [`open_text`] would give them, with no warning. `name` is for messages.
pub(crate) fn decode_text(name: &str, bytes: &[u8], max_bytes: usize) -> Result<String> {
    decode_text_as(name, bytes, None, max_bytes)
}

/// As [`decode_text`], with the encoding that the user named.
pub(crate) fn decode_text_as(
    name: &str,
    bytes: &[u8],
    encoding: Option<&str>,
    max_bytes: usize,
) -> Result<String> {
    let mut whole = String::new();
    let encoding = encoding.map(encoding_named).transpose()?;
    let chunks = Chunks::new(name, Box::new(io::Cursor::new(bytes.to_vec())), encoding)?;
    for lines in LineJoiner::new(name).join(chunks) {
        let mut lines = lines?;
        if let Some(line) = lines.cut_at_bad_line() {
            return Err(Error::input(name, line, "a NUL, or bytes that are not text"));
        }
        whole.push_str(&lines.text);
        if whole.len() > max_bytes {
            let cause = format!("larger than the limit of {} MiB", max_bytes >> 20);
            return Err(Error::Input { file: name.to_owned(), line: None, cause });
        }
    }
    Ok(whole)
}
