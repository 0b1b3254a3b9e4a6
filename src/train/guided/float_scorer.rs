//! Scores from the float weights, to show what quantization costs.

use super::linear::Linear;
use super::matrix::Matrix;
use super::parameters::FloatHeads;
use crate::guide::{Batch, Cell, SCORE_UNIT, Scorer, cells_of, row_stride};
use crate::simd::Simd;

pub(super) struct FloatScorer<'n> {
    simd: Simd,
    heads: &'n FloatHeads,
    states: Matrix,
    gaps: Matrix,
}

impl<'n> FloatScorer<'n> {
    /// For one sentence of a batch that was encoded as `states`.
    pub(super) fn new(
        simd: Simd,
        heads: &'n FloatHeads,
        batch: &Batch,
        sentence: usize,
        states: &Matrix,
    ) -> Self {
        let [mut own, mut gaps] = [(); 2].map(|()| Matrix::zeros(0, states.columns));
        own.values.extend(batch.rows_of(sentence).flat_map(|row| states.row(row)));
        batch.push_gap_vectors(sentence, &states.values, 0.0, &mut gaps.values);
        FloatScorer { simd, heads, states: own, gaps: heads.gaps.forward_whole(simd, &gaps).0 }
    }

    fn add_cell_scores(&self, head: &Linear, cells: &[Cell], scores: &mut [i32]) {
        let mut hidden = Matrix::zeros(cells.len(), self.heads.widths.columns);
        for (row, &cell) in cells.iter().enumerate() {
            self.heads.hidden(&self.gaps.values, cell, hidden.row_mut(row));
        }
        let values = head.forward(self.simd, &hidden);
        add_rows(scores, &values, row_stride(values.columns));
    }
}

fn add_rows(scores: &mut [i32], values: &Matrix, stride: usize) {
    for (scores, row) in scores.chunks_exact_mut(stride).zip(values.values.chunks(values.columns)) {
        for (score, value) in scores.iter_mut().zip(row) {
            *score += (value * SCORE_UNIT).round() as i32;
        }
    }
}

impl Scorer for FloatScorer<'_> {
    fn add_span_scores(&mut self, scores: &mut [i32]) {
        let [mut hidden, mut terms] = [(); 2].map(|()| vec![0.0; self.heads.widths.columns]);
        let score = |cell| {
            self.heads.hidden(&self.gaps.values, cell, &mut hidden);
            self.heads.span_score(&hidden, &mut terms)
        };
        add_rows(
            scores,
            &Matrix { columns: 1, values: cells_of(self.states.rows()).map(score).collect() },
            1,
        );
    }

    fn add_label_scores(&mut self, cells: &[Cell], scores: &mut [i32]) {
        self.add_cell_scores(&self.heads.labels, cells, scores);
    }

    fn add_function_scores(&mut self, cells: &[Cell], scores: &mut [i32]) {
        self.heads.functions.iter().for_each(|head| self.add_cell_scores(head, cells, scores));
    }

    fn add_tag_scores(&mut self, scores: &mut [i32]) {
        let values = self.heads.tags.forward(self.simd, &self.states);
        add_rows(scores, &values, row_stride(values.columns));
    }
}
