//! From derivations to trees, and a sentence's trees one at a time.

use super::cost::LogSum;
use super::derivations::{Action, Derivations};
use super::{ExactParser, SearchGoal};
use crate::error::Result;
use crate::parser::ambiguity::{TreeForest, ranked_trees};
use crate::parser::forest::Step;
use crate::parser::{NO_TAG, ScoredTree};
use crate::sentence::Sentence;
use crate::tree::TreeBuilder;

impl ExactParser {
    /// Every full tree of `sentence`, best first. Each is found when it is asked for.
    pub(crate) fn trees<'a>(
        &'a self,
        sentence: &'a Sentence,
    ) -> Result<impl Iterator<Item = Result<ScoredTree>>> {
        let mut forest = None;
        if !sentence.is_empty() {
            let derivations = self.chart(sentence, SearchGoal::AllTrees)?;
            forest = self.root(&derivations).map(|root| ranked_trees(derivations, root, sentence));
        }
        Ok(forest.into_iter().flatten())
    }
}

impl Derivations<'_> {
    /// The natural log of a derivation's probability.
    pub(super) fn log_prob(&self, steps: &[Step]) -> f64 {
        let mut sum = LogSum::default();
        for step in steps {
            let Step::Enter { label, .. } = *step else { continue };
            match self.action(label) {
                Action::Advance => {}
                Action::Rule(rule) => sum.add(self.parser.log_weights[rule]),
                Action::Leaf(leaf) => sum.add(leaf.log_weight),
            }
        }
        sum.total()
    }

    /// Adds a derivation's nodes to `tree`.
    pub(super) fn write(&self, steps: &[Step], sentence: &Sentence, tree: &mut TreeBuilder) {
        let ExactParser { grammar, trie, .. } = self.parser;
        let mut is_shown = Vec::new();
        for step in steps {
            let Step::Enter { node, label } = *step else {
                if is_shown.pop() == Some(true) {
                    tree.close();
                }
                continue;
            };
            let nonterminal = self.symbol(node).filter(|&symbol| trie.is_nonterminal(symbol));
            let shown = nonterminal.and_then(|id| grammar.node_label(id, is_shown.is_empty()));
            shown.inspect(|shown| tree.open(shown));
            is_shown.push(shown.is_some());
            if let Action::Leaf(leaf) = self.action(label) {
                let word = sentence.word(leaf.position);
                match self.parser.tag_under(leaf) {
                    Some(tag) => tree.tagged_word(tag, word),
                    None if is_shown == [false] => {
                        tree.tagged_word(sentence.tag(leaf.position).unwrap_or(NO_TAG), word)
                    }
                    None => tree.word(word),
                }
            }
        }
    }
}

impl TreeForest for Derivations<'_> {
    fn scored_tree(&self, steps: &[Step], sentence: &Sentence) -> ScoredTree {
        let mut tree = TreeBuilder::new(sentence.len());
        self.write(steps, sentence, &mut tree);
        let log_prob = self.parser.grammar.weighted.then(|| self.log_prob(steps));
        ScoredTree { tree: tree.finish(), log_prob }
    }

    fn renew(&mut self) {
        self.clear_suffixes();
    }
}
