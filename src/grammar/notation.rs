//! What a text grammar's notation says beyond its plain rules.

use regex_automata::meta::Regex;
use rustc_hash::FxHashSet;

use super::Grammar;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Notation {
    /// The terminals that were written with no quotes: symbols with no rules, and patterns of tags.
    pub(super) bare: FxHashSet<String>,
    /// For a nonterminal whose rules were expanded, itself; for a helper, the one that it serves.
    pub(super) owners: Vec<Option<u32>>,
}

/// The expression in `/NN.*/`.
fn between_slashes(name: &str) -> Option<&str> {
    name.strip_prefix('/')?.strip_suffix('/').filter(|pattern| !pattern.is_empty())
}

/// If `name` is in slashes, what matches whole tags by it, or why it is faulty.
pub(super) fn compile_pattern(name: &str) -> Option<Result<Regex, String>> {
    let compiled = Regex::new(&format!("^(?:{})$", between_slashes(name)?));
    Some(compiled.map_err(|fault| {
        let cause = fault.syntax_error().map_or(fault.to_string(), ToString::to_string);
        cause.lines().last().unwrap_or_default().trim_start_matches("error: ").to_owned()
    }))
}

impl Grammar {
    pub(crate) fn is_bare(&self, terminal: &str) -> bool {
        self.notation.bare.contains(terminal)
    }

    pub(super) fn is_pattern(&self, terminal: &str) -> bool {
        self.is_bare(terminal) && between_slashes(terminal).is_some()
    }

    /// Each terminal that is a pattern of tags, with its expression.
    pub(crate) fn patterns(&self) -> Vec<(u32, Regex)> {
        let bare = (0..).zip(self.terminals.names()).filter(|(_, name)| self.is_bare(name));
        bare.filter_map(|(id, name)| Some((id, compile_pattern(name)?.ok()?))).collect()
    }

    #[inline]
    pub(super) fn owner(&self, nonterminal: u32) -> Option<u32> {
        *self.notation.owners.get(nonterminal as usize)?
    }

    /// Whether the expansion of `?`, `*`, `+` or a group made this symbol, which trees do not show.
    #[inline]
    pub(crate) fn is_helper(&self, nonterminal: u32) -> bool {
        self.owner(nonterminal).is_some_and(|owner| owner != nonterminal)
    }

    pub(super) fn set_owner(&mut self, nonterminal: u32, owner: u32) {
        self.notation.owners.resize(self.nonterminals.len(), None);
        self.notation.owners[nonterminal as usize] = Some(owner);
    }
}
