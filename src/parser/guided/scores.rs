//! From the guide's scores to the items that the search may use.

use super::chart::{Item, Label};
use super::posteriors::{Distribution, MIN_POSTERIOR, Posteriors, SpanPosterior};
use super::rules::{IMPOSSIBLE, Rules, is_possible};
use crate::guide::math::{ln, sigmoid, softmax};
use crate::guide::{
    Calibration, Cell, Pruning, ROW_LANES, SCORE_UNIT, Scorer, cells_of, row_stride,
};
use crate::model::SiblingGrammar;
use crate::simd::Simd;

/// A given tag stands until the guide finds another three times as likely. It learnt from worse tags
/// than annotators give, and so doubts theirs too much.
const OVERRULING_LOG_ODDS: f32 = 1.1;

/// Span, label and tag probabilities, averaged over the ensemble.
#[derive(Default)]
pub(super) struct SentenceScores {
    length: usize,
    /// Sums over the scorers, for every cell.
    span_scores: Vec<i32>,
    /// Turns such a sum into mean log-odds.
    scale: f32,
    fixed_tags: Vec<Option<u32>>,
    /// A row for each token; empty when all tags are fixed.
    tag_probs: Vec<f32>,
    open_cells: Vec<Cell>,
    /// For each open cell, each chain's probability if the cell is a constituent.
    label_probs: Vec<f32>,
    /// For each open cell, a row of summed scores; empty unless function tags are wanted.
    function_scores: Vec<i32>,
    sums: Vec<i32>,
}

fn cleared(sums: &mut Vec<i32>, size: usize) -> &mut [i32] {
    sums.clear();
    sums.resize(size, 0);
    sums
}

/// Visits the probabilities that reach `threshold`, which are few.
#[inline(always)]
fn for_each_over(probs: &[f32], threshold: f32, mut visit: impl FnMut(usize, f32)) {
    for (block, lanes) in probs.as_chunks::<ROW_LANES>().0.iter().enumerate() {
        let mut over = 0u16;
        for (lane, &prob) in lanes.iter().enumerate() {
            over |= u16::from(prob >= threshold) << lane;
        }
        while over != 0 {
            let lane = over.trailing_zeros() as usize;
            visit(block * ROW_LANES + lane, lanes[lane]);
            over &= over - 1;
        }
    }
}

fn first_highest(simd: Simd, scores: &[i32]) -> u32 {
    simd.vectorize(
        #[inline(always)]
        || {
            let highest = scores.iter().fold(i32::MIN, |highest, &score| highest.max(score));
            let place = |(&score, place): (&i32, u32)| if score == highest { place } else { !0 };
            scores.iter().zip(0..scores.len() as u32).map(place).fold(u32::MAX, u32::min)
        },
    )
}

/// Turns each row of `width` summed scores into probabilities. Padding gets almost 0.
fn normalise(simd: Simd, sums: &mut [i32], width: usize, scale: f32, probs: &mut Vec<f32>) {
    probs.resize(sums.len(), 0.0);
    let stride = row_stride(width);
    sums.chunks_exact_mut(stride).for_each(|row| row[width..].fill(IMPOSSIBLE));
    simd.vectorize(
        #[inline(always)]
        || {
            for (sums, probs) in sums.chunks_exact(stride).zip(probs.chunks_exact_mut(stride)) {
                let highest = sums.iter().fold(i32::MIN, |highest, &sum| highest.max(sum));
                for (prob, &sum) in probs.iter_mut().zip(sums) {
                    *prob = (sum - highest) as f32 * scale;
                }
                softmax(probs, 0.0);
            }
        },
    );
}

