//! A linear layer in floats, forwards and backwards.

use serde::{Deserialize, Serialize};

use super::matrix::{Matrix, add_to};
use super::product::{Factor, add_product};
use crate::simd::Simd;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Linear {
    /// A row for each input. An LSTM's recurrent weights follow those of its input.
    pub(super) weights: Matrix,
    pub(super) biases: Matrix,
}

impl Linear {
    pub(super) fn new(inputs: usize, outputs: usize, random: &mut fastrand::Rng) -> Linear {
        let weights = Matrix::random(inputs, outputs, (inputs as f32).sqrt().recip(), random);
        Linear { weights, biases: Matrix::zeros(1, outputs) }
    }

    pub(super) fn forward(&self, simd: Simd, input: &Matrix) -> Matrix {
        let columns = self.biases.columns;
        let mut output = Matrix { columns, values: self.biases.values.repeat(input.rows()) };
        let weights = Factor::columns(simd, self.weights.some_rows(0..input.columns), columns);
        add_product(&mut output.values, &input.row_factor(simd), &weights);
        output
    }

    /// Adds this layer's gradient to `self`. `inputs` are those of its rows, from the first on.
    pub(super) fn accumulate(&mut self, simd: Simd, inputs: &[&Matrix], d_output: &Matrix) {
        let (by_output, mut first) = (d_output.column_factor(simd), 0);
        for input in inputs {
            let rows = self.weights.rows_mut(first..first + input.columns);
            add_product(rows, &input.column_factor(simd), &by_output);
            first += input.columns;
        }
        simd.vectorize(
            #[inline(always)]
            || {
                for row in d_output.values.chunks_exact(d_output.columns) {
                    add_to(&mut self.biases.values, row);
                }
            },
        );
    }

    /// Adds to `gradient`, and gives the gradient of the first of `inputs`.
    pub(super) fn backward(
        &self,
        simd: Simd,
        inputs: &[&Matrix],
        d_output: &Matrix,
        gradient: &mut Linear,
    ) -> Matrix {
        let mut d_input = Matrix::zeros(d_output.rows(), inputs[0].columns);
        let weights = self.weights.some_rows(0..d_input.columns);
        rayon::join(
            || {
                let weights = Factor::rows(simd, weights, d_output.columns);
                add_product(&mut d_input.values, &d_output.row_factor(simd), &weights)
            },
            || gradient.accumulate(simd, inputs, d_output),
        );
        d_input
    }
}
