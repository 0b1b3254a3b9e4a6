//! A layer of 8-bit weights: bytes in, 16-bit scores out.

use serde::{Deserialize, Serialize};

use super::Table;
use super::kernels::{DEPTH, Input, Kernel, PANEL, Panel, Weights};
use super::lstm::ZERO;
use crate::simd::Simd;

/// An activation from -1 to 1 is stored as 128 plus this many times itself.
pub(crate) const ACTIVATION_SCALE: i32 = 127;
/// AVX2 adds two byte products in 16 bits; with weights this small, that never saturates.
pub(crate) const MAX_WEIGHT: i32 = 63;
/// The binary places of a multiplier.
pub(crate) const SCALE_SHIFT: u32 = 16;
/// The bits that a value loses to fit a byte, between the two factors of a layer.
pub(crate) const BOTTLENECK_SHIFT: u32 = 3;
/// With no more inputs and no larger a bias, sums fit 32 bits.
const MAX_INPUTS: usize = 1 << 12;
const MAX_BIAS: u32 = 1 << 30;

/// Output `o` is `(biases[o] + Σ (input - 128) × weight) × multipliers[o] >> SCALE_SHIFT`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Dense<'f> {
    /// A row for each output.
    #[serde(borrow)]
    pub(crate) weights: Table<'f>,
    pub(crate) biases: Vec<i32>,
    pub(crate) multipliers: Vec<u16>,
    /// In a factored layer the outputs above are few, and this reads them to give the layer's own.
    #[serde(borrow, default, skip_serializing_if = "Option::is_none")]
    pub(crate) second_factor: Option<Box<Dense<'f>>>,
}

impl Dense<'_> {
    pub(crate) fn inputs(&self) -> usize {
        self.weights.width
    }

    pub(super) fn fits(&self, inputs: usize, outputs: usize) -> bool {
        let Some(second) = &self.second_factor else { return self.factor_fits(inputs, outputs) };
        self.factor_fits(inputs, second.inputs())
            && second.factor_fits(second.inputs(), outputs)
            && second.second_factor.is_none()
    }

    fn factor_fits(&self, inputs: usize, outputs: usize) -> bool {
        let largest = self
            .weights
            .values
            .iter()
            .fold(0, |most, &weight| (weight as i8).unsigned_abs().max(most));
        self.inputs() == inputs
            && inputs.is_multiple_of(DEPTH)
            && inputs <= MAX_INPUTS
            && self.weights.has_rows(outputs)
            && i32::from(largest) <= MAX_WEIGHT
            && self.biases.len() == outputs
            && self.biases.iter().all(|bias| bias.unsigned_abs() <= MAX_BIAS)
            && self.multipliers.len() == outputs
            && !self.multipliers.contains(&0)
    }
}

/// A [`Dense`] layer in the order that the kernels read it.
#[derive(Debug)]
pub(crate) struct PackedDense {
    inputs: usize,
    panels: Vec<Panel>,
    kernel: Kernel,
    second_factor: Option<Box<PackedDense>>,
}

impl PackedDense {
    /// `centre` is the byte that most inputs lie near.
    pub(crate) fn new(dense: &Dense, simd: Simd, centre: u8) -> PackedDense {
        let inputs = dense.inputs();
        let mut panels = Vec::new();
        for (output, (&bias, &multiplier)) in
            dense.biases.iter().zip(&dense.multipliers).enumerate()
        {
            let column = output % PANEL;
            if column == 0 {
                let weights = vec![Weights([[0; DEPTH]; PANEL]); inputs / DEPTH];
                panels.push(Panel {
                    weights,
                    outputs: PANEL.min(dense.biases.len() - output),
                    biases: [0; PANEL],
                    multipliers: [0; PANEL],
                    limits: [0; PANEL],
                    weight_sums: [0; PANEL],
                });
            }
            let (panel, row) = (&mut panels[output / PANEL], dense.weights.row(output));
            for (packed, weights) in panel.weights.iter_mut().zip(row.as_chunks().0) {
                packed.0[column] = *weights;
            }
            panel.weight_sums[column] = row.iter().map(|&weight| i32::from(weight)).sum();
            panel.biases[column] = bias - 128 * panel.weight_sums[column];
            panel.multipliers[column] = i32::from(multiplier);
            panel.limits[column] = (i32::MAX - (1 << SCALE_SHIFT)) / i32::from(multiplier);
        }
        let pack = |second: &Dense| Box::new(PackedDense::new(second, simd, ZERO));
        let second_factor = dense.second_factor.as_deref().map(pack);
        PackedDense { inputs, kernel: Kernel::new(simd, &panels, centre), panels, second_factor }
    }

    pub(super) fn inputs(&self) -> usize {
        self.inputs
    }

    /// The length of an output row: the outputs, then zeros to fill the last panel.
    pub(super) fn stride(&self) -> usize {
        self.second_factor.as_deref().unwrap_or(self).panels.len() * PANEL
    }

