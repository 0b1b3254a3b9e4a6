//! The guide's kernels, on made-up numbers.

use std::hint::black_box;

use crate::guide::{Dense, PackedDense, Table, lstm};
use crate::simd::Simd;

/// For each instruction set, a product of `rows` by a layer of this size.
pub fn products(rows: usize, inputs: usize, outputs: usize) -> Vec<(&'static str, impl FnMut())> {
    let weights = Table { width: inputs, values: vec![3; inputs * outputs].into() };
    let (biases, multipliers) = (vec![0; outputs], vec![9; outputs]);
    let dense = Dense { weights, biases, multipliers, second_factor: None };
    let runner = |simd: Simd| {
        let (layer, input, mut output) =
            (PackedDense::new(&dense, simd, 0), vec![7; rows * inputs], Vec::new());
        (simd.name(), move || _ = black_box(layer.apply(&input, &mut output)))
    };
    Simd::available().into_iter().map(runner).collect()
}

/// For each instruction set, one step of this many LSTM units.
pub fn lstm_steps(units: usize) -> Vec<(&'static str, impl FnMut())> {
    let runner = |simd: Simd| {
        let (gates, mut memory, mut state) = (vec![99; 4 * units], vec![0; units], vec![0; units]);
        (simd.name(), move || {
            simd.vectorize(
                #[inline(always)]
                || lstm::step(black_box(&gates), &mut memory, black_box(&mut state)),
            )
        })
    };
    Simd::available().into_iter().map(runner).collect()
}
