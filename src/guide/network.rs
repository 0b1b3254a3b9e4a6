//! A trained network as a model file stores it.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use super::{Dense, SPELLING_BUCKETS, Vocabulary};

/// An LSTM's memory stays within this distance of 0.
pub(crate) const MOST_CELL_STATE: i16 = 8;
/// A span's hidden units run from 0 to this, in score units.
pub(crate) const HIDDEN_CEILING: i16 = 255 << HIDDEN_SHIFT;
/// What a hidden unit loses to fit a byte.
pub(crate) const HIDDEN_SHIFT: u32 = 3;
/// The binary places of the span head's weights.
pub(crate) const SPAN_WEIGHT_SHIFT: u32 = 10;
pub(crate) const WIDTH_BUCKETS: usize = 16;

/// Narrow spans have a bucket each; from 8 tokens on there are two to each doubling.
#[inline(always)]
pub(crate) fn width_bucket(width: usize) -> usize {
    if width < 8 {
        return width - 1;
    }
    let doublings = width.ilog2() as usize;
    (2 * doublings + 1 + (width >> (doublings - 1) & 1)).min(WIDTH_BUCKETS - 1)
}

/// A row of signed bytes for each value of a feature. It borrows them from the model file, so that
/// the networks that a run does not use are never copied.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Table<'f> {
    pub(crate) width: usize,
    #[serde(borrow, with = "serde_bytes")]
    pub(crate) values: Cow<'f, [u8]>,
}

impl Table<'_> {
    pub(super) fn into_owned(self) -> Table<'static> {
        Table { width: self.width, values: self.values.into_owned().into() }
    }

    #[inline(always)]
    pub(crate) fn row(&self, row: usize) -> &[i8] {
        bytemuck::cast_slice(&self.values[row * self.width..][..self.width])
    }

    pub(crate) fn has_rows(&self, rows: usize) -> bool {
        self.width > 0 && rows.checked_mul(self.width) == Some(self.values.len())
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Network<'f> {
    #[serde(borrow)]
    pub(crate) words: Table<'f>,
    pub(crate) tags: Table<'f>,
    pub(crate) spellings: Table<'f>,
    /// For each layer and direction: from the input and the last state to the input gates, forget
    /// gates, candidates and output gates.
    pub(crate) layers: Vec<[Dense<'f>; 2]>,
    /// From a gap's two states to what it adds to a span that it starts, then to one that it ends.
    pub(crate) gap_head: Dense<'f>,
    /// What each bucket of widths adds to a span's hidden units.
    pub(crate) widths: Vec<i16>,
    pub(crate) span_weights: Vec<i16>,
    pub(crate) span_bias: i16,
    pub(crate) label_head: Dense<'f>,
    pub(crate) tag_head: Dense<'f>,
}

impl Network<'_> {
    /// The size of one direction's state.
    pub(crate) fn state_width(&self) -> usize {
        self.gap_head.inputs() / 2
    }

    /// Whether every part has the size that its neighbours expect.
    pub(super) fn fits(&self, vocabulary: &Vocabulary, labels: usize) -> bool {
        let (state, hidden) = (self.state_width(), self.span_weights.len());
        let tables = self.words.has_rows(vocabulary.word_rows())
            && self.tags.has_rows(vocabulary.tag_rows())
            && self.spellings.has_rows(SPELLING_BUCKETS);
        let layer_fits = |(depth, layer): (usize, &[Dense; 2])| {
            let embedded = self.words.width + self.tags.width + self.spellings.width;
            let input = if depth == 0 { embedded } else { 2 * state };
            layer.iter().all(|direction| direction.fits(input + state, 4 * state))
        };
        tables
            && self.gap_head.fits(2 * state, 2 * hidden)
            && !self.layers.is_empty()
            && self.layers.iter().enumerate().all(layer_fits)
            && self.widths.len() == WIDTH_BUCKETS * hidden
            && self.label_head.fits(hidden, labels)
            && self.tag_head.fits(2 * state, vocabulary.tag_count())
    }
}
