//! The Viterbi backtrace. The chart has no back-pointers, so a node's best rule and split are recomputed.
//!
//! Rules are tried from the likeliest down, and the winner is nearly always among the first few.

use std::ops::Range;

use super::chart::{Chart, Row};
use super::cost::{Cost, NEVER, plus};
use super::rules::{Costs, Dotted, Trie};
use crate::grammar::{Grammar, Symbol};
use crate::parser::forest::{Budget, Within};

/// The search for one node's best edge.
pub(super) struct Backtrace<'b> {
    pub(super) grammar: &'b Grammar,
    pub(super) trie: &'b Trie,
    pub(super) costs: &'b Costs,
    pub(super) chart: &'b Chart,
    pub(super) span: Range<usize>,
    /// The node's best cost.
    pub(super) target: Cost,
    /// By the number of words still to cover, the minimum cost of a rule's children so far.
    pub(super) reach: &'b mut Vec<Cost>,
    pub(super) budget: &'b mut Budget,
}

impl<'b> Backtrace<'b> {
    /// The first of `rules` whose children after the `dot` reach the target, and the earliest
    /// place where the first of them then ends.
    pub(super) fn best_rule(
        mut self,
        rules: impl Iterator<Item = Dotted>,
        dot: usize,
    ) -> Within<(Dotted, usize)> {
        let Range { start, end } = self.span;
        for dotted in rules {
            self.budget.work(1)?;
            let (row, empty) = (self.row(dotted.symbol, start), self.empty(dotted.symbol));
            if row.is_none() && empty == NEVER {
                continue;
            }
            let children = &self.grammar.rules[dotted.rule as usize].children[dot..];
            let cost = self.costs.rules[dotted.rule as usize];
            // Most rules fail, and for a long rule one pass rejects all splits at once.
            if children.len() > 2 && !self.reaches_target(children, start, cost)? {
                continue;
            }
            let splits = match children.len() {
                1 => end..end + 1,
                _ if self.trie.is_lexical(dotted.symbol) => start..end.min(start + 1) + 1,
                _ => start..end + 1,
            };
            self.budget.work(splits.len())?;
            for split in splits {
                let own =
                    if split == start { empty } else { row.map_or(NEVER, |it| it.cost(split)) };
                let cost = cost + own;
                if cost <= self.target && self.reaches_target(&children[1..], split, cost)? {
                    return Ok((dotted, split));
                }
            }
        }
        unreachable!("some rule gave the node its cost")
    }

    fn row(&self, symbol: u32, start: usize) -> Option<Row<'b>> {
        if start < self.span.end { self.chart.row(symbol, start) } else { None }
    }

    fn empty(&self, symbol: u32) -> Cost {
        self.costs.empty[symbol as usize]
    }

    /// Whether `symbol` covers the last `words` of the span, within the target, after this `cost`.
    #[inline]
    fn finishes(&self, symbol: u32, words: usize, cost: Cost) -> bool {
        let end = self.span.end;
        let own =
            if words == 0 { self.empty(symbol) } else { self.chart.cost(symbol, end - words..end) };
        cost + own <= self.target
    }

    /// The same for several `children`, from `start` on.
    #[inline]
    fn reaches_target(&mut self, children: &[Symbol], start: usize, cost: Cost) -> Within<bool> {
        let words = self.span.end - start;
        match *children {
            [] => Ok(true),
            [only] => Ok(self.finishes(self.trie.symbol(only), words, cost)),
            [ref others @ .., last] => {
                let mut open = self.advance(others, words, cost)?;
                let last = self.trie.symbol(last);
                Ok(open.any(|words| {
                    self.reach[words] <= self.target
                        && self.finishes(last, words, self.reach[words])
                }))
            }
        }
    }

    /// Fills `reach` for these children, and gives the part of it that may be within the target.
    fn advance(&mut self, children: &[Symbol], words: usize, cost: Cost) -> Within<Range<usize>> {
        self.reach.clear();
        self.reach.resize(words, NEVER);
        self.reach.push(cost);
        let (end, mut open) = (self.span.end, words..words + 1);
        for &child in children {
            let symbol = self.trie.symbol(child);
            let (empty, is_lexical) = (self.empty(symbol), self.trie.is_lexical(symbol));
            let (mut low, mut high, mut steps) = (words + 1, 0, open.len());
            // A child only lowers the words left, so ascending order can update `reach` in place.
            for left in open {
                let cost = self.reach[left];
                if cost > self.target {
                    continue;
                }
                self.reach[left] = plus(cost, empty);
                if let Some(row) = self.row(symbol, end - left) {
                    let min_left = if is_lexical { left - 1 } else { 0 };
                    let offers = &row.costs_back_from(end)[min_left..left];
                    for (known, own) in self.reach[min_left..left].iter_mut().zip(offers) {
                        *known = (cost + own).min(*known);
                    }
                    (low, high, steps) = (low.min(min_left), left, steps + offers.len() / 4);
                }
                if empty < NEVER {
                    (low, high) = (low.min(left), left + 1);
                }
            }
            self.budget.work(steps)?;
            open = low..high;
            if open.is_empty() {
                break;
            }
        }
        Ok(open)
    }
}
