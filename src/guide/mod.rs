//! The span scorer: which chart cells are worth filling, and with what.
//!
//! A [`Vocabulary`] turns tokens into feature numbers, and a [`Batch`] lays out several sentences
//! step by step. A [`Network`] is a stack of bidirectional LSTMs with 8-bit weights, and three
//! heads that score spans, their labels and the words' tags. A [`Scorer`] runs one over a batch.

mod batch;
mod dense;
mod effort;
mod embedding;
mod features;
mod hidden;
mod kernels;
pub(crate) mod lstm;
pub(crate) mod math;
mod network;
mod scorer;

use serde::{Deserialize, Serialize};

pub(crate) use batch::{Batch, Cell, cells_of};
#[cfg(any(test, feature = "internals"))]
pub(crate) use dense::PackedDense;
pub(crate) use dense::{ACTIVATION_SCALE, Dense, MOST_WEIGHT, SCALE_SHIFT};
pub use effort::Effort;
pub(crate) use effort::{Calibration, Ensemble};
pub(crate) use features::{
    NO_TAG_FEATURE, SPELLING_BUCKETS, Token, UNKNOWN_WORD, Vocabulary, treebank_spelling,
};
pub(crate) use network::{
    HIDDEN_CEILING, HIDDEN_SHIFT, MOST_CELL_STATE, Network, SPAN_WEIGHT_SHIFT, Table,
    WIDTH_BUCKETS, width_bucket,
};
pub(crate) use scorer::{
    IntegerScorer, PackedNetwork, ROW_LANES, Scorer, ScorerBuffers, row_stride,
};

/// Scores are fixed-point log-odds, with this many steps to a nat.
pub(crate) const SCORE_UNIT: f32 = 256.0;

/// The networks of a guided model, over one vocabulary.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Guide<'f> {
    pub(crate) vocabulary: Vocabulary,
    #[serde(borrow)]
    pub(crate) networks: Vec<Network<'f>>,
    pub(crate) ensembles: Vec<Ensemble>,
}

impl Guide<'_> {
    /// Checks a guide from a model file against its grammar's numbers of tags and labels.
    pub(crate) fn validate(&self, tags: usize, labels: usize) -> Result<(), String> {
        let sound = |ensemble: &Ensemble| {
            (1..=self.networks.len()).contains(&ensemble.members.len())
                && ensemble.members.iter().all(|&member| member < self.networks.len())
                && ensemble.calibration.slope.is_finite()
                && ensemble.calibration.shift.is_finite()
        };
        let fits = self.vocabulary.tag_count() == tags
            && self.networks.len() <= 64
            && self.networks.iter().all(|network| network.fits(&self.vocabulary, labels))
            && !self.ensembles.is_empty()
            && self.ensembles.iter().all(sound);
        if fits { Ok(()) } else { Err("its guide does not fit its grammar".into()) }
    }
}
