//! What a tagged token holds: `word/TAG`, `word|TAG`, `word/TAG/lemma` or `word_lemma_TAG`.

use super::evidence::{is_core_tag, share};
use super::tagged;
use crate::corpus::tagsets::{is_english_tag, is_universal};

/// How a token holds its word and its tag.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Factors {
    #[default]
    Word,
    WordTag(u8),
    WordTagLemma(u8),
    WordLemmaTag(u8),
}

fn is_tag(text: &str) -> bool {
    is_english_tag(text) || is_universal(text)
}

impl Factors {
    pub(super) fn split(self, token: &str) -> (&str, Option<&str>) {
        let places = |text: &'_ str, separator: u8| -> Vec<usize> {
            memchr::memchr_iter(separator, text.as_bytes()).collect()
        };
        match self {
            Factors::Word => (token, None),
            Factors::WordTag(separator) => tagged::split(token, separator),
            // A word that holds the separator has a lemma that does, so the tag is in the middle.
            Factors::WordTagLemma(separator) => {
                let places = places(token, separator);
                let middle = places.len().saturating_sub(1) / 2;
                match places.get(middle..) {
                    Some(&[start, end, ..]) => (&token[..start], Some(&token[start + 1..end])),
                    _ => tagged::split(token, separator),
                }
            }
            Factors::WordLemmaTag(separator) => {
                let (both, tag) = tagged::split(token, separator);
                let places = places(both, separator);
                (places.get(places.len() / 2).map_or(both, |&end| &both[..end]), tag)
            }
        }
    }

    /// The way that these tokens are written, if it is not the usual `word/TAG` or `word_TAG`.
    pub(super) fn unusual(tokens: &[&str]) -> Option<Factors> {
        let with_lemma =
            |at| [(Factors::WordTagLemma(at), at, 2), (Factors::WordLemmaTag(at), at, 2)];
        let kinds = [b'/', b'_', b'|'].into_iter().flat_map(with_lemma);
        let fits = |&(factors, separator, min_count): &(Factors, u8, usize)| {
            let has_parts =
                |token: &&str| token.bytes().filter(|&it| it == separator).count() >= min_count;
            let tag = |token| factors.split(token).1.unwrap_or_default();
            // A word may just have the separator in it, but a lemma mostly begins as its word does.
            let has_lemma = |token: &&str| {
                let word = factors.split(token).0;
                let lemma = token.get(word.len() + 1..).unwrap_or_default().as_bytes();
                lemma
                    .first()
                    .zip(word.as_bytes().first())
                    .is_some_and(|(a, b)| a.eq_ignore_ascii_case(b))
            };
            tokens.len() > 2
                && (factors != Factors::WordLemmaTag(separator) || share(tokens, has_lemma) > 0.6)
                && share(tokens, has_parts) > 0.9
                && share(tokens, |token| is_tag(tag(token))) > 0.7
                && tokens.iter().any(|token| is_core_tag(tag(token)))
        };
        kinds.chain([(Factors::WordTag(b'|'), b'|', 1)]).find(fits).map(|(factors, ..)| factors)
    }
}
