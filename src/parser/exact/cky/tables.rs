//! The grammar in the form that CKY runs on: binary and unary rules, and no empty ones.

use std::cmp::Reverse;

use super::binarize::{Binarized, Binary, Unary};
use crate::grammar::{Grammar, components, is_cyclic, reached};
use crate::parser::exact::cost::Cost;
use crate::parser::exact::rules::{Costs, Trie};
use crate::parser::exact::sets::{Bits, Closures, Groups};

/// A parent and a left child: all binary rules that differ only in their right child.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Hook {
    pub(super) parent: u32,
    pub(super) left: u32,
}

/// What decides whether a binary rule is of use at a split, once its left child is: its other
/// symbols, as keys of a [`Sketch`](crate::parser::exact::sets::Sketch).
#[derive(Clone, Copy)]
pub(super) struct Ends {
    pub(super) parent: u16,
    pub(super) right: u16,
}

/// The rest of a binary rule.
#[derive(Clone, Copy)]
pub(super) struct Hooked {
    pub(super) hook: u32,
    pub(super) right: u32,
    pub(super) cost: Cost,
}

pub(in crate::parser::exact) struct Tables {
    /// The user's symbols, then those for the tails of long rules, then padding up to a whole word
    /// of bits.
    pub(super) symbols: usize,
    /// By left child, and then by parent, part of each binary rule.
    pub(super) ends: Groups<Ends>,
    /// The rest of each of those rules, apart, since most are only tested.
    pub(super) binary: Vec<Hooked>,
    pub(super) hooks: Vec<Hook>,
    /// The symbols that are the left child of some rule, and how many hooks each symbol has.
    pub(super) lefts: Bits,
    pub(super) hook_counts: Vec<u32>,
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

impl Tables {
    pub(in crate::parser::exact) fn new(grammar: &Grammar, trie: &Trie, costs: &Costs) -> Tables {
        let rules = Binarized::new(grammar, trie, costs);
        let symbols = rules.symbols().next_multiple_of(64);
        let Binarized { binary, unary, .. } = rules;
        let links = |child: fn(&Binary) -> u32| {
            let unary = unary.iter().map(|rule| (rule.child, rule.parent));
            binary.iter().map(move |rule| (child(rule), rule.parent)).chain(unary)
        };
        let next = symbols as u32;
        let around = links(|rule| rule.right)
            .chain(binary.iter().map(|rule| (rule.left, next + rule.right)))
            .chain(links(|rule| rule.left).map(|(child, parent)| (next + parent, next + child)));
        // Rules with the same parent and left child are together already.
        let by_left = Groups::new(symbols, binary.iter().map(|&rule| (rule.left, rule))).all;
        let (mut lefts, mut hooks) = (Bits::new(symbols), Vec::new());
        let mut hook_counts = vec![0; symbols];
        let hooked = by_left.iter().map(|&Binary { parent, left, right, cost }| {
            if hooks.last() != Some(&Hook { parent, left }) {
                hooks.push(Hook { parent, left });
                lefts.insert(left);
                hook_counts[left as usize] += 1;
            }
            Hooked { hook: hooks.len() as u32 - 1, right, cost }
        });
        let ends = |&Binary { parent, left, right, .. }| {
            (left, Ends { parent: parent as u16, right: right as u16 })
        };
        let unary_groups = order_unary(&unary, &binary, trie, symbols);
        Tables {
            symbols,
            ends: Groups::new(symbols, by_left.iter().map(ends)),
            binary: hooked.collect(),
            hooks,
            lefts,
            hook_counts,
            corner_parents: Groups::new(
                symbols,
                unary_groups[..3].iter().flatten().map(|&rule| (rule.child, rule)),
            ),
            unary: unary_groups,
            beginning_with: Closures::new(symbols, links(|rule| rule.left)),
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
    let lefts = binary.iter().map(|rule| rule.left);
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
