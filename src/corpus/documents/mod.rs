//! Untokenized text: a file that is one document, or records with a text field.
//!
//! The reader only cuts documents into passages of bounded size. A worker splits each [`Passage`]
//! into sentences and tokens.

mod buffer;
mod detect;
mod json;
mod parquet;
mod passage;
mod table;

use std::fs::File;

use buffer::Buffer;
pub(super) use detect::{is_untokenized, recognise};
pub(super) use passage::Passage;

use super::chunks::Chunk;
use super::{InputFormat, InputOptions};
use crate::error::Result;
use crate::segment::{count_lines, line_break, next_passage};

/// How a file holds its documents.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Container {
    /// The file is one document.
    Plain,
    /// JSON Lines, or one JSON array.
    Json {
        is_array: bool,
    },
    /// CSV or TSV, with a header.
    Table {
        separator: u8,
    },
    Parquet,
}

impl Container {
    pub(super) fn description(self) -> &'static str {
        match self {
            Container::Plain => "",
            Container::Json { .. } => ", a document in each JSON object",
            Container::Table { .. } => ", a document in each row",
            Container::Parquet => ", a document in each Parquet row",
        }
    }
}

/// One document of a file that has many.
struct Record {
    /// The line on which it begins, or its row in a Parquet file.
    line: u64,
    id: Option<String>,
    /// Its text, or why it is invalid.
    text: Result<String, String>,
}

type Records = Box<dyn Iterator<Item = Result<Record>> + Send>;

/// A document that is being cut into passages.
struct Document {
    buffer: Buffer,
    id: Option<String>,
    /// The line of its record. In a plain file, each sentence has a line of its own.
    record_line: Option<u64>,
    /// How many code points have been consumed.
    offset: usize,
}

/// A file's passages, each with its line and as [`Passage::encode`] writes it.
pub(super) struct Passages {
    records: Records,
    document: Option<Document>,
    options: InputOptions,
}

impl Passages {
    pub(super) fn of_text(
        name: &str,
        container: Container,
        title_lines: usize,
        chunks: impl Iterator<Item = Result<Chunk>> + Send + 'static,
        options: &InputOptions,
    ) -> Result<Passages> {
        let (mut buffer, options) = (Buffer::streaming(name, chunks), options.clone());
        buffer.skip_lines(title_lines)?;
        let records = match container {
            Container::Json { is_array } => json::records(buffer, is_array, options.clone()),
            Container::Table { separator } => table::records(buffer, separator, &options)?,
            Container::Plain | Container::Parquet => {
                let document = Some(Document { buffer, id: None, record_line: None, offset: 0 });
                return Ok(Passages { records: Box::new(std::iter::empty()), document, options });
            }
        };
        Ok(Passages { records, document: None, options })
    }

    /// `on_progress` gets the share of the rows that have been read.
    pub(super) fn of_parquet(
        name: &str,
        file: File,
        options: &InputOptions,
        on_progress: impl Fn(f64) + Send + 'static,
    ) -> Result<Passages> {
        let records = parquet::records(name, file, options, on_progress)?;
        Ok(Passages { records, document: None, options: options.clone() })
    }

    fn next_passage(&mut self) -> Result<Option<(u64, String)>> {
        loop {
            if let Some(document) = &mut self.document
                && let Some(passage) = document.next_passage(&self.options)?
            {
                return Ok(Some(passage));
            }
            self.document = None;
            let Some(Record { line, id, text }) = self.records.next().transpose()? else {
                return Ok(None);
            };
            let (id, text) = match id {
                Some(id) if id.contains('\0') => {
                    (None, Err(super::encoding::BAD_BYTE_CAUSE.into()))
                }
                id => (id, text),
            };
            let empty = Passage {
                id: id.as_deref(),
                start_char: 0,
                by_line: true,
                in_record: true,
                text: Ok(""),
            };
            match text {
                Err(fault) => {
                    return Ok(Some((line, Passage { text: Err(&fault), ..empty }.encode())));
                }
                Ok(text) if self.options.keep_empty && text.trim().is_empty() => {
                    return Ok(Some((line, empty.encode())));
                }
                Ok(text) => {
                    let buffer = Buffer::whole(text);
                    self.document =
                        Some(Document { buffer, id, record_line: Some(line), offset: 0 });
                }
            }
        }
    }
}

impl Iterator for Passages {
    type Item = Result<(u64, String)>;

    fn next(&mut self) -> Option<Self::Item> {
        self.next_passage().transpose()
    }
}

impl Document {
    fn next_passage(&mut self, options: &InputOptions) -> Result<Option<(u64, String)>> {
        let by_line = options.input_format == InputFormat::Lines;
        loop {
            let (text, is_whole) = (self.buffer.text(), self.buffer.has_ended());
            let (span, end) = if by_line {
                let last = (is_whole && !text.is_empty()).then_some((text.len(), text.len()));
                let (length, end) = line_break(text).or(last).unwrap_or_default();
                (0..length, end)
            } else {
                let span = next_passage(text, is_whole);
                (span.clone(), span.end)
            };
            if end == 0 {
                if is_whole {
                    return Ok(None);
                }
                self.buffer.fill()?;
                continue;
            }
            let (before, body) = (&text[..span.start], &text[span]);
            let is_kept = !body.trim().is_empty() || by_line && options.keep_empty;
            let passage = is_kept.then(|| {
                let passage = Passage {
                    id: self.id.as_deref(),
                    start_char: self.offset + before.chars().count(),
                    by_line,
                    in_record: self.record_line.is_some(),
                    text: Ok(body),
                };
                let line =
                    self.record_line.unwrap_or_else(|| self.buffer.line() + count_lines(before));
                (line, passage.encode())
            });
            self.offset += text[..end].chars().count();
            self.buffer.consume(end);
            if passage.is_some() {
                return Ok(passage);
            }
        }
    }
}
