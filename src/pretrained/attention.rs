//! Multi-head self-attention within one window, in floats.
//!
//! Each score is summed over the channels in order, and each output over the keys in order, so the
//! blocking has no effect on the bits.

use super::vector::{LANES, larger, reduce, sum_of};
use crate::guide::math::exp;
use crate::simd::Simd;

/// The queries that are taken together.
const QUERIES: usize = 4;

type Block = [f32; LANES];

/// Scratch buffers for one head, reused between windows.
#[derive(Default)]
pub(super) struct AttentionBuffers {
    /// By block of keys, and then by channel.
    keys: Vec<Block>,
    /// By block of channels, and then by key.
    values: Vec<Block>,
    weights: Vec<f32>,
}

/// Fills `context` from `projected`, whose rows each hold a query, a key and a value of `width`.
pub(super) fn attend(
    simd: Simd,
    projected: &[f32],
    (width, heads): (usize, usize),
    buffers: &mut AttentionBuffers,
    context: &mut [f32],
) {
    let (count, size) = (context.len() / width, width / heads);
    let padded = count.next_multiple_of(LANES);
    let AttentionBuffers { keys, values, weights } = buffers;
    keys.resize(padded / LANES * size, [0.0; LANES]);
    values.resize(size / LANES * count, [0.0; LANES]);
    weights.resize(QUERIES * padded, 0.0);
    let scale = 1.0 / (size as f32).sqrt();
    simd.vectorize(
        #[inline(always)]
        || {
            for channel in (0..width).step_by(size) {
                let part = |row: usize, part: usize| {
                    &projected[(3 * row + part) * width + channel..][..size]
                };
                for row in 0..count {
                    let (key, blocks) = (part(row, 1), &mut keys[row / LANES * size..][..size]);
                    for at in 0..size {
                        blocks[at][row % LANES] = key[at];
                    }
                    for (block, value) in part(row, 2).as_chunks().0.iter().enumerate() {
                        values[block * count + row] = *value;
                    }
                }
                for first in (0..count).step_by(QUERIES) {
                    let mut queries = [part(first, 0); QUERIES];
                    let present = QUERIES.min(count - first);
                    for query in 1..present {
                        queries[query] = part(first + query, 0);
                    }
                    for (block, keys) in keys.chunks_exact(size).enumerate() {
                        for (query, scores) in weighted_sums(queries, keys).iter().enumerate() {
                            weights[query * padded + block * LANES..][..LANES]
                                .copy_from_slice(scores);
                        }
                    }
                    let (mut rows, mut shares) = ([&[][..]; QUERIES], [0.0; QUERIES]);
                    for (query, scores) in weights.chunks_exact_mut(padded).enumerate() {
                        shares[query] = 1.0 / exponentiate(scores, count, scale);
                        rows[query] = scores;
                    }
                    for (block, values) in values.chunks_exact(count).enumerate() {
                        let sums = weighted_sums(rows, values);
                        for query in 0..present {
                            let mut output = sums[query];
                            for value in &mut output {
                                *value *= shares[query];
                            }
                            let start = (first + query) * width + channel + block * LANES;
                            context[start..][..LANES].copy_from_slice(&output);
                        }
                    }
                }
            }
        },
    );
}

/// For each row of weights, the sum of the blocks, each times its weight.
#[inline(always)]
fn weighted_sums(weights: [&[f32]; QUERIES], blocks: &[Block]) -> [Block; QUERIES] {
    #[inline(always)]
    fn add(sums: &mut Block, weight: f32, block: &Block) {
        for lane in 0..LANES {
            sums[lane] += weight * block[lane];
        }
    }
    // With a loop over the queries, the compiler would keep the sums in memory.
    let [mut first, mut second, mut third, mut fourth] = [[0.0; LANES]; QUERIES];
    let ([a, b, c, d], count) = (weights, blocks.len());
    let [a, b, c, d] = [&a[..count], &b[..count], &c[..count], &d[..count]];
    for at in 0..count {
        add(&mut first, a[at], &blocks[at]);
        add(&mut second, b[at], &blocks[at]);
        add(&mut third, c[at], &blocks[at]);
        add(&mut fourth, d[at], &blocks[at]);
    }
    std::hint::black_box([first, second, third, fourth])
}

/// Turns the first `count` scores into the numerators of their softmax, and gives the denominator.
#[inline(always)]
fn exponentiate(scores: &mut [f32], count: usize, scale: f32) -> f32 {
    // The padding comes out as e^-60, which is lost in a sum of at least 1.
    scores[count..].fill(-1e30);
    let highest = reduce(scores, f32::MIN, |score| score, larger);
    for block in scores.as_chunks_mut::<LANES>().0 {
        for score in block {
            *score = exp((*score - highest) * scale);
        }
    }
    sum_of(scores, |weight| weight)
}
