//! The span, label and tag heads: their loss on a batch, and its gradient.

use rayon::prelude::*;

use super::encoder::Dropout;
use super::examples::Example;
use super::matrix::{Matrix, add_to, multiply_by};
use super::weights::Weights;
use crate::guide::math::{exp, ln, sigmoid, softmax, sum};
use crate::guide::{Batch, Cell, HIDDEN_CEILING, SCORE_UNIT, cells_of, width_bucket};
use crate::simd::Simd;

const CEILING: f32 = HIDDEN_CEILING as f32 / SCORE_UNIT;
/// The tags matter less than the tree, and most are given anyway.
const TAG_LOSS_WEIGHT: f32 = 0.4;

/// A row for each gap of `sentences`: the forward state on its left, the backward one on its right.
pub(super) fn gap_states(
    batch: &Batch,
    sentences: std::ops::Range<usize>,
    states: &Matrix,
) -> Matrix {
    let width = states.columns / 2;
    let mut values = Vec::new();
    for sides in sentences.flat_map(|sentence| batch.gaps(sentence)) {
        for (direction, row) in sides.into_iter().enumerate() {
            match row {
                Some(row) => {
                    values.extend_from_slice(&states.row(row)[direction * width..][..width])
                }
                None => values.resize(values.len() + width, 0.0),
            }
        }
    }
    Matrix { columns: states.columns, values }
}

/// Replaces each row of scores by the gradient of its cross-entropy, and gives that loss with
/// each row's best guess.
fn cross_entropy(simd: Simd, scores: &mut Matrix, targets: &[u32], weight: f32) -> (f64, Vec<u32>) {
    simd.vectorize(
        #[inline(always)]
        || {
            let (mut loss, mut guesses) = (0.0, Vec::with_capacity(targets.len()));
            for (row, &target) in scores.values.chunks_exact_mut(scores.columns).zip(targets) {
                let guess = (0..row.len())
                    .fold(0, |best, next| if row[next] > row[best] { next } else { best });
                guesses.push(guess as u32);
                softmax(row, row[guess]);
                loss -= f64::from(weight * ln(row[target as usize]));
                row[target as usize] -= 1.0;
                row.iter_mut().for_each(|slope| *slope *= weight);
            }
            (loss, guesses)
        },
    )
}

/// One sentence's share of the span loss and of the gradients that all sentences add to.
struct SpanGradient {
    loss: f64,
    widths: Matrix,
    weights: Vec<f32>,
    bias: f32,
}

impl Weights {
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

    /// The log-odds of a cell with these hidden units; `terms` is room to work in.
    #[inline(always)]
    pub(super) fn span_score(&self, hidden: &[f32], terms: &mut [f32]) -> f32 {
        terms.copy_from_slice(hidden);
        multiply_by(terms, &self.span_head.weights.values);
        sum(terms) + self.span_head.biases.values[0]
    }

    /// The logistic loss of every cell. Also carries `from_labels`, the gradient at the true
    /// cells' hidden units, back to `at_gaps`.
    #[inline(always)]
    fn span_loss(
        &self,
        example: &Example,
        gaps: &[f32],
        from_labels: &[f32],
        at_gaps: &mut [f32],
    ) -> SpanGradient {
        let units = self.widths.columns;
        let mut gradient = SpanGradient {
            loss: 0.0,
            widths: Matrix::zeros(self.widths.rows(), units),
            weights: vec![0.0; units],
            bias: 0.0,
        };
        let (mut hidden, mut slopes, nothing) =
            (vec![0.0; units], vec![0.0; units], vec![0.0; units]);
        let mut constituents =
            example.constituents.iter().zip(from_labels.chunks_exact(units)).peekable();
        let weights = &self.span_head.weights.values[..units];
        for cell in cells_of(example.tokens.len()) {
            self.hidden(gaps, cell, &mut hidden);
            let score = self.span_score(&hidden, &mut slopes);
            let from_label =
                constituents.next_if(|((next, _), _)| *next == cell).map(|(_, slopes)| slopes);
            let slope = sigmoid(score) - f32::from(u8::from(from_label.is_some()));
            gradient.loss +=
                f64::from(ln(1.0 + exp(if from_label.is_some() { -score } else { score })));
            gradient.bias += slope;
            let from_label = &from_label.unwrap_or(&nothing)[..units];
            for unit in 0..units {
                gradient.weights[unit] += slope * hidden[unit];
                let through = slope * weights[unit] + from_label[unit];
                slopes[unit] =
                    if (hidden[unit] > 0.0) & (hidden[unit] < CEILING) { through } else { 0.0 };
            }
            add_to(&mut at_gaps[2 * cell.start * units..], &slopes);
            add_to(&mut at_gaps[(2 * cell.end + 1) * units..], &slopes);
            add_to(gradient.widths.row_mut(width_bucket(cell.end - cell.start)), &slopes);
        }
        gradient
    }

