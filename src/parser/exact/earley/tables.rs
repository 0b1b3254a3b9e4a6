//! The grammar in the form that Earley runs on.

use rustc_hash::FxHashMap;

use crate::parser::exact::cost::{Cost, NEVER, plus};
use crate::parser::exact::rules::{ABSENT, Costs, Trie};
use crate::parser::exact::sets::{Closures, Groups};

/// A parent that is complete over the span of one child, because any others are empty.
#[derive(Clone, Copy)]
pub(super) struct Unit {
    pub(super) parent: u32,
    pub(super) cost: Cost,
}

/// All the items of a set that wait for `symbol`, and then move to `target`. That is a state, or
/// `parent` itself if their rules end there.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Hook {
    pub(super) symbol: u32,
    pub(super) target: u32,
    pub(super) parent: u32,
}

/// One row that goes into a hook. A rule with one child behind its dot has no row of its own: its
/// `source` is that child.
#[derive(Clone, Copy, Default)]
pub(super) struct Feed {
    pub(super) hook: u32,
    pub(super) source: u32,
    pub(super) cost: Cost,
}

/// Moving the dot over an empty child.
#[derive(Clone, Copy)]
pub(super) struct Skip {
    pub(super) source: u32,
    pub(super) target: u32,
    pub(super) cost: Cost,
}

pub(in crate::parser::exact) struct Tables {
    pub(super) hooks: Vec<Hook>,
    /// By hook, and padded to a whole word of bits.
    pub(super) feeds: Vec<Feed>,
    /// Each comes after all that lead to its source.
    pub(super) skips: Vec<Skip>,
    /// By child.
    pub(super) units: Groups<Unit>,
    /// From a symbol to those that it can begin with.
    pub(super) left_corners: Closures,
    /// From a symbol to those that can begin with it; and, numbered on from `first_feed`, to the
    /// feeds whose hooks wait for one of those.
    pub(super) beginning_with: Closures,
    /// A multiple of 64.
    pub(super) first_feed: usize,
}

/// Minimizes the trie as a weighted automaton (Mohri 1997). For each state it gives the cost of its
/// cheapest rule, which its items pay in advance, and the last state that then goes on in the same
/// ways at the same costs. Rare rules mostly end alike, so this leaves far fewer rows.
fn minimize(trie: &Trie, costs: &Costs) -> Vec<(Cost, u32)> {
    let (mut minimal, mut known) = (vec![(0, 0); trie.states()], FxHashMap::default());
    for state in (trie.symbols..trie.states()).rev() {
        let mut ways = Vec::new();
        for step in trie.moves.of(state as u32) {
            ways.extend(
                costs.rules.get(step.rule as usize).map(|&cost| (step.symbol, ABSENT, cost)),
            );
            ways.extend(
                minimal.get(step.next as usize).map(|&(cost, next)| (step.symbol, next, cost)),
            );
        }
        let paid = ways.iter().map(|&(.., cost)| cost).min().unwrap_or(0);
        ways.iter_mut().for_each(|(.., cost)| *cost -= paid);
        ways.sort_unstable();
        minimal[state] = (paid, *known.entry((trie.parents[state], ways)).or_insert(state as u32));
    }
    minimal
}

impl Tables {
    pub(in crate::parser::exact) fn new(trie: &Trie, costs: &Costs) -> Tables {
        let (mut units, mut corners) = (Vec::new(), Vec::new());
        // For each state that one child and any empty ones before it reach: that child, and their cost.
        let mut first_children = vec![None; trie.states()];
        let mut waiting: Vec<(u32, Cost)> =
            (0..trie.nonterminals as u32).map(|state| (state, 0)).collect();
        while let Some((state, cost)) = waiting.pop() {
            let parent = trie.parents[state as usize];
            for step in trie.moves.of(state) {
                corners.push((parent, step.symbol));
                let finished = plus(cost, costs.to_finish(step));
                units.extend(
                    (finished < NEVER).then_some((step.symbol, Unit { parent, cost: finished })),
                );
                if step.next != ABSENT {
                    first_children[step.next as usize] = Some((step.symbol, cost));
                    let skipped = plus(cost, costs.empty[step.symbol as usize]);
                    waiting.extend((skipped < NEVER).then_some((step.next, skipped)));
                }
            }
        }
        let (minimal, mut feeds, mut skips) = (minimize(trie, costs), Vec::new(), Vec::new());
        let states = trie.symbols..trie.states();
        let mut has_row = vec![false; trie.states()];
        for state in states.clone().filter(|&state| trie.dots[state] > 1) {
            has_row[minimal[state].1 as usize] = true;
        }
        // Each state, with a row that holds its items and what those have yet to pay to be there.
        let by_children = states.clone().filter_map(|state| {
            first_children[state].map(|(child, cost)| (state, child, plus(cost, minimal[state].0)))
        });
        let own = states.filter(|&state| has_row[state]).map(|state| (state, state as u32, 0));
        for (state, source, owed) in by_children.chain(own) {
            let (parent, paid) = (trie.parents[state], minimal[state].0);
            for step in trie.moves.of(state as u32) {
                let (symbol, finish) = (step.symbol, costs.to_finish(step));
                if finish < NEVER {
                    let hook = Hook { symbol, target: parent, parent };
                    feeds.push((hook, source, plus(owed, finish - paid)));
                }
                if let Some(&(next_paid, target)) = minimal.get(step.next as usize) {
                    let cost = plus(owed, next_paid - paid);
                    feeds.push((Hook { symbol, target, parent }, source, cost));
                    let cost = plus(cost, costs.empty[symbol as usize]);
                    skips.extend((cost < NEVER).then_some(Skip { source, target, cost }));
                }
            }
        }
        feeds.sort_unstable();
        let first_feed = trie.symbols.next_multiple_of(64);
        let waited_for = feeds.iter().map(|(hook, ..)| hook.symbol).zip(first_feed as u32..);
        let upwards = corners.iter().map(|&(parent, child)| (child, parent)).chain(waited_for);
        let beginning_with = Closures::new(trie.symbols, first_feed + feeds.len(), upwards);
        let mut hooks = Vec::new();
        let number = |(hook, source, cost)| {
            hooks.extend((hooks.last() != Some(&hook)).then_some(hook));
            Feed { hook: hooks.len() as u32 - 1, source, cost }
        };
        let mut feeds: Vec<Feed> = feeds.into_iter().map(number).collect();
        feeds.resize(feeds.len().next_multiple_of(64), Feed::default());
        Tables {
            hooks,
            feeds,
            skips,
            units: Groups::new(trie.symbols, units),
            left_corners: Closures::new(trie.symbols, trie.symbols, corners),
            beginning_with,
            first_feed,
        }
    }
}
