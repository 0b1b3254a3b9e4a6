//! What a corpus's reader is told: the user's options, and what the grammar covers.

use std::path::PathBuf;

use serde::Serialize;

use super::formats::{ColumnSpec, InputFormat};
use crate::options::options;

options! {
    /// How a corpus is read.
    #[derive(Clone, Debug, Serialize)]
    pub(crate) struct InputOptions {
        /// How the corpus is laid out.
        #[flag(value = "FORMAT")]
        pub(crate) input_format: InputFormat,
        /// Which columns of a table to read, from 1 or by name, as in word=4,tag=5,id=1.
        #[flag(value = "COLUMNS")]
        pub(crate) columns: Option<ColumnSpec>,
        /// The field that holds each document's text in JSON, CSV or Parquet [default: text].
        #[flag(value = "NAME")]
        pub(crate) text_field: Option<String>,
        /// The field that holds each document's id [default: id].
        #[flag(value = "NAME")]
        pub(crate) id_field: Option<String>,
        /// Carry these fields of each record to documents.csv.
        #[flag(value = "NAMES", commas = true)]
        pub(crate) keep_fields: Vec<String>,
        /// The corpus's tag set, where it is not recognised: treetagger, brown, claws5, claws7,
        /// given (take the tags as they are), none (leave them aside), or a file that maps them.
        #[flag(value = "NAME|FILE")]
        pub(crate) tagset: Option<PathBuf>,
        /// The corpus's encoding, where it cannot be told from the file.
        #[flag(value = "NAME")]
        pub(crate) encoding: Option<String>,
        /// Give a blank input line a blank tree line and an `empty` row.
        pub(crate) keep_empty: bool,
        /// Parse a file even if its first sentences look misread.
        #[serde(skip)]
        pub(crate) no_check: bool,
    }
}

impl InputOptions {
    /// Whether the user has said that the corpus is not tokenized.
    pub(super) fn names_text(&self) -> bool {
        matches!(self.input_format, InputFormat::Text | InputFormat::Lines)
            || self.text_field.is_some()
    }

    pub(super) fn text_field(&self) -> &str {
        self.text_field.as_deref().unwrap_or("text")
    }

    pub(super) fn id_field(&self) -> &str {
        self.id_field.as_deref().unwrap_or("id")
    }
}

/// With this many words a model knows most of any text in its language, and can tag the rest.
pub(super) const LARGE_LEXICON: usize = 5000;

/// The words and tags of the grammar that will parse the corpus.
pub(crate) trait Coverage: Send + Sync {
    /// Exactly as written.
    fn knows_word(&self, word: &str) -> bool;

    /// Exactly as written.
    fn knows_tag(&self, tag: &str) -> bool;

    /// How many words a model has seen. A text grammar, which cannot tag words, has no lexicon.
    fn lexicon_size(&self) -> Option<usize>;
}
