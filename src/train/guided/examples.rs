//! From a tree, and perhaps a teacher's probabilities, to an example that the networks learn from.

use std::collections::BTreeMap;

use smallvec::smallvec;

use super::functions::{FunctionTarget, FunctionTargets, Kinds};
use super::grammar::chains_of;
use super::shard::Shard;
use crate::guide::{Cell, Token, Vocabulary};
use crate::model::SiblingGrammar;
use crate::parser::guided::{Distribution, Posteriors};
use crate::sentence::Sentence;
use crate::train::treebank::TrainingTree;
use crate::tree::{Node, Tree};

/// The weight of a teacher's probabilities in a target. The rest is that of its best tree.
const SOFT_SHARE: f32 = 0.7;

/// A span that is, or may be, a constituent.
#[derive(Clone)]
pub(super) struct SpanTarget {
    pub(super) cell: Cell,
    pub(super) probability: f32,
    /// For each unary chain, the probability that the span is a constituent with that label.
    pub(super) chains: Distribution,
}

/// A sentence with its targets.
pub(super) struct Example {
    /// With the tree's tags.
    pub(super) tokens: Vec<Token>,
    pub(super) tags: Vec<Distribution>,
    /// In the order of `cells_of`.
    pub(super) spans: Vec<SpanTarget>,
    pub(super) functions: Vec<FunctionTarget>,
    pub(super) weight: f32,
}

pub(super) fn sentence_of(tree: &Tree) -> Sentence {
    Sentence::tagged(tree.tagged_words().map(|(word, tag)| (word, tag.unwrap_or_default())))
}

/// The student's number for each of a teacher's tags and chains, if it has the like.
pub(super) struct Renumbering {
    tags: Vec<Option<u32>>,
    chains: Vec<Option<u32>>,
}

pub(super) struct ExampleMaker<'d> {
    pub(super) grammar: &'d SiblingGrammar,
    pub(super) vocabulary: &'d Vocabulary,
    chain_ids: BTreeMap<&'d [u32], u32>,
    functions: FunctionTargets<'d>,
}

/// Adds `weight` times `other` to `sums`, with its entries renumbered.
fn mix(sums: &mut Distribution, other: &Distribution, numbers: &[Option<u32>], weight: f32) {
    for &(number, probability) in other {
        let Some(&Some(number)) = numbers.get(number as usize) else { continue };
        match sums.iter_mut().find(|(known, _)| *known == number) {
            Some((_, sum)) => *sum += weight * probability,
            None => sums.push((number, weight * probability)),
        }
    }
}

impl<'d> ExampleMaker<'d> {
    /// `kinds` has the kinds of function tag that each source of trees marks.
    pub(super) fn new(
        grammar: &'d SiblingGrammar,
        vocabulary: &'d Vocabulary,
        kinds: BTreeMap<usize, Kinds<'d>>,
    ) -> Self {
        let chain_ids = grammar.chains.iter().map(Vec::as_slice).zip(0..).collect();
        let functions = FunctionTargets::new(grammar, kinds);
        ExampleMaker { grammar, vocabulary, chain_ids, functions }
    }

    /// A rare chain stands for its lowest label.
    pub(super) fn chain_id(&self, chain: &[u32]) -> Option<u32> {
        let lowest = &chain[chain.len().checked_sub(1)?..];
        self.chain_ids.get(chain).or(self.chain_ids.get(lowest)).copied()
    }

    pub(super) fn renumbering(&self, shard: &Shard) -> Renumbering {
        let chain = |names: &Vec<String>| {
            let phrases = names.iter().map(|name| self.grammar.phrases.id(name));
            self.chain_id(&phrases.collect::<Option<Vec<_>>>()?)
        };
        Renumbering {
            tags: shard.tags.iter().map(|tag| self.grammar.tags.id(tag)).collect(),
            chains: shard.chains.iter().map(chain).collect(),
        }
    }

    /// The tree's constituents by cell, each with this probability.
    fn spans(&self, tree: &Tree, probability: f32) -> BTreeMap<usize, SpanTarget> {
        let span = |(cell, chain): (Cell, Vec<u32>)| {
            let chains = smallvec![(self.chain_id(&chain)?, probability)];
            Some((cell.index(), SpanTarget { cell, probability, chains }))
        };
        chains_of(tree, &self.grammar.phrases).into_iter().filter_map(span).collect()
    }

