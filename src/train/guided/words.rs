//! Choosing the words that get a row of their own.

use rustc_hash::FxHashMap;

use crate::grammar::{NUMBER_CLASS, SymbolTable, class_of};
use crate::guide::Vocabulary;

/// Rarer words are known by their spelling alone, which keeps a model small.
const MAX_WORDS: usize = 16_000;
/// The same with a teacher, whose text has enough examples of more words.
const MAX_TAUGHT_WORDS: usize = 24_000;
/// How many words a model that is trained further may gain.
const MAX_ADDED_WORDS: usize = 8_000;
/// Past this, the rarer half is forgotten, so that memory does not grow with the text.
const MAX_COUNTED_WORDS: usize = 1 << 18;
/// What a word of an earlier training is taken to count at least.
const KNOWN_WORD_COUNT: f32 = 20.0;

/// For each folded word, its weighted count and its place in the order of first occurrence.
#[derive(Default)]
pub(super) struct WordCounter {
    counts: FxHashMap<Box<str>, (f64, u64)>,
    words_met: u64,
}

/// Renames each address after its class. The first takes the class's row; the others keep their
/// places unused, since stored tables and checkpoints depend on those.
fn without_addresses(words: &SymbolTable) -> SymbolTable {
    let mut renamed = SymbolTable::default();
    // Digits are folded already, so a number names nobody.
    let class = |word| class_of(word).filter(|&class| class != NUMBER_CLASS);
    words.names().for_each(|word| _ = renamed.fresh(class(word).unwrap_or(word)));
    renamed
}

impl WordCounter {
    pub(super) fn add<'w>(&mut self, words: impl Iterator<Item = &'w str>, weight: f32) {
        let mut folded = String::new();
        for word in words {
            Vocabulary::fold(word, &mut folded);
            self.words_met += 1;
            match self.counts.get_mut(folded.as_str()) {
                Some((count, _)) => *count += f64::from(weight),
                None => _ = self.counts.insert(folded[..].into(), (weight.into(), self.words_met)),
            }
        }
        if self.counts.len() > MAX_COUNTED_WORDS {
            let kept = self.ranked().into_iter().take(MAX_COUNTED_WORDS / 2);
            self.counts = kept.map(|(word, count)| (word.into(), count)).collect();
        }
    }

    /// The commonest first.
    fn ranked(&self) -> Vec<(&str, (f64, u64))> {
        let mut ranked: Vec<_> = self.counts.iter().map(|(word, &it)| (&**word, it)).collect();
        ranked.sort_unstable_by(|(_, left), (_, right)| {
            right.0.total_cmp(&left.0).then(left.1.cmp(&right.1))
        });
        ranked
    }

    /// Adds up to `limit` of the words that count 2 or more, and their rows' counts.
    fn add_commonest(&self, words: &mut SymbolTable, counts: &mut Vec<f32>, limit: usize) {
        let size = words.len() + limit;
        for (word, (count, _)) in self.ranked() {
            if count >= 2.0 && words.len() < size && words.id(word).is_none() {
                words.intern(word);
                counts.push(count as f32);
            }
        }
    }

    /// A new vocabulary, with the counts of its word table's rows.
    pub(super) fn vocabulary(
        &self,
        tags: &SymbolTable,
        hints: &[&str],
        is_taught: bool,
    ) -> (Vocabulary, Vec<f32>) {
        let (mut words, mut counts) = (SymbolTable::default(), vec![0.0]);
        let limit = if is_taught { MAX_TAUGHT_WORDS } else { MAX_WORDS };
        self.add_commonest(&mut words, &mut counts, limit);
        (Vocabulary::new(without_addresses(&words), tags, hints), counts)
    }

    /// The same for an earlier vocabulary, whose rows keep their places.
    pub(super) fn extend(&self, earlier: &Vocabulary) -> (Vocabulary, Vec<f32>) {
        let count = |word| self.counts.get(word).map_or(0.0, |&(count, _)| count as f32);
        let known = earlier.words.names().map(|word| count(word) + KNOWN_WORD_COUNT);
        let mut counts = [0.0].into_iter().chain(known).collect();
        let mut vocabulary = Vocabulary { has_doubted_tags: false, ..earlier.clone() };
        self.add_commonest(&mut vocabulary.words, &mut counts, MAX_ADDED_WORDS);
        vocabulary.words = without_addresses(&vocabulary.words);
        (vocabulary, counts)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_counter_stays_bounded_and_keeps_the_common_words() {
        let mut counter = WordCounter::default();
        let letters = |number: usize| -> String {
            (0..5).map(|place| char::from(b'a' + (number >> (4 * place) & 15) as u8)).collect()
        };
        for number in 0..MAX_COUNTED_WORDS + 10 {
            counter.add([letters(number).as_str(), "The"].into_iter(), 1.0);
            assert!(counter.counts.len() <= MAX_COUNTED_WORDS);
        }
        let (vocabulary, counts) = counter.vocabulary(&SymbolTable::default(), &[], true);
        assert_eq!(vocabulary.words.names().collect::<Vec<_>>(), ["the"]);
        assert_eq!(counts, [0.0, (MAX_COUNTED_WORDS + 10) as f32]);
    }
}
