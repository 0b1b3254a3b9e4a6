//! What a format is given, and what it gives: ways to read a file that begins with a sample.

use std::sync::Arc;

use super::item::{Item, Items, too_large};
use super::options::{InputFormat, InputOptions};
use super::thresholds::SAMPLE_TOKENS;
use crate::error::{Error, Result};
use crate::input::{MAX_RECORD_BYTES, Text};
use crate::options::Choice;
use crate::sentence::Skip;
use crate::tagsets::Coverage;

/// The start of a file, after any title. Its lines end in `\n`.
pub(super) struct Sample<'a> {
    pub(super) text: &'a str,
    /// Those that are not blank.
    pub(super) lines: Vec<&'a str>,
    /// In lower case, and before any `.gz` or `.zst`.
    pub(super) extension: &'a str,
    pub(super) grammar: &'a Arc<dyn Coverage>,
    pub(super) options: &'a Arc<InputOptions>,
}

impl<'a> Sample<'a> {
    /// Whether the user has named this format.
    pub(super) fn names(&self, format: InputFormat) -> bool {
        self.options.input_format == format
    }

    /// Whether a blank line stands between two others.
    pub(super) fn has_breaks(&self) -> bool {
        self.lines.len() < self.text.trim_ascii().lines().count()
    }
}

/// The first tokens of these lines.
pub(super) fn tokens_of<'a>(lines: &[&'a str]) -> Vec<&'a str> {
    lines.iter().flat_map(|line| line.split_ascii_whitespace()).take(SAMPLE_TOKENS).collect()
}

/// Tokens are split at ASCII white space: a no-break space is part of its word.
pub(super) fn is_blank(line: &str) -> bool {
    line.trim_ascii_start().is_empty()
}

/// Finds a field by its exact name, or else in any case, or else by its number from 1.
pub(super) fn place_of(names: &[String], wanted: &str) -> Option<usize> {
    let by_number = || wanted.parse::<usize>().ok()?.checked_sub(1).filter(|&at| at < names.len());
    let in_any_case = || names.iter().position(|name| name.trim().eq_ignore_ascii_case(wanted));
    names.iter().position(|name| name == wanted).or_else(in_any_case).or_else(by_number)
}

pub(super) fn missing_field(flag: &str, wanted: &str, names: &[String]) -> String {
    let names: Vec<_> = names.iter().take(20).map(|name| format!("`{name:.40}`")).collect();
    if names.is_empty() {
        return format!("there is no field `{wanted}` for {flag}, as the file has no records");
    }
    format!("there is no field `{wanted}`; give {flag} one of {}", names.join(", "))
}

/// Why a file is not read, and whether it is of a kind that never is.
pub(super) struct Refusal {
    pub(super) cause: String,
    pub(super) is_foreign: bool,
}

impl From<String> for Refusal {
    fn from(cause: String) -> Refusal {
        Refusal { cause, is_foreign: false }
    }
}

/// A refusal for what a file holds. Any other error is given back.
pub(super) fn refusal(error: Error, is_foreign: bool) -> Result<Refusal> {
    match error {
        Error::Input { cause, .. } => Ok(Refusal { cause, is_foreign }),
        other => Err(other),
    }
}

/// The ways in which a format could read a sample, or why it cannot, though the sample is its own.
pub(super) type Readings = Result<Vec<Reading>, String>;

/// Reads on a little, and adds what it finds. False after the end.
pub(super) type Cutter = Box<dyn FnMut(&mut Items) -> Result<bool> + Send>;

/// Turns the text of an [`Item::Tokens`], which begins on this line, into items.
pub(super) type Decode = Arc<dyn Fn(&str, u64, &mut Items) + Send + Sync>;

/// What a reading rests on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Ground {
    /// Only the shape of the lines.
    Shape,
    #[default]
    Contents,
    /// Keys, elements or brackets round each sentence.
    Frames,
    /// The file says what it is, so no other format is tried.
    Declaration,
}

/// One way to read a file.
#[derive(Clone)]
pub(super) struct Reading {
    pub(super) format: InputFormat,
    /// What follows the format's name in a description.
    pub(super) details: String,
    pub(super) ground: Ground,
    /// Whether each record is a document, and whether the kept fields show where others begin.
    pub(super) has_records: bool,
    pub(super) has_documents: bool,
    /// Of the documents' fields.
    pub(super) names: Vec<String>,
    /// The field that was taken for the text, though nothing names it so.
    pub(super) guessed_field: Option<String>,
    /// What the user should know, if this reading is taken.
    pub(super) warning: Option<String>,
    pub(super) cut: Arc<dyn Fn(Text) -> Cutter + Send + Sync>,
    pub(super) decode: Option<Decode>,
}

