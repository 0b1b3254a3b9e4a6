//! One direction of an LSTM layer, forwards and backwards.

use super::linear::{Linear, clip, unclip};
use super::matrix::{Matrix, multiply_by};
use super::product::{Factor, add_product};
use crate::guide::{Batch, MAX_CELL_STATE};
use crate::simd::Simd;

/// The parabola that the integer kernel uses for tanh, and its derivative.
#[inline(always)]
fn squash(value: f32) -> (f32, f32) {
    let value = value.clamp(-2.0, 2.0);
    (value * (1.0 - 0.25 * value.abs()), 1.0 - 0.5 * value.abs())
}

/// The same for the logistic function.
#[inline(always)]
fn gate(value: f32) -> (f32, f32) {
    let (squashed, derivative) = squash(0.5 * value);
    (0.5 + 0.5 * squashed, 0.25 * derivative)
}

const MAX_CELL: f32 = MAX_CELL_STATE as f32;

/// What the backward pass needs of the forward pass. Each matrix has a row for each token.
pub(super) struct LstmCache {
    backwards: bool,
    /// Variational dropout on the recurrent state: a row for each sentence, the same at every step.
    mask: Matrix,
    /// What the layer gives, and before that what the first of two factors does.
    pub(super) gates: Matrix,
    bottleneck: Matrix,
    previous_states: Matrix,
    previous_cells: Matrix,
    pub(super) states: Matrix,
}

#[inline(always)]
fn step_forward(gates: &[f32], cell: &mut [f32], state: &mut [f32]) {
    let width = cell.len();
    let [input, forget, candidate, output] =
        [0, 1, 2, 3].map(|part| &gates[part * width..][..width]);
    let state = &mut state[..width];
    for unit in 0..width {
        let kept =
            gate(forget[unit]).0 * cell[unit] + gate(input[unit]).0 * squash(candidate[unit]).0;
        cell[unit] = kept.clamp(-MAX_CELL, MAX_CELL);
        state[unit] = gate(output[unit]).0 * squash(cell[unit]).0;
    }
}

/// Replaces `gates` by their gradient, and carries `d_cell` one step back.
#[inline(always)]
fn step_backward(gates: &mut [f32], previous_cell: &[f32], d_state: &[f32], d_cell: &mut [f32]) {
    let width = d_cell.len();
    let (inputs, rest) = gates.split_at_mut(width);
    let (forgets, rest) = rest.split_at_mut(width);
    let (candidates, outputs) = rest.split_at_mut(width);
    let (outputs, previous_cell, d_state) =
        (&mut outputs[..width], &previous_cell[..width], &d_state[..width]);
    for unit in 0..width {
        let ((input, input_derivative), (forget, forget_derivative)) =
            (gate(inputs[unit]), gate(forgets[unit]));
        let ((candidate, candidate_derivative), (output, output_derivative)) =
            (squash(candidates[unit]), gate(outputs[unit]));
        let cell = forget * previous_cell[unit] + input * candidate;
        let (squashed, squashed_derivative) = squash(cell);
        let d_kept = d_cell[unit] + d_state[unit] * output * squashed_derivative;
        let d_kept = if cell.abs() < MAX_CELL { d_kept } else { 0.0 };
        inputs[unit] = d_kept * candidate * input_derivative;
        forgets[unit] = d_kept * previous_cell[unit] * forget_derivative;
        candidates[unit] = d_kept * input * candidate_derivative;
        outputs[unit] = d_state[unit] * squashed * output_derivative;
        d_cell[unit] = d_kept * forget;
    }
}

impl Linear {
    pub(super) fn lstm(inputs: usize, state: usize, random: &mut fastrand::Rng) -> Linear {
        let [mut weights, recurrent] = [(inputs, 2.0), (state, 0.7)].map(|(rows, gain)| {
            Matrix::random(rows, 4 * state, gain / (rows as f32).sqrt(), random)
        });
        weights.values.extend(recurrent.values);
        let mut biases = Matrix::zeros(1, 4 * state);
        // A positive forget bias helps early training.
        biases.values[state..2 * state].fill(0.5);
        Linear { weights, biases, second_factor: None }
    }

    fn recurrent_weights(&self, input: &Matrix) -> &[f32] {
        self.weights.some_rows(input.columns..self.weights.rows())
    }

