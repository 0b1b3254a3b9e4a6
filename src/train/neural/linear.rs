//! A linear layer in floats, forwards and backwards.

use serde::{Deserialize, Serialize};

use super::matrix::{Matrix, add_product, add_to};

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

    pub(super) fn forward(&self, input: &Matrix) -> Matrix {
        let mut output = Matrix {
            columns: self.biases.columns,
            values: self.biases.values.repeat(input.rows()),
        };
        add_product(&mut output.values, input.view(), self.weights.view().rows(0..input.columns));
        output
    }

    /// Adds this layer's gradient to `self`.
    pub(super) fn accumulate(&mut self, input: &Matrix, d_output: &Matrix) {
        add_product(
            self.weights.rows_mut(0..input.columns),
            input.view().transposed(),
            d_output.view(),
        );
        for row in d_output.values.chunks_exact(d_output.columns) {
            add_to(&mut self.biases.values, row);
        }
    }

    /// Adds to `gradient`, and gives the gradient of the input.
    pub(super) fn backward(
        &self,
        input: &Matrix,
        d_output: &Matrix,
        gradient: &mut Linear,
    ) -> Matrix {
        let mut d_input = Matrix::zeros(input.rows(), input.columns);
        let weights = self.weights.transpose(0..input.columns);
        rayon::join(
            || add_product(&mut d_input.values, d_output.view(), weights.view()),
            || gradient.accumulate(input, d_output),
        );
        d_input
    }
}
