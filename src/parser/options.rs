//! The settings that decide which tree a sentence gets.

use std::path::PathBuf;

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

use crate::guide::Effort;

/// The chart algorithm. Both find a best tree.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Algorithm {
    /// Bottom-up, span by span.
    #[default]
    Cky,
    /// Left to right, with top-down prediction.
    Earley,
}

/// What a text grammar's terminals match.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Terminals {
    /// The words.
    #[default]
    Words,
    /// The words' tags.
    Tags,
}

/// How to build a [`Parser`](crate::Parser). Start from the default and set what differs.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct ParserOptions {
    /// A model from `treemill train`, or a text grammar; `None` is the embedded English model.
    pub grammar: Option<PathBuf>,
    /// The lexicon of a grammar that comes in two files.
    pub lexicon: Option<PathBuf>,
    /// A start symbol to use in place of the grammar's.
    pub start: Option<String>,
    /// What a text grammar's terminals match.
    pub terminals: Terminals,
    /// The chart algorithm.
    pub algorithm: Algorithm,
    /// For guided models; `None` is `balanced`, or the only effort that the model has.
    pub effort: Option<Effort>,
    /// Take the given tags as hints, which the parser may correct.
    pub retag: bool,
    /// Longer sentences are parsed in pieces.
    pub max_length: usize,
    /// Fill in [`Parse::parses`](crate::Parse::parses).
    pub count_parses: bool,
    /// Fill in [`Parse::log_inside`](crate::Parse::log_inside).
    pub inside: bool,
    /// How many trees to put in [`Parse::k_best`](crate::Parse::k_best).
    pub k_best: usize,
}

impl Default for ParserOptions {
    fn default() -> ParserOptions {
        ParserOptions {
            grammar: None,
            lexicon: None,
            start: None,
            terminals: Terminals::default(),
            algorithm: Algorithm::default(),
            effort: None,
            retag: false,
            max_length: 250,
            count_parses: false,
            inside: false,
            k_best: 0,
        }
    }
}
