//! From float weights to the 8-bit network that is stored, and back.

use super::embedding::VECTOR_SCALE;
use super::linear::Linear;
use super::matrix::Matrix;
use super::parameters::FloatNetwork;
use crate::guide::{
    ACTIVATION_SCALE, BOTTLENECK_SHIFT, Dense, HIDDEN_SHIFT, LayerInput, MAX_WEIGHT, SCALE_SHIFT,
    SCORE_UNIT, StoredNetwork, Table,
};

fn table(matrix: &Matrix) -> Table<'static> {
    let byte = |value: &f32| (value * ACTIVATION_SCALE as f32).round() as i8 as u8;
    Table { width: matrix.columns, values: matrix.values.iter().map(byte).collect() }
}

fn fixed_point(vector: &Matrix, scale: f32) -> Vec<i16> {
    vector.values.iter().map(|value| (value * scale).round() as i16).collect()
}

/// A layer's input byte stands for `(byte - zero) / scale`. Gives those, and the weight that one
/// step of a stored weight stands for at a multiplier of 1.
fn units(input: LayerInput) -> (f32, f32, f32) {
    let (zero, scale) = match input {
        LayerInput::Activations => (128.0, ACTIVATION_SCALE as f32),
        LayerInput::PretrainedVectors => (128.0, VECTOR_SCALE),
        LayerInput::Bottleneck => (128.0, SCORE_UNIT / (1 << BOTTLENECK_SHIFT) as f32),
        LayerInput::HiddenUnits => (0.0, SCORE_UNIT / (1 << HIDDEN_SHIFT) as f32),
    };
    (zero, scale, scale / SCORE_UNIT / (1 << SCALE_SHIFT) as f32)
}

/// Each output gets the finest scale at which its largest weight fits.
fn dense(linear: &Linear, input: LayerInput) -> Dense<'static> {
    let ((zero, scale, weight_per_multiplier), by_output) =
        (units(input), linear.weights.transpose());
    let second = |second: &Linear| Box::new(dense(second, LayerInput::Bottleneck));
    let mut dense = Dense {
        second_factor: linear.second_factor.as_deref().map(second),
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

fn linear(dense: &Dense, input: LayerInput) -> Linear {
    let (zero, scale, weight_per_multiplier) = units(input);
    let (mut by_output, mut biases) = (Matrix::zeros(0, dense.inputs()), Vec::new());
    for (output, (&bias, &multiplier)) in dense.biases.iter().zip(&dense.multipliers).enumerate() {
        let step = f32::from(multiplier) * weight_per_multiplier;
        let weights = dense.weights.row(output).iter().map(|&weight| f32::from(weight));
        biases.push((bias as f32 - (128.0 - zero) * weights.clone().sum::<f32>()) * step / scale);
        by_output.values.extend(weights.map(|weight| weight * step));
    }
    let biases = Matrix { columns: biases.len(), values: biases };
    let second = |second: &Dense| Box::new(linear(second, LayerInput::Bottleneck));
    let second_factor = dense.second_factor.as_deref().map(second);
    Linear { weights: by_output.transpose(), biases, second_factor }
}

impl FloatNetwork {
    pub(super) fn dequantize(stored: &StoredNetwork) -> FloatNetwork {
        let table = |table: &Table| {
            let value = |&byte: &u8| f32::from(byte as i8) / ACTIVATION_SCALE as f32;
            Matrix { columns: table.width, values: table.values.iter().map(value).collect() }
        };
        let vector = |vector: &Vec<i16>, scale: f32| Matrix {
            columns: vector.len().min(stored.heads.span_weights.len()),
            values: vector.iter().map(|&value| f32::from(value) / scale).collect(),
        };
        stored.map(table, linear, vector)
    }

    pub(super) fn quantize(&self) -> StoredNetwork<'static> {
        self.map(table, dense, fixed_point)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{ENGLISH, Model};

    #[test]
    fn a_network_read_back_into_floats_is_stored_as_it_was() {
        let Ok(Model::Guided(model)) = Model::from_bytes("english", ENGLISH) else { panic!() };
        let stored = &model.guide.networks[0];
        let again = FloatNetwork::dequantize(stored).quantize();
        assert_eq!(again.heads.widths, stored.heads.widths);
        for (again, stored) in [
            (&again.heads.labels, &stored.heads.labels),
            (&again.encoder.layers[1][0], &stored.encoder.layers[1][0]),
        ] {
            // Rounding up a multiplier that was whole may add one to it.
            let same = (0..stored.biases.len()).filter(|&output| {
                again.weights.row(output) == stored.weights.row(output)
                    && again.biases[output] == stored.biases[output]
                    && again.multipliers[output] == stored.multipliers[output]
            });
            assert!(2 * same.count() > stored.biases.len());
        }
    }
}
