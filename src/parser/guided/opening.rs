//! From the guide's scores to the items that the search may use.

use super::chart::{Item, Label};
use super::rules::{IMPOSSIBLE, Rules, is_possible};
use crate::guide::math::{ln, sigmoid, softmax};
use crate::guide::{Batch, Calibration, Cell, ROW_LANES, SCORE_UNIT, Scorer, row_stride};
use crate::simd::Simd;

/// How much of the chart is open.
#[derive(Clone, Copy)]
pub(super) struct Aperture {
    /// A cell, and then a label in it, needs this probability.
    least: f32,
    /// A tag that is not fixed needs this share of the likeliest tag's.
    least_tag: f32,
    /// Only so many cells a token stay open, the likeliest, which bounds the work.
    cells_per_token: usize,
}

/// Each is tried when the one before holds no full parse.
pub(super) const APERTURES: [Aperture; 3] = [
    Aperture { least: 0.025, least_tag: 0.02, cells_per_token: 4 },
    Aperture { least: 0.0005, least_tag: 0.001, cells_per_token: 8 },
    Aperture { least: 0.00001, least_tag: 0.00001, cells_per_token: 12 },
];

/// Added to each phrase's log-odds, to offset the grammar's liking for small trees.
const CONSTITUENT_BONUS: f32 = 0.75;

/// The guide's averaged opinion of one sentence.
#[derive(Default)]
pub(super) struct Opinion {
    length: usize,
    /// Sums over the scorers, for every cell.
    span_scores: Vec<i32>,
    /// What turns such a sum into mean log-odds.
    scale: f32,
    /// For each token, the tag that is fixed, if one is.
    fixed_tags: Vec<Option<u32>>,
    /// For each token, each tag's probability; empty when all are fixed.
    tag_shares: Vec<f32>,
    open_cells: Vec<Cell>,
    /// For each open cell, each chain's probability if the cell is a constituent.
    label_shares: Vec<f32>,
    sums: Vec<i32>,
}

fn cleared(sums: &mut Vec<i32>, size: usize) -> &mut [i32] {
    sums.clear();
    sums.resize(size, 0);
    sums
}

/// The places of the shares that are at least `least`, which are few.
#[inline(always)]
fn for_each_over(shares: &[f32], least: f32, mut visit: impl FnMut(usize, f32)) {
    for (block, lanes) in shares.as_chunks::<ROW_LANES>().0.iter().enumerate() {
        let mut over = 0u16;
        for (lane, &share) in lanes.iter().enumerate() {
            over |= u16::from(share >= least) << lane;
        }
        while over != 0 {
            let lane = over.trailing_zeros() as usize;
            visit(block * ROW_LANES + lane, lanes[lane]);
            over &= over - 1;
        }
    }
}

/// Turns each row of `width` summed scores into probabilities. What pads a row gets next to none.
fn normalise(simd: Simd, sums: &mut [i32], width: usize, scale: f32, shares: &mut Vec<f32>) {
    shares.resize(sums.len(), 0.0);
    let stride = row_stride(width);
    sums.chunks_exact_mut(stride).for_each(|row| row[width..].fill(IMPOSSIBLE));
    simd.vectorize(
        #[inline(always)]
        || {
            for (sums, shares) in sums.chunks_exact(stride).zip(shares.chunks_exact_mut(stride)) {
                let highest = sums.iter().fold(i32::MIN, |highest, &sum| highest.max(sum));
                for (share, &sum) in shares.iter_mut().zip(sums) {
                    *share = (sum - highest) as f32 * scale;
                }
                softmax(shares, 0.0);
            }
        },
    );
}

