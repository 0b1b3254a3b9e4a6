//! Tiles with AVX2. Lanes wrap as they go, but end at a sum that fits.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::{InputRun, Operands, PANEL, STEPS, TILE_ROWS, Tile, WeightRun, prefetch};

#[inline]
#[target_feature(enable = "avx2")]
pub(super) fn tile(Operands { panels, rows, mut upcoming, .. }: Operands<'_>, tile: &mut Tile) {
    let share = upcoming.len() / (2 * rows.len()) + 1;
    for half in 0..2 {
        let mut sums = [[_mm256_setzero_si256(); 2]; TILE_ROWS];
        for number in 0..rows.len() {
            prefetch(&mut upcoming, share);
            let (run, inputs) = (&panels[half][number], &rows[number]);
            let mut lanes: [[__m256i; 2]; TILE_ROWS] = [cast(run[0]); TILE_ROWS];
            // Two steps to a turn halve the cost of the loop itself.
            for pair in 0..STEPS / 2 {
                add_step(&mut lanes, run, inputs, 2 * pair);
                add_step(&mut lanes, run, inputs, 2 * pair + 1);
            }
            for row in 0..TILE_ROWS {
                for part in 0..2 {
                    let wide = _mm256_madd_epi16(lanes[row][part], _mm256_set1_epi16(1));
                    sums[row][part] = _mm256_add_epi32(sums[row][part], wide);
                }
            }
        }
        for row in 0..TILE_ROWS {
            tile[row].as_chunks_mut::<PANEL>().0[half] = cast(sums[row]);
        }
    }
}

#[inline]
#[target_feature(enable = "avx2")]
fn add_step(
    lanes: &mut [[__m256i; 2]; TILE_ROWS],
    run: &WeightRun,
    inputs: &[InputRun; TILE_ROWS],
    step: usize,
) {
    let weights: [__m256i; 2] = cast(run[1 + step]);
    for row in 0..TILE_ROWS {
        let values = _mm256_set1_epi32(i32::from_le_bytes(inputs[row][step]));
        for part in 0..2 {
            let pairs = _mm256_maddubs_epi16(values, weights[part]);
            lanes[row][part] = _mm256_add_epi16(lanes[row][part], pairs);
        }
    }
}
