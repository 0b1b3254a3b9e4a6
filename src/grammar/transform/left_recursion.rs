//! Removing left recursion by the left-corner transform, confined to the left-recursive symbols
//! and with their rules grouped, after Moore (2000).
//!
//! Within a set of symbols that can all begin one another, a new symbol `A-X` stands for what is
//! left of an `A` once an `X` has been found at its start:
//!
//! - `A -> γ A-B` for each rule `B -> γ` that begins outside the set;
//! - `A-X -> β A-B` for each rule `B -> X β` that begins inside it;
//! - `A-A ->`.
//!
//! Right sides that several `A`s would repeat go under a symbol of their own, so a set of n symbols
//! adds at most n rules for each of its old ones.

use std::collections::BTreeMap;

use super::steps::{Units, check_component};
use super::{MAX_RULES, too_large};
use crate::error::Result;
use crate::grammar::{Grammar, Rule, Symbol, cycles, star};

/// Right sides, or their ends, with their weights.
type Alternatives = Vec<(Vec<Symbol>, f64)>;

impl Grammar {
    /// A grammar of the same strings in which no symbol can begin itself.
    pub(crate) fn without_left_recursion(mut self) -> Result<Grammar> {
        self.require_a_sentence(&self.productive())?;
        if self.has_hidden_left_recursion() {
            self.trim()?;
            self.move_empty_rule_to_start()?;
            self.remove_unit_rules(Units::InCycles)?;
        }
        let sets = cycles(&self.left_corner_edges());
        let set_of = self.set_of(&sets);
        // A symbol that only ever begins rules of its own set needs no rules afterwards.
        let mut wanted = vec![false; set_of.len()];
        wanted[self.start as usize] = true;
        let normalised = self.weighted && self.unnormalised().is_empty();
        let mut rules_of = vec![Vec::new(); sets.len()];
        for rule in std::mem::take(&mut self.rules) {
            let set = set_of[rule.parent as usize];
            for (at, child) in rule.children.iter().enumerate() {
                if let Some(child) = child.nonterminal() {
                    wanted[child as usize] |= at > 0 || set_of[child as usize] != set;
                }
            }
            set.map_or(&mut self.rules, |set| &mut rules_of[set]).push(rule);
        }
        for (members, rules) in sets.iter().zip(rules_of) {
            self.rewrite_set(members, rules, &wanted, normalised)?;
        }
        self.finish()
    }

    fn set_of(&self, sets: &[Vec<u32>]) -> Vec<Option<usize>> {
        let mut set_of = vec![None; self.nonterminals.len()];
        for (set, members) in sets.iter().enumerate() {
            members.iter().for_each(|&member| set_of[member as usize] = Some(set));
        }
        set_of
    }

    /// Whether there is a unary cycle, or hidden left recursion behind a nullable symbol. The
    /// transform would leave those in.
    fn has_hidden_left_recursion(&self) -> bool {
        let set_of = self.set_of(&cycles(&self.left_corner_edges()));
        let nullable = self.nullable();
        let hides = |rule: &Rule| {
            let set = set_of[rule.parent as usize];
            let later = rule.left_corners(&nullable).iter().skip(1);
            let mut later = later.filter_map(|child| child.nonterminal());
            set.is_some() && later.any(|child| set_of[child as usize] == set)
        };
        self.rules.iter().any(hides) || !cycles(&self.unit_edges()).is_empty()
    }

    fn rewrite_set(
        &mut self,
        members: &[u32],
        rules: Vec<Rule>,
        wanted: &[bool],
        normalised: bool,
    ) -> Result<()> {
        check_component(members)?;
        let size = members.len();
        let place = |symbol: u32| members.binary_search(&symbol).ok();
        // Keyed by the places in the set of the first child, if it has one, and of the parent.
        let mut groups: BTreeMap<(Option<usize>, usize), Alternatives> = BTreeMap::new();
        let mut steps = vec![0.0; size * size];
        for Rule { parent, mut children, weight } in rules {
            let Some(parent) = place(parent) else { continue };
            let corner = children.first().and_then(|first| place(first.nonterminal()?));
            if let Some(corner) = corner {
                steps[parent * size + corner] += weight;
                children.remove(0);
            }
            groups.entry((corner, parent)).or_default().push((children, weight));
        }
        // The total weight of `A-X` is that of the chains of first children from A down to X.
        // Dividing by it changes no string's probability, and keeps weights summing to one.
        let chains = normalised.then(|| star(steps, size)).flatten();
        let chain = |goal: usize, corner: usize| {
            chains.as_ref().map_or(1.0, |all| all[goal * size + corner])
        };

        let mut goals: Vec<usize> = (0..size).filter(|&at| wanted[members[at] as usize]).collect();
        if goals.is_empty() {
            // No rule uses this set, but a member may be chosen as the start symbol.
            goals.extend(0..size);
        }
        let names: Vec<String> =
            members.iter().map(|&id| self.nonterminals.name(id).to_owned()).collect();
        for (&(corner, parent), group) in groups.iter_mut().filter(|_| goals.len() > 1) {
            let name = match corner {
                Some(corner) => format!("{}/{}", names[parent], names[corner]),
                None => format!("{}_base", names[parent]),
            };
            self.factor_out(&name, group, chains.is_some());
        }
        if self.rules.len() + goals.len() * groups.values().map(Vec::len).sum::<usize>() > MAX_RULES
        {
            return Err(too_large());
        }
        for goal in goals {
            let fresh = |name| self.fresh_nonterminal(&format!("{}-{name}", names[goal]));
            let rests: Vec<u32> = names.iter().map(fresh).collect();
            for (&(corner, found), group) in &groups {
                let (parent, total) = corner
                    .map_or((members[goal], 1.0), |corner| (rests[corner], chain(goal, corner)));
                self.rules.extend(group.iter().map(|(symbols, weight)| Rule {
                    parent,
                    children: [&symbols[..], &[Symbol::Nonterminal(rests[found])]].concat(),
                    weight: weight * chain(goal, found) / total,
                }));
            }
            let weight = 1.0 / chain(goal, goal);
            self.rules.push(Rule { parent: rests[goal], children: Vec::new(), weight });
        }
        Ok(())
    }

    /// Puts `group`'s alternatives under one new symbol, where that is shorter.
    fn factor_out(&mut self, name: &str, group: &mut Alternatives, normalise: bool) {
        if group.iter().map(|(symbols, _)| symbols.len()).sum::<usize>() < 2 {
            return;
        }
        let parent = self.fresh_nonterminal(name);
        let shared: Alternatives =
            group.extract_if(.., |(symbols, _)| !symbols.is_empty()).collect();
        let total = if normalise { shared.iter().map(|(_, weight)| weight).sum() } else { 1.0 };
        let rule = |(children, weight)| Rule { parent, children, weight: weight / total };
        self.rules.extend(shared.into_iter().map(rule));
        group.push((vec![Symbol::Nonterminal(parent)], total));
    }
}
