//! A chart seen as a [`Hypergraph`] whose derivations are exactly those of the user's grammar.
//!
//! A node is a state of the [`Trie`] over a span. A symbol's own state is an *item*, whose cost is
//! in the chart. Any other is a rule *suffix*: the children after the dot. A suffix's cost is
//! computed on first use. Nodes over the empty span are shared by all positions.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::ExactParser;
use super::best_edge::Backtrace;
use super::chart::Chart;
use super::cost::{Cost, NEVER, plus};
use super::rules::{ABSENT, Costs, Dotted, Move, Trie, signature};
use super::words::{Leaf, Leaves};
use crate::parser::forest::{Budget, Edge, Hypergraph, NO_TAIL, NodeId, Scaled, Within};

/// The cost of a suffix that has not been worked out.
const UNKNOWN: Cost = Cost::MAX;

/// The label of an edge that moves the dot and ends no rule. Labels of rules come next, then leaves.
const ADVANCE: u32 = 0;

/// What an edge does.
pub(super) enum Action<'d> {
    Advance,
    Rule(usize),
    Leaf(&'d Leaf),
}

/// The suffixes of one state with one end, a node for each start.
#[derive(Clone, Copy)]
struct Column {
    first: usize,
    state: u32,
    end: usize,
}

#[derive(Clone, Copy)]
struct Suffix {
    state: u32,
    start: usize,
    end: usize,
    /// Its place in [`Suffixes::costs`].
    place: usize,
}

#[derive(Default)]
struct Suffixes {
    /// By state and end, the place of the suffix that starts at 0.
    firsts: FxHashMap<(u32, u32), u32>,
    columns: Vec<Column>,
    costs: Vec<Cost>,
    /// Suffixes whose cost is needed and not yet computed.
    pending: Vec<Suffix>,
    /// The best rule of each node that is the suffix of a best edge.
    best_rules: FxHashMap<NodeId, u32>,
}

/// Buffers that a [`Derivations`] owns while it lives, reused between sentences.
#[derive(Default)]
pub(super) struct Storage {
    pub(super) chart: Chart,
    suffixes: Suffixes,
}

pub(super) struct Derivations<'p> {
    pub(super) parser: &'p ExactParser,
    trie: &'p Trie,
    pub(super) costs: &'p Costs,
    /// For each rule.
    weights: &'p [Scaled],
    pub(super) leaves: Leaves,
    pub(super) chart: Chart,
    suffixes: Suffixes,
    /// A buffer for [`Backtrace`].
    reach: Vec<Cost>,
    pub(super) budget: Budget,
}

