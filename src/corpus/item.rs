//! What a format's reader gives.

use std::collections::VecDeque;
use std::sync::Arc;

use crate::prose::{Clean, OffsetMap};
use crate::sentence::{Sentence, Skip, Skipped};

/// Past this, a sentence is invalid.
pub const MAX_SENTENCE_BYTES: usize = 4 << 20;

/// A record, or a file that has no records.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Document {
    pub(crate) id: Option<String>,
    /// One for each name in `--keep-fields`, or none at all.
    pub(crate) fields: Vec<Option<String>>,
}

/// Where the text of a marked-up document came from.
#[derive(Debug)]
pub(super) struct Origin {
    pub(super) map: OffsetMap,
    /// The offset of each line end in the source.
    pub(super) line_ends: Vec<usize>,
}

/// What the passages of one document share.
#[derive(Clone, Debug, Default)]
pub(super) struct Setting {
    pub(super) id: Option<String>,
    /// Whether each passage is one sentence.
    pub(super) by_line: bool,
    /// Whether its sentences all take the line of their record.
    pub(super) in_record: bool,
    pub(super) repairs: Clean,
    pub(super) origin: Option<Arc<Origin>>,
}

/// A part of a document that can be repaired and segmented alone.
#[derive(Clone, Debug)]
pub(crate) struct Passage {
    pub(crate) text: String,
    /// Where it begins in the document's text, in code points.
    pub(crate) start: usize,
    pub(super) setting: Arc<Setting>,
}

/// A piece of a file. It belongs to the last document before it.
#[derive(Clone, Debug)]
pub(crate) enum Item {
    Document(Document),
    /// The text of one tokenized sentence, which is decoded on a worker.
    Tokens(String),
    /// One that had to be decoded to find its end, with its id.
    Sentence(Sentence, Option<String>),
    Prose(Passage),
    /// What cannot be read, and gets one row. In a file of records it is a document of its own.
    Invalid(Box<Invalid>),
    Skipped(Skipped),
    Warning(String),
}

#[derive(Clone, Debug)]
pub(crate) struct Invalid {
    /// A kind of reason, then details after `: `.
    pub(super) reason: String,
    pub(super) document: Document,
    pub(super) lost: Skipped,
    /// Whether it stands for all the rest of the file.
    pub(super) is_rest: bool,
}

impl Invalid {
    pub(super) fn new(reason: String, text: &str) -> Invalid {
        let (document, lost) = (Document::default(), Skipped::new(Skip::Invalid, text));
        Invalid { reason, document, lost, is_rest: false }
    }
}

impl Item {
    /// Whether it is a sentence or a passage, which are what shards share out.
    pub(crate) fn has_sentences(&self) -> bool {
        !matches!(self, Item::Document(_) | Item::Skipped(_) | Item::Warning(_))
    }

    /// Its words as they stand, with whatever is still among them.
    pub(crate) fn text(&self) -> &str {
        match self {
            Item::Tokens(text) | Item::Prose(Passage { text, .. }) => text,
            Item::Sentence(sentence, _) => sentence.joined(),
            _ => "",
        }
    }
}

/// Items that have been found but not yet taken, each after its line.
#[derive(Default)]
pub(super) struct Items {
    pub(super) queue: VecDeque<(u64, Item)>,
    /// While a reading is scored or audited, all the text that is in no token.
    pub(super) rest: Option<Rest>,
}

#[derive(Default)]
pub(super) struct Rest {
    pub(super) annotation: String,
    pub(super) skipped: String,
}

impl Items {
    pub(super) fn auditing() -> Items {
        Items { rest: Some(Rest::default()), ..Items::default() }
    }

    pub(super) fn push(&mut self, line: u64, item: Item) {
        self.queue.push_back((line, item));
    }

    /// Notes text that is about the words, such as a lemma, a key or a header.
    #[inline]
    pub(super) fn annotation(&mut self, text: &str) {
        if let Some(rest) = &mut self.rest {
            rest.annotation.extend([text, " "]);
        }
    }

    /// Counts `text` as skipped, in an item that the caller will push.
    pub(super) fn lose(&mut self, kind: Skip, text: &str) -> Skipped {
        if let Some(rest) = &mut self.rest {
            rest.skipped.extend([text, " "]);
        }
        Skipped::new(kind, text)
    }

    pub(super) fn skip(&mut self, line: u64, kind: Skip, text: &str) {
        if text.contains(char::is_alphanumeric) {
            let skipped = self.lose(kind, text);
            self.push(line, Item::Skipped(skipped));
        }
    }

    /// `text` cannot be read, for this `reason`.
    pub(super) fn fail(&mut self, line: u64, reason: String, text: &str, document: Document) {
        let lost = self.lose(Skip::Invalid, text);
        self.push(
            line,
            Item::Invalid(Box::new(Invalid { reason, document, lost, is_rest: false })),
        );
    }

    /// The same, where nothing is known of its record.
    pub(super) fn invalid(&mut self, line: u64, reason: String, text: &str) {
        self.fail(line, reason, text, Document::default());
    }
}

pub(super) fn too_large(limit: usize) -> String {
    format!("too large: over the limit of {} MiB", limit >> 20)
}
