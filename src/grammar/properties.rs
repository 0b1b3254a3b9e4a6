//! What a grammar's nonterminals derive, and how they depend on one another.
//!
//! Each function gives a list indexed by nonterminal. The `_edges` ones are graphs for
//! [`components`](super::components).

use super::graph::{components, is_cyclic, reached, star};
use super::{Grammar, Rule, Symbol, is_standard_tag};

/// The largest strongly connected component that is solved with a dense matrix.
pub(crate) const MAX_COMPONENT: usize = 2000;

impl Symbol {
    pub(crate) fn nonterminal(self) -> Option<u32> {
        match self {
            Symbol::Nonterminal(id) => Some(id),
            Symbol::Terminal(_) => None,
        }
    }

    /// Whether this is a nonterminal that is marked in `set`.
    pub(crate) fn is_in(self, set: &[bool]) -> bool {
        self.nonterminal().is_some_and(|id| set[id as usize])
    }
}

impl Rule {
    pub(crate) fn nonterminals(&self) -> impl Iterator<Item = u32> {
        self.children.iter().filter_map(|child| child.nonterminal())
    }

    /// The terminal of a lexical rule: one whose right side is that terminal alone.
    pub(crate) fn lexical_terminal(&self) -> Option<u32> {
        if let [Symbol::Terminal(terminal)] = self.children[..] { Some(terminal) } else { None }
    }

    pub(crate) fn is_lexical(&self) -> bool {
        self.lexical_terminal().is_some()
    }

    /// The rule's left corners: all up to the first that cannot be empty.
    pub(crate) fn left_corners(&self, nullable: &[bool]) -> &[Symbol] {
        let non_nullable = self.children.iter().position(|child| !child.is_in(nullable));
        &self.children[..non_nullable.map_or(self.children.len(), |at| at + 1)]
    }
}

impl Grammar {
    /// Each nonterminal's rules, as places in [`Grammar::rules`].
    pub(crate) fn rules_by_parent(&self) -> Vec<Vec<usize>> {
        let mut rules = vec![Vec::new(); self.nonterminals.len()];
        for (at, rule) in self.rules.iter().enumerate() {
            rules[rule.parent as usize].push(at);
        }
        rules
    }

    /// Whether each nonterminal derives the empty string.
    pub(crate) fn nullable(&self) -> Vec<bool> {
        self.nullable_rules().iter().map(Option::is_some).collect()
    }

    /// For each nullable nonterminal, the rule at the top of one finite empty derivation.
    pub(crate) fn nullable_rules(&self) -> Vec<Option<usize>> {
        self.derivable(|rule| rule.children.len())
    }

    /// Whether each nonterminal derives some string of terminals, the empty one included.
    pub(crate) fn productive(&self) -> Vec<bool> {
        self.derivable(|rule| rule.nonterminals().count()).iter().map(Option::is_some).collect()
    }

    /// For each nonterminal, a rule that derives it. A rule counts once `needed` of its children
    /// are derived.
    fn derivable(&self, needed: fn(&Rule) -> usize) -> Vec<Option<usize>> {
        let mut missing: Vec<usize> = self.rules.iter().map(needed).collect();
        let mut derivable = vec![None; self.nonterminals.len()];
        let mut ready: Vec<usize> = (0..missing.len()).filter(|&at| missing[at] == 0).collect();
        let mut uses = vec![Vec::new(); self.nonterminals.len()];
        for (at, rule) in self.rules.iter().enumerate() {
            rule.nonterminals().for_each(|child| uses[child as usize].push(at));
        }
        while let Some(rule) = ready.pop() {
            let parent = self.rules[rule].parent as usize;
            derivable[parent].get_or_insert(rule);
            for user in std::mem::take(&mut uses[parent]) {
                missing[user] -= 1;
                ready.extend((missing[user] == 0).then_some(user));
            }
        }
        derivable
    }

    /// Whether the rules lead from the start symbol to each nonterminal.
    pub(crate) fn reachable(&self) -> Vec<bool> {
        reached(&self.edges(|rule| &rule.children), [self.start])
    }

    /// A topmost nonterminal that leads to the start symbol, and that it does not lead to.
    pub(super) fn symbol_above_start(&self) -> Option<u32> {
        let edges = self.edges(|rule| &rule.children);
        let mut leads_to_start = vec![false; edges.len()];
        let mut topmost = None;
        for members in components(&edges) {
            let holds_start = members.contains(&self.start);
            let mut children = members.iter().flat_map(|&member| &edges[member as usize]);
            if holds_start || children.any(|&child| leads_to_start[child as usize]) {
                members.iter().for_each(|&member| leads_to_start[member as usize] = true);
                topmost = (!holds_start).then_some(members[0]);
            }
        }
        topmost
    }

    /// The symbols that have no rules, and are no standard tags either.
    pub(crate) fn undefined(&self) -> Vec<&str> {
        let named = self.nonterminals.names().zip(self.weight_sums());
        let bare = self.terminals.names().filter(|name| self.is_bare(name));
        let bare = bare.filter(|name| !self.is_pattern(name) && !is_standard_tag(name));
        named.filter(|&(_, sum)| sum == 0.0).map(|(name, _)| name).chain(bare).collect()
    }

    /// From each parent to the nonterminals that can begin one of its rules.
    pub(crate) fn left_corner_edges(&self) -> Vec<Vec<u32>> {
        let nullable = self.nullable();
        self.edges(|rule| rule.left_corners(&nullable))
    }

