//! Products with AVX2, or AVX-512 without VNNI, which multiply bytes only into 16-bit lanes.
//!
//! Widening a lane takes a second multiplication, so lanes are summed over a *run* of steps first.
//! They wrap as they go, but they start from minus what inputs at the centre would give, and so end
//! at `Σ (input - centre) × weight` if that fits 16 bits. By Cauchy and Schwarz it does when the
//! inputs' and the weights' *energies*, their sums of squares, have a small enough product. The few
//! runs that fail this test are widened at every step.

use std::arch::x86_64::*;

use bytemuck::{Zeroable, cast};

use super::{DEPTH, Input, PANEL, Panel, Weights, rescale};
use crate::simd::products::{Avx2, Avx512, Line, Pairs};

/// The English model's LSTMs pass the test in 19 runs of 20 at this length, and in half at twice it.
const RUN: usize = 8;

/// Sixteen registers hold the sums of a quarter of a panel for six rows.
type Quarter = Line;
type InputRun = [[u8; DEPTH]; RUN];

/// One run of a panel's weights, by quarter. A row's last run is filled up with zeros.
#[derive(Debug)]
struct WeightRun {
    steps: [[Quarter; RUN]; 4],
    starts: [Quarter; 4],
    /// The same in 32 bits, for a run that fails the test.
    wide_starts: [Quarter; 4],
    /// The most energy that a lane's inputs may have.
    max_energy: [u32; 4],
}

#[derive(Debug)]
struct PanelRuns {
    runs: Vec<WeightRun>,
    /// What inputs at the centre would give, which the runs leave out.
    centre_sums: [Quarter; 4],
    /// How many are not padding.
    quarters: usize,
}

/// A layer's weights, in runs.
#[derive(Debug)]
pub(in crate::guide) struct Layer {
    centre: u8,
    panels: Vec<PanelRuns>,
}

/// The first run of every row, then the second and so on, so that a tile's inputs lie together.
struct InputRuns {
    rows: usize,
    runs: Vec<InputRun>,
    energies: Vec<u32>,
}

impl PanelRuns {
    #[target_feature(enable = "avx2")]
    fn new(panel: &Panel, centre: u8) -> PanelRuns {
        let mut centre_sums = [0; PANEL];
        let run = |all: &[Weights]| {
            let mut steps = <[[Quarter; RUN]; 4]>::zeroed();
            let (mut sums, mut energies) = ([0i32; 2 * PANEL], [0i32; 2 * PANEL]);
            for (step, weights) in all.iter().enumerate() {
                for (steps, quarter) in steps.iter_mut().zip(cast::<_, [Quarter; 4]>(weights.0)) {
                    steps[step] = quarter;
                }
                for (lane, pair) in weights.0.as_flattened().as_chunks().0.iter().enumerate() {
                    let [first, second] = pair.map(i32::from);
                    sums[lane] += i32::from(centre) * (first + second);
                    energies[lane] += first * first + second * second;
                }
            }
            let wide: [i32; PANEL] = std::array::from_fn(|at| sums[2 * at] + sums[2 * at + 1]);
            centre_sums.iter_mut().zip(wide).for_each(|(total, sum)| *total += sum);
            let max_energy = cast::<_, [[i32; PANEL / 2]; 4]>(energies).map(|lanes| {
                (i32::from(i16::MAX).pow(2) / lanes.into_iter().fold(1, i32::max)) as u32
            });
            let starts = cast(sums.map(|sum| -sum as i16));
            WeightRun { steps, starts, wide_starts: cast(wide.map(|sum| -sum)), max_energy }
        };
        let runs = panel.weights.chunks(RUN).map(run).collect();
        let quarters = panel.outputs.div_ceil(PANEL / 4);
        PanelRuns { runs, centre_sums: cast(centre_sums), quarters }
    }
}

impl InputRuns {
    #[target_feature(enable = "avx2")]
    fn new(input: Input<'_>, centre: u8) -> InputRuns {
        let rows = input.count();
        let size = (rows * input.depth.div_ceil(RUN)).next_multiple_of(4);
        let mut runs = vec![[[centre; DEPTH]; RUN]; size];
        for (row, steps) in input.steps.chunks_exact(input.depth).enumerate() {
            let (whole, rest) = steps.as_chunks();
            for (number, run) in whole.iter().enumerate() {
                runs[number * rows + row] = *run;
            }
            if !rest.is_empty() {
                runs[whole.len() * rows + row][..rest.len()].copy_from_slice(rest);
            }
        }
        let mut energies = vec![0; size];
        for (energies, runs) in energies.as_chunks_mut().0.iter_mut().zip(runs.as_chunks().0) {
            *energies = energies_of(runs, centre);
        }
        InputRuns { rows, runs, energies }
    }
}

