//! Running an encoder over a batch, in integers.

use super::lstm::{self, ZERO};
use super::{Batch, Encoder, PackedDense, Table};
use crate::simd::Simd;

/// Scratch buffers, reused between batches.
#[derive(Debug, Default)]
pub(super) struct EncoderScratch {
    /// A row for each token: the current layer's input.
    states: Vec<u8>,
    next_states: Vec<u8>,
    cells: Vec<i16>,
    step_input: Vec<u8>,
    gates: Vec<i16>,
}

impl Encoder<Table<'_>, PackedDense> {
    /// For each of the batch's tokens, its forward state and then its backward state.
    pub(super) fn encode<'s>(
        &self,
        simd: Simd,
        batch: &Batch,
        scratch: &'s mut EncoderScratch,
    ) -> &'s [u8] {
        simd.vectorize(
            #[inline(always)]
            || {
                self.embedding.embed(batch, &mut scratch.states, &mut scratch.gates);
                for layer in &self.layers {
                    for (direction, weights) in layer.iter().enumerate() {
                        scratch.run_lstm(batch, weights, direction);
                    }
                    std::mem::swap(&mut scratch.states, &mut scratch.next_states);
                }
            },
        );
        &scratch.states
    }
}

impl EncoderScratch {
    /// Runs one direction of a layer from `states` into its half of `next_states`.
    #[inline(always)]
    fn run_lstm(&mut self, batch: &Batch, layer: &PackedDense, direction: usize) {
        let EncoderScratch { states, next_states, cells, step_input, gates } = self;
        let input_width = states.len() / batch.tokens.len();
        let width = layer.inputs() - input_width;
        let place = |row: usize| (2 * row + direction) * width..(2 * row + direction + 1) * width;
        next_states.resize(batch.tokens.len() * 2 * width, ZERO);
        cells.clear();
        cells.resize(batch.lengths().len() * width, 0);
        let mut previous_step = 0..0;
        for step in batch.steps(direction == 1) {
            step_input.clear();
            for row in step.clone() {
                step_input.extend_from_slice(&states[row * input_width..][..input_width]);
                match previous_step.next() {
                    Some(previous) => step_input.extend_from_slice(&next_states[place(previous)]),
                    None => step_input.resize(step_input.len() + width, ZERO),
                }
            }
            let gates = layer.apply(step_input, gates).chunks_exact(layer.stride());
            for ((row, gates), cell) in step.clone().zip(gates).zip(cells.chunks_exact_mut(width)) {
                lstm::step(gates, cell, &mut next_states[place(row)]);
            }
            previous_step = step;
        }
    }
}
