//! The grammar in the form that CKY runs on: binary and unary rules, and no empty ones.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use crate::grammar::{Grammar, components, is_cyclic, reached};
use crate::parser::exact::cost::{Cost, NEVER, plus};
use crate::parser::exact::rules::{Costs, Trie, lexical_terminal};
use crate::parser::exact::sets::{Bits, Closures, Groups};

/// A parent and a left child: all binary rules that differ only in their right child.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Hook {
    pub(super) parent: u32,
    pub(super) left: u32,
}

impl Hook {
    pub(super) const NONE: Hook = Hook { parent: u32::MAX, left: u32::MAX };

    /// For comparing hooks in one step.
    #[inline(always)]
    pub(super) fn key(self) -> u64 {
        u64::from(self.parent) | u64::from(self.left) << 32
    }
}

#[derive(Clone, Copy, Default)]
pub(super) struct Binary {
    pub(super) hook: Hook,
    pub(super) right: u32,
    pub(super) cost: Cost,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Unary {
    pub(super) parent: u32,
    pub(super) child: u32,
    pub(super) cost: Cost,
}

pub(in crate::parser::exact) struct Tables {
    /// The user's symbols, then the *suffixes* that stand for the ends of long rules, then padding
    /// up to a whole word of bits.
    pub(super) symbols: usize,
    /// By left child, and then by parent.
    pub(super) binary: Groups<Binary>,
    /// The right child of each of those, apart, since most rules are only tested.
    pub(super) rights: Vec<u32>,
    /// The left children that can cover more than one word, and the others.
    pub(super) phrasal_lefts: Bits,
    pub(super) lexical_lefts: Bits,
    /// The unary rules in four groups, each in the order that it is applied. The first three make
    /// *corners*: symbols that must be settled cell by cell, since wider items of the same start may
    /// be built on them. Those are the left children, the members of unary cycles, and all under
    /// them by unary rules. The groups are the rules over a lexical child; those that follow an
    /// order of the corners, children first; those that run against it; and all the others.
    pub(super) unary: [Vec<Unary>; 4],
    /// By child, the rules that make corners.
    pub(super) corner_parents: Groups<Unary>,
    /// From a symbol to those that can begin with it.
    pub(super) beginning_with: Closures,
    /// From a symbol to those that can end with it; and, numbered from `symbols` up, to those that
    /// can come next. From a symbol so numbered, to those that it can begin with.
    pub(super) around: Closures,
}

/// Rules of one or two children that give the user's symbols the same costs as before.
#[derive(Default)]
struct Binarized {
    binary: Vec<Binary>,
    unary: Vec<Unary>,
    /// For each symbol, the cost of covering no words.
    empty: Vec<Cost>,
}

impl Binarized {
    fn new(grammar: &Grammar, trie: &Trie, costs: &Costs) -> Binarized {
        let mut rules =
            Binarized { empty: costs.empty[..trie.symbols].to_vec(), ..Binarized::default() };
        let mut suffixes = FxHashMap::default();
        for (rule, &cost) in grammar.rules.iter().zip(&costs.rules) {
            let Some((&first, rest)) = rule.children.split_first() else { continue };
            if lexical_terminal(rule).is_some() {
                continue;
            }
            let suffix =
                rest.iter().rev().map(|&child| trie.symbol(child)).reduce(|right, left| {
                    *suffixes.entry((left, right)).or_insert_with(|| {
                        let suffix = rules.empty.len() as u32;
                        rules
                            .empty
                            .push(plus(rules.empty[left as usize], rules.empty[right as usize]));
                        rules.add_binary(suffix, left, right, 0);
                        suffix
                    })
                });
            match suffix {
                Some(right) => rules.add_binary(rule.parent, trie.symbol(first), right, cost),
                None => rules.add_unary(rule.parent, trie.symbol(first), cost),
            }
        }
        rules
    }

