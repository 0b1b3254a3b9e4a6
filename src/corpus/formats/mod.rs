//! The formats. Each is a file with a `probe`, and a row of [`FORMATS`].
//!
//! A probe offers each way in which its format could read a sample. It need not know the others:
//! `choose` decodes the sample in each way, and keeps the one with the best score.

mod breaks;
mod conllu;
mod gather;
mod json;
mod lists;
mod literal;
mod markup;
#[cfg(feature = "documents")]
pub(super) mod office;
#[cfg(feature = "parquet")]
pub(super) mod parquet;
mod records;
mod running;
mod scan;
mod table;
pub(super) mod tagged;
pub(super) mod text;
mod token;
mod trees;
mod walk;

use super::options::InputFormat::{self, *};
use super::reading::{Readings, Sample};

pub(super) struct Format {
    /// The values of `--input-format` under which it is tried, besides `auto`.
    pub(super) names: &'static [InputFormat],
    /// Whether it can give untokenized text, and so is tried with `--text-field`.
    pub(super) has_text: bool,
    pub(super) probe: fn(&Sample) -> Readings,
}

const fn format(
    names: &'static [InputFormat],
    has_text: bool,
    probe: fn(&Sample) -> Readings,
) -> Format {
    Format { names, has_text, probe }
}

/// Of two readings with one score, the earlier is taken.
pub(super) const FORMATS: [Format; 12] = [
    format(&[Json, Jsonl, Text, Lines, Html, Markdown], true, json::probe),
    format(&[Conllu], false, conllu::probe),
    format(&[Trees], false, trees::probe),
    format(&[Conllu, Conll2012, Vertical], false, table::probe_marked),
    format(&[Csv, Columns, Text, Lines, Html, Markdown], true, table::probe),
    format(&[Xml], false, running::probe_xml),
    format(&[Pos], false, running::probe_chunks),
    format(&[Tagged], false, tagged::probe_tagged),
    format(&[], false, running::probe_tagged),
    format(&[Tokens], false, tagged::probe_tokens),
    format(&[Text, Lines], true, text::probe_plain),
    format(&[Html, Markdown], true, text::probe_marked_up),
];

/// The one format that `--columns` goes with.
pub(super) const NAMED_COLUMNS: [Format; 1] = [format(&[], false, table::probe_named)];
