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
    /// For a kernel that takes an offset off the inputs, and must put it back.
    pub(super) weight_sums: [i32; PANEL],
    pub(super) weights: Vec<Weights>,
    /// The rest are padding, which a kernel may skip.
    #[cfg_attr(not(target_arch = "x86_64"), expect(dead_code))]
    pub(super) outputs: usize,
}

type Row<'r> = &'r [[u8; DEPTH]];

/// Rows of one length, end to end.
#[derive(Clone, Copy)]
pub(super) struct Input<'i> {
    pub(super) steps: &'i [[u8; DEPTH]],
    /// The steps in a row.
    pub(super) depth: usize,
}

impl<'i> Input<'i> {
    fn count(self) -> usize {
        self.steps.len() / self.depth
    }

    #[inline(always)]
    fn rows<const ROWS: usize>(self, first: usize) -> [Row<'i>; ROWS] {
        let mut rows = [&self.steps[..0]; ROWS];
        for (row, number) in rows.iter_mut().zip(first..) {
            *row = &self.steps[number * self.depth..][..self.depth];
        }
        rows
    }
}

/// For each panel, evaluates `$tile` on as many of `$count` rows at once as its registers hold, and
/// then on the rest. A tile is the sums of `$panel`, by number, for `$rows` rows from `$first`.
macro_rules! in_tiles {
    ([$($height:literal),+], $panels:ident, $count:expr, $output:ident,
     |$panel:ident, $first:ident, $rows:ident| $tile:expr) => {{
        let (count, stride) = ($count, $panels.len() * PANEL);
        for ($panel, panel) in $panels.iter().enumerate() {
            let mut $first = 0;
            $(while count - $first >= $height {
                const $rows: usize = $height;
                for sums in &$tile {
                    let sums = bytemuck::cast_ref(sums);
                    rescale(panel, sums, &mut $output[$first * stride + $panel * PANEL..][..PANEL]);
                    $first += 1;
                }
            })+
        }
    }};
}

#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
mod dots;
#[cfg(target_arch = "aarch64")]
mod neon;
#[cfg(target_arch = "x86_64")]
mod pairs;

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

/// One set of instructions, and what it needs to know of a layer beyond its panels.
#[derive(Debug)]
pub(super) struct Kernel {
    pub(super) simd: Simd,
    /// For the vector instructions that have no dot product.
    #[cfg(target_arch = "x86_64")]
    runs: Option<pairs::Layer>,
}

impl Kernel {
    /// The inputs mostly lie near `centre`. That bears only on the speed.
    #[cfg_attr(not(target_arch = "x86_64"), expect(unused_variables))]
    pub(super) fn new(simd: Simd, panels: &[Panel], centre: u8) -> Kernel {
        Kernel {
            simd,
            // SAFETY: on x86-64, every `Simd` but the portable one was made after finding AVX2.
            #[cfg(target_arch = "x86_64")]
            runs: (simd != Simd::PORTABLE && !simd.has_dots())
                .then(|| unsafe { pairs::Layer::new(panels, centre) }),
        }
    }

    /// Fills a row of `output` for each row of `input`. The panels are those given to `new`.
    pub(super) fn multiply(&self, panels: &[Panel], input: Input<'_>, output: &mut [i16]) {
        // SAFETY: a `Simd` has only instructions that the processor was seen to have.
        match self.simd.level() {
            Level::Portable => {
                in_tiles!([1], panels, input.count(), output, |panel, first, ROWS| {
                    portable_tile(&panels[panel], input.rows::<ROWS>(first))
                })
            }
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => match &self.runs {
                Some(runs) => unsafe { runs.with_avx2(panels, input, output) },
                None => unsafe { dots::with_avx(panels, input, output) },
            },
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => match &self.runs {
                Some(runs) => unsafe { runs.with_avx512(panels, input, output) },
                None => unsafe { dots::with_avx512(panels, input, output) },
            },
            #[cfg(target_arch = "aarch64")]
            Level::Neon => match self.simd.has_dots() {
                false => unsafe { neon::multiply(panels, input, output) },
                true => unsafe { dots::with_neon(panels, input, output) },
            },
        }
    }
}

/// The outputs of the dot kernel in each of its shapes, with a model in place of the instruction.
#[cfg(test)]
pub(super) fn modelled_outputs(panels: &[Panel], input: Input<'_>) -> [Vec<i16>; 3] {
    use crate::simd::products::Modelled;
    let mut outputs = [(); 3].map(|()| vec![0; input.count() * panels.len() * PANEL]);
    dots::multiply::<_, 4>(Modelled::<0>, panels, input, &mut outputs[0]);
    dots::multiply::<_, 1>(Modelled::<0>, panels, input, &mut outputs[1]);
    dots::multiply::<_, 1>(Modelled::<128>, panels, input, &mut outputs[2]);
    outputs
}

fn portable_tile(panel: &Panel, [row]: [Row<'_>; 1]) -> [[i32; PANEL]; 1] {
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
