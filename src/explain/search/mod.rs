//! Shift-reduce, top-down and best-first parsing, each with a step-by-step trace.
//!
//! Each takes a [`SearchInput`], records its steps in a [`Trace`], and stops at its first tree, which it
//! gives as [`Move`]s.

pub(super) mod best_first;
pub(super) mod shift_reduce;
pub(super) mod top_down;

use super::table::{Table, first_few, probability};
use crate::grammar::{Grammar, Rule};
use crate::parser::exact::TokenMatch;
use crate::sentence::Sentence;
use crate::tree::{Tree, TreeBuilder};

/// How many symbols or words a cell of a trace shows.
const SHOWN_SYMBOLS: usize = 12;

fn listed(symbols: impl Iterator<Item = String>) -> String {
    first_few(symbols, SHOWN_SYMBOLS, " ")
}

/// A sentence to parse.
pub(super) struct SearchInput<'p> {
    pub(super) grammar: &'p Grammar,
    pub(super) sentence: &'p Sentence,
    /// The symbols that each token matches.
    pub(super) matches: Vec<Vec<TokenMatch>>,
}

/// A node of a derivation. A list of them runs parents before children, left before right.
#[derive(Clone, Copy, Debug)]
pub(super) enum Move {
    Rule(usize),
    /// The next token, matched to a symbol.
    Token(TokenMatch),
}

/// The search gave up at its step limit.
pub(super) struct LimitReached;

/// A derivation of the sentence, or none if it has none.
pub(super) type Outcome = Result<Option<Vec<Move>>, LimitReached>;

/// A search's steps, and the count of each kind.
pub(super) struct Trace {
    pub(super) table: Table,
    steps: u64,
    /// After backtracking, the earlier step that the next one continues from.
    resumed: Option<u64>,
    pub(super) kinds: Vec<(&'static str, u64)>,
    pub(super) notes: Vec<String>,
    max_steps: u64,
}

impl Trace {
    pub(super) fn new(max_steps: u64, max_rows: usize) -> Trace {
        let table = Table::new(&[], max_rows);
        Trace { table, steps: 0, resumed: None, kinds: Vec::new(), notes: Vec::new(), max_steps }
    }

    /// Names the three cells that each step fills in.
    fn set_columns(&mut self, columns: [&str; 3]) {
        self.table.set_heading(&[&["step", "action"], &columns[..]].concat());
    }

    /// Says that the next step goes on from the state after step `number`.
    fn resume_after(&mut self, number: u64) {
        self.resumed = (number != self.steps).then_some(number);
    }

    fn step(
        &mut self,
        kind: &'static str,
        cells: impl FnOnce() -> [String; 3],
    ) -> Result<(), LimitReached> {
        if self.steps == self.max_steps {
            return Err(LimitReached);
        }
        self.steps += 1;
        match self.kinds.iter_mut().find(|(known, _)| *known == kind) {
            Some((_, count)) => *count += 1,
            None => self.kinds.push((kind, 1)),
        }
        let (number, resumed) = (self.steps, self.resumed.take());
        self.table.push(|| {
            let number = match resumed {
                None => number.to_string(),
                Some(0) => format!("{number} (afresh)"),
                Some(earlier) => format!("{number} (from {earlier})"),
            };
            [number, kind.into()].into_iter().chain(cells()).collect()
        });
        Ok(())
    }
}

impl SearchInput<'_> {
    fn len(&self) -> usize {
        self.matches.len()
    }

    /// The rules to search with, and their places. Lexical rules are in the token matches.
    fn rules(&self) -> impl Iterator<Item = (usize, &Rule)> {
        let rules = self.grammar.rules.iter().enumerate();
        rules.filter(|(_, rule)| !rule.is_lexical())
    }

    /// The symbols that match the token at `position`; there are none past the end.
    fn matches_at(&self, position: usize) -> impl Iterator<Item = TokenMatch> {
        self.matches.get(position).into_iter().flatten().copied()
    }

    fn words_from(&self, position: usize) -> String {
        listed((position..self.len()).map(|at| self.sentence.word(at).to_owned()))
    }

    /// A cell of a table's probability column, which is blank if the grammar has no weights.
    pub(super) fn score(&self, log_prob: f64) -> String {
        if self.grammar.weighted { probability(log_prob) } else { String::new() }
    }

    fn move_text(&self, step: Move) -> String {
        match step {
            Move::Rule(rule) | Move::Token(TokenMatch { rule: Some(rule), .. }) => {
                self.grammar.rule_text(&self.grammar.rules[rule], None)
            }
            Move::Token(token) => self.grammar.symbol_text(token.symbol),
        }
    }

    /// The tree that `moves` derive, and the log of its probability.
    pub(super) fn tree(&self, moves: &[Move]) -> (Tree, f64) {
        let mut tree = TreeBuilder::new(self.len());
        let (mut position, mut log_prob) = (0, 0.0);
        // For each unfinished rule: how many children are to come, and whether its node shows.
        let mut open: Vec<(usize, bool)> = Vec::new();
        for &step in moves {
            if let Some((to_come, _)) = open.last_mut() {
                *to_come -= 1;
            }
            match step {
                Move::Rule(rule) => {
                    let rule = &self.grammar.rules[rule];
                    let label = self.grammar.node_label(rule.parent, open.is_empty());
                    label.inspect(|label| tree.open(label));
                    open.push((rule.children.len(), label.is_some()));
                    log_prob += rule.weight.ln();
                }
                Move::Token(token) => {
                    let category =
                        token.symbol.nonterminal().and_then(|id| self.grammar.shown_label(id));
                    let tag = token.tag.map(|tag| match tag {
                        Some(terminal) => self.grammar.terminals.name(terminal),
                        None => self.sentence.tag(position).unwrap_or(self.sentence.word(position)),
                    });
                    category.iter().chain(&tag).for_each(|label| tree.open(label));
                    tree.word(self.sentence.word(position));
                    category.iter().chain(&tag).for_each(|_| tree.close());
                    log_prob += token.log_weight;
                    position += 1;
                }
            }
            while let Some((_, shown)) = open.pop_if(|(to_come, _)| *to_come == 0) {
                if shown {
                    tree.close();
                }
            }
        }
        (tree.finish(), log_prob)
    }
}

/// The moves of the derivation under `root`. A few empty rules can stand for a tree of any size, so
/// its nodes count against the step limit.
fn unfold<N>(root: N, trace: &Trace, parts: impl Fn(N) -> (Move, Vec<N>)) -> Outcome {
    let (mut moves, mut waiting) = (Vec::new(), vec![root]);
    while let Some(node) = waiting.pop() {
        let (step, children) = parts(node);
        moves.push(step);
        waiting.extend(children.into_iter().rev());
        if moves.len() as u64 > trace.max_steps {
            return Err(LimitReached);
        }
    }
    Ok(Some(moves))
}