impl SentenceScores {
    /// Scores every span of a sentence, and the tags that are not fixed. If the guide `weighs_tags`,
    /// a far likelier tag stands in for a given one, so no two trees differ only there.
    pub(super) fn score(
        &mut self,
        simd: Simd,
        scorers: &mut [impl Scorer],
        fixed_tags: impl Iterator<Item = Option<u32>>,
        tags: usize,
        weighs_tags: bool,
    ) {
        self.fixed_tags.clear();
        self.fixed_tags.extend(fixed_tags);
        self.length = self.fixed_tags.len();
        self.scale = 1.0 / (SCORE_UNIT * scorers.len() as f32);
        cleared(&mut self.span_scores, self.length * (self.length + 1) / 2);
        let has_free_tags = self.fixed_tags.contains(&None);
        let rows = if has_free_tags || weighs_tags { self.length } else { 0 };
        cleared(&mut self.sums, rows * row_stride(tags));
        for scorer in scorers {
            scorer.add_span_scores(&mut self.span_scores);
            if !self.sums.is_empty() {
                scorer.add_tag_scores(&mut self.sums);
            }
        }
        let rows = self.fixed_tags.iter_mut().zip(self.sums.chunks_exact(row_stride(tags)));
        for (fixed, row) in rows.filter(|_| weighs_tags) {
            let Some(given) = fixed else { continue };
            let best = first_highest(simd, &row[..tags]);
            if (row[best as usize] - row[*given as usize]) as f32 * self.scale
                >= OVERRULING_LOG_ODDS
            {
                *given = best;
            }
        }
        self.sums.truncate(if has_free_tags { usize::MAX } else { 0 });
        normalise(simd, &mut self.sums, tags, self.scale, &mut self.tag_probs);
    }

    fn open_cells(&mut self, pruning: Pruning) {
        let threshold = (Calibration::log_odds(pruning.min_span_probability) / self.scale) as i32;
        self.open_cells.clear();
        let mut scores = self.span_scores.iter();
        for end in 1..=self.length {
            for (start, &score) in (0..end).rev().zip(&mut scores) {
                if score >= threshold || end - start == self.length {
                    self.open_cells.push(Cell { start, end });
                }
            }
        }
        let max_cells = pruning.max_cells_per_token * (self.length + 4);
        if self.open_cells.len() > max_cells {
            self.open_cells.sort_by_key(|cell| {
                (
                    cell.end - cell.start < self.length,
                    std::cmp::Reverse(self.span_scores[cell.index()]),
                )
            });
            self.open_cells.truncate(max_cells);
            self.open_cells.sort_by_key(|cell| cell.index());
        }
    }

    fn push_tags(&self, position: usize, tags: usize, pruning: Pruning, items: &mut Vec<Item>) {
        let item = |tag: u32, score: i32| Item {
            start: position as u32,
            end: position as u32 + 1,
            top: tag,
            label: Label::Tag,
            score,
        };
        if let Some(tag) = self.fixed_tags[position] {
            return items.push(item(tag, 0));
        }
        let probs = &self.tag_probs[position * row_stride(tags)..][..row_stride(tags)];
        let threshold = pruning.min_tag_ratio * probs.iter().copied().fold(0.0, f32::max);
        for_each_over(probs, threshold, |tag, prob| {
            items.push(item(tag as u32, (ln(prob) * SCORE_UNIT) as i32));
        });
    }