    fn with_spans(
        &mut self,
        one: &TrainingTree,
        sentence: &Sentence,
        spans: BTreeMap<usize, SpanTarget>,
    ) -> Example {
        let spans: Vec<SpanTarget> = spans.into_values().collect();
        let target = |node: Node<'_>| {
            let index = Cell { start: node.span().start, end: node.span().end }.index();
            let span = spans.binary_search_by_key(&index, |span| span.cell.index()).ok()?;
            self.functions.of(one, node, span)
        };
        let constituents = one.tree.nodes().filter(|node| node.is_constituent());
        let functions = constituents.filter_map(target).collect();
        let tokens = self.vocabulary.tokens(sentence);
        let tags = tokens.iter().map(|token| smallvec![(token.tag - 1, 1.0)]).collect();
        Example { tokens, tags, spans, functions, weight: one.weight }
    }

    /// The grammar has all the tree's tags.
    pub(super) fn example(&mut self, one: &TrainingTree) -> Example {
        self.with_spans(one, &sentence_of(&one.tree), self.spans(&one.tree, 1.0))
    }

    /// The same for a teacher's tree of `sentence`, mixed with the teacher's probabilities.
    pub(super) fn taught_example(
        &mut self,
        one: &TrainingTree,
        sentence: &Sentence,
        posteriors: &Posteriors,
        numbers: &Renumbering,
    ) -> Example {
        let (soft, hard) = (SOFT_SHARE, 1.0 - SOFT_SHARE);
        let mut spans = self.spans(&one.tree, hard);
        for span in
            posteriors.spans.iter().filter(|it| it.start < it.end && it.end <= sentence.len())
        {
            let (cell, probability) =
                (Cell { start: span.start, end: span.end }, soft * span.probability);
            let empty = || SpanTarget { cell, probability: 0.0, chains: Distribution::new() };
            let target = spans.entry(cell.index()).or_insert_with(empty);
            target.probability += probability;
            mix(&mut target.chains, &span.chains, &numbers.chains, probability);
        }
        let mut example = self.with_spans(one, sentence, spans);
        let given = sentence.tokens().zip(one.tree.tagged_words());
        for ((target, tags), (own, taught)) in
            example.tags.iter_mut().zip(&posteriors.tags).zip(given)
        {
            // Where a tag has been corrected, the teacher's probabilities are wrong too.
            if own.1 == taught.1 {
                target[0].1 = hard;
                mix(target, tags, &numbers.tags, soft);
            }
        }
        example
    }
}

#[cfg(test)]
mod tests {
    use super::super::dataset::tests::toy_dataset;
    use super::*;
    use crate::parser::guided::SpanPosterior;

    #[test]
    fn a_taught_example_mixes_the_tree_with_the_probabilities_under_the_students_numbers() {
        let dataset = toy_dataset();
        let (grammar, mut shard) = (&dataset.grammar, Shard::new(&dataset.grammar));
        shard.tags = ["V", "unknown", "N"].map(String::from).into();
        shard.chains = [["VP"], ["NP"]].map(|chain| chain.map(String::from).into()).into();
        let mut maker = ExampleMaker::new(grammar, &dataset.vocabulary, BTreeMap::new());
        let span = |end, probability, chains| SpanPosterior { start: 0, end, probability, chains };
        let posteriors = Posteriors {
            spans: vec![span(1, 0.2, smallvec![(0, 1.0)]), span(2, 0.9, smallvec![(1, 1.0)])],
            tags: vec![smallvec![(0, 0.3), (1, 0.1), (2, 0.6)], smallvec![(2, 1.0)]],
        };
        let tree = TrainingTree::parse("(ROOT (NP (N mill) (N corn)))");
        let words = sentence_of(&tree.tree);
        let example = maker.taught_example(&tree, &words, &posteriors, &maker.renumbering(&shard));

        let chain = |name| maker.chain_id(&[grammar.phrases.id(name).unwrap()]).unwrap();
        let [noun, verb] = ["N", "V"].map(|name| grammar.tags.id(name).unwrap());
        let (soft, hard) = (SOFT_SHARE, 1.0 - SOFT_SHARE);
        let [word, both] = &example.spans[..] else { panic!() };
        assert_eq!(word.chains[..], [(chain("VP"), soft * 0.2)]);
        assert_eq!(both.chains[..], [(chain("NP"), hard + soft * 0.9)]);
        assert_eq!((word.probability, both.probability), (soft * 0.2, hard + soft * 0.9));
        assert_eq!(example.tags[0][..], [(noun, hard + soft * 0.6), (verb, soft * 0.3)]);
    }
}
