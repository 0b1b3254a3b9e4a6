//! Best-first search, bottom-up from an agenda ordered by probability (Knuth 1977).
//!
//! No weight is over 1, so nothing made later can beat what leaves the agenda now: the first tree of
//! the whole sentence is a most probable one.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::{LimitReached, Move, Outcome, SearchInput, Trace, unfold};
use crate::explain::table::span_text;
use crate::grammar::{Rule, Symbol};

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
    /// The same rule without its last child, and that child, as indices into [`Search::items`].
    prefix: Option<usize>,
    child: Option<usize>,
}

struct Search<'p> {
    input: &'p SearchInput<'p>,
    trace: &'p mut Trace,
    /// Every item that was ever on the agenda.
    items: Vec<Item>,
    best: FxHashMap<(Label, usize, usize), usize>,
    /// The likeliest first, and then the oldest.
    agenda: BinaryHeap<Reverse<(u64, usize)>>,
}

pub(in crate::explain) fn search(input: &SearchInput, trace: &mut Trace) -> Outcome {
    let weighted = input.grammar.weighted;
    trace.set_columns(["item", "span", if weighted { "probability" } else { "" }]);
    if !weighted {
        trace.notes.push("The grammar has no weights, so the oldest item is taken first.".into());
    }
    let (rules, goal) = (&input.grammar.rules, Symbol::Nonterminal(input.grammar.start));
    let (items, best, agenda) = Default::default();
    let mut search = Search { input, trace, items, best, agenda };
    let mut beginning_with: FxHashMap<Symbol, Vec<usize>> = FxHashMap::default();
    search.add_tokens()?;
    for (at, rule) in input.rules() {
        match rule.children.first() {
            Some(&first) => beginning_with.entry(first).or_default().push(at),
            None => (0..=input.len()).try_for_each(|position| search.begin(at, position, None))?,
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
        search.record("take", item)?;
        match label {
            Label::Complete(symbol) => {
                if symbol == goal && (start, end) == (0, input.len()) {
                    return search.derivation(at);
                }
                for &rule in beginning_with.get(&symbol).into_iter().flatten() {
                    search.begin(rule, start, Some(at))?;
                }
                for &prefix in waiting.get(&(symbol, start)).into_iter().flatten() {
                    search.extend(prefix, at)?;
                }
                complete.entry((symbol, start)).or_default().push(at);
            }
            Label::Dotted(rule, found) => {
                let needed = (rules[rule].children[found], end);
                for &child in complete.get(&needed).into_iter().flatten() {
                    search.extend(at, child)?;
                }
                waiting.entry(needed).or_default().push(at);
            }
        }
    }
    Ok(None)
}

impl Search<'_> {
    fn add_tokens(&mut self) -> Result<(), LimitReached> {
        for (start, matches) in self.input.matches.iter().enumerate() {
            for &token in matches {
                let (label, made_by) = (Label::Complete(token.symbol), Move::Token(token));
                let (end, log_prob) = (start + 1, token.log_weight);
                self.add(Item { label, start, end, log_prob, made_by, prefix: None, child: None })?;
            }
        }
        Ok(())
    }

    fn label(&self, rule: usize, found: usize) -> Label {
        let Rule { parent, children, .. } = &self.input.grammar.rules[rule];
        match found == children.len() {
            true => Label::Complete(Symbol::Nonterminal(*parent)),
            false => Label::Dotted(rule, found),
        }
    }

    /// Starts `rule` from its first child; an empty rule has none.
    fn begin(
        &mut self,
        rule: usize,
        start: usize,
        child: Option<usize>,
    ) -> Result<(), LimitReached> {
        let (end, below) =
            child.map_or((start, 0.0), |at| (self.items[at].end, self.items[at].log_prob));
        let (label, made_by) = (self.label(rule, usize::from(child.is_some())), Move::Rule(rule));
        let log_prob = self.input.grammar.rules[rule].weight.ln() + below;
        self.add(Item { label, start, end, log_prob, made_by, prefix: None, child })
    }

    fn extend(&mut self, prefix: usize, child: usize) -> Result<(), LimitReached> {
        let (left, right) = (self.items[prefix], self.items[child]);
        let Label::Dotted(rule, found) = left.label else { return Ok(()) };
        let (label, log_prob) = (self.label(rule, found + 1), left.log_prob + right.log_prob);
        let (prefix, child) = (Some(prefix), Some(child));
        self.add(Item { label, end: right.end, log_prob, prefix, child, ..left })
    }

    fn add(&mut self, item: Item) -> Result<(), LimitReached> {
        let key = (item.label, item.start, item.end);
        if self.best.get(&key).is_some_and(|&known| self.items[known].log_prob >= item.log_prob) {
            return self.record("drop", item);
        }
        self.best.insert(key, self.items.len());
        // Non-negative floats sort in the order of their bit patterns.
        self.agenda.push(Reverse((item.log_prob.abs().to_bits(), self.items.len())));
        self.items.push(item);
        self.record("add", item)
    }

    fn derivation(&self, root: usize) -> Outcome {
        unfold(root, self.trace, |at| {
            let prefixes = std::iter::successors(Some(at), |&at| self.items[at].prefix);
            let mut children: Vec<usize> = prefixes.filter_map(|at| self.items[at].child).collect();
            children.reverse();
            (self.items[at].made_by, children)
        })
    }

    fn record(&mut self, action: &'static str, item: Item) -> Result<(), LimitReached> {
        let (input, grammar) = (self.input, self.input.grammar);
        self.trace.step(action, || {
            let text = match item.label {
                Label::Complete(_) => input.move_text(item.made_by),
                Label::Dotted(rule, found) => grammar.rule_text(&grammar.rules[rule], Some(found)),
            };
            [text, span_text(&(item.start..item.end)), input.score(item.log_prob)]
        })
    }
}
