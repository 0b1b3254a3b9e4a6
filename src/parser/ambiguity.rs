//! Reading n-best lists, tree counts and inside probabilities from a parse forest.

use num_bigint::BigUint;

use super::forest::{self, Budget, Hypergraph, KBest, NodeId, Step, Within};
use super::{Parse, ParserOptions, ScoredTree, TreeCount};
use crate::error::{Error, Result};
use crate::sentence::Sentence;

/// One sentence's forest, whose derivations are trees.
pub(super) trait TreeForest: Hypergraph {
    fn scored_tree(&self, steps: &[Step], sentence: &Sentence) -> ScoredTree;

    /// Begins a new budget.
    fn renew(&mut self);
}

/// Which of these a parse is to carry.
#[derive(Clone, Copy)]
pub(super) struct Extras {
    count: bool,
    pub(super) inside: bool,
    k_best: usize,
}

impl Extras {
    pub(super) fn new(options: &ParserOptions, is_weighted: bool) -> Extras {
        Extras {
            count: options.count_parses,
            inside: options.inside && is_weighted,
            k_best: options.k_best,
        }
    }

    /// Whether any of them looks past the best tree.
    pub(super) fn need_all_trees(self) -> bool {
        self.count || self.inside || self.k_best > 1
    }

    /// Adds them to the parse of a sentence that has no full tree.
    pub(super) fn add_none(self, parse: &mut Parse) {
        parse.parses = self.count.then_some(TreeCount(Some(BigUint::ZERO)));
        parse.log_inside = self.inside.then_some(f64::NEG_INFINITY);
    }

    /// Adds those that a full parse lacks. Each has its own budget; one that passes it is left out, and
    /// `reason` says so.
    pub(super) fn add(
        self,
        forest: &mut impl TreeForest,
        root: NodeId,
        sentence: &Sentence,
        parse: &mut Parse,
    ) {
        if self.k_best > 0 {
            parse.k_best.push(ScoredTree { tree: parse.tree.clone(), log_prob: parse.log_prob });
            if let Err(limit) = self.add_runners_up(forest, root, sentence, &mut parse.k_best) {
                parse.reason = Some(format!("{limit}; only {} trees listed", parse.k_best.len()));
            }
        }
        if self.count {
            forest.renew();
            *forest.budget() = Budget::EDGES;
            match forest::count(forest, root) {
                Ok(count) => parse.parses = Some(count),
                Err(limit) => parse.reason = Some(format!("{limit}; trees not counted")),
            }
        }
        if self.inside && parse.log_inside.is_none() {
            forest.renew();
            *forest.budget() = Budget::EDGES;
            match forest::log_inside(forest, root) {
                Ok(total) => parse.log_inside = Some(total),
                Err(limit) => parse.reason = Some(format!("{limit}; trees not summed")),
            }
        }
    }

    fn add_runners_up(
        self,
        forest: &mut impl TreeForest,
        root: NodeId,
        sentence: &Sentence,
        trees: &mut Vec<ScoredTree>,
    ) -> Within<()> {
        let mut ranking = KBest::default();
        for rank in 1..self.k_best {
            let Some(steps) = ranking.derivation(forest, root, rank)? else { break };
            forest.budget().hold::<[u32; 8]>(steps.len())?;
            trees.push(forest.scored_tree(&steps, sentence));
        }
        Ok(())
    }
}

/// The trees under `root`, best first, each found when it is asked for.
pub(super) fn ranked_trees(
    mut forest: impl TreeForest,
    root: NodeId,
    sentence: &Sentence,
) -> impl Iterator<Item = Result<ScoredTree>> {
    let (mut ranking, mut is_spent) = (KBest::default(), false);
    (0..).map_while(move |rank| {
        let found = if is_spent { Ok(None) } else { ranking.derivation(&mut forest, root, rank) };
        is_spent = !matches!(found, Ok(Some(_)));
        Some(
            found
                .transpose()?
                .map(|steps| forest.scored_tree(&steps, sentence))
                .map_err(Error::from),
        )
    })
}
