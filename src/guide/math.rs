//! `exp` and `ln` from IEEE additions, products and quotients alone. Unlike the system's, they
//! give the same bits everywhere, and loops over them vectorize.

use std::f32::consts::{LN_2, LOG2_E, SQRT_2};

/// Adding this to a small float leaves the nearest whole number in its low bits.
pub(crate) const ROUNDER: f32 = 12_582_912.0;

#[inline(always)]
pub(crate) fn exp(x: f32) -> f32 {
    let x = x.clamp(-60.0, 60.0);
    let shifted = x * LOG2_E + ROUNDER;
    let rest = x - (shifted - ROUNDER) * LN_2;
    let series = [1.0 / 120.0, 1.0 / 24.0, 1.0 / 6.0, 0.5, 1.0, 1.0]
        .iter()
        .fold(1.0 / 720.0, |sum, term| sum * rest + term);
    series * f32::from_bits((shifted.to_bits() << 23).wrapping_add(1.0f32.to_bits()))
}

/// For positive, normal `x`.
#[inline(always)]
pub(crate) fn ln(x: f32) -> f32 {
    let power = (x.to_bits() as i32 - (SQRT_2 / 2.0).to_bits() as i32) >> 23;
    let mantissa = f32::from_bits(x.to_bits().wrapping_sub((power << 23) as u32));
    let ratio = (mantissa - 1.0) / (mantissa + 1.0);
    let series =
        [1.0 / 5.0, 1.0 / 3.0, 1.0].iter().fold(1.0 / 7.0, |sum, term| sum * ratio * ratio + term);
    power as f32 * LN_2 + 2.0 * ratio * series
}

#[inline(always)]
pub(crate) fn sigmoid(x: f32) -> f32 {
    1.0 / (1.0 + exp(-x))
}

/// A sum in sixteen fixed lanes: it vectorizes, and its order is the same at any vector width.
#[inline(always)]
pub(crate) fn sum(values: &[f32]) -> f32 {
    let (blocks, rest) = values.as_chunks::<16>();
    let mut lanes = [0.0; 16];
    for block in blocks {
        for (lane, value) in lanes.iter_mut().zip(block) {
            *lane += value;
        }
    }
    for half in [8, 4, 2, 1] {
        for lane in 0..half {
            lanes[lane] += lanes[lane + half];
        }
    }
    rest.iter().fold(lanes[0], |sum, value| sum + value)
}

#[inline(always)]
pub(crate) fn sum_of_squares(values: &[f32]) -> f32 {
    let (blocks, rest) = values.as_chunks::<16>();
    let mut lanes = [0.0; 16];
    for block in blocks {
        lanes.iter_mut().zip(block).for_each(|(lane, value)| *lane += value * value);
    }
    // If the compiler sees how the lanes are summed, it keeps them in pairs and not in one vector.
    rest.iter().fold(sum(&std::hint::black_box(lanes)), |sum, value| sum + value * value)
}

/// Turns scores, of which `highest` is the highest, into probabilities.
#[inline(always)]
pub(crate) fn softmax(scores: &mut [f32], highest: f32) {
    for score in scores.iter_mut() {
        *score = exp(*score - highest);
    }
    let scale = 1.0 / sum(scores);
    for score in scores {
        *score *= scale;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sum_of_squares_takes_in_every_value() {
        for length in [1, 16, 35] {
            assert_eq!(sum_of_squares(&vec![2.0; length]), 4.0 * length as f32);
        }
    }

    #[test]
    fn they_agree_with_the_system_functions() {
        for step in -500..500 {
            let x = step as f32 * 0.1 + 0.013;
            assert!((exp(x) / x.exp() - 1.0).abs() < 1e-5, "exp {x}");
            assert!((ln(x.exp()) - x).abs() < 1e-5, "ln {x}");
        }
    }
}