impl Reading {
    pub(super) fn new(
        format: InputFormat,
        cut: impl Fn(Text) -> Cutter + Send + Sync + 'static,
    ) -> Reading {
        Reading {
            format,
            details: String::new(),
            ground: Ground::default(),
            has_records: false,
            has_documents: false,
            names: Vec::new(),
            guessed_field: None,
            warning: None,
            cut: Arc::new(cut),
            decode: None,
        }
    }

    /// A copy of `reader` takes each line.
    pub(super) fn of_lines(format: InputFormat, reader: impl LineReader) -> Reading {
        Reading::new(format, move |text| cut_lines(text, reader.clone()))
    }

    /// One sentence a line, which a worker gives to `decode`.
    pub(super) fn by_line(format: InputFormat, options: &InputOptions, decode: Decode) -> Reading {
        let keep_empty = options.keep_empty;
        let reader = move |number, line: &str, out: &mut Items| {
            if keep_empty || !is_blank(line) {
                out.push(number, Item::Tokens(line.into()));
            }
        };
        Reading { decode: Some(decode), ..Reading::of_lines(format, reader) }
    }

    pub(super) fn on(self, ground: Ground) -> Reading {
        Reading { ground, ..self }
    }

    /// For markup, where the kept fields are attributes of its documents.
    pub(super) fn keeping_attributes(self, sample: &Sample) -> Reading {
        let kept = sample.options.keep_fields.iter();
        let names =
            Vec::from_iter(kept.filter(|name| sample.text.contains(&format!(" {name}="))).cloned());
        Reading { has_documents: !sample.options.keep_fields.is_empty(), names, ..self }
    }

    /// Whether it gives untokenized text.
    pub(super) fn is_text(&self) -> bool {
        use InputFormat::{Html, Lines, Markdown, Text};
        matches!(self.format, Text | Lines | Html | Markdown)
    }

    /// Whether it takes the file for nothing but words.
    pub(super) fn is_plain(&self) -> bool {
        self.format == InputFormat::Tokens || self.is_text() && !self.has_records
    }

    pub(super) fn description(&self) -> String {
        self.format.name().to_owned() + &self.details
    }
}

/// Finds the sentences in a file, given each of its lines in turn.
pub(super) trait LineReader: Clone + Send + Sync + 'static {
    fn line(&mut self, number: u64, line: &str, out: &mut Items);

    /// Where the line that ends at `end` really ends, if `text` is long enough to show that.
    fn extent(&self, _text: &str, end: usize, _is_all: bool) -> Option<usize> {
        Some(end)
    }

    /// Called after the last line.
    fn finish(&mut self, _out: &mut Items) {}
}

impl<F: Fn(u64, &str, &mut Items) + Clone + Send + Sync + 'static> LineReader for F {
    fn line(&mut self, number: u64, line: &str, out: &mut Items) {
        self(number, line, out);
    }
}

/// Makes invalid the line that is past the limit and has just been consumed, whole or in part.
/// Gives the number of characters in the rest of it.
pub(super) fn fail_long_line(
    number: u64,
    start: &str,
    text: &mut Text,
    out: &mut Items,
) -> Result<usize> {
    out.invalid(number, too_large(MAX_RECORD_BYTES), start);
    let mut characters = 0;
    while text.line() == number
        && let Some((_, more)) = text.next_line(|_, end, _| Some(end))?
    {
        out.skip(number, Skip::Invalid, more);
        characters += more.chars().count() + usize::from(text.line() > number);
    }
    Ok(characters)
}

fn cut_lines(mut text: Text, mut reader: impl LineReader) -> Cutter {
    Box::new(move |out| {
        match text.next_line(|text, end, is_all| reader.extent(text, end, is_all))? {
            Some((number, line)) if line.len() <= MAX_RECORD_BYTES => {
                reader.line(number, line, out)
            }
            Some((number, start)) => {
                _ = fail_long_line(number, &String::from(start), &mut text, out)?
            }
            None => {
                reader.finish(out);
                return Ok(false);
            }
        }
        Ok(true)
    })
}