    /// The span and label losses, and their gradient at the gap head's output.
    fn tree_loss(
        &self,
        simd: Simd,
        examples: &[&Example],
        gaps: &Matrix,
        gradient: &mut Weights,
    ) -> (f64, Matrix) {
        let units = self.widths.columns;
        let labels: Vec<u32> = examples
            .iter()
            .flat_map(|example| &example.constituents)
            .map(|&(_, label)| label)
            .collect();
        let mut hidden = Matrix::zeros(labels.len(), units);
        let mut at_gaps = Matrix::zeros(gaps.rows(), gaps.columns);
        let (mut gaps_left, mut at_gaps_left, mut first_label) =
            (&gaps.values[..], &mut at_gaps.values[..], 0);
        let mut shares = Vec::new();
        for &example in examples {
            let size = (example.tokens.len() + 1) * gaps.columns;
            let (gaps, at_gaps);
            ((gaps, gaps_left), (at_gaps, at_gaps_left)) =
                (gaps_left.split_at(size), at_gaps_left.split_at_mut(size));
            for (row, &(cell, _)) in (first_label..).zip(&example.constituents) {
                self.hidden(gaps, cell, hidden.row_mut(row));
            }
            shares.push((example, gaps, first_label * units, at_gaps));
            first_label += example.constituents.len();
        }

        let mut scores = self.label_head.forward(&hidden);
        let (mut loss, _) = cross_entropy(simd, &mut scores, &labels, 1.0);
        let at_hidden = self.label_head.backward(&hidden, &scores, &mut gradient.label_head);

        let parts: Vec<SpanGradient> = shares
            .into_par_iter()
            .map(|(example, gaps, first, at_gaps)| {
                simd.vectorize(
                    #[inline(always)]
                    || self.span_loss(example, gaps, &at_hidden.values[first..], at_gaps),
                )
            })
            .collect();
        for part in parts {
            loss += part.loss;
            add_to(&mut gradient.widths.values, &part.widths.values);
            add_to(&mut gradient.span_head.weights.values, &part.weights);
            gradient.span_head.biases.values[0] += part.bias;
        }
        (loss, at_gaps)
    }

    /// Adds the gradient of the loss on `batch`, which shows `examples` in their order, to
    /// `gradient`. Gives the loss, and the tag guessed for each of the batch's rows.
    pub(super) fn learn(
        &self,
        simd: Simd,
        batch: &Batch,
        examples: &[&Example],
        dropout: Dropout,
        random: &mut fastrand::Rng,
        gradient: &mut Weights,
    ) -> (f64, Vec<u32>) {
        let encoding = self.encode(simd, batch, dropout, random);

        let mut tags = vec![0; batch.rows.len()];
        for (sentence, example) in examples.iter().enumerate() {
            for (position, &tag) in example.tags.iter().enumerate() {
                tags[batch.row(sentence, position)] = tag;
            }
        }
        let mut scores = self.tag_head.forward(&encoding.states);
        let (tag_loss, guesses) = cross_entropy(simd, &mut scores, &tags, TAG_LOSS_WEIGHT);
        let mut at_states =
            self.tag_head.backward(&encoding.states, &scores, &mut gradient.tag_head);

        let gaps = gap_states(batch, 0..examples.len(), &encoding.states);
        let (tree_loss, at_output) =
            self.tree_loss(simd, examples, &self.gap_head.forward(&gaps), gradient);
        let at_gaps = self.gap_head.backward(&gaps, &at_output, &mut gradient.gap_head);
        let width = gaps.columns / 2;
        let sides = (0..examples.len()).flat_map(|sentence| batch.gaps(sentence)).flatten();
        for (side, (row, slopes)) in sides.zip(at_gaps.values.chunks_exact(width)).enumerate() {
            if let Some(row) = row {
                add_to(&mut at_states.row_mut(row)[side % 2 * width..], slopes);
            }
        }

        self.encode_backward(simd, batch, encoding, at_states, gradient);
        (tag_loss + tree_loss, guesses)
    }
}

#[cfg(test)]
mod tests {
    use super::super::examples::tests::toy_corpus;
    use super::super::weights::Shape;
    use super::*;

    #[test]
    fn gradients_match_finite_differences() {
        let corpus = toy_corpus();
        let mut examples: Vec<&Example> = corpus.examples.iter().collect();
        examples.sort_by_key(|example| std::cmp::Reverse(example.tokens.len()));
        let batch =
            Batch::new(&examples.iter().map(|example| example.tokens.clone()).collect::<Vec<_>>());
        let shape = Shape { word: 8, tag: 4, spelling: 4, state: 8, layers: 2, hidden: 20 };
        let mut random = fastrand::Rng::with_seed(5);
        let mut weights =
            Weights::new(shape, &corpus.vocabulary, corpus.grammar.chains.len(), &mut random);
        let dropout = Dropout { input: 0.2, recurrent: 0.2, output: 0.2 };
        let loss = |weights: &Weights, gradient: &mut Weights| {
            weights
                .learn(
                    Simd::PORTABLE,
                    &batch,
                    &examples,
                    dropout,
                    &mut fastrand::Rng::with_seed(9),
                    gradient,
                )
                .0
        };
        let (mut gradient, mut unused) = (weights.zeroed(), weights.zeroed());
        loss(&weights, &mut gradient);
        for (matrix, slopes) in gradient.matrices().into_iter().enumerate() {
            // The steepest entries stand clear of rounding noise.
            let mut entries: Vec<(usize, f32)> =
                slopes.values.iter().copied().enumerate().collect();
            entries.sort_by(|left, right| right.1.abs().total_cmp(&left.1.abs()));
            assert!(entries[0].1 != 0.0, "matrix {matrix} gets no gradient");
            for &(entry, slope) in entries.iter().take(8) {
                const STEP: f32 = 1e-3;
                let original = weights.matrices()[matrix].values[entry];
                let [above, below, here] = [STEP, -STEP, 0.0].map(|step| {
                    weights.matrices()[matrix].values[entry] = original + step;
                    loss(&weights, &mut unused)
                });
                // A hidden unit may reach its kink within the step, which spoils that side.
                let sides = [above - here, here - below].map(|rise| rise as f32 / STEP);
                assert!(
                    sides.iter().any(|side| (side - slope).abs() < 0.004 + 0.04 * slope.abs()),
                    "matrix {matrix}, entry {entry}: {slope} against {sides:?}"
                );
            }
        }
    }
}
