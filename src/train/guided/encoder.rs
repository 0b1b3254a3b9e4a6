//! From tokens to the top layer's states, forwards and backwards.

use super::lstm::Pass;
use super::matrix::{Matrix, add_to, dropout_mask, multiply_by};
use super::weights::Weights;
use crate::guide::Batch;
use crate::simd::Simd;

/// The shares of values that are dropped in training.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Dropout {
    pub(super) input: f32,
    pub(super) recurrent: f32,
    pub(super) output: f32,
}

struct Layer {
    input: Matrix,
    passes: [Pass; 2],
    output_mask: Vec<f32>,
}

/// A batch that has been read.
pub(super) struct Encoding {
    /// The slope of the first layer's input by the tables' rows.
    input_slopes: Vec<f32>,
    layers: Vec<Layer>,
    /// For each token, its forward state and then its backward state.
    pub(super) states: Matrix,
}

impl Weights {
    fn embed(&self, batch: &Batch) -> Matrix {
        let (word, tag) = (self.words.columns, self.tags.columns);
        let mut input = Matrix::zeros(batch.rows.len(), word + tag + self.spellings.columns);
        for (row, token) in batch.rows.iter().enumerate() {
            let row = input.row_mut(row);
            add_to(row, self.words.row(token.word as usize));
            add_to(&mut row[word..], self.tags.row(token.tag as usize));
            for bucket in token.spelling {
                add_to(&mut row[word + tag..], self.spellings.row(bucket.into()));
            }
        }
        input
    }

    pub(super) fn encode(
        &self,
        simd: Simd,
        batch: &Batch,
        dropout: Dropout,
        random: &mut fastrand::Rng,
    ) -> Encoding {
        let mut input = self.embed(batch);
        let mut input_slopes = dropout_mask(input.values.len(), dropout.input, random);
        // Tags have noise of their own.
        for slopes in input_slopes.chunks_exact_mut(input.columns) {
            slopes[self.words.columns..][..self.tags.columns].fill(1.0);
        }
        for (value, slope) in input.values.iter_mut().zip(&mut input_slopes) {
            // The integer scorer's inputs cannot pass 1.
            (*value, *slope) =
                (value.clamp(-1.0, 1.0) * *slope, if value.abs() <= 1.0 { *slope } else { 0.0 });
        }
        let mut layers = Vec::new();
        for [forward, backward] in &self.layers {
            let columns = forward.recurrent.rows();
            let [forward_mask, backward_mask] = [(); 2].map(|()| Matrix {
                columns,
                values: dropout_mask(batch.lengths().len() * columns, dropout.recurrent, random),
            });
            let passes: [Pass; 2] = rayon::join(
                || forward.forward(simd, batch, &input, false, forward_mask),
                || backward.forward(simd, batch, &input, true, backward_mask),
            )
            .into();
            let mut values = Vec::with_capacity(input.rows() * 2 * columns);
            for row in 0..input.rows() {
                passes.iter().for_each(|pass| values.extend_from_slice(pass.states.row(row)));
            }
            let output_mask = dropout_mask(values.len(), dropout.output, random);
            multiply_by(&mut values, &output_mask);
            let output = Matrix { columns: 2 * columns, values };
            layers.push(Layer {
                input: std::mem::replace(&mut input, output),
                passes,
                output_mask,
            });
        }
        Encoding { input_slopes, layers, states: input }
    }

    /// Carries the gradient at the top states down to the tables, adding to `gradient`.
    pub(super) fn encode_backward(
        &self,
        simd: Simd,
        batch: &Batch,
        encoding: Encoding,
        mut at_states: Matrix,
        gradient: &mut Weights,
    ) {
        let layers = encoding.layers.into_iter().zip(&self.layers).zip(&mut gradient.layers);
        for ((layer, [forward, backward]), [forward_gradient, backward_gradient]) in layers.rev() {
            let Layer { input, passes: [forward_pass, backward_pass], output_mask } = layer;
            multiply_by(&mut at_states.values, &output_mask);
            let (mut at_input, other) = rayon::join(
                || {
                    forward.backward(
                        simd,
                        batch,
                        &input,
                        forward_pass,
                        &at_states,
                        forward_gradient,
                    )
                },
                || {
                    backward.backward(
                        simd,
                        batch,
                        &input,
                        backward_pass,
                        &at_states,
                        backward_gradient,
                    )
                },
            );
            add_to(&mut at_input.values, &other.values);
            at_states = at_input;
        }
        multiply_by(&mut at_states.values, &encoding.input_slopes);
        let (word, tag) = (self.words.columns, self.tags.columns);
        for (row, token) in batch.rows.iter().enumerate() {
            let row = at_states.row(row);
            add_to(gradient.words.row_mut(token.word as usize), row);
            add_to(gradient.tags.row_mut(token.tag as usize), &row[word..]);
            for bucket in token.spelling {
                add_to(gradient.spellings.row_mut(bucket.into()), &row[word + tag..]);
            }
        }
    }
}
