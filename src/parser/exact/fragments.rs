//! Which symbols may be fragments, and the unary rules that a fragment climbs.

use std::collections::VecDeque;
use std::sync::OnceLock;

use rustc_hash::{FxHashMap, FxHashSet};

use super::rules::Trie;
use super::sets::Groups;
use crate::grammar::Grammar;
use crate::tree::is_wrapper;

/// A rule whose parent can cover just what one child does, because any others are empty.
#[derive(Clone, Copy)]
pub(super) struct Unit {
    pub(super) parent: u32,
    pub(super) rule: u32,
    /// That child's place.
    pub(super) child: u32,
}

/// What stands over a fragment.
pub(super) struct Climb {
    /// From the lowest up.
    pub(super) units: Vec<Unit>,
    /// Whether the fragment, or a symbol over it, is sought.
    pub(super) has_sought: bool,
}

pub(super) struct Fragments {
    /// For each symbol, whether it may be a fragment, and whether the user extracts its label.
    pub(super) is_allowed: Vec<bool>,
    is_sought: Vec<bool>,
    /// By child, the likeliest first.
    pub(super) units: Groups<Unit>,
    /// For each nonterminal of a learnt grammar, the log of how common it is. A symbol that was seen
    /// once has rules of probability 1, and would otherwise beat every common one.
    pub(super) log_priors: Vec<f64>,
    climbs: Vec<OnceLock<Climb>>,
}

impl Fragments {
    /// Fragments have the `named` labels, or any if there are none.
    pub(super) fn new(
        grammar: &Grammar,
        trie: &Trie,
        named: &[String],
        sought: &[String],
    ) -> Fragments {
        let those = |test: &dyn Fn(&str) -> bool| -> Vec<bool> {
            let label = |id| trie.is_nonterminal(id).then(|| grammar.shown_label(id)).flatten();
            (0..trie.symbols as u32).map(|id| label(id).is_some_and(test)).collect()
        };
        let is_among = |labels: &[String], label: &str| labels.iter().any(|it| it == label);
        let is_allowed =
            |label: &str| !is_wrapper(label) && (named.is_empty() || is_among(named, label));
        let (nullable, mut units) = (grammar.nullable(), Vec::new());
        for (rule, number) in grammar.rules.iter().zip(0..).filter(|(rule, _)| !rule.is_lexical()) {
            let solid = rule.children.iter().filter(|child| !child.is_in(&nullable)).count();
            for (&symbol, child) in rule.children.iter().zip(0..) {
                if solid == usize::from(!symbol.is_in(&nullable)) {
                    units.push((
                        trie.symbol(symbol),
                        Unit { parent: rule.parent, rule: number, child },
                    ));
                }
            }
        }
        let weight = |(_, unit): &(u32, Unit)| grammar.rules[unit.rule as usize].weight;
        units.sort_by(|one, other| weight(other).total_cmp(&weight(one)));
        Fragments {
            is_allowed: those(&is_allowed),
            is_sought: those(&|label| is_allowed(label) && is_among(sought, label)),
            units: Groups::new(trie.symbols, units),
            log_priors: if grammar.shown_labels.is_empty() {
                Vec::new()
            } else {
                log_priors(grammar)
            },
            climbs: std::iter::repeat_with(OnceLock::new).take(trie.symbols).collect(),
        }
    }

    /// A fragment climbs to each sought label in its reach. With no weights to prefer the lowest
    /// symbol, it then goes as high as it can.
    #[inline]
    pub(super) fn climb(&self, grammar: &Grammar, symbol: u32) -> &Climb {
        self.climbs[symbol as usize].get_or_init(|| {
            let label =
                |id: u32| (id < grammar.nonterminals.len() as u32).then(|| grammar.shown_label(id));
            let (mut units, mut top) = (Vec::new(), symbol);
            let mut passed = FxHashSet::from_iter([symbol]);
            let mut labels = FxHashSet::from_iter([label(symbol)]);
            let goals = [&self.is_sought, &self.is_allowed];
            for goal in &goals[..2 - usize::from(grammar.weighted)] {
                while let Some(path) =
                    self.path(top, &passed, |id| goal[id as usize] && !labels.contains(&label(id)))
                {
                    for unit in path {
                        top = unit.parent;
                        passed.insert(top);
                        labels.insert(label(top));
                        units.push(unit);
                    }
                }
            }
            Climb { units, has_sought: passed.iter().any(|&id| self.is_sought[id as usize]) }
        })
    }

    /// The fewest units that lead up from `bottom` to a goal, through no symbol that was `passed`.
    fn path(
        &self,
        bottom: u32,
        passed: &FxHashSet<u32>,
        is_goal: impl Fn(u32) -> bool,
    ) -> Option<Vec<Unit>> {
        let (mut below, mut waiting) = (FxHashMap::default(), VecDeque::from([bottom]));
        while let Some(child) = waiting.pop_front() {
            for &unit in self.units.of(child) {
                if passed.contains(&unit.parent) || below.contains_key(&unit.parent) {
                    continue;
                }
                below.insert(unit.parent, (unit, child));
                if is_goal(unit.parent) {
                    let down = std::iter::successors(below.get(&unit.parent), |(_, child)| {
                        below.get(child)
                    });
                    let mut path: Vec<Unit> = down.map(|&(unit, _)| unit).collect();
                    path.reverse();
                    return Some(path);
                }
                waiting.push_back(unit.parent);
            }
        }
        None
    }
}

/// For each nonterminal, the log of its expected count in a tree, divided by the largest such count.
fn log_priors(grammar: &Grammar) -> Vec<f64> {
    /// Deeper trees are too rare to matter.
    const DEPTH: usize = 200;
    /// For symbols that the start symbol does not reach.
    const MIN_PRIOR: f64 = 1e-9;
    let mut expected = vec![0.0; grammar.nonterminals.len()];
    for _ in 0..DEPTH {
        let mut deeper = vec![0.0; expected.len()];
        deeper[grammar.start as usize] = 1.0;
        for rule in &grammar.rules {
            let uses = expected[rule.parent as usize] * rule.weight;
            rule.nonterminals().for_each(|child| deeper[child as usize] += uses);
        }
        expected = deeper;
    }
    let max = expected.iter().copied().fold(1.0, f64::max);
    expected.into_iter().map(|count| (count / max).max(MIN_PRIOR).ln()).collect()
}
