//! Matrix products for training.
//!
//! AVX2 multiplies twice as many 16-bit integers as floats in a cycle, so there each vector of a
//! factor is scaled to a length of 2¹⁵ and rounded. By Cauchy and Schwarz no sum then passes 32
//! bits, and an entry keeps about 11. Other processors multiply floats in the same layout.

use rayon::prelude::*;

use super::matrix::Matrix;
use crate::guide::math::{ROUNDER, sum_of_squares};
use crate::simd::{Level, Simd};

/// The vectors that are stored side by side.
const PANEL: usize = 16;
/// The rows of a product that are summed together.
const TILE: usize = 4;
/// The rows that one thread takes at a time.
const BLOCK: usize = 16 * PANEL;

/// For each of a panel's vectors, one float or two integers.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Step([u32; PANEL]);

/// One side of a product: vectors of one length, packed for the kernels.
pub(super) struct Factor {
    simd: Simd,
    /// For each panel, `depth` steps.
    steps: Vec<Step>,
    depth: usize,
    /// For each vector, what one unit of its entries stands for.
    units: Vec<f32>,
}

fn uses_integers(simd: Simd) -> bool {
    cfg!(target_arch = "x86_64") && simd != Simd::PORTABLE
}

/// The unit at which a vector with this sum of squares fills 16 bits.
#[inline(always)]
fn unit_for(squares: f32) -> f32 {
    (squares + 1e-30).sqrt() / 32_700.0
}

#[inline(always)]
fn pair(first: f32, second: f32) -> u32 {
    (first + ROUNDER).to_bits() & 0xffff | (second + ROUNDER).to_bits() << 16
}

impl Factor {
    fn zeros(simd: Simd, count: usize, length: usize) -> Factor {
        let depth = if uses_integers(simd) { length.div_ceil(2) } else { length };
        let steps = vec![Step([0; PANEL]); count.div_ceil(PANEL) * depth];
        Factor { simd, steps, depth, units: vec![1.0; count] }
    }

    /// The rows of `values`, which has this many `columns`.
    pub(super) fn rows(simd: Simd, values: &[f32], columns: usize) -> Factor {
        let mut factor = Factor::zeros(simd, values.len() / columns, columns);
        let Factor { steps, depth, units, .. } = &mut factor;
        let mut packed = vec![0; *depth];
        simd.vectorize(
            #[inline(always)]
            || {
                for (index, (row, unit)) in values.chunks_exact(columns).zip(units).enumerate() {
                    if uses_integers(simd) {
                        *unit = unit_for(sum_of_squares(row));
                        let (scale, (pairs, rest)) = (unit.recip(), row.as_chunks());
                        for (to, &[first, second]) in packed.iter_mut().zip(pairs) {
                            *to = pair(first * scale, second * scale);
                        }
                        if let [last] = rest {
                            packed[pairs.len()] = pair(last * scale, 0.0);
                        }
                    } else {
                        packed.copy_from_slice(bytemuck::cast_slice(row));
                    }
                    for (step, &entry) in steps[index / PANEL * *depth..].iter_mut().zip(&packed) {
                        step.0[index % PANEL] = entry;
                    }
                }
            },
        );
        factor
    }

    /// The columns of `values`, which has this many.
    pub(super) fn columns(simd: Simd, values: &[f32], columns: usize) -> Factor {
        let mut factor = Factor::zeros(simd, columns, values.len() / columns);
        let Factor { steps, depth, units, .. } = &mut factor;
        let (mut packed, zeros) = (vec![0; columns.next_multiple_of(PANEL)], vec![0.0; columns]);
        simd.vectorize(
            #[inline(always)]
            || {
                let mut scales = zeros.clone();
                if uses_integers(simd) {
                    for row in values.chunks_exact(columns) {
                        scales.iter_mut().zip(row).for_each(|(sum, value)| *sum += value * value);
                    }
                    for (unit, scale) in units.iter_mut().zip(&mut scales) {
                        *unit = unit_for(*scale);
                        *scale = unit.recip();
                    }
                }
                let mut rows = values.chunks_exact(columns);
                for step in 0..*depth {
                    let first = rows.next().unwrap_or(&zeros);
                    if uses_integers(simd) {
                        let both = first.iter().zip(rows.next().unwrap_or(&zeros));
                        for ((to, (first, second)), scale) in
                            packed.iter_mut().zip(both).zip(&scales)
                        {
                            *to = pair(first * scale, second * scale);
                        }
                    } else {
                        packed[..columns].copy_from_slice(bytemuck::cast_slice(first));
                    }
                    for (panel, entries) in packed.as_chunks().0.iter().enumerate() {
                        steps[panel * *depth + step] = Step(*entries);
                    }
                }
            },
        );
        factor
    }

