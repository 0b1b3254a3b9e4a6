//! Rows of probabilities. As in the chart, lane `l` is the span that ends `l` tokens before the
//! sentence does, so that rows line up whatever their start.

use crate::parser::forest::{Budget, Within};

const LANES: usize = 4;

/// A fixed width gives the same order of additions with any instructions.
#[derive(Clone, Copy, PartialEq)]
#[repr(align(32))]
pub(super) struct Quad([f64; LANES]);

impl Quad {
    #[inline(always)]
    fn add_scaled(&mut self, factor: f64, Quad(values): Quad) {
        let mut lanes = self.0;
        lanes.iter_mut().zip(values).for_each(|(sum, value)| *sum += factor * value);
        self.0 = lanes;
    }
}

#[derive(Default, PartialEq)]
pub(in crate::parser::exact::cky) struct Rows {
    quads: Vec<Quad>,
    /// The quads in a row. Lanes past its width are zero.
    stride: usize,
}

impl Rows {
    /// Makes `count` rows of zeros.
    #[inline(always)]
    pub(in crate::parser::exact::cky) fn reset(
        &mut self,
        count: usize,
        width: usize,
        budget: &mut Budget,
    ) -> Within<()> {
        self.stride = width.div_ceil(LANES);
        self.quads.clear();
        budget.grow(&mut self.quads, count * self.stride, Quad([0.0; LANES]))
    }

    /// Gives back what [`Rows::reset`] charged.
    pub(super) fn release(&self, budget: &mut Budget) {
        budget.release::<Quad>(self.quads.len());
    }

    pub(super) fn count(&self) -> usize {
        self.quads.len() / self.stride
    }

    #[inline(always)]
    pub(super) fn row(&self, row: u32) -> &[Quad] {
        &self.quads[row as usize * self.stride..][..self.stride]
    }

    #[inline(always)]
    pub(super) fn row_mut(&mut self, row: u32) -> &mut [Quad] {
        &mut self.quads[row as usize * self.stride..][..self.stride]
    }

    #[inline(always)]
    pub(super) fn at(&self, row: u32, lane: usize) -> f64 {
        self.quads[row as usize * self.stride + lane / LANES].0[lane % LANES]
    }

    #[inline(always)]
    pub(in crate::parser::exact::cky) fn add(&mut self, row: u32, lane: usize, value: f64) {
        self.quads[row as usize * self.stride + lane / LANES].0[lane % LANES] += value;
    }

    /// For each term `(row, factor, source)` in turn, adds `factor` times that row of `values`, which
    /// are no wider than these.
    #[inline(always)]
    pub(in crate::parser::exact::cky) fn add_all(
        &mut self,
        values: &Rows,
        terms: impl Iterator<Item = (u32, f64, u32)>,
    ) {
        // Most rows are short, and a loop over their quads would cost more than the sums.
        match values.stride {
            1 => self.add_all_of::<1>(values, terms),
            2 => self.add_all_of::<2>(values, terms),
            3 => self.add_all_of::<3>(values, terms),
            4 => self.add_all_of::<4>(values, terms),
            5 => self.add_all_of::<5>(values, terms),
            6 => self.add_all_of::<6>(values, terms),
            _ => {
                for (row, factor, source) in terms {
                    add_scaled(self.row_mut(row), factor, values.row(source));
                }
            }
        }
    }

    #[inline(always)]
    fn add_all_of<const QUADS: usize>(
        &mut self,
        values: &Rows,
        terms: impl Iterator<Item = (u32, f64, u32)>,
    ) {
        let (quads, stride) = (&mut self.quads[..], self.stride);
        let values = values.quads.as_chunks::<QUADS>().0;
        for (row, factor, source) in terms {
            let (first, values) = (row as usize * stride, values[source as usize]);
            for (sums, values) in quads[first..first + QUADS].iter_mut().zip(values) {
                sums.add_scaled(factor, values);
            }
        }
    }

    #[inline(always)]
    pub(super) fn scale(&mut self, factor: f64) {
        for quad in &mut self.quads {
            quad.0.iter_mut().for_each(|value| *value *= factor);
        }
    }
}

/// `sums += factor × values`, over the shorter of the two.
#[inline(always)]
pub(super) fn add_scaled(sums: &mut [Quad], factor: f64, values: &[Quad]) {
    for (sums, &values) in sums.iter_mut().zip(values) {
        sums.add_scaled(factor, values);
        // Rows are a few quads long. This stops the compiler from unrolling for longer ones.
        std::hint::black_box(());
    }
}

/// Over the shorter of the two.
#[inline(always)]
pub(super) fn dot(left: &[Quad], right: &[Quad]) -> f64 {
    let mut lanes = [0.0; LANES];
    for (left, right) in left.iter().zip(right) {
        for ((sum, left), right) in lanes.iter_mut().zip(left.0).zip(right.0) {
            *sum += left * right;
        }
    }
    (lanes[0] + lanes[2]) + (lanes[1] + lanes[3])
}

#[inline(always)]
pub(super) fn is_zero(row: &[Quad]) -> bool {
    let bits = |all: u64, quad: &Quad| quad.0.iter().fold(all, |all, value| all | value.to_bits());
    row.iter().fold(0, bits) == 0
}
