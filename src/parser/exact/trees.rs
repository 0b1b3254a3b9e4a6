//! From derivations to trees, and a sentence's trees one at a time.

use super::cost::LogSum;
use super::derivations::{Action, Derivations};
use super::{ExactParser, Purpose, Workspace};
use crate::corpus::Sentence;
use crate::error::{Error, Result};
use crate::parser::forest::{NodeId, Ranking, Step, Within};
use crate::parser::{NO_TAG, ScoredTree};
use crate::tree::TreeBuilder;

impl ExactParser {
    /// The label that trees show for a symbol, if they show one.
    pub(super) fn label(&self, symbol: u32) -> Option<&str> {
        ((symbol as usize) < self.trie.nonterminals).then(|| self.grammar.shown_label(symbol))?
    }

    /// The natural log of a derivation's probability.
    pub(super) fn log_prob(&self, derivations: &Derivations, steps: &[Step]) -> f64 {
        let mut sum = LogSum::default();
        for step in steps {
            let Step::Enter { label, .. } = *step else { continue };
            match derivations.action(label) {
                Action::GoOn => {}
                Action::Rule(rule) => sum.add(self.log_weights[rule]),
                Action::Leaf(leaf) => sum.add(leaf.log_weight),
            }
        }
        sum.total()
    }

    /// Adds a derivation's nodes to `tree`.
    pub(super) fn write(
        &self,
        derivations: &Derivations,
        steps: &[Step],
        sentence: &Sentence,
        tree: &mut TreeBuilder,
    ) {
        let mut is_shown = Vec::new();
        for step in steps {
            let Step::Enter { node, label } = *step else {
                if is_shown.pop() == Some(true) {
                    tree.close();
                }
                continue;
            };
            let symbol = derivations.symbol(node);
            // `--start` may name a symbol that is otherwise hidden.
            let top = symbol.filter(|&symbol| {
                is_shown.is_empty() && (symbol as usize) < self.trie.nonterminals
            });
            let shown = symbol.and_then(|symbol| self.label(symbol));
            let shown = shown.or(top.map(|top| self.grammar.nonterminals.name(top)));
            shown.inspect(|shown| tree.open(shown));
            is_shown.push(shown.is_some());
            if let Action::Leaf(leaf) = derivations.action(label) {
                let word = sentence.word(leaf.position);
                match self.tag_under(leaf) {
                    Some(tag) => tree.tagged_word(tag, word),
                    None if is_shown == [false] => {
                        tree.tagged_word(sentence.tag(leaf.position).unwrap_or(NO_TAG), word)
                    }
                    None => tree.word(word),
                }
            }
        }
    }

    pub(super) fn scored_tree(
        &self,
        derivations: &Derivations,
        steps: &[Step],
        sentence: &Sentence,
    ) -> ScoredTree {
        let mut tree = TreeBuilder::new(sentence.len());
        self.write(derivations, steps, sentence, &mut tree);
        ScoredTree {
            tree: tree.finish(),
            log_prob: self.grammar.weighted.then(|| self.log_prob(derivations, steps)),
        }
    }

    /// Every full tree of `sentence`, best first. Each is found when it is asked for.
    pub(crate) fn trees(&self, sentence: &Sentence) -> Result<Trees<'_>> {
        let mut trees = Trees {
            parser: self,
            sentence: sentence.clone(),
            forest: None,
            ranking: Ranking::default(),
            rank: 0,
        };
        if !sentence.is_empty() {
            let leaves = self.match_words(sentence);
            let derivations =
                self.search(leaves, Purpose::AllTrees, self.budget, &mut Workspace::default())?;
            trees.forest = self.root(&derivations).map(|root| (derivations, root));
        }
        Ok(trees)
    }
}

/// The trees of one sentence, best first. A grammar with a cycle can have infinitely many.
pub struct Trees<'p> {
    parser: &'p ExactParser,
    sentence: Sentence,
    /// `None` once there are no more.
    forest: Option<(Derivations<'p>, NodeId)>,
    ranking: Ranking,
    rank: usize,
}

impl Trees<'_> {
    fn find_next(&mut self) -> Within<Option<ScoredTree>> {
        let Some((mut derivations, root)) = self.forest.take() else { return Ok(None) };
        let Some(steps) = self.ranking.derivation(&mut derivations, root, self.rank)? else {
            return Ok(None);
        };
        let tree = self.parser.scored_tree(&derivations, &steps, &self.sentence);
        self.forest = Some((derivations, root));
        self.rank += 1;
        Ok(Some(tree))
    }
}

impl Iterator for Trees<'_> {
    /// An error, which is the last item, says that the sentence's budget is spent.
    type Item = Result<ScoredTree>;

    fn next(&mut self) -> Option<Result<ScoredTree>> {
        self.find_next().map_err(Error::from).transpose()
    }
}
