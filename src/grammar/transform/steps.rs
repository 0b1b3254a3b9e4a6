//! The textbook steps towards Chomsky normal form, with weights.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::{MAX_SIZE, too_large, weights_over_one};
use crate::error::{Error, Result};
use crate::grammar::properties::MAX_COMPONENT;
use crate::grammar::{Grammar, Rule, Symbol, components, star};

/// Which rules of the form `A -> B` to remove.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Units {
    All,
    InCycles,
}

/// Refuses a set of mutually dependent symbols that is too large for a dense matrix.
pub(super) fn check_component(members: &[u32]) -> Result<()> {
    match members.len() {
        ..=MAX_COMPONENT => Ok(()),
        count => Err(Error::Failed(format!(
            "{count} symbols all lead to one another by their first children; the limit is {MAX_COMPONENT}"
        ))),
    }
}

impl Grammar {
    fn bare_name(&self, symbol: Symbol) -> &str {
        match symbol {
            Symbol::Nonterminal(id) => self.nonterminals.name(id),
            Symbol::Terminal(id) => self.terminals.name(id),
        }
    }

    /// Puts each word that has sisters under a nonterminal of its own.
    pub(in crate::grammar) fn add_preterminals(&mut self) {
        let mut tags = FxHashMap::default();
        let mut rules = std::mem::take(&mut self.rules);
        for rule in rules.iter_mut().filter(|rule| rule.children.len() > 1) {
            for child in rule.children.iter_mut().filter(|child| child.nonterminal().is_none()) {
                *child = *tags.entry(*child).or_insert_with(|| {
                    let tag = self.fresh_nonterminal(&format!("T_{}", self.bare_name(*child)));
                    self.rules.push(Rule { parent: tag, children: vec![*child], weight: 1.0 });
                    Symbol::Nonterminal(tag)
                });
            }
        }
        self.rules.splice(..0, rules);
    }

    /// Splits the `chosen` rules into rules of two children. Rules that end alike share the pieces.
    pub(in crate::grammar) fn binarize(&mut self, chosen: impl Fn(&Rule) -> bool) {
        let mut pairs = FxHashMap::default();
        let mut rules = std::mem::take(&mut self.rules);
        for rule in rules.iter_mut().filter(|rule| chosen(rule)) {
            while let [_, .., left, right] = rule.children[..] {
                let pair = *pairs.entry((left, right)).or_insert_with(|| {
                    let name = format!("{}-{}", self.bare_name(left), self.bare_name(right));
                    let parent = self.fresh_nonterminal(&name);
                    self.rules.push(Rule { parent, children: vec![left, right], weight: 1.0 });
                    Symbol::Nonterminal(parent)
                });
                rule.children.splice(rule.children.len() - 2.., [pair]);
            }
        }
        self.rules.splice(..0, rules);
    }

    /// Folds the empty rules into their users. If the empty string was in the language, it is
    /// removed: its weight is returned, and the other sentences' are divided by its [`nonempty_weight`].
    pub(in crate::grammar) fn remove_empty_rules(&mut self) -> Result<Option<f64>> {
        // A rule has a variant for each subset of its nullable children, so those must be few.
        let nullable = self.nullable();
        self.binarize(|rule| {
            rule.children.iter().filter(|child| child.is_in(&nullable)).count() > 2
        });
        let nullable = self.nullable();
        let empty = match self.weighted {
            true => self.empty_weights(),
            false => vec![1.0; nullable.len()],
        };
        for rule in std::mem::take(&mut self.rules) {
            let share = |symbol: u32| nonempty_weight(empty[symbol as usize]);
            let mut variants = vec![(Vec::new(), rule.weight / share(rule.parent))];
            for &child in &rule.children {
                let omitted = child.nonterminal().filter(|_| child.is_in(&nullable));
                for at in 0..variants.len() {
                    if let Some(symbol) = omitted {
                        let (children, weight) = variants[at].clone();
                        variants.push((children, weight * empty[symbol as usize]));
                        variants[at].1 *= share(symbol);
                    }
                    variants[at].0.push(child);
                }
            }
            let variants = variants.into_iter().filter(|(children, _)| !children.is_empty());
            let parent = rule.parent;
            self.rules.extend(variants.map(|(children, weight)| Rule { parent, children, weight }));
        }
        if empty.iter().any(|weight| weight.is_infinite()) {
            return Err(weights_over_one());
        }
        Ok(nullable[self.start as usize].then(|| empty[self.start as usize]))
    }

    /// Leaves at most one empty rule, that of a new start symbol.
    pub(super) fn move_empty_rule_to_start(&mut self) -> Result<()> {
        if let Some(weight) = self.remove_empty_rules()? {
            let name = format!("{}0", self.nonterminals.name(self.start));
            self.add_start(&name, nonempty_weight(weight));
            self.rules.push(Rule { parent: self.start, children: Vec::new(), weight });
        }
        self.trim()
    }

    /// Gives each nonterminal the rules at the ends of its chains of unit rules, in place of those.
    pub(super) fn remove_unit_rules(&mut self, units: Units) -> Result<()> {
        let edges = self.edges(|rule| if rule.children.len() == 1 { &rule.children } else { &[] });
        let by_parent = self.rules_by_parent();
        // For each nonterminal, the rules whose right sides it takes, with their new weights.
        let mut taken: Vec<BTreeMap<usize, f64>> = vec![BTreeMap::new(); edges.len()];
        let mut total = 0;
        for members in components(&edges) {
            check_component(&members)?;
            let size = members.len();
            let mut steps = vec![0.0; size * size];
            let mut exits: Vec<BTreeMap<usize, f64>> = vec![BTreeMap::new(); size];
            for (row, &member) in members.iter().enumerate() {
                for &at in &by_parent[member as usize] {
                    let Rule { ref children, weight, .. } = self.rules[at];
                    let only = children.first().and_then(|child| child.nonterminal());
                    let only = only.filter(|_| children.len() == 1);
                    match only.map(|child| (child, members.binary_search(&child))) {
                        Some((_, Ok(column))) => steps[row * size + column] += weight,
                        Some((child, _)) if units == Units::All => {
                            add_scaled(&mut exits[row], &taken[child as usize], weight);
                        }
                        _ => *exits[row].entry(at).or_default() += weight,
                    }
                }
                total += exits[row].keys().map(|&at| self.rules[at].children.len()).sum::<usize>()
                    * size;
                if total > MAX_SIZE {
                    return Err(too_large());
                }
            }
            let paths = match self.weighted {
                true => star(steps, size).ok_or_else(weights_over_one)?,
                false => vec![1.0; size * size],
            };
            for (&member, row) in members.iter().zip(paths.chunks_exact(size)) {
                for (exits, &path) in exits.iter().zip(row) {
                    add_scaled(&mut taken[member as usize], exits, path);
                }
            }
        }
        let old = std::mem::take(&mut self.rules);
        for (parent, rules) in (0..).zip(taken) {
            for (at, weight) in rules {
                self.rules.push(Rule { parent, children: old[at].children.clone(), weight });
            }
        }
        Ok(())
    }
}

/// The weight of a symbol's other strings, given that of the empty one. Any scale would keep the
/// strings' probabilities; this one also keeps weights summing to one.
fn nonempty_weight(empty: f64) -> f64 {
    if empty < 1.0 - 1e-12 { 1.0 - empty } else { 1.0 }
}

fn add_scaled(sums: &mut BTreeMap<usize, f64>, terms: &BTreeMap<usize, f64>, scale: f64) {
    for (&at, weight) in terms {
        *sums.entry(at).or_default() += weight * scale;
    }
}