impl<'p> Derivations<'p> {
    pub(super) fn new(
        parser: &'p ExactParser,
        costs: &'p Costs,
        leaves: Leaves,
        storage: Storage,
    ) -> Derivations<'p> {
        let (ExactParser { trie, weights, .. }, Storage { chart, suffixes }) = (parser, storage);
        let (reach, budget) = (Vec::new(), Budget::FOREST);
        let mut derivations =
            Derivations { parser, trie, costs, weights, leaves, chart, suffixes, reach, budget };
        derivations.clear_suffixes();
        derivations
    }

    /// Clears the suffixes, which invalidates their node ids, and resets the budget.
    pub(super) fn clear_suffixes(&mut self) {
        if self.budget.is_large() {
            self.suffixes = Suffixes::default();
        }
        self.suffixes.firsts.clear();
        self.suffixes.columns.clear();
        self.suffixes.costs.clear();
        self.suffixes.pending.clear();
        self.suffixes.best_rules.clear();
        self.budget = Budget::FOREST;
    }

    pub(super) fn into_storage(self) -> Storage {
        Storage { chart: self.chart, suffixes: self.suffixes }
    }

    /// Nodes over no words are numbered first, then items, then suffixes.
    #[inline]
    fn first_item(&self) -> usize {
        1 + self.trie.states()
    }

    #[inline]
    fn first_suffix(&self) -> usize {
        self.first_item() + self.chart.item_bound()
    }

    /// The node of `symbol` over a span of one word or more, if the chart has it.
    pub(super) fn item(&self, symbol: u32, span: Range<usize>) -> Option<NodeId> {
        let row = self.chart.row(symbol, span.start).filter(|row| row.cost(span.end) < NEVER)?;
        Some((self.first_item() + row.item(span.end)) as NodeId)
    }

    /// A node's state and span.
    pub(super) fn locate(&self, node: NodeId) -> (u32, Range<usize>) {
        let node = node as usize;
        if let Some(place) = node.checked_sub(self.first_suffix()) {
            let columns = &self.suffixes.columns;
            let column = columns[columns.partition_point(|column| column.first <= place) - 1];
            (column.state, place - column.first..column.end)
        } else if let Some(item) = node.checked_sub(self.first_item()) {
            self.chart.locate(item)
        } else {
            (node as u32 - 1, 0..0)
        }
    }

    /// The node's symbol, unless it is a suffix.
    pub(super) fn symbol(&self, node: NodeId) -> Option<u32> {
        let state = ((node as usize) < self.first_suffix()).then(|| self.locate(node).0);
        state.filter(|&state| (state as usize) < self.trie.symbols)
    }

    /// Every label is below this.
    pub(super) fn labels(&self) -> usize {
        1 + self.weights.len() + self.leaves.all.len()
    }

    #[inline]
    pub(super) fn action(&self, label: u32) -> Action<'_> {
        match (label as usize).checked_sub(1) {
            None => Action::Advance,
            Some(rule) if rule < self.weights.len() => Action::Rule(rule),
            Some(past) => Action::Leaf(&self.leaves.all[past - self.weights.len()]),
        }
    }

    fn node_cost(&self, node: NodeId) -> Cost {
        if let Some(place) = (node as usize).checked_sub(self.first_suffix()) {
            return self.suffixes.costs[place];
        }
        match self.locate(node) {
            (state, span) if span.is_empty() => self.costs.empty[state as usize],
            (symbol, span) => self.chart.cost(symbol, span),
        }
    }

    /// Calls `visit` with each edge that makes `step` over `span`, with its best cost, shortest first
    /// child first. Where an edge needs a suffix of unknown cost, that goes to `pending` instead.
    #[inline(always)]
    fn for_each_edge(
        &mut self,
        step: &Move,
        span: &Range<usize>,
        mut visit: impl FnMut(Edge, Cost),
    ) -> Within<()> {
        let (start, end) = (span.start, span.end);
        let (first_item, first_suffix) = (self.first_item(), self.first_suffix());
        let row = if start < end { self.chart.row(step.symbol, start) } else { None };
        let skip = self.costs.empty[step.symbol as usize];
        if row.is_none() && skip == NEVER {
            return Ok(());
        }
        let child = |split: usize| match row {
            _ if split == start => (1 + step.symbol, skip),
            Some(row) => ((first_item + row.item(split)) as NodeId, row.cost(split)),
            None => (NO_TAIL, NEVER),
        };
        if step.next != ABSENT {
            let is_narrow = row.is_none() || self.trie.is_lexical(step.symbol);
            let splits = start + usize::from(skip == NEVER)..if is_narrow {
                end.min(start + 2)
            } else {
                end
            };
            self.budget.work(splits.len())?;
            let (state, mut column) = (step.next, None);
            for split in splits {
                let (left, cost) = child(split);
                if cost == NEVER {
                    continue;
                }
                let first = match column {
                    Some(first) => first,
                    None => *column.insert(self.suffixes.column(state, end, &mut self.budget)?),
                };
                let place = first + split;
                match self.suffixes.costs[place] {
                    NEVER => {}
                    UNKNOWN => {
                        self.suffixes.pending.push(Suffix { state, start: split, end, place })
                    }
                    suffix => visit(
                        Edge { label: ADVANCE, tails: [left, (first_suffix + place) as NodeId] },
                        plus(cost, suffix),
                    ),
                }
            }
        }
        let (whole, cost) = child(end);
        if cost < NEVER {
            if step.rule != ABSENT {
                let edge = Edge { label: 1 + step.rule, tails: [whole, NO_TAIL] };
                visit(edge, plus(cost, self.costs.rules[step.rule as usize]));
            }
            if let Some(&suffix) =
                self.costs.empty.get(step.next as usize).filter(|&&suffix| suffix < NEVER)
            {
                visit(Edge { label: ADVANCE, tails: [whole, 1 + step.next] }, plus(cost, suffix));
            }
        }
        Ok(())
    }

    /// Works out the cost of every pending suffix, and of those that they need in turn.
    fn compute_pending(&mut self) -> Within<()> {
        while let Some(&suffix) = self.suffixes.pending.last() {
            let waiting = self.suffixes.pending.len();
            if self.suffixes.costs[suffix.place] == UNKNOWN {
                let (moves, mut best) = (self.trie.moves.of(suffix.state), NEVER);
                self.budget.work(moves.len())?;
                for step in moves {
                    self.for_each_edge(step, &(suffix.start..suffix.end), |_, cost| {
                        best = best.min(cost)
                    })?;
                }
                if self.suffixes.pending.len() > waiting {
                    continue;
                }
                self.suffixes.costs[suffix.place] = best;
            }
            self.suffixes.pending.pop();
        }
        Ok(())
    }

    /// The edges with no tails: a symbol's empty rule, or its leaves.
    fn axioms(&self, state: u32, span: &Range<usize>) -> impl Iterator<Item = (Edge, Cost)> {
        let empty_rule = self.trie.empty_rules.get(state as usize);
        let empty_rule = empty_rule.filter(|&&rule| rule != ABSENT && span.is_empty());
        let empty_rule = empty_rule.map(|&rule| (1 + rule, self.costs.rules[rule as usize]));
        let leaves = if span.len() == 1 { self.leaves.range(span.start) } else { 0..0 };
        let leaves = leaves.filter(move |&at| self.leaves.all[at].symbol == state);
        let leaves =
            leaves.map(|at| ((1 + self.weights.len() + at) as u32, self.leaves.all[at].cost));
        let axioms = empty_rule.into_iter().chain(leaves);
        axioms.map(|(label, cost)| (Edge { label, tails: [NO_TAIL; 2] }, cost))
    }
}

