//! From trees to a grammar, a vocabulary and the examples that the networks learn from.

use std::collections::BTreeMap;

use super::functions::{FunctionTarget, FunctionTargets, learn_classes};
use super::hints::Hints;
use super::vectors::WordVectors;
use crate::corpus::Sentence;
use crate::error::{Error, Result};
use crate::grammar::{Lexicon, SymbolTable, WordCounts};
use crate::guide::{Cell, Token, Vocabulary};
use crate::model::{MAX_CHAIN_LENGTH, SiblingGrammar, Transition};
use crate::train::markov::MarkovOptions;
use crate::train::treebank::TrainingTree;
use crate::tree::{Node, ROOT, Tree};

/// Longer sentences have too many cells to train the guide on; the grammar still counts them.
const MAX_EXAMPLE_TOKENS: usize = 300;
/// A unary chain becomes one of the guide's labels if one tree in this many has it.
const TREES_PER_CHAIN: f64 = 4000.0;

/// Rarer words are known by their spelling alone, which keeps a model small.
const MAX_WORDS: usize = 16_000;

/// A sentence with its gold tags and constituents.
pub(super) struct Example {
    pub(super) tokens: Vec<Token>,
    pub(super) tags: Vec<u32>,
    /// Each gold cell with its chain, in the order of `cells_of`.
    pub(super) constituents: Vec<(Cell, u32)>,
    pub(super) functions: Vec<FunctionTarget>,
    pub(super) weight: f32,
}

pub(super) struct Dataset {
    pub(super) grammar: SiblingGrammar,
    pub(super) lexicon: Lexicon,
    pub(super) vocabulary: Vocabulary,
    /// For each row of the word table, its weighted count.
    pub(super) word_counts: Vec<f32>,
    pub(super) examples: Vec<Example>,
    /// The examples' words, and a pretrained encoder's vectors for them.
    pub(super) sentences: Vec<Sentence>,
    pub(super) vectors: Option<WordVectors>,
}

pub(super) fn sentence_of(tree: &Tree) -> Sentence {
    Sentence::tagged(tree.tagged_words().map(|(word, tag)| (word, tag.unwrap_or_default())))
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

fn learn_grammar(trees: &[&TrainingTree]) -> SiblingGrammar {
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

/// Each word of the trees, with its tag and its tree's weight.
fn weighted_words<'t>(trees: &[&'t TrainingTree]) -> impl Iterator<Item = (&'t str, &'t str, f64)> {
    trees.iter().flat_map(|&&TrainingTree { ref tree, weight, .. }| {
        tree.tagged_words().map(move |(word, tag)| (word, tag.unwrap_or_default(), weight.into()))
    })
}

/// The commonest folded words that count 2 or more, with the counts of the word table's rows.
fn frequent_words(trees: &[&TrainingTree]) -> (SymbolTable, Vec<f32>) {
    let (mut all, mut counts, mut folded) = (SymbolTable::default(), Vec::new(), String::new());
    for (word, _, weight) in weighted_words(trees) {
        Vocabulary::fold(word, &mut folded);
        let id = all.intern(&folded) as usize;
        counts.resize(all.len(), 0.0);
        counts[id] += weight;
    }
    let (mut frequent, mut row_counts) = (SymbolTable::default(), vec![0.0]);
    let mut ranked: Vec<_> = all.names().zip(counts).filter(|&(_, count)| count >= 2.0).collect();
    ranked.sort_by(|left, right| right.1.total_cmp(&left.1));
    for (word, count) in ranked.into_iter().take(MAX_WORDS) {
        frequent.intern(word);
        row_counts.push(count as f32);
    }
    (frequent, row_counts)
}

/// A lexicon's counts are whole, so each weighted count is rounded, but never to 0.
fn learn_lexicon(trees: &[&TrainingTree], tags: &SymbolTable) -> Result<Lexicon> {
    let mut counts: BTreeMap<(&str, &str), f64> = BTreeMap::new();
    for (word, tag, weight) in weighted_words(trees) {
        *counts.entry((word, tag)).or_default() += weight;
    }
    let MarkovOptions { rare, smoothing, .. } = MarkovOptions::default();
    let mut seen = WordCounts::new(rare, smoothing);
    for ((word, tag), count) in counts {
        seen.add(word, tags.id(tag).unwrap_or_default(), (count.round() as u32).max(1));
    }
    Lexicon::try_from(seen).map_err(|cause| Error::Failed(cause.into()))
}

