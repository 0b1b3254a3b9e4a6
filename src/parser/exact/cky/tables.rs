//! The grammar in the form that CKY runs on: binary and unary rules, and no empty ones.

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

/// Unary rules that are applied together.
pub(super) struct Stage {
    pub(super) rules: Vec<Unary>,
    /// Whether they must be applied again until nothing changes.
    pub(super) is_cyclic: bool,
}

pub(in crate::parser::exact) struct Tables {
    /// The user's symbols, then the *suffixes* that stand for the ends of long rules, then padding
    /// up to a whole word of bits.
    pub(super) symbols: usize,
    /// By left child, and then by parent.
    pub(super) binary: Groups<Binary>,
    /// The left children that can cover more than one word.
    pub(super) phrasal_lefts: Bits,
    /// The symbols that must be settled cell by cell, since wider items of the same start may be
    /// built on them: left children, members of unary cycles, and all under those by unary rules.
    pub(super) corners: Bits,
    /// The unary rules that make corners, children first.
    pub(super) corner_stages: Vec<Stage>,
    /// The other unary rules, children first.
    pub(super) outer_unary: Vec<Unary>,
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
        let mut phrasal_lefts = Bits::new(symbols);
        for rule in binary.iter().filter(|rule| !trie.is_lexical(rule.hook.left)) {
            phrasal_lefts.insert(rule.hook.left);
        }
        let by_parent = Groups::new(symbols, binary.iter().map(|&rule| (rule.hook.parent, rule)));
        let mut tables = Tables {
            symbols,
            binary: Groups::new(symbols, by_parent.all.iter().map(|&rule| (rule.hook.left, rule))),
            phrasal_lefts,
            corners: Bits::new(symbols),
            corner_stages: Vec::new(),
            outer_unary: Vec::new(),
            beginning_with: Closures::new(symbols, links(|rule| rule.hook.left)),
            around: Closures::new(2 * symbols, around),
        };
        tables.order_unary(&unary);
        tables
    }

    fn order_unary(&mut self, unary: &[Unary]) {
        let mut children = vec![Vec::new(); self.symbols];
        unary.iter().for_each(|rule| children[rule.parent as usize].push(rule.child));
        let by_parent = Groups::new(self.symbols, unary.iter().map(|&rule| (rule.parent, rule)));
        let components = components(&children);
        let cycles = components.iter().filter(|component| is_cyclic(component, &children));
        let lefts = self.binary.all.iter().map(|rule| rule.hook.left);
        let is_corner = reached(&children, lefts.chain(cycles.flatten().copied()));
        for component in &components {
            let rules = component.iter().flat_map(|&parent| by_parent.of(parent));
            if !is_corner[component[0] as usize] {
                self.outer_unary.extend(rules);
                continue;
            }
            for &symbol in component {
                self.corners.insert(symbol);
            }
            let mut members = component.clone();
            members.sort_unstable();
            let (within, entering): (Vec<Unary>, Vec<Unary>) =
                rules.partition(|rule| members.binary_search(&rule.child).is_ok());
            match self.corner_stages.last_mut() {
                Some(stage) if !stage.is_cyclic => stage.rules.extend(entering),
                _ => self.corner_stages.push(Stage { rules: entering, is_cyclic: false }),
            }
            if !within.is_empty() {
                self.corner_stages.push(Stage { rules: within, is_cyclic: true });
            }
        }
    }
}