    fn panel(&self, first: usize) -> &[Step] {
        &self.steps[first / PANEL * self.depth..][..self.depth]
    }
}

impl Matrix {
    pub(super) fn row_factor(&self, simd: Simd) -> Factor {
        Factor::rows(simd, &self.values, self.columns)
    }

    pub(super) fn column_factor(&self, simd: Simd) -> Factor {
        Factor::columns(simd, &self.values, self.columns)
    }
}

/// The dot products of the left panel's `tile` of vectors with each of the right panel's.
#[inline(always)]
fn float_tile(left: &[Step], tile: usize, right: &[Step]) -> [[f32; PANEL]; TILE] {
    let mut sums = [[0.0; PANEL]; TILE];
    for (left, right) in left.iter().zip(right) {
        for (sums, &left) in sums.iter_mut().zip(&left.0.as_chunks::<TILE>().0[tile]) {
            for (sum, &right) in sums.iter_mut().zip(&right.0) {
                *sum += f32::from_bits(left) * f32::from_bits(right);
            }
        }
    }
    sums
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2")]
#[inline]
fn integer_tile(left: &[Step], tile: usize, right: &[Step]) -> [[f32; PANEL]; TILE] {
    use std::arch::x86_64::*;
    let mut sums = [[_mm256_setzero_si256(); 2]; TILE];
    for (left, right) in left.iter().zip(right) {
        let right: [__m256i; 2] = bytemuck::cast(right.0);
        for (sums, &left) in sums.iter_mut().zip(&left.0.as_chunks::<TILE>().0[tile]) {
            let left = _mm256_set1_epi32(left as i32);
            for (sum, right) in sums.iter_mut().zip(right) {
                *sum = _mm256_add_epi32(*sum, _mm256_madd_epi16(left, right));
            }
        }
    }
    let mut floats = [[_mm256_setzero_ps(); 2]; TILE];
    for (float, &sum) in floats.as_flattened_mut().iter_mut().zip(sums.as_flattened()) {
        *float = _mm256_cvtepi32_ps(sum);
    }
    bytemuck::cast(floats)
}

/// With AVX-512 VNNI a tile is the whole left panel. The sums are those of [`integer_tile`].
#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx512f,avx512vnni")]
fn add_wide_block(sums: &mut [f32], first_row: usize, left: &Factor, right: &Factor) {
    use std::arch::x86_64::*;
    add_block::<PANEL>(sums, first_row, left, right, |left, _, right| {
        let mut sums = [_mm512_setzero_si512(); PANEL];
        for (left, right) in left.iter().zip(right) {
            let right: __m512i = bytemuck::cast(right.0);
            for (sum, &left) in sums.iter_mut().zip(&left.0) {
                *sum = _mm512_dpwssd_epi32(*sum, right, _mm512_set1_epi32(left as i32));
            }
        }
        let mut floats = [_mm512_setzero_ps(); PANEL];
        for (float, &sum) in floats.iter_mut().zip(&sums) {
            *float = _mm512_cvtepi32_ps(sum);
        }
        bytemuck::cast(floats)
    })
}

/// Adds the products of some of `left`'s vectors, from `first_row` on, a tile of `ROWS` at a time.
#[inline(always)]
fn add_block<const ROWS: usize>(
    sums: &mut [f32],
    first_row: usize,
    left: &Factor,
    right: &Factor,
    tile_of: impl Fn(&[Step], usize, &[Step]) -> [[f32; PANEL]; ROWS],
) {
    let columns = right.units.len();
    for (tile, sums) in sums.chunks_mut(ROWS * columns).enumerate() {
        let row = first_row + tile * ROWS;
        for column in (0..columns).step_by(PANEL) {
            let units = &right.units[column..columns.min(column + PANEL)];
            let dots = tile_of(left.panel(row), row % PANEL / ROWS, right.panel(column));
            let rows = sums.chunks_exact_mut(columns).zip(&dots);
            for ((sums, dots), &unit) in rows.zip(&left.units[row..]) {
                match (sums[column..].first_chunk_mut::<PANEL>(), units.first_chunk()) {
                    // A fixed length lets the loop vectorize.
                    (Some(sums), Some::<&[f32; PANEL]>(units)) => {
                        let mut copy = *sums;
                        add_scaled(&mut copy, dots, unit, units);
                        *sums = copy;
                    }
                    _ => add_scaled(&mut sums[column..], dots, unit, units),
                }
            }
        }
    }
}

/// Adds to `sums`, which has a row for each of `left`'s vectors, their dot products with `right`'s.
/// Threads share whole rows, so their number changes no bit.
pub(super) fn add_product(sums: &mut [f32], left: &Factor, right: &Factor) {
    let (simd, columns) = (left.simd, right.units.len());
    assert!(left.depth == right.depth && sums.len() == left.units.len() * columns);
    let add = |(block, sums): (usize, &mut [f32])| match simd.level() {
        Level::Portable => add_block(sums, block * BLOCK, left, right, float_tile),
        // SAFETY: a `Simd` has only instructions that the processor was seen to have.
        #[cfg(target_arch = "x86_64")]
        Level::Avx512 if simd.has_dots() => unsafe {
            add_wide_block(sums, block * BLOCK, left, right)
        },
        // SAFETY: on x86-64, every `Simd` but the portable one was made after finding AVX2.
        #[cfg(target_arch = "x86_64")]
        _ => simd.vectorize(
            #[inline(always)]
            || {
                add_block(
                    sums,
                    block * BLOCK,
                    left,
                    right,
                    #[inline(always)]
                    |left, tile, right| unsafe { integer_tile(left, tile, right) },
                )
            },
        ),
        #[cfg(target_arch = "aarch64")]
        Level::Neon => add_block(sums, block * BLOCK, left, right, float_tile),
    };
    if sums.len() <= BLOCK * columns {
        add((0, sums))
    } else {
        sums.par_chunks_mut(BLOCK * columns).enumerate().for_each(add)
    }
}

#[inline(always)]
fn add_scaled(sums: &mut [f32], dots: &[f32], unit: f32, units: &[f32]) {
    for ((sum, dot), other) in sums.iter_mut().zip(dots).zip(units) {
        *sum += dot * unit * other;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_kernel_is_within_rounding_of_the_defined_product() {
        let mut random = fastrand::Rng::with_seed(1);
        for (rows, inner, columns) in [(1, 1, 1), (5, 7, 33), (300, 64, 16), (18, 901, 50)] {
            let mut left = Matrix::random(rows, inner, 1e-4, &mut random);
            let mut right = Matrix::random(inner, columns, 3.0, &mut random);
            // Equal entries give the largest sum that two lengths allow.
            left.row_mut(0).fill(7.0);
            (0..inner).for_each(|row| right.row_mut(row)[0] = -2.0);
            let (left_turned, right_turned) = (left.transpose(), right.transpose());
            for simd in Simd::available() {
                let factors = [
                    (left.row_factor(simd), right.column_factor(simd)),
                    (left_turned.column_factor(simd), right_turned.row_factor(simd)),
                ];
                for (first, second) in factors {
                    let mut sums = vec![0.0; rows * columns];
                    (0..2).for_each(|_| add_product(&mut sums, &first, &second));
                    for (at, found) in sums.into_iter().enumerate() {
                        let (row, column) =
                            (left.row(at / columns), right_turned.row(at % columns));
                        let exact: f32 = row.iter().zip(column).map(|(a, b)| a * b).sum();
                        let bound = (sum_of_squares(row) * sum_of_squares(column)).sqrt();
                        assert!((found / 2.0 - exact).abs() <= 1e-3 * bound, "{simd:?} {at}");
                    }
                }
            }
        }
    }
}