    /// From each parent to the children that can cover all its words, their sisters being empty.
    pub(crate) fn unit_edges(&self) -> Vec<Vec<u32>> {
        let nullable = self.nullable();
        self.edges(|rule| {
            let mut non_nullable = rule.children.iter().filter(|child| !child.is_in(&nullable));
            match (non_nullable.next(), non_nullable.next()) {
                (None, _) => &rule.children,
                (Some(only), None) => std::slice::from_ref(only),
                _ => &[],
            }
        })
    }

    /// From each parent to the nonterminals that `chosen` picks from its rules.
    pub(super) fn edges<'g>(&'g self, chosen: impl Fn(&'g Rule) -> &'g [Symbol]) -> Vec<Vec<u32>> {
        let mut edges = vec![Vec::new(); self.nonterminals.len()];
        for rule in &self.rules {
            let children = chosen(rule).iter().filter_map(|child| child.nonterminal());
            edges[rule.parent as usize].extend(children);
        }
        for successors in &mut edges {
            successors.sort_unstable();
            successors.dedup();
        }
        edges
    }

    /// The total weight of each nonterminal's empty derivations; infinite where the sum diverges.
    pub(crate) fn empty_weights(&self) -> Vec<f64> {
        let nullable = self.nullable();
        let is_nullable = |rule: &Rule| rule.children.iter().all(|child| child.is_in(&nullable));
        let edges = self.edges(|rule| if is_nullable(rule) { &rule.children } else { &[] });
        let by_parent = self.rules_by_parent();
        let mut weights = vec![0.0; self.nonterminals.len()];
        for members in components(&edges).iter().filter(|members| nullable[members[0] as usize]) {
            let rules = members.iter().flat_map(|&member| &by_parent[member as usize]);
            let rules: Vec<&Rule> =
                rules.map(|&at| &self.rules[at]).filter(|rule| is_nullable(rule)).collect();
            let newton = is_cyclic(members, &edges) && members.len() <= MAX_COMPONENT / 4;
            if !solve(members, &rules, newton, &mut weights) {
                members.iter().for_each(|&member| weights[member as usize] = f64::INFINITY);
            }
        }
        weights
    }
}

/// Finds the least fixed point at which each member's value is the sum over its `rules` of the weight
/// times the children's values, and says whether there is one. Plain iteration can take millions of
/// rounds where Newton's method takes tens (Etessami and Yannakakis 2009), but needs no matrix.
fn solve(members: &[u32], rules: &[&Rule], newton: bool, values: &mut [f64]) -> bool {
    let size = members.len();
    let place = |symbol: u32| members.binary_search(&symbol).ok();
    for _ in 0..if newton { 200 } else { 10_000 } {
        let mut gaps: Vec<f64> = members.iter().map(|&member| -values[member as usize]).collect();
        let mut jacobian = vec![0.0; if newton { size * size } else { 0 }];
        for rule in rules {
            let Some(row) = place(rule.parent) else { continue };
            let without = |skipped: usize| -> f64 {
                let others = rule.nonterminals().enumerate().filter(|&(at, _)| at != skipped);
                rule.weight * others.map(|(_, child)| values[child as usize]).product::<f64>()
            };
            gaps[row] += without(usize::MAX);
            for (at, child) in rule.nonterminals().enumerate().filter(|_| newton) {
                place(child).inspect(|column| jacobian[row * size + column] += without(at));
            }
        }
        if gaps.iter().any(|gap| !gap.is_finite()) {
            return false;
        }
        let within = |tolerance: f64| {
            let mut pairs = members.iter().zip(&gaps);
            pairs.all(|(&member, gap)| *gap <= values[member as usize] * tolerance)
        };
        if within(1e-15) {
            return true;
        }
        if newton {
            let Some(paths) = star(jacobian, size) else { return within(1e-12) };
            let step = |row: &[f64]| row.iter().zip(&gaps).map(|(path, gap)| path * gap).sum();
            gaps = paths.chunks_exact(size).map(step).collect();
        }
        members.iter().zip(gaps).for_each(|(&member, step)| values[member as usize] += step);
    }
    true
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nullable_productive_and_reachable_symbols_are_found() {
        let grammar = Grammar::from_text("S -> A A | B 'x'\nA -> | 'a'\nB -> B 'b'\nC -> 'c' A");
        assert_eq!(grammar.nullable(), [true, true, false, false]);
        assert_eq!(grammar.productive(), [true, true, false, true]);
        assert_eq!(grammar.reachable(), [true, true, true, false]);
    }

    #[test]
    fn left_corners_and_units_see_through_empty_symbols() {
        let grammar = Grammar::from_text("S -> A B C | A C\nA -> \nB -> 'b'\nC -> 'c'");
        assert_eq!(grammar.left_corner_edges()[0], [1, 2, 3]);
        assert_eq!(grammar.unit_edges()[0], [3]);
    }

    #[test]
    fn empty_weights_solve_the_quadratic() {
        let empty = |text| Grammar::from_text(text).empty_weights()[0];
        let root = (1.0 - 0.76_f64.sqrt()) / 0.6;
        assert!((empty("S -> S S [0.3] | [0.2] | 'a' [0.5]") - root).abs() < 1e-14);
        assert!((empty("S -> S S [0.5] | [0.5]") - 1.0).abs() < 1e-6);
        assert_eq!(empty("S -> A A [1]\nA -> [0.5] | 'a' [0.5]"), 0.25);
        assert_eq!(empty("S -> S S [0.9] | [0.9]"), f64::INFINITY);
    }
}
