//! The grammar in the form that Earley runs on.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::parser::exact::cost::{Cost, NEVER, plus};
use crate::parser::exact::rules::{ABSENT, Costs, Trie};
use crate::parser::exact::sets::{Closures, Groups, Parts, numbered};
use crate::parser::exact::unary::UnaryOrder;

/// A parent that is complete over the span of one child, because any others are empty.
#[derive(Clone, Copy)]
pub(super) struct Unit {
    pub(super) parent: u32,
    pub(super) child: u32,
    pub(super) cost: Cost,
}

/// Items of one set that share a row, since they move to the same `target`. That is a state, or
/// `parent` itself if their rules end there. Either they wait for the same symbol, or they have the
/// same children behind the dot.
#[derive(Clone, Copy)]
pub(super) struct Hook {
    pub(super) target: u32,
    pub(super) parent: u32,
    /// The symbol that all wait for, or [`ABSENT`] if the hook has a [`Wait`] for each of several.
    pub(super) symbol: u32,
}

/// One of the symbols that a hook waits for, and the cost of moving the dot over it.
#[derive(Clone, Copy, Default)]
pub(super) struct Wait {
    pub(super) symbol: u32,
    pub(super) hook: u32,
    pub(super) cost: Cost,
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
    /// By symbol. It is padded in the same way.
    pub(super) waits: Vec<Wait>,
    /// Each comes after all that lead to its source.
    pub(super) skips: Vec<Skip>,
    /// Those over a lexical child; those that follow an order of the symbols, children first; and
    /// those that run against it. Each group is in that order.
    pub(super) units: [Vec<Unit>; 3],
    /// By child.
    pub(super) units_over: Groups<Unit>,
    /// From a symbol to those that it can begin with.
    pub(super) left_corners: Closures,
    /// From a symbol to those that can begin with it, and to the bits of what is tried before one.
    pub(super) beginning_with: Closures,
    pub(super) layout: Layout,
}

/// Where the bits of each table are in a look-ahead set, as ranges of its 64-bit words.
pub(super) struct Layout {
    pub(super) feeds: Range<usize>,
    pub(super) waits: Range<usize>,
    pub(super) units: [Range<usize>; 3],
}

/// The items in the row `source` move over `symbol` to `target`.
#[derive(Clone, Copy)]
struct Transition {
    source: u32,
    symbol: u32,
    target: u32,
    cost: Cost,
}

/// Groups the transitions into hooks. Each goes with those of the same source and target, or of the
/// same symbol and target, whichever are more.
fn group(trie: &Trie, mut transitions: Vec<Transition>) -> (Vec<Hook>, Vec<Feed>, Vec<Wait>) {
    let (mut hooks, mut feeds, mut waits) = (Vec::new(), Vec::new(), Vec::new());
    let (mut by_source, mut by_symbol) = (vec![0u32; trie.states()], vec![0u32; trie.symbols]);
    transitions.sort_unstable_by_key(|it| it.target);
    for alike in transitions.chunk_by_mut(|one, other| one.target == other.target) {
        for it in alike.iter().filter(|it| !trie.is_lexical(it.symbol)) {
            by_source[it.source as usize] += 1;
            by_symbol[it.symbol as usize] += 1;
        }
        let key = |it: &Transition| {
            let shares_source = !trie.is_lexical(it.symbol)
                && by_source[it.source as usize] > by_symbol[it.symbol as usize];
            (shares_source, if shares_source { it.source } else { it.symbol })
        };
        alike.sort_unstable_by_key(key);
        for members in alike.chunk_by(|one, other| key(one) == key(other)) {
            let (Transition { source, symbol, target, .. }, hook) =
                (members[0], hooks.len() as u32);
            let shares_source = key(&members[0]).0 && members.len() > 1;
            let (parent, symbol) =
                (trie.parents[target as usize], if shares_source { ABSENT } else { symbol });
            hooks.push(Hook { target, parent, symbol });
            if shares_source {
                feeds.push(Feed { hook, source, cost: 0 });
                waits.extend(members.iter().map(|it| Wait {
                    symbol: it.symbol,
                    hook,
                    cost: it.cost,
                }));
            } else {
                feeds.extend(members.iter().map(|it| Feed {
                    hook,
                    source: it.source,
                    cost: it.cost,
                }));
            }
        }
        for it in alike {
            (by_source[it.source as usize], by_symbol[it.symbol as usize]) = (0, 0);
        }
    }
    waits.sort_by_key(|wait| wait.symbol);
    (hooks, feeds, waits)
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
                units.extend((finished < NEVER).then_some(Unit {
                    parent,
                    child: step.symbol,
                    cost: finished,
                }));
                if step.next != ABSENT {
                    first_children[step.next as usize] = Some((step.symbol, cost));
                    let skipped = plus(cost, costs.empty[step.symbol as usize]);
                    waiting.extend((skipped < NEVER).then_some((step.next, skipped)));
                }
            }
        }
        let (minimal, mut transitions, mut skips) = (minimize(trie, costs), Vec::new(), Vec::new());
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
                    let cost = plus(owed, finish - paid);
                    transitions.push(Transition { source, symbol, target: parent, cost });
                }
                if let Some(&(next_paid, target)) = minimal.get(step.next as usize) {
                    let cost = plus(owed, next_paid - paid);
                    transitions.push(Transition { source, symbol, target, cost });
                    let cost = plus(cost, costs.empty[symbol as usize]);
                    skips.extend((cost < NEVER).then_some(Skip { source, target, cost }));
                }
            }
        }
        let (hooks, mut feeds, mut waits) = group(trie, transitions);
        let units_over = Groups::new(trie.symbols, units.iter().map(|&unit| (unit.child, unit)));
        let order = UnaryOrder::new(trie.symbols, units.iter().map(|it| (it.parent, it.child)));
        let mut units: [Vec<Unit>; 3] = Default::default();
        for &unit in order.symbols.iter().flat_map(|&child| units_over.of(child)) {
            units[order.group(trie, unit.parent, unit.child)].push(unit);
        }
        let mut parts = Parts::default();
        parts.add(trie.symbols);
        let layout = Layout {
            feeds: parts.add(feeds.len()),
            waits: parts.add(waits.len()),
            units: units.each_ref().map(|units| parts.add(units.len())),
        };
        let waits_of = Groups::new(hooks.len(), waits.iter().map(|wait| (wait.hook, wait.symbol)));
        let feed_bits = numbered(&feeds, &layout.feeds).flat_map(|(feed, bit)| {
            let one = Some(hooks[feed.hook as usize].symbol).filter(|&symbol| symbol != ABSENT);
            waits_of.of(feed.hook).iter().copied().chain(one).map(move |symbol| (symbol, bit))
        });
        let unit_bits = units.iter().zip(&layout.units).flat_map(|(all, part)| numbered(all, part));
        let upwards = (corners.iter().map(|&(parent, child)| (child, parent)))
            .chain(feed_bits)
            .chain(numbered(&waits, &layout.waits).map(|(wait, bit)| (wait.symbol, bit)))
            .chain(unit_bits.map(|(unit, bit)| (unit.child, bit)));
        let beginning_with = Closures::new(trie.symbols, parts.bits(), upwards);
        feeds.resize(feeds.len().next_multiple_of(64), Feed::default());
        waits.resize(waits.len().next_multiple_of(64), Wait::default());
        let left_corners = Closures::new(trie.symbols, trie.symbols, corners);
        Tables {
            hooks,
            feeds,
            waits,
            skips,
            units,
            units_over,
            left_corners,
            beginning_with,
            layout,
        }
    }
}
