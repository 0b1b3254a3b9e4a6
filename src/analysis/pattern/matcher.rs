//! Searching one tree for one pattern.
//!
//! Whether a node fits does not depend on names unless the pattern refers back to one. So that is
//! settled first, once for each part and node, and the backtracking that gives names their nodes
//! enters only branches that will succeed.

use std::cell::{Cell, RefCell};

use rustc_hash::FxHashSet;

use super::{Condition, Context, NameUse, NodePattern, Pattern};
use crate::tree::Node;

/// Backtracking from one node stops after trying this many others.
const MAX_STEPS: usize = 1_000_000;

/// For each of the pattern's names, its node if it has one.
pub(in crate::analysis) type Bindings<'t> = Vec<Option<Node<'t>>>;

/// Matches the remainder of the pattern. It returns `true` to end the search.
type Continuation<'r> = &'r mut dyn FnMut() -> bool;

pub(in crate::analysis) struct Matcher<'p, 't> {
    pattern: &'p Pattern,
    context: Context<'p, 't>,
    /// By node pattern and then by node; filled when first needed.
    known: RefCell<Vec<Vec<Option<bool>>>>,
    named: Vec<Cell<Option<Node<'t>>>>,
    variables: Vec<Cell<Option<&'t str>>>,
    steps: Cell<usize>,
}

impl<'p, 't> Matcher<'p, 't> {
    pub(in crate::analysis) fn new(pattern: &'p Pattern, context: Context<'p, 't>) -> Self {
        let named = vec![Cell::new(None); pattern.names.len()];
        let variables = vec![Cell::new(None); pattern.variables.len()];
        Matcher {
            pattern,
            context,
            known: RefCell::default(),
            named,
            variables,
            steps: Cell::new(0),
        }
    }

    /// The nodes whose label is right for a match, which rules most out cheaply.
    pub(in crate::analysis) fn candidates(&self) -> impl Iterator<Item = Node<'t>> {
        let description = &self.pattern.nodes[self.pattern.top].description;
        self.context.tree.nodes().filter(|&node| description.fits(node, self.context.splits_labels))
    }

    /// Each different way in which the pattern matches at a candidate, and whether those are all.
    pub(in crate::analysis) fn all_bindings(&self, node: Node<'t>) -> (Vec<Bindings<'t>>, bool) {
        let top = &self.pattern.nodes[self.pattern.top];
        if self.named.is_empty() && self.variables.is_empty() {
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
            // With no names to fill, one way is enough.
            self.named.is_empty()
        });
        (matches, self.steps.get() <= MAX_STEPS)
    }

    fn fits(&self, part: usize, node: Node<'t>) -> bool {
        let NodePattern { description, conditions, .. } = &self.pattern.nodes[part];
        if conditions.is_empty() {
            return description.fits(node, self.context.splits_labels);
        }
        let known = self.known.borrow().get(part).and_then(|row| *row.get(node.index())?);
        known.unwrap_or_else(|| {
            if !description.fits(node, self.context.splits_labels) {
                return false;
            }
            let fits = self.all_hold(conditions, node);
            let mut known = self.known.borrow_mut();
            known.resize(self.pattern.nodes.len(), Vec::new());
            known[part].resize(self.context.tree.nodes().len(), None);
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
                relation.any(self.context, node, |other| self.fits(*part, other))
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
                part.name.is_some()
                    || part.same_label_as.is_some()
                    || !part.groups.is_empty()
                    || any(&part.conditions)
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
        let (pattern, splits_labels) = (&self.pattern.nodes[part], self.context.splits_labels);
        let NodePattern { description, groups, .. } = pattern;
        let text = |number| description.group(number, node, splits_labels);
        let contradicts = |&(number, variable): &(usize, usize)| {
            self.variables[variable].get().is_some_and(|bound| text(number) != Some(bound))
        };
        let fits = match self.pattern.has_backref {
            false => self.fits(part, node),
            // A negation covers the variables too.
            true if groups.iter().any(contradicts) => description.negated,
            true => description.fits(node, splits_labels),
        };
        let label =
            |node: Node<'t>| if splits_labels { node.category() } else { description.label(node) };
        let has_label_of = |name: usize| self.named[name].get().map(label) == Some(label(node));
        if !fits || !pattern.same_label_as.is_none_or(has_label_of) {
            return false;
        }
        let unbound =
            groups.iter().filter(|it| !description.negated && self.variables[it.1].get().is_none());
        let unbound: Vec<_> = unbound.collect();
        unbound.iter().for_each(|&&(number, variable)| self.variables[variable].set(text(number)));
        let ended = self.bind_name(pattern, node, then);
        unbound.iter().for_each(|&&(_, variable)| self.variables[variable].set(None));
        ended
    }

    fn bind_name(&self, pattern: &NodePattern, node: Node<'t>, then: Continuation) -> bool {
        let agrees = match pattern.name {
            None => true,
            Some(NameUse::Give(name)) if self.named[name].get().is_none() => {
                self.named[name].set(Some(node));
                let ended = self.bind_all(&pattern.conditions, node, then);
                self.named[name].set(None);
                return ended;
            }
            Some(NameUse::Give(name) | NameUse::SameNode(name)) => {
                self.named[name].get().is_some_and(|named| named.index() == node.index())
            }
        };
        agrees && self.bind_all(&pattern.conditions, node, then)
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
                relation.any(self.context, node, |other| self.bind_node(*part, other, then))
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
