//! Tiles with AVX2. Lanes wrap as they go, but end at a sum that fits.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::{Operands, STEPS, TILE_ROWS, Tile, prefetch};

#[inline]
#[target_feature(enable = "avx2")]
pub(super) fn tile(Operands { panels, rows, mut upcoming, .. }: Operands<'_>) -> Tile {
    let mut tile = [[[_mm256_setzero_si256(); 2]; 2]; TILE_ROWS];
    let share = upcoming.len() / (2 * rows.len()) + 1;
    for half in 0..2 {
        for number in 0..rows.len() {
            prefetch(&mut upcoming, share);
            let (run, inputs) = (&panels[half][number], &rows[number]);
            let mut lanes: [[__m256i; 2]; TILE_ROWS] = [cast(run[0]); TILE_ROWS];
            for step in 0..STEPS {
                let weights: [__m256i; 2] = cast(run[1 + step]);
                for row in 0..TILE_ROWS {
                    let values = _mm256_set1_epi32(i32::from_le_bytes(inputs[row][step]));
                    for part in 0..2 {
                        let pairs = _mm256_maddubs_epi16(values, weights[part]);
                        lanes[row][part] = _mm256_add_epi16(lanes[row][part], pairs);
                    }
                }
            }
            for row in 0..TILE_ROWS {
                for part in 0..2 {
                    let wide = _mm256_madd_epi16(lanes[row][part], _mm256_set1_epi16(1));
                    tile[row][half][part] = _mm256_add_epi32(tile[row][half][part], wide);
                }
            }
        }
    }
    cast(tile)
}
