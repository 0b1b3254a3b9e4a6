//! A model's probability of each word under each tag, smoothed for rare and unseen words.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::SymbolTable;

/// How often each word had each tag. This is what a model file stores.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct WordCounts {
    words: SymbolTable,
    /// For each word, its (tag, count) pairs.
    counts: Vec<Vec<(u32, u32)>>,
    tags: u32,
    /// Words seen this often or less teach what unseen words look like.
    rare: u32,
    /// How many sightings a word's shape is worth beside the word's own.
    smoothing: f64,
}

impl WordCounts {
    pub(crate) fn new(rare: u32, smoothing: f64) -> WordCounts {
        WordCounts { rare, smoothing, ..WordCounts::default() }
    }

    pub(crate) fn add(&mut self, word: &str, tag: u32) {
        let id = self.words.intern(word) as usize;
        self.counts.resize_with(self.words.len(), Vec::new);
        self.tags = self.tags.max(tag + 1);
        match self.counts[id].iter_mut().find(|(known, _)| *known == tag) {
            Some((_, count)) => *count += 1,
            None => self.counts[id].push((tag, 1)),
        }
    }
}

/// P(word | tag), by Bayes' rule from a P(tag | word) that backs off to the word's shape.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(try_from = "WordCounts", into = "WordCounts")]
pub(crate) struct Lexicon {
    seen: WordCounts,
    tag_totals: Vec<f64>,
    /// Counts of tags among rare words, by shape, with the total last.
    shapes: FxHashMap<Shape, Vec<f32>>,
}

/// A word's capitals, digits and hyphens, and its last few characters.
type Shape = (u8, [char; 2]);
const ANY_SHAPE: Shape = (u8::MAX, ['\0'; 2]);
const MOST_TAGS: u32 = 1 << 14;
/// An untagged word keeps the tags that are at least this likely beside its likeliest.
const CANDIDATE_RATIO: f64 = 0.002;

/// A word's shapes, from the most general to the most specific.
fn shapes_of(word: &str) -> [Shape; 4] {
    let has = |test: fn(char) -> bool| u8::from(word.chars().any(test));
    let class = u8::from(word.starts_with(char::is_uppercase))
        | has(char::is_lowercase) << 1
        | has(char::is_numeric) << 2
        | has(char::is_alphabetic) << 3
        | has(|character| character == '-') << 4;
    let mut ending = word.chars().rev().map(|last| if last.is_numeric() { '0' } else { last });
    let (last, before) = (ending.next().unwrap_or(' '), ending.next().unwrap_or(' '));
    [ANY_SHAPE, (class, ['\0'; 2]), (class | 32, ['\0', last]), (class | 64, [before, last])]
}

impl TryFrom<WordCounts> for Lexicon {
    type Error = &'static str;

    fn try_from(seen: WordCounts) -> Result<Lexicon, &'static str> {
        let tags = seen.tags as usize;
        let sound = seen.tags <= MOST_TAGS
            && seen.counts.len() == seen.words.len()
            && seen.counts.iter().flatten().all(|&(tag, count)| tag < seen.tags && count > 0)
            && seen.smoothing > 0.0
            && seen.smoothing.is_finite();
        if !sound {
            return Err("the lexicon has too many tags, or counts that do not fit them");
        }
        let mut tag_totals = vec![0.0; tags];
        let mut shapes: FxHashMap<Shape, Vec<f32>> = FxHashMap::default();
        for (word, counts) in seen.words.names().iter().zip(&seen.counts) {
            for &(tag, count) in counts {
                tag_totals[tag as usize] += f64::from(count);
            }
            if total(counts) <= f64::from(seen.rare) {
                for shape in shapes_of(word) {
                    let row = shapes.entry(shape).or_insert_with(|| vec![0.0; tags + 1]);
                    for &(tag, count) in counts {
                        row[tag as usize] += count as f32;
                        row[tags] += count as f32;
                    }
                }
            }
        }
        Ok(Lexicon { seen, tag_totals, shapes })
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

impl Lexicon {
    pub(crate) fn tag_count(&self) -> usize {
        self.tag_totals.len()
    }

    /// Every word seen in training.
    pub(crate) fn words(&self) -> &[String] {
        self.seen.words.names()
    }

    pub(crate) fn knows(&self, word: &str) -> bool {
        self.seen.words.id(word).is_some()
    }

    /// The (tag, count) pairs seen for `word`.
    pub(crate) fn counts(&self, word: &str) -> &[(u32, u32)] {
        self.seen.words.id(word).map_or(&[], |id| &self.seen.counts[id as usize])
    }

    fn tag_given_word(&self, word: &str, counts: &[(u32, u32)], tag: u32) -> f64 {
        const SHAPE_SMOOTHING: f64 = 3.0;
        let tags = self.tag_count();
        let by_shape = shapes_of(word).iter().map_while(|shape| self.shapes.get(shape)).fold(
            1.0 / tags as f64,
            |prior, row| {
                (f64::from(row[tag as usize]) + SHAPE_SMOOTHING * prior)
                    / (f64::from(row[tags]) + SHAPE_SMOOTHING)
            },
        );
        let own = counts.iter().find(|(known, _)| *known == tag).map_or(0, |&(_, count)| count);
        (f64::from(own) + self.seen.smoothing * by_shape) / (total(counts) + self.seen.smoothing)
    }

    /// The log of P(word | tag): finite, and at most 0, for any word.
    pub(crate) fn log_prob(&self, word: &str, tag: u32) -> f64 {
        let counts = self.counts(word);
        let joint = self.tag_given_word(word, counts, tag) * total(counts).max(1.0);
        (joint / self.tag_totals[tag as usize].max(1.0)).clamp(f64::MIN_POSITIVE, 1.0).ln()
    }

    /// The tags worth trying for a word that came with none, each with its [`Lexicon::log_prob`].
    pub(crate) fn candidates(&self, word: &str) -> Vec<(u32, f64)> {
        let counts = self.counts(word);
        let shares: Vec<f64> =
            (0..self.seen.tags).map(|tag| self.tag_given_word(word, counts, tag)).collect();
        let floor = shares.iter().copied().fold(0.0, f64::max) * CANDIDATE_RATIO;
        (0..self.seen.tags)
            .filter(|&tag| shares[tag as usize] >= floor)
            .map(|tag| (tag, self.log_prob(word, tag)))
            .collect()
    }
}
