//! Products of bytes whose partial sums fit 16 bits, for each set of vector instructions.
//!
//! AVX2 multiplies bytes into 16-bit *lanes*, two for each output, and widening a lane costs as much
//! as the product. So lanes are summed over a *run* of 256 inputs first. Inputs and weights are
//! scaled so that each has a norm of at most [`MAX_LANE_NORM`] in every lane of every run, and by
//! Cauchy and Schwarz no lane can then overflow. The sums are exact, so all kernels agree.

use std::borrow::Cow;

use super::vector::reduce_to_four;
use crate::simd::{Level, Simd};

#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
mod dots;
#[cfg(target_arch = "aarch64")]
mod neon;
#[cfg(target_arch = "x86_64")]
mod pairs;

/// The inputs that are summed in 16 bits. Rows are padded to a multiple of this.
pub(super) const RUN: usize = 256;
/// The square root of `i16::MAX`, less the most that rounding 128 numbers adds to their norm.
pub(super) const MAX_LANE_NORM: f32 = 175.0;
/// An input is stored as this plus its value.
pub(super) const ZERO: u8 = 128;
/// A tile is the sums of this many rows and outputs.
pub(super) const TILE_ROWS: usize = 6;
pub(super) const TILE_OUTPUTS: usize = 2 * PANEL;

/// The outputs whose weights lie together.
const PANEL: usize = 16;
/// The inputs that one instruction takes from a row: two for each lane.
const DEPTH: usize = 4;
const STEPS: usize = RUN / DEPTH;
/// Rows are taken in blocks of this size, which stay in the second-level cache.
const BLOCK_BYTES: usize = 300 << 10;

/// A panel's weights for one step, by output and then by input.
type Step = [i8; PANEL * DEPTH];
/// First, in 16 bits for each lane, minus what inputs of [`ZERO`] would give; then the steps.
pub(super) type WeightRun = [Step; 1 + STEPS];
type InputRun = [[u8; DEPTH]; STEPS];
type Tile = [[i32; TILE_OUTPUTS]; TILE_ROWS];

/// A matrix of weights from -63 to 63, in the order that the kernels read it.
#[derive(Default)]
pub(super) struct Packed<'w> {
    /// By panel, and then by run.
    pub(super) runs: Cow<'w, [WeightRun]>,
    /// For each output, minus what a row of [`ZERO`] would give.
    pub(super) starts: Cow<'w, [i32]>,
}

/// The two panels and the rows of one tile.
#[derive(Clone, Copy)]
struct Operands<'o> {
    panels: [&'o [WeightRun]; 2],
    starts: &'o [i32; TILE_OUTPUTS],
    /// By run, and then by row.
    rows: &'o [[InputRun; TILE_ROWS]],
    /// Weights that a later tile will need.
    upcoming: &'o [Step],
}

/// Rows of inputs, in the order that the kernels read them.
#[derive(Default)]
pub(super) struct Inputs {
    /// By tile, then by run, and then by row.
    runs: Vec<[InputRun; TILE_ROWS]>,
    runs_per_row: usize,
    rows: usize,
}

impl Inputs {
    /// Makes room for `rows` rows of `width` inputs. Their values are left over from earlier use.
    pub(super) fn reshape(&mut self, rows: usize, width: usize) {
        (self.rows, self.runs_per_row) = (rows, width.div_ceil(RUN));
        let size = rows.div_ceil(TILE_ROWS) * self.runs_per_row;
        if self.runs.len() < size {
            self.runs.resize(size, [[[ZERO; DEPTH]; STEPS]; TILE_ROWS]);
        }
    }

    #[inline(always)]
    pub(super) fn run_mut(&mut self, row: usize, run: usize) -> &mut [u8; RUN] {
        let tile = &mut self.runs[row / TILE_ROWS * self.runs_per_row + run];
        bytemuck::cast_mut(&mut tile[row % TILE_ROWS])
    }
}

impl Packed<'_> {
    /// `weights` has a row for each output: a whole number of tiles, and of runs in each row.
    pub(super) fn new(weights: &[i8], outputs: usize) -> Packed<'static> {
        let width = weights.len() / outputs;
        let mut runs = Vec::with_capacity(weights.len() / (PANEL * RUN));
        for panel in weights.chunks_exact(PANEL * width) {
            for first in (0..width).step_by(RUN) {
                let mut run = [[0; PANEL * DEPTH]; 1 + STEPS];
                let mut starts = [0i16; 2 * PANEL];
                for (output, row) in panel.chunks_exact(width).enumerate() {
                    for (input, &weight) in row[first..][..RUN].iter().enumerate() {
                        run[1 + input / DEPTH][output * DEPTH + input % DEPTH] = weight;
                        let start = &mut starts[2 * output + input % DEPTH / 2];
                        *start = start.wrapping_sub(i16::from(ZERO) * i16::from(weight));
                    }
                }
                run[0] = bytemuck::cast(starts);
                runs.push(run);
            }
        }
        let start = |row: &[i8]| -i32::from(ZERO) * row.iter().map(|&w| i32::from(w)).sum::<i32>();
        Packed { runs: runs.into(), starts: weights.chunks_exact(width).map(start).collect() }
    }

    /// Calls `finish(row, first output, sums)` once for each row and each group of outputs.
    #[inline(always)]
    pub(super) fn multiply(
        &self,
        simd: Simd,
        inputs: &Inputs,
        mut finish: impl FnMut(usize, usize, &[i32; TILE_OUTPUTS]),
    ) {
        let (runs, tiles) = (inputs.runs_per_row, inputs.rows.div_ceil(TILE_ROWS));
        let blocks = (tiles * TILE_ROWS * runs * RUN).div_ceil(BLOCK_BYTES).max(1);
        let mut sums = Tile::default();
        for block in 0..blocks {
            let tiles = tiles * block / blocks..tiles * (block + 1) / blocks;
            for (group, starts) in self.starts.as_chunks().0.iter().enumerate() {
                let (panels, later) = self.runs[group * 2 * runs..].split_at(2 * runs);
                // Each tile asks for its share of the next weights, which come from main memory.
                let next = later[..later.len().min(2 * runs)].as_flattened();
                let mut shares = next.chunks(next.len() / tiles.len().max(1) + 1);
                for tile in tiles.clone() {
                    let upcoming = shares.next().unwrap_or_default();
                    let rows = &inputs.runs[tile * runs..][..runs];
                    let operands =
                        Operands { panels: panels.split_at(runs).into(), starts, rows, upcoming };
                    tile_sums(simd, operands, &mut sums);
                    let first = tile * TILE_ROWS;
                    for row in 0..TILE_ROWS.min(inputs.rows - first) {
                        finish(first + row, group * TILE_OUTPUTS, &sums[row]);
                    }
                }
            }
        }
    }
}

