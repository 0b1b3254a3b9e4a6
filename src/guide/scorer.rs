//! Running a network over a batch, in integers.

use super::dense::PackedDense;
use super::embedding::Embedding;
use super::hidden::Hidden;
use super::lstm::{self, ZERO};
use super::{Batch, Cell, Network, SPAN_WEIGHT_SHIFT, width_bucket};
use crate::simd::Simd;

/// A row of scores is padded to a multiple of this, so that loops over it need no scalar tail.
pub(crate) const ROW_LANES: usize = 16;

pub(crate) fn row_stride(scores: usize) -> usize {
    scores.next_multiple_of(ROW_LANES)
}

/// A network at work. Each `add_` method adds its scores to `scores`, so that several networks sum.
pub(crate) trait Scorer {
    /// Reads the sentences.
    fn read(&mut self, batch: &Batch);
    /// Turns to one sentence of the batch just read; the other methods speak of that one.
    fn turn_to(&mut self, batch: &Batch, sentence: usize);
    /// For every cell, in the order of `cells_of`: the log-odds that it is a constituent.
    fn add_span_scores(&mut self, scores: &mut [i32]);
    /// For each of `cells`, a padded row with a score for each label.
    fn add_label_scores(&mut self, cells: &[Cell], scores: &mut [i32]);
    /// For each token, a padded row with a score for each tag.
    fn add_tag_scores(&mut self, batch: &Batch, sentence: usize, scores: &mut [i32]);
}

/// A [`Network`] ready to run.
#[derive(Debug)]
pub(crate) struct PackedNetwork {
    embedding: Embedding,
    state_width: usize,
    layers: Vec<[PackedDense; 2]>,
    gap_head: PackedDense,
    widths: Vec<i16>,
    span_weights: Vec<i16>,
    span_bias: i32,
    label_head: PackedDense,
    tag_head: PackedDense,
}

impl PackedNetwork {
    pub(crate) fn new(network: Network<'_>, simd: Simd) -> PackedNetwork {
        let pack = |dense| PackedDense::new(dense, simd, ZERO);
        PackedNetwork {
            state_width: network.state_width(),
            layers: network.layers.iter().map(|layer| layer.each_ref().map(pack)).collect(),
            gap_head: pack(&network.gap_head),
            // Most hidden units are off.
            label_head: PackedDense::new(&network.label_head, simd, 0),
            tag_head: pack(&network.tag_head),
            embedding: Embedding::new(network.words, network.tags, network.spellings),
            widths: network.widths,
            span_weights: network.span_weights,
            span_bias: i32::from(network.span_bias),
        }
    }

    /// A cell's hidden units, from the sentence's `gaps`.
    #[inline(always)]
    fn hidden<'a>(&'a self, gaps: &'a [i16], cell: Cell) -> Hidden<'a> {
        let (units, stride) = (self.span_weights.len(), self.gap_head.stride());
        Hidden([
            &gaps[cell.start * stride..][..units],
            &gaps[cell.end * stride + units..][..units],
            &self.widths[width_bucket(cell.end - cell.start) * units..][..units],
        ])
    }
}

/// One thread's room for one network.
#[derive(Debug, Default)]
pub(crate) struct ScorerBuffers {
    /// A row for each token: the input to the next layer, and at the end the top layer's states.
    states: Vec<u8>,
    next_states: Vec<u8>,
    memory: Vec<i16>,
    product_input: Vec<u8>,
    product_output: Vec<i16>,
    /// What each gap of the current sentence adds to the spans that it starts and ends.
    gaps: Vec<i16>,
    length: usize,
}

pub(crate) struct IntegerScorer<'a> {
    pub(crate) network: &'a PackedNetwork,
    pub(crate) buffers: &'a mut ScorerBuffers,
    pub(crate) simd: Simd,
}

#[inline(always)]
fn add_rows(rows: &[i16], stride: usize, scores: &mut [i32]) {
    let width = scores.len() / (rows.len() / stride).max(1);
    for (scores, row) in scores.chunks_exact_mut(width.max(1)).zip(rows.chunks_exact(stride)) {
        for (score, &value) in scores.iter_mut().zip(row) {
            *score += i32::from(value);
        }
    }
}

