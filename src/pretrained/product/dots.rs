//! Tiles with a dot instruction, which sums in 32 bits: AVX-512 VNNI, AVX-VNNI or ARM's.

use bytemuck::{Zeroable, cast};

use super::{Operands, PANEL, STEPS, TILE_ROWS, Tile, prefetch};
use crate::simd::products::{self, Dots};

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx512f,avx512bw,avx512vl,avx512vnni")]
pub(super) fn with_avx512(operands: Operands<'_>, sums: &mut Tile) {
    tile::<_, 2>(products::Avx512Vnni::new(), operands, sums)
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,avxvnni")]
pub(super) fn with_avx(operands: Operands<'_>, sums: &mut Tile) {
    tile::<_, 1>(products::AvxVnni::new(), operands, sums)
}

#[cfg(target_arch = "aarch64")]
#[target_feature(enable = "neon,dotprod")]
pub(super) fn with_neon(operands: Operands<'_>, sums: &mut Tile) {
    tile::<_, 1>(products::NeonDot::new(), operands, sums)
}

/// The registers hold the sums of this many of the tile's two `PANELS`.
#[inline(always)]
pub(super) fn tile<D: Dots, const PANELS: usize>(
    dots: D,
    Operands { panels, starts, rows, mut upcoming }: Operands<'_>,
    tile: &mut Tile,
) {
    let share = upcoming.len() * PANELS / (2 * rows.len()) + 1;
    for first in (0..2).step_by(PANELS) {
        let mut own = [D::Vector::zeroed(); PANELS];
        // The offset is the inputs' zero, so where it is taken off they need no start.
        for (sum, &start) in own.iter_mut().zip(&starts.as_chunks::<PANEL>().0[first..]) {
            *sum = if D::OFFSET == 0 { cast(start) } else { *sum };
        }
        let mut sums = [own; TILE_ROWS];
        for (run, inputs) in rows.iter().enumerate() {
            prefetch(&mut upcoming, share);
            let runs: [_; PANELS] = std::array::from_fn(|at| &panels[first + at][run]);
            for step in 0..STEPS {
                for (sums, inputs) in sums.iter_mut().zip(inputs) {
                    for (sum, weights) in sums.iter_mut().zip(runs) {
                        *sum = dots.add_dots(*sum, inputs[step], cast(weights[1 + step]));
                    }
                }
            }
        }
        for (sums, row) in sums.iter().zip(&mut *tile) {
            for (&sum, panel) in sums.iter().zip(&mut row.as_chunks_mut::<PANEL>().0[first..]) {
                *panel = cast(sum);
            }
        }
    }
}
