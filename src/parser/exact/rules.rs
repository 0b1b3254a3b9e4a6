//! The user's rules, arranged for searching: a [`Trie`] of their right sides, and their [`Costs`].
//!
//! A *symbol* here is a nonterminal, under its own number, or one of the terminals that rules of
//! two or more children mention, numbered after those. A rule whose right side is one terminal is
//! *lexical*: it is applied when the words are matched, and the searches never see it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::cost::{Cost, NEVER, Resolution, plus};
use super::sets::Groups;
use crate::grammar::{Grammar, Rule, Symbol};

/// The sentinel for a missing rule, state or symbol.
pub(super) const ABSENT: u32 = u32::MAX;

/// Moving the dot over one symbol.
#[derive(Clone, Copy, Debug)]
pub(super) struct Move {
    pub(super) symbol: u32,
    /// The rule that ends with this symbol, if any.
    pub(super) rule: u32,
    /// The state of the rules that go on, if any do.
    pub(super) next: u32,
}

/// One rule of a state.
#[derive(Clone, Copy)]
pub(super) struct Dotted {
    pub(super) rule: u32,
    /// The symbol after the dot.
    pub(super) symbol: u32,
    /// The state after that symbol, unless the rule ends with it.
    pub(super) next: u32,
    /// The [`signature`]s of the symbols from the dot on that must match a word.
    pub(super) needs: u64,
}

/// A symbol's bit in a 64-bit Bloom filter.
#[inline]
pub(super) fn signature(symbol: u32) -> u64 {
    1 << (symbol % 64)
}

/// Dotted rules that share a parent and all that is before the dot are one *state*. The state with
/// nothing before the dot has its parent's number, and a state's number is below its successors'.
pub(super) struct Trie {
    pub(super) nonterminals: usize,
    pub(super) symbols: usize,
    /// For each state.
    pub(super) moves: Groups<Move>,
    /// For each state, its rules, the likeliest first.
    pub(super) rules: Groups<Dotted>,
    /// For each state, its parent and the number of children before its dot.
    pub(super) parents: Vec<u32>,
    pub(super) dots: Vec<u32>,
    /// For each symbol, its rule with no children, if any.
    pub(super) empty_rules: Vec<u32>,
    /// For each terminal, its symbol, if it has one.
    pub(super) terminal_symbols: Vec<u32>,
    pub(super) longest_rule: usize,
}

impl Trie {
    pub(super) fn new(grammar: &Grammar) -> Trie {
        let nonterminals = grammar.nonterminals.len();
        let mut order: Vec<(&Rule, u32)> = grammar.rules.iter().zip(0..).collect();
        order.retain(|(rule, _)| !rule.is_lexical());
        order.sort_by_key(|(rule, _)| Reverse(rule.weight.to_bits()));
        let mut terminal_symbols = vec![ABSENT; grammar.terminals.len()];
        let mut symbols = nonterminals;
        for child in order.iter().flat_map(|(rule, _)| &rule.children) {
            if let Symbol::Terminal(terminal) = *child
                && terminal_symbols[terminal as usize] == ABSENT
            {
                terminal_symbols[terminal as usize] = symbols as u32;
                symbols += 1;
            }
        }
        let mut trie = Trie {
            nonterminals,
            symbols,
            moves: Groups::new(0, []),
            rules: Groups::new(0, []),
            dots: vec![0; symbols],
            parents: (0..symbols as u32).collect(),
            empty_rules: vec![ABSENT; symbols],
            terminal_symbols,
            longest_rule: order.iter().map(|(rule, _)| rule.children.len()).max().unwrap_or(0),
        };
        let mut moves: Vec<(u32, Move)> = Vec::new();
        let mut dotted = Vec::new();
        let mut places = FxHashMap::with_capacity_and_hasher(order.len() * 2, Default::default());
        for (rule, number) in order {
            let mut state = rule.parent;
            if rule.children.is_empty() {
                trie.empty_rules[state as usize] = number;
            }
            for (at, &child) in rule.children.iter().enumerate() {
                let symbol = trie.symbol(child);
                let place = *places.entry((state, symbol)).or_insert_with(|| {
                    moves.push((state, Move { symbol, rule: ABSENT, next: ABSENT }));
                    moves.len() as u32 - 1
                });
                let (_, step) = &mut moves[place as usize];
                let is_last = at + 1 == rule.children.len();
                if is_last {
                    step.rule = number;
                } else if step.next == ABSENT {
                    step.next = trie.parents.len() as u32;
                    trie.parents.push(rule.parent);
                    trie.dots.push(at as u32 + 1);
                }
                let next = if is_last { ABSENT } else { step.next };
                dotted.push((state, Dotted { rule: number, symbol, next, needs: 0 }));
                state = next;
            }
        }
        trie.moves = Groups::new(trie.states(), moves);
        let mut needs = 0;
        for (_, rule) in dotted.iter_mut().rev() {
            let is_word =
                trie.is_lexical(rule.symbol) && trie.empty_rules[rule.symbol as usize] == ABSENT;
            needs = if rule.next == ABSENT { 0 } else { needs }
                | (signature(rule.symbol) * u64::from(is_word));
            rule.needs = needs;
        }
        trie.rules = Groups::new(trie.states(), dotted);
        trie
    }

