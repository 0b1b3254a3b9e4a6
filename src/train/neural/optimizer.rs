//! AdamW, with a clipped gradient.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::parameters::{FloatNetwork, Parameter};
use crate::guide::math::sum;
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

fn squared_norm(values: &[f32]) -> f32 {
    let (blocks, rest) = values.as_chunks::<16>();
    let mut lanes = [0.0; 16];
    for block in blocks {
        lanes.iter_mut().zip(block).for_each(|(lane, value)| *lane += value * value);
    }
    rest.iter().fold(sum(&lanes), |sum, value| sum + value * value)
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

    /// Updates `network`, and clears `gradient`.
    pub(super) fn step(
        &mut self,
        simd: Simd,
        network: &mut FloatNetwork,
        gradient: &mut FloatNetwork,
        rate: f32,
        weight_decay: f32,
    ) {
        self.steps += 1;
        let gradients = gradient.parameters();
        // The tables are left out of the norm, as most of their rows are 0.
        let dense = gradients.iter().filter(|parameter| !parameter.is_table);
        let norm =
            dense.map(|dense| squared_norm(&dense.matrix.values)).sum::<f32>().sqrt().max(1e-6);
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
        all.into_par_iter().for_each(
            |(Parameter { matrix, is_table }, gradient, means, squares)| {
                let (gradient, means, squares) = (gradient.matrix, means.matrix, squares.matrix);
                simd.vectorize(
                    #[inline(always)]
                    || {
                        if !is_table {
                            return step.apply(
                                &mut matrix.values,
                                &mut gradient.values,
                                &mut means.values,
                                &mut squares.values,
                            );
                        }
                        // Lazy Adam: only the rows that the batch used are updated.
                        for row in 0..matrix.rows() {
                            if gradient
                                .row(row)
                                .iter()
                                .fold(0, |bits, value| bits | value.to_bits())
                                != 0
                            {
                                Step { limit: 1.0, ..step }.apply(
                                    matrix.row_mut(row),
                                    gradient.row_mut(row),
                                    means.row_mut(row),
                                    squares.row_mut(row),
                                );
                            }
                        }
                    },
                );
            },
        );
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_norm_takes_in_every_value() {
        for length in [1, 16, 35] {
            assert_eq!(super::squared_norm(&vec![2.0; length]), 4.0 * length as f32);
        }
    }
}
