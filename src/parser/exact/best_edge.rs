//! Finding again, with no back-pointers, the rule and the split that gave a node its best cost.
//!
//! Rules are tried from the likeliest down, and the winner is nearly always among the first few.

use std::ops::Range;

use super::chart::Chart;
use super::cost::{Cost, NEVER};
use super::rules::{Costs, Dotted, Trie};
use crate::grammar::Grammar;
use crate::parser::forest::{Budget, Within};

/// How far some of a rule's children reach. Of two that reach as far, the lesser is the better.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Reach {
    position: usize,
    cost: Cost,
    /// Where the first of those children ends.
    split: Option<usize>,
}

/// A node whose best edge is wanted.
pub(super) struct Goal {
    pub(super) state: u32,
    pub(super) span: Range<usize>,
    /// Its best cost.
    pub(super) target: Cost,
    /// The signatures of the leaves in its span.
    pub(super) words: u64,
}

#[derive(Default)]
pub(super) struct Backtrack {
    reached: Vec<Reach>,
    /// By position, the best after one more child.
    further: Vec<Option<Reach>>,
}

impl Backtrack {
    /// The likeliest rule of `state` whose remaining children cover `span` at a cost of `target`,
    /// which is the least that any do, and the earliest place where the first of them then ends.
    pub(super) fn best_rule(
        &mut self,
        grammar: &Grammar,
        trie: &Trie,
        costs: &Costs,
        chart: &Chart,
        Goal { state, span, target, words }: Goal,
        budget: &mut Budget,
    ) -> Within<(Dotted, usize)> {
        self.further.clear();
        self.further.resize(span.len() + 1, None);
        let row = |symbol, start| if start < span.end { chart.row(symbol, start) } else { None };
        for &dotted in trie.rules.of(state).iter().filter(|dotted| dotted.needs & !words == 0) {
            budget.work(1)?;
            if row(dotted.symbol, span.start).is_none()
                && costs.empty[dotted.symbol as usize] == NEVER
            {
                continue;
            }
            let children =
                &grammar.rules[dotted.rule as usize].children[trie.dots[state as usize] as usize..];
            self.reached.clear();
            self.reached.push(Reach {
                position: span.start,
                cost: costs.rules[dotted.rule as usize],
                split: None,
            });
            for (at, &child) in children.iter().enumerate() {
                let symbol = trie.symbol(child);
                let nearest = if at + 1 == children.len() { span.end } else { span.start };
                let mut touched = usize::MAX..0;
                for from in self.reached.drain(..) {
                    let row = row(symbol, from.position);
                    let widest = if row.is_none() {
                        0
                    } else if trie.is_lexical(symbol) {
                        1
                    } else {
                        span.len()
                    };
                    let ends = nearest.max(from.position)..span.end.min(from.position + widest) + 1;
                    budget.work(1 + ends.len())?;
                    for position in ends {
                        let own = row
                            .filter(|_| position > from.position)
                            .map_or(costs.empty[symbol as usize], |row| row.cost(position));
                        if from.cost + own <= target {
                            let reach = Reach {
                                position,
                                cost: from.cost + own,
                                split: from.split.or(Some(position)),
                            };
                            let at = position - span.start;
                            self.further[at] =
                                Some(self.further[at].map_or(reach, |known| known.min(reach)));
                            touched = touched.start.min(at)..touched.end.max(at + 1);
                        }
                    }
                }
                let Some(further) = self.further.get_mut(touched) else { break };
                self.reached.extend(further.iter_mut().filter_map(Option::take));
            }
            if let [Reach { split: Some(split), .. }] = self.reached[..] {
                return Ok((dotted, split));
            }
        }
        unreachable!("some rule gave the node its cost")
    }
}
