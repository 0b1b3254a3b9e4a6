//! The settings of one run, which the command line and job files both fill in.

use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use strum::{EnumMessage, VariantArray};

use crate::analysis::ExtractOptions;
use crate::corpus::InputOptions;
use crate::options::{Choice, Options, options, scalars};
use crate::output::{Compression, TableOptions};
use crate::parser::ParserOptions;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, EnumMessage, VariantArray, Serialize)]
#[strum(serialize_all = "kebab-case")]
#[serde(rename_all = "lowercase")]
pub(crate) enum TreeFormat {
    /// One bracketed tree a line
    #[default]
    Brackets,
    /// One JSON object a line, with the words as given and each constituent's span and confidence
    Jsonl,
}

impl Choice for TreeFormat {}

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

options! {
    /// The settings that decide the results. A run records them, and resumes only under the same.
    #[derive(Clone, Debug, Serialize)]
    pub(crate) struct Settings {
        #[serde(flatten)]
        #[flag(heading = "Input")]
        pub(crate) input: InputOptions,
        #[serde(flatten)]
        #[flag(heading = "Parser")]
        pub(crate) parser: ParserOptions,
        /// How trees are written; in a folder, jsonl adds trees.jsonl.
        #[flag(value = "FORMAT", heading = "Results")]
        pub(crate) tree_format: TreeFormat,
        /// Add measures of syntactic complexity to stats.csv.
        #[flag(heading = "Results")]
        pub(crate) measures: bool,
        /// Compress the run's files, as trees.mrg.zst or trees.mrg.gz.
        #[flag(value = "FORMAT", heading = "Results")]
        pub(crate) compress: Option<Compression>,
        #[serde(flatten)]
        #[flag(heading = "Constituents")]
        pub(crate) extract: ExtractOptions,
        #[serde(flatten)]
        #[flag(heading = "Constituents")]
        pub(crate) tables: TableOptions,
        /// Parse only the I-th of N contiguous parts, counted from 0; `merge` joins them.
        #[flag(value = "I/N", heading = "Long runs")]
        pub(crate) shard: Option<Shard>,
    }
}

/// The settings that every run records, in their order. Any other is recorded only where it is not
/// at its default, so adding one changes no summary and stops no older run from resuming.
const ALWAYS_RECORDED: &str = "grammar lexicon start terminals algorithm effort retag max_length \
    count_parses inside k_best input_format encoding keep_empty tree_format extract pattern \
    named_pattern select min_words max_words min_confidence head_rules measures shard";

#[derive(Clone, Debug)]
pub(crate) struct Job {
    pub(crate) inputs: Vec<PathBuf>,
    /// Without a folder, trees go to standard output.
    pub(crate) output: Option<PathBuf>,
    pub(crate) settings: Settings,
    pub(crate) threads: usize,
    pub(crate) strict: bool,
    pub(crate) earlier_run: EarlierRun,
    /// Whether a run may resume with a later release's embedded model.
    pub(crate) allows_model_change: bool,
    pub(crate) checkpoint_interval: Duration,
    pub(crate) dry_run: bool,
    pub(crate) quiet: bool,
    /// The file that these settings came from.
    pub(crate) job_file: Option<PathBuf>,
}

impl Settings {
    /// The settings as checkpoint.json and summary.json hold them.
    pub(super) fn recorded(mut self) -> Map<String, Value> {
        // The two share these options, and are recorded as one.
        self.parser.tagset.clone_from(&self.input.tagset);
        (self.parser.clean, self.parser.line_breaks) = (self.input.clean, self.input.line_breaks);
        // JSON has no way to hold a path that is not Unicode.
        for path in self.paths().into_iter().filter_map(|(_, path)| path.as_mut()) {
            *path = path.display().to_string().into();
        }
        let (given, defaults) = (serde_json::json!(self), serde_json::json!(Settings::default()));
        let names = given.as_object().into_iter().flat_map(Map::keys).map(String::as_str);
        let names = ALWAYS_RECORDED.split(' ').chain(names.filter(|&it| given[it] != defaults[it]));
        names.map(|name| (name.to_owned(), given[name].clone())).collect()
    }
}

impl Shard {
    /// This shard's sentences or passages, counted from 0, out of `total`.
    pub(super) fn span(self, total: u64) -> std::ops::Range<u64> {
        let bound = |index| (u128::from(total) * u128::from(index) / u128::from(self.count)) as u64;
        bound(self.index)..bound(self.index + 1)
    }
}

scalars!(Shard: Text);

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
