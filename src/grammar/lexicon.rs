//! A model's probability of each word under each tag, smoothed for rare and unseen words.

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::signatures::SignatureModel;
use super::{SymbolTable, class_of, id_or_class};

/// How often each word had each tag. This is what a model file stores.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct WordCounts {
    pub(crate) words: SymbolTable,
    /// For each word, its (tag, count) pairs.
    pub(crate) counts: Vec<SmallVec<[(u32, u32); 2]>>,
    pub(crate) tags: u32,
    /// Words seen this often or less train the unknown-word model.
    pub(crate) rare: u32,
    /// The pseudo-count of a word's signature, beside the word's own counts.
    pub(crate) smoothing: f64,
}

impl WordCounts {
    pub(crate) fn new(rare: u32, smoothing: f64) -> WordCounts {
        WordCounts { rare, smoothing, ..WordCounts::default() }
    }

    pub(crate) fn add(&mut self, word: &str, tag: u32, times: u32) {
        let id = self.words.intern(class_of(word).unwrap_or(word)) as usize;
        self.counts.resize_with(self.words.len(), SmallVec::new);
        self.tags = self.tags.max(tag + 1);
        match self.counts[id].iter_mut().find(|(known, _)| *known == tag) {
            Some((_, count)) => *count += times,
            None => self.counts[id].push((tag, times)),
        }
    }
}

/// P(word | tag), by Bayes' rule from a P(tag | word) that backs off to the word's signature.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(try_from = "WordCounts", into = "WordCounts")]
pub(crate) struct Lexicon {
    seen: WordCounts,
    tag_totals: Vec<f64>,
    signatures: SignatureModel,
}

const MAX_TAGS: u32 = 1 << 14;
/// An untagged word keeps the tags with at least this fraction of its best tag's probability.
const CANDIDATE_RATIO: f64 = 0.002;

impl TryFrom<WordCounts> for Lexicon {
    type Error = &'static str;

    fn try_from(seen: WordCounts) -> Result<Lexicon, &'static str> {
        let valid = seen.tags <= MAX_TAGS
            && seen.counts.len() == seen.words.len()
            && seen.counts.iter().flatten().all(|&(tag, count)| tag < seen.tags && count > 0)
            && seen.smoothing > 0.0
            && seen.smoothing.is_finite();
        if !valid {
            return Err("the lexicon has too many tags, or counts that do not fit them");
        }
        let mut tag_totals = vec![0.0; seen.tags as usize];
        for &(tag, count) in seen.counts.iter().flatten() {
            tag_totals[tag as usize] += f64::from(count);
        }
        let words = seen.words.names().zip(seen.counts.iter().map(SmallVec::as_slice));
        let rare = words.filter(|(_, counts)| total(counts) <= f64::from(seen.rare));
        let signatures = SignatureModel::new(tag_totals.len(), rare)?;
        Ok(Lexicon { seen, tag_totals, signatures })
    }
}

impl From<Lexicon> for WordCounts {
    fn from(lexicon: Lexicon) -> WordCounts {
        lexicon.seen
    }
}

fn total(counts: &[(u32, u32)]) -> f64 {
    counts.iter().map(|&(_, count)| f64::from(count)).sum()
}

/// One word's counts and back-off distribution.
#[derive(Clone, Copy)]
pub(crate) struct Entry<'l> {
    lexicon: &'l Lexicon,
    counts: &'l [(u32, u32)],
    by_signature: &'l [f32],
}

impl Entry<'_> {
    pub(crate) fn is_known(&self) -> bool {
        !self.counts.is_empty()
    }

    fn tag_given_word(&self, tag: u32) -> f64 {
        let smoothing = self.lexicon.seen.smoothing;
        let own =
            self.counts.iter().find(|(known, _)| *known == tag).map_or(0, |&(_, count)| count);
        (f64::from(own) + smoothing * f64::from(self.by_signature[tag as usize]))
            / (total(self.counts) + smoothing)
    }

    /// The log of P(word | tag): finite, and at most 0, for any word.
    pub(crate) fn log_prob(&self, tag: u32) -> f64 {
        let joint = self.tag_given_word(tag) * total(self.counts).max(1.0);
        (joint / self.lexicon.tag_totals[tag as usize].max(1.0)).clamp(f64::MIN_POSITIVE, 1.0).ln()
    }
}

impl Lexicon {
    pub(crate) fn tag_count(&self) -> usize {
        self.tag_totals.len()
    }

    /// With each address counted for its class, as a lexicon from an older model may not have it.
    pub(crate) fn without_addresses(&self) -> Result<Lexicon, &'static str> {
        let WordCounts { ref words, ref counts, tags, rare, smoothing } = self.seen;
        let mut seen = WordCounts { tags, ..WordCounts::new(rare, smoothing) };
        for (word, counts) in words.names().zip(counts) {
            counts.iter().for_each(|&(tag, times)| seen.add(word, tag, times));
        }
        seen.try_into()
    }

    /// Every word seen in training.
    pub(crate) fn words(&self) -> impl Iterator<Item = &str> {
        self.seen.words.names()
    }

    pub(crate) fn word_count(&self) -> usize {
        self.seen.words.len()
    }

    pub(crate) fn knows(&self, word: &str) -> bool {
        id_or_class(&self.seen.words, word).is_some()
    }

    /// The (tag, count) pairs seen for `word`.
    pub(crate) fn counts(&self, word: &str) -> &[(u32, u32)] {
        id_or_class(&self.seen.words, word).map_or(&[], |id| &self.seen.counts[id as usize])
    }

    pub(crate) fn entry(&self, word: &str) -> Entry<'_> {
        Entry {
            lexicon: self,
            counts: self.counts(word),
            by_signature: self.signatures.tag_probs(word),
        }
    }

    pub(crate) fn log_prob(&self, word: &str, tag: u32) -> f64 {
        self.entry(word).log_prob(tag)
    }

    /// The tags worth trying for a word that came with none, each with its [`Entry::log_prob`].
    pub(crate) fn candidates(&self, word: &str) -> Vec<(u32, f64)> {
        let entry = self.entry(word);
        let probs: Vec<f64> = (0..self.seen.tags).map(|tag| entry.tag_given_word(tag)).collect();
        let floor = probs.iter().copied().fold(0.0, f64::max) * CANDIDATE_RATIO;
        (0..self.seen.tags)
            .filter(|&tag| probs[tag as usize] >= floor)
            .map(|tag| (tag, entry.log_prob(tag)))
            .collect()
    }
}
