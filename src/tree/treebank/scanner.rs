//! Finding the trees in a file, and counting its lines.

use std::io::{self, BufRead};

use super::MAX_TREE_BYTES;
use super::between::Context;
use super::brackets::is_space;
use crate::error::{Error, Result};
use crate::tree::Tree;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Notation {
    /// Also a blank line that is kept.
    Brackets,
    /// One that needs no dialect, as its reader gives Penn's conventions.
    Other,
}

/// A tree as it is written.
pub(super) struct Scanned {
    pub(super) line: u64,
    pub(super) tree: Tree,
    pub(super) notation: Notation,
    /// From the number, comment or markup before it.
    pub(super) id: Option<Box<str>>,
}

/// Iterates over a file's trees. It ends after an error.
pub(super) struct Scanner<R> {
    input: R,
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
    has_trees: bool,
    is_finished: bool,
}

pub(super) fn ends_line(byte: u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}

/// NLTK's probabilistic parsers print `(p=0.125)` after a tree.
fn is_probability(tree: &Tree) -> bool {
    let label = tree.root().filter(|_| tree.nodes().len() == 1).map_or("", |root| root.label());
    label.split_once('=').is_some_and(|(_, number)| number.parse::<f64>().is_ok())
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

    fn next_tree(&mut self) -> Result<Option<Scanned>> {
        while let Some(byte) = self.peek()? {
            let line = self.line;
            let (tree, notation) = match byte {
                b'(' => match self.bracketed_tree()? {
                    tree if self.has_trees && is_probability(&tree) => continue,
                    tree => (tree, Notation::Brackets),
                },
                b')' => {
                    let cause = format!("unbalanced brackets: a `)` too many on line {line}");
                    return Err(self.error(self.margin_tree_line.unwrap_or(line), cause));
                }
                _ if ends_line(byte) => {
                    let is_kept = self.line_is_blank && self.keep_blank_lines;
                    self.next_line()?;
                    if !is_kept {
                        continue;
                    }
                    let (tree, notation) = (Tree::default(), Notation::Brackets);
                    return Ok(Some(Scanned { line, tree, notation, id: None }));
                }
                _ if is_space(byte) => {
                    self.input.consume(1);
                    self.at_margin = false;
                    continue;
                }
                _ => match self.text_between_trees()? {
                    Some(tree) => (tree, Notation::Other),
                    None => continue,
                },
            };
            (self.has_trees, self.context.element) = (true, None);
            return Ok(Some(Scanned { line, tree, notation, id: self.context.id.take() }));
        }
        match self.context.first_skipped.take().filter(|_| !self.has_trees) {
            Some((line, cause)) if !self.context.is_document => Err(self.error(line, cause)),
            _ => Ok(None),
        }
    }
}

impl<R: BufRead> Iterator for Scanner<R> {
    type Item = Result<Scanned>;

    fn next(&mut self) -> Option<Result<Scanned>> {
        let item = if self.is_finished { None } else { self.next_tree().transpose() };
        self.is_finished = !matches!(item, Some(Ok(_)));
        item
    }
}

pub(super) fn line_breaks(text: &[u8]) -> u64 {
    memchr::memchr2_iter(b'\n', b'\r', text).filter(|&at| !text[at..].starts_with(b"\r\n")).count()
        as u64
}
