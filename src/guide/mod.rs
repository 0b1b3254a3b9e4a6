//! The guide: a neural span scorer that says which chart cells are worth filling, and with what.
//!
//! A [`Vocabulary`] turns tokens into features, and a [`Batch`] lays out several sentences. A
//! [`Network`] is an [`Encoder`], which gives a vector for each gap between words, and [`Heads`],
//! which score spans, labels and tags (Stern, Andreas and Klein 2017). The search meets a network
//! only as a [`Scorer`].

mod batch;
mod dense;
mod effort;
mod embedding;
mod encoder;
mod ensemble;
mod features;
mod heads;
mod hidden;
mod kernels;
pub(crate) mod lstm;
pub(crate) mod math;
mod network;
mod stored;

pub(crate) use batch::{Batch, Cell, cells_of};
pub(crate) use dense::{
    ACTIVATION_SCALE, BOTTLENECK_SHIFT, Dense, MAX_WEIGHT, PackedDense, SCALE_SHIFT,
};
pub use effort::Effort;
pub(crate) use ensemble::{Calibration, Ensemble, Pruning, SearchSettings};
pub(crate) use features::{
    NO_TAG_FEATURE, SPELLING_BUCKETS, Token, UNKNOWN_WORD, Vocabulary, edges, treebank_spelling,
};
pub(crate) use heads::{NetworkScratch, PackedNetwork, ROW_LANES, Scorer, row_stride};
pub(crate) use network::{
    Embedding, Encoder, HIDDEN_CEILING, HIDDEN_SHIFT, Heads, LayerInput, MAX_CELL_STATE, Network,
    SCORE_UNIT, SPAN_WEIGHT_SHIFT, WIDTH_BUCKETS, width_bucket,
};
pub(crate) use stored::{Guide, StoredNetwork, Table};
