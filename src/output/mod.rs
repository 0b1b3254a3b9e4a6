//! The files of a run.
//!
//! A [`Renderer`] turns a batch of [`Parsed`] sentences into the bytes that each [`RunFile`] gains,
//! and into [`Totals`]. It runs on the workers, so the writer only appends and adds.

mod commonest;
mod constituents;
mod identity;
mod json_lines;
mod render;
mod stats;
mod summary;
mod table;
mod totals;
mod unknown;

use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::corpus::Sentence;
use crate::parser::Parse;

pub(crate) use commonest::Commonest;
pub(crate) use identity::{Identity, Input};
pub(crate) use render::{Rendered, Renderer};
pub use stats::{Stat, StatsColumns, StatsRow};
pub(crate) use summary::{RUN_FORMAT_VERSION, RunRecord, summary_of};
pub(crate) use table::{CsvWriter, unguard};
pub(crate) use totals::Totals;

/// Written last, so that it marks a finished run.
pub(crate) const SUMMARY: &str = "summary.json";
pub(crate) const REPORT: &str = "report.html";
const LOG_PLACES: u32 = 6;
/// For confidences, shares and means.
const PLACES: u32 = 4;

/// A file that grows sentence by sentence.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum RunFile {
    Trees,
    JsonTrees,
    Stats,
    Constituents,
    KBest,
    Unknown,
}

impl RunFile {
    pub(crate) const ALL: [RunFile; 6] = [
        RunFile::Trees,
        RunFile::JsonTrees,
        RunFile::Stats,
        RunFile::Constituents,
        RunFile::KBest,
        RunFile::Unknown,
    ];

    pub(crate) fn name(self) -> &'static str {
        match self {
            RunFile::Trees => "trees.mrg",
            RunFile::JsonTrees => "trees.jsonl",
            RunFile::Stats => "stats.csv",
            RunFile::Constituents => "constituents.csv",
            RunFile::KBest => "kbest.jsonl",
            RunFile::Unknown => "unknown.csv",
        }
    }

    pub(crate) fn is_csv(self) -> bool {
        self.name().ends_with(".csv")
    }
}

/// A sentence with its parse and its place.
pub(crate) struct Parsed<'a> {
    /// From 1, through the whole corpus.
    pub(crate) number: u64,
    pub(crate) file: &'a str,
    pub(crate) line: u64,
    pub(crate) id: Option<&'a str>,
    pub(crate) sentence: &'a Sentence,
    pub(crate) parse: Parse,
    pub(crate) time: Duration,
}
