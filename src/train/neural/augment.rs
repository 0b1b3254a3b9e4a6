//! Data augmentation: word dropout, and wrong, coarse or missing tags, as in users' input.

use super::examples::{Dataset, Example};
use super::hints::Hints;
use crate::guide::{NO_TAG_FEATURE, Token, UNKNOWN_WORD};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Tagging {
    Gold,
    /// As the network itself last tagged the sentence, so with a real tagger's kind of mistakes.
    Predicted,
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
            hints.of(tag).iter().map(|hint| dataset.vocabulary.tag_feature(hint)).collect()
        };
        Augmentation { dataset, coarse: dataset.grammar.tags.names().map(rows).collect(), rate }
    }

    pub(super) fn choose_tagging(&self, random: &mut fastrand::Rng) -> Tagging {
        if random.f32() >= self.rate {
            return Tagging::Gold;
        }
        // Wrong tags teach the guide to doubt right ones, so they are the rarer kind.
        match random.u32(..100) {
            0..60 => Tagging::Missing,
            60..75 => Tagging::Predicted,
            75..80 => Tagging::Partial,
            _ if self.coarse.iter().any(|rows| !rows.is_empty()) => Tagging::Coarse,
            _ => Tagging::Gold,
        }
    }

    /// `predicted` is the network's own last tagging of the example, or empty.
    pub(super) fn apply(
        &self,
        example: &Example,
        tagging: Tagging,
        predicted: &[u32],
        random: &mut fastrand::Rng,
    ) -> Vec<Token> {
        let mut tokens = example.tokens.clone();
        for (position, (token, &tag)) in tokens.iter_mut().zip(&example.tags).enumerate() {
            // Rare words are dropped most, since unknown words are most like them.
            if random.f32() < 0.08 + 1.0 / (1.0 + self.dataset.word_counts[token.word as usize]) {
                token.word = UNKNOWN_WORD;
            }
            token.tag = match (tagging, &self.coarse[tag as usize][..]) {
                (Tagging::Missing, _) | (Tagging::Coarse, []) => NO_TAG_FEATURE,
                (Tagging::Coarse, [usual, ..]) if random.f32() < 0.6 => *usual,
                (Tagging::Coarse, rows) => rows[random.usize(..rows.len())],
                (Tagging::Partial, _) if random.f32() < 0.25 => NO_TAG_FEATURE,
                (Tagging::Predicted, _) if random.f32() < 0.01 => self.any_tag(random),
                (Tagging::Predicted, _) => predicted.get(position).map_or(token.tag, |tag| tag + 1),
                (Tagging::Gold | Tagging::Partial, _) => token.tag,
            };
        }
        tokens
    }

    fn any_tag(&self, random: &mut fastrand::Rng) -> u32 {
        let tokens = &self.dataset.examples[random.usize(..self.dataset.examples.len())].tokens;
        tokens[random.usize(..tokens.len())].tag
    }
}
