//! Gathering tokens into sentences, for formats in which only the tokens show where one ends.
//!
//! Such a sentence is queued as [`Layout::Gathered`]: a line with its id and any fault, then a line
//! for each word and its tag. A carriage return separates the two, as no line can hold one.

use std::borrow::Cow;

use super::cut::Queue;
use super::scan::position;
use super::{Layout, split_at_byte, token};
use crate::sentence::Sentence;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Tail {
    #[default]
    Word,
    /// A final mark, or a full stop and a closing quote or bracket.
    Mark { is_stop: bool },
    /// `?` or `!`, then a closing quote or bracket. The sentence may go on: "Why?" she asked.
    QuotedMark,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Gatherer {
    /// Whether `.`, `?`, `!` and the tag `SENT` end a sentence.
    pub(super) ends_at_marks: bool,
    /// Of the sentence being gathered, and of those after it until it is changed.
    pub(super) id: String,
    first_line: Option<u64>,
    tokens: String,
    fault: Option<String>,
    tail: Tail,
    /// Whether a blank line has come since the last token.
    after_gap: bool,
    in_quotes: bool,
}

impl Gatherer {
    /// Neither the word nor the tag may hold a line end: see [`on_one_line`].
    pub(super) fn push(&mut self, line: u64, word: &str, tag: Option<&str>, queue: &mut Queue) {
        let Some((word, tag)) = token::trim(word, tag) else { return self.close_gap() };
        if word.is_empty() {
            return self.fail(line, format!("empty word: line {line}"), queue);
        }
        let is_mark =
            is_final_mark(word) || tag.is_some_and(|tag| tag.eq_ignore_ascii_case("SENT"));
        let closes = self.closes(word, tag);
        let goes_on = word.starts_with(|first: char| first.is_lowercase() || first == ',');
        let has_ended = match self.tail {
            _ if !self.ends_at_marks => self.after_gap,
            // Penn's `.pos` files have a blank line between a full stop and its closing quote.
            _ if closes && (word != "\"" || tag == Some("''")) => false,
            Tail::Word => self.after_gap && !goes_on && !is_mark,
            _ if self.after_gap => true,
            _ if is_mark || closes => false,
            Tail::Mark { .. } => true,
            Tail::QuotedMark => !goes_on,
        };
        if has_ended {
            self.flush(queue);
        }
        self.tail = match self.tail {
            _ if is_mark => Tail::Mark { is_stop: word == "." },
            Tail::Mark { is_stop: false } if closes => Tail::QuotedMark,
            tail if closes => tail,
            _ => Tail::Word,
        };
        self.after_gap = false;
        self.first_line.get_or_insert(line);
        debug_assert!(!has_line_end(word) && !tag.is_some_and(has_line_end));
        self.tokens.push_str(word);
        self.tokens.push('\r');
        self.tokens.push_str(tag.unwrap_or_default());
        self.tokens.push('\n');
    }

    /// Whether the token closes a quotation or bracket. It keeps count of straight quotes.
    fn closes(&mut self, word: &str, tag: Option<&str>) -> bool {
        if word == "\"" {
            self.in_quotes = match tag {
                Some("``") => true,
                Some("''") => false,
                _ => !self.in_quotes,
            };
            return !self.in_quotes;
        }
        matches!(word, "''" | "”" | "’" | "»" | ")" | "]" | "}" | "-RRB-" | "-RCB-" | "-RSB-")
            || tag == Some("''")
    }

    /// Notes a blank line, which ends the sentence unless what follows shows that it goes on.
    pub(super) fn gap(&mut self) {
        self.after_gap = true;
    }

    /// Takes back a blank line that was a token of white space, unless it came after a final mark.
    pub(super) fn close_gap(&mut self) {
        self.after_gap &= self.tail != Tail::Word;
    }

    /// Makes the sentence that holds this line invalid.
    pub(super) fn fail(&mut self, line: u64, cause: String, queue: &mut Queue) {
        if self.after_gap || self.ends_at_marks && self.tail != Tail::Word {
            self.flush(queue);
        }
        self.first_line.get_or_insert(line);
        self.fault.get_or_insert(cause);
    }

    /// Makes this line a sentence's first, even if no token follows.
    pub(super) fn begin(&mut self, line: u64) {
        self.first_line.get_or_insert(line);
    }

    /// Ends the sentence, and says whether one had begun.
    pub(super) fn end(&mut self, queue: &mut Queue) -> bool {
        let had_begun = self.first_line.is_some();
        self.flush(queue);
        self.in_quotes = false;
        had_begun
    }

    fn flush(&mut self, queue: &mut Queue) {
        if let Some(line) = self.first_line.take() {
            let length = self.tokens.len();
            let fault = self.fault.take().unwrap_or_default();
            self.tokens.extend([&*on_one_line(&self.id), "\r", &on_one_line(&fault), "\n"]);
            let (tokens, head) = self.tokens.split_at(length);
            queue.push(line, Layout::Gathered, &[head, tokens]);
        }
        self.tokens.clear();
        (self.tail, self.after_gap) = (Tail::Word, false);
    }

    pub(super) fn held(&self) -> (u64, usize) {
        (self.first_line.unwrap_or(0), self.tokens.len())
    }
}

pub(in crate::corpus) fn is_final_mark(word: &str) -> bool {
    matches!(word, "." | "。" | "？" | "！")
        || !word.is_empty() && word.bytes().all(|byte| matches!(byte, b'?' | b'!'))
}

pub(super) fn has_line_end(text: &str) -> bool {
    position(text.as_bytes(), [b'\r', b'\n']) < text.len()
}

/// A quoted cell may hold line ends, which become spaces.
pub(super) fn on_one_line(cell: &str) -> Cow<'_, str> {
    if has_line_end(cell) { cell.replace(['\r', '\n'], " ").into() } else { cell.into() }
}

pub(super) fn decode(
    text: &str,
    out: &mut Sentence,
    id: &mut Option<String>,
) -> Result<(), String> {
    let mut rest = text;
    let mut pairs = std::iter::from_fn(
        #[inline(always)]
        || {
            let (first, after) = split_at_byte(rest, b'\r');
            let (second, after) = split_at_byte(after.get(1..)?, b'\n');
            rest = after.get(1..)?;
            Some((first, second))
        },
    );
    let (name, fault) = pairs.next().unwrap_or_default();
    *id = (!name.is_empty()).then(|| name.to_owned());
    pairs.for_each(|(word, tag)| out.push(word, Some(tag)));
    if fault.is_empty() { Ok(()) } else { Err(fault.to_owned()) }
}