/// Asks for the first `count` of the `upcoming` weights, and drops them from it.
#[inline(always)]
fn prefetch(upcoming: &mut &[Step], count: usize) {
    for _step in upcoming.split_off(..count.min(upcoming.len())).unwrap_or_default() {
        // SAFETY: every x86-64 processor has this instruction.
        #[cfg(target_arch = "x86_64")]
        unsafe {
            use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
            _mm_prefetch::<_MM_HINT_T1>(_step.as_ptr());
        }
    }
}

#[inline(always)]
fn tile_sums(simd: Simd, operands: Operands<'_>, tile: &mut Tile) {
    // SAFETY: a `Simd` has only instructions that the processor was seen to have.
    match (simd.level(), simd.has_dots()) {
        (Level::Portable, _) => portable_tile(operands, tile),
        #[cfg(target_arch = "x86_64")]
        (Level::Avx2, false) => unsafe { pairs::with_avx2(operands, tile) },
        #[cfg(target_arch = "x86_64")]
        (Level::Avx2, true) => unsafe { dots::with_avx(operands, tile) },
        #[cfg(target_arch = "x86_64")]
        (Level::Avx512, false) => unsafe { pairs::with_avx512(operands, tile) },
        #[cfg(target_arch = "x86_64")]
        (Level::Avx512, true) => unsafe { dots::with_avx512(operands, tile) },
        #[cfg(target_arch = "aarch64")]
        (Level::Neon, false) => unsafe { neon::tile(operands, tile) },
        #[cfg(target_arch = "aarch64")]
        (Level::Neon, true) => unsafe { dots::with_neon(operands, tile) },
    }
}

fn portable_tile(Operands { panels, rows, .. }: Operands<'_>, tile: &mut Tile) {
    *tile = [[0; TILE_OUTPUTS]; TILE_ROWS];
    let (mut weights, mut values) = ([[0i16; RUN]; PANEL], [[0i16; RUN]; TILE_ROWS]);
    for run in 0..rows.len() {
        for row in 0..TILE_ROWS {
            for at in 0..RUN {
                values[row][at] = i16::from(rows[run][row].as_flattened()[at]) - i16::from(ZERO);
            }
        }
        for half in 0..2 {
            // Plain dot products vectorize on any processor, so each output's weights are lined up.
            for step in 0..STEPS {
                for at in 0..PANEL * DEPTH {
                    weights[at / DEPTH][step * DEPTH + at % DEPTH] =
                        panels[half][run][1 + step][at].into();
                }
            }
            for row in 0..TILE_ROWS {
                for output in 0..PANEL {
                    tile[row][half * PANEL + output] += dot(&values[row], &weights[output]);
                }
            }
        }
    }
}

#[inline(never)]
fn dot(left: &[i16; RUN], right: &[i16; RUN]) -> i32 {
    let mut sum = 0i32;
    for at in 0..RUN {
        sum = sum.wrapping_add(i32::from(left[at]) * i32::from(right[at]));
    }
    sum
}

/// The largest norm that `values` have in one lane of one run. Their number is a multiple of 16.
#[inline(always)]
pub(super) fn largest_lane_norm(values: &[f32]) -> f32 {
    let mut largest = 0.0f32;
    for run in values.chunks(RUN) {
        let [a, b, c, d] =
            reduce_to_four(run, 0.0, |value| value * value, |left, right| left + right);
        largest = largest.max(a + b).max(c + d);
    }
    largest.sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::products::Modelled;

    #[test]
    fn the_dot_kernel_gives_the_portable_sums_in_each_of_its_shapes() {
        let mut random = fastrand::Rng::with_seed(4);
        let weights: Vec<i8> = (0..TILE_OUTPUTS * 2 * RUN).map(|_| random.i8(-63..=63)).collect();
        let packed = Packed::new(&weights, TILE_OUTPUTS);
        let mut rows = [[[[ZERO; DEPTH]; STEPS]; TILE_ROWS]; 2];
        random.fill(bytemuck::cast_slice_mut(&mut rows));
        let (panels, starts) = (packed.runs.split_at(2).into(), &packed.starts.as_chunks().0[0]);
        let operands = Operands { panels, starts, rows: &rows, upcoming: &[] };
        let mut tiles = [Tile::default(); 4];
        portable_tile(operands, &mut tiles[0]);
        dots::tile::<_, 2>(Modelled::<0>, operands, &mut tiles[1]);
        dots::tile::<_, 1>(Modelled::<0>, operands, &mut tiles[2]);
        dots::tile::<_, 1>(Modelled::<128>, operands, &mut tiles[3]);
        assert_eq!(tiles, [tiles[0]; 4]);
    }
}
