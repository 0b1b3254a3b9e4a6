//! What the user says of a corpus.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use strum::{EnumMessage, VariantArray};

use super::columns::ColumnSpec;
use crate::options::{Choice, options};
use crate::prose::Clean;
use crate::segment::LineBreaks;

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
        /// The field that holds each document's text in JSON, CSV or Parquet, or its column from 1
        /// [default: text].
        #[flag(value = "NAME")]
        pub(crate) text_field: Option<String>,
        /// The field that holds each document's id [default: id].
        #[flag(value = "NAME")]
        pub(crate) id_field: Option<String>,
        /// Carry these fields of each record to documents.csv.
        #[flag(value = "NAMES", commas = true)]
        pub(crate) keep_fields: Vec<String>,
        /// Leave out the files that match this pattern; may be repeated.
        #[serde(skip)]
        #[flag(value = "GLOB")]
        pub(crate) exclude: Vec<String>,
        /// The corpus's tag set, where it is not recognised: treetagger, brown, claws5, claws7,
        /// given (take the tags as they are), none (leave them aside), or a file that maps them.
        #[flag(value = "NAME|FILE")]
        pub(crate) tagset: Option<PathBuf>,
        /// In tokenized input, split words such as She's and didn't as the treebanks do.
        #[flag(value = "WHEN")]
        pub(crate) split_clitics: SplitClitics,
        /// The repairs to make to text: auto, none, or some of markup,hyphens,characters,markers
        /// [default: auto, but none with --input-format text or lines].
        #[flag(value = "REPAIRS")]
        pub(crate) clean: Option<Clean>,
        /// Whether a line end inside a paragraph is a space or ends a sentence.
        #[flag(value = "MEANING")]
        pub(crate) line_breaks: LineBreaks,
        /// The encoding of files that are not UTF-8 and have no byte-order mark.
        #[flag(value = "NAME")]
        pub(crate) encoding: Option<String>,
        /// Give a blank input line a blank tree line and an `empty` row.
        pub(crate) keep_empty: bool,
        /// Parse the input even if it looks misread.
        #[serde(skip)]
        pub(crate) no_check: bool,
    }
}

impl InputOptions {
    /// Whether the user has said that the corpus is not tokenized.
    pub(crate) fn names_text(&self) -> bool {
        use InputFormat::{Html, Lines, Markdown, Text};
        matches!(self.input_format, Text | Lines | Html | Markdown) || self.text_field.is_some()
    }

    pub(super) fn repairs(&self) -> Clean {
        let keeps_all = matches!(self.input_format, InputFormat::Text | InputFormat::Lines);
        self.clean.unwrap_or(if keeps_all { Clean::default() } else { Clean::AUTO })
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, EnumMessage, VariantArray, Serialize)]
#[strum(serialize_all = "kebab-case")]
#[serde(rename_all = "lowercase")]
pub(crate) enum SplitClitics {
    /// Where the tag marks two words, as Brown's pps+bez does
    #[default]
    Auto,
    /// Wherever the spelling shows one
    Always,
    /// Keep the tokens as they are
    Never,
}

impl Choice for SplitClitics {}

#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Eq,
    Hash,
    EnumMessage,
    VariantArray,
    Serialize,
    Deserialize,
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
    /// A web page
    Html,
    /// Markdown
    Markdown,
}

impl Choice for InputFormat {}

impl InputFormat {
    /// The format of a file with this extension, where its contents may not show it.
    pub(super) fn of_extension(extension: &str) -> Option<InputFormat> {
        match extension {
            "html" | "htm" | "xhtml" => Some(InputFormat::Html),
            "md" | "markdown" => Some(InputFormat::Markdown),
            _ => None,
        }
    }
}
