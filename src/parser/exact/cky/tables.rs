//! The grammar in the form that CKY runs on: binary and unary rules, and no empty ones.

use super::binarize::{Binarized, Binary, Unary};
use super::filter::Filter;
use crate::grammar::{Grammar, reached};
use crate::parser::exact::cost::Cost;
use crate::parser::exact::rules::{Costs, Trie};
use crate::parser::exact::sets::Groups;
use crate::parser::exact::unary::UnaryOrder;

/// A parent and a left child: all binary rules that differ only in their right child.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Hook {
    pub(super) parent: u32,
    pub(super) left: u32,
}

/// A binary rule, as its hook and its right child.
#[derive(Clone, Copy, Default)]
pub(super) struct Hooked {
    pub(super) hook: u32,
    pub(super) right: u32,
    pub(super) cost: Cost,
}

pub(in crate::parser::exact) struct Tables {
    /// The user's symbols, then those for the tails of long rules, then padding up to a whole word
    /// of bits.
    pub(super) symbols: usize,
    /// By left child, and then by parent. It is padded to a whole word of bits too.
    pub(super) binary: Vec<Hooked>,
    /// For each of those, the user's rule whose cost it carries, if any.
    pub(super) origins: Vec<u32>,
    pub(super) hooks: Vec<Hook>,
    /// The unary rules in four groups, each in the order that it is applied. The first three make
    /// *corners*: symbols that must be settled cell by cell, since wider items of the same start may
    /// be built on them. Those are the left children, the members of unary cycles, and all under
    /// them by unary rules. The groups are the rules over a lexical child; those that follow an
    /// order of the corners, children first; those that run against it; and all the others.
    pub(super) unary: [Vec<Unary>; 4],
    /// By child, the rules that make corners.
    pub(super) corner_parents: Groups<Unary>,
    pub(super) filter: Filter,
}

impl Tables {
    pub(in crate::parser::exact) fn new(grammar: &Grammar, trie: &Trie, costs: &Costs) -> Tables {
        let rules = Binarized::new(grammar, trie, costs);
        let symbols = rules.symbols().next_multiple_of(64);
        let Binarized { binary, unary, .. } = rules;
        // Rules with the same parent and left child are together already.
        let by_left = Groups::new(symbols, binary.iter().map(|&rule| (rule.left, rule))).all;
        let mut hooks = Vec::new();
        let hooked = by_left.iter().map(|&Binary { parent, left, right, cost, .. }| {
            if hooks.last() != Some(&Hook { parent, left }) {
                hooks.push(Hook { parent, left });
            }
            Hooked { hook: hooks.len() as u32 - 1, right, cost }
        });
        let hooked = hooked.chain(std::iter::repeat(Hooked::default()));
        let unary = order_unary(&unary, &binary, trie, symbols);
        let corner_rules = unary[..3].iter().flatten().map(|&rule| (rule.child, rule));
        Tables {
            symbols,
            binary: hooked.take(binary.len().next_multiple_of(64)).collect(),
            origins: by_left.iter().map(|rule| rule.origin).collect(),
            hooks,
            corner_parents: Groups::new(symbols, corner_rules),
            filter: Filter::new(symbols, &by_left, &unary),
            unary,
        }
    }
}

fn order_unary(unary: &[Unary], binary: &[Binary], trie: &Trie, symbols: usize) -> [Vec<Unary>; 4] {
    let order = UnaryOrder::new(symbols, unary.iter().map(|rule| (rule.parent, rule.child)));
    let by_child = Groups::new(symbols, unary.iter().map(|&rule| (rule.child, rule)));
    let lefts = binary.iter().map(|rule| rule.left);
    let is_corner = reached(&order.children, lefts.chain(order.cyclic.iter().copied()));
    let mut groups: [Vec<Unary>; 4] = Default::default();
    for &rule in order.symbols.iter().flat_map(|&child| by_child.of(child)) {
        let is_corner = is_corner[rule.parent as usize];
        groups[if is_corner { order.group(trie, rule.parent, rule.child) } else { 3 }].push(rule);
    }
    groups
}