    /// Fills `items` with the tags and labelled cells that `pruning` keeps, in chart order.
    pub(super) fn prune(
        &mut self,
        simd: Simd,
        scorers: &mut [impl Scorer],
        rules: &Rules,
        pruning: Pruning,
        items: &mut Vec<Item>,
    ) {
        let (grammar, labels) = (&rules.grammar, rules.grammar.chains.len());
        self.open_cells(pruning);
        let sums = cleared(&mut self.sums, self.open_cells.len() * row_stride(labels));
        for scorer in scorers {
            scorer.add_label_scores(&self.open_cells, sums);
        }
        normalise(simd, sums, labels, self.scale, &mut self.label_probs);

        items.clear();
        let mut cells = self
            .open_cells
            .iter()
            .zip(self.label_probs.chunks_exact(row_stride(labels)))
            .zip(0..)
            .peekable();
        for end in 1..=self.length {
            self.push_tags(end - 1, grammar.tags.len(), pruning, items);
            while let Some(((cell, probs), row)) = cells.next_if(|((cell, _), _)| cell.end == end) {
                let log_odds = self.span_scores[cell.index()] as f32 * self.scale;
                // Even a barely open cell keeps its likely labels.
                let threshold = (pruning.min_span_probability / sigmoid(log_odds)).min(0.2);
                for_each_over(probs, threshold, |chain, prob| {
                    if is_possible(rules.chain_scores[chain]) {
                        let own = log_odds
                            + ln(prob)
                            + rules.settings.constituent_bonus * grammar.chains[chain].len() as f32;
                        let score = (own * SCORE_UNIT) as i32 + rules.chain_scores[chain];
                        let top = grammar.phrase_symbol(grammar.chains[chain][0]);
                        items.push(Item {
                            start: cell.start as u32,
                            end: end as u32,
                            top,
                            label: Label::Chain { chain: chain as u32, row },
                            score,
                        });
                    }
                });
            }
        }
    }

    /// Scores the function classes of the open cells, or forgets them if they are not `wanted`.
    pub(super) fn score_functions(
        &mut self,
        scorers: &mut [impl Scorer],
        rules: &Rules,
        wanted: bool,
    ) {
        let cells = if wanted { &self.open_cells[..] } else { &[] };
        let sums = cleared(
            &mut self.function_scores,
            cells.len() * row_stride(rules.grammar.functions.len()),
        );
        if !sums.is_empty() {
            scorers.iter_mut().for_each(|scorer| scorer.add_function_scores(cells, sums));
        }
    }

    /// The likeliest function tags of `phrase` in the open cell at `row`, if it has any.
    pub(super) fn function_tags<'r>(
        &self,
        rules: &'r Rules,
        row: u32,
        phrase: u32,
    ) -> Option<&'r str> {
        let (grammar, stride) = (&rules.grammar, row_stride(rules.grammar.functions.len()));
        let scores = self.function_scores.chunks_exact(stride.max(1)).nth(row as usize)?;
        let best = grammar.function_classes(phrase).rev().max_by_key(|&class| scores[class])?;
        Some(grammar.functions[best].tags.as_str()).filter(|tags| !tags.is_empty())
    }

    pub(super) fn posteriors(&self, grammar: &SiblingGrammar) -> Posteriors {
        let likely = |probs: &[f32]| {
            let mut likely = Distribution::new();
            for_each_over(probs, MIN_POSTERIOR, |at, prob| likely.push((at as u32, prob)));
            likely
        };
        let labels = self.label_probs.chunks_exact(row_stride(grammar.chains.len()));
        let mut open = self.open_cells.iter().zip(labels).peekable();
        let span = |(cell, &score): (Cell, &i32)| {
            let chains = open.next_if(|(next, _)| **next == cell).map(|(_, probs)| likely(probs));
            let probability = sigmoid(score as f32 * self.scale);
            (probability >= MIN_POSTERIOR).then(|| SpanPosterior {
                start: cell.start,
                end: cell.end,
                probability,
                chains: chains.unwrap_or_default(),
            })
        };
        Posteriors {
            spans: cells_of(self.length).zip(&self.span_scores).filter_map(span).collect(),
            tags: self.tag_probs.chunks_exact(row_stride(grammar.tags.len())).map(likely).collect(),
        }
    }

    /// The probability that the open cell at `row` holds `phrase`.
    pub(super) fn probability(&self, rules: &Rules, row: u32, phrase: u32) -> f32 {
        let probs = &self.label_probs[row as usize * row_stride(rules.grammar.chains.len())..];
        let prob: f32 = rules.chains_with[phrase as usize].iter().map(|&chain| probs[chain]).sum();
        prob * sigmoid(self.span_scores[self.open_cells[row as usize].index()] as f32 * self.scale)
    }
}
