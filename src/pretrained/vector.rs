//! Steps on one row of floats. Each has a fixed order of IEEE operations, so it gives the same bits
//! at any vector width. Rows are a multiple of [`LANES`] long.

use crate::guide::math::ROUNDER;

pub(super) const LANES: usize = 16;

/// The nearest whole number to `value`, which is from -128 to 127.
#[inline(always)]
pub(super) fn round(value: f32) -> i8 {
    (value + ROUNDER).to_bits() as i8
}

/// As `f32::max` for numbers, in one instruction.
#[inline(always)]
pub(super) fn larger(left: f32, right: f32) -> f32 {
    if left > right { left } else { right }
}

/// Combines `term` of each value, keeping apart the four places of every four values.
#[inline(always)]
pub(super) fn reduce_to_four(
    values: &[f32],
    start: f32,
    term: impl Fn(f32) -> f32,
    combine: impl Fn(f32, f32) -> f32,
) -> [f32; 4] {
    let mut lanes = [start; LANES];
    for block in values.as_chunks::<LANES>().0 {
        for lane in 0..LANES {
            lanes[lane] = combine(lanes[lane], term(block[lane]));
        }
    }
    // Without this the compiler narrows the loop's vectors to suit the steps below.
    let (lanes, mut four) = (std::hint::black_box(lanes), [start; 4]);
    for at in 0..4 {
        four[at] =
            combine(combine(lanes[at], lanes[at + 8]), combine(lanes[at + 4], lanes[at + 12]));
    }
    four
}

/// Combines `term` of each value.
#[inline(always)]
pub(super) fn reduce(
    values: &[f32],
    start: f32,
    term: impl Fn(f32) -> f32,
    combine: impl Fn(f32, f32) -> f32,
) -> f32 {
    let [a, b, c, d] = reduce_to_four(values, start, term, &combine);
    combine(combine(a, c), combine(b, d))
}

#[inline(always)]
pub(super) fn sum_of(values: &[f32], term: impl Fn(f32) -> f32) -> f32 {
    reduce(values, 0.0, term, |left, right| left + right)
}

#[inline(always)]
pub(super) fn largest_magnitude(values: &[f32]) -> f32 {
    // Magnitudes are in the order of their bits, and whole numbers may be compared in any order.
    let mut largest = 0;
    for value in values {
        largest = value.abs().to_bits().max(largest);
    }
    f32::from_bits(largest)
}

/// GELU to within 0.0005: `max(x, 0) - |x| Φ(-|x|)`, with the fourth power of a cubic for `Φ`.
#[inline(always)]
pub(super) fn gelu(x: f32) -> f32 {
    let size = if x.abs() < 4.0 { x.abs() } else { 4.0 };
    let root = ((0.012_042_21 * size - 0.051_161_2) * size - 0.173_079_23) * size + 0.843_026_7;
    let square = root * root;
    larger(x, 0.0) - size * (square * square)
}

/// A Hadamard transform of each 16 channels that lie a sixteenth of the row apart. It keeps dot
/// products, times 16.
#[inline(always)]
pub(super) fn hadamard(row: &mut [f32]) {
    #[inline(always)]
    fn of_quarters(values: &mut [f32]) {
        let quarter = values.len() / 4;
        let (first, rest) = values.split_at_mut(quarter);
        let (second, rest) = rest.split_at_mut(quarter);
        let (third, fourth) = rest.split_at_mut(quarter);
        let fourth = &mut fourth[..quarter];
        for at in 0..quarter {
            let [a, b, c, d] = [first[at], second[at], third[at], fourth[at]];
            let [e, f, g, h] = [a + c, b + d, a - c, b - d];
            [first[at], second[at], third[at], fourth[at]] = [e + f, e - f, g + h, g - h];
        }
    }
    of_quarters(row);
    for quarter in row.chunks_exact_mut(row.len() / 4) {
        of_quarters(quarter);
    }
}

/// The mean and variance of each channel, over the chosen rows.
pub(super) fn moments(rows: &[f32], width: usize, chosen: &[usize]) -> (Vec<f32>, Vec<f32>) {
    let mut sums = vec![[0.0f64; 2]; width];
    for &row in chosen {
        for ([sum, squares], &value) in sums.iter_mut().zip(&rows[row * width..]) {
            *sum += f64::from(value);
            *squares += f64::from(value) * f64::from(value);
        }
    }
    let count = chosen.len() as f64;
    let of_channel = |&[sum, squares]: &[f64; 2]| {
        let mean = sum / count;
        (mean as f32, (squares / count - mean * mean).max(0.0) as f32)
    };
    sums.iter().map(of_channel).unzip()
}
