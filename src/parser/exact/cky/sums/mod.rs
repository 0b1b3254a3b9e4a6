//! Inside and outside probabilities, by CKY's rows and hooks in the sum-product semiring.
//!
//! The values are `f64`. Each start's rows are scaled by a power of two, which keeps them in range
//! however long the sentence is. Where that is not enough, or the grammar has a unary cycle that is long
//! or of infinite weight, there is no result here, and the caller sums the forest edge by edge.

mod inside;
mod outside;
pub(super) mod rows;
mod unary;

use std::sync::Arc;

use super::tables::{Hook, Tables};
use super::wanted::Wanted;
use crate::grammar::Grammar;
use crate::parser::exact::rules::{ABSENT, Trie};
use crate::parser::exact::words::Leaves;
use crate::parser::forest::Budget;
use crate::simd::Simd;
use inside::Picked;
use rows::Rows;
use unary::Weighted;

/// A grammar in the form that the sums run on.
pub(in crate::parser::exact) struct SumTables {
    tables: Arc<Tables>,
    /// For each binary rule.
    weights: Vec<f64>,
    /// The user's unary rules, each with its number.
    unary_rules: Vec<(Weighted, u32)>,
    /// Applied in order, these add to a span's values all that unary chains make of them.
    closure: Vec<Weighted>,
    root: u32,
    /// Whether some tree has an empty node. The outside pass does not look inside those.
    has_empty_nodes: bool,
}

/// All that is kept of one position.
#[derive(Default)]
struct Position {
    /// For each symbol, its row among those that start here. Row 0 stands for all that the context
    /// filter refused, and stays zero.
    places: Vec<u32>,
    rows: Rows,
    /// What those rows were multiplied by.
    scale: f64,
    /// The steps of the unary closure whose symbols have rows, with those for the symbols.
    closure: Vec<Weighted>,
    /// The binary rules that split here, each with its right child's row and its hook's.
    folded: Vec<[u32; 3]>,
    hook_rows: Rows,
    hooks: Vec<Hook>,
    /// Where the hooks of each left child begin, and where the last end.
    lefts: Vec<u32>,
    /// The outside probabilities of the hooks.
    hook_outside: Rows,
}

/// Scratch buffers, reused between sentences.
#[derive(Default)]
pub(in crate::parser::exact) struct SumScratch {
    wanted: Wanted,
    positions: Vec<Position>,
    is_live: Vec<bool>,
    /// The rules that split at the current position, as in [`Position::folded`], and their hooks'
    /// numbers in the grammar.
    listed: Vec<[u32; 3]>,
    numbers: Vec<u32>,
    picked: Vec<Picked>,
    outside: Rows,
}

struct Summation<'s> {
    grammar: &'s SumTables,
    leaves: &'s Leaves,
    scratch: &'s mut SumScratch,
    budget: Budget,
    /// Whether every position keeps its rows, for the outside pass.
    keeps_rows: bool,
}

impl SumTables {
    /// `None` if the grammar is not one that can be summed in this way.
    pub(in crate::parser::exact) fn new(
        grammar: &Grammar,
        trie: &Trie,
        tables: Arc<Tables>,
    ) -> Option<SumTables> {
        // Rules that are in no tree must not keep the others from being summed here.
        let reachable = grammar.reachable();
        let mut used = grammar.clone();
        used.rules.retain(|rule| reachable[rule.parent as usize]);
        let mut unary_rules = Vec::new();
        for (rule, number) in grammar.rules.iter().zip(0..).filter(|(rule, _)| !rule.is_lexical()) {
            if let ([child], true) = (&rule.children[..], reachable[rule.parent as usize]) {
                let (parent, child, weight) = (rule.parent, trie.symbol(*child), rule.weight);
                unary_rules.push((Weighted { parent, child, weight }, number));
            }
        }
        let weight = |&rule: &u32| match rule {
            ABSENT => 1.0,
            _ => grammar.rules[rule as usize].weight,
        };
        let weights: Vec<f64> = tables.origins.iter().map(weight).collect();
        let has_empty_nodes = used.rules.iter().any(|rule| rule.children.is_empty());
        let mut units: Vec<Weighted> = unary_rules.iter().map(|&(rule, _)| rule).collect();
        if has_empty_nodes {
            units.extend(unary::beside_empty_children(&used, trie, &tables, &weights)?);
        }
        let closure = unary::closure(tables.symbols, units.into_iter())?;
        let root = grammar.start;
        Some(SumTables { tables, weights, unary_rules, closure, root, has_empty_nodes })
    }

    /// The natural log of the sentence's probability, if it is over zero and can be found here.
    /// With `counts`, it also adds to each rule's the number of times that it is expected to be used.
    pub(in crate::parser::exact) fn log_inside(
        &self,
        simd: Simd,
        leaves: &Leaves,
        scratch: &mut SumScratch,
        counts: Option<&mut [f64]>,
    ) -> Option<f64> {
        let (budget, keeps_rows) = (Budget::FOREST, counts.is_some());
        if keeps_rows && self.has_empty_nodes {
            return None;
        }
        let mut sum = Summation { grammar: self, leaves, scratch, budget, keeps_rows };
        let mut run = || {
            let Summation { scratch, budget, .. } = &mut sum;
            scratch
                .wanted
                .find(simd, &self.tables.filter, (leaves, self.root), false, budget)
                .ok()?;
            simd.vectorize(
                #[inline(always)]
                || sum.inside(),
            )
        };
        let mut found = run();
        if let (Some((scaled, _)), Some(counts)) = (found, counts) {
            let counted = simd.vectorize(
                #[inline(always)]
                || sum.outside(scaled, counts),
            );
            found = found.filter(|_| counted.is_some());
        }
        if sum.budget.is_large() {
            *scratch = SumScratch::default();
        }
        found.map(|(_, log_inside)| log_inside)
    }
}
