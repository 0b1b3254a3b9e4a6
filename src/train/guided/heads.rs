//! The span, label, function and tag heads: their loss on a batch, and its gradient.

use rayon::prelude::*;

use super::examples::Example;
use super::functions::FunctionTarget;
use super::matrix::{Matrix, add_to, multiply_by};
use super::parameters::FloatHeads;
use crate::guide::math::{exp, ln, sigmoid, softmax, sum};
use crate::guide::{Batch, Cell, HIDDEN_CEILING, SCORE_UNIT, cells_of, width_bucket};
use crate::parser::guided::Distribution;
use crate::simd::Simd;

const CEILING: f32 = HIDDEN_CEILING as f32 / SCORE_UNIT;
/// The tags matter less than the tree, and most are given anyway.
const TAG_LOSS_WEIGHT: f32 = 0.4;
const FUNCTION_LOSS_WEIGHT: f32 = 0.7;
/// Most cells are plainly no constituents, and have a gradient too small to be worth its time.
const MIN_SPAN_GRADIENT: f32 = 1e-4;

/// Replaces each row of scores by the gradient of its cross-entropy, and gives that loss. A target
/// that sums to less than 1 counts for that much less.
fn cross_entropy(simd: Simd, scores: &mut Matrix, targets: &[&Distribution], weight: f32) -> f64 {
    simd.vectorize(
        #[inline(always)]
        || {
            let mut loss = 0.0;
            for (row, &target) in scores.values.chunks_exact_mut(scores.columns).zip(targets) {
                let highest = row.iter().fold(f32::MIN, |a, &b| if b > a { b } else { a });
                softmax(row, highest);
                let mut total = 0.0;
                for &(class, share) in target {
                    loss -= f64::from(weight * share * ln(row[class as usize]));
                    total += weight * share;
                }
                row.iter_mut().for_each(|value| *value *= total);
                target.iter().for_each(|&(class, share)| row[class as usize] -= weight * share);
            }
            loss
        },
    )
}

/// Like [`cross_entropy`] for the function head, whose rows are the examples' spans. A phrase's
/// loss is the negative log of the summed probability of its allowed classes.
fn function_loss(scores: &mut Matrix, examples: &[&Example]) -> f64 {
    let (mut gradient, mut loss, mut first_row) =
        (Matrix::zeros(scores.rows(), scores.columns), 0.0, 0);
    for example in examples {
        for FunctionTarget { span, classes, allowed } in &example.functions {
            let row = first_row + span;
            let mut probs = scores.row(row)[classes.clone()].to_vec();
            let highest = probs.iter().copied().fold(f32::MIN, f32::max);
            softmax(&mut probs, highest);
            let places = allowed.iter().map(|&class| usize::from(class) - classes.start);
            let total: f32 = places.clone().map(|place| probs[place]).sum();
            loss -= f64::from(FUNCTION_LOSS_WEIGHT * ln(total));
            places.for_each(|place| probs[place] -= probs[place] / total);
            probs.iter_mut().for_each(|value| *value *= FUNCTION_LOSS_WEIGHT);
            add_to(&mut gradient.row_mut(row)[classes.start..], &probs);
        }
        first_row += example.spans.len();
    }
    *scores = gradient;
    loss
}

/// One sentence's part of the span loss, and of the gradients that all sentences add to.
struct SpanGradient {
    loss: f64,
    widths: Matrix,
    weights: Vec<f32>,
    bias: f32,
}

impl FloatHeads {
    /// Writes a cell's hidden units, from its sentence's rows of the gap head's output.
    #[inline(always)]
    pub(super) fn hidden(&self, gaps: &[f32], cell: Cell, hidden: &mut [f32]) {
        let units = hidden.len();
        let (start, end) = (
            &gaps[2 * cell.start * units..][..units],
            &gaps[(2 * cell.end + 1) * units..][..units],
        );
        let width = &self.widths.row(width_bucket(cell.end - cell.start))[..units];
        for unit in 0..units {
            hidden[unit] = (start[unit] + end[unit] + width[unit]).clamp(0.0, CEILING);
        }
    }

    /// The log-odds of a cell with these hidden units; `terms` is scratch space.
    #[inline(always)]
    pub(super) fn span_score(&self, hidden: &[f32], terms: &mut [f32]) -> f32 {
        terms.copy_from_slice(hidden);
        multiply_by(terms, &self.span_weights.values);
        sum(terms) + self.span_bias.values[0]
    }

