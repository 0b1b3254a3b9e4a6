//! The corpus formats.
//!
//! [`detect`] tells a file's [`Syntax`] from its first lines. That gives a [`Cutter`], which finds
//! the text of each sentence and its [`Layout`]. The layout turns that text into a [`Sentence`], or
//! into the reason why that cannot be done.

mod basic;
mod breaks;
mod columns;
mod conllu;
mod cut;
mod detect;
mod evidence;
mod factored;
mod gather;
mod hints;
mod jsonl;
mod lists;
mod literal;
mod markup;
mod running;
mod scan;
mod table;
mod tagged;
#[cfg(test)]
mod tests;
mod token;
mod values;
mod wrapper;

use serde::{Deserialize, Serialize};
use strum::{EnumMessage, VariantArray};

use super::documents::Passage;
use super::encoding::{BAD_BYTE, BAD_BYTE_CAUSE};
use super::text::count_byte;
use crate::options::Choice;
use crate::sentence::Sentence;
use crate::tree::{Tree, for_each_clean_leaf};

use scan::split_at_byte;

pub(super) use cut::{Cutter, Place, Queue};
pub(super) use detect::{Detected, SAMPLE_BYTES, detect};
pub(super) use evidence::share;
pub(super) use gather::is_final_mark;
pub(crate) use table::ColumnSpec;
pub(super) use wrapper::Wrapper;

/// Past this, a sentence is invalid.
pub const MAX_SENTENCE_BYTES: usize = 4 << 20;

#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, EnumMessage, VariantArray, Serialize, Deserialize,
)]
#[strum(serialize_all = "kebab-case")]
#[serde(rename_all = "lowercase")]
pub(crate) enum InputFormat {
    /// Tell each file's format from its first lines
    #[default]
    Auto,
    /// One sentence a line, as word/TAG or word_TAG
    Tagged,
    /// One sentence a line, words only
    Tokens,
    /// CoNLL-U, CoNLL-U Plus or CoNLL-X
    Conllu,
    /// One word and its tag a line, and a blank line after each sentence
    Columns,
    /// One {"id", "tokens", "tags"} object a line
    Jsonl,
    /// Bracketed trees, whose words and tags are parsed afresh
    Trees,
    /// CWB or Sketch Engine: one token a line, among lines of markup
    Vertical,
    /// Sentences in XML elements, as in the BNC and CLAWS's output
    Xml,
    /// A Penn Treebank .pos file, with its rules and chunk brackets
    Pos,
    /// CoNLL-2012, as in OntoNotes
    Conll2012,
    /// CSV or TSV, with a token or a sentence in each row
    Csv,
    /// JSON arrays or printed Python lists
    Json,
    /// Running text, to be split into sentences and tokens
    Text,
    /// One untokenized sentence a line
    Lines,
}

impl Choice for InputFormat {}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Layout {
    Tagged {
        separator: u8,
    },
    Tokens,
    Conllu,
    Columns(columns::Columns),
    Jsonl,
    /// A Python or JSON value.
    Lists,
    /// Tokens that a [`gather::Gatherer`] has already taken from their rows.
    Gathered,
    /// A sentence's text is what [`push_leaves`] wrote.
    Trees,
    /// Untokenized text, which may hold many sentences.
    Passage,
}

/// What one sentence's text held.
#[derive(Debug, Default, PartialEq)]
pub(crate) struct Decoded {
    /// Empty where there is a fault.
    pub(crate) sentence: Sentence,
    /// The input's own name for it.
    pub(crate) id: Option<String>,
    /// Why it is invalid: a kind of reason, then details after `: `.
    pub(crate) fault: Option<String>,
}

impl Layout {
    /// Whether these lines, between two blank ones, hold only comments and no sentence.
    fn is_only_comments(self, block: &str) -> bool {
        match self {
            Layout::Conllu => block.lines().all(conllu::is_comment),
            _ => block.lines().all(columns::is_comment),
        }
    }

    /// A quick guess at the number of tokens, for sharing out work.
    pub(crate) fn estimate_tokens(self, text: &str) -> usize {
        1 + match self {
            Layout::Conllu | Layout::Columns(_) | Layout::Gathered => count_byte(b'\n', text),
            Layout::Jsonl | Layout::Lists => count_byte(b',', text) / 2,
            Layout::Passage => text.len() / 5,
            // Only a long line's cost is worth a count.
            Layout::Tokens if text.len() < 200 => text.len() / 5,
            _ if text.len() < 300 && self != Layout::Tokens => text.len() / 8,
            _ => count_byte(b' ', text).max(count_byte(b'\t', text)),
        }
    }

    pub(crate) fn count_sentences(self, text: &str) -> u64 {
        if self == Layout::Passage { Passage::decode(text).count_sentences() } else { 1 }
    }

