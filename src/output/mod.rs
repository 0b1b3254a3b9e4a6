//! The files of a run.
//!
//! A [`Renderer`] turns a batch of [`Parsed`] sentences into the bytes that each [`RunFile`] gains,
//! and into [`Totals`]. It runs on the workers, so the writer only appends and adds.

mod commonest;
mod compression;
mod constituents;
mod identity;
mod json_lines;
mod render;
mod stats;
mod summary;
mod table;
mod totals;
mod unknown;

use std::path::{Path, PathBuf};
use std::time::Duration;

use serde::{Deserialize, Serialize};
use strum::VariantArray;

use crate::parser::Parse;
use crate::sentence::Sentence;

pub(crate) use commonest::Commonest;
pub(crate) use compression::{Compression, open_run_file};
pub(crate) use identity::{Identity, Input};
pub(crate) use render::{Rendered, Renderer};
pub use stats::{Stat, StatsColumns, StatsRow};
pub(crate) use summary::{ModelChange, RUN_FORMAT_VERSION, RunRecord, summary_of};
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

    /// Its name in a run with this compression.
    pub(crate) fn stored_name(self, compression: Option<Compression>) -> String {
        match compression {
            Some(compression) => format!("{}.{}", self.name(), compression.extension()),
            None => self.name().to_owned(),
        }
    }

    /// Its path in a finished run: as the run wrote it, or else as it was packed or unpacked since.
    pub(crate) fn find(self, folder: &Path) -> PathBuf {
        let summary = std::fs::read(folder.join(SUMMARY)).unwrap_or_default();
        let summary: serde_json::Value = serde_json::from_slice(&summary).unwrap_or_default();
        let written = Compression::deserialize(&summary["settings"]["compress"]).ok();
        let path = |compression| folder.join(self.stored_name(compression));
        let all =
            [written, None].into_iter().chain(Compression::VARIANTS.iter().copied().map(Some));
        all.map(path).find(|path| path.exists()).unwrap_or_else(|| path(written))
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
