//! The input and output that CKY and Earley share.

use super::chart::Chart;
use super::rules::Trie;
use super::words::Leaves;
use crate::parser::forest::Budget;

/// What the chart is needed for, which decides how much of it is filled.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum SearchGoal {
    BestTree,
    AllTrees,
    /// Every item is needed, not only those in a full parse.
    Fragments,
}

/// One sentence's chart to fill.
pub(super) struct Task<'t> {
    pub(super) trie: &'t Trie,
    pub(super) root: u32,
    pub(super) leaves: &'t Leaves,
    pub(super) goal: SearchGoal,
    pub(super) chart: &'t mut Chart,
    pub(super) budget: &'t mut Budget,
}
