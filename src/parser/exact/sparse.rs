//! CKY item by item, for a small grammar whose chart is nearly empty.
//!
//! Rows of sixteen ends are wasted on a few phrases a word. Here each item is listed with its
//! back-pointer, and one pass serves both the best tree and the fragments. Costs and ties are those of
//! the other searches, which take over if a sentence has many items.

use std::cmp::Reverse;
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::ExactParser;
use super::cost::{Cost, LogSum};
use super::loops::ensure_len;
use super::partial::Cells;
use super::rules::{ABSENT, Costs, Trie};
use super::sets::Groups;
use super::words::Leaves;
use crate::grammar::Grammar;
use crate::parser::forest::{Budget, Within};
use crate::sentence::Sentence;
use crate::tree::TreeBuilder;

/// The most symbols, and the most binary and unary rules, of a small grammar.
const MAX_SIZE: usize = 4096;
/// The most cells of symbols by positions.
const MAX_CELLS: usize = 1 << 20;
/// Past this many steps a token, rows are quicker.
const MAX_STEPS_PER_TOKEN: usize = 400;
/// Three costs under this add up within 32 bits.
const MAX_COST: u64 = 1 << 30;

/// A way to build an item: its cost in the high half; then its rule's rank, or 0 for a leaf; then its
/// split, or its leaf's place among the token's. So the least is the best, ties included.
type Key = u64;

const NO_KEY: Key = Key::MAX;
const COST_BITS: Key = !0 << 32;

/// A rule of one or two children. A longer one has a symbol of its own for its tail.
#[derive(Clone, Copy)]
struct Step {
    parent: u32,
    left: u32,
    right: u32,
    /// The user's rule, unless the parent is a tail.
    rule: u32,
    /// What it adds to a key.
    key: Key,
}

pub(super) struct Tables {
    symbols: usize,
    /// By rank, from 1.
    steps: Vec<Step>,
    /// By the child, or the left one.
    unary: Groups<Step>,
    binary: Groups<Step>,
}

impl Tables {
    /// `None` unless the grammar is small, and has no empty rules.
    pub(super) fn new(grammar: &Grammar, trie: &Trie, costs: &Costs) -> Option<Tables> {
        let mut rules: Vec<_> =
            grammar.rules.iter().zip(0..).filter(|it| !it.0.is_lexical()).collect();
        if rules.len().max(trie.symbols) > MAX_SIZE {
            return None;
        }
        rules.sort_by_key(|(rule, _)| Reverse(rule.weight.to_bits()));
        let (mut steps, mut tails) = (Vec::new(), FxHashMap::default());
        let mut add = |parent, left, right, rule: u32| {
            let cost = costs.rules.get(rule as usize).map_or(0, |&cost| Key::from(cost));
            let key = cost << 32 | (steps.len() as Key + 1) << 16;
            steps.push(Step { parent, left, right, rule, key });
        };
        for (rule, number) in rules {
            let mut children = rule.children.iter().map(|&child| trie.symbol(child));
            let left = children.next()?;
            let right = children.rev().reduce(|rest, first| {
                let fresh = (trie.symbols + tails.len()) as u32;
                *tails.entry((first, rest)).or_insert_with(|| {
                    add(fresh, first, rest, ABSENT);
                    fresh
                })
            });
            add(rule.parent, left, right.unwrap_or(ABSENT), number);
        }
        let symbols = trie.symbols + tails.len();
        let [unary, binary] = [true, false].map(|is_unary| {
            let chosen = steps.iter().filter(|step| (step.right == ABSENT) == is_unary);
            Groups::new(symbols, chosen.map(|&step| (step.left, step)))
        });
        (steps.len() <= MAX_SIZE).then_some(Tables { symbols, steps, unary, binary })
    }
}

#[derive(Clone, Copy)]
struct Item {
    key: Key,
    symbol: u32,
    end: u32,
    /// The next shorter item of the same symbol and start.
    shorter: u32,
}

