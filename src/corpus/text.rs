//! Bytes to lines of text: unpacked, decoded to UTF-8, each ending in `\n`.
//!
//! [`Text`] gives whole lines, many at a time. What it gives never depends on how the bytes
//! happened to arrive.

use std::io::{self, BufRead, Read};
use std::path::Path;

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8};

use super::encoding::{self, BAD_BYTE, BAD_BYTE_CAUSE, encoding_named};
use super::files::{self, Bytes, input_name, open_bytes};
use crate::error::{Error, Result};

/// The longest line that is read; a longer one is an error.
pub(crate) const MOST_LINE_BYTES: usize = 64 << 20;
const READ_BYTES: usize = 64 << 10;

pub(super) struct Text {
    name: String,
    bytes: Bytes,
    encoding: Option<&'static Encoding>,
    /// For encodings other than UTF-8.
    decoder: Option<Decoder>,
    block: Vec<u8>,
    /// The start of a line whose end has not come yet.
    pending: Vec<u8>,
    /// Carriage returns whose meaning depends on the next byte.
    returns: usize,
    ended: bool,
    lines_given: u64,
    guessed: bool,
}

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

impl Iterator for Text {
    type Item = Result<Lines>;

    fn next(&mut self) -> Option<Result<Lines>> {
        let lines = self.next_lines();
        self.ended |= lines.is_err();
        lines.transpose()
    }
}

pub(super) fn count_byte(byte: u8, text: &str) -> usize {
    memchr::memchr_iter(byte, text.as_bytes()).count()
}

impl Text {
    pub(super) fn new(name: &str, bytes: Bytes, given: Option<&'static Encoding>) -> Result<Text> {
        let mut bytes = files::unpack(bytes).map_err(Error::io(name))?;
        let start = files::peek(&mut bytes).map_err(Error::io(name))?;
        let refuse =
            |cause: &str| Error::Input { file: name.into(), line: None, cause: cause.into() };
        if start.get(257..263).is_some_and(|magic| magic == b"ustar\0" || magic == b"ustar ")
            && start.contains(&0)
        {
            return Err(refuse("a tar archive; unpack it, or pipe it in: tar -xOf"));
        }
        let encoding = encoding::sniff(&start, given).map_err(refuse)?;
        let decoder = encoding.filter(|&found| found != UTF_8);
        Ok(Text {
            name: name.to_owned(),
            bytes,
            encoding,
            decoder: decoder.map(Encoding::new_decoder_without_bom_handling),
            block: vec![0; READ_BYTES],
            pending: Vec::new(),
            returns: 0,
            ended: false,
            lines_given: 0,
            guessed: false,
        })
    }

    fn next_lines(&mut self) -> Result<Option<Lines>> {
        while !self.ended {
            let held = self.pending.len();
            self.read_block().map_err(Error::io(&self.name))?;
            let searched = if self.ended { 0 } else { held };
            if let Some(last) = memchr::memrchr(b'\n', &self.pending[searched..]) {
                let rest = self.pending.split_off(searched + last + 1);
                let lines = std::mem::replace(&mut self.pending, rest);
                let lines = self.decode(lines);
                self.lines_given += count_byte(b'\n', &lines.text) as u64;
                return Ok(Some(lines));
            }
            if self.pending.len() > MOST_LINE_BYTES {
                let cause = format!(
                    "the line is longer than the limit of {} MiB; give one sentence a line",
                    MOST_LINE_BYTES >> 20
                );
                return Err(Error::input(&self.name, self.lines_given + 1, cause));
            }
        }
        Ok(None)
    }

    fn read_block(&mut self) -> io::Result<()> {
        let count = files::read_some(&mut self.bytes, &mut self.block)?;
        self.ended = count == 0;
        let transcoded;
        let mut block = &self.block[..count];
        if let Some(decoder) = &mut self.decoder {
            transcoded = transcode(decoder, block);
            block = transcoded.as_bytes();
        }
        push_with_newlines(block, &mut self.returns, &mut self.pending);
        if self.ended {
            self.pending.extend(std::iter::repeat_n(b'\n', self.returns));
            // DOS marks the end of a file with Ctrl-Z.
            self.pending.pop_if(|last| *last == 0x1a);
            if self.pending.last().is_some_and(|&last| last != b'\n')
                && self.pending != "\u{feff}".as_bytes()
            {
                self.pending.push(b'\n');
            }
        }
        Ok(())
    }