    /// Gives one output row for each input row, using `buffer` for room.
    pub(crate) fn apply<'b>(&self, input: &[u8], buffer: &'b mut Vec<i16>) -> &'b [i16] {
        let rows = input.len() / self.inputs;
        let (size, stride) = (rows * self.stride(), self.panels.len() * PANEL);
        let rank = self.second_factor.as_ref().map_or(0, |second| second.inputs);
        let room = rows * self.stride().max(stride);
        if buffer.len() < room + rows * rank / 2 {
            buffer.resize(room + rows * rank / 2, 0);
        }
        let (output, spare) = buffer.split_at_mut(room);
        self.multiply(input, output);
        if let Some(second) = &self.second_factor {
            let bytes = &mut bytemuck::cast_slice_mut(spare)[..rows * rank];
            self.kernel.simd.vectorize(
                #[inline(always)]
                || {
                    for (bytes, row) in bytes.chunks_exact_mut(rank).zip(output.chunks(stride)) {
                        bytes.iter_mut().zip(row).for_each(|(byte, &it)| *byte = narrowed(it));
                    }
                },
            );
            second.multiply(bytes, output);
        }
        &output[..size]
    }

    fn multiply(&self, input: &[u8], output: &mut [i16]) {
        let input = Input { steps: input.as_chunks().0, depth: self.inputs / DEPTH };
        self.kernel.multiply(&self.panels, input, output);
    }
}

#[inline(always)]
fn narrowed(value: i16) -> u8 {
    let rounded = value.saturating_add(1 << (BOTTLENECK_SHIFT - 1)) >> BOTTLENECK_SHIFT;
    (rounded + i16::from(ZERO)).clamp(1, 255) as u8
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check(dense: &Dense, input: &[u8]) {
        let (inputs, outputs) = (dense.inputs(), dense.biases.len());
        assert!(dense.fits(inputs, outputs));
        let product = |simd, centre| {
            PackedDense::new(dense, simd, centre).apply(input, &mut Vec::new()).to_vec()
        };
        let portable = product(Simd::PORTABLE, 0);
        for (row, found) in
            input.chunks(inputs).zip(portable.chunks(outputs.next_multiple_of(PANEL)))
        {
            for (output, &found) in found[..outputs].iter().enumerate() {
                let terms = row.iter().zip(dense.weights.row(output));
                let sum: f64 = terms
                    .map(|(&value, &weight)| (f64::from(value) - 128.0) * f64::from(weight))
                    .sum();
                let exact = (sum + f64::from(dense.biases[output]))
                    * f64::from(dense.multipliers[output])
                    / 65536.0;
                assert!((exact.clamp(-32767.0, 32767.0) - f64::from(found)).abs() <= 0.7);
            }
        }
        let steps = Input { steps: input.as_chunks().0, depth: inputs / DEPTH };
        let panels = PackedDense::new(dense, Simd::PORTABLE, 0).panels;
        for output in super::super::kernels::modelled_outputs(&panels, steps) {
            assert_eq!(output, portable);
        }
        for simd in Simd::available() {
            for centre in [0, 128] {
                assert_eq!(product(simd, centre), portable, "{simd:?}, centre {centre}");
            }
        }
    }

    #[test]
    fn every_kernel_gives_the_defined_product_for_any_shape() {
        let mut random = fastrand::Rng::with_seed(1);
        for (rows, inputs, outputs) in (1..=14).map(|rows| (rows, 4 * rows + 20, 11 * rows)) {
            let weights = (0..inputs * outputs).map(|_| random.i8(-63..=63) as u8).collect();
            let dense = Dense {
                weights: Table { width: inputs, values: weights },
                biases: (0..outputs).map(|_| random.i32(-9000..9000)).collect(),
                multipliers: (0..outputs).map(|_| random.u16(1..9000)).collect(),
                second_factor: None,
            };
            for bytes in [0..=255, 0..=40, 88..=168] {
                let input: Vec<u8> = (0..rows * inputs).map(|_| random.u8(bytes.clone())).collect();
                check(&dense, &input);
            }
        }
    }

    /// Inputs in line with the weights give the largest sums for their size, and these pass 16 bits
    /// at some byte. The odd row, lane and output must be noticed among quiet ones.
    #[test]
    fn no_kernel_overflows_where_inputs_and_weights_line_up() {
        const INPUTS: usize = 40;
        for (weight, lane) in [(63i8, 0), (-63, 1), (16, 1), (-16, 0)] {
            let in_lane = |input: usize| input / 2 % 2 == lane;
            let mut weights = vec![1; 20 * INPUTS];
            weights.extend(
                (0..INPUTS).map(|input| if in_lane(input) { weight.cast_unsigned() } else { 0 }),
            );
            let dense = Dense {
                weights: Table { width: INPUTS, values: weights.into() },
                biases: vec![0; 21],
                multipliers: vec![9000; 21],
                second_factor: None,
            };
            for (byte, quiet) in (0..=255).flat_map(|byte| [(byte, 0), (byte, 128)]) {
                let mut input = vec![quiet; INPUTS];
                input.extend((0..INPUTS).map(|input| if in_lane(input) { byte } else { quiet }));
                check(&dense, &input);
            }
        }
    }
}