impl Opinion {
    /// Asks about one sentence of a batch that the scorers have read.
    pub(super) fn ask(
        &mut self,
        simd: Simd,
        scorers: &mut [impl Scorer],
        batch: &Batch,
        sentence: usize,
        tags: usize,
        retag: bool,
    ) {
        self.length = batch.lengths()[sentence];
        self.scale = 1.0 / (SCORE_UNIT * scorers.len() as f32);
        let given = (0..self.length)
            .map(|position| batch.rows[batch.row(sentence, position)].given_tag(tags));
        self.fixed_tags.clear();
        self.fixed_tags.extend(given.map(|tag| tag.filter(|_| !retag)));
        cleared(&mut self.span_scores, self.length * (self.length + 1) / 2);
        cleared(
            &mut self.sums,
            if self.fixed_tags.contains(&None) { self.length * row_stride(tags) } else { 0 },
        );
        for scorer in scorers {
            scorer.turn_to(batch, sentence);
            scorer.add_span_scores(&mut self.span_scores);
            if !self.sums.is_empty() {
                scorer.add_tag_scores(batch, sentence, &mut self.sums);
            }
        }
        normalise(simd, &mut self.sums, tags, self.scale, &mut self.tag_shares);
    }

    fn open_cells(&mut self, aperture: Aperture) {
        let least = (Calibration::log_odds(aperture.least) / self.scale) as i32;
        self.open_cells.clear();
        let mut scores = self.span_scores.iter();
        for end in 1..=self.length {
            for (start, &score) in (0..end).rev().zip(&mut scores) {
                if score >= least || end - start == self.length {
                    self.open_cells.push(Cell { start, end });
                }
            }
        }
        let most = aperture.cells_per_token * (self.length + 4);
        if self.open_cells.len() > most {
            self.open_cells.sort_by_key(|cell| {
                (
                    cell.end - cell.start < self.length,
                    std::cmp::Reverse(self.span_scores[cell.index()]),
                )
            });
            self.open_cells.truncate(most);
            self.open_cells.sort_by_key(|cell| cell.index());
        }
    }

    fn push_tags(&self, position: usize, tags: usize, aperture: Aperture, items: &mut Vec<Item>) {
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
        let shares = &self.tag_shares[position * row_stride(tags)..][..row_stride(tags)];
        let least = aperture.least_tag * shares.iter().copied().fold(0.0, f32::max);
        for_each_over(shares, least, |tag, share| {
            items.push(item(tag as u32, (ln(share) * SCORE_UNIT) as i32));
        });
    }

    /// Fills `items` with the tags and labelled cells that `aperture` lets through, in chart order.
    pub(super) fn open(
        &mut self,
        simd: Simd,
        scorers: &mut [impl Scorer],
        rules: &Rules,
        aperture: Aperture,
        items: &mut Vec<Item>,
    ) {
        let (grammar, labels) = (&rules.grammar, rules.grammar.chains.len());
        self.open_cells(aperture);
        let sums = cleared(&mut self.sums, self.open_cells.len() * row_stride(labels));
        for scorer in scorers {
            scorer.add_label_scores(&self.open_cells, sums);
        }
        normalise(simd, sums, labels, self.scale, &mut self.label_shares);

        items.clear();
        let mut cells = self
            .open_cells
            .iter()
            .zip(self.label_shares.chunks_exact(row_stride(labels)))
            .zip(0..)
            .peekable();
        for end in 1..=self.length {
            self.push_tags(end - 1, grammar.tags.len(), aperture, items);
            while let Some(((cell, shares), row)) = cells.next_if(|((cell, _), _)| cell.end == end)
            {
                let log_odds = self.span_scores[cell.index()] as f32 * self.scale;
                // Even a barely open cell keeps its likely labels.
                let least = (aperture.least / sigmoid(log_odds)).min(0.2);
                for_each_over(shares, least, |chain, share| {
                    if is_possible(rules.chain_scores[chain]) {
                        let own = log_odds
                            + ln(share)
                            + CONSTITUENT_BONUS * grammar.chains[chain].len() as f32;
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

    /// The probability that the open cell at `row` holds `phrase`.
    pub(super) fn probability(&self, rules: &Rules, row: u32, phrase: u32) -> f32 {
        let shares = &self.label_shares[row as usize * row_stride(rules.grammar.chains.len())..];
        let share: f32 =
            rules.chains_with[phrase as usize].iter().map(|&chain| shares[chain]).sum();
        share * sigmoid(self.span_scores[self.open_cells[row as usize].index()] as f32 * self.scale)
    }
}
