//! AdamW, with a clipped gradient.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::parameters::{FloatNetwork, Parameter};
use crate::guide::Token;
use crate::guide::math::sum_of_squares;
use crate::simd::Simd;

const BETA_1: f32 = 0.9;
const BETA_2: f32 = 0.98;

#[derive(Serialize, Deserialize)]
pub(super) struct Optimizer {
    means: FloatNetwork,
    squares: FloatNetwork,
    steps: i32,
    /// A running mean of the gradient's norm, which sets where it is clipped.
    mean_norm: f32,
}

/// The numbers that one step applies to one matrix.
#[derive(Clone, Copy)]
struct Step {
    gradient_scale: f32,
    rate: f32,
    decay: f32,
    limit: f32,
}

impl Step {
    #[inline(always)]
    fn apply(
        self,
        weights: &mut [f32],
        gradients: &mut [f32],
        means: &mut [f32],
        squares: &mut [f32],
    ) {
        for (((weight, gradient), mean), square) in
            weights.iter_mut().zip(gradients).zip(means).zip(squares)
        {
            let gradient = std::mem::take(gradient) * self.gradient_scale;
            // The tiny terms keep unused moments from becoming subnormal, which is slow.
            *mean = BETA_1 * *mean + (1.0 - BETA_1) * gradient + 1e-20;
            *square = BETA_2 * *square + (1.0 - BETA_2) * gradient * gradient + 1e-20;
            *weight = (*weight * self.decay - self.rate * *mean / (square.sqrt() + 1e-5))
                .max(-self.limit)
                .min(self.limit);
        }
    }
}

impl Optimizer {
    pub(super) fn new(network: &FloatNetwork) -> Optimizer {
        Optimizer {
            means: network.zeroed(),
            squares: network.zeroed(),
            steps: 0,
            mean_norm: f32::MAX,
        }
    }

    /// Updates `network`, and clears `gradient`, which is that of `tokens`.
    pub(super) fn step(
        &mut self,
        simd: Simd,
        network: &mut FloatNetwork,
        (gradient, tokens): (&mut FloatNetwork, &[Token]),
        rate: f32,
        weight_decay: f32,
    ) {
        self.steps += 1;
        let gradients = gradient.parameters();
        // The tables are left out of the norm, as most of their rows are 0.
        let dense = gradients.iter().filter(|parameter| parameter.table.is_none());
        let norm =
            dense.map(|dense| sum_of_squares(&dense.matrix.values)).sum::<f32>().sqrt().max(1e-6);
        let clipped = norm.min(1.5 * self.mean_norm);
        self.mean_norm =
            if self.steps == 1 { norm } else { 0.95 * self.mean_norm + 0.05 * clipped };
        let correction = (1.0 - BETA_2.powi(self.steps)).sqrt() / (1.0 - BETA_1.powi(self.steps));
        // Once quantized, the span head's weights end at 4, and the tables at 1.
        let step = Step {
            gradient_scale: clipped / norm,
            rate: rate * correction,
            decay: 1.0 - rate * weight_decay,
            limit: 3.99,
        };

        let all =
            (network.parameters(), gradients, self.means.parameters(), self.squares.parameters());
        all.into_par_iter().for_each(|(Parameter { matrix, table }, gradient, means, squares)| {
            let (gradient, means, squares) = (gradient.matrix, means.matrix, squares.matrix);
            simd.vectorize(
                #[inline(always)]
                || {
                    let Some(table) = table else {
                        return step.apply(
                            &mut matrix.values,
                            &mut gradient.values,
                            &mut means.values,
                            &mut squares.values,
                        );
                    };
                    // Lazy Adam: only the rows that the batch used are updated.
                    for row in table.rows_in(tokens) {
                        Step { limit: 1.0, ..step }.apply(
                            matrix.row_mut(row),
                            gradient.row_mut(row),
                            means.row_mut(row),
                            squares.row_mut(row),
                        );
                    }
                },
            );
        });
    }
}