/// The items of the start that is being filled. Between starts, all are blank.
#[derive(Default)]
struct Open {
    /// By end and symbol.
    keys: Vec<Key>,
    /// By end, the symbols that have a key.
    symbols: Vec<Vec<u32>>,
    farthest: usize,
}

impl Open {
    /// Gives whether the item's cost fell.
    #[inline(always)]
    fn offer(&mut self, tables: &Tables, symbol: u32, end: usize, key: Key) -> bool {
        let slot = &mut self.keys[end * tables.symbols + symbol as usize];
        let known = std::mem::replace(slot, key.min(*slot));
        if known == NO_KEY {
            self.symbols[end].push(symbol);
            self.farthest = self.farthest.max(end);
        }
        key >> 32 < known >> 32
    }
}

#[derive(Default)]
pub(super) struct SparseChart {
    /// From the last start to the first, and for each by rising end.
    items: Vec<Item>,
    /// For each start, and the sentence's end, where its items end.
    bounds: Vec<usize>,
    /// By start and symbol, its longest item.
    longest: Vec<u32>,
    open: Open,
    improved: Vec<u32>,
    /// The items that are yet to be written, each with its start; or else brackets to close.
    unwritten: Vec<Option<(Item, usize)>>,
}

impl SparseChart {
    /// Gives whether it could, in the steps allowed.
    pub(super) fn fill(&mut self, tables: &Tables, leaves: &Leaves, mut budget: Budget) -> bool {
        let (tokens, cells) = (leaves.tokens(), (leaves.tokens() + 1) * tables.symbols);
        if cells > MAX_CELLS || leaves.all.len() > usize::from(u16::MAX) {
            return false;
        }
        self.items.clear();
        self.bounds.clear();
        self.bounds.resize(tokens + 1, 0);
        self.longest.clear();
        self.longest.resize(cells, ABSENT);
        ensure_len(&mut self.open.keys, cells, NO_KEY);
        ensure_len(&mut self.open.symbols, tokens + 1, Vec::new());
        let mut steps = 0;
        for start in (0..tokens).rev() {
            let allowed = MAX_STEPS_PER_TOKEN * (tokens - start + 2);
            if self.fill_start(tables, leaves, start, &mut steps, allowed).is_none() {
                self.open.keys[..cells].fill(NO_KEY);
                self.open.symbols[..=tokens].iter_mut().for_each(Vec::clear);
                return false;
            }
            self.bounds[start] = self.items.len();
        }
        budget.work(steps).and(budget.hold::<Item>(self.items.len())).is_ok()
    }

    fn fill_start(
        &mut self,
        tables: &Tables,
        leaves: &Leaves,
        start: usize,
        steps: &mut usize,
        allowed: usize,
    ) -> Option<()> {
        let SparseChart { items, longest, open, improved, .. } = self;
        let (here, later) = longest[start * tables.symbols..].split_at_mut(tables.symbols);
        open.farthest = 0;
        for (leaf, place) in leaves.at(start).iter().zip(0..) {
            open.offer(tables, leaf.symbol, start + 1, Key::from(leaf.cost) << 32 | place);
        }
        let mut end = start + 1;
        while end <= open.farthest {
            let cell = end * tables.symbols;
            improved.clear();
            improved.extend(&open.symbols[end]);
            while let Some(child) = improved.pop() {
                let (cost, rules) =
                    (open.keys[cell + child as usize] & COST_BITS, tables.unary.of(child));
                *steps += 2 + rules.len();
                if *steps > allowed || cost >> 32 >= MAX_COST {
                    return None;
                }
                for step in rules {
                    if open.offer(tables, step.parent, end, cost + step.key) {
                        improved.push(step.parent);
                    }
                }
            }
            let following = &later[(end - start - 1) * tables.symbols..][..tables.symbols];
            while let Some(symbol) = open.symbols[end].pop() {
                let key = std::mem::replace(&mut open.keys[cell + symbol as usize], NO_KEY);
                let shorter = std::mem::replace(&mut here[symbol as usize], items.len() as u32);
                items.push(Item { key, symbol, end: end as u32, shorter });
                for step in tables.binary.of(symbol) {
                    let (key, mut next) =
                        ((key & COST_BITS) + step.key + end as Key, following[step.right as usize]);
                    *steps += 1;
                    while let Some(right) = items.get(next as usize) {
                        open.offer(
                            tables,
                            step.parent,
                            right.end as usize,
                            key + (right.key & COST_BITS),
                        );
                        (next, *steps) = (right.shorter, *steps + 2);
                    }
                }
            }
            end += 1;
        }
        Some(())
    }
}

