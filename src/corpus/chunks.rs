//! Bytes to text: decompressed and decoded to UTF-8, with its line ends as they are.

use std::io;

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8};

use super::encoding::{self, BAD_BYTE};
use super::files::{self, Bytes};
use crate::error::{Error, Result};
use crate::segment::count_lines;

const READ_BYTES: usize = 64 << 10;
/// A longer line comes in pieces of about this size.
const PIECE_BYTES: usize = 1 << 20;

/// Whole lines, or a piece of a long one. Bytes that could not be decoded show as [`BAD_BYTE`].
#[derive(Default)]
pub(super) struct Chunk {
    pub(super) text: String,
    /// How many line ends came earlier.
    pub(super) before: u64,
    /// Whether its last line goes on in the next chunk.
    pub(super) is_partial: bool,
    /// What the user should know about the encoding.
    pub(super) warning: Option<String>,
}

/// A file's text. It never depends on how the bytes happened to arrive.
pub(super) struct Chunks {
    name: String,
    bytes: Bytes,
    encoding: Option<&'static Encoding>,
    /// For encodings other than UTF-8.
    decoder: Option<Decoder>,
    block: Vec<u8>,
    /// Read, but not yet given out.
    pending: Vec<u8>,
    /// How much of `pending` is known to end no line.
    searched: usize,
    ended: bool,
    lines_given: u64,
    guessed: bool,
}

impl Iterator for Chunks {
    type Item = Result<Chunk>;

    fn next(&mut self) -> Option<Result<Chunk>> {
        loop {
            if let Some((length, is_partial)) = self.next_cut() {
                let rest = self.pending.split_off(length);
                let bytes = std::mem::replace(&mut self.pending, rest);
                self.searched = 0;
                return Some(Ok(self.decode(bytes, is_partial)));
            }
            if self.ended {
                return None;
            }
            if let Err(error) = self.read_block() {
                (self.ended, self.pending) = (true, Vec::new());
                return Some(Err(Error::io(&self.name)(error)));
            }
        }
    }
}

impl Chunks {
    pub(super) fn new(
        name: &str,
        bytes: Bytes,
        given: Option<&'static Encoding>,
    ) -> Result<Chunks> {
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
        Ok(Chunks {
            name: name.to_owned(),
            bytes,
            encoding,
            decoder: decoder.map(Encoding::new_decoder_without_bom_handling),
            block: vec![0; READ_BYTES],
            pending: Vec::new(),
            searched: 0,
            ended: false,
            lines_given: 0,
            guessed: false,
        })
    }

    /// How many pending bytes make the next chunk, and whether they stop within a line.
    fn next_cut(&mut self) -> Option<(usize, bool)> {
        let window = &self.pending[..self.pending.len().min(PIECE_BYTES)];
        // A carriage return at the end may be half of a CR LF.
        let settled = window.iter().rposition(|&byte| byte != b'\r').map_or(0, |at| at + 1);
        if let Some(last) = memchr::memrchr2(b'\n', b'\r', &window[self.searched..settled]) {
            return Some((self.searched + last + 1, false));
        }
        self.searched = settled;
        // Something is left over, so that a last chunk always ends the line.
        if self.pending.len() > PIECE_BYTES + 1 {
            let end = if settled == 0 { PIECE_BYTES } else { settled };
            let starts_character = |&at: &usize| self.pending[at] & 0xc0 != 0x80;
            let cut = (end.saturating_sub(3).max(1)..=end).rfind(starts_character);
            return Some((cut.unwrap_or(end), settled > 0));
        }
        (self.ended && !self.pending.is_empty()).then_some((self.pending.len(), false))
    }

    fn read_block(&mut self) -> io::Result<()> {
        let count = files::read_some(&mut self.bytes, &mut self.block)?;
        self.ended = count == 0;
        let block = &self.block[..count];
        match &mut self.decoder {
            Some(decoder) => self.pending.extend_from_slice(transcode(decoder, block).as_bytes()),
            None => self.pending.extend_from_slice(block),
        }
        // DOS marks the end of a file with Ctrl-Z.
        if self.ended && self.pending.pop_if(|last| *last == 0x1a).is_some() {
            self.searched = 0;
        }
        Ok(())
    }

    fn decode(&mut self, bytes: Vec<u8>, is_partial: bool) -> Chunk {
        let mut warning = None;
        let text = String::from_utf8(bytes).unwrap_or_else(|mixed| {
            let mut text = String::new();
            for line in mixed.as_bytes().split_inclusive(|byte| matches!(byte, b'\n' | b'\r')) {
                let start = text.len();
                if let Ok(line) = str::from_utf8(line) {
                    text.push_str(line);
                } else if encoding::push_non_utf8(line, self.encoding, &mut text) && !self.guessed {
                    self.guessed = true;
                    warning = Some(format!(
                        "{}:{}: not UTF-8, so such lines are read as Windows-1252; \
                         if that is wrong, give --encoding",
                        self.name,
                        self.lines_given + count_lines(&text[..start]) + 1
                    ));
                }
            }
            text
        });
        let before = self.lines_given;
        self.lines_given += count_lines(&text);
        Chunk { text, before, is_partial, warning }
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