    fn decode(&mut self, lines: Vec<u8>) -> Lines {
        let mut warning = None;
        let mut text = String::from_utf8(lines).unwrap_or_else(|mixed| {
            let mut text = String::new();
            let lines = mixed.as_bytes().split_inclusive(|&byte| byte == b'\n');
            for (number, line) in (self.lines_given + 1..).zip(lines) {
                if let Ok(line) = str::from_utf8(line) {
                    text.push_str(line);
                } else if encoding::push_non_utf8(line, self.encoding, &mut text) && !self.guessed {
                    self.guessed = true;
                    warning = Some(format!(
                        "{}:{number}: not UTF-8, so such lines are read as Windows-1252; \
                         if that is wrong, give --encoding",
                        self.name
                    ));
                }
            }
            text
        });
        // Files joined with `cat` have a byte-order mark at the start of any line.
        if memchr::memmem::find(text.as_bytes(), "\u{feff}".as_bytes()).is_some() {
            text = text
                .split_inclusive('\n')
                .map(|line| line.trim_start_matches('\u{feff}'))
                .collect();
        }
        Lines { text, before: self.lines_given, warning }
    }
}

/// Decodes the next block; an empty one is the end.
fn transcode(decoder: &mut Decoder, mut block: &[u8]) -> String {
    let last = block.is_empty();
    let mut text = String::new();
    loop {
        text.reserve(block.len() + 16);
        let (result, read) = decoder.decode_to_string_without_replacement(block, &mut text, last);
        block = &block[read..];
        match result {
            DecoderResult::InputEmpty => return text,
            DecoderResult::OutputFull => {}
            DecoderResult::Malformed(..) => text.push(BAD_BYTE),
        }
    }
}

/// Appends `block` with `\n` for each line end: LF, a lone CR, or an LF after any number of CRs.
fn push_with_newlines(mut block: &[u8], returns: &mut usize, out: &mut Vec<u8>) {
    // A longer run of CRs counts as line ends, so that the number held back is bounded.
    const MOST_RETURNS: usize = 8;
    while let Some(&first) = block.first() {
        if first == b'\r' {
            out.extend((*returns == MOST_RETURNS).then_some(b'\n'));
            *returns = MOST_RETURNS.min(*returns + 1);
            block = &block[1..];
            continue;
        }
        if first != b'\n' {
            out.extend(std::iter::repeat_n(b'\n', *returns));
        }
        *returns = 0;
        let (plain, rest) = block.split_at(memchr::memchr(b'\r', block).unwrap_or(block.len()));
        out.extend_from_slice(plain);
        block = rest;
    }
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
        // The caller adds the file's name to these errors.
        let at_line = |line, cause: &str| io::Error::other(format!("line {line}: {cause}"));
        if self.used == self.lines.len() && self.bad_line.is_none() {
            let lines = self.source.next().transpose().map_err(|error| match error {
                Error::Io { source, .. } => source,
                Error::Input { line: Some(line), cause, .. } => at_line(line, &cause),
                other => io::Error::other(other),
            })?;
            let mut lines = lines.unwrap_or_default();
            lines.warning.iter().for_each(|warning| log::warn!("{warning}"));
            self.bad_line = lines.cut_at_bad_line();
            (self.lines, self.used) = (lines.text, 0);
        }
        match self.bad_line {
            Some(line) if self.used == self.lines.len() => Err(at_line(line, BAD_BYTE_CAUSE)),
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
    Ok(Box::new(StrictText::new(Text::new(&input_name(path), open_bytes(path)?, encoding)?)))
}

/// A whole file's bytes as [`open_text`] would give them, with no warning. `name` is for messages.
pub(crate) fn decode_text(name: &str, bytes: &[u8], most_bytes: usize) -> Result<String> {
    let mut whole = String::new();
    for lines in Text::new(name, Box::new(io::Cursor::new(bytes.to_vec())), None)? {
        let mut lines = lines?;
        if let Some(line) = lines.cut_at_bad_line() {
            return Err(Error::input(name, line, "a NUL, or bytes that are not text"));
        }
        whole.push_str(&lines.text);
        if whole.len() > most_bytes {
            let cause = format!("larger than the limit of {} MiB", most_bytes >> 20);
            return Err(Error::Input { file: name.to_owned(), line: None, cause });
        }
    }
    Ok(whole)
}
