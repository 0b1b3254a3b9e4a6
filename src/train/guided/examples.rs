//! From trees to a grammar, a vocabulary and the examples that the networks learn from.

use std::collections::BTreeMap;

use super::hints::Hints;
use crate::corpus::Sentence;
use crate::error::{Error, Result};
use crate::grammar::{Lexicon, SymbolTable, WordCounts};
use crate::guide::{Cell, Token, Vocabulary};
use crate::model::{MOST_CHAIN_LENGTH, SiblingGrammar, Transition};
use crate::train::markov::MarkovOptions;
use crate::tree::{Node, ROOT, Tree};

/// Longer sentences teach the grammar but not the guide, as their cells are too many.
const MOST_EXAMPLE_TOKENS: usize = 300;
/// A chain of several labels is one that the guide can choose if one tree in this many has it.
const TREES_PER_CHAIN: usize = 4000;

/// Rarer words are known by their spelling alone, which keeps a model small.
const MOST_WORDS: usize = 16_000;

/// A sentence with its true tags, and what the networks should say of it.
pub(super) struct Example {
    pub(super) tokens: Vec<Token>,
    pub(super) tags: Vec<u32>,
    /// Each true cell with its chain, in the order of `cells_of`.
    pub(super) constituents: Vec<(Cell, u32)>,
    pub(super) weight: f32,
}

pub(super) struct Corpus {
    pub(super) grammar: SiblingGrammar,
    pub(super) lexicon: Lexicon,
    pub(super) vocabulary: Vocabulary,
    /// For each row of the word table, how often it was seen.
    pub(super) word_counts: Vec<u32>,
    pub(super) examples: Vec<Example>,
}

pub(super) fn sentence_of(tree: &Tree) -> Sentence {
    let tags = tree.nodes().filter(|node| node.is_tag());
    Sentence::tagged(
        tags.flat_map(|tag| tag.children().map(move |word| (word.label(), tag.label()))),
    )
}

/// The phrases below the root, in runs over the same words, each from the top down.
fn chains_of(tree: &Tree, phrases: &SymbolTable) -> Vec<(Cell, Vec<u32>)> {
    let nodes: Vec<Node<'_>> = tree.nodes().skip(1).filter(|node| node.is_phrase()).collect();
    let chain = |run: &[Node<'_>]| {
        let labels = run
            .iter()
            .filter_map(|node| phrases.id(node.label()))
            .filter(|&phrase| phrase != SiblingGrammar::ROOT);
        (Cell { start: run[0].span().start, end: run[0].span().end }, labels.collect::<Vec<u32>>())
    };
    nodes
        .chunk_by(|above, below| above.span() == below.span())
        .map(chain)
        .filter(|(_, labels)| !labels.is_empty())
        .collect()
}

fn learn_grammar(trees: &[(&Tree, f32)]) -> SiblingGrammar {
    let mut grammar = SiblingGrammar::default();
    grammar.phrases.intern(ROOT);
    for node in trees.iter().flat_map(|(tree, _)| tree.nodes()).filter(|node| !node.is_word()) {
        if node.is_tag() { &mut grammar.tags } else { &mut grammar.phrases }.intern(node.label());
    }
    let phrase = |node: Node<'_>| grammar.phrases.id(node.label()).unwrap_or_default();
    let symbol = |node: Node<'_>| {
        if node.is_tag() {
            grammar.tags.id(node.label()).unwrap_or_default()
        } else {
            grammar.phrase_symbol(phrase(node))
        }
    };

    let mut counts: BTreeMap<(u32, u32), BTreeMap<u32, f64>> = BTreeMap::new();
    let mut chain_counts: BTreeMap<Vec<u32>, usize> = BTreeMap::new();
    for &(tree, weight) in trees {
        for node in tree.nodes().filter(|node| node.is_phrase()) {
            let (parent, mut previous) = (phrase(node), grammar.edge());
            for next in node.children().map(symbol).chain([grammar.edge()]) {
                *counts.entry((parent, previous)).or_default().entry(next).or_default() +=
                    f64::from(weight);
                previous = next;
            }
        }
        for (_, chain) in chains_of(tree, &grammar.phrases) {
            *chain_counts.entry(chain).or_default() += 1;
        }
    }

    for ((parent, previous), followers) in counts {
        let total: f64 = followers.values().sum();
        let transition = |(next, count): (u32, f64)| Transition {
            parent,
            previous,
            next,
            log_prob: (count / total).ln() as f32,
        };
        grammar.transitions.extend(followers.into_iter().map(transition));
    }
    chain_counts.retain(|chain, count| {
        (2..=MOST_CHAIN_LENGTH).contains(&chain.len()) && *count * TREES_PER_CHAIN >= trees.len()
    });
    grammar.chains = (1..grammar.phrases.len() as u32)
        .map(|phrase| vec![phrase])
        .chain(chain_counts.into_keys())
        .collect();
    grammar
}

