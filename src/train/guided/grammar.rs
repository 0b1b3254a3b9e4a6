//! Reading a guided model's grammar and lexicon off trees.

use std::collections::BTreeMap;

use super::functions::learn_classes;
use crate::error::{Error, Result};
use crate::grammar::{Lexicon, SymbolTable, WordCounts};
use crate::guide::Cell;
use crate::model::{MAX_CHAIN_LENGTH, SiblingGrammar, Transition};
use crate::train::markov::MarkovOptions;
use crate::train::treebank::TrainingTree;
use crate::tree::{Node, ROOT, Tree};

/// A unary chain becomes one of the guide's labels if one tree in this many has it.
const TREES_PER_CHAIN: f64 = 4000.0;

/// The phrases below the root, in runs over the same words, each from the top down.
pub(super) fn chains_of(tree: &Tree, phrases: &SymbolTable) -> Vec<(Cell, Vec<u32>)> {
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

pub(super) fn learn_grammar(trees: &[&TrainingTree]) -> SiblingGrammar {
    let mut grammar = SiblingGrammar::default();
    grammar.phrases.intern(ROOT);
    for node in trees.iter().flat_map(|one| one.tree.nodes()).filter(|node| !node.is_word()) {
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
    let mut chain_counts: BTreeMap<Vec<u32>, f64> = BTreeMap::new();
    for &&TrainingTree { ref tree, weight, .. } in trees {
        for node in tree.nodes().filter(|node| node.is_phrase()) {
            let (parent, mut previous) = (phrase(node), grammar.boundary());
            for next in node.children().map(symbol).chain([grammar.boundary()]) {
                *counts.entry((parent, previous)).or_default().entry(next).or_default() +=
                    f64::from(weight);
                previous = next;
            }
        }
        for (_, chain) in chains_of(tree, &grammar.phrases) {
            *chain_counts.entry(chain).or_default() += f64::from(weight);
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
    let total: f64 = trees.iter().map(|one| f64::from(one.weight)).sum();
    chain_counts.retain(|chain, count| {
        (2..=MAX_CHAIN_LENGTH).contains(&chain.len()) && *count * TREES_PER_CHAIN >= total
    });
    grammar.chains = (1..grammar.phrases.len() as u32)
        .map(|phrase| vec![phrase])
        .chain(chain_counts.into_keys())
        .collect();
    grammar.functions = learn_classes(trees, &grammar.phrases);
    grammar
}

/// A lexicon's counts are whole, so each weighted count is rounded, but never to 0.
pub(super) fn learn_lexicon(trees: &[&TrainingTree], tags: &SymbolTable) -> Result<Lexicon> {
    let mut counts: BTreeMap<(&str, &str), f64> = BTreeMap::new();
    for one in trees {
        for (word, tag) in one.tree.tagged_words() {
            *counts.entry((word, tag.unwrap_or_default())).or_default() += f64::from(one.weight);
        }
    }
    let MarkovOptions { rare, smoothing, .. } = MarkovOptions::default();
    let mut seen = WordCounts::new(rare, smoothing);
    for ((word, tag), count) in counts {
        seen.add(word, tags.id(tag).unwrap_or_default(), (count.round() as u32).max(1));
    }
    Lexicon::try_from(seen).map_err(|cause| Error::Failed(cause.into()))
}
