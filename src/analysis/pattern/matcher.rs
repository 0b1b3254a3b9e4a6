//! Searching one tree for one pattern.
//!
//! Whether a node fits does not depend on names unless the pattern refers back to one. So that is
//! settled first, once for each part and node, and the backtracking that gives names their nodes
//! enters only branches that will succeed.

use std::cell::{Cell, RefCell};

use rustc_hash::FxHashSet;

use super::{Condition, NameUse, NodePattern, Pattern};
use crate::tree::{HeadRules, Node, Tree};

/// Backtracking from one node stops after trying this many others.
const MAX_STEPS: usize = 1_000_000;

/// For each of the pattern's names, its node if it has one.
pub(in crate::analysis) type Bindings<'t> = Vec<Option<Node<'t>>>;

/// Matches the remainder of the pattern. It returns `true` to end the search.
type Continuation<'r> = &'r mut dyn FnMut() -> bool;

pub(in crate::analysis) struct Matcher<'p, 't> {
    pattern: &'p Pattern,
    tree: &'t Tree,
    heads: &'p HeadRules,
    /// By node pattern and then by node; filled when first needed.
    known: RefCell<Vec<Vec<Option<bool>>>>,
    named: Vec<Cell<Option<Node<'t>>>>,
    steps: Cell<usize>,
}

impl<'p, 't> Matcher<'p, 't> {
    pub(in crate::analysis) fn new(
        pattern: &'p Pattern,
        tree: &'t Tree,
        heads: &'p HeadRules,
    ) -> Self {
        let named = vec![Cell::new(None); pattern.names.len()];
        Matcher { pattern, tree, heads, known: RefCell::default(), named, steps: Cell::new(0) }
    }

    /// The nodes whose label is right for a match, which rules most out cheaply.
    pub(in crate::analysis) fn candidates(&self) -> impl Iterator<Item = Node<'t>> {
        let description = &self.pattern.nodes[self.pattern.top].description;
        self.tree.nodes().filter(|&node| description.fits(node))
    }

    /// Each different way in which the pattern matches at a candidate, and whether those are all.
    pub(in crate::analysis) fn all_bindings(&self, node: Node<'t>) -> (Vec<Bindings<'t>>, bool) {
        let top = &self.pattern.nodes[self.pattern.top];
        if self.named.is_empty() {
            let fits = self.all_hold(&top.conditions, node);
            return (if fits { vec![Vec::new()] } else { Vec::new() }, true);
        }
        let (mut matches, mut seen) = (Vec::new(), FxHashSet::default());
        self.steps.set(0);
        self.bind_node(self.pattern.top, node, &mut || {
            let bindings: Bindings = self.named.iter().map(Cell::get).collect();
            if seen.insert(bindings.iter().map(|node| node.map(Node::index)).collect::<Vec<_>>()) {
                matches.push(bindings);
            }
            false
        });
        (matches, self.steps.get() <= MAX_STEPS)
    }

    fn fits(&self, part: usize, node: Node<'t>) -> bool {
        let NodePattern { description, conditions, .. } = &self.pattern.nodes[part];
        if conditions.is_empty() {
            return description.fits(node);
        }
        let known = self.known.borrow().get(part).and_then(|row| *row.get(node.index())?);
        known.unwrap_or_else(|| {
            if !description.fits(node) {
                return false;
            }
            let fits = self.all_hold(conditions, node);
            let mut known = self.known.borrow_mut();
            known.resize(self.pattern.nodes.len(), Vec::new());
            known[part].resize(self.tree.nodes().len(), None);
            known[part][node.index()] = Some(fits);
            fits
        })
    }

    fn all_hold(&self, conditions: &[Condition], node: Node<'t>) -> bool {
        conditions.iter().all(|condition| self.holds(condition, node))
    }

    fn holds(&self, condition: &Condition, node: Node<'t>) -> bool {
        match condition {
            Condition::Related(relation, part) => {
                relation.any(self.tree, node, self.heads, |other| self.fits(*part, other))
            }
            Condition::All(parts) => self.all_hold(parts, node),
            Condition::Any(parts) => parts.iter().any(|part| self.holds(part, node)),
            Condition::Not(inner) => !self.holds(inner, node),
            Condition::Optional(_) => true,
        }
    }

    fn uses_names(&self, condition: &Condition) -> bool {
        let any = |parts: &[Condition]| parts.iter().any(|part| self.uses_names(part));
        match condition {
            Condition::Related(_, part) => {
                let part = &self.pattern.nodes[*part];
                part.name.is_some() || any(&part.conditions)
            }
            Condition::All(parts) | Condition::Any(parts) => any(parts),
            Condition::Not(inner) | Condition::Optional(inner) => self.uses_names(inner),
        }
    }

    fn bind_node(&self, part: usize, node: Node<'t>, then: Continuation) -> bool {
        self.steps.set(self.steps.get() + 1);
        if self.steps.get() > MAX_STEPS {
            return true;
        }
        let NodePattern { description, name, conditions } = &self.pattern.nodes[part];
        if !if self.pattern.has_backref { description.fits(node) } else { self.fits(part, node) } {
            return false;
        }
        let agrees = match *name {
            None => true,
            Some(NameUse::Give(name)) if self.named[name].get().is_none() => {
                self.named[name].set(Some(node));
                let ended = self.bind_all(conditions, node, then);
                self.named[name].set(None);
                return ended;
            }
            Some(NameUse::Give(name) | NameUse::SameNode(name)) => {
                self.named[name].get().is_some_and(|named| named.index() == node.index())
            }
            Some(NameUse::SameLabel(name)) => {
                self.named[name].get().is_some_and(|named| named.label() == node.label())
            }
        };
        agrees && self.bind_all(conditions, node, then)
    }

    fn bind_all(&self, conditions: &[Condition], node: Node<'t>, then: Continuation) -> bool {
        match conditions {
            [] => then(),
            [first, others @ ..] => {
                self.bind(first, node, &mut || self.bind_all(others, node, then))
            }
        }
    }

    fn bind(&self, condition: &Condition, node: Node<'t>, then: Continuation) -> bool {
        if !self.uses_names(condition) {
            return self.holds(condition, node) && then();
        }
        match condition {
            Condition::Related(relation, part) => {
                relation
                    .any(self.tree, node, self.heads, |other| self.bind_node(*part, other, then))
            }
            Condition::All(parts) => self.bind_all(parts, node, then),
            Condition::Any(parts) => parts.iter().any(|part| self.bind(part, node, then)),
            Condition::Not(inner) => !self.bind(inner, node, &mut || true) && then(),
            Condition::Optional(inner) => {
                let mut was_met = false;
                let ended = self.bind(inner, node, &mut || {
                    was_met = true;
                    then()
                });
                ended || (!was_met && then())
            }
        }
    }
}