    /// The logistic loss of every cell. Also carries `from_labels`, the gradient at the
    /// hidden units of the example's spans, back to `d_gaps`.
    #[inline(always)]
    fn span_loss(
        &self,
        example: &Example,
        gaps: &[f32],
        from_labels: &[f32],
        d_gaps: &mut [f32],
    ) -> SpanGradient {
        let units = self.widths.columns;
        let mut gradient = SpanGradient {
            loss: 0.0,
            widths: Matrix::zeros(self.widths.rows(), units),
            weights: vec![0.0; units],
            bias: 0.0,
        };
        let (mut hidden, mut d_hidden, zeros) =
            (vec![0.0; units], vec![0.0; units], vec![0.0; units]);
        let mut spans = example.spans.iter().zip(from_labels.chunks_exact(units)).peekable();
        let weights = &self.span_weights.values[..units];
        for cell in cells_of(example.tokens.len()) {
            self.hidden(gaps, cell, &mut hidden);
            let score = self.span_score(&hidden, &mut d_hidden);
            let span = spans.next_if(|(next, _)| next.cell == cell);
            let target = span.map_or(0.0, |(span, _)| span.probability);
            let d_score = sigmoid(score) - target;
            if span.is_none() && d_score < MIN_SPAN_GRADIENT {
                continue;
            }
            gradient.loss += f64::from(ln(1.0 + exp(score)) - target * score.clamp(-60.0, 60.0));
            gradient.bias += d_score;
            let from_label = &span.map_or(&zeros[..], |(_, row)| row)[..units];
            for unit in 0..units {
                gradient.weights[unit] += d_score * hidden[unit];
                let d_unit = d_score * weights[unit] + from_label[unit];
                d_hidden[unit] =
                    if (hidden[unit] > 0.0) & (hidden[unit] < CEILING) { d_unit } else { 0.0 };
            }
            add_to(&mut d_gaps[2 * cell.start * units..], &d_hidden);
            add_to(&mut d_gaps[(2 * cell.end + 1) * units..], &d_hidden);
            add_to(gradient.widths.row_mut(width_bucket(cell.end - cell.start)), &d_hidden);
        }
        gradient
    }

    /// The span, label and function losses, and their gradient at the gap head's output.
    fn tree_loss(
        &self,
        simd: Simd,
        examples: &[&Example],
        gaps: &Matrix,
        gradient: &mut FloatHeads,
    ) -> (f64, Matrix) {
        let units = self.widths.columns;
        let spans = examples.iter().flat_map(|example| &example.spans);
        let labels: Vec<_> = spans.map(|span| &span.chains).collect();
        let mut hidden = Matrix::zeros(labels.len(), units);
        let mut d_gaps = Matrix::zeros(gaps.rows(), gaps.columns);
        let (mut gaps_left, mut d_gaps_left, mut first_label) =
            (&gaps.values[..], &mut d_gaps.values[..], 0);
        let mut sentences = Vec::new();
        for &example in examples {
            let size = (example.tokens.len() + 1) * gaps.columns;
            let (gaps, d_gaps);
            ((gaps, gaps_left), (d_gaps, d_gaps_left)) =
                (gaps_left.split_at(size), d_gaps_left.split_at_mut(size));
            for (row, span) in (first_label..).zip(&example.spans) {
                self.hidden(gaps, span.cell, hidden.row_mut(row));
            }
            sentences.push((example, gaps, first_label * units, d_gaps));
            first_label += example.spans.len();
        }

        let mut scores = self.labels.forward(simd, &hidden);
        let mut loss = cross_entropy(simd, &mut scores, &labels, 1.0);
        let mut d_hidden = self.labels.backward(simd, &[&hidden], &scores, &mut gradient.labels);
        if let (Some(head), Some(gradient)) = (&self.functions, &mut gradient.functions) {
            let mut scores = head.forward(simd, &hidden);
            loss += function_loss(&mut scores, examples);
            add_to(
                &mut d_hidden.values,
                &head.backward(simd, &[&hidden], &scores, gradient).values,
            );
        }

        let parts: Vec<SpanGradient> = sentences
            .into_par_iter()
            .map(|(example, gaps, first, d_gaps)| {
                simd.vectorize(
                    #[inline(always)]
                    || self.span_loss(example, gaps, &d_hidden.values[first..], d_gaps),
                )
            })
            .collect();
        for part in parts {
            loss += part.loss;
            add_to(&mut gradient.widths.values, &part.widths.values);
            add_to(&mut gradient.span_weights.values, &part.weights);
            gradient.span_bias.values[0] += part.bias;
        }
        (loss, d_gaps)
    }

    /// Adds the gradient of the loss to `gradient`, and gives the loss and its gradient at `states`,
    /// which encode `batch`, which holds `examples`.
    pub(super) fn loss(
        &self,
        simd: Simd,
        batch: &Batch,
        examples: &[&Example],
        states: &Matrix,
        gradient: &mut FloatHeads,
    ) -> (f64, Matrix) {
        let none = Distribution::new();
        let (mut tags, mut gaps) =
            (vec![&none; batch.tokens.len()], Matrix::zeros(0, states.columns));
        for (sentence, example) in examples.iter().enumerate() {
            batch.rows_of(sentence).zip(&example.tags).for_each(|(row, tag)| tags[row] = tag);
            batch.push_gap_vectors(sentence, &states.values, 0.0, &mut gaps.values);
        }
        let mut scores = self.tags.forward(simd, states);
        let tag_loss = cross_entropy(simd, &mut scores, &tags, TAG_LOSS_WEIGHT);
        let mut d_states = self.tags.backward(simd, &[states], &scores, &mut gradient.tags);

        let (output, bottleneck) = self.gaps.forward_whole(simd, &gaps);
        let (tree_loss, d_output) = self.tree_loss(simd, examples, &output, gradient);
        let d_gaps =
            self.gaps.backward_whole(simd, [&gaps, &bottleneck], d_output, &mut gradient.gaps);
        let width = gaps.columns / 2;
        let sides = (0..examples.len()).flat_map(|sentence| batch.gaps(sentence)).flatten();
        for (side, (row, d_side)) in sides.zip(d_gaps.values.chunks_exact(width)).enumerate() {
            if let Some(row) = row {
                add_to(&mut d_states.row_mut(row)[side % 2 * width..], d_side);
            }
        }
        (tag_loss + tree_loss, d_states)
    }
}
