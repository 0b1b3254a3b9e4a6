//! Filling a sentence's chart, by either algorithm, at a resolution that holds its costs.

use std::sync::OnceLock;

use super::cost::{NEVER, Resolution};
use super::derivations::{Derivations, Storage};
use super::rules::Costs;
use super::task::{Scope, Task};
use super::words::Leaves;
use super::{ExactParser, cky, earley, lanes};
use crate::parser::Algorithm;
use crate::parser::forest::{Budget, NodeId, OverBudget, Within};

/// Buffers that grew past this many entries are freed, not kept for the next sentence.
pub(super) const MOST_KEPT_ENTRIES: u64 = 1 << 23;

/// One thread's chart and buffers.
#[derive(Default)]
pub(crate) struct Workspace {
    storage: Storage,
    cky: cky::Scratch,
    earley: earley::Scratch,
    is_oversized: bool,
}

impl Workspace {
    /// Keeps the buffers of a sentence that is done.
    pub(super) fn take_back(&mut self, derivations: Derivations) {
        if !self.is_oversized && derivations.budget.entries() <= MOST_KEPT_ENTRIES {
            self.storage = derivations.into_storage();
        }
    }
}

/// What will be read off a chart.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    BestTree,
    AllTrees,
    Fragments,
}

/// The grammar at one resolution.
pub(super) struct Compiled {
    costs: Costs,
    tables: Tables,
}

enum Tables {
    Cky(Box<cky::Tables>),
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
            Compiled { costs, tables }
        })
    }

    /// The node of the start symbol over the whole sentence.
    pub(super) fn root(&self, derivations: &Derivations) -> Option<NodeId> {
        derivations.item(self.grammar.start, 0..derivations.chart.tokens())
    }

    /// There is at least one token.
    pub(super) fn search(
        &self,
        mut leaves: Leaves,
        purpose: Purpose,
        budget: Budget,
        workspace: &mut Workspace,
    ) -> Within<Derivations<'_>> {
        let scope =
            if purpose == Purpose::Fragments { Scope::Everything } else { Scope::FullParses };
        let mut resolution = Resolution::for_length(leaves.tokens());
        loop {
            let compiled = self.compiled(resolution);
            leaves.set_costs(resolution);
            let mut spent = budget;
            if let Err(limit) = self.fill(compiled, &leaves, scope, &mut spent, workspace) {
                // A search that stops part way leaves its buffers in no known state.
                *workspace = Workspace::default();
                return Err(limit);
            }
            workspace.is_oversized = spent.entries() > MOST_KEPT_ENTRIES;
            if workspace.is_oversized {
                (workspace.cky, workspace.earley) = Default::default();
            }
            let chart = &workspace.storage.chart;
            // Whatever overflowed is worse than a tree that did not.
            let has_best = purpose == Purpose::BestTree
                && chart.cost(self.grammar.start, 0..leaves.tokens()) < NEVER;
            if has_best || chart.is_in_range(compiled.costs.overhead) {
                let storage = std::mem::take(&mut workspace.storage);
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
        scope: Scope,
        budget: &mut Budget,
        workspace: &mut Workspace,
    ) -> Within<()> {
        let (trie, costs, root) = (&self.trie, &compiled.costs, self.grammar.start);
        let chart = &mut workspace.storage.chart;
        chart.reset(leaves.tokens(), trie.symbols, budget)?;
        let (simd, task) = (self.simd, Task { trie, root, leaves, scope, chart, budget });
        match &compiled.tables {
            Tables::Cky(tables) => {
                cky::Search { task, simd, tables, scratch: &mut workspace.cky }.run()
            }
            Tables::Earley(tables) => {
                let scratch = &mut workspace.earley;
                lanes::run(simd, earley::Search { task, tables, costs, scratch })
            }
        }?;
        chart.seal();
        Ok(())
    }
}