impl Suffixes {
    #[inline]
    fn column(&mut self, state: u32, end: usize, budget: &mut Budget) -> Within<usize> {
        let fresh = self.costs.len();
        let first = *self.firsts.entry((state, end as u32)).or_insert(fresh as u32) as usize;
        if first == fresh {
            budget.hold::<Column>(2)?;
            budget.grow(&mut self.costs, first + end, UNKNOWN)?;
            self.columns.push(Column { first, state, end });
        }
        Ok(first)
    }
}

impl Hypergraph for Derivations<'_> {
    fn edges(&mut self, node: NodeId, edges: &mut Vec<Edge>) -> Within<()> {
        let (state, span) = self.locate(node);
        edges.extend(self.axioms(state, &span).map(|(edge, _)| edge));
        let moves = self.trie.moves.of(state);
        self.budget.work(moves.len())?;
        for step in moves {
            let known = edges.len();
            loop {
                self.for_each_edge(step, &span, |edge, _| edges.push(edge))?;
                if self.suffixes.pending.is_empty() {
                    break;
                }
                edges.truncate(known);
                self.compute_pending()?;
            }
        }
        Ok(())
    }

    /// Of equally good edges: a word or an empty rule, or else the likeliest rule (the first written,
    /// if those tie too), and then the shortest first child.
    fn best_edge(&mut self, node: NodeId) -> Within<Edge> {
        let ((state, span), target) = (self.locate(node), self.node_cost(node));
        if let Some((edge, _)) = self.axioms(state, &span).find(|&(_, cost)| cost == target) {
            return Ok(edge);
        }
        let words = self.leaves.within(span.clone()).iter();
        let words = words.fold(0, |all, leaf| all | signature(leaf.symbol));
        let known = self.suffixes.best_rules.get(&node).copied();
        let rules = self.trie.rules.of(state).iter().copied();
        let rules = rules.filter(|it| known.map_or(it.needs & !words == 0, |rule| it.rule == rule));
        let (grammar, trie, costs) = (&self.parser.grammar, self.trie, self.costs);
        let Derivations { chart, reach, budget, .. } = self;
        let search =
            Backtrace { grammar, trie, costs, chart, span: span.clone(), target, reach, budget };
        let (Dotted { rule, symbol, next, .. }, split) =
            search.best_rule(rules, trie.dots[state as usize] as usize)?;
        let first = if split == span.start { None } else { self.item(symbol, span.start..split) };
        let first = first.unwrap_or(1 + symbol);
        if next == ABSENT {
            return Ok(Edge { label: 1 + rule, tails: [first, NO_TAIL] });
        }
        if split == span.end {
            return Ok(Edge { label: ADVANCE, tails: [first, 1 + next] });
        }
        // Part of a best derivation is a best derivation, so this suffix needs no search of its own.
        let place = self.suffixes.column(next, span.end, &mut self.budget)? + split;
        self.suffixes.costs[place] = target - self.node_cost(first);
        let suffix = (self.first_suffix() + place) as NodeId;
        self.suffixes.best_rules.insert(suffix, rule);
        Ok(Edge { label: ADVANCE, tails: [first, suffix] })
    }

    fn cost(&self, label: u32) -> f64 {
        f64::from(match self.action(label) {
            Action::Advance => 0,
            Action::Rule(rule) => self.costs.rules[rule],
            Action::Leaf(leaf) => leaf.cost,
        })
    }

    fn best_cost(&self, node: NodeId) -> f64 {
        f64::from(self.node_cost(node))
    }

    fn budget(&mut self) -> &mut Budget {
        &mut self.budget
    }

    #[inline]
    fn weight(&self, label: u32) -> Scaled {
        match self.action(label) {
            Action::Advance => Scaled::ONE,
            Action::Rule(rule) => self.weights[rule],
            Action::Leaf(leaf) => Scaled::from_ln(leaf.log_weight),
        }
    }
}
