//! What is read off trees: scores, constituents, pattern matches and measures.
//!
//! An [`Extractor`] finds constituents by label or by Tregex pattern. [`Shape`] and [`Measures`]
//! describe a whole tree.

mod alignment;
mod chunks;
mod clauses;
mod dependencies;
mod extract;
mod extract_options;
mod lemmas;
mod lu;
mod measures;
mod pattern;
mod score;
mod shape;
mod sieve;
mod totals;
mod upos;

pub(crate) use alignment::{Alignment, Pair};
pub use chunks::Chunk;
pub use clauses::{Argument, Clause, Role};
pub(crate) use dependencies::{SentenceIds, write_conllu};
pub(crate) use extract::names_penn_function_tag;
pub use extract::{Constituent, Extractor};
pub use extract_options::{ExtractOptions, Select};
pub use lemmas::lemma;
pub use lu::LuCounts;
pub use measures::Measures;
pub(crate) use score::{Agreement, BracketCounts, BracketScore, FunctionScore};
pub use shape::Shape;
pub(crate) use sieve::Sieve;
pub(crate) use totals::TextTotals;

/// One figure in a row of a table.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Cell {
    Empty,
    Integer(u64),
    Decimal(Option<f64>),
}

/// A mean or share, unless there is nothing to divide by.
pub(crate) fn ratio(part: u64, whole: u64) -> Option<f64> {
    (whole > 0).then(|| part as f64 / whole as f64)
}
