//! Tregex patterns.
//!
//! `syntax` reads a [`Pattern`]: [`NodePattern`]s, each a [`Description`] of a label with a
//! [`Condition`] on the nodes around it. `relation` lists the nodes that stand in a [`Relation`] to
//! a node, and `matcher` searches one tree.

mod description;
mod java_regex;
mod matcher;
mod relation;
mod syntax;
#[cfg(test)]
mod tests;

use std::cell::Cell;

use super::Sieve;
use crate::tree::{HeadRules, Tree};
use description::Description;
pub(super) use java_regex::RegexBudget;
use relation::Relation;

#[derive(Debug, Default)]
pub(super) struct Pattern {
    /// Conditions refer to these by index.
    nodes: Vec<NodePattern>,
    /// The one that stands for the matching node.
    top: usize,
    pub(super) names: Vec<String>,
    /// The variables of variable groups, as in `/-(\d+)$/#1%index`.
    variables: Vec<String>,
    /// Whether some part can be judged only once an earlier name or variable is bound.
    has_backref: bool,
}

#[derive(Debug)]
struct NodePattern {
    description: Description,
    name: Option<NameUse>,
    /// `~x`: the name of a node that must have the same label.
    same_label_as: Option<usize>,
    /// `#1%x`: each group's number, and the variable that its text sets or must equal.
    groups: Vec<(usize, usize)>,
    conditions: Vec<Condition>,
}

/// What a node pattern does with one of the pattern's names.
#[derive(Clone, Copy, Debug)]
enum NameUse {
    /// `NP=x`: gives the name its node, or must be that node if it has one.
    Give(usize),
    /// `=x`
    SameNode(usize),
}

#[derive(Debug)]
enum Condition {
    Related(Relation, usize),
    All(Vec<Condition>),
    Any(Vec<Condition>),
    Not(Box<Condition>),
    Optional(Box<Condition>),
}

/// The tree to search, and how to read it.
#[derive(Clone, Copy)]
struct Context<'h, 't> {
    tree: &'t Tree,
    heads: &'h HeadRules,
    /// Whether `NP` and `NP-SBJ` fit any phrase with that category and those function tags.
    has_function_tags: bool,
    notes: &'h Notes,
}

/// What a search comes upon, besides matches.
#[derive(Default)]
struct Notes {
    /// The place of a phrase that would have fitted but for its function tags.
    passed_over: Cell<Option<usize>>,
    regex_gave_up: Cell<bool>,
}

impl Pattern {
    /// The labels that the pattern spells out, and the text of its regular expressions.
    pub(super) fn label_texts(&self) -> impl Iterator<Item = &str> {
        self.nodes.iter().flat_map(|node| node.description.texts())
    }

    pub(super) fn sieve(&self) -> Sieve {
        self.sieve_of_node(self.top)
    }

    fn sieve_of_node(&self, part: usize) -> Sieve {
        let NodePattern { description, conditions, .. } = &self.nodes[part];
        Sieve::all(conditions.iter().map(|it| self.sieve_of(it)).chain([description.sieve()]))
    }

    fn sieve_of(&self, condition: &Condition) -> Sieve {
        match condition {
            Condition::Related(_, part) => self.sieve_of_node(*part),
            Condition::All(parts) => Sieve::all(parts.iter().map(|it| self.sieve_of(it))),
            Condition::Any(parts) => Sieve::any(parts.iter().map(|it| self.sieve_of(it))),
            Condition::Not(_) | Condition::Optional(_) => Sieve::OPEN,
        }
    }
}