    pub(super) fn states(&self) -> usize {
        self.parents.len()
    }

    pub(super) fn symbol(&self, symbol: Symbol) -> u32 {
        match symbol {
            Symbol::Nonterminal(nonterminal) => nonterminal,
            Symbol::Terminal(terminal) => self.terminal_symbols[terminal as usize],
        }
    }

    pub(super) fn is_nonterminal(&self, symbol: u32) -> bool {
        (symbol as usize) < self.nonterminals
    }

    /// Whether a symbol covers at most one word, because only lexical rules make it.
    #[inline]
    pub(super) fn is_lexical(&self, symbol: u32) -> bool {
        self.moves.of(symbol).is_empty()
    }
}

/// The grammar's weights at one resolution.
pub(super) struct Costs {
    pub(super) resolution: Resolution,
    pub(super) rules: Vec<Cost>,
    /// For each state, the cheapest way to finish a rule over no words. For a symbol's own state,
    /// that is the cost of its best empty derivation.
    pub(super) empty: Vec<Cost>,
    /// An upper bound on what a rule and its empty children add to the cost of its other children.
    pub(super) overhead: u64,
}

impl Costs {
    pub(super) fn new(
        grammar: &Grammar,
        log_weights: &[f64],
        trie: &Trie,
        resolution: Resolution,
    ) -> Costs {
        let rules: Vec<Cost> = log_weights.iter().map(|&weight| resolution.cost(weight)).collect();
        let mut costs = Costs { resolution, rules, empty: vec![NEVER; trie.states()], overhead: 0 };
        let max_empty = costs.find_empty(grammar, trie);
        let max_rule = costs.rules.iter().copied().max().unwrap_or(0);
        costs.overhead = u64::from(max_rule) + trie.longest_rule as u64 * u64::from(max_empty);
        costs
    }

    /// Knuth's generalisation of Dijkstra's algorithm. Gives the highest cost that it finds.
    fn find_empty(&mut self, grammar: &Grammar, trie: &Trie) -> Cost {
        let numbered = || grammar.rules.iter().zip(0u32..);
        let mut ready: BinaryHeap<_> = numbered()
            .filter(|(rule, _)| rule.children.is_empty())
            .map(|(rule, number)| Reverse((self.rules[number as usize], rule.parent)))
            .collect();
        if ready.is_empty() {
            return 0;
        }
        let uses = numbered()
            .flat_map(|(rule, number)| rule.nonterminals().map(move |child| (child, number)));
        let uses = Groups::new(trie.nonterminals, uses);
        let mut missing: Vec<usize> =
            grammar.rules.iter().map(|rule| rule.children.len()).collect();
        let mut sums = self.rules.clone();
        let mut is_final = vec![false; trie.nonterminals];
        let mut max_cost = 0;
        while let Some(Reverse((cost, symbol))) = ready.pop() {
            if std::mem::replace(&mut is_final[symbol as usize], true) {
                continue;
            }
            (self.empty[symbol as usize], max_cost) = (cost, cost);
            for number in uses.of(symbol).iter().map(|&number| number as usize) {
                sums[number] = plus(sums[number], cost);
                missing[number] -= 1;
                if missing[number] == 0 {
                    ready.push(Reverse((sums[number], grammar.rules[number].parent)));
                }
            }
        }
        for state in (trie.symbols..trie.states()).rev() {
            let finishes = trie.moves.of(state as u32).iter();
            let finishes =
                finishes.map(|step| plus(self.empty[step.symbol as usize], self.to_finish(step)));
            self.empty[state] = finishes.min().unwrap_or(NEVER);
        }
        max_cost
    }

    /// The cheapest way to finish a rule after this move, over no more words.
    #[inline]
    pub(super) fn to_finish(&self, step: &Move) -> Cost {
        let cost = |costs: &[Cost], at: u32| costs.get(at as usize).copied().unwrap_or(NEVER);
        cost(&self.rules, step.rule).min(cost(&self.empty, step.next))
    }
}
