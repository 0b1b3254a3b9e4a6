//! The settings that decide which tree a sentence gets.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use strum::{EnumMessage, VariantArray};

use crate::guide::Effort;
use crate::options::{Choice, options};
use crate::prose::Clean;
use crate::segment::LineBreaks;

pub(super) const MAX_K_BEST: usize = 100_000;

/// The chart algorithm. Both find a best tree.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, EnumMessage, VariantArray, Serialize, Deserialize,
)]
#[strum(serialize_all = "kebab-case")]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Algorithm {
    /// Bottom-up, span by span.
    #[default]
    Cky,
    /// Left to right, with top-down prediction.
    Earley,
}

impl Choice for Algorithm {}

/// What a text grammar's quoted terminals match.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, EnumMessage, VariantArray, Serialize, Deserialize,
)]
#[strum(serialize_all = "kebab-case")]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Terminals {
    /// Words; or tags too, if the grammar's are plainly Penn or Universal tags.
    #[default]
    Auto,
    /// The words.
    Words,
    /// The words' tags.
    Tags,
}

impl Choice for Terminals {}

options! {
    /// How to build a [`Parser`](crate::Parser). Start from the default and set what differs.
    #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
    #[serde(default)]
    #[non_exhaustive]
    pub struct ParserOptions {
        /// A model from `train`, or a text grammar [default: the embedded English model].
        #[flag(short = 'g', value = "PATH")]
        pub grammar: Option<PathBuf>,
        /// The lexicon of a grammar that comes in two files.
        #[flag(value = "PATH")]
        pub lexicon: Option<PathBuf>,
        /// A start symbol to use in place of the grammar's.
        #[flag(value = "SYMBOL")]
        pub start: Option<String>,
        /// What a text grammar's quoted terminals match.
        #[flag(value = "TERMINALS")]
        pub terminals: Terminals,
        /// Seek no full parse, and cover each sentence with these symbols of a text grammar alone.
        #[flag(value = "SYMBOLS", commas = true)]
        pub fragments: Vec<String>,
        /// The chart algorithm.
        #[flag(value = "ALGORITHM")]
        pub algorithm: Algorithm,
        /// Speed against accuracy, for guided models [default: balanced, or the model's only one].
        #[flag(value = "EFFORT")]
        pub effort: Option<Effort>,
        /// Parse again at the effort `max` each sentence whose confidence is under P.
        #[flag(value = "P")]
        pub recheck: Option<f64>,
        /// For the effort `max`: take the pretrained encoder from this folder, not from the hub.
        #[flag(value = "DIR")]
        pub encoder: Option<PathBuf>,
        /// Give phrases their function tags, as in NP-SBJ and PP-TMP.
        pub function_tags: bool,
        /// Write the tags that the parser finds likeliest, in place of the given ones.
        pub retag: bool,
        /// The tag set of the input, where it is not recognised: treetagger, brown, claws5, claws7,
        /// given (take the tags as they are), none (leave them aside), or a file that maps them.
        #[flag(value = "NAME|FILE")]
        pub tagset: Option<PathBuf>,
                /// The repairs to make to untokenized text [default: none].
        #[flag(value = "REPAIRS")]
        pub clean: Option<Clean>,
        /// Whether a line end inside a paragraph is a space or ends a sentence.
        #[flag(value = "MEANING")]
        pub line_breaks: LineBreaks,
        /// Longer sentences are parsed in pieces.
        #[flag(value = "N")]
        pub max_length: usize = 250,
        /// Add each sentence's number of trees to stats.csv.
        ///
        /// In Rust it fills in [`Parse::parses`](crate::Parse::parses).
        #[flag(heading = "Results")]
        pub count_parses: bool,
        /// Add the log of each sentence's probability to stats.csv.
        ///
        /// In Rust it fills in [`Parse::log_inside`](crate::Parse::log_inside).
        #[flag(heading = "Results")]
        pub inside: bool,
        /// Write each sentence's K best trees to kbest.jsonl.
        ///
        /// In Rust they go in [`Parse::k_best`](crate::Parse::k_best).
        #[flag(value = "K", range = 1..=MAX_K_BEST as u64, heading = "Results")]
        pub k_best: usize,
    }
}
