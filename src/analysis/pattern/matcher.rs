//! Searching one tree for one pattern.
//!
//! Whether a node fits does not depend on names unless the pattern refers back to one. So that is
//! settled first, once for each part and node, and the backtracking that gives names their nodes
//! enters only branches that will succeed.

use std::cell::{Cell, RefCell};

use rustc_hash::FxHashSet;

use super::{Condition, Context, NameUse, NodePattern, Notes, Pattern};
use crate::tree::{HeadRules, Node, ROOT, Tree, TreeBuilder};

/// The nodes that backtracking may try in one sentence.
const MAX_STEPS: usize = 5_000_000;
/// The matches that one sentence may have, beyond the first at each node.
const MAX_FURTHER_MATCHES: usize = 10_000;

/// For each of the pattern's names, its node if it has one.
type Bindings<'t> = Vec<Option<Node<'t>>>;

/// Matches the remainder of the pattern. It returns `true` to end the search.
type Continuation<'r> = &'r mut dyn FnMut() -> bool;

/// What a pattern finds in one tree.
pub(in crate::analysis) struct Matches<'t> {
    /// In pre-order: a node comes once for each different way to fill the names.
    pub(in crate::analysis) found: Vec<(Node<'t>, Bindings<'t>)>,
    /// The kind of limit that ended the search early, and what it means for `found`.
    pub(in crate::analysis) limit: Option<(&'static str, String)>,
    /// A phrase that would have fitted but for its function tags.
    pub(in crate::analysis) passed_over: Option<Node<'t>>,
}

impl Pattern {
    pub(in crate::analysis) fn search<'t>(&self, tree: &'t Tree, heads: &HeadRules) -> Matches<'t> {
        let names_root = || self.nodes.iter().any(|node| node.description.names_root);
        let Some(top) = tree.root().filter(|top| !top.only_wraps() && names_root()) else {
            return self.search_as_it_is(tree, heads);
        };
        let mut wrapped = TreeBuilder::new(top.span().len());
        wrapped.open(ROOT);
        wrapped.copy(top);
        let wrapped = wrapped.finish();
        let Matches { found, limit, passed_over } = self.search_as_it_is(&wrapped, heads);
        let own = |node: Node| tree.node(node.index().saturating_sub(1));
        let own_match = |(node, named): (Node, Bindings)| {
            (own(node), named.into_iter().map(|node| node.map(own)).collect())
        };
        let found = found.into_iter().map(own_match).collect();
        Matches { found, limit, passed_over: passed_over.map(own) }
    }

    fn search_as_it_is<'t>(&self, tree: &'t Tree, heads: &HeadRules) -> Matches<'t> {
        let notes = &Notes::default();
        let context = Context { tree, heads, has_function_tags: tree.has_function_tags(), notes };
        let matcher = Matcher {
            pattern: self,
            context,
            known: RefCell::default(),
            named: vec![Cell::new(None); self.names.len()],
            variables: vec![Cell::new(None); self.variables.len()],
            steps: Cell::new(0),
            further_matches: Cell::new(0),
        };
        let (mut found, description) = (Vec::new(), &self.nodes[self.top].description);
        let initials = description.initials();
        let candidates = tree.nodes_where(|node| initials.admit(node));
        for node in candidates.filter(|&node| description.fits(node, context)) {
            matcher.add_matches(node, &mut found);
            if matcher.is_spent() {
                break;
            }
        }
        let limit = if notes.regex_gave_up.get() {
            found.clear();
            Some((
                "regular expression too costly",
                "backtracks past its limit, and has no rows".into(),
            ))
        } else {
            let cause = || format!("can name nodes in too many ways; {} are listed", found.len());
            matcher.is_spent().then(|| ("too many matches", cause()))
        };
        Matches { found, limit, passed_over: notes.passed_over.get().map(|at| tree.node(at)) }
    }
}

struct Matcher<'p, 't> {
    pattern: &'p Pattern,
    context: Context<'p, 't>,
    /// By node pattern and then by node; filled when first needed.
    known: RefCell<Vec<Option<bool>>>,
    named: Vec<Cell<Option<Node<'t>>>>,
    variables: Vec<Cell<Option<&'t str>>>,
    steps: Cell<usize>,
    further_matches: Cell<usize>,
}

impl<'t> Matcher<'_, 't> {
    fn is_spent(&self) -> bool {
        self.steps.get() > MAX_STEPS || self.further_matches.get() > MAX_FURTHER_MATCHES
    }

    /// Adds each different way in which the pattern matches at a node whose label fits.
    fn add_matches(&self, node: Node<'t>, found: &mut Vec<(Node<'t>, Bindings<'t>)>) {
        if self.named.is_empty() && self.variables.is_empty() {
            let fits = self.all_hold(&self.pattern.nodes[self.pattern.top].conditions, node);
            return found.extend(fits.then(|| (node, Vec::new())));
        }
        let mut seen = FxHashSet::default();
        self.bind_node(self.pattern.top, node, &mut || {
            let bindings: Bindings = self.named.iter().map(Cell::get).collect();
            if seen.insert(bindings.iter().map(|node| node.map(Node::index)).collect::<Vec<_>>()) {
                self.further_matches.update(|count| count + usize::from(seen.len() > 1));
                found.extend((!self.is_spent()).then_some((node, bindings)));
            }
            // With no names to fill, one way is enough.
            self.named.is_empty() || self.is_spent()
        });
    }

    fn fits(&self, part: usize, node: Node<'t>) -> bool {
        let NodePattern { description, conditions, .. } = &self.pattern.nodes[part];
        let fits = description.fits(node, self.context);
        if !fits || conditions.is_empty() {
            return fits;
        }
        let nodes = self.context.tree.nodes().len();
        let place = part * nodes + node.index();
        let known = self.known.borrow().get(place).copied().flatten();
        known.unwrap_or_else(|| {
            let fits = self.all_hold(conditions, node);
            let mut known = self.known.borrow_mut();
            known.resize(self.pattern.nodes.len() * nodes, None);
            *known[place].insert(fits)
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
        let (pattern, context) = (&self.pattern.nodes[part], self.context);
        let NodePattern { description, groups, .. } = pattern;
        let text = |number| description.group(number, node, context);
        let contradicts = |&(number, variable): &(usize, usize)| {
            self.variables[variable].get().is_some_and(|bound| text(number) != Some(bound))
        };
        let fits = match self.pattern.has_backref {
            false => self.fits(part, node),
            // A negation covers the variables too.
            true if groups.iter().any(contradicts) => description.negated,
            true => description.fits(node, context),
        };
        let label = |node: Node<'t>| {
            if context.has_function_tags { node.category() } else { description.label(node) }
        };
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
