//! Products with a dot instruction: AVX-512 VNNI, AVX-VNNI or ARM's.

use bytemuck::{Zeroable, cast};

use super::{Input, PANEL, Panel, Row, rescale};
use crate::simd::products::{self, Dots, Line};

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx512f,avx512bw,avx512vl,avx512vnni")]
pub(super) fn with_avx512(panels: &[Panel], input: Input<'_>, output: &mut [i16]) {
    multiply::<_, 4>(products::Avx512Vnni::new(), panels, input, output)
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,avxvnni")]
pub(super) fn with_avx(panels: &[Panel], input: Input<'_>, output: &mut [i16]) {
    multiply::<_, 1>(products::AvxVnni::new(), panels, input, output)
}

#[cfg(target_arch = "aarch64")]
#[target_feature(enable = "neon,dotprod")]
pub(super) fn with_neon(panels: &[Panel], input: Input<'_>, output: &mut [i16]) {
    multiply::<_, 1>(products::NeonDot::new(), panels, input, output)
}

/// The registers hold the sums of six rows for this many of a panel's four `QUARTERS`.
#[inline(always)]
pub(super) fn multiply<D: Dots, const QUARTERS: usize>(
    dots: D,
    panels: &[Panel],
    input: Input<'_>,
    output: &mut [i16],
) {
    in_tiles!([6, 5, 4, 3, 2, 1], panels, input.count(), output, |panel, first, ROWS| {
        tile::<D, QUARTERS, ROWS>(dots, &panels[panel], input.rows(first))
    });
}

#[inline(always)]
fn tile<D: Dots, const QUARTERS: usize, const ROWS: usize>(
    dots: D,
    panel: &Panel,
    rows: [Row<'_>; ROWS],
) -> [[Line; 4]; ROWS] {
    let starts: [Line; 4] = cast(panel.weight_sums.map(|sum| D::OFFSET * sum));
    let mut all = [starts; ROWS];
    assert!(rows.iter().all(|row| row.len() == panel.weights.len()));
    for first in (0..4).step_by(QUARTERS) {
        let mut sums = [[D::Vector::zeroed(); QUARTERS]; ROWS];
        for (sums, all) in sums.iter_mut().zip(&all) {
            for (sum, &start) in sums.iter_mut().zip(&all[first..]) {
                *sum = cast(start);
            }
        }
        for (depth, weights) in panel.weights.iter().enumerate() {
            let weights = &weights.0.as_chunks::<16>().0[first..][..QUARTERS];
            for row in 0..ROWS {
                for (sum, &weights) in sums[row].iter_mut().zip(weights) {
                    *sum = dots.add_dots(*sum, rows[row][depth], cast(weights));
                }
            }
        }
        for (sums, all) in sums.iter().zip(&mut all) {
            for (&sum, line) in sums.iter().zip(&mut all[first..]) {
                *line = cast(sum);
            }
        }
    }
    all
}
