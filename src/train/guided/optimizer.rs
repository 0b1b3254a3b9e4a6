//! AdamW, with a clipped gradient.

use rayon::prelude::*;

use super::matrix::Matrix;
use super::weights::Weights;
use crate::guide::math::sum;
use crate::simd::Simd;

const MEAN_DECAY: f32 = 0.9;
const SQUARE_DECAY: f32 = 0.98;

pub(super) struct Optimizer {
    means: Weights,
    squares: Weights,
    steps: i32,
    /// A running mean of the gradient's length.
    usual_length: f32,
}

/// The numbers that one step applies to one matrix.
#[derive(Clone, Copy)]
struct Step {
    gradient_scale: f32,
    rate: f32,
    shrink: f32,
    most: f32,
}

impl Step {
    #[inline(always)]
    fn apply(
        self,
        weights: &mut [f32],
        slopes: &mut [f32],
        means: &mut [f32],
        squares: &mut [f32],
    ) {
        for (((weight, slope), mean), square) in
            weights.iter_mut().zip(slopes).zip(means).zip(squares)
        {
            let slope = std::mem::take(slope) * self.gradient_scale;
            // The tiny terms keep idle moments from becoming subnormal, which is slow.
            *mean = MEAN_DECAY * *mean + (1.0 - MEAN_DECAY) * slope + 1e-20;
            *square = SQUARE_DECAY * *square + (1.0 - SQUARE_DECAY) * slope * slope + 1e-20;
            *weight = (*weight * self.shrink - self.rate * *mean / (square.sqrt() + 1e-5))
                .max(-self.most)
                .min(self.most);
        }
    }
}

fn squared_length(matrix: &Matrix) -> f32 {
    let mut lanes = [0.0; 16];
    for block in matrix.values.as_chunks::<16>().0 {
        for (lane, value) in lanes.iter_mut().zip(block) {
            *lane += value * value;
        }
    }
    sum(&lanes)
}

impl Optimizer {
    pub(super) fn new(weights: &Weights) -> Optimizer {
        Optimizer {
            means: weights.zeroed(),
            squares: weights.zeroed(),
            steps: 0,
            usual_length: f32::INFINITY,
        }
    }

    /// Moves `weights` against `gradient`, and clears that.
    pub(super) fn step(
        &mut self,
        simd: Simd,
        weights: &mut Weights,
        gradient: &mut Weights,
        rate: f32,
        decay: f32,
    ) {
        self.steps += 1;
        let length = gradient.matrices()[Weights::TABLES..]
            .iter()
            .map(|matrix| squared_length(matrix))
            .sum::<f32>()
            .sqrt()
            .max(1e-6);
        let clipped = length.min(1.5 * self.usual_length);
        self.usual_length =
            if self.steps == 1 { length } else { 0.95 * self.usual_length + 0.05 * clipped };
        let unbiased =
            (1.0 - SQUARE_DECAY.powi(self.steps)).sqrt() / (1.0 - MEAN_DECAY.powi(self.steps));
        // Eight-bit tables end at 1, and the span head's weights at 4.
        let step = Step {
            gradient_scale: clipped / length,
            rate: rate * unbiased,
            shrink: 1.0 - rate * decay,
            most: 3.99,
        };

        let moments = self.means.matrices().into_par_iter().zip(self.squares.matrices());
        let matrices =
            weights.matrices().into_par_iter().zip(gradient.matrices()).zip(moments).enumerate();
        matrices.for_each(|(index, ((weights, slopes), (means, squares)))| {
            simd.vectorize(
                #[inline(always)]
                || {
                    if index >= Weights::TABLES {
                        return step.apply(
                            &mut weights.values,
                            &mut slopes.values,
                            &mut means.values,
                            &mut squares.values,
                        );
                    }
                    // A batch shows few of a table's rows; the others wait.
                    for row in 0..weights.rows() {
                        if slopes.row(row).iter().fold(0, |bits, slope| bits | slope.to_bits()) != 0
                        {
                            Step { most: 1.0, ..step }.apply(
                                weights.row_mut(row),
                                slopes.row_mut(row),
                                means.row_mut(row),
                                squares.row_mut(row),
                            );
                        }
                    }
                },
            );
        });
    }
}
