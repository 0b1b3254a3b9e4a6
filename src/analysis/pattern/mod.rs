//! Tregex patterns.
//!
//! `syntax` reads a [`Pattern`]: [`NodePattern`]s, each a [`Description`] of a label with a
//! [`Condition`] on the nodes around it. `relation` lists the nodes that stand in a [`Relation`] to
//! a node, and a [`Matcher`] searches one tree.

mod java_regex;
mod matcher;
mod relation;
mod syntax;
#[cfg(test)]
mod tests;

use fancy_regex::Regex;

use crate::tree::{Node, base_label, has_category_and_tags};
pub(super) use matcher::Matcher;
pub(super) use relation::Context;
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

/// Which labels fit.
#[derive(Debug)]
struct Description {
    alternatives: Vec<LabelTest>,
    negated: bool,
    /// `@`: function tags and indices are ignored.
    basic: bool,
}

#[derive(Debug)]
enum LabelTest {
    Anything,
    Root,
    Literal(String),
    Regex(Regex),
}

impl Description {
    fn anything() -> Description {
        Description { alternatives: vec![LabelTest::Anything], negated: false, basic: false }
    }

    fn label<'t>(&self, node: Node<'t>) -> &'t str {
        if self.basic { base_label(node.label()) } else { node.label() }
    }

    /// With `splits_labels`, a literal fits any phrase that has its category and function tags.
    #[inline]
    fn fits(&self, node: Node, splits_labels: bool) -> bool {
        self.alternatives.iter().any(|test| self.passes(test, node, splits_labels)) != self.negated
    }

    #[inline]
    fn passes(&self, test: &LabelTest, node: Node, splits_labels: bool) -> bool {
        let label = self.label(node);
        match test {
            LabelTest::Anything => true,
            LabelTest::Root => node.parent().is_none(),
            LabelTest::Literal(literal) if splits_labels && node.is_phrase() => {
                has_category_and_tags(node.label(), literal)
            }
            // Labels are short, so an inline loop beats a call to `memcmp`.
            LabelTest::Literal(literal) => {
                literal.len() == label.len() && literal.bytes().eq(label.bytes())
            }
            // The only failure is the limit on backtracking.
            LabelTest::Regex(regex) => regex.is_match(label).unwrap_or(false),
        }
    }

    /// The text of a group in the alternative that `node` passes. Only a regular expression has
    /// groups; any other gives the whole label.
    fn group<'t>(&self, number: usize, node: Node<'t>, splits_labels: bool) -> Option<&'t str> {
        match self.alternatives.iter().find(|test| self.passes(test, node, splits_labels))? {
            LabelTest::Regex(regex) => {
                Some(regex.captures(self.label(node)).ok()??.get(number)?.as_str())
            }
            _ => Some(self.label(node)),
        }
    }
}

impl Pattern {
    /// The labels that the pattern spells out, and the text of its regular expressions.
    pub(super) fn label_texts(&self) -> impl Iterator<Item = &str> {
        let tests = self.nodes.iter().flat_map(|node| &node.description.alternatives);
        tests.filter_map(|test| match test {
            LabelTest::Literal(literal) => Some(literal.as_str()),
            LabelTest::Regex(regex) => Some(regex.as_str()),
            LabelTest::Anything | LabelTest::Root => None,
        })
    }
}