impl IntegerScorer<'_> {
    /// Runs one direction of a layer from `states` into its half of `next_states`.
    #[inline(always)]
    fn run_direction(&mut self, batch: &Batch, layer: &PackedDense, direction: usize) {
        let ScorerBuffers { states, next_states, memory, product_input, product_output, .. } =
            &mut *self.buffers;
        let (width, input_width) = (self.network.state_width, states.len() / batch.rows.len());
        let place = |row: usize| (2 * row + direction) * width..(2 * row + direction + 1) * width;
        memory.clear();
        memory.resize(batch.lengths().len() * width, 0);
        let mut last_step = 0..0;
        for step in batch.steps(direction == 1) {
            product_input.clear();
            for row in step.clone() {
                product_input.extend_from_slice(&states[row * input_width..][..input_width]);
                match last_step.next() {
                    Some(last) => product_input.extend_from_slice(&next_states[place(last)]),
                    None => product_input.resize(product_input.len() + width, ZERO),
                }
            }
            let gates = layer.apply(product_input, product_output).chunks_exact(layer.stride());
            for ((row, gates), memory) in
                step.clone().zip(gates).zip(memory.chunks_exact_mut(width))
            {
                lstm::step(gates, memory, &mut next_states[place(row)]);
            }
            last_step = step;
        }
    }
}

impl Scorer for IntegerScorer<'_> {
    fn read(&mut self, batch: &Batch) {
        let network = self.network;
        self.simd.vectorize(
            #[inline(always)]
            || {
                self.buffers.states.clear();
                for token in &batch.rows {
                    network.embedding.push(token, &mut self.buffers.states);
                }
                for layer in &network.layers {
                    self.buffers
                        .next_states
                        .resize(batch.rows.len() * 2 * network.state_width, ZERO);
                    for (direction, weights) in layer.iter().enumerate() {
                        self.run_direction(batch, weights, direction);
                    }
                    std::mem::swap(&mut self.buffers.states, &mut self.buffers.next_states);
                }
            },
        );
    }

    fn turn_to(&mut self, batch: &Batch, sentence: usize) {
        let ScorerBuffers { states, product_input, gaps, length, .. } = &mut *self.buffers;
        let width = self.network.state_width;
        product_input.clear();
        for sides in batch.gaps(sentence) {
            for (direction, row) in sides.into_iter().enumerate() {
                match row {
                    Some(row) => product_input
                        .extend_from_slice(&states[(2 * row + direction) * width..][..width]),
                    None => product_input.resize(product_input.len() + width, ZERO),
                }
            }
        }
        self.network.gap_head.apply(product_input, gaps);
        *length = batch.lengths()[sentence];
    }

    fn add_span_scores(&mut self, scores: &mut [i32]) {
        let (network, buffers) = (self.network, &*self.buffers);
        self.simd.vectorize(
            #[inline(always)]
            || {
                for end in 1..=buffers.length {
                    for start in 0..end {
                        let cell = Cell { start, end };
                        let hidden = network.hidden(&buffers.gaps, cell);
                        let sum = hidden.weighted_sum(&network.span_weights);
                        scores[cell.index()] += (sum >> SPAN_WEIGHT_SHIFT) + network.span_bias;
                    }
                }
            },
        );
    }

    fn add_label_scores(&mut self, cells: &[Cell], scores: &mut [i32]) {
        let ScorerBuffers { product_input, product_output, gaps, .. } = &mut *self.buffers;
        let (network, simd) = (self.network, self.simd);
        simd.vectorize(
            #[inline(always)]
            || {
                let units = network.span_weights.len();
                product_input.resize(cells.len() * units, 0);
                for (&cell, bytes) in cells.iter().zip(product_input.chunks_exact_mut(units)) {
                    network.hidden(gaps, cell).write_bytes(bytes);
                }
                let head = &network.label_head;
                add_rows(head.apply(product_input, product_output), head.stride(), scores);
            },
        );
    }

    fn add_tag_scores(&mut self, batch: &Batch, sentence: usize, scores: &mut [i32]) {
        let ScorerBuffers { states, product_input, product_output, length, .. } =
            &mut *self.buffers;
        let (width, head) = (2 * self.network.state_width, &self.network.tag_head);
        product_input.clear();
        for position in 0..*length {
            product_input
                .extend_from_slice(&states[batch.row(sentence, position) * width..][..width]);
        }
        add_rows(head.apply(product_input, product_output), head.stride(), scores);
    }
}