    fn add_binary(&mut self, parent: u32, left: u32, right: u32, cost: Cost) {
        self.binary.push(Binary { hook: Hook { parent, left }, right, cost });
        self.add_unary(parent, left, plus(cost, self.empty[right as usize]));
        self.add_unary(parent, right, plus(cost, self.empty[left as usize]));
    }

    fn add_unary(&mut self, parent: u32, child: u32, cost: Cost) {
        if cost < NEVER && parent != child {
            self.unary.push(Unary { parent, child, cost });
        }
    }
}

impl Tables {
    pub(in crate::parser::exact) fn new(grammar: &Grammar, trie: &Trie, costs: &Costs) -> Tables {
        let Binarized { binary, unary, empty } = Binarized::new(grammar, trie, costs);
        let symbols = empty.len().next_multiple_of(64);
        let links = |child: fn(&Binary) -> u32| {
            let unary = unary.iter().map(|rule| (rule.child, rule.parent));
            binary.iter().map(move |rule| (child(rule), rule.hook.parent)).chain(unary)
        };
        let next = symbols as u32;
        let around = links(|rule| rule.right)
            .chain(binary.iter().map(|rule| (rule.hook.left, next + rule.right)))
            .chain(
                links(|rule| rule.hook.left).map(|(child, parent)| (next + parent, next + child)),
            );
        let (mut phrasal_lefts, mut lexical_lefts) = (Bits::new(symbols), Bits::new(symbols));
        for left in binary.iter().map(|rule| rule.hook.left) {
            let lefts = if trie.is_lexical(left) { &mut lexical_lefts } else { &mut phrasal_lefts };
            lefts.insert(left);
        }
        let by_parent = Groups::new(symbols, binary.iter().map(|&rule| (rule.hook.parent, rule)));
        let by_left =
            Groups::new(symbols, by_parent.all.iter().map(|&rule| (rule.hook.left, rule)));
        let unary_groups = order_unary(&unary, &binary, trie, symbols);
        Tables {
            symbols,
            rights: by_left.all.iter().map(|rule| rule.right).collect(),
            binary: by_left,
            phrasal_lefts,
            lexical_lefts,
            corner_parents: Groups::new(
                symbols,
                unary_groups[..3].iter().flatten().map(|&rule| (rule.child, rule)),
            ),
            unary: unary_groups,
            beginning_with: Closures::new(symbols, links(|rule| rule.hook.left)),
            around: Closures::new(2 * symbols, around),
        }
    }
}

fn order_unary(unary: &[Unary], binary: &[Binary], trie: &Trie, symbols: usize) -> [Vec<Unary>; 4] {
    let mut children = vec![Vec::new(); symbols];
    unary.iter().for_each(|rule| children[rule.parent as usize].push(rule.child));
    let by_child = Groups::new(symbols, unary.iter().map(|&rule| (rule.child, rule)));
    let mut components = components(&children);
    let cycles = components.iter().filter(|component| is_cyclic(component, &children));
    let lefts = binary.iter().map(|rule| rule.hook.left);
    let is_corner = reached(&children, lefts.chain(cycles.flatten().copied()));
    let mut groups: [Vec<Unary>; 4] = Default::default();
    let mut is_passed = vec![false; symbols];
    for component in &mut components {
        // Inside a cycle, this leaves few rules that run against the order.
        component.sort_by_key(|&child| Reverse(by_child.of(child).len()));
        for &child in component.iter() {
            is_passed[child as usize] = true;
            let is_lexical = (child as usize) < trie.symbols && trie.is_lexical(child);
            for &rule in by_child.of(child) {
                let group = match (is_corner[rule.parent as usize], is_passed[rule.parent as usize])
                {
                    (true, _) if is_lexical => 0,
                    (true, false) => 1,
                    (true, true) => 2,
                    (false, _) => 3,
                };
                groups[group].push(rule);
            }
        }
    }
    groups
}