impl Dataset {
    pub(super) fn new(trees: &[&TrainingTree], hints: &Hints) -> Result<Dataset> {
        let grammar = learn_grammar(trees);
        if grammar.chains.is_empty() {
            return Err(Error::Failed(
                "the trees have no phrases for a guide to learn; try --kind markov".into(),
            ));
        }
        grammar.validate().map_err(Error::Failed)?;
        let lexicon = learn_lexicon(trees, &grammar.tags)?;
        let (words, word_counts) = frequent_words(trees);
        let vocabulary = Vocabulary::new(words, &grammar.tags, &hints.names());
        let chain_ids: BTreeMap<&[u32], u32> =
            grammar.chains.iter().map(Vec::as_slice).zip(0..).collect();
        // A rare chain stands for its lowest label.
        let chain_id =
            |chain: &[u32]| chain_ids.get(chain).copied().unwrap_or(chain[chain.len() - 1] - 1);
        let targets = FunctionTargets::new(trees, &grammar);
        let example = |(one, sentence): (&&TrainingTree, &Sentence)| {
            let mut constituents: Vec<_> = chains_of(&one.tree, &grammar.phrases)
                .iter()
                .map(|(cell, chain)| (*cell, chain_id(chain)))
                .collect();
            constituents.sort_by_key(|(cell, _)| cell.index());
            let target = |node: Node<'_>| {
                let index = Cell { start: node.span().start, end: node.span().end }.index();
                targets.of(
                    one,
                    node,
                    constituents.binary_search_by_key(&index, |(cell, _)| cell.index()).ok()?,
                )
            };
            let functions =
                one.tree.nodes().filter(|node| node.is_constituent()).filter_map(target).collect();
            let tokens = vocabulary.tokens(sentence);
            let tags = tokens.iter().map(|token| token.tag - 1).collect();
            Example { tokens, tags, constituents, functions, weight: one.weight }
        };
        let short = trees.iter().filter(|one| one.tree.words().count() <= MAX_EXAMPLE_TOKENS);
        let sentences: Vec<Sentence> = short.clone().map(|one| sentence_of(&one.tree)).collect();
        let examples: Vec<Example> = short.zip(&sentences).map(example).collect();
        if examples.is_empty() {
            return Err(Error::Failed(format!(
                "a guide needs some trees of {MAX_EXAMPLE_TOKENS} words or fewer"
            )));
        }
        Ok(Dataset {
            grammar,
            lexicon,
            vocabulary,
            word_counts,
            examples,
            sentences,
            vectors: None,
        })
    }

    pub(super) fn tokens_per_epoch(&self) -> f64 {
        let tokens = |example: &Example| f64::from(example.weight) * example.tokens.len() as f64;
        self.examples.iter().map(tokens).sum()
    }
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;

    pub(in crate::train::neural) fn toy_dataset() -> Dataset {
        let trees = [
            "(ROOT (S (NP-SBJ (D the) (N mill)) (VP (V grinds) (NP (N corn)) (PP (P for) (NP (D the) (N town))))))",
            "(ROOT (S (VP (V grind) (NP (D the) (N corn)))))",
            "(ROOT (NP (N flour)))",
        ]
        .map(TrainingTree::parse);
        Dataset::new(&trees.each_ref(), &Hints::default()).unwrap()
    }

    #[test]
    fn labels_over_the_same_words_are_one_chain() {
        let Dataset { grammar, examples, .. } = toy_dataset();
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
    fn a_weight_counts_in_the_lexicon_the_vocabulary_and_the_chains() {
        let [heavy, light] =
            ["(ROOT (S (N mills) (V turn)))", "(ROOT (S (VP (V turn) (N oats) (N oats))))"]
                .map(TrainingTree::parse);
        let [heavy, light] =
            [(heavy, 50.0), (light, 0.01)].map(|(tree, weight)| TrainingTree { weight, ..tree });
        let dataset = Dataset::new(&[&heavy, &light], &Hints::default()).unwrap();
        assert_eq!(dataset.lexicon.counts("mills"), [(0, 50)]);
        assert_eq!(dataset.lexicon.counts("oats"), [(0, 1)]);
        assert_eq!(dataset.vocabulary.words.names().collect::<Vec<_>>(), ["turn", "mills"]);
        assert_eq!(dataset.grammar.chains, [[1], [2]]);
    }

    #[test]
    fn the_transitions_from_each_context_sum_to_one() {
        for transitions in toy_dataset().grammar.contexts() {
            assert!(
                (transitions.iter().map(|transition| transition.log_prob.exp()).sum::<f32>() - 1.0)
                    .abs()
                    < 1e-5
            );
        }
    }
}
