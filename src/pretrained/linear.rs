//! A linear layer in 8 bits: floats in, floats out.
//!
//! A few channels of a transformer's activations are far larger than the rest, and would take the
//! whole range of a byte. So each input channel has its mean taken off, shares its scale with its
//! weights (SmoothQuant, Xiao and others 2023), and is mixed with 15 others by a Hadamard transform
//! (QuaRot, Ashkboos and others 2024). The weights and biases undo all three. Each row of inputs
//! then gets a scale of its own, which keeps it free of its neighbours.

use std::borrow::Cow;

use super::product::{Inputs, MAX_LANE_NORM, Packed, RUN, TILE_OUTPUTS, ZERO, largest_lane_norm};
use super::vector::{gelu, hadamard, largest_magnitude, moments, round};
use crate::simd::Simd;

const MAX_INPUT: f32 = 127.0;
/// AVX2 adds two byte products in 16 bits; with weights this small, that never saturates.
const MAX_WEIGHT: f32 = 63.0;
/// Keeps a row or channel of zeros from being divided by zero.
const TINY: f32 = 1e-12;

#[derive(Default)]
pub(super) struct Linear<'w> {
    pub(super) input_means: Cow<'w, [f32]>,
    pub(super) input_gains: Cow<'w, [f32]>,
    pub(super) weights: Packed<'w>,
    pub(super) output_scales: Cow<'w, [f32]>,
    pub(super) biases: Cow<'w, [f32]>,
}

/// Scratch buffers, reused between products.
#[derive(Default)]
pub(super) struct LinearBuffers {
    row: Vec<f32>,
    inputs: Inputs,
    scales: Vec<f32>,
}

/// What `row` is multiplied by to fill the range up to `max`, as far as the kernels allow.
#[inline(always)]
fn gain(row: &[f32], max: f32) -> f32 {
    (max / largest_magnitude(row).max(TINY)).min(MAX_LANE_NORM / largest_lane_norm(row).max(TINY))
}

impl Linear<'_> {
    /// Quantizes `weights`, a row for each output, for inputs like the `chosen` rows of `sample`.
    pub(super) fn quantize(
        mut weights: Vec<f32>,
        mut biases: Vec<f32>,
        sample: &[f32],
        chosen: &[usize],
    ) -> Linear<'static> {
        let (outputs, width) = (biases.len(), weights.len() / biases.len());
        let (means, variances) = moments(sample, width, chosen);
        let (weight_means, weight_variances) =
            moments(&weights, width, &Vec::from_iter(0..outputs));
        // A channel that is quiet in the sample may not be so in other text.
        let floor = variances.iter().sum::<f32>() / (4 * width) as f32 + TINY;
        let gains: Vec<f32> = (0..width)
            .map(|at| weight_variances[at] + weight_means[at] * weight_means[at] + TINY)
            .zip(variances)
            .map(|(mean_square, variance)| (mean_square / (variance + floor)).sqrt().sqrt())
            .collect();

        let padded = width.next_multiple_of(RUN);
        let (mut bytes, mut scales) = (vec![0; outputs * padded], Vec::with_capacity(outputs));
        let rows = weights.chunks_exact_mut(width).zip(bytes.chunks_exact_mut(padded));
        for ((row, bytes), bias) in rows.zip(&mut biases) {
            let at_means = row.iter().zip(&means).map(|(&w, &mean)| f64::from(w) * f64::from(mean));
            *bias += at_means.sum::<f64>() as f32;
            row.iter_mut().zip(&gains).for_each(|(weight, gain)| *weight /= 16.0 * gain);
            hadamard(row);
            let gain = gain(row, MAX_WEIGHT);
            bytes.iter_mut().zip(row).for_each(|(byte, weight)| *byte = round(*weight * gain));
            scales.push(1.0 / gain);
        }
        Linear {
            input_means: means.into(),
            input_gains: gains.into(),
            weights: Packed::new(&bytes, outputs),
            output_scales: scales.into(),
            biases: biases.into(),
        }
    }

    /// Gives a row of `output` for each row of `input`, after GELU if it is `activated`.
    pub(super) fn apply(
        &self,
        simd: Simd,
        activated: bool,
        input: &[f32],
        buffers: &mut LinearBuffers,
        output: &mut [f32],
    ) {
        simd.vectorize(
            #[inline(always)]
            || {
                self.quantize_input(input, buffers);
                let (outputs, scales) = (self.biases.len(), &*self.output_scales);
                let (biases, row_scales) = (&*self.biases, &*buffers.scales);
                self.weights.multiply(
                    simd,
                    &buffers.inputs,
                    #[inline(always)]
                    |row, first, sums| {
                        let scales = &scales[first..][..TILE_OUTPUTS];
                        let (biases, row_scale) =
                            (&biases[first..][..TILE_OUTPUTS], row_scales[row]);
                        let mut values = [0.0; TILE_OUTPUTS];
                        for at in 0..TILE_OUTPUTS {
                            values[at] = sums[at] as f32 * row_scale * scales[at] + biases[at];
                        }
                        if activated {
                            for value in &mut values {
                                *value = gelu(*value);
                            }
                        }
                        output[row * outputs + first..][..TILE_OUTPUTS].copy_from_slice(&values);
                    },
                );
            },
        );
    }

    #[inline(always)]
    fn quantize_input(&self, input: &[f32], buffers: &mut LinearBuffers) {
        let LinearBuffers { row, inputs, scales } = buffers;
        let width = self.input_means.len();
        row.resize(width, 0.0);
        inputs.reshape(input.len() / width, width);
        scales.clear();
        for (number, values) in input.chunks_exact(width).enumerate() {
            let (row, values) = (&mut row[..width], &values[..width]);
            let (means, gains) = (&self.input_means[..width], &self.input_gains[..width]);
            for at in 0..width {
                row[at] = (values[at] - means[at]) * gains[at];
            }
            hadamard(row);
            let gain = gain(row, MAX_INPUT);
            // What is left in a run's padding meets weights of zero.
            for (run, values) in row.chunks(RUN).enumerate() {
                let bytes = &mut inputs.run_mut(number, run)[..values.len()];
                for at in 0..values.len() {
                    bytes[at] = ZERO.wrapping_add_signed(round(values[at] * gain));
                }
            }
            scales.push(1.0 / gain);
        }
    }
}
