//! Bottom-up shift-reduce search with backtracking. It reduces before it shifts.
//!
//! An empty rule could be reduced anywhere, for ever. So empty phrases never go on the stack: a
//! reduction supplies those that its rule needs.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::{Move, Outcome, SHOWN_SYMBOLS, SearchInput, Trace, listed, unfold};
use crate::grammar::Symbol;

#[derive(Clone, Copy)]
enum Child {
    Entry(usize),
    Empty(u32),
}

/// A token or phrase on the stack, linked to the entry below it.
struct Entry {
    symbol: Symbol,
    made_by: Move,
    children: Vec<Child>,
    below: Option<usize>,
    end: usize,
}

struct Search<'p> {
    input: &'p SearchInput<'p>,
    nullable: Vec<bool>,
    /// For each symbol, the rules in which it can be the last child that is not empty.
    ending_in: FxHashMap<Symbol, Vec<usize>>,
    /// One for each step on the present path; the last is the top of the stack.
    entries: Vec<Entry>,
}

pub(in crate::explain) fn search(input: &SearchInput, trace: &mut Trace) -> Outcome {
    trace.set_columns(["rule or cause", "stack", "words left"]);
    let nullable = input.grammar.nullable();
    if nullable.contains(&true) {
        let note = "Empty phrases never go on the stack: a reduction supplies those that it needs.";
        trace.notes.push(note.into());
    }
    let mut ending_in: FxHashMap<Symbol, Vec<usize>> = FxHashMap::default();
    for (at, rule) in input.rules() {
        let non_nullable = rule.children.iter().rposition(|child| !child.is_in(&nullable));
        for &last in &rule.children[non_nullable.unwrap_or(0)..] {
            let rules = ending_in.entry(last).or_default();
            rules.extend((rules.last() != Some(&at)).then_some(at));
        }
    }
    Search { input, nullable, ending_in, entries: Vec::new() }.run(trace)
}

impl Search<'_> {
    fn run(&mut self, trace: &mut Trace) -> Outcome {
        let input = self.input;
        let goal = Symbol::Nonterminal(input.grammar.start);
        // For each step on the present path, its number and the moves left to try after it.
        let mut untried = vec![(0, self.successors())];
        let mut backtracking = false;
        while let Some((number, successors)) = untried.last_mut() {
            let Some(entry) = successors.pop() else {
                if !std::mem::replace(&mut backtracking, true) {
                    trace.step("backtrack", || self.cells("no move is left".into()))?;
                }
                untried.pop();
                self.entries.pop();
                continue;
            };
            backtracking = false;
            trace.resume_after(*number);
            let done = entry.symbol == goal && entry.below.is_none() && entry.end == input.len();
            let made_by = entry.made_by;
            self.entries.push(entry);
            let kind = if matches!(made_by, Move::Rule(_)) { "reduce" } else { "shift" };
            trace.step(kind, || self.cells(input.move_text(made_by)))?;
            if done {
                return self.derivation(trace);
            }
            untried.push((trace.steps, self.successors()));
        }
        Ok(None)
    }

    /// The entries that one shift or reduction can push, with the first to try at the end.
    fn successors(&self) -> Vec<Entry> {
        let top = self.entries.len().checked_sub(1);
        let position = self.entries.last().map_or(0, |entry| entry.end);
        let rules = self.entries.last().and_then(|entry| self.ending_in.get(&entry.symbol));
        let rules = rules.into_iter().flatten().filter(|&&rule| self.may_reduce(rule));
        let mut successors: Vec<Entry> = rules.flat_map(|&rule| self.reductions(rule)).collect();
        for token in self.input.matches_at(position) {
            let (symbol, made_by, end) = (token.symbol, Move::Token(token), position + 1);
            successors.push(Entry { symbol, made_by, children: Vec::new(), below: top, end });
        }
        successors.reverse();
        successors
    }

    /// The stack, from the top down.
    fn stack(&self) -> impl Iterator<Item = &Entry> {
        std::iter::successors(self.entries.last(), |entry| Some(&self.entries[entry.below?]))
    }

    /// Whether the stack ends as `rule` does, up to a child that may be empty. Few rules pass.
    fn may_reduce(&self, rule: usize) -> bool {
        let mut stack = self.stack();
        let children = self.input.grammar.rules[rule].children.iter().rev();
        let mut non_nullable = children.take_while(|child| !child.is_in(&self.nullable));
        non_nullable.all(|&child| stack.next().is_some_and(|entry| entry.symbol == child))
    }

    /// One reduction by `rule` for each number of entries that it can take from the stack.
    fn reductions(&self, rule: usize) -> Vec<Entry> {
        let top = self.entries.len() - 1;
        let (made_by, rule) = (Move::Rule(rule), &self.input.grammar.rules[rule]);
        // The children matched so far, from the right, by the entry that is then on top.
        let mut matches = BTreeMap::from([(Some(top), Vec::new())]);
        for &child in rule.children.iter().rev() {
            for (next, children) in std::mem::take(&mut matches) {
                let with = |first: Child| [&[first], &children[..]].concat();
                if let Some(at) = next.filter(|&at| self.entries[at].symbol == child) {
                    matches.insert(self.entries[at].below, with(Child::Entry(at)));
                }
                if let Some(id) = child.nonterminal().filter(|_| child.is_in(&self.nullable)) {
                    matches.insert(next, with(Child::Empty(id)));
                }
            }
        }
        let (symbol, end) = (Symbol::Nonterminal(rule.parent), self.entries[top].end);
        // Rebuilding a label that this span already had would loop on a unary cycle.
        let is_new = |below: Option<usize>| {
            let latest = self.entries.iter().rev();
            let mut same_span = latest.take_while(|entry| (entry.below, entry.end) == (below, end));
            below != Some(top) && same_span.all(|entry| entry.symbol != symbol)
        };
        let matches = matches.into_iter().filter(|&(below, _)| is_new(below));
        matches.map(|(below, children)| Entry { symbol, made_by, children, below, end }).collect()
    }

    fn derivation(&self, trace: &Trace) -> Outcome {
        let nullable_rules = self.input.grammar.nullable_rules();
        unfold(Child::Entry(self.entries.len() - 1), trace, |child| match child {
            Child::Entry(at) => (self.entries[at].made_by, self.entries[at].children.clone()),
            Child::Empty(symbol) => {
                let rule = nullable_rules[symbol as usize].unwrap_or_default();
                let children = self.input.grammar.rules[rule].nonterminals();
                (Move::Rule(rule), children.map(Child::Empty).collect())
            }
        })
    }

    fn cells(&self, what: String) -> [String; 3] {
        let mut stack: Vec<String> =
            self.stack().map(|entry| self.input.grammar.symbol_text(entry.symbol)).collect();
        if stack.len() > SHOWN_SYMBOLS {
            stack.splice(SHOWN_SYMBOLS - 1.., ["...".into()]);
        }
        let position = self.entries.last().map_or(0, |entry| entry.end);
        [what, listed(stack.into_iter().rev()), self.input.words_from(position)]
    }
}
