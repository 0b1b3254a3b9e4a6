//! A context-free grammar with its rules as written.

use serde::{Deserialize, Serialize};

use super::SymbolTable;
use super::notation::Notation;
use crate::error::{Error, Result};

/// A symbol on a rule's right side.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Symbol {
    /// An index into [`Grammar::nonterminals`].
    Nonterminal(u32),
    /// An index into [`Grammar::terminals`].
    Terminal(u32),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Rule {
    pub(crate) parent: u32,
    /// Of any length, none included.
    pub(crate) children: Vec<Symbol>,
    /// A probability, not its log: over 0 and at most 1. It is 1 in an unweighted grammar.
    pub(crate) weight: f64,
}

/// Any context-free grammar. No two rules have the same parent and children.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Grammar {
    pub(crate) nonterminals: SymbolTable,
    pub(crate) terminals: SymbolTable,
    pub(crate) rules: Vec<Rule>,
    pub(crate) start: u32,
    pub(crate) weighted: bool,
    /// A learnt grammar's label for each nonterminal, less its annotation; `None` where a symbol
    /// comes from binarization and is left out of trees. Empty for a text grammar.
    pub(crate) shown_labels: Vec<Option<String>>,
    #[serde(skip)]
    pub(crate) notation: Notation,
}

impl Grammar {
    /// The nonterminal that the user named with `flag`.
    pub(crate) fn named(&self, flag: &str, name: &str) -> Result<u32> {
        let missing = || Error::Usage(format!("{flag}: the grammar has no symbol `{name}`"));
        self.nonterminals.id(name).ok_or_else(missing)
    }

    /// The label that trees show for `nonterminal`, if they show it at all.
    #[inline]
    pub(crate) fn shown_label(&self, nonterminal: u32) -> Option<&str> {
        match self.shown_labels.get(nonterminal as usize) {
            Some(shown) => shown.as_deref(),
            None => (!self.is_helper(nonterminal)).then(|| self.nonterminals.name(nonterminal)),
        }
    }

    /// The same for a node of a tree. The root always shows, though its symbol may be a hidden one.
    pub(crate) fn node_label(&self, nonterminal: u32, is_root: bool) -> Option<&str> {
        self.shown_label(nonterminal).or(is_root.then(|| self.nonterminals.name(nonterminal)))
    }

    /// A nonterminal's name, or a terminal as it was written.
    pub(crate) fn symbol_text(&self, symbol: Symbol) -> String {
        match symbol {
            Symbol::Nonterminal(id) => self.nonterminals.name(id).to_owned(),
            Symbol::Terminal(id) => match self.terminals.name(id) {
                word if self.is_bare(word) => word.to_owned(),
                word if word.contains('\'') => format!("\"{word}\""),
                word => format!("'{word}'"),
            },
        }
    }

    /// `NP -> Det N`, or `NP -> Det • N` with a dot after one child.
    pub(crate) fn rule_text(&self, rule: &Rule, dot: Option<usize>) -> String {
        let mut parts = vec![self.nonterminals.name(rule.parent).to_owned(), "->".into()];
        parts.extend(rule.children.iter().map(|&child| self.symbol_text(child)));
        match dot {
            Some(dot) => parts.insert(dot + 2, "•".into()),
            None if rule.children.is_empty() => parts.push("ε".into()),
            None => {}
        }
        parts.join(" ")
    }

    /// Moore's measure: the symbols on all right sides, and one for each nonterminal with rules.
    pub(crate) fn size(&self) -> usize {
        let parents = self.weight_sums().iter().filter(|&&sum| sum > 0.0).count();
        parents + self.rules.iter().map(|rule| rule.children.len()).sum::<usize>()
    }

    /// For each nonterminal, the sum of its rules' weights.
    pub(crate) fn weight_sums(&self) -> Vec<f64> {
        let mut sums = vec![0.0; self.nonterminals.len()];
        for rule in &self.rules {
            sums[rule.parent as usize] += rule.weight;
        }
        sums
    }

    /// Scales each nonterminal's weights to sum to one.
    pub(crate) fn normalise(&mut self) {
        let sums = self.weight_sums();
        for rule in self.rules.iter_mut().filter(|rule| rule.weight > 0.0) {
            rule.weight /= sums[rule.parent as usize];
        }
    }

    /// The nonterminals whose rules' weights do not sum to one, each with its sum. Those that
    /// were expanded are left out, as one weight then stands for many rules.
    pub(crate) fn unnormalised(&self) -> Vec<(u32, f64)> {
        // Room for weights that were rounded to a few places.
        const TOLERANCE: f64 = 0.002;
        let off = |sum: f64| self.weighted && sum > 0.0 && (sum - 1.0).abs() > TOLERANCE;
        (0..)
            .zip(self.weight_sums())
            .filter(|&(id, sum)| off(sum) && self.owner(id).is_none())
            .collect()
    }

    /// Checks a grammar that came from a model file.
    pub(crate) fn validate(&self) -> Result<(), String> {
        let known = |symbol: &Symbol| match *symbol {
            Symbol::Nonterminal(id) => (id as usize) < self.nonterminals.len(),
            Symbol::Terminal(id) => (id as usize) < self.terminals.len(),
        };
        let is_valid = |rule: &Rule| {
            known(&Symbol::Nonterminal(rule.parent))
                && rule.children.iter().all(known)
                && rule.weight > 0.0
                && rule.weight <= 1.0
        };
        let labelled =
            self.shown_labels.is_empty() || self.shown_labels.len() == self.nonterminals.len();
        if known(&Symbol::Nonterminal(self.start)) && labelled && self.rules.iter().all(is_valid) {
            Ok(())
        } else {
            Err("its rules do not fit its symbols".into())
        }
    }
}
