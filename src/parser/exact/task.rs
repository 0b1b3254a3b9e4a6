//! The input and output that CKY and Earley share.

use super::chart::Chart;
use super::rules::Trie;
use super::words::Leaves;
use crate::parser::forest::Budget;

/// Which items a search must find.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Scope {
    /// Those in a full parse. It may find others too.
    FullParses,
    Everything,
}

/// One sentence's chart to fill.
pub(super) struct Task<'t> {
    pub(super) trie: &'t Trie,
    pub(super) root: u32,
    pub(super) leaves: &'t Leaves,
    pub(super) scope: Scope,
    pub(super) chart: &'t mut Chart,
    pub(super) budget: &'t mut Budget,
}
