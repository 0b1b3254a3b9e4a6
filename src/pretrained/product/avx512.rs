//! Tiles with AVX-512 VNNI, which sums in 32 bits.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::{Operands, STEPS, TILE_ROWS, Tile, prefetch};

#[inline]
#[target_feature(enable = "avx512f,avx512bw,avx512vl,avx512vnni")]
pub(super) fn tile(
    Operands { panels: [left, right], starts, rows, mut upcoming }: Operands<'_>,
    tile: &mut Tile,
) {
    let mut sums: [[__m512i; 2]; TILE_ROWS] = [cast(*starts); TILE_ROWS];
    let share = upcoming.len() / rows.len() + 1;
    for run in 0..rows.len() {
        prefetch(&mut upcoming, share);
        let (left, right, inputs) = (&left[run], &right[run], &rows[run]);
        for step in 0..STEPS {
            let weights: [__m512i; 2] = [cast(left[1 + step]), cast(right[1 + step])];
            for row in 0..TILE_ROWS {
                let values = _mm512_set1_epi32(i32::from_le_bytes(inputs[row][step]));
                for half in 0..2 {
                    sums[row][half] = _mm512_dpbusd_epi32(sums[row][half], values, weights[half]);
                }
            }
        }
    }
    *tile = cast(sums);
}
