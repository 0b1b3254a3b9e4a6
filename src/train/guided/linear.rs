//! A linear layer in floats, forwards and backwards.

use serde::{Deserialize, Serialize};

use super::matrix::{Matrix, add_to};
use super::product::{Factor, add_product};
use crate::guide::{BOTTLENECK_SHIFT, SCORE_UNIT};
use crate::simd::Simd;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Linear {
    /// A row for each input. An LSTM's recurrent weights follow those of its input.
    pub(super) weights: Matrix,
    pub(super) biases: Matrix,
    /// In a factored layer the outputs above are few, and this reads them to give the layer's own.
    #[serde(default)]
    pub(super) second_factor: Option<Box<Linear>>,
}

/// Between two factors, a value must fit a byte.
const MAX_BOTTLENECK: f32 = (127 << BOTTLENECK_SHIFT) as f32 / SCORE_UNIT;

#[inline(always)]
pub(super) fn clip(bottleneck: &mut [f32]) {
    bottleneck.iter_mut().for_each(|value| *value = value.clamp(-MAX_BOTTLENECK, MAX_BOTTLENECK));
}

/// Carries a gradient back through [`clip`].
#[inline(always)]
pub(super) fn unclip(gradient: &mut [f32], bottleneck: &[f32]) {
    for (slope, value) in gradient.iter_mut().zip(bottleneck) {
        *slope = if value.abs() < MAX_BOTTLENECK { *slope } else { 0.0 };
    }
}

impl Linear {
    pub(super) fn new(inputs: usize, outputs: usize, random: &mut fastrand::Rng) -> Linear {
        let weights = Matrix::random(inputs, outputs, (inputs as f32).sqrt().recip(), random);
        Linear { weights, biases: Matrix::zeros(1, outputs), second_factor: None }
    }

    pub(super) fn outputs(&self) -> usize {
        self.second_factor.as_deref().unwrap_or(self).biases.columns
    }

    /// The weights and biases of each factor.
    pub(super) fn matrices(&mut self) -> Vec<&mut Matrix> {
        let mut all = vec![&mut self.weights, &mut self.biases];
        all.extend(self.second_factor.iter_mut().flat_map(|second| second.matrices()));
        all
    }

    /// The output of a layer that may be factored, and what lies between its factors.
    pub(super) fn forward_whole(&self, simd: Simd, input: &Matrix) -> (Matrix, Matrix) {
        let mut first = self.forward(simd, input);
        let Some(second) = &self.second_factor else { return (first, Matrix::default()) };
        clip(&mut first.values);
        (second.forward(simd, &first), first)
    }

    /// [`Linear::backward`] for such a layer.
    pub(super) fn backward_whole(
        &self,
        simd: Simd,
        [input, bottleneck]: [&Matrix; 2],
        mut d_output: Matrix,
        gradient: &mut Linear,
    ) -> Matrix {
        if let (Some(second), Some(gradient)) = (&self.second_factor, &mut gradient.second_factor) {
            d_output = second.backward(simd, &[bottleneck], &d_output, gradient);
            unclip(&mut d_output.values, &bottleneck.values);
        }
        self.backward(simd, &[input], &d_output, gradient)
    }

    /// The output of the first factor, or the only one.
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
