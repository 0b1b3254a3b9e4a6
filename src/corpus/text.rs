//! Bytes to lines of text: unpacked, decoded to UTF-8, each ending in `\n`.
//!
//! [`Text`] gives whole lines, many at a time. What it gives never depends on how the bytes
//! happened to arrive.

use std::io::{self, BufRead, Read, Write};
use std::path::Path;

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8};

use super::encoding::{self, BAD_BYTE, BAD_BYTE_CAUSE, encoding_named};
use super::files::{self, Bytes, input_name, open_bytes};
use crate::error::{Error, Result};

/// Past this, the input is no text in lines, and reading stops.
pub(crate) const MOST_LINE_BYTES: usize = 64 << 20;
const READ_BYTES: usize = 64 << 10;

pub(super) struct Text {
    name: String,
    bytes: Bytes,
    /// Whether it was compressed, so that the file's size says little of the text's.
    pub(super) packed: bool,
    encoding: Option<&'static Encoding>,
    /// For encodings other than UTF-8.
    decoder: Option<Decoder>,
    block: Vec<u8>,
    /// The start of a line whose end has not come yet.
    pending: Vec<u8>,
    /// Carriage returns whose meaning hangs on the next byte.
    returns: usize,
    ended: bool,
    lines_given: u64,
    guessed: bool,
    warning: Option<String>,
}

pub(super) fn count_byte(byte: u8, text: &str) -> usize {
    memchr::memchr_iter(byte, text.as_bytes()).count()
}

impl Text {
    pub(super) fn new(name: &str, bytes: Bytes, given: Option<&'static Encoding>) -> Result<Text> {
        let (mut bytes, packed) = files::unpack(bytes).map_err(Error::io(name))?;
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
            packed,
            encoding,
            decoder: decoder.map(Encoding::new_decoder_without_bom_handling),
            block: vec![0; READ_BYTES],
            pending: Vec::new(),
            returns: 0,
            ended: false,
            lines_given: 0,
            guessed: false,
            warning: None,
        })
    }

    /// One or more whole lines. Bytes that could not be decoded show as [`BAD_BYTE`].
    pub(super) fn next_lines(&mut self) -> Result<Option<String>> {
        while !self.ended {
            let searched = self.pending.len();
            self.read_block().map_err(Error::io(&self.name))?;
            if let Some(last) = memchr::memrchr(b'\n', &self.pending[searched..]) {
                let rest = self.pending.split_off(searched + last + 1);
                let lines = std::mem::replace(&mut self.pending, rest);
                let lines = self.decode(lines);
                self.lines_given += count_byte(b'\n', &lines) as u64;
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

    /// What the user should know about the encoding; given once.
    pub(super) fn take_warning(&mut self) -> Option<String> {
        self.warning.take()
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

    fn decode(&mut self, lines: Vec<u8>) -> String {
        let text = String::from_utf8(lines).unwrap_or_else(|mixed| {
            let mut text = String::new();
            let lines = mixed.as_bytes().split_inclusive(|&byte| byte == b'\n');
            for (number, line) in (self.lines_given + 1..).zip(lines) {
                if let Ok(line) = str::from_utf8(line) {
                    text.push_str(line);
                } else if encoding::push_non_utf8(line, self.encoding, &mut text) && !self.guessed {
                    self.guessed = true;
                    self.warning = Some(format!(
                        "{}:{number}: not UTF-8, so such lines are read as Windows-1252; \
                         if that is wrong, give --encoding",
                        self.name
                    ));
                }
            }
            text
        });
        // Files joined with `cat` have a byte-order mark at the start of any line.
        if memchr::memmem::find(text.as_bytes(), "\u{feff}".as_bytes()).is_none() {
            return text;
        }
        text.split_inclusive('\n').map(|line| line.trim_start_matches('\u{feff}')).collect()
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
    // So many can only be line ends of their own, and holding more back would take unbounded room.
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

/// Prints a warning on standard error.
pub(crate) fn warn(message: &str) {
    // A closed standard error must not stop the work.
    let _ = writeln!(io::stderr(), "treemill: warning: {message}");
}

/// A [`Text`] for readers that stop at the first fault.
struct StrictText {
    text: Text,
    lines: String,
    used: usize,
    /// The number of a line with bad bytes, which comes right after `lines`.
    bad_line: Option<u64>,
}

impl StrictText {
    fn advance(&mut self) -> Result<()> {
        if self.bad_line.is_none() {
            let first_line = self.text.lines_given + 1;
            (self.lines, self.used) = (self.text.next_lines()?.unwrap_or_default(), 0);
            let Some(bad) = self.lines.find(BAD_BYTE) else { return Ok(()) };
            self.lines.truncate(self.lines[..bad].rfind('\n').map_or(0, |end| end + 1));
            self.bad_line = Some(first_line + count_byte(b'\n', &self.lines) as u64);
        }
        match self.bad_line {
            Some(line) if self.used == self.lines.len() => {
                Err(Error::input(&self.text.name, line, BAD_BYTE_CAUSE))
            }
            _ => Ok(()),
        }
    }
}

impl BufRead for StrictText {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.used == self.lines.len() {
            // The caller adds the file's name.
            self.advance().map_err(|error| match error {
                Error::Io { source, .. } => source,
                Error::Input { line: Some(line), cause, .. } => {
                    io::Error::other(format!("line {line}: {cause}"))
                }
                other => io::Error::other(other),
            })?;
            self.text.take_warning().inspect(|warning| warn(warning));
        }
        Ok(&self.lines.as_bytes()[self.used..])
    }

    fn consume(&mut self, count: usize) {
        self.used += count;
    }
}

impl Read for StrictText {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(out)?;
        self.consume(count);
        Ok(count)
    }
}

/// Opens a file, or standard input for `-`, as UTF-8 with `\n` after every line. `fill_buf` gives
/// whole lines. A guess at the encoding is reported on standard error.
pub(crate) fn open_text(path: &Path, encoding: Option<&str>) -> Result<Box<dyn BufRead + Send>> {
    let encoding = encoding.map(encoding_named).transpose()?;
    let text = Text::new(&input_name(path), open_bytes(path)?, encoding)?;
    Ok(Box::new(StrictText { text, lines: String::new(), used: 0, bad_line: None }))
}

/// A whole file's bytes as [`open_text`] would give them, with no warning. `name` is for messages.
pub(crate) fn decode_text(name: &str, bytes: &[u8], most_bytes: usize) -> Result<String> {
    let text = Text::new(name, Box::new(io::Cursor::new(bytes.to_vec())), None)?;
    let mut reader = StrictText { text, lines: String::new(), used: 0, bad_line: None };
    let mut whole = String::new();
    loop {
        reader.advance()?;
        if reader.lines.is_empty() {
            return Ok(whole);
        }
        whole.push_str(&reader.lines);
        reader.used = reader.lines.len();
        if whole.len() > most_bytes {
            let cause = format!("larger than the limit of {} MiB", most_bytes >> 20);
            return Err(Error::Input { file: name.to_owned(), line: None, cause });
        }
    }
}
