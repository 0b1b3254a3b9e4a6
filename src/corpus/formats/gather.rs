//! Gathering tokens into sentences, for formats in which only the tokens show where one ends.

use super::token;
use crate::corpus::item::{Document, Item, Items};
use crate::corpus::words::is_final_mark;
use crate::input::MAX_RECORD_BYTES;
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
    sentence: Sentence,
    /// The kept fields, and whether their document has been given.
    pub(super) fields: Vec<Option<String>>,
    has_document: bool,
    fault: Option<String>,
    tail: Tail,
    /// Whether a blank line has come since the last token.
    after_gap: bool,
    in_quotes: bool,
}

impl Gatherer {
    #[inline]
    pub(super) fn push(&mut self, line: u64, word: &str, tag: Option<&str>, out: &mut Items) {
        let Some((word, tag)) = token::trim(word, tag) else {
            [word, tag.unwrap_or_default()].into_iter().for_each(|it| out.annotation(it));
            return self.close_gap();
        };
        if word.is_empty() {
            return self.fail(
                line,
                format!("empty word: line {line}"),
                tag.unwrap_or_default(),
                out,
            );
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
        if has_ended || self.sentence.joined().len() > MAX_RECORD_BYTES {
            self.flush(out);
        }
        self.tail = match self.tail {
            _ if is_mark => Tail::Mark { is_stop: word == "." },
            Tail::Mark { is_stop: false } if closes => Tail::QuotedMark,
            tail if closes => tail,
            _ => Tail::Word,
        };
        self.after_gap = false;
        self.first_line.get_or_insert(line);
        self.sentence.push(word, tag);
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

    /// Makes the sentence that holds this `row` invalid.
    pub(super) fn fail(&mut self, line: u64, cause: String, row: &str, out: &mut Items) {
        if self.after_gap || self.ends_at_marks && self.tail != Tail::Word {
            self.flush(out);
        }
        self.first_line.get_or_insert(line);
        self.fault.get_or_insert(cause);
        self.sentence.push(row, None);
    }

    /// Begins a document with the next sentence, unless the last one had these fields.
    pub(super) fn set_fields(&mut self, fields: Vec<Option<String>>, out: &mut Items) {
        if fields != self.fields {
            self.end(out);
            (self.fields, self.has_document) = (fields, false);
        }
    }

    /// Ends the sentence, and says whether one had begun.
    pub(super) fn end(&mut self, out: &mut Items) -> bool {
        let had_begun = self.first_line.is_some();
        self.flush(out);
        self.in_quotes = false;
        had_begun
    }

    fn flush(&mut self, out: &mut Items) {
        if let Some(line) = self.first_line.take() {
            if !self.fields.is_empty() && !std::mem::replace(&mut self.has_document, true) {
                out.push(line, Item::Document(Document { id: None, fields: self.fields.clone() }));
            }
            let id = (!self.id.is_empty()).then(|| self.id.clone());
            let room = Sentence::with_capacity(32, 256);
            let sentence = std::mem::replace(&mut self.sentence, room);
            match self.fault.take() {
                None => out.push(line, Item::Sentence(sentence, id)),
                Some(reason) => {
                    sentence.tokens().filter_map(|(_, tag)| tag).for_each(|it| out.annotation(it));
                    let words = Vec::from_iter(sentence.tokens().map(|(word, _)| word)).join(" ");
                    out.fail(line, reason, &words, Document { id, fields: Vec::new() });
                }
            }
        }
        (self.tail, self.after_gap) = (Tail::Word, false);
    }
}
