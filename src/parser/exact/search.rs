//! Filling a sentence's chart, by either algorithm, at a resolution that holds its costs.

use std::sync::{Arc, OnceLock};

use super::cost::{LogSum, NEVER, Resolution};
use super::derivations::{Derivations, Storage};
use super::rules::Costs;
use super::sparse::{self, Sparse, SparseChart};
use super::task::{SearchGoal, Task};
use super::words::Leaves;
use super::{ExactParser, cky, earley, lanes};
use crate::parser::Algorithm;
use crate::parser::forest::{Budget, NodeId, OverBudget, Within};
use crate::sentence::Sentence;

/// The chart and scratch buffers of one thread, reused between sentences.
#[derive(Default)]
pub(crate) struct ExactScratch {
    storage: Storage,
    cky: cky::CkyScratch,
    earley: earley::EarleyScratch,
    pub(super) sums: cky::SumScratch,
    sparse: SparseChart,
    is_oversized: bool,
}

impl ExactScratch {
    /// Keeps the buffers of a sentence that is done.
    pub(super) fn recycle(&mut self, derivations: Derivations) {
        if !self.is_oversized && !derivations.budget.is_large() {
            self.storage = derivations.into_storage();
        }
    }
}

/// The grammar at one resolution.
pub(super) struct Compiled {
    costs: Costs,
    tables: Tables,
    sparse: Option<sparse::Tables>,
}

enum Tables {
    Cky(Arc<cky::Tables>),
    Earley(Box<earley::Tables>),
}

/// Each is compiled when a sentence first needs it.
pub(super) type Resolutions = [OnceLock<Compiled>; Resolution::COUNT];

impl ExactParser {
    fn compiled(&self, resolution: Resolution) -> &Compiled {
        self.resolutions[resolution.index()].get_or_init(|| {
            let costs = Costs::new(&self.grammar, &self.log_weights, &self.trie, resolution);
            let tables = match self.options.algorithm {
                Algorithm::Cky => {
                    Tables::Cky(cky::Tables::new(&self.grammar, &self.trie, &costs).into())
                }
                Algorithm::Earley => Tables::Earley(earley::Tables::new(&self.trie, &costs).into()),
            };
            let sparse =
                self.tries_sparse.then(|| sparse::Tables::new(&self.grammar, &self.trie, &costs));
            Compiled { costs, tables, sparse: sparse.flatten() }
        })
    }

    /// CKY's tables, whichever algorithm finds the best tree.
    pub(super) fn cky_tables(&self) -> Arc<cky::Tables> {
        match self.compiled(Resolution::for_length(1)) {
            Compiled { tables: Tables::Cky(tables), .. } => tables.clone(),
            Compiled { costs, .. } => cky::Tables::new(&self.grammar, &self.trie, costs).into(),
        }
    }

    /// The node of the start symbol over the whole sentence.
    pub(super) fn root(&self, derivations: &Derivations) -> Option<NodeId> {
        derivations.item(self.grammar.start, 0..derivations.chart.tokens())
    }

    /// A search with buffers of its own, for a sentence that is not one of a batch.
    pub(super) fn chart(&self, sentence: &Sentence, goal: SearchGoal) -> Within<Derivations<'_>> {
        self.search(self.match_words(sentence), goal, self.budget, &mut ExactScratch::default())
    }

    /// The sentence's items, if the grammar is small and they are few.
    pub(super) fn sparse_search<'s>(
        &'s self,
        leaves: &'s mut Leaves,
        scratch: &'s mut ExactScratch,
    ) -> Option<Sparse<'s>> {
        let resolution = Resolution::for_length(leaves.tokens());
        let (Compiled { costs, sparse, .. }, chart) =
            (self.compiled(resolution), &mut scratch.sparse);
        let (tables, log_prob) = (sparse.as_ref()?, LogSum::default());
        leaves.set_costs(resolution);
        chart.fill(tables, leaves, self.budget).then_some(Sparse {
            parser: self,
            tables,
            costs,
            leaves,
            chart,
            log_prob,
        })
    }

    /// Fills the chart of a sentence of one token or more.
    pub(super) fn search(
        &self,
        mut leaves: Leaves,
        goal: SearchGoal,
        budget: Budget,
        scratch: &mut ExactScratch,
    ) -> Within<Derivations<'_>> {
        let mut resolution = Resolution::for_length(leaves.tokens());
        loop {
            let compiled = self.compiled(resolution);
            leaves.set_costs(resolution);
            let mut spent = budget;
            if let Err(limit) = self.fill(compiled, &leaves, goal, &mut spent, scratch) {
                // A search that stops part way leaves its buffers in no known state.
                *scratch = ExactScratch::default();
                return Err(limit);
            }
            scratch.is_oversized = spent.is_large();
            if scratch.is_oversized {
                (scratch.cky, scratch.earley) = Default::default();
            }
            let chart = &scratch.storage.chart;
            // Saturated costs cannot affect the best tree if its own cost is finite.
            let has_best = goal == SearchGoal::BestTree
                && chart.cost(self.grammar.start, 0..leaves.tokens()) < NEVER;
            if has_best || chart.is_in_range(compiled.costs.overhead) {
                let storage = std::mem::take(&mut scratch.storage);
                return Ok(Derivations::new(self, &compiled.costs, leaves, storage));
            }
            // Only a tree with millions of empty nodes is out of range at every resolution.
            resolution = resolution.coarser().ok_or(OverBudget::TreeSize)?;
        }
    }

    fn fill(
        &self,
        compiled: &Compiled,
        leaves: &Leaves,
        goal: SearchGoal,
        budget: &mut Budget,
        scratch: &mut ExactScratch,
    ) -> Within<()> {
        let (trie, root) = (&self.trie, self.grammar.start);
        let chart = &mut scratch.storage.chart;
        chart.reset(leaves.tokens(), trie.symbols, budget)?;
        let (simd, task) = (self.simd, Task { trie, root, leaves, goal, chart, budget });
        match &compiled.tables {
            Tables::Cky(tables) => {
                cky::Search { task, simd, tables, scratch: &mut scratch.cky }.run()
            }
            Tables::Earley(tables) => {
                let scratch = &mut scratch.earley;
                lanes::run(simd, earley::Search { task, tables, scratch })
            }
        }?;
        chart.seal();
        Ok(())
    }
}
