//! An order for unary rules in which one pass over them settles nearly every span.

use std::cmp::Reverse;

use super::rules::Trie;
use crate::grammar::{components, is_cyclic};

pub(super) struct UnaryOrder {
    /// Children come before their parents, as far as cycles allow.
    pub(super) symbols: Vec<u32>,
    /// For each symbol, its place among those.
    places: Vec<u32>,
    /// For each symbol, its children.
    pub(super) children: Vec<Vec<u32>>,
    /// The symbols that are on a cycle.
    pub(super) cyclic: Vec<u32>,
}

impl UnaryOrder {
    /// Each rule is given as its parent and its child.
    pub(super) fn new(symbols: usize, rules: impl Iterator<Item = (u32, u32)>) -> UnaryOrder {
        let (mut children, mut parents) = (vec![Vec::new(); symbols], vec![0; symbols]);
        for (parent, child) in rules {
            children[parent as usize].push(child);
            parents[child as usize] += 1;
        }
        let mut components = components(&children);
        for component in &mut components {
            // Inside a cycle, this leaves few rules that run against the order.
            component.sort_by_key(|&child| Reverse(parents[child as usize]));
        }
        let cycles = components.iter().filter(|component| is_cyclic(component, &children));
        let (cyclic, symbols) = (cycles.flatten().copied().collect(), components.concat());
        let mut places = vec![0; symbols.len()];
        symbols.iter().zip(0..).for_each(|(&symbol, place)| places[symbol as usize] = place);
        UnaryOrder { symbols, places, children, cyclic }
    }

    /// 0 for a rule over a lexical child, 1 for any other that follows the order, and else 2.
    pub(super) fn group(&self, trie: &Trie, parent: u32, child: u32) -> usize {
        match (child as usize) < trie.symbols && trie.is_lexical(child) {
            true => 0,
            false => 1 + usize::from(self.places[parent as usize] <= self.places[child as usize]),
        }
    }
}