    /// Calls `each` with the line and contents of each sentence in `text`.
    pub(super) fn for_each_sentence(
        self,
        text: &str,
        first_line: u64,
        mut each: impl FnMut(u64, Decoded),
    ) {
        match self {
            Layout::Passage => Passage::decode(text).for_each_sentence(first_line, each),
            _ => each(first_line, self.decode(text, first_line)),
        }
    }

    /// Decodes the tokenized sentence whose `text` begins on line `first_line`.
    fn decode(self, text: &str, first_line: u64) -> Decoded {
        if text.len() > MAX_SENTENCE_BYTES {
            let (found, limit) = (text.len(), MAX_SENTENCE_BYTES >> 20);
            let fault = format!("too large: {found} bytes, over the limit of {limit} MiB");
            return Decoded { fault: Some(fault), ..Decoded::default() };
        }
        if text.contains(BAD_BYTE) {
            return Decoded { fault: Some(BAD_BYTE_CAUSE.into()), ..Decoded::default() };
        }
        let mut sentence = Sentence::with_capacity(text.len().min(400) / 6, text.len().min(400));
        let mut id = None;
        let lines = || (first_line..).zip(scan::lines(text));
        let outcome = match self {
            Layout::Tagged { separator } => tagged::decode(text, Some(separator), &mut sentence),
            Layout::Tokens => tagged::decode(text, None, &mut sentence),
            Layout::Conllu => conllu::decode(lines(), &mut sentence, &mut id),
            Layout::Columns(places) => columns::decode(lines(), places, &mut sentence, &mut id),
            Layout::Jsonl => jsonl::decode(text, &mut sentence, &mut id),
            Layout::Lists => lists::decode(text, &mut sentence, &mut id),
            Layout::Gathered => gather::decode(text, &mut sentence, &mut id),
            Layout::Passage => Err("untokenized text where a sentence belongs".into()),
            Layout::Trees => {
                let mut rest = text;
                while !rest.is_empty() {
                    let (leaf, after) = split_at_byte(rest, b' ');
                    let (word, tag) = split_at_byte(leaf, b'\r');
                    if !word.is_empty() {
                        sentence.push(word, tag.get(1..));
                    }
                    rest = after.get(1..).unwrap_or_default();
                }
                Ok(())
            }
        };
        // An escape may stand for a NUL.
        let has_nul = [sentence.joined(), id.as_deref().unwrap_or_default()]
            .iter()
            .any(|it| it.contains(BAD_BYTE));
        if has_nul {
            return Decoded { fault: Some(BAD_BYTE_CAUSE.into()), ..Decoded::default() };
        }
        match outcome {
            Ok(()) => Decoded { sentence, id, fault: None },
            Err(fault) => Decoded { sentence: Sentence::default(), id, fault: Some(fault) },
        }
    }
}

/// Appends a tree's words and tags, without its traces, separated by characters that neither has.
pub(super) fn push_leaves(tree: &Tree, out: &mut String) {
    for_each_clean_leaf(tree, |word, tag| {
        out.push_str(word);
        out.push('\r');
        out.push_str(tag.unwrap_or_default());
        out.push(' ');
    });
}

/// One line of `word/TAG` or of bare words, whichever it looks like.
pub(crate) fn read_line(line: &str) -> Result<Sentence, String> {
    let decoded = evidence::line_layout(&[line]).0.decode(line, 1);
    decoded.fault.map_or(Ok(decoded.sentence), Err)
}

/// Tokens are split at ASCII white space: a no-break space is part of its word.
pub(super) fn is_blank(line: &str) -> bool {
    line.trim_ascii_start().is_empty()
}

/// The start of a line, for a message.
pub(super) fn shown(line: &str) -> String {
    const MAX_SHOWN: usize = 60;
    let line = line.trim_ascii();
    let start = line.chars().take(MAX_SHOWN).map(|it| if it.is_control() { ' ' } else { it });
    start.chain(line.chars().nth(MAX_SHOWN).map(|_| '…')).collect()
}

/// A row's fields: split at tabs if it has any, so that a word may hold a space, or else at spaces.
fn fields(line: &str) -> impl Iterator<Item = &str> + Clone {
    let mut rest = line.trim_ascii();
    let separator = if split_at_byte(rest, b'\t').1.is_empty() { b' ' } else { b'\t' };
    std::iter::from_fn(move || {
        let (field, after) = split_at_byte(rest, separator);
        rest = after.trim_ascii_start();
        (!field.is_empty()).then(|| field.trim_ascii_end())
    })
}

/// The id that a comment line gives, if it is the one for that.
fn sentence_id(comment: &str) -> Option<String> {
    let rest =
        comment.trim_ascii().strip_prefix('#')?.trim_ascii_start().strip_prefix("sent_id")?;
    let id = rest.strip_prefix([' ', '\t', '=', ':'])?.trim_ascii_start();
    Some(id.strip_prefix('=').unwrap_or(id).trim_ascii_start().to_owned())
}

/// A row's tag, where `_` stands for none.
fn given(tag: &str) -> Option<&str> {
    (tag != "_").then_some(tag)
}
