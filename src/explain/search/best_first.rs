//! Best-first search, bottom-up from an agenda ordered by probability (Knuth 1977).
//!
//! No weight is over 1, so nothing made later can beat what leaves the agenda now: the first tree of
//! the whole sentence is a most probable one.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::{LimitReached, Move, Outcome, SearchInput, Trace, unfold};
use crate::explain::table::{probability, span_text};
use crate::grammar::Symbol;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Label {
    Complete(Symbol),
    /// A rule, and how many of its children have been found.
    Dotted(usize, usize),
}

#[derive(Clone, Copy)]
struct Item {
    label: Label,
    start: usize,
    end: usize,
    log_prob: f64,
    made_by: Move,
    /// The same rule with one child less, and that child, as places in [`Search::items`].
    earlier: Option<usize>,
    last_child: Option<usize>,
}

struct Search<'p> {
    problem: &'p SearchInput<'p>,
    /// Every item that was ever on the agenda.
    items: Vec<Item>,
    best: FxHashMap<(Label, usize, usize), usize>,
    /// The likeliest first, and then the oldest.
    agenda: BinaryHeap<Reverse<(u64, usize)>>,
}

pub(in crate::explain) fn search(problem: &SearchInput, trace: &mut Trace) -> Outcome {
    let weighted = problem.grammar.weighted;
    trace.set_columns(["item", "span", if weighted { "probability" } else { "" }]);
    if !weighted {
        trace.notes.push("The grammar has no weights, so the oldest item is taken first.".into());
    }
    let rules = &problem.grammar.rules;
    let mut search = Search {
        problem,
        items: Vec::new(),
        best: FxHashMap::default(),
        agenda: BinaryHeap::new(),
    };
    let mut beginning_with: FxHashMap<Symbol, Vec<usize>> = FxHashMap::default();
    search.add_tokens(trace)?;
    for (at, rule) in problem.rules() {
        match rule.children.first() {
            Some(&first) => beginning_with.entry(first).or_default().push(at),
            None => (0..=problem.len())
                .try_for_each(|position| search.begin(at, position, None, trace))?,
        }
    }
    // The items taken: complete ones by symbol and start, the others by what they need next and where.
    let mut complete: FxHashMap<(Symbol, usize), Vec<usize>> = FxHashMap::default();
    let mut waiting = complete.clone();
    while let Some(Reverse((_, at))) = search.agenda.pop() {
        let item @ Item { label, start, end, .. } = search.items[at];
        if search.best[&(label, start, end)] != at {
            continue;
        }
        trace.step("take", || search.cells(&item))?;
        match label {
            Label::Complete(symbol) => {
                if (symbol.nonterminal(), start, end)
                    == (Some(problem.grammar.start), 0, problem.len())
                {
                    return search.derivation(at, trace);
                }
                for &rule in beginning_with.get(&symbol).into_iter().flatten() {
                    search.begin(rule, start, Some(at), trace)?;
                }
                for &earlier in waiting.get(&(symbol, start)).into_iter().flatten() {
                    search.extend(earlier, at, trace)?;
                }
                complete.entry((symbol, start)).or_default().push(at);
            }
            Label::Dotted(rule, found) => {
                let needed = (rules[rule].children[found], end);
                for &child in complete.get(&needed).into_iter().flatten() {
                    search.extend(at, child, trace)?;
                }
                waiting.entry(needed).or_default().push(at);
            }
        }
    }
    Ok(None)
}

impl Search<'_> {
    fn add_tokens(&mut self, trace: &mut Trace) -> Result<(), LimitReached> {
        for (start, readings) in self.problem.readings.iter().enumerate() {
            for &reading in readings {
                let (label, made_by) = (Label::Complete(reading.symbol), Move::Token(reading));
                let (end, log_prob) = (start + 1, reading.log_weight);
                self.add(
                    Item { label, start, end, log_prob, made_by, earlier: None, last_child: None },
                    trace,
                )?;
            }
        }
        Ok(())
    }

    fn label(&self, rule: usize, found: usize) -> Label {
        match &self.problem.grammar.rules[rule] {
            done if found == done.children.len() => {
                Label::Complete(Symbol::Nonterminal(done.parent))
            }
            _ => Label::Dotted(rule, found),
        }
    }

    /// Starts `rule` from its first child; an empty rule has none.
    fn begin(
        &mut self,
        rule: usize,
        start: usize,
        last_child: Option<usize>,
        trace: &mut Trace,
    ) -> Result<(), LimitReached> {
        let (end, below) =
            last_child.map_or((start, 0.0), |at| (self.items[at].end, self.items[at].log_prob));
        let label = self.label(rule, usize::from(last_child.is_some()));
        let log_prob = self.problem.grammar.rules[rule].weight.ln() + below;
        self.add(
            Item {
                label,
                start,
                end,
                log_prob,
                made_by: Move::Rule(rule),
                earlier: None,
                last_child,
            },
            trace,
        )
    }

    fn extend(
        &mut self,
        earlier: usize,
        child: usize,
        trace: &mut Trace,
    ) -> Result<(), LimitReached> {
        let (left, right) = (self.items[earlier], self.items[child]);
        let Label::Dotted(rule, found) = left.label else { return Ok(()) };
        let (label, log_prob) = (self.label(rule, found + 1), left.log_prob + right.log_prob);
        let (earlier, last_child) = (Some(earlier), Some(child));
        self.add(Item { label, end: right.end, log_prob, earlier, last_child, ..left }, trace)
    }

    fn add(&mut self, item: Item, trace: &mut Trace) -> Result<(), LimitReached> {
        let key = (item.label, item.start, item.end);
        if self.best.get(&key).is_some_and(|&known| self.items[known].log_prob >= item.log_prob) {
            return trace.step("drop", || self.cells(&item));
        }
        self.best.insert(key, self.items.len());
        // Non-negative floats sort in the order of their bit patterns.
        self.agenda.push(Reverse((item.log_prob.abs().to_bits(), self.items.len())));
        self.items.push(item);
        trace.step("add", || self.cells(&item))
    }

    fn derivation(&self, root: usize, trace: &Trace) -> Outcome {
        unfold(root, trace, |at| {
            let stages = std::iter::successors(Some(at), |&stage| self.items[stage].earlier);
            let mut children: Vec<usize> =
                stages.filter_map(|stage| self.items[stage].last_child).collect();
            children.reverse();
            (self.items[at].made_by, children)
        })
    }

    fn cells(&self, item: &Item) -> [String; 3] {
        let grammar = self.problem.grammar;
        let text = match item.label {
            Label::Complete(_) => self.problem.move_text(item.made_by),
            Label::Dotted(rule, found) => grammar.rule_text(&grammar.rules[rule], Some(found)),
        };
        let score = if grammar.weighted { probability(item.log_prob) } else { String::new() };
        [text, span_text(&(item.start..item.end)), score]
    }
}