/// For each run, in whichever of an output's two lanes has more.
#[inline]
#[target_feature(enable = "avx2")]
fn energies_of(runs: &[InputRun; 4], centre: u8) -> [u32; 4] {
    let (zero, centre) = (_mm256_setzero_si256(), _mm256_set1_epi16(centre.into()));
    let mut sums = [zero; 4];
    for (sum, &run) in sums.iter_mut().zip(runs) {
        let low = _mm256_sub_epi16(_mm256_unpacklo_epi8(cast(run), zero), centre);
        let high = _mm256_sub_epi16(_mm256_unpackhi_epi8(cast(run), zero), centre);
        *sum = _mm256_add_epi32(_mm256_madd_epi16(low, low), _mm256_madd_epi16(high, high));
    }
    // The two lanes alternate throughout, so pairs of sums are added until each run has one pair.
    let [a, b, c, d] = sums;
    let left = _mm256_add_epi32(_mm256_unpacklo_epi64(a, b), _mm256_unpackhi_epi64(a, b));
    let right = _mm256_add_epi32(_mm256_unpacklo_epi64(c, d), _mm256_unpackhi_epi64(c, d));
    let pairs = _mm256_add_epi32(
        _mm256_permute2x128_si256::<0x20>(left, right),
        _mm256_permute2x128_si256::<0x31>(left, right),
    );
    let most = _mm256_max_epu32(pairs, _mm256_srli_epi64::<32>(pairs));
    let [a, _, b, _, c, _, d, _]: [u32; 8] = cast(most);
    [a, b, c, d]
}

impl Layer {
    #[target_feature(enable = "avx2")]
    pub(super) fn new(panels: &[Panel], centre: u8) -> Layer {
        Layer { centre, panels: panels.iter().map(|panel| PanelRuns::new(panel, centre)).collect() }
    }

    #[target_feature(enable = "avx2")]
    pub(super) fn with_avx2(&self, panels: &[Panel], input: Input<'_>, output: &mut [i16]) {
        self.multiply(Avx2::new(), panels, &InputRuns::new(input, self.centre), output)
    }

    #[target_feature(enable = "avx2,avx512f,avx512bw,avx512vl")]
    pub(super) fn with_avx512(&self, panels: &[Panel], input: Input<'_>, output: &mut [i16]) {
        self.multiply(Avx512::new(), panels, &InputRuns::new(input, self.centre), output)
    }

    #[inline(always)]
    fn multiply(&self, pairs: impl Pairs, panels: &[Panel], input: &InputRuns, output: &mut [i16]) {
        in_tiles!([6, 5, 4, 3, 2, 1], panels, input.rows, output, |panel, first, ROWS| {
            tile::<_, ROWS>(pairs, &self.panels[panel], input, first)
        });
    }
}

#[inline(always)]
fn tile<P: Pairs, const ROWS: usize>(
    pairs: P,
    panel: &PanelRuns,
    input: &InputRuns,
    first: usize,
) -> [[Quarter; 4]; ROWS] {
    let mut sums = [panel.centre_sums; ROWS];
    for (run, place) in panel.runs.iter().zip((first..).step_by(input.rows)) {
        let rows = &input.runs[place..][..ROWS];
        let energy = input.energies[place..][..ROWS].iter().copied().fold(0, u32::max);
        // As with the states before a sentence's first word.
        if energy == 0 {
            continue;
        }
        for (quarter, steps) in run.steps.iter().enumerate().take(panel.quarters) {
            let added = if energy <= run.max_energy[quarter] {
                sum_run::<P, ROWS, false>(pairs, run.starts[quarter], steps, rows)
            } else {
                sum_run::<P, ROWS, true>(pairs, run.wide_starts[quarter], steps, rows)
            };
            for row in 0..ROWS {
                let sum = &mut sums[row][quarter];
                *sum = cast(pairs.add_sums(cast(*sum), added[row]));
            }
        }
    }
    sums
}

/// `start` plus a run's products, in 32 bits. Unless `WIDE`, they are summed in 16 bits first.
#[inline(always)]
fn sum_run<P: Pairs, const ROWS: usize, const WIDE: bool>(
    pairs: P,
    start: Quarter,
    steps: &[Quarter; RUN],
    rows: &[InputRun],
) -> [P::Vector; ROWS] {
    let mut sums = [cast(start); ROWS];
    for (step, &weights) in steps.iter().enumerate() {
        for row in 0..ROWS {
            let lanes = pairs.pairs(rows[row][step], cast(weights));
            sums[row] = match WIDE {
                true => pairs.add_widened(sums[row], lanes),
                false => pairs.add_lanes(sums[row], lanes),
            };
        }
    }
    if !WIDE {
        for lanes in &mut sums {
            *lanes = pairs.add_widened(P::Vector::zeroed(), *lanes);
        }
    }
    sums
}
