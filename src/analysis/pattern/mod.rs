//! Tregex patterns.
//!
//! `syntax` reads a [`Pattern`]: [`NodePattern`]s, each a [`Description`] of a label with a
//! [`Condition`] on the nodes around it. `relation` lists the nodes that stand in a [`Relation`] to
//! a node, and a [`Matcher`] searches one tree.

mod matcher;
mod relation;
mod syntax;
#[cfg(test)]
mod tests;

use fancy_regex::Regex;

use crate::tree::{Node, base_label};
pub(super) use matcher::Matcher;
use relation::Relation;

#[derive(Debug)]
pub(super) struct Pattern {
    /// Conditions refer to these by index.
    nodes: Vec<NodePattern>,
    /// The one that stands for the matching node.
    top: usize,
    pub(super) names: Vec<String>,
    /// Whether some part can be judged only once an earlier name has its node.
    has_backref: bool,
}

#[derive(Debug)]
struct NodePattern {
    description: Description,
    name: Option<NameUse>,
    conditions: Vec<Condition>,
}

/// What a node pattern does with one of the pattern's names.
#[derive(Clone, Copy, Debug)]
enum NameUse {
    /// `NP=x`: gives the name its node, or must be that node if it has one.
    Give(usize),
    /// `=x`
    SameNode(usize),
    /// `~x`
    SameLabel(usize),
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

    #[inline]
    fn fits(&self, node: Node) -> bool {
        let label = if self.basic { base_label(node.label()) } else { node.label() };
        let passes = |test: &LabelTest| match test {
            LabelTest::Anything => true,
            LabelTest::Root => node.parent().is_none(),
            // Labels are short, so an inline loop beats a call to `memcmp`.
            LabelTest::Literal(literal) => {
                literal.len() == label.len() && literal.bytes().eq(label.bytes())
            }
            // The only failure is the limit on backtracking.
            LabelTest::Regex(regex) => regex.is_match(label).unwrap_or(false),
        };
        self.alternatives.iter().any(passes) != self.negated
    }
}
