//! From derivations to trees, and a sentence's trees one at a time.

use std::ops::Range;

use super::cost::{Cost, LogSum, NEVER};
use super::derivations::{Action, Derivations};
use super::partial::Cells;
use super::rules::Costs;
use super::words::Leaves;
use super::{ExactParser, SearchGoal};
use crate::error::Result;
use crate::parser::ScoredTree;
use crate::parser::ambiguity::{TreeForest, ranked_trees};
use crate::parser::forest::{KBest, Step, Within};
use crate::sentence::Sentence;
use crate::tree::TreeBuilder;

impl ExactParser {
    /// The label that trees show for a symbol of the chart, if they show one.
    #[inline]
    pub(super) fn label(&self, symbol: u32) -> Option<&str> {
        self.trie.is_nonterminal(symbol).then(|| self.grammar.shown_label(symbol))?
    }

    /// A full tree shows its root, though the start symbol may be a hidden one.
    pub(super) fn open_hidden_root(&self, tree: &mut TreeBuilder) {
        if self.label(self.grammar.start).is_none() {
            tree.open(self.grammar.nonterminals.name(self.grammar.start));
        }
    }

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
    fn write_steps(&self, steps: &[Step], sentence: &Sentence, tree: &mut TreeBuilder) {
        let mut is_shown = Vec::new();
        for step in steps {
            let Step::Enter { node, label } = *step else {
                if is_shown.pop() == Some(true) {
                    tree.close();
                }
                continue;
            };
            let shown = self.symbol(node).and_then(|symbol| self.parser.label(symbol));
            shown.inspect(|shown| tree.open(shown));
            is_shown.push(shown.is_some());
            if let Action::Leaf(leaf) = self.action(label) {
                self.parser.write_word(leaf, sentence, tree);
            }
        }
    }
}

impl TreeForest for Derivations<'_> {
    fn scored_tree(&self, steps: &[Step], sentence: &Sentence) -> ScoredTree {
        let mut tree = TreeBuilder::new(sentence.len());
        self.parser.open_hidden_root(&mut tree);
        self.write_steps(steps, sentence, &mut tree);
        let log_prob = self.parser.grammar.weighted.then(|| self.log_prob(steps));
        ScoredTree { tree: tree.finish(), log_prob }
    }

    fn renew(&mut self) {
        self.clear_suffixes();
    }
}

impl Cells for Derivations<'_> {
    fn leaves(&self) -> &Leaves {
        &self.leaves
    }

    fn costs(&self) -> &Costs {
        self.costs
    }

    fn size(&self) -> u64 {
        self.chart.items
    }

    fn for_each_item(&self, start: usize, mut visit: impl FnMut(u32, usize, Cost)) {
        for (symbol, row) in self.chart.rows(start) {
            let ends = (start + 1..=self.chart.tokens()).filter(|&end| row.cost(end) < NEVER);
            ends.for_each(|end| visit(symbol, end, row.cost(end)));
        }
    }

    fn write(
        &mut self,
        symbol: u32,
        span: Range<usize>,
        sentence: &Sentence,
        tree: &mut TreeBuilder,
    ) -> Within<()> {
        let node = if span.is_empty() { None } else { self.item(symbol, span) };
        let steps =
            KBest::default().derivation(self, node.unwrap_or(1 + symbol), 0)?.unwrap_or_default();
        self.budget.hold::<[u32; 8]>(steps.len())?;
        self.write_steps(&steps, sentence, tree);
        Ok(())
    }
}
