//! A guide's probabilities for one sentence, in the sparse form that a student learns from.

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

/// Lower probabilities are left out.
pub(super) const MIN_POSTERIOR: f32 = 0.01;

/// The likely labels or tags, by their numbers in the grammar, each with its probability.
pub(crate) type Distribution = SmallVec<[(u32, f32); 2]>;

#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Posteriors {
    /// In the order of `cells_of`.
    pub(crate) spans: Vec<SpanPosterior>,
    /// For each word. Empty if every tag was given and fixed.
    pub(crate) tags: Vec<Distribution>,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct SpanPosterior {
    pub(crate) start: usize,
    pub(crate) end: usize,
    /// That the span is a constituent.
    pub(crate) probability: f32,
    /// Its unary chains, given that it is one. Empty if the search pruned the span.
    pub(crate) chains: Distribution,
}
