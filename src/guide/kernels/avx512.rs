//! Products with AVX-512 VNNI: 64 multiply-adds an instruction.

use std::arch::x86_64::*;

use super::{Input, PANEL, Panel, Row, rescale};

#[target_feature(enable = "avx512f,avx512bw,avx512vl,avx512vnni")]
pub(super) fn multiply(panels: &[Panel], input: Input<'_>, output: &mut [i16]) {
    in_tiles!([6, 5, 4, 3, 2, 1], panels, input.count(), output, |panel, first, ROWS| {
        tile(&panels[panel], input.rows::<ROWS>(first))
    });
}

#[inline]
#[target_feature(enable = "avx512f,avx512bw,avx512vl,avx512vnni")]
fn tile<const ROWS: usize>(panel: &Panel, rows: [Row<'_>; ROWS]) -> [[__m512i; 4]; ROWS] {
    let mut sums = [[_mm512_setzero_si512(); 4]; ROWS];
    assert!(rows.iter().all(|row| row.len() == panel.weights.len()));
    for (depth, weights) in panel.weights.iter().enumerate() {
        let weights: [__m512i; 4] = bytemuck::cast(weights.0);
        for row in 0..ROWS {
            let values = _mm512_set1_epi32(i32::from_le_bytes(rows[row][depth]));
            for part in 0..4 {
                sums[row][part] = _mm512_dpbusd_epi32(sums[row][part], values, weights[part]);
            }
        }
    }
    sums
}
