//! A window on a stream of text, which grows until what is wanted from it is whole.

use crate::corpus::chunks::Chunk;
use crate::corpus::text::MAX_LINE_BYTES;
use crate::error::{Error, Result};
use crate::segment::{count_lines, line_break};

pub(super) struct Buffer {
    name: String,
    /// `None` once the text has ended.
    chunks: Option<Box<dyn Iterator<Item = Result<Chunk>> + Send>>,
    text: String,
    consumed: usize,
    /// The line on which the unconsumed text begins.
    line: u64,
    is_at_start: bool,
}

impl Buffer {
    pub(super) fn streaming(
        name: &str,
        chunks: impl Iterator<Item = Result<Chunk>> + Send + 'static,
    ) -> Buffer {
        Buffer { name: name.into(), chunks: Some(Box::new(chunks)), ..Buffer::whole(String::new()) }
    }

    pub(super) fn whole(text: String) -> Buffer {
        Buffer { name: String::new(), chunks: None, text, consumed: 0, line: 1, is_at_start: true }
    }

    /// What has been read and not consumed.
    pub(super) fn text(&self) -> &str {
        &self.text[self.consumed..]
    }

    pub(super) fn has_ended(&self) -> bool {
        self.chunks.is_none()
    }

    pub(super) fn line(&self) -> u64 {
        self.line
    }

    pub(super) fn error(&self, cause: String) -> Error {
        Error::input(&self.name, self.line, cause)
    }

    pub(super) fn consume(&mut self, bytes: usize) {
        self.line += count_lines(&self.text()[..bytes]);
        self.consumed += bytes;
    }

    /// Reads more. A large window grows by half, so that searching it again stays linear.
    pub(super) fn fill(&mut self) -> Result<()> {
        self.text.drain(..std::mem::take(&mut self.consumed));
        if self.text.len() > MAX_LINE_BYTES {
            return Err(self.error(format!(
                "the record or line that begins here is past the limit of {} MiB; \
                 a document of any size can be a text file of its own",
                MAX_LINE_BYTES >> 20
            )));
        }
        let wanted = if self.text.len() < 1 << 18 { 0 } else { self.text.len() * 3 / 2 };
        while let Some(chunk) = self.chunks.as_mut().and_then(Iterator::next) {
            let chunk = chunk?;
            let has_mark =
                std::mem::take(&mut self.is_at_start) && chunk.text.starts_with('\u{feff}');
            self.text.push_str(&chunk.text[if has_mark { '\u{feff}'.len_utf8() } else { 0 }..]);
            if self.text.len() > wanted.min(MAX_LINE_BYTES) {
                return Ok(());
            }
        }
        self.chunks = None;
        Ok(())
    }

    /// Reads until `find`, given the text and whether it has ended, has an answer.
    pub(super) fn find<T>(&mut self, find: impl Fn(&str, bool) -> Option<T>) -> Result<Option<T>> {
        loop {
            let found = find(self.text(), self.has_ended());
            if found.is_some() || self.has_ended() {
                return Ok(found);
            }
            self.fill()?;
        }
    }

    /// Consumes whole lines.
    pub(super) fn skip_lines(&mut self, count: usize) -> Result<()> {
        for _ in 0..count {
            let found = self.find(|text, _| line_break(text))?;
            self.consume(found.map_or(0, |(_, next)| next));
        }
        Ok(())
    }

    /// Consumes the characters that pass `test`, and says whether any text is left.
    pub(super) fn skip(&mut self, test: impl Fn(char) -> bool) -> Result<bool> {
        loop {
            self.consume(self.text().len() - self.text().trim_start_matches(&test).len());
            if !self.text().is_empty() || self.has_ended() {
                return Ok(!self.text().is_empty());
            }
            self.fill()?;
        }
    }
}

/// The length of the first line, if it is whole.
pub(super) fn line_length(text: &str, has_ended: bool) -> Option<usize> {
    line_break(text).map(|(end, _)| end).or(has_ended.then_some(text.len()))
}
