//! Data augmentation: word dropout, and wrong, coarse or missing tags, as in users' input.

use super::dataset::Dataset;
use super::encoder::Dropout;
use super::examples::Example;
use super::hints::Hints;
use super::parameters::FloatNetwork;
use crate::guide::math::softmax;
use crate::guide::{Batch, NO_TAG_FEATURE, Token, UNKNOWN_WORD};
use crate::simd::Simd;

/// The most that is added to the log-odds of a tag that a tagger favours.
const MAX_FAVOUR: f32 = 5.0;
/// The share of tags that are wrong for no reason, as a slip of the hand is.
const SLIPS: f32 = 0.002;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Tagging {
    Gold,
    /// As from a user's tagger: see [`sampled_tags`].
    Automatic,
    Coarse,
    /// Some tags are missing.
    Partial,
    Missing,
}

/// Draws a tag by its score.
fn draw(scores: &mut [f32], random: &mut fastrand::Rng) -> usize {
    softmax(scores, scores.iter().copied().fold(f32::MIN, f32::max));
    let mut left = random.f32();
    let is_drawn = |&probability: &f32| {
        left -= probability;
        left < 0.0
    };
    let drawn = scores.iter().position(is_drawn).filter(|_| random.f32() > SLIPS);
    drawn.unwrap_or_else(|| random.usize(..scores.len()))
}

/// For each sentence of a batch with no tags, the tags that a weaker tagger might give it. They are
/// drawn from the network's own probabilities under dropout, so they err where the context is
/// hard. Taggers also have habits, such as `NNP` for any capital: each sentence's favours one tag.
pub(super) fn sampled_tags(
    network: &FloatNetwork,
    simd: Simd,
    batch: &Batch,
    random: &mut fastrand::Rng,
) -> Vec<Vec<u32>> {
    let dropout = Dropout { input: 0.3, recurrent: 0.0, output: 0.1 };
    let (states, _) = network.encoder.forward(simd, batch, dropout, random);
    let mut scores = network.heads.tags.forward(simd, &states);
    let sentence = |sentence| {
        let rows: Vec<usize> = batch.rows_of(sentence).collect();
        let some = scores.row(rows[random.usize(..rows.len())]);
        let mut ranked = Vec::from_iter(0..some.len());
        ranked.sort_by(|&left, &right| some[right].total_cmp(&some[left]));
        let favourite = ranked[random.usize(1..3).min(ranked.len() - 1)];
        // A tagger gives its likeliest tag. Errors in unlikely ones would teach distrust of all.
        let (favour, sharpness) = (MAX_FAVOUR * random.f32().powi(2), 2.0 + random.f32());
        let tag = |&row: &usize| {
            let row = scores.row_mut(row);
            row[favourite] += favour;
            row.iter_mut().for_each(|score| *score *= sharpness);
            draw(row, random) as u32 + 1
        };
        rows.iter().map(tag).collect()
    };
    (0..batch.lengths().len()).map(sentence).collect()
}

pub(super) struct Augmentation<'c> {
    dataset: &'c Dataset,
    /// For each tag, the rows of its coarse tags.
    coarse: Vec<Vec<u32>>,
    /// The share of the sentences whose tags are not the gold ones.
    rate: f32,
}

impl<'c> Augmentation<'c> {
    pub(super) fn new(dataset: &'c Dataset, hints: &Hints, rate: f32) -> Augmentation<'c> {
        let rows = |tag: &str| {
            let rows = hints.of(tag).iter().map(|hint| dataset.vocabulary.tag_feature(hint));
            rows.filter(|&row| row != NO_TAG_FEATURE).collect()
        };
        Augmentation { dataset, coarse: dataset.grammar.tags.names().map(rows).collect(), rate }
    }

    fn choose_tagging(&self, random: &mut fastrand::Rng) -> Tagging {
        if random.f32() >= self.rate {
            return Tagging::Gold;
        }
        match random.u32(..100) {
            0..56 => Tagging::Missing,
            56..89 => Tagging::Automatic,
            89..92 => Tagging::Partial,
            _ if self.coarse.iter().any(|rows| !rows.is_empty()) => Tagging::Coarse,
            _ => Tagging::Gold,
        }
    }

    /// The example's tokens, as one step of training sees them. Automatic tags are still to be added.
    pub(super) fn apply(
        &self,
        example: &Example,
        word_dropout: f32,
        random: &mut fastrand::Rng,
    ) -> (Vec<Token>, Tagging) {
        let (mut tokens, tagging) = (example.tokens.clone(), self.choose_tagging(random));
        for token in &mut tokens {
            // Rare words are dropped most, since unknown words are most like them.
            let count = self.dataset.word_counts[token.word as usize];
            if random.f32() < word_dropout + 1.0 / (1.0 + count) {
                token.word = UNKNOWN_WORD;
            }
            token.tag = match (tagging, &self.coarse[token.tag as usize - 1][..]) {
                (Tagging::Missing | Tagging::Automatic, _) | (Tagging::Coarse, []) => {
                    NO_TAG_FEATURE
                }
                (Tagging::Coarse, [usual, ..]) if random.f32() < 0.6 => *usual,
                (Tagging::Coarse, rows) => rows[random.usize(..rows.len())],
                (Tagging::Partial, _) if random.f32() < 0.25 => NO_TAG_FEATURE,
                (Tagging::Gold | Tagging::Partial, _) => token.tag,
            };
        }
        (tokens, tagging)
    }
}
