//! Row-major matrices of floats, and their products.

use std::ops::Range;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Matrix {
    pub(super) columns: usize,
    pub(super) values: Vec<f32>,
}

/// Some rows of a matrix, perhaps transposed.
#[derive(Clone, Copy)]
pub(super) struct View<'m> {
    values: &'m [f32],
    size: [usize; 2],
    strides: [usize; 2],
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

    pub(super) fn view(&self) -> View<'_> {
        View { values: &self.values, size: [self.rows(), self.columns], strides: [self.columns, 1] }
    }

    /// A transposed copy of some rows. Products with it are faster than with a transposed view.
    pub(super) fn transpose(&self, rows: Range<usize>) -> Matrix {
        let mut copy = Matrix::zeros(self.columns, rows.len());
        let values = &self.values[rows.start * self.columns..rows.end * self.columns];
        // In strips, so that both sides stay in the cache.
        for (strip, rows) in values.chunks(8 * self.columns).enumerate() {
            for column in 0..self.columns {
                let values = rows[column..].iter().step_by(self.columns);
                copy.row_mut(column)[8 * strip..]
                    .iter_mut()
                    .zip(values)
                    .for_each(|(to, &from)| *to = from);
            }
        }
        copy
    }
}

impl<'m> View<'m> {
    pub(super) fn transposed(self) -> View<'m> {
        let ([rows, columns], [down, across]) = (self.size, self.strides);
        View { values: self.values, size: [columns, rows], strides: [across, down] }
    }

    pub(super) fn rows(self, rows: Range<usize>) -> View<'m> {
        View {
            values: &self.values[rows.start * self.strides[0]..],
            size: [rows.len(), self.size[1]],
            ..self
        }
    }

    fn is_in_bounds(self) -> bool {
        (self.size[0] - 1) * self.strides[0] + (self.size[1] - 1) * self.strides[1]
            < self.values.len()
    }
}

/// `sum += left × right`. Threads share blocks of a fixed size, so their number changes no bit.
pub(super) fn add_product(sum: &mut [f32], left: View<'_>, right: View<'_>) {
    const BLOCK_ROWS: usize = 256;
    let ([rows, inner], columns) = (left.size, right.size[1]);
    if rows * inner * columns == 0 {
        return;
    }
    assert!(right.size[0] == inner && sum.len() == rows * columns && right.is_in_bounds());
    let block_rows = rows.div_ceil(rows.div_ceil(BLOCK_ROWS));
    let add_block = |(block, sum): (usize, &mut [f32])| {
        let rows = sum.len() / columns;
        let left = left.rows(block * block_rows..block * block_rows + rows);
        assert!(left.is_in_bounds());
        let [[left_down, left_across], [right_down, right_across]] =
            [left, right].map(|view| view.strides.map(|stride| stride as isize));
        // SAFETY: the vector kernel reads and writes only within the bounds asserted above, and
        // `sum` is borrowed mutably, so it overlaps neither factor.
        unsafe {
            gemm::gemm(
                rows,
                columns,
                inner,
                sum.as_mut_ptr(),
                1,
                columns as isize,
                true,
                left.values.as_ptr(),
                left_across,
                left_down,
                right.values.as_ptr(),
                right_across,
                right_down,
                1.0,
                1.0,
                false,
                false,
                false,
                gemm::Parallelism::None,
            );
        }
    };
    if rows <= BLOCK_ROWS {
        add_block((0, sum))
    } else {
        sum.par_chunks_mut(block_rows * columns).enumerate().for_each(add_block)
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
    let mut bytes = vec![0; size];
    random.fill(&mut bytes);
    let threshold = (rate * 256.0) as u8;
    let kept = 256.0 / (256.0 - f32::from(threshold));
    bytes.iter().map(|&byte| f32::from(u8::from(byte >= threshold)) * kept).collect()
}
