//! Showing examples as users' input comes: with unknown words, and with wrong, coarse or no tags.

use super::examples::{Corpus, Example};
use super::hints::Hints;
use crate::guide::{NO_TAG_FEATURE, Token, UNKNOWN_WORD};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Tagging {
    True,
    /// As the network itself last tagged the sentence, so with a real tagger's kind of mistakes.
    Guessed,
    Coarse,
    /// Some tags are missing.
    Patchy,
    Missing,
}

pub(super) struct Noise<'c> {
    corpus: &'c Corpus,
    /// For each tag, the rows of its coarse tags.
    coarse: Vec<Vec<u32>>,
    /// The share of the sentences whose tags are not the true ones.
    share: f32,
}

impl<'c> Noise<'c> {
    pub(super) fn new(corpus: &'c Corpus, hints: &Hints, share: f32) -> Noise<'c> {
        let rows = |tag: &str| {
            hints.of(tag).iter().map(|hint| corpus.vocabulary.tag_feature(hint)).collect()
        };
        Noise { corpus, coarse: corpus.grammar.tags.names().map(rows).collect(), share }
    }

    pub(super) fn choose_tagging(&self, random: &mut fastrand::Rng) -> Tagging {
        if random.f32() >= self.share {
            return Tagging::True;
        }
        // Wrong tags teach the guide to doubt right ones, so they are the rarer kind.
        match random.u32(..100) {
            0..60 => Tagging::Missing,
            60..75 => Tagging::Guessed,
            75..80 => Tagging::Patchy,
            _ if self.coarse.iter().any(|rows| !rows.is_empty()) => Tagging::Coarse,
            _ => Tagging::True,
        }
    }

    /// `guessed` is the network's own last tagging of the example, or empty.
    pub(super) fn disguise(
        &self,
        example: &Example,
        tagging: Tagging,
        guessed: &[u32],
        random: &mut fastrand::Rng,
    ) -> Vec<Token> {
        let mut tokens = example.tokens.clone();
        for (position, (token, &tag)) in tokens.iter_mut().zip(&example.tags).enumerate() {
            // Rare words are hidden most, since unknown words are most like them.
            if random.f32()
                < 0.08 + 1.0 / (1.0 + self.corpus.word_counts[token.word as usize] as f32)
            {
                token.word = UNKNOWN_WORD;
            }
            token.tag = match (tagging, &self.coarse[tag as usize][..]) {
                (Tagging::Missing, _) | (Tagging::Coarse, []) => NO_TAG_FEATURE,
                (Tagging::Coarse, [usual, ..]) if random.f32() < 0.6 => *usual,
                (Tagging::Coarse, rows) => rows[random.usize(..rows.len())],
                (Tagging::Patchy, _) if random.f32() < 0.25 => NO_TAG_FEATURE,
                (Tagging::Guessed, _) if random.f32() < 0.01 => self.any_tag(random),
                (Tagging::Guessed, _) => guessed.get(position).map_or(token.tag, |tag| tag + 1),
                (Tagging::True | Tagging::Patchy, _) => token.tag,
            };
        }
        tokens
    }

    fn any_tag(&self, random: &mut fastrand::Rng) -> u32 {
        let tokens = &self.corpus.examples[random.usize(..self.corpus.examples.len())].tokens;
        tokens[random.usize(..tokens.len())].tag
    }
}
