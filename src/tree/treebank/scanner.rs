//! A treebank's bytes, and the count of its lines.

use std::io::{self, BufRead};

use crate::error::{Error, Result};

/// The limit on nested brackets.
pub(super) const MAX_TREE_DEPTH: usize = 100_000;
/// The limit on one tree's text, and on a line between trees.
pub(super) const MAX_TREE_BYTES: usize = 16 << 20;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Element {
    /// Text in it would be words with no tree.
    Sentence,
    /// Text in it is a date, an id or other metadata.
    Other,
}

/// What the text between trees has shown so far.
#[derive(Default)]
pub(super) struct Context {
    /// The next tree's id.
    pub(super) id: Option<Box<str>>,
    /// The element that was opened last, unless a closing tag or a tree has come since.
    pub(super) element: Option<Element>,
    /// The error for a file that turns out to have markup or numbers but no trees.
    pub(super) first_skipped: Option<(u64, String)>,
    /// Whether there was a `<DOC>`. The Chinese Treebank has documents with no trees.
    pub(super) is_document: bool,
    /// Whether there was anything but bracketed trees and comment lines.
    pub(super) is_wrapped: bool,
    pub(super) has_negra_header: bool,
}

/// Iterates over a file's trees. It ends after an error.
pub(super) struct Scanner<R> {
    pub(super) input: R,
    file: String,
    pub(super) line: u64,
    /// Whether the current line has held only white space so far.
    pub(super) line_is_blank: bool,
    pub(super) at_margin: bool,
    /// Where a tree last began at the left margin: a surplus `)` belongs to that one.
    pub(super) margin_tree_line: Option<u64>,
    pub(super) keep_blank_lines: bool,
    pub(super) context: Context,
    /// The current tree's text.
    pub(super) text: Vec<u8>,
    pub(super) has_trees: bool,
    pub(super) is_finished: bool,
}

pub(super) fn ends_line(byte: u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}

impl<R: BufRead> Scanner<R> {
    pub(super) fn new(input: R, file: String) -> Scanner<R> {
        Scanner {
            input,
            file,
            line: 1,
            line_is_blank: true,
            at_margin: true,
            margin_tree_line: None,
            keep_blank_lines: false,
            context: Context::default(),
            text: Vec::new(),
            has_trees: false,
            is_finished: false,
        }
    }

    pub(super) fn error(&self, line: u64, cause: impl Into<String>) -> Error {
        Error::input(&self.file, line, cause.into())
    }

    /// The next bytes. There are none only at the end of the input.
    pub(super) fn buffer(&mut self) -> Result<&[u8]> {
        loop {
            match self.input.fill_buf() {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(Error::io(&*self.file)(error)),
                Ok([]) => return Ok(&[]),
                Ok(_) => return self.input.fill_buf().map_err(Error::io(&*self.file)),
            }
        }
    }

    pub(super) fn peek(&mut self) -> Result<Option<u8>> {
        Ok(self.buffer()?.first().copied())
    }

    /// Moves the first `count` bytes of [`Scanner::buffer`] to `text`.
    pub(super) fn take_bytes(&mut self, count: usize) -> Result<()> {
        if count > 0 {
            let buffer = self.input.fill_buf().map_err(Error::io(&*self.file))?;
            self.text.extend_from_slice(&buffer[..count]);
            self.input.consume(count);
        }
        Ok(())
    }

    /// Moves bytes to `text`, up to the end of the line or the first of `stops`.
    pub(super) fn take_until(&mut self, stops: &[u8]) -> Result<()> {
        loop {
            let buffer = self.buffer()?;
            let count =
                buffer.iter().take_while(|&it| !ends_line(*it) && !stops.contains(it)).count();
            if count == 0 {
                return Ok(());
            } else if self.text.len() + count > MAX_TREE_BYTES {
                let cause = format!("a line is past the limit of {} MiB", MAX_TREE_BYTES >> 20);
                return Err(self.error(self.line, cause));
            }
            self.take_bytes(count)?;
        }
    }

    /// Moves past the line end that comes next. Returns false at the end of the input.
    pub(super) fn next_line(&mut self) -> Result<bool> {
        let Some(byte) = self.peek()? else { return Ok(false) };
        self.input.consume(1);
        if byte == b'\r' && self.peek()? == Some(b'\n') {
            self.input.consume(1);
        }
        (self.line, self.line_is_blank, self.at_margin) = (self.line + 1, true, true);
        Ok(true)
    }

    /// Moves past `count` lines of trees, which are `length` bytes, and gives the first one's number.
    pub(super) fn pass_lines(&mut self, length: usize, count: u64) -> u64 {
        self.input.consume(length);
        (self.line, self.line_is_blank, self.at_margin) = (self.line + count, true, true);
        self.margin_tree_line = Some(self.line - 1);
        self.line - count
    }

    /// `text`, which began on `line`, as a string.
    pub(super) fn utf8(&self, line: u64) -> Result<&str> {
        std::str::from_utf8(&self.text).map_err(|error| {
            let line = line + line_breaks(&self.text[..error.valid_up_to()]);
            self.error(line, "not UTF-8 text; --encoding names another encoding")
        })
    }
}

/// Tokens are split at ASCII white space: a no-break space is part of its word.
pub(super) fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}

pub(super) fn line_breaks(text: &[u8]) -> u64 {
    memchr::memchr2_iter(b'\n', b'\r', text).filter(|&at| !text[at..].starts_with(b"\r\n")).count()
        as u64
}
