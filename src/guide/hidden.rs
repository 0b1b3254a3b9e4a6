//! A cell's hidden units, which the span head and the label head both read.

use super::{HIDDEN_CEILING, HIDDEN_SHIFT};

/// With a fixed number of units, the compiler fills its vectors with 16-bit lanes.
const BLOCK: usize = 128;

/// What a cell's start, end and width add to each unit. All three have the same length.
#[derive(Clone, Copy)]
pub(super) struct Hidden<'a>(pub(super) [&'a [i16]; 3]);

#[inline(always)]
fn unit(start: i16, end: i16, width: i16) -> i16 {
    start.saturating_add(end).saturating_add(width).clamp(0, HIDDEN_CEILING)
}

impl Hidden<'_> {
    #[inline(always)]
    pub(super) fn weighted_sum(self, weights: &[i16]) -> i32 {
        let (blocks, mut sum) = (weights.as_chunks::<BLOCK>().0, 0i32);
        for (block, weights) in blocks.iter().enumerate() {
            sum = sum.wrapping_add(self.weigh(block * BLOCK, weights));
        }
        for (at, &weight) in weights.iter().enumerate().skip(blocks.len() * BLOCK) {
            sum = sum.wrapping_add(self.weigh(at, &[weight]));
        }
        sum
    }

    #[inline(always)]
    fn weigh<const N: usize>(self, first: usize, weights: &[i16; N]) -> i32 {
        let [start, end, width] = self.0;
        let (start, end, width) = (&start[first..][..N], &end[first..][..N], &width[first..][..N]);
        let (mut units, mut sum) = ([0; N], 0i32);
        for at in 0..N {
            units[at] = unit(start[at], end[at], width[at]);
        }
        for at in 0..N {
            sum = sum.wrapping_add(i32::from(units[at]) * i32::from(weights[at]));
        }
        sum
    }

    #[inline(always)]
    pub(super) fn write_bytes(self, bytes: &mut [u8]) {
        let [start, end, width] = self.0;
        for (((byte, &start), &end), &width) in bytes.iter_mut().zip(start).zip(end).zip(width) {
            *byte = ((unit(start, end, width) + (1 << (HIDDEN_SHIFT - 1))) >> HIDDEN_SHIFT) as u8;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_weighted_sum_takes_in_whole_blocks_and_the_rest() {
        let mut random = fastrand::Rng::with_seed(3);
        for units in [5, BLOCK, 2 * BLOCK + 7] {
            let [start, end, width, weights]: [Vec<i16>; 4] =
                [(); 4].map(|()| (0..units).map(|_| random.i16(-1500..1500)).collect());
            let term = |at: usize| {
                let unit = (start[at] + end[at] + width[at]).clamp(0, HIDDEN_CEILING);
                i32::from(unit) * i32::from(weights[at])
            };
            let expected: i32 = (0..units).map(term).sum();
            assert_eq!(Hidden([&start, &end, &width]).weighted_sum(&weights), expected);
        }
    }
}
