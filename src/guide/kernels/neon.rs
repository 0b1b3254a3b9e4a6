//! Products with NEON, which widens both sides to 16 bits.

use std::arch::aarch64::*;

use super::{Input, PANEL, Panel, Row, rescale};

#[target_feature(enable = "neon")]
pub(super) fn multiply(panels: &[Panel], input: Input<'_>, output: &mut [i16]) {
    in_tiles!([4, 1], panels, input.count(), output, |panel, first, ROWS| {
        tile(&panels[panel], input.rows::<ROWS>(first))
    });
}

#[inline]
#[target_feature(enable = "neon")]
fn tile<const ROWS: usize>(panel: &Panel, rows: [Row<'_>; ROWS]) -> [[i32; PANEL]; ROWS] {
    let mut all = [[0; PANEL]; ROWS];
    for eighth in 0..8 {
        // Each output has two lanes, which are added at the end.
        let mut sums = [[vdupq_n_s32(0); 4]; ROWS];
        for (depth, weights) in panel.weights.iter().enumerate() {
            let narrow: [int8x8_t; 4] = bytemuck::cast(weights.0.as_chunks::<8>().0[eighth]);
            let weights = narrow.map(|weights| vmovl_s8(weights));
            for row in 0..ROWS {
                let bytes = vreinterpret_u8_u32(vdup_n_u32(u32::from_le_bytes(rows[row][depth])));
                let values = vreinterpretq_s16_u16(vmovl_u8(bytes));
                for part in 0..4 {
                    sums[row][part] =
                        vpadalq_s16(sums[row][part], vmulq_s16(values, weights[part]));
                }
            }
        }
        for (all, [a, b, c, d]) in all.iter_mut().zip(sums) {
            all.as_chunks_mut::<8>().0[eighth] =
                bytemuck::cast([vpaddq_s32(a, b), vpaddq_s32(c, d)]);
        }
    }
    all
}
