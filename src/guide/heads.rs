//! Running a network's heads on an encoded sentence, in integers.

use super::encoder::EncoderScratch;
use super::hidden::Hidden;
use super::lstm::ZERO;
use super::{
    Batch, Cell, Heads, LayerInput, Network, PackedDense, SPAN_WEIGHT_SHIFT, StoredNetwork, Table,
    width_bucket,
};
use crate::simd::Simd;

/// A row of scores is padded to a multiple of this, so that loops over it need no scalar tail.
pub(crate) const ROW_LANES: usize = 16;

pub(crate) fn row_stride(scores: usize) -> usize {
    scores.next_multiple_of(ROW_LANES)
}

/// One network's scores for one sentence. Each method adds to `scores`, so that an ensemble sums.
pub(crate) trait Scorer {
    /// For every cell, in the order of `cells_of`: the log-odds that it is a constituent.
    fn add_span_scores(&mut self, scores: &mut [i32]);
    /// For each of `cells`, a padded row with a score for each label.
    fn add_label_scores(&mut self, cells: &[Cell], scores: &mut [i32]);
    /// The same for the function classes. It is called only if the model has some.
    fn add_function_scores(&mut self, cells: &[Cell], scores: &mut [i32]);
    /// For each token, a padded row with a score for each tag.
    fn add_tag_scores(&mut self, scores: &mut [i32]);
}

/// A network in the layout that the kernels read.
pub(crate) type PackedNetwork = Network<Table<'static>, PackedDense, Vec<i16>>;

/// Scratch buffers for one network, reused between batches.
#[derive(Debug, Default)]
pub(crate) struct NetworkScratch {
    encoder: EncoderScratch,
    heads: HeadScratch,
}

#[derive(Debug, Default)]
struct HeadScratch {
    input: Vec<u8>,
    output: Vec<i16>,
    /// What each gap of the sentence adds to the spans that it starts and ends.
    gaps: Vec<i16>,
}

/// A batch that one network has encoded.
pub(crate) struct EncodedBatch<'a> {
    heads: &'a Heads<PackedDense, Vec<i16>>,
    simd: Simd,
    batch: &'a Batch,
    states: &'a [u8],
    scratch: &'a mut HeadScratch,
}

struct SentenceScorer<'s, 'a> {
    encoded: &'s mut EncodedBatch<'a>,
    sentence: usize,
}

impl StoredNetwork<'_> {
    pub(crate) fn pack(&self, simd: Simd) -> PackedNetwork {
        self.map(
            |table| Table { width: table.width, values: table.values.to_vec().into() },
            |dense, input| match input {
                // Most hidden units are 0.
                LayerInput::HiddenUnits => PackedDense::new(dense, simd, 0),
                _ => PackedDense::new(dense, simd, ZERO),
            },
            |vector, _| vector.clone(),
        )
    }
}

impl PackedNetwork {
    pub(crate) fn encode<'a>(
        &'a self,
        simd: Simd,
        batch: &'a Batch,
        scratch: &'a mut NetworkScratch,
    ) -> EncodedBatch<'a> {
        let states = self.encoder.encode(simd, batch, &mut scratch.encoder);
        EncodedBatch { heads: &self.heads, simd, batch, states, scratch: &mut scratch.heads }
    }
}

impl<'a> EncodedBatch<'a> {
    pub(crate) fn scorer<'s>(&'s mut self, sentence: usize) -> impl Scorer + use<'s, 'a> {
        let HeadScratch { input, gaps, .. } = self.scratch;
        input.clear();
        self.batch.push_gap_vectors(sentence, self.states, ZERO, input);
        self.heads.gaps.apply(input, gaps);
        SentenceScorer { encoded: self, sentence }
    }

    /// Runs a head that reads hidden units on some cells of the current sentence.
    fn add_cell_scores(&mut self, head: &PackedDense, cells: &[Cell], scores: &mut [i32]) {
        let EncodedBatch { heads, simd, scratch, .. } = self;
        simd.vectorize(
            #[inline(always)]
            || {
                let units = heads.span_weights.len();
                scratch.input.resize(cells.len() * units, 0);
                for (&cell, bytes) in cells.iter().zip(scratch.input.chunks_exact_mut(units)) {
                    heads.hidden(&scratch.gaps, cell).write_bytes(bytes);
                }
                scratch.add_output(head, scores);
            },
        );
    }
}

impl Heads<PackedDense, Vec<i16>> {
    #[inline(always)]
    fn hidden<'a>(&'a self, gaps: &'a [i16], cell: Cell) -> Hidden<'a> {
        let (units, stride) = (self.span_weights.len(), self.gaps.stride());
        Hidden([
            &gaps[cell.start * stride..][..units],
            &gaps[cell.end * stride + units..][..units],
            &self.widths[width_bucket(cell.end - cell.start) * units..][..units],
        ])
    }
}

impl HeadScratch {
    /// Adds the head's output for each row of `self.input` to a row of `scores`.
    #[inline(always)]
    fn add_output(&mut self, head: &PackedDense, scores: &mut [i32]) {
        let rows = head.apply(&self.input, &mut self.output).chunks_exact(head.stride());
        let width = (scores.len() / rows.len().max(1)).max(1);
        for (scores, row) in scores.chunks_exact_mut(width).zip(rows) {
            for (score, &value) in scores.iter_mut().zip(row) {
                *score += i32::from(value);
            }
        }
    }
}

impl Scorer for SentenceScorer<'_, '_> {
    fn add_span_scores(&mut self, scores: &mut [i32]) {
        let EncodedBatch { heads, simd, batch, scratch, .. } = &*self.encoded;
        let (length, bias) = (batch.lengths()[self.sentence], i32::from(heads.span_bias[0]));
        let (heads, gaps) = (*heads, &scratch.gaps[..]);
        simd.vectorize(
            #[inline(always)]
            || {
                for end in 1..=length {
                    for start in 0..end {
                        let cell = Cell { start, end };
                        let sum = heads.hidden(gaps, cell).weighted_sum(&heads.span_weights);
                        scores[cell.index()] += (sum >> SPAN_WEIGHT_SHIFT) + bias;
                    }
                }
            },
        );
    }

    fn add_label_scores(&mut self, cells: &[Cell], scores: &mut [i32]) {
        self.encoded.add_cell_scores(&self.encoded.heads.labels, cells, scores);
    }

    fn add_function_scores(&mut self, cells: &[Cell], scores: &mut [i32]) {
        if let Some(head) = &self.encoded.heads.functions {
            self.encoded.add_cell_scores(head, cells, scores);
        }
    }

    fn add_tag_scores(&mut self, scores: &mut [i32]) {
        let EncodedBatch { heads, batch, states, scratch, .. } = self.encoded;
        let width = heads.tags.inputs();
        scratch.input.clear();
        for row in batch.rows_of(self.sentence) {
            scratch.input.extend_from_slice(&states[row * width..][..width]);
        }
        scratch.add_output(&heads.tags, scores);
    }
}
