//! Parsing with the float weights, to show what rounding them to 8 bits costs.

use super::encoder::Dropout;
use super::heads::gap_states;
use super::matrix::Matrix;
use super::weights::Weights;
use crate::guide::{Batch, Cell, SCORE_UNIT, Scorer, cells_of, row_stride};
use crate::simd::Simd;

pub(super) struct FloatScorer<'w> {
    weights: &'w Weights,
    simd: Simd,
    states: Matrix,
    gaps: Matrix,
}

impl FloatScorer<'_> {
    pub(super) fn new(weights: &Weights, simd: Simd) -> FloatScorer<'_> {
        FloatScorer { weights, simd, states: Matrix::default(), gaps: Matrix::default() }
    }
}

fn add_scores(scores: &mut [i32], values: impl IntoIterator<Item = f32>) {
    for (score, value) in scores.iter_mut().zip(values) {
        *score += (value * SCORE_UNIT).round() as i32;
    }
}

fn add_rows(scores: &mut [i32], values: &Matrix) {
    for (row, scores) in scores.chunks_exact_mut(row_stride(values.columns)).enumerate() {
        add_scores(scores, values.row(row).iter().copied());
    }
}

impl Scorer for FloatScorer<'_> {
    fn read(&mut self, batch: &Batch) {
        self.states = self
            .weights
            .encode(self.simd, batch, Dropout::default(), &mut fastrand::Rng::with_seed(0))
            .states;
    }

    fn turn_to(&mut self, batch: &Batch, sentence: usize) {
        self.gaps =
            self.weights.gap_head.forward(&gap_states(batch, sentence..sentence + 1, &self.states));
    }

    fn add_span_scores(&mut self, scores: &mut [i32]) {
        let [mut hidden, mut terms] = [(); 2].map(|()| vec![0.0; self.weights.widths.columns]);
        let score = |cell| {
            self.weights.hidden(&self.gaps.values, cell, &mut hidden);
            self.weights.span_score(&hidden, &mut terms)
        };
        add_scores(scores, cells_of(self.gaps.rows() - 1).map(score));
    }

    fn add_label_scores(&mut self, cells: &[Cell], scores: &mut [i32]) {
        let mut hidden = Matrix::zeros(cells.len(), self.weights.widths.columns);
        for (row, &cell) in cells.iter().enumerate() {
            self.weights.hidden(&self.gaps.values, cell, hidden.row_mut(row));
        }
        add_rows(scores, &self.weights.label_head.forward(&hidden));
    }

    fn add_tag_scores(&mut self, batch: &Batch, sentence: usize, scores: &mut [i32]) {
        let rows = (0..batch.lengths()[sentence])
            .flat_map(|position| self.states.row(batch.row(sentence, position)));
        let states = Matrix { columns: self.states.columns, values: rows.copied().collect() };
        add_rows(scores, &self.weights.tag_head.forward(&states));
    }
}