/// A chart that has been filled.
pub(super) struct Sparse<'s> {
    pub(super) parser: &'s ExactParser,
    pub(super) tables: &'s Tables,
    pub(super) costs: &'s Costs,
    pub(super) leaves: &'s Leaves,
    pub(super) chart: &'s mut SparseChart,
    /// Of all that has been written.
    pub(super) log_prob: LogSum,
}

impl Sparse<'_> {
    fn item(&self, symbol: u32, span: Range<usize>) -> Option<Item> {
        let at = |place: u32| self.chart.items.get(place as usize).copied();
        let longest = at(self.chart.longest[span.start * self.tables.symbols + symbol as usize]);
        std::iter::successors(longest, |item| at(item.shorter))
            .find(|item| item.end as usize == span.end)
    }

    pub(super) fn has(&self, symbol: u32, span: Range<usize>) -> bool {
        self.item(symbol, span).is_some()
    }
}

impl Cells for Sparse<'_> {
    fn leaves(&self) -> &Leaves {
        self.leaves
    }

    fn costs(&self) -> &Costs {
        self.costs
    }

    fn size(&self) -> u64 {
        let is_own = |item: &&Item| (item.symbol as usize) < self.parser.trie.symbols;
        self.chart.items.iter().filter(is_own).count() as u64
    }

    #[inline(always)]
    fn for_each_item(&self, start: usize, mut visit: impl FnMut(u32, usize, Cost)) {
        for item in &self.chart.items[self.chart.bounds[start + 1]..self.chart.bounds[start]] {
            if (item.symbol as usize) < self.parser.trie.symbols {
                visit(item.symbol, item.end as usize, (item.key >> 32) as Cost);
            }
        }
    }

    fn write(
        &mut self,
        symbol: u32,
        span: Range<usize>,
        sentence: &Sentence,
        tree: &mut TreeBuilder,
    ) -> Within<()> {
        let parser = self.parser;
        let mut next = self.item(symbol, span.clone()).map(|item| (item, span.start));
        while let Some((Item { key, symbol, end, .. }, start)) = next {
            if let Some(label) = parser.label(symbol) {
                tree.open(label);
                self.chart.unwritten.push(None);
            }
            let (rank, low, end) =
                (usize::from((key >> 16) as u16), usize::from(key as u16), end as usize);
            if let Some(&Step { left, right, rule, .. }) =
                self.tables.steps.get(rank.wrapping_sub(1))
            {
                parser.log_weights.get(rule as usize).inspect(|&&weight| self.log_prob.add(weight));
                let split = if right == ABSENT { end } else { low };
                if right != ABSENT {
                    let right = self.item(right, split..end).map(|item| (item, split));
                    self.chart.unwritten.push(right);
                }
                next = self.item(left, start..split).map(|item| (item, start));
                continue;
            }
            let leaf = &self.leaves.at(start)[low];
            self.log_prob.add(leaf.log_weight);
            parser.write_word(leaf, sentence, tree);
            next = std::iter::from_fn(|| self.chart.unwritten.pop()).find_map(|waiting| {
                waiting.is_none().then(|| tree.close());
                waiting
            });
        }
        Ok(())
    }
}
