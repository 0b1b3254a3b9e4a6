//! Products of unsigned bytes by signed bytes, for each set of vector instructions. The sums are
//! exact, so all give the same numbers.

use super::SCALE_SHIFT;
use crate::simd::{Level, Simd};

/// The outputs that are computed together.
pub(super) const PANEL: usize = 64;
/// The inputs that one instruction sums.
pub(super) const DEPTH: usize = 4;

/// A panel's weights for four neighbouring inputs.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(64))]
pub(super) struct Weights(pub(super) [[i8; DEPTH]; PANEL]);

/// Sixty-four outputs of a layer. Their weights fit the first-level cache while the rows go by.
#[derive(Debug)]
#[repr(C, align(64))]
pub(super) struct Panel {
    pub(super) biases: [i32; PANEL],
    pub(super) multipliers: [i32; PANEL],
    /// A sum is clamped to this before it is multiplied.
    pub(super) limits: [i32; PANEL],
    pub(super) weights: Vec<Weights>,
}

type Row<'r> = &'r [[u8; DEPTH]];
type Sums<const ROWS: usize> = [[i32; PANEL]; ROWS];

/// Calls `$tile` on as many rows at once as its registers hold, and then on the rest.
macro_rules! in_tiles {
    ($tile:path, [$($height:literal),+], $panels:ident, $input:ident, $output:ident) => {
        for (index, panel) in $panels.iter().enumerate() {
            let (depth, stride) = (panel.weights.len(), $panels.len() * PANEL);
            let (rows, mut done) = ($input.len() / depth, 0);
            $(while rows - done >= $height {
                let tile: [Row<'_>; $height] = std::array::from_fn(|row| &$input[(done + row) * depth..][..depth]);
                for sums in &$tile(panel, tile) {
                    rescale(panel, sums, &mut $output[done * stride + index * PANEL..][..PANEL]);
                    done += 1;
                }
            })+
        }
    };
}

#[inline(always)]
fn rescale(panel: &Panel, sums: &[i32; PANEL], output: &mut [i16]) {
    let mut scaled = [0; PANEL];
    for column in 0..PANEL {
        let sum = (sums[column] + panel.biases[column])
            .min(panel.limits[column])
            .max(-panel.limits[column]);
        scaled[column] =
            ((sum * panel.multipliers[column] + (1 << (SCALE_SHIFT - 1))) >> SCALE_SHIFT) as i16;
    }
    output.copy_from_slice(&scaled);
}

/// Fills a row of `output` for each row of `input`.
pub(super) fn multiply(simd: Simd, panels: &[Panel], input: &[u8], output: &mut [i16]) {
    let input = input.as_chunks::<DEPTH>().0;
    match simd.level() {
        Level::Portable => in_tiles!(portable_tile, [1], panels, input, output),
        // SAFETY: a `Simd` has only a level that the processor was seen to have.
        #[cfg(target_arch = "x86_64")]
        Level::Avx2 => unsafe { x86::multiply_avx2(panels, input, output) },
        // SAFETY: as above.
        #[cfg(target_arch = "x86_64")]
        Level::Avx512 => unsafe { x86::multiply_avx512(panels, input, output) },
        // SAFETY: as above.
        #[cfg(target_arch = "aarch64")]
        Level::Neon => unsafe { neon::multiply(panels, input, output) },
    }
}

fn portable_tile(panel: &Panel, [row]: [Row<'_>; 1]) -> Sums<1> {
    // Summing each of the four inputs apart keeps the inner loop a plain one, which vectorizes.
    let mut apart = [[0i32; DEPTH]; PANEL];
    for (weights, values) in panel.weights.iter().zip(row) {
        let values = [values.map(i16::from); 4];
        let blocks = apart.as_flattened_mut().as_chunks_mut::<16>().0.iter_mut();
        for (sums, weights) in blocks.zip(weights.0.as_flattened().as_chunks::<16>().0) {
            for lane in 0..16 {
                sums[lane] += i32::from(values.as_flattened()[lane] * i16::from(weights[lane]));
            }
        }
    }
    [apart.map(|sums| sums.iter().sum())]
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::*;
    use std::mem::transmute;

    use super::{PANEL, Panel, Row, Sums, Weights, rescale};

    #[target_feature(enable = "avx512f,avx512bw,avx512vl,avx512vnni")]
    pub(super) fn multiply_avx512(panels: &[Panel], input: Row<'_>, output: &mut [i16]) {
        in_tiles!(avx512_tile, [6, 4, 2, 1], panels, input, output);
    }

    #[inline]
    #[target_feature(enable = "avx512f,avx512bw,avx512vl,avx512vnni")]
    fn avx512_tile<const ROWS: usize>(panel: &Panel, rows: [Row<'_>; ROWS]) -> Sums<ROWS> {
        let mut sums = [[_mm512_setzero_si512(); 4]; ROWS];
        assert!(rows.iter().all(|row| row.len() == panel.weights.len()));
        for (depth, &weights) in panel.weights.iter().enumerate() {
            // SAFETY: both types are 256 plain bytes.
            let weights = unsafe { transmute::<Weights, [__m512i; 4]>(weights) };
            for row in 0..ROWS {
                let values = _mm512_set1_epi32(i32::from_le_bytes(rows[row][depth]));
                for part in 0..4 {
                    sums[row][part] = _mm512_dpbusd_epi32(sums[row][part], values, weights[part]);
                }
            }
        }
        // SAFETY: both types are 256 plain bytes.
        std::array::from_fn(|row| unsafe { transmute::<[__m512i; 4], [i32; PANEL]>(sums[row]) })
    }

    #[target_feature(enable = "avx2")]
    pub(super) fn multiply_avx2(panels: &[Panel], input: Row<'_>, output: &mut [i16]) {
        in_tiles!(avx2_tile, [4, 2, 1], panels, input, output);
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    fn avx2_tile<const ROWS: usize>(panel: &Panel, rows: [Row<'_>; ROWS]) -> Sums<ROWS> {
        let mut all = [[0; PANEL]; ROWS];
        let ones = _mm256_set1_epi16(1);
        assert!(rows.iter().all(|row| row.len() == panel.weights.len()));
        // Sixteen registers hold the sums of a quarter of the panel.
        for quarter in 0..4 {
            let mut sums = [[_mm256_setzero_si256(); 2]; ROWS];
            for (depth, weights) in panel.weights.iter().enumerate() {
                let weights: [__m256i; 2] = bytemuck::cast(weights.0.as_chunks::<16>().0[quarter]);
                for row in 0..ROWS {
                    let values = _mm256_set1_epi32(i32::from_le_bytes(rows[row][depth]));
                    for part in 0..2 {
                        let pairs = _mm256_maddubs_epi16(values, weights[part]);
                        sums[row][part] =
                            _mm256_add_epi32(sums[row][part], _mm256_madd_epi16(pairs, ones));
                    }
                }
            }
            for row in 0..ROWS {
                all[row].as_chunks_mut::<16>().0[quarter] = bytemuck::cast(sums[row]);
            }
        }
        all
    }
}

#[cfg(target_arch = "aarch64")]
mod neon {
    use std::arch::aarch64::*;

    use super::{PANEL, Panel, Row, Sums, rescale};

    #[target_feature(enable = "neon")]
    pub(super) fn multiply(panels: &[Panel], input: Row<'_>, output: &mut [i16]) {
        in_tiles!(tile, [4, 1], panels, input, output);
    }

    #[inline]
    #[target_feature(enable = "neon")]
    fn tile<const ROWS: usize>(panel: &Panel, rows: [Row<'_>; ROWS]) -> Sums<ROWS> {
        let mut all = [[0; PANEL]; ROWS];
        for eighth in 0..8 {
            // Each output has two lanes, which are added at the end.
            let mut sums = [[vdupq_n_s32(0); 4]; ROWS];
            for (depth, weights) in panel.weights.iter().enumerate() {
                let narrow: [int8x8_t; 4] = bytemuck::cast(weights.0.as_chunks::<8>().0[eighth]);
                let weights = narrow.map(|weights| vmovl_s8(weights));
                for row in 0..ROWS {
                    let bytes =
                        vreinterpret_u8_u32(vdup_n_u32(u32::from_le_bytes(rows[row][depth])));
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
}
