//! Rewriting a grammar so that each string keeps its probability, though not its trees.
//!
//! The steps here work in place, and may leave repeated rules and odd weights on the way;
//! [`Grammar::finish`] makes a valid grammar of the result. Weights that sum to one go on doing so.

mod left_recursion;
mod steps;
#[cfg(test)]
mod tests;

use rustc_hash::FxHashMap;

use super::formats::{MAX_RULE_LENGTH, MAX_RULES, MAX_SIZE, portable_name};
use super::{Grammar, Lexicon, Rule, Symbol, SymbolTable};
use crate::error::{Error, Result};

fn too_large() -> Error {
    Error::Failed(format!(
        "the result would be past the limits of {MAX_RULES} rules, {MAX_RULE_LENGTH} symbols in one, or {MAX_SIZE} in all"
    ))
}

fn weights_over_one() -> Error {
    Error::Failed(
        "the result would need weights over 1, since the grammar's weights sum to more than one; `treemill grammar check` shows where"
            .into(),
    )
}

impl Grammar {
    /// Strict Chomsky normal form: each rule has two nonterminals or one word, and the start symbol
    /// is in no rule's right side. It alone has an empty rule, if the empty string is a sentence.
    pub(crate) fn into_chomsky_normal_form(mut self) -> Result<Grammar> {
        self.trim()?;
        self.add_preterminals();
        self.binarize(|_| true);
        self.move_empty_rule_to_start()?;
        if self.start_is_a_child() {
            self.add_start(&format!("{}0", self.nonterminals.name(self.start)), 1.0);
        }
        self.remove_unit_rules(steps::Units::All)?;
        self.trim()?;
        self.finish()
    }

    /// A model's grammar over words: each tag is replaced by the words seen under it in training,
    /// by their relative frequency.
    pub(crate) fn with_words(mut self, lexicon: &Lexicon) -> Grammar {
        self.add_preterminals();
        let mut seen = vec![Vec::new(); self.terminals.len()];
        self.terminals = SymbolTable::default();
        for word in lexicon.words() {
            let terminal = Symbol::Terminal(self.terminals.intern(word));
            for &(tag, count) in lexicon.counts(word) {
                seen[tag as usize].push((terminal, f64::from(count)));
            }
        }
        for rule in std::mem::take(&mut self.rules) {
            let Some(tag) = rule.lexical_terminal() else {
                self.rules.push(rule);
                continue;
            };
            let words = &seen[tag as usize];
            let total: f64 = words.iter().map(|(_, count)| count).sum();
            self.rules.extend(words.iter().map(|&(word, count)| Rule {
                parent: rule.parent,
                children: vec![word],
                weight: rule.weight * count / total,
            }));
        }
        self
    }

    /// A new nonterminal, named so that any format can hold it.
    fn fresh_nonterminal(&mut self, name: &str) -> u32 {
        self.shown_labels.clear();
        self.nonterminals.fresh(&portable_name(&name.chars().take(60).collect::<String>()))
    }

    pub(super) fn start_is_a_child(&self) -> bool {
        self.rules.iter().any(|rule| rule.children.contains(&Symbol::Nonterminal(self.start)))
    }

    /// Puts a new start symbol above the old one.
    pub(super) fn add_start(&mut self, name: &str, weight: f64) {
        let children = vec![Symbol::Nonterminal(self.start)];
        self.start = self.fresh_nonterminal(name);
        self.rules.push(Rule { parent: self.start, children, weight });
    }

    fn require_a_sentence(&self, productive: &[bool]) -> Result<()> {
        if productive[self.start as usize] {
            return Ok(());
        }
        Err(Error::Failed(format!(
            "the start symbol `{}` derives no string of words; `treemill grammar check` shows why",
            self.nonterminals.name(self.start)
        )))
    }

    /// Drops the rules that are in no sentence's tree.
    pub(super) fn trim(&mut self) -> Result<()> {
        let productive = self.productive();
        self.require_a_sentence(&productive)?;
        self.rules.retain(|rule| rule.nonterminals().all(|child| productive[child as usize]));
        let reachable = self.reachable();
        self.rules.retain(|rule| reachable[rule.parent as usize]);
        Ok(())
    }

    /// Merges repeated rules, drops the symbols that no rule uses, and checks weights and limits.
    pub(super) fn finish(mut self) -> Result<Grammar> {
        // The original symbols stay in their order, wherever the steps have put their rules.
        self.rules.sort_by_key(|rule| rule.parent);
        let mut result = Grammar { weighted: self.weighted, ..Grammar::default() };
        result.notation.bare = std::mem::take(&mut self.notation.bare);
        result.start = result.nonterminals.intern(self.nonterminals.name(self.start));
        let mut places = FxHashMap::default();
        for rule in &self.rules {
            let at = *places.entry((rule.parent, &rule.children)).or_insert(result.rules.len());
            if let Some(earlier) = result.rules.get_mut(at) {
                earlier.weight += rule.weight;
                continue;
            }
            let parent = result.nonterminals.intern(self.nonterminals.name(rule.parent));
            let children = rule.children.iter().map(|&child| match child {
                Symbol::Nonterminal(id) => {
                    Symbol::Nonterminal(result.nonterminals.intern(self.nonterminals.name(id)))
                }
                Symbol::Terminal(id) => {
                    Symbol::Terminal(result.terminals.intern(self.terminals.name(id)))
                }
            });
            let children = children.collect();
            result.rules.push(Rule { parent, children, weight: rule.weight });
        }
        for rule in &mut result.rules {
            if self.weighted && (rule.weight.is_nan() || rule.weight > 1.0 + 1e-6) {
                return Err(weights_over_one());
            }
            rule.weight =
                if self.weighted { rule.weight.clamp(f64::MIN_POSITIVE, 1.0) } else { 1.0 };
        }
        let lengths = || result.rules.iter().map(|rule| rule.children.len());
        if result.rules.len() > MAX_RULES
            || lengths().any(|length| length > MAX_RULE_LENGTH)
            || lengths().sum::<usize>() > MAX_SIZE
        {
            return Err(too_large());
        }
        Ok(result)
    }
}
