//! The relations between two nodes, and the nodes that each one reaches.

use std::iter::{once, successors};

use super::{Context, Description};
use crate::tree::{HeadRules, Node, Tree};

/// A place among children or leaves, from 0.
#[derive(Clone, Copy, Debug)]
pub(super) enum Place {
    FromLeft(usize),
    FromRight(usize),
}

/// A step from a node to one of its children.
#[derive(Clone, Copy, Debug)]
pub(super) enum Step {
    At(Place),
    Only,
    Head,
}

/// Each is named for what the second node is to the first.
#[derive(Debug)]
pub(super) enum Relation {
    Same,
    SameOrChild,
    Anywhere,
    Child,
    Parent,
    Descendant,
    Ancestor,
    Leaf,
    LeafAt(Place),
    ChildBy(Step),
    ParentBy(Step),
    DescendantBy(Step),
    AncestorBy(Step),
    Sister,
    RightSister,
    LeftSister,
    NextSister,
    PreviousSister,
    Later,
    Earlier,
    Next,
    Previous,
    DescendantThrough(Description),
    AncestorThrough(Description),
    LaterThrough(Description),
    EarlierThrough(Description),
}

impl Place {
    fn pick<'t>(self, mut nodes: impl Iterator<Item = Node<'t>> + Clone) -> Option<Node<'t>> {
        match self {
            Place::FromLeft(index) => nodes.nth(index),
            Place::FromRight(index) => nodes.nth(nodes.clone().count().checked_sub(index + 1)?),
        }
    }
}

impl Step {
    fn down<'t>(self, node: Node<'t>, heads: &HeadRules) -> Option<Node<'t>> {
        match self {
            Step::At(place) => place.pick(node.children()),
            Step::Only => {
                node.children().next().filter(|it| it.subtree_end() == node.subtree_end())
            }
            Step::Head => heads.head_child(node),
        }
    }

    fn up<'t>(self, node: Node<'t>, heads: &HeadRules) -> Option<Node<'t>> {
        let leads_here = |child: Node| child.index() == node.index();
        node.parent().filter(|&parent| self.down(parent, heads).is_some_and(leads_here))
    }
}

impl Relation {
    /// Whether `accept` takes some node that this relation reaches from `node`. It stops there.
    pub(super) fn any<'t>(
        &self,
        context: Context<'_, 't>,
        node: Node<'t>,
        mut accept: impl FnMut(Node<'t>) -> bool,
    ) -> bool {
        let Context { tree, heads, .. } = context;
        let fits = |link: &Description, node| link.fits(node, context);
        let leaves = node.subtree().skip(1).filter(|below| below.children().next().is_none());
        match self {
            Relation::Same => accept(node),
            Relation::SameOrChild => once(node).chain(node.children()).any(accept),
            Relation::Anywhere => tree.nodes().any(accept),
            Relation::Child => node.children().any(accept),
            Relation::Parent => node.parent().is_some_and(accept),
            Relation::Descendant => node.subtree().skip(1).any(accept),
            Relation::Ancestor => node.ancestors().any(accept),
            Relation::Leaf => leaves.into_iter().any(accept),
            Relation::LeafAt(place) => place.pick(leaves).is_some_and(accept),
            Relation::ChildBy(step) => step.down(node, heads).is_some_and(accept),
            Relation::ParentBy(step) => step.up(node, heads).is_some_and(accept),
            Relation::DescendantBy(step) => {
                successors(step.down(node, heads), |&at| step.down(at, heads)).any(accept)
            }
            Relation::AncestorBy(step) => {
                successors(step.up(node, heads), |&at| step.up(at, heads)).any(accept)
            }
            Relation::Sister => {
                let family = node.parent().into_iter().flat_map(Node::children);
                family.filter(|sister| sister.index() != node.index()).any(accept)
            }
            Relation::RightSister => node.right_sisters().any(accept),
            Relation::LeftSister => node.left_sisters().any(accept),
            Relation::NextSister => node.right_sisters().next().is_some_and(accept),
            Relation::PreviousSister => node.left_sisters().next().is_some_and(accept),
            Relation::Later => {
                (node.subtree_end()..tree.nodes().len()).any(|at| accept(tree.node(at)))
            }
            Relation::Earlier => {
                let before = tree.nodes().take(node.index());
                before.filter(|other| other.subtree_end() <= node.index()).any(accept)
            }
            Relation::Next => next_nodes(tree, node).any(accept),
            Relation::Previous => previous_nodes(node).any(accept),
            Relation::DescendantThrough(link) => {
                any_through(node, |it| fits(link, it), Node::children, accept)
            }
            Relation::AncestorThrough(link) => {
                any_through(node, |it| fits(link, it), |at| at.parent().into_iter(), accept)
            }
            Relation::LaterThrough(link) => {
                any_through(node, |it| fits(link, it), |at| next_nodes(tree, at), accept)
            }
            Relation::EarlierThrough(link) => {
                any_through(node, |it| fits(link, it), previous_nodes, accept)
            }
        }
    }
}

/// The nodes that begin where `node` ends.
fn next_nodes<'t>(tree: &'t Tree, node: Node<'t>) -> impl Iterator<Item = Node<'t>> {
    let top = (node.subtree_end() < tree.nodes().len()).then(|| tree.node(node.subtree_end()));
    successors(top, |above| above.children().next())
}

/// The nodes that end where `node` begins.
fn previous_nodes(node: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    let top = once(node).chain(node.ancestors()).find_map(|above| above.left_sisters().next());
    successors(top, |above| above.children().last())
}

/// Searches by repeated steps, going on only from the nodes that pass `is_link`.
fn any_through<'t, Nodes: Iterator<Item = Node<'t>>>(
    start: Node<'t>,
    is_link: impl Fn(Node<'t>) -> bool,
    step: impl Fn(Node<'t>) -> Nodes,
    mut accept: impl FnMut(Node<'t>) -> bool,
) -> bool {
    let mut seen = rustc_hash::FxHashSet::default();
    let mut waiting = Vec::new();
    let mut from = Some(start);
    while let Some(at) = from {
        for reached in step(at).filter(|reached| seen.insert(reached.index())) {
            if accept(reached) {
                return true;
            }
            waiting.extend(is_link(reached).then_some(reached));
        }
        from = waiting.pop();
    }
    false
}
