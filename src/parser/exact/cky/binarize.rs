//! Right binarization that preserves the costs of the grammar's own symbols.
//!
//! A long rule keeps its first child, and a new symbol stands for its *tail*. Rules that end alike
//! share that symbol. Tails that few rules share gain more by pooling: all that follow the same
//! parent and children become one symbol, which carries their rules' costs.

use rustc_hash::FxHashMap;

use crate::grammar::Grammar;
use crate::parser::exact::cost::{Cost, NEVER, plus};
use crate::parser::exact::rules::{ABSENT, Costs, Trie};

/// A tail that more rules than this use is never pooled.
const MAX_POOLED_USES: u32 = 2;

#[derive(Clone, Copy)]
pub(super) struct Binary {
    pub(super) parent: u32,
    pub(super) left: u32,
    pub(super) right: u32,
    pub(super) cost: Cost,
    /// The user's rule whose cost it carries, if any.
    pub(super) origin: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Unary {
    pub(super) parent: u32,
    pub(super) child: u32,
    pub(super) cost: Cost,
}

/// The last children of some rules. The first tails are the user's symbols, each by itself.
#[derive(Clone, Copy)]
struct Tail {
    first: u32,
    /// Another tail.
    rest: u32,
    /// The cost of covering no words.
    empty: Cost,
    /// How many rules and longer tails have it as their rest.
    uses: u32,
    /// The symbol for this tail alone, once one is needed.
    symbol: u32,
}

#[derive(Default)]
pub(super) struct Binarized {
    pub(super) binary: Vec<Binary>,
    /// Those written, and those that leave out an empty child.
    pub(super) unary: Vec<Unary>,
    /// For each symbol, the cost of covering no words.
    empty: Vec<Cost>,
    tails: Vec<Tail>,
    /// Rules whose right child is still a place in `tails`.
    pending: Vec<Binary>,
}

impl Binarized {
    pub(super) fn new(grammar: &Grammar, trie: &Trie, costs: &Costs) -> Binarized {
        let empty = costs.empty[..trie.symbols].to_vec();
        let alone = |(&empty, symbol)| Tail { first: symbol, rest: ABSENT, empty, uses: 0, symbol };
        let tails = empty.iter().zip(0..).map(alone).collect();
        let mut rules = Binarized { empty, tails, ..Binarized::default() };
        let mut known = FxHashMap::default();
        for ((rule, &cost), origin) in grammar.rules.iter().zip(&costs.rules).zip(0..) {
            if rule.is_lexical() {
                continue;
            }
            let mut children = rule.children.iter().map(|&child| trie.symbol(child));
            let Some(left) = children.next() else { continue };
            let tail = children.rev().reduce(|rest, first| {
                *known.entry((first, rest)).or_insert_with(|| rules.add_tail(first, rest))
            });
            match tail {
                Some(right) => {
                    rules.tails[right as usize].uses += 1;
                    rules.pending.push(Binary { parent: rule.parent, left, right, cost, origin });
                }
                None => rules.add_unary(rule.parent, left, cost),
            }
        }
        while !rules.pending.is_empty() {
            let mut level = std::mem::take(&mut rules.pending);
            level.sort_unstable_by_key(|rule| u64::from(rule.parent) << 32 | u64::from(rule.left));
            for alike in level.chunk_by(|one, it| (one.parent, one.left) == (it.parent, it.left)) {
                rules.add_alike(alike);
            }
        }
        rules
    }

    pub(super) fn symbols(&self) -> usize {
        self.empty.len()
    }

    fn add_tail(&mut self, first: u32, rest: u32) -> u32 {
        self.tails[rest as usize].uses += 1;
        let empty = plus(self.empty[first as usize], self.tails[rest as usize].empty);
        self.tails.push(Tail { first, rest, empty, uses: 0, symbol: ABSENT });
        self.tails.len() as u32 - 1
    }

    /// Adds pending rules that differ only in their tails.
    fn add_alike(&mut self, rules: &[Binary]) {
        let is_rare = |tail: Tail| tail.rest != ABSENT && tail.uses <= MAX_POOLED_USES;
        let rare = rules.iter().filter(|rule| is_rare(self.tails[rule.right as usize])).count();
        let pool = (rare > 1).then(|| self.add_symbol());
        for &rule in rules {
            let place = rule.right as usize;
            if let Some(pool) = pool.filter(|_| is_rare(self.tails[place])) {
                self.expand_tail(pool, place, rule.cost, rule.origin);
                continue;
            }
            if self.tails[place].symbol == ABSENT {
                self.tails[place].symbol = self.add_symbol();
                self.expand_tail(self.tails[place].symbol, place, 0, ABSENT);
            }
            self.add_binary(Binary { right: self.tails[place].symbol, ..rule });
        }
        if let Some(pool) = pool {
            self.add_binary(Binary { right: pool, cost: 0, origin: ABSENT, ..rules[0] });
        }
    }

    fn add_symbol(&mut self) -> u32 {
        self.empty.push(NEVER);
        self.empty.len() as u32 - 1
    }

    /// Adds the rule that rewrites `parent` as a tail.
    fn expand_tail(&mut self, parent: u32, tail: usize, cost: Cost, origin: u32) {
        let Tail { first, rest, empty, .. } = self.tails[tail];
        self.empty[parent as usize] = self.empty[parent as usize].min(plus(cost, empty));
        self.pending.push(Binary { parent, left: first, right: rest, cost, origin });
    }

    fn add_binary(&mut self, rule: Binary) {
        self.binary.push(rule);
        self.add_unary(rule.parent, rule.left, plus(rule.cost, self.empty[rule.right as usize]));
        self.add_unary(rule.parent, rule.right, plus(rule.cost, self.empty[rule.left as usize]));
    }

    fn add_unary(&mut self, parent: u32, child: u32, cost: Cost) {
        if cost < NEVER && parent != child {
            self.unary.push(Unary { parent, child, cost });
        }
    }
}
