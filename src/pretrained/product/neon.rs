//! Tiles with NEON. It multiplies signed bytes into 16 bits, with a lane for each input of a step:
//! half of one of the lanes whose sums are bounded.

use std::arch::aarch64::*;

use bytemuck::cast;

use super::{Operands, STEPS, TILE_ROWS, Tile, ZERO};

#[inline]
#[target_feature(enable = "neon")]
pub(super) fn tile(Operands { panels, rows, .. }: Operands<'_>, tile: &mut Tile) {
    let mut quarters = [[[vdupq_n_s32(0); 2]; 4]; TILE_ROWS];
    for quarter in 0..4 {
        for (run, inputs) in panels[quarter / 2].iter().zip(rows) {
            let mut lanes = [[vdupq_n_s16(0); 4]; TILE_ROWS];
            for step in 0..STEPS {
                let weights: [int8x8_t; 4] = cast(run[1 + step].as_chunks::<32>().0[quarter % 2]);
                for row in 0..TILE_ROWS {
                    let bytes =
                        vreinterpret_u8_u32(vdup_n_u32(u32::from_le_bytes(inputs[row][step])));
                    let values = vreinterpret_s8_u8(vsub_u8(bytes, vdup_n_u8(ZERO)));
                    for part in 0..4 {
                        lanes[row][part] = vmlal_s8(lanes[row][part], values, weights[part]);
                    }
                }
            }
            for (sums, lanes) in quarters.iter_mut().zip(lanes) {
                for (sum, &[left, right]) in sums[quarter].iter_mut().zip(lanes.as_chunks().0) {
                    *sum = vaddq_s32(*sum, vpaddq_s32(vpaddlq_s16(left), vpaddlq_s16(right)));
                }
            }
        }
    }
    *tile = cast(quarters);
}
