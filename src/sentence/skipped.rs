//! What an input holds besides its sentences.

use serde::{Deserialize, Serialize};
use strum::IntoStaticStr;

const MAX_SHOWN: usize = 60;

/// Why something is not parsed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, IntoStaticStr, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "lowercase")]
pub(crate) enum Skip {
    Title,
    Comment,
    Markup,
    Code,
    Hyphens,
    Characters,
    Markers,
    Invalid,
    #[strum(serialize = "outside the code fence")]
    OutsideFence,
    #[strum(serialize = "unread column")]
    UnreadColumn,
    #[strum(serialize = "marker file")]
    MarkerFile,
    #[strum(serialize = "unlike file")]
    UnlikeFile,
    #[strum(serialize = "unreadable file")]
    UnreadableFile,
    #[strum(serialize = "scanned page")]
    ScannedPage,
}

/// Some text that is not parsed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Skipped {
    pub(crate) kind: Skip,
    /// As white space separates them.
    pub(crate) words: u64,
    pub(crate) example: String,
}

impl Skipped {
    pub(crate) fn new(kind: Skip, text: &str) -> Skipped {
        let (words, example) = match kind {
            Skip::Characters => (0, text.escape_unicode().collect()),
            Skip::Hyphens => (0, shown(text)),
            _ => (text.split_whitespace().count() as u64, shown(text)),
        };
        Skipped { kind, words, example }
    }

    /// Adds it to a list that has each kind once, with its first example.
    pub(crate) fn add_to(self, all: &mut Vec<Skipped>) {
        match all.iter_mut().find(|it| it.kind == self.kind) {
            Some(same) => same.words += self.words,
            None => all.push(self),
        }
    }
}

/// The start of a text, for a message.
pub(crate) fn shown(text: &str) -> String {
    let text = text.trim_ascii();
    let start = text.chars().take(MAX_SHOWN).map(|it| if it.is_control() { ' ' } else { it });
    start.chain(text.chars().nth(MAX_SHOWN).map(|_| '…')).collect()
}
