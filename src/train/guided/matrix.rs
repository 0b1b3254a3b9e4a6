//! Row-major matrices of floats.

use std::ops::Range;

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Matrix {
    pub(super) columns: usize,
    pub(super) values: Vec<f32>,
}

impl Matrix {
    pub(super) fn zeros(rows: usize, columns: usize) -> Matrix {
        Matrix { columns, values: vec![0.0; rows * columns] }
    }

    /// Uniform noise with this standard deviation.
    pub(super) fn random(
        rows: usize,
        columns: usize,
        deviation: f32,
        random: &mut fastrand::Rng,
    ) -> Matrix {
        let value = |_| (random.f32() - 0.5) * deviation * 12f32.sqrt();
        Matrix { columns, values: (0..rows * columns).map(value).collect() }
    }

    pub(super) fn rows(&self) -> usize {
        self.values.len() / self.columns
    }

    #[inline(always)]
    pub(super) fn row(&self, row: usize) -> &[f32] {
        &self.values[row * self.columns..][..self.columns]
    }

    #[inline(always)]
    pub(super) fn row_mut(&mut self, row: usize) -> &mut [f32] {
        self.rows_mut(row..row + 1)
    }

    #[inline(always)]
    pub(super) fn rows_mut(&mut self, rows: Range<usize>) -> &mut [f32] {
        &mut self.values[rows.start * self.columns..rows.end * self.columns]
    }

    pub(super) fn some_rows(&self, rows: Range<usize>) -> &[f32] {
        &self.values[rows.start * self.columns..rows.end * self.columns]
    }

    /// Appends a copy of `row`.
    pub(super) fn push_copy(&mut self, row: usize) {
        self.values.extend_from_within(row * self.columns..(row + 1) * self.columns);
    }

    pub(super) fn transpose(&self) -> Matrix {
        let column = |column| self.values[column..].iter().step_by(self.columns).copied();
        Matrix { columns: self.rows(), values: (0..self.columns).flat_map(column).collect() }
    }
}

#[inline(always)]
pub(super) fn add_to(sums: &mut [f32], values: &[f32]) {
    for (sum, value) in sums.iter_mut().zip(values) {
        *sum += value;
    }
}

#[inline(always)]
pub(super) fn multiply_by(products: &mut [f32], factors: &[f32]) {
    for (product, factor) in products.iter_mut().zip(factors) {
        *product *= factor;
    }
}

/// Inverted dropout: 0 with probability `rate`, else the factor that keeps the mean.
pub(super) fn dropout_mask(size: usize, rate: f32, random: &mut fastrand::Rng) -> Vec<f32> {
    let threshold = (rate * 256.0) as u8;
    if threshold == 0 {
        return vec![1.0; size];
    }
    let mut bytes = vec![0; size];
    random.fill(&mut bytes);
    let kept = 256.0 / (256.0 - f32::from(threshold));
    bytes.iter().map(|&byte| f32::from(u8::from(byte >= threshold)) * kept).collect()
}
