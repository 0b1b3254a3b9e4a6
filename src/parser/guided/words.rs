//! Looking up the words of many sentences, each word once. The tables are too large for the
//! processor's nearer caches, so a look-up costs more than a word's share of the search.

use rustc_hash::FxHashMap;

use crate::grammar::{Entry, Lexicon};
use crate::guide::{NO_TAG_FEATURE, Token, Vocabulary, edges, treebank_spelling};
use crate::sentence::Sentence;

/// For each sentence, what the guide reads of its words, and their entries in the lexicon.
pub(super) fn look_up<'l>(
    sentences: &[&Sentence],
    vocabulary: &Vocabulary,
    lexicon: &'l Lexicon,
) -> Vec<(Vec<Token>, Vec<Entry<'l>>)> {
    let count: usize = sentences.iter().map(|sentence| sentence.len()).sum();
    let mut numbers = FxHashMap::with_capacity_and_hasher(count / 3, Default::default());
    let (mut words, mut places) = (Vec::new(), Vec::with_capacity(count));
    for sentence in sentences {
        for (position, (word, _)) in sentence.tokens().enumerate() {
            let key = (word, edges(position, sentence));
            places.push(*numbers.entry(key).or_insert_with(|| {
                words.push(key);
                words.len() - 1
            }));
        }
    }
    // One table at a time, so that the processor waits for several words' memory at once.
    let mut folded = String::new();
    let tokens: Vec<_> =
        words.iter().map(|&(word, edges)| vocabulary.token(word, edges, &mut folded)).collect();
    let entries: Vec<_> =
        words.iter().map(|&(word, _)| lexicon.entry(treebank_spelling(word))).collect();
    let mut places = places.into_iter();
    let of_sentence = |sentence: &&Sentence| {
        let own = |((_, tag), place): ((_, Option<&str>), usize)| {
            let tag = tag.map_or(NO_TAG_FEATURE, |tag| vocabulary.tag_feature(tag));
            (Token { tag, ..tokens[place] }, entries[place])
        };
        sentence.tokens().zip(&mut places).map(own).unzip()
    };
    sentences.iter().map(of_sentence).collect()
}
