//! One direction of an LSTM layer, forwards and backwards.

use super::matrix::{Matrix, add_product, multiply_by};
use super::weights::Lstm;
use crate::guide::{Batch, MOST_CELL_STATE};
use crate::simd::Simd;

/// The integer scorer's stand-in for tanh, and its slope.
#[inline(always)]
fn squash(value: f32) -> (f32, f32) {
    let value = value.clamp(-2.0, 2.0);
    (value * (1.0 - 0.25 * value.abs()), 1.0 - 0.5 * value.abs())
}

/// Its stand-in for the logistic function, and the slope.
#[inline(always)]
fn gate(value: f32) -> (f32, f32) {
    let (squashed, slope) = squash(0.5 * value);
    (0.5 + 0.5 * squashed, 0.25 * slope)
}

const MOST_MEMORY: f32 = MOST_CELL_STATE as f32;

/// What a forward pass leaves for the backward pass. Each matrix has a row for each token.
pub(super) struct Pass {
    backwards: bool,
    /// Dropout on the state that is fed back: a row for each sentence, the same at every step.
    mask: Matrix,
    gates: Matrix,
    last_states: Matrix,
    last_memories: Matrix,
    pub(super) states: Matrix,
}

#[inline(always)]
fn step_forward(gates: &[f32], memory: &mut [f32], state: &mut [f32]) {
    let width = memory.len();
    let [input, forget, candidate, output] =
        [0, 1, 2, 3].map(|part| &gates[part * width..][..width]);
    let state = &mut state[..width];
    for unit in 0..width {
        let kept =
            gate(forget[unit]).0 * memory[unit] + gate(input[unit]).0 * squash(candidate[unit]).0;
        memory[unit] = kept.clamp(-MOST_MEMORY, MOST_MEMORY);
        state[unit] = gate(output[unit]).0 * squash(memory[unit]).0;
    }
}

/// Replaces `gates` by their gradient, and carries `at_memory` one step back.
#[inline(always)]
fn step_backward(gates: &mut [f32], last_memory: &[f32], at_state: &[f32], at_memory: &mut [f32]) {
    let width = at_memory.len();
    let (inputs, rest) = gates.split_at_mut(width);
    let (forgets, rest) = rest.split_at_mut(width);
    let (candidates, outputs) = rest.split_at_mut(width);
    let (outputs, last_memory, at_state) =
        (&mut outputs[..width], &last_memory[..width], &at_state[..width]);
    for unit in 0..width {
        let ((input, input_slope), (forget, forget_slope)) =
            (gate(inputs[unit]), gate(forgets[unit]));
        let ((candidate, candidate_slope), (output, output_slope)) =
            (squash(candidates[unit]), gate(outputs[unit]));
        let memory = forget * last_memory[unit] + input * candidate;
        let (shown, shown_slope) = squash(memory);
        let at_kept = at_memory[unit] + at_state[unit] * output * shown_slope;
        let at_kept = if memory.abs() < MOST_MEMORY { at_kept } else { 0.0 };
        inputs[unit] = at_kept * candidate * input_slope;
        forgets[unit] = at_kept * last_memory[unit] * forget_slope;
        candidates[unit] = at_kept * input * candidate_slope;
        outputs[unit] = at_state[unit] * shown * output_slope;
        at_memory[unit] = at_kept * forget;
    }
}

impl Lstm {
    pub(super) fn forward(
        &self,
        simd: Simd,
        batch: &Batch,
        input: &Matrix,
        backwards: bool,
        mask: Matrix,
    ) -> Pass {
        let per_token = || Matrix::zeros(input.rows(), mask.columns);
        let (mut states, mut last_states, mut last_memories) =
            (per_token(), per_token(), per_token());
        let mut memories = Matrix::zeros(mask.rows(), mask.columns);
        let mut gates = self.input.forward(input);
        simd.vectorize(
            #[inline(always)]
            || {
                let mut last_step = 0..0;
                for step in batch.steps(backwards) {
                    let going_on = step.start..step.start + step.len().min(last_step.len());
                    for (sentence, (row, last)) in going_on.clone().zip(last_step).enumerate() {
                        last_states.row_mut(row).copy_from_slice(states.row(last));
                        multiply_by(last_states.row_mut(row), mask.row(sentence));
                        last_memories.row_mut(row).copy_from_slice(memories.row(sentence));
                    }
                    add_product(
                        gates.rows_mut(going_on.clone()),
                        last_states.view().rows(going_on),
                        self.recurrent.view(),
                    );
                    for (sentence, row) in step.clone().enumerate() {
                        step_forward(
                            gates.row(row),
                            memories.row_mut(sentence),
                            states.row_mut(row),
                        );
                    }
                    last_step = step;
                }
            },
        );
        Pass { backwards, mask, gates, last_states, last_memories, states }
    }

    /// Takes the gradient at both directions' states, adds to `gradient`, and gives that at the input.
    pub(super) fn backward(
        &self,
        simd: Simd,
        batch: &Batch,
        input: &Matrix,
        pass: Pass,
        at_states: &Matrix,
        gradient: &mut Lstm,
    ) -> Matrix {
        let Pass { backwards, mask, mut gates, last_states, last_memories, .. } = pass;
        let width = mask.columns;
        let recurrent = self.recurrent.transposed();
        let mut at_memories = Matrix::zeros(mask.rows(), width);
        let mut fed_back = Matrix::zeros(mask.rows(), width);
        simd.vectorize(
            #[inline(always)]
            || {
                for step in batch.steps(!backwards) {
                    for (sentence, row) in step.clone().enumerate() {
                        let from_above =
                            &at_states.row(row)[usize::from(backwards) * width..][..width];
                        let at_state = fed_back.row_mut(sentence);
                        for ((sum, kept), above) in
                            at_state.iter_mut().zip(mask.row(sentence)).zip(from_above)
                        {
                            *sum = *sum * kept + above;
                        }
                        step_backward(
                            gates.row_mut(row),
                            last_memories.row(row),
                            at_state,
                            at_memories.row_mut(sentence),
                        );
                        at_state.fill(0.0);
                    }
                    add_product(
                        fed_back.rows_mut(0..step.len()),
                        gates.view().rows(step),
                        recurrent.view(),
                    );
                }
            },
        );
        let Lstm { input: input_gradient, recurrent: recurrent_gradient } = gradient;
        let (at_input, ()) = rayon::join(
            || self.input.backward(input, &gates, input_gradient),
            || {
                add_product(
                    &mut recurrent_gradient.values,
                    last_states.view().turned(),
                    gates.view(),
                )
            },
        );
        at_input
    }
}