/// The commonest folded words that were seen at least twice, with the counts of the word table's rows.
fn frequent_words(sentences: &[Sentence]) -> (SymbolTable, Vec<u32>) {
    let (mut all, mut counts, mut folded) = (SymbolTable::default(), Vec::new(), String::new());
    for (word, _) in sentences.iter().flat_map(Sentence::tokens) {
        Vocabulary::fold(word, &mut folded);
        let id = all.intern(&folded) as usize;
        counts.resize(all.len(), 0);
        counts[id] += 1;
    }
    let (mut frequent, mut row_counts) = (SymbolTable::default(), vec![0]);
    let mut ranked: Vec<_> = all.names().zip(counts).filter(|&(_, count)| count >= 2).collect();
    ranked.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
    for (word, count) in ranked.into_iter().take(MOST_WORDS) {
        frequent.intern(word);
        row_counts.push(count);
    }
    (frequent, row_counts)
}

impl Corpus {
    /// The grammar and lexicon count the trees of both lists; the guide sees only `training`.
    pub(super) fn new(
        training: &[(&Tree, f32)],
        held_out: &[(&Tree, f32)],
        hints: &Hints,
    ) -> Result<Corpus> {
        let all = [training, held_out].concat();
        let grammar = learn_grammar(&all);
        if grammar.chains.is_empty() {
            return Err(Error::Failed(
                "the trees have no phrases for a guide to learn; try --kind markov".into(),
            ));
        }
        grammar.validate().map_err(Error::Failed)?;
        let sentences: Vec<Sentence> = all.iter().map(|(tree, _)| sentence_of(tree)).collect();
        let tag_id =
            |tag: Option<&str>| tag.and_then(|tag| grammar.tags.id(tag)).unwrap_or_default();

        let MarkovOptions { rare, smoothing, .. } = MarkovOptions::default();
        let mut seen = WordCounts::new(rare, smoothing);
        sentences
            .iter()
            .flat_map(Sentence::tokens)
            .for_each(|(word, tag)| seen.add(word, tag_id(tag)));
        let lexicon = Lexicon::try_from(seen).map_err(|cause| Error::Failed(cause.into()))?;

        let (words, word_counts) = frequent_words(&sentences[..training.len()]);
        let vocabulary = Vocabulary::new(words, &grammar.tags, &hints.names());
        let chain_ids: BTreeMap<&[u32], u32> =
            grammar.chains.iter().map(Vec::as_slice).zip(0..).collect();
        // A rare chain stands for its lowest label.
        let chain_id =
            |chain: &[u32]| chain_ids.get(chain).copied().unwrap_or(chain[chain.len() - 1] - 1);
        let example = |(&(tree, weight), sentence): (&(&Tree, f32), &Sentence)| {
            let mut constituents: Vec<_> = chains_of(tree, &grammar.phrases)
                .iter()
                .map(|(cell, chain)| (*cell, chain_id(chain)))
                .collect();
            constituents.sort_by_key(|(cell, _)| cell.index());
            let tags = sentence.tokens().map(|(_, tag)| tag_id(tag)).collect();
            Example { tokens: vocabulary.tokens(sentence), tags, constituents, weight }
        };
        let examples: Vec<Example> = training
            .iter()
            .zip(&sentences)
            .filter(|(_, sentence)| sentence.len() <= MOST_EXAMPLE_TOKENS)
            .map(example)
            .collect();
        if examples.is_empty() {
            return Err(Error::Failed(format!(
                "a guide needs some trees of {MOST_EXAMPLE_TOKENS} words or fewer"
            )));
        }
        Ok(Corpus { grammar, lexicon, vocabulary, word_counts, examples })
    }
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;

    pub(in crate::train::guided) fn toy_corpus() -> Corpus {
        let trees = [
            "(ROOT (S (NP (D the) (N mill)) (VP (V grinds) (NP (N corn)) (PP (P for) (NP (D the) (N town))))))",
            "(ROOT (S (VP (V grind) (NP (D the) (N corn)))))",
            "(ROOT (NP (N flour)))",
        ]
        .map(|text| text.parse::<Tree>().unwrap());
        Corpus::new(&trees.each_ref().map(|tree| (tree, 1.0)), &[], &Hints::default()).unwrap()
    }

    #[test]
    fn labels_over_the_same_words_are_one_chain() {
        let Corpus { grammar, examples, .. } = toy_corpus();
        let shown = |&(cell, chain): &(Cell, u32)| {
            let labels: Vec<_> = grammar.chains[chain as usize]
                .iter()
                .map(|&phrase| grammar.phrases.name(phrase))
                .collect();
            format!("{}-{} {}", cell.start, cell.end, labels.join("+"))
        };
        assert_eq!(
            examples[1].constituents.iter().map(shown).collect::<Vec<_>>(),
            ["1-3 NP", "0-3 S+VP"]
        );
    }

    #[test]
    fn the_transitions_from_each_context_sum_to_one() {
        for transitions in toy_corpus().grammar.contexts() {
            assert!(
                (transitions.iter().map(|transition| transition.log_prob.exp()).sum::<f32>() - 1.0)
                    .abs()
                    < 1e-5
            );
        }
    }
}
