//! CKY as a textbook gives it, in floating point. It shares nothing with the tuned searches.

use std::ops::Range;

use crate::grammar::{Grammar, Symbol};

/// The log probability of what has no derivation.
pub(super) const NONE: f64 = f64::NEG_INFINITY;

/// The log probability of the best derivation of every symbol over every span, empty ones included.
pub(super) struct Table {
    nonterminals: usize,
    /// By start, end and symbol: nonterminals, then terminals, then the beginnings of long rules.
    cells: Vec<Vec<Vec<f64>>>,
}

impl Table {
    pub(super) fn new(grammar: &Grammar, words: &[&str]) -> Table {
        let mut table = Table { nonterminals: grammar.nonterminals.len(), cells: Vec::new() };
        let mut symbols = table.nonterminals + grammar.terminals.len();
        let mut rules: Vec<(usize, Vec<usize>, f64)> = Vec::new();
        for rule in &grammar.rules {
            let mut children: Vec<_> = rule.children.iter().map(|&it| table.number(it)).collect();
            while children.len() > 2 {
                rules.push((symbols, children.splice(..2, [symbols]).collect(), 0.0));
                symbols += 1;
            }
            rules.push((rule.parent as usize, children, rule.weight.ln()));
        }
        let mut cells = vec![vec![vec![NONE; symbols]; words.len() + 1]; words.len() + 1];
        for (start, word) in words.iter().enumerate() {
            if let Some(terminal) = grammar.terminals.id(word) {
                cells[start][start + 1][table.number(Symbol::Terminal(terminal))] = 0.0;
            }
        }
        for width in 0..=words.len() {
            for (start, end) in (0..=words.len() - width).map(|start| (start, start + width)) {
                // Unary and empty rules build on the cell itself, so go on until it is settled.
                let mut has_changed = true;
                while std::mem::take(&mut has_changed) {
                    for (parent, children, log_weight) in &rules {
                        let below = match children[..] {
                            [] if width == 0 => 0.0,
                            [only] => cells[start][end][only],
                            [left, right] => (start..=end)
                                .map(|split| cells[start][split][left] + cells[split][end][right])
                                .fold(NONE, f64::max),
                            _ => NONE,
                        };
                        if log_weight + below > cells[start][end][*parent] {
                            cells[start][end][*parent] = log_weight + below;
                            has_changed = true;
                        }
                    }
                }
            }
        }
        table.cells = cells;
        table
    }

    fn number(&self, symbol: Symbol) -> usize {
        match symbol {
            Symbol::Nonterminal(nonterminal) => nonterminal as usize,
            Symbol::Terminal(terminal) => self.nonterminals + terminal as usize,
        }
    }

    pub(super) fn best(&self, symbol: Symbol, span: Range<usize>) -> f64 {
        self.cells[span.start][span.end][self.number(symbol)]
    }

    /// The best way for `symbols` to cover `span`, one after another.
    pub(super) fn best_in_turn(&self, symbols: &[Symbol], span: Range<usize>) -> f64 {
        let [first, rest @ ..] = symbols else { return if span.is_empty() { 0.0 } else { NONE } };
        let through = |split| match self.best(*first, span.start..split) {
            NONE => NONE,
            head => head + self.best_in_turn(rest, split..span.end),
        };
        (span.start..=span.end).map(through).fold(NONE, f64::max)
    }
}
