//! Tiles with AVX2, or AVX-512 without VNNI. Lanes wrap as they go, but end at a sum that fits.

use bytemuck::{Zeroable, cast};

use super::{InputRun, Operands, PANEL, STEPS, TILE_ROWS, Tile, WeightRun, prefetch};
use crate::simd::products::{Avx2, Avx512, Pairs};

#[inline]
#[target_feature(enable = "avx2")]
pub(super) fn with_avx2(operands: Operands<'_>, sums: &mut Tile) {
    tile(Avx2::new(), operands, sums)
}

#[inline]
#[target_feature(enable = "avx512f,avx512bw")]
pub(super) fn with_avx512(operands: Operands<'_>, sums: &mut Tile) {
    tile(Avx512::new(), operands, sums)
}

#[inline(always)]
fn tile<P: Pairs>(pairs: P, operands: Operands<'_>, tile: &mut Tile) {
    let Operands { panels, rows, mut upcoming, .. } = operands;
    let share = upcoming.len() / (2 * rows.len()) + 1;
    for half in 0..2 {
        let mut sums = [P::Vector::zeroed(); TILE_ROWS];
        for number in 0..rows.len() {
            prefetch(&mut upcoming, share);
            let (run, inputs) = (&panels[half][number], &rows[number]);
            let mut lanes = [cast(run[0]); TILE_ROWS];
            // Two steps to a turn halve the cost of the loop itself.
            for turn in 0..STEPS / 2 {
                add_step(pairs, &mut lanes, run, inputs, 2 * turn);
                add_step(pairs, &mut lanes, run, inputs, 2 * turn + 1);
            }
            for row in 0..TILE_ROWS {
                sums[row] = pairs.add_widened(sums[row], lanes[row]);
            }
        }
        for row in 0..TILE_ROWS {
            tile[row].as_chunks_mut::<PANEL>().0[half] = cast(sums[row]);
        }
    }
}

#[inline(always)]
fn add_step<P: Pairs>(
    pairs: P,
    lanes: &mut [P::Vector; TILE_ROWS],
    run: &WeightRun,
    inputs: &[InputRun; TILE_ROWS],
    step: usize,
) {
    let weights = cast(run[1 + step]);
    for row in 0..TILE_ROWS {
        lanes[row] = pairs.add_lanes(lanes[row], pairs.pairs(inputs[row][step], weights));
    }
}