    pub(super) fn lstm_forward(
        &self,
        simd: Simd,
        batch: &Batch,
        input: &Matrix,
        backwards: bool,
        mask: Matrix,
    ) -> LstmCache {
        let per_token = || Matrix::zeros(input.rows(), mask.columns);
        let (mut states, mut previous_states, mut previous_cells) =
            (per_token(), per_token(), per_token());
        let mut cells = Matrix::zeros(mask.rows(), mask.columns);
        let mut first = self.forward(simd, input);
        let recurrent = Factor::columns(simd, self.recurrent_weights(input), first.columns);
        let mut second = self.second_factor.as_ref().map(|second| {
            let values = second.biases.values.repeat(input.rows());
            (second.weights.column_factor(simd), Matrix { columns: self.outputs(), values })
        });
        simd.vectorize(
            #[inline(always)]
            || {
                let mut previous_step = 0..0;
                for step in batch.steps(backwards) {
                    let continuing = step.start..step.start + step.len().min(previous_step.len());
                    for (sentence, (row, last)) in continuing.clone().zip(previous_step).enumerate()
                    {
                        previous_states.row_mut(row).copy_from_slice(states.row(last));
                        multiply_by(previous_states.row_mut(row), mask.row(sentence));
                        previous_cells.row_mut(row).copy_from_slice(cells.row(sentence));
                    }
                    let before = previous_states.some_rows(continuing.clone());
                    let before = Factor::rows(simd, before, mask.columns);
                    add_product(first.rows_mut(continuing), &before, &recurrent);
                    if let Some((weights, gates)) = &mut second {
                        clip(first.rows_mut(step.clone()));
                        let rows = Factor::rows(simd, first.some_rows(step.clone()), first.columns);
                        add_product(gates.rows_mut(step.clone()), &rows, weights);
                    }
                    let gates = second.as_ref().map_or(&first, |(_, gates)| gates);
                    for (sentence, row) in step.clone().enumerate() {
                        step_forward(gates.row(row), cells.row_mut(sentence), states.row_mut(row));
                    }
                    previous_step = step;
                }
            },
        );
        let (gates, bottleneck) = match second {
            Some((_, gates)) => (gates, first),
            None => (first, Matrix::default()),
        };
        LstmCache { backwards, mask, gates, bottleneck, previous_states, previous_cells, states }
    }

    /// From the gradient of both directions' states, adds to `gradient` and gives that of the input.
    pub(super) fn lstm_backward(
        &self,
        simd: Simd,
        batch: &Batch,
        input: &Matrix,
        cache: LstmCache,
        d_states: &Matrix,
        gradient: &mut Linear,
    ) -> Matrix {
        let LstmCache {
            backwards,
            mask,
            mut gates,
            bottleneck,
            previous_states,
            previous_cells,
            ..
        } = cache;
        let (width, columns) = (mask.columns, self.biases.columns);
        let recurrent = Factor::rows(simd, self.recurrent_weights(input), columns);
        let mut second = (self.second_factor.as_ref())
            .map(|second| (second.weights.row_factor(simd), Matrix::zeros(input.rows(), columns)));
        let mut d_cells = Matrix::zeros(mask.rows(), width);
        let mut d_previous = Matrix::zeros(mask.rows(), width);
        simd.vectorize(
            #[inline(always)]
            || {
                for step in batch.steps(!backwards) {
                    for (sentence, row) in step.clone().enumerate() {
                        let from_above =
                            &d_states.row(row)[usize::from(backwards) * width..][..width];
                        let d_state = d_previous.row_mut(sentence);
                        for ((sum, kept), above) in
                            d_state.iter_mut().zip(mask.row(sentence)).zip(from_above)
                        {
                            *sum = *sum * kept + above;
                        }
                        step_backward(
                            gates.row_mut(row),
                            previous_cells.row(row),
                            d_state,
                            d_cells.row_mut(sentence),
                        );
                        d_state.fill(0.0);
                    }
                    let mut d_output = Factor::rows(simd, gates.some_rows(step.clone()), 4 * width);
                    if let Some((weights, d_bottleneck)) = &mut second {
                        let rows = d_bottleneck.rows_mut(step.clone());
                        add_product(rows, &d_output, weights);
                        unclip(rows, bottleneck.some_rows(step.clone()));
                        d_output = Factor::rows(simd, rows, columns);
                    }
                    add_product(d_previous.rows_mut(0..step.len()), &d_output, &recurrent);
                }
            },
        );
        if let Some(gradient) = &mut gradient.second_factor {
            gradient.accumulate(simd, &[&bottleneck], &gates);
        }
        let d_first = second.map_or(gates, |(_, d_bottleneck)| d_bottleneck);
        self.backward(simd, &[input, &previous_states], &d_first, gradient)
    }
}
