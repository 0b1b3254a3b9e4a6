//! The settings of one run, which the command line and job files both fill in.

use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

use crate::analysis::ExtractOptions;
use crate::corpus::InputFormat;
use crate::parser::ParserOptions;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum TreeFormat {
    /// One bracketed tree a line
    #[default]
    Brackets,
    /// One JSON object a line, with the words as given and each constituent's span and confidence
    Jsonl,
}

/// What to do where the output folder holds a run already.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum EarlierRun {
    Refuse,
    Resume,
    Replace,
}

/// One of `count` contiguous parts of the corpus.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub(crate) struct Shard {
    pub(super) index: u32,
    pub(super) count: u32,
}

/// The settings that decide the results. A run records them, and is resumed only under the same.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Settings {
    #[serde(flatten)]
    pub(crate) parser: ParserOptions,
    pub(crate) input_format: InputFormat,
    pub(crate) encoding: Option<String>,
    pub(crate) keep_empty: bool,
    pub(crate) tree_format: TreeFormat,
    #[serde(flatten)]
    pub(crate) extract: ExtractOptions,
    pub(crate) measures: bool,
    pub(crate) shard: Option<Shard>,
}

#[derive(Clone, Debug)]
pub(crate) struct Job {
    pub(crate) inputs: Vec<PathBuf>,
    /// Without a folder, trees go to standard output.
    pub(crate) output: Option<PathBuf>,
    pub(crate) settings: Settings,
    pub(crate) threads: usize,
    pub(crate) strict: bool,
    pub(crate) earlier_run: EarlierRun,
    pub(crate) checkpoint_interval: Duration,
    pub(crate) quiet: bool,
    /// The file that these settings came from.
    pub(crate) job_file: Option<PathBuf>,
}

impl Settings {
    /// The files that the settings name.
    pub(super) fn paths_mut(&mut self) -> impl Iterator<Item = &mut PathBuf> {
        [&mut self.parser.grammar, &mut self.parser.lexicon, &mut self.extract.head_rules]
            .into_iter()
            .flatten()
    }
}

impl Shard {
    /// This shard's sentences, counted from 0, out of `total`.
    pub(super) fn span(self, total: u64) -> std::ops::Range<u64> {
        let bound = |index| (u128::from(total) * u128::from(index) / u128::from(self.count)) as u64;
        bound(self.index)..bound(self.index + 1)
    }
}

impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Shard, String> {
        let number = |part: &str| part.trim().parse().ok();
        match text.split_once('/').and_then(|(index, count)| number(index).zip(number(count))) {
            Some((index, count)) if index < count => Ok(Shard { index, count }),
            Some(_) => Err("shards count from 0, so I must be less than N".into()),
            None => Err("give it as I/N, such as 0/8".into()),
        }
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}/{}", self.index, self.count)
    }
}

impl TryFrom<String> for Shard {
    type Error = String;

    fn try_from(text: String) -> Result<Shard, String> {
        text.parse()
    }
}

impl From<Shard> for String {
    fn from(shard: Shard) -> String {
        shard.to_string()
    }
}
