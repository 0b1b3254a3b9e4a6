//! From float weights to the 8-bit network that is stored.

use super::embedding::VECTOR_SCALE;
use super::linear::Linear;
use super::matrix::Matrix;
use super::parameters::FloatNetwork;
use crate::guide::{
    ACTIVATION_SCALE, Dense, HIDDEN_SHIFT, LayerInput, MAX_WEIGHT, SCALE_SHIFT, SCORE_UNIT,
    StoredNetwork, Table,
};

fn table(matrix: &Matrix) -> Table<'static> {
    let byte = |value: &f32| (value * ACTIVATION_SCALE as f32).round() as i8 as u8;
    Table { width: matrix.columns, values: matrix.values.iter().map(byte).collect() }
}

fn fixed_point(vector: &Matrix, scale: f32) -> Vec<i16> {
    vector.values.iter().map(|value| (value * scale).round() as i16).collect()
}

/// Each output gets the finest scale at which its largest weight fits.
fn dense(linear: &Linear, input: LayerInput) -> Dense<'static> {
    // An input byte stands for `(byte - zero) / scale`.
    let (zero, scale) = match input {
        LayerInput::Activations => (128.0, ACTIVATION_SCALE as f32),
        LayerInput::PretrainedVectors => (128.0, VECTOR_SCALE),
        LayerInput::HiddenUnits => (0.0, SCORE_UNIT / (1 << HIDDEN_SHIFT) as f32),
    };
    let by_output = linear.weights.transpose(0..linear.weights.rows());
    let weight_per_multiplier = scale / SCORE_UNIT / (1 << SCALE_SHIFT) as f32;
    let mut dense = Dense {
        weights: Table { width: by_output.columns, values: Vec::new().into() },
        biases: Vec::new(),
        multipliers: Vec::new(),
    };
    for (output, bias) in linear.biases.values.iter().enumerate() {
        let largest =
            by_output.row(output).iter().fold(0.0f32, |largest, weight| largest.max(weight.abs()));
        let multiplier =
            ((largest / MAX_WEIGHT as f32 / weight_per_multiplier).ceil() as u16).max(1);
        let step = f32::from(multiplier) * weight_per_multiplier;
        let weights: Vec<f32> =
            by_output.row(output).iter().map(|weight| (weight / step).round()).collect();
        let zero_shift = (128.0 - zero) * weights.iter().sum::<f32>();
        dense.weights.values.to_mut().extend(weights.iter().map(|&weight| weight as i8 as u8));
        dense.biases.push((bias * scale / step + zero_shift).round() as i32);
        dense.multipliers.push(multiplier);
    }
    dense
}

impl FloatNetwork {
    pub(super) fn quantize(&self) -> StoredNetwork<'static> {
        self.map(table, dense, fixed_point)
    }
}
