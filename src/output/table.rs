//! What a table is, which ones there are, and the options that ask for them.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use strum::VariantArray;

use super::{Compression, Parsed, Renderer, Rows, SUMMARY};
use super::{chunks, clauses, constituents, details, skipped, stats, trees, unknown};
use crate::analysis::ExtractOptions;
use crate::options::options;

/// An output with a name, perhaps a header line, and some rows for each sentence.
pub(super) struct Table {
    pub(super) name: &'static str,
    pub(super) header: Option<fn(&Renderer, &mut Rows)>,
    /// An error is the `reason` why the sentence's rows are not all there.
    pub(super) rows: fn(&Renderer, &Parsed, &mut Rows) -> Result<(), String>,
}

/// A file that grows sentence by sentence.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, VariantArray, Serialize, Deserialize,
)]
#[serde(rename_all = "snake_case")]
pub(crate) enum RunFile {
    // These are written first, since the tables after them show any `reason` that they give.
    Constituents,

    Trees,
    JsonTrees,
    Stats,
    KBest,
    Unknown,
    Details,
    Skipped,
    Chunks,
    Clauses,
    Arguments,
}

options! {
    /// The options of the tables that both `parse` and `extract` write.
    #[derive(Clone, Debug, Serialize)]
    pub(crate) struct TableOptions {
        /// List flat noun groups, verb groups and the like, as in chunks.csv.
        pub(crate) chunks: bool,
        /// List who did what to whom, with a row for each main verb, as in clauses.csv.
        pub(crate) clauses: bool,
        /// List each verb's arguments and modifiers, as in arguments.csv.
        pub(crate) arguments: bool,
        /// Add `head_lemma` to constituents and chunks, and `lemmas` to trees.jsonl.
        pub(crate) lemmas: bool,
        /// Add the columns `left` and `right`, with up to this many tokens of the sentence.
        #[flag(value = "N")]
        pub(crate) context: Option<usize>,
    }
}

impl TableOptions {
    /// The tables that are asked for, each with the flag that asks.
    pub(crate) fn files(&self, extract: &ExtractOptions) -> Vec<(&'static str, RunFile)> {
        let matching = if extract.labels.is_empty() { "--pattern" } else { "--extract" };
        let all = [
            (extract.is_active(), matching, RunFile::Constituents),
            (self.chunks, "--chunks", RunFile::Chunks),
            (self.clauses, "--clauses", RunFile::Clauses),
            (self.arguments, "--arguments", RunFile::Arguments),
        ];
        all.into_iter().filter_map(|(asked, flag, file)| asked.then_some((flag, file))).collect()
    }
}

impl RunFile {
    pub(super) fn table(self) -> &'static Table {
        match self {
            RunFile::Constituents => &constituents::TABLE,
            RunFile::Trees => &trees::BRACKETS,
            RunFile::JsonTrees => &trees::JSON,
            RunFile::Stats => &stats::TABLE,
            RunFile::KBest => &trees::K_BEST,
            RunFile::Unknown => &unknown::TABLE,
            RunFile::Details => &details::TABLE,
            RunFile::Skipped => &skipped::TABLE,
            RunFile::Chunks => &chunks::TABLE,
            RunFile::Clauses => &clauses::CLAUSES,
            RunFile::Arguments => &clauses::ARGUMENTS,
        }
    }

    pub(crate) fn name(self) -> &'static str {
        self.table().name
    }

    pub(crate) fn has_header(self) -> bool {
        self.table().header.is_some()
    }

    /// Its name in a run with this compression.
    pub(crate) fn stored_name(self, compression: Option<Compression>) -> String {
        Compression::stored_name(compression, self.name())
    }

    /// Its path in a finished run: as the run wrote it, or else as it was packed or unpacked since.
    pub(crate) fn find(self, folder: &Path) -> PathBuf {
        let summary = std::fs::read(folder.join(SUMMARY)).unwrap_or_default();
        let summary: serde_json::Value = serde_json::from_slice(&summary).unwrap_or_default();
        self.find_as(folder, Compression::deserialize(&summary["settings"]["compress"]).ok())
    }

    /// The same, where it is known how the run was `written`.
    pub(crate) fn find_as(self, folder: &Path, written: Option<Compression>) -> PathBuf {
        let path = |compression| folder.join(self.stored_name(compression));
        let all =
            [written, None].into_iter().chain(Compression::VARIANTS.iter().copied().map(Some));
        all.map(path).find(|path| path.exists()).unwrap_or_else(|| path(written))
    }
}
