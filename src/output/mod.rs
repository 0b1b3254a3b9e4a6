//! The files of a run.
//!
//! Each [`RunFile`] is a table: a name, a header, and the rows that a [`Parsed`] sentence gives it.
//! A [`Renderer`] writes them on the workers, so the writer only appends bytes and adds [`Totals`].

mod chunks;
mod clauses;
mod commonest;
mod compression;
mod constituents;
pub(crate) mod details;
mod fragments;
mod identity;
mod render;
mod rows;
mod skipped;
mod stats;
mod summary;
mod table;
mod totals;
mod trees;
mod unknown;
mod wording;

use std::cell::OnceCell;
use std::time::Duration;

use crate::analysis::Clause;
use crate::parser::Parse;
use crate::sentence::Sentence;

pub(crate) use commonest::Commonest;
pub(crate) use compression::{Compression, open_run_file, unpack_run_file};
pub(crate) use identity::{Identity, Input};
pub(crate) use render::{Rendered, Renderer};
pub(crate) use rows::{Rows, row_ends, unguard};
pub(crate) use skipped::skipped_row;
pub use stats::{Stat, StatsColumns, StatsRow};
pub(crate) use summary::{ModelChange, RUN_FORMAT_VERSION, RunRecord, summary_of};
pub(crate) use table::{RunFile, TableOptions};
pub(crate) use totals::Totals;
pub(crate) use wording::Wording;

/// Written last, so that it marks a finished run.
pub(crate) const SUMMARY: &str = "summary.json";
pub(crate) const CHECKPOINT: &str = "checkpoint.json";
pub(crate) const DOCUMENTS: &str = "documents.csv";
pub(crate) const REPORT: &str = "report.html";
const LOG_PLACES: u32 = 6;
/// For confidences, shares and means.
pub(crate) const PLACES: u32 = 4;

/// A sentence with its parse and its place.
pub(crate) struct Parsed<'a> {
    /// From 1, through the whole corpus.
    pub(crate) number: u64,
    pub(crate) file: &'a str,
    pub(crate) line: u64,
    pub(crate) id: Option<&'a str>,
    /// From 1. Documents are numbered only as a run is read back.
    pub(crate) document: u64,
    pub(crate) tokens: usize,
    /// For a tree that was read back, this is empty unless the sentence came as text.
    pub(crate) sentence: &'a Sentence,
    pub(crate) parse: Parse,
    pub(crate) time: Duration,
    /// Found once, for the two tables that show them.
    pub(crate) clauses: OnceCell<Vec<Clause>>,
}

impl<'a> Parsed<'a> {
    /// With no place yet.
    pub(crate) fn new(sentence: &'a Sentence, parse: Parse) -> Parsed<'a> {
        let (tokens, time) = (sentence.len(), Duration::ZERO);
        Parsed {
            number: 0,
            file: "",
            line: 0,
            id: None,
            document: 0,
            tokens,
            sentence,
            parse,
            time,
            clauses: OnceCell::new(),
        }
    }

    fn clauses(&self) -> &[Clause] {
        self.clauses.get_or_init(|| self.parse.tree.clauses())
    }

    /// Writes the cells `sentence` and `id`, by which a row joins stats.csv.
    fn begin_row<'r>(&self, out: &'r mut Rows) -> &'r mut Rows {
        out.integer(self.number).text(self.id.unwrap_or_default())
    }
}
