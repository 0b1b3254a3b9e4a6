//! Data augmentation: word dropout, and wrong, coarse or missing tags, as in users' input.

use super::dataset::Dataset;
use super::examples::Example;
use super::hints::Hints;
use crate::guide::{NO_TAG_FEATURE, Token, UNKNOWN_WORD};

#[derive(Clone, Copy, PartialEq)]
enum Tagging {
    Gold,
    /// A tagger's tags, given as if they were right.
    Automatic,
    /// A tagger's tags, in the rows that `--retag` reads.
    Doubted,
    Coarse,
    /// Some tags are missing.
    Partial,
    Missing,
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
        // Wrong tags that look right teach the guide to doubt right ones, so they are rare.
        match random.u32(..100) {
            0..60 => Tagging::Missing,
            60..80 => Tagging::Doubted,
            80..84 => Tagging::Automatic,
            84..88 => Tagging::Partial,
            _ if self.coarse.iter().any(|rows| !rows.is_empty()) => Tagging::Coarse,
            _ => Tagging::Gold,
        }
    }

    /// The example's tokens, as one step of training sees them.
    pub(super) fn apply(
        &self,
        example: &Example,
        word_dropout: f32,
        random: &mut fastrand::Rng,
    ) -> Vec<Token> {
        let Dataset { vocabulary, word_counts, .. } = self.dataset;
        let (mut tokens, tagging) = (example.tokens.clone(), self.choose_tagging(random));
        // Taggers differ, so each sentence gets some of the mistakes of ours, and a few others.
        let (mistaken, astray) = (0.4 + random.f32(), 0.02 * random.f32());
        for (token, &automatic) in tokens.iter_mut().zip(&example.automatic_tags) {
            // Rare words are dropped most, since unknown words are most like them.
            if random.f32() < word_dropout + 1.0 / (1.0 + word_counts[token.word as usize]) {
                token.word = UNKNOWN_WORD;
            }
            let mut tagged = || match random.f32() {
                draw if draw < astray => example.tokens[random.usize(..example.tokens.len())].tag,
                draw if draw < mistaken => automatic + 1,
                _ => token.tag,
            };
            token.tag = match (tagging, &self.coarse[token.tag as usize - 1][..]) {
                (Tagging::Automatic, _) => tagged(),
                (Tagging::Doubted, _) => vocabulary.doubted(tagged()),
                (Tagging::Missing, _) | (Tagging::Coarse, []) => NO_TAG_FEATURE,
                (Tagging::Coarse, [usual, ..]) if random.f32() < 0.6 => *usual,
                (Tagging::Coarse, rows) => rows[random.usize(..rows.len())],
                (Tagging::Partial, _) if random.f32() < 0.25 => NO_TAG_FEATURE,
                (Tagging::Gold | Tagging::Partial, _) => token.tag,
            };
        }
        tokens
    }
}
