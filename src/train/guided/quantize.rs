//! From float weights to the 8-bit network that is stored.

use super::matrix::Matrix;
use super::weights::{Affine, Lstm, Weights};
use crate::guide::{
    ACTIVATION_SCALE, Dense, HIDDEN_SHIFT, MOST_WEIGHT, Network, SCALE_SHIFT, SCORE_UNIT,
    SPAN_WEIGHT_SHIFT, Table,
};

/// How a layer's input bytes stand for numbers: `(byte - zero) / scale`.
#[derive(Clone, Copy)]
struct Input {
    zero: f32,
    scale: f32,
}

const ACTIVATIONS: Input = Input { zero: 128.0, scale: ACTIVATION_SCALE as f32 };
const HIDDEN_UNITS: Input = Input { zero: 0.0, scale: SCORE_UNIT / (1 << HIDDEN_SHIFT) as f32 };

fn table(matrix: &Matrix) -> Table<'static> {
    let byte = |value: &f32| (value * ACTIVATIONS.scale).round() as i8 as u8;
    Table { width: matrix.columns, values: matrix.values.iter().map(byte).collect() }
}

fn fixed_point(values: &[f32], scale: f32) -> Vec<i16> {
    values.iter().map(|value| (value * scale).round() as i16).collect()
}

/// Each output gets the finest scale at which its largest weight fits.
fn dense(affine: &Affine, input: Input) -> Dense<'static> {
    let by_output = affine.weights.transposed();
    let weight_per_multiplier = input.scale / SCORE_UNIT / (1 << SCALE_SHIFT) as f32;
    let mut dense = Dense {
        weights: Table { width: by_output.columns, values: Vec::new().into() },
        biases: Vec::new(),
        multipliers: Vec::new(),
    };
    for (output, bias) in affine.biases.values.iter().enumerate() {
        let largest =
            by_output.row(output).iter().fold(0.0f32, |largest, weight| largest.max(weight.abs()));
        let multiplier =
            ((largest / MOST_WEIGHT as f32 / weight_per_multiplier).ceil() as u16).max(1);
        let step = f32::from(multiplier) * weight_per_multiplier;
        let weights: Vec<f32> =
            by_output.row(output).iter().map(|weight| (weight / step).round()).collect();
        let zero_shift = (128.0 - input.zero) * weights.iter().sum::<f32>();
        dense.weights.values.to_mut().extend(weights.iter().map(|&weight| weight as i8 as u8));
        dense.biases.push((bias * input.scale / step + zero_shift).round() as i32);
        dense.multipliers.push(multiplier);
    }
    dense
}

fn lstm(lstm: &Lstm) -> Dense<'static> {
    let mut joined = lstm.input.clone();
    joined.weights.values.extend(&lstm.recurrent.values);
    dense(&joined, ACTIVATIONS)
}

impl Weights {
    pub(super) fn quantized(&self) -> Network<'static> {
        Network {
            words: table(&self.words),
            tags: table(&self.tags),
            spellings: table(&self.spellings),
            layers: self.layers.iter().map(|layer| layer.each_ref().map(lstm)).collect(),
            gap_head: dense(&self.gap_head, ACTIVATIONS),
            widths: fixed_point(&self.widths.values, SCORE_UNIT),
            span_weights: fixed_point(
                &self.span_head.weights.values,
                (1 << SPAN_WEIGHT_SHIFT) as f32,
            ),
            span_bias: fixed_point(&self.span_head.biases.values, SCORE_UNIT)[0],
            label_head: dense(&self.label_head, HIDDEN_UNITS),
            tag_head: dense(&self.tag_head, ACTIVATIONS),
        }
    }
}
