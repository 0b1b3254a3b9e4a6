//! From a treebank's trees to the ones that a parser learns and is scored on.
//!
//! [`clean`] removes traces, function tags and indices. A [`Relabeling`] brings one treebank's labels
//! in line with another's.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::labels::{base_label, join_label, without_index};
use super::{Node, PARTIAL, ROOT, TRACE, Tree, TreeBuilder, Visit};
use crate::error::{Error, Result};

/// The tree under one `ROOT`, without annotation or repeated phrases.
/// A tree with no words left has no nodes at all.
pub(crate) fn clean(tree: &Tree) -> Tree {
    without_repeats(&Cleaning::default().apply(tree))
}

/// Calls `each` with the tagged words of the [`clean`] tree, which in the usual case is not built.
pub(crate) fn for_each_clean_leaf(tree: &Tree, mut each: impl FnMut(&str, Option<&str>)) {
    let is_usual = |node: Node| match node.is_word() {
        true => node.tag().is_some(),
        false => node.is_tag() || !node.label().starts_with(TRACE),
    };
    if !tree.nodes().all(is_usual) {
        return clean(tree).tagged_words().for_each(|(word, tag)| each(word, tag));
    }
    for (word, tag) in tree.tagged_words() {
        let (tag, is_whole) = (tag.unwrap_or_default(), tree.source.has_whole_tags);
        let base = base_label(tag);
        if base != TRACE {
            each(word, Some(if is_whole { without_index(tag) } else { base }));
        }
    }
}

/// As [`clean`], with the same nodes, but phrases keep their function tags.
pub(crate) fn clean_with_function_tags(tree: &Tree) -> Tree {
    let cleaning = Cleaning { keeps_function_tags: true, ..Cleaning::default() };
    without_repeats(&cleaning.apply(tree))
}

/// The same nodes, with each phrase's bare category.
pub(crate) fn without_function_tags(tree: &Tree) -> Tree {
    copy_as(tree, None, |node| Some(node.category().into()), None)
}

/// Collapses unary chains of one category, such as NP over NP, which removing a trace often leaves.
/// The node that stays has the function tags of all.
pub(crate) fn without_repeats(tree: &Tree) -> Tree {
    let repeats = |node: &Node| {
        let is_same =
            |above: Node| above.span() == node.span() && above.category() == node.category();
        node.is_phrase() && node.parent().is_some_and(is_same)
    };
    let label_of = |node| match (repeats(&node), node.is_phrase()) {
        (true, _) => None,
        (false, true) => {
            let chain = std::iter::successors(Some(node), |above| above.children().find(repeats));
            Some(join_label(node.category(), chain.flat_map(Node::function_tags)))
        }
        (false, false) => Some(node.label().into()),
    };
    copy_as(tree, None, label_of, None)
}

/// Removes traces, nodes with no words and indices, and puts one root over what is left.
#[derive(Clone, Copy, Default)]
pub(crate) struct Cleaning<'a> {
    pub(crate) keeps_function_tags: bool,
    /// Whether a `PARTIAL` root stays, where any other becomes `ROOT`.
    pub(crate) keeps_partial_root: bool,
    /// The nodes with these labels are removed with their words.
    pub(crate) dropped: &'a [String],
}

impl Cleaning<'_> {
    /// Whether neither this nor [`without_repeats`] would change the tree, as with a parser's own.
    pub(crate) fn leaves_alone(&self, tree: &Tree) -> bool {
        let is_root = |label| label == ROOT || self.keeps_partial_root && label == PARTIAL;
        let is_clean = |node: Node| {
            let label = node.label();
            let repeats = |above: Node| above.span() == node.span() && above.label() == label;
            base_label(label).len() == label.len()
                && label != TRACE
                && (node.is_tag() || node.is_constituent() && !node.parent().is_some_and(repeats))
        };
        self.dropped.is_empty()
            && tree.root().is_some_and(|root| is_root(root.label()) && !root.span().is_empty())
            && tree.nodes().skip(1).filter(|node| !node.is_word()).all(is_clean)
    }

    /// A tree with no words left has no nodes at all.
    pub(crate) fn apply(&self, tree: &Tree) -> Tree {
        let kept = nodes_kept(tree, self.dropped);
        let Some(root) = tree.root().filter(|_| kept[0]) else { return Tree::default() };
        let is_partial = self.keeps_partial_root && root.label() == PARTIAL;
        let label_of = |node| match self.keeps_function_tags {
            _ if !kept[Node::index(node)] || node.only_wraps() => None,
            true if node.is_phrase() => Some(join_label(node.category(), node.function_tags())),
            _ if node.is_tag() && tree.source.has_whole_tags => {
                Some(without_index(node.label()).into())
            }
            _ => Some(base_label(node.label()).into()),
        };
        copy_as(tree, Some(if is_partial { PARTIAL } else { ROOT }), label_of, Some(&kept))
    }
}

/// The tree without its traces and the nodes that hold nothing else. Labels stay as they are.
pub(crate) fn without_traces(tree: Tree) -> Tree {
    let is_trace = |node: Node| node.label() == TRACE && !node.is_word();
    if !(tree.joined().contains(TRACE) && tree.nodes().any(is_trace)) {
        return tree;
    }
    let kept = nodes_kept(&tree, &[]);
    copy_as(&tree, None, |node| kept[node.index()].then(|| node.label().into()), Some(&kept))
}

/// Marks the words that lie below no trace tag and none of `dropped`, and the nodes above them.
fn nodes_kept(tree: &Tree, dropped: &[String]) -> Vec<bool> {
    let mut kept = vec![false; tree.nodes().len()];
    for node in tree.nodes() {
        let label = base_label(node.label());
        let goes = !node.is_word() && (label == TRACE || dropped.iter().any(|name| name == label));
        kept[node.index()] = !goes && node.parent().is_none_or(|parent| kept[parent.index()]);
    }
    for node in tree.nodes().rev().filter(|node| !node.is_word()) {
        kept[node.index()] = node.children().any(|child| kept[child.index()]);
    }
    kept
}

/// Copies the nodes to which `label_of` gives a label, and the words, or just those marked in `kept`.
fn copy_as<'t>(
    tree: &'t Tree,
    new_root: Option<&str>,
    label_of: impl Fn(Node<'t>) -> Option<Cow<'t, str>>,
    kept: Option<&[bool]>,
) -> Tree {
    let Some(root) = tree.root() else { return Tree::default() };
    let mut builder = TreeBuilder::new(root.span().len());
    new_root.inspect(|label| builder.open(label));
    let mut is_copied = Vec::new();
    for visit in root.walk() {
        match visit {
            Visit::Enter(node) if node.is_word() => {
                if kept.is_none_or(|kept| kept[node.index()]) {
                    builder.word(node.label());
                }
            }
            Visit::Enter(node) => {
                let label = label_of(node);
                is_copied.push(label.is_some());
                label.inspect(|label| builder.open_with_confidence(label, node.confidence()));
            }
            Visit::Leave(node) => {
                if !node.is_word() && is_copied.pop() == Some(true) {
                    builder.close();
                }
            }
        }
    }
    let mut copy = builder.finish();
    copy.source = tree.source.clone();
    copy
}

/// New names for labels and tags.
#[derive(Clone, Debug, Default)]
pub(crate) struct Relabeling {
    /// An empty name means that the phrase is removed and its children take its place.
    names: FxHashMap<String, String>,
}

impl Relabeling {
    /// Reads specs such as `NX=NML`, `CAPTION=` or `NX=NML,CAPTION=`.
    pub(crate) fn new(specs: &[impl AsRef<str>]) -> Result<Relabeling> {
        let mut names = FxHashMap::default();
        for spec in specs.iter().map(AsRef::as_ref) {
            // A comma is also a tag, so split at commas only when there are several pairs.
            let max_pairs = spec.matches('=').count().max(1);
            for pair in spec.splitn(max_pairs, ',') {
                let is_odd = |c: char| c.is_whitespace() || "()=".contains(c);
                let (old, new) = pair
                    .split_once('=')
                    .map(|(old, new)| (old.trim(), new.trim()))
                    .filter(|(old, new)| !old.is_empty() && !new.contains(is_odd))
                    .ok_or_else(|| {
                        Error::Usage(format!("--relabel: `{pair}` is neither OLD=NEW nor OLD="))
                    })?;
                if names.insert(old.to_owned(), new.to_owned()).is_some_and(|other| other != new) {
                    return Err(Error::Usage(format!("--relabel: `{old}` has two new names")));
                }
            }
        }
        Ok(Relabeling { names })
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.names.is_empty()
    }

    /// The tree with each category and tag renamed once. Function tags stay. Neither the root nor a
    /// tag is ever removed.
    pub(crate) fn apply(&self, tree: &Tree) -> Tree {
        match self.names.is_empty() {
            true => tree.clone(),
            false => copy_as(tree, None, |node| self.name(node), None),
        }
    }

    fn name<'a>(&'a self, node: Node<'a>) -> Option<Cow<'a, str>> {
        match self.names.get(node.category()).map(String::as_str) {
            Some("") if node.is_phrase() && node.parent().is_some() => None,
            Some("") | None => Some(node.label().into()),
            Some(renamed) => Some(join_label(renamed, node.function_tags())),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cleaned(text: &str) -> String {
        clean(&text.parse().unwrap()).to_string()
    }

    #[test]
    fn traces_function_tags_and_indices_go() {
        assert_eq!(
            cleaned("( (S-TPC=2 (NP-SBJ-1 (-NONE- *)) (VP (VB-2 go-on) (-LRB- -LRB-))) (. .) )"),
            "(ROOT (S (VP (VB go-on) (-LRB- -LRB-))) (. .))"
        );
        assert_eq!(cleaned("( (TOP (S ($-LRB- -) (TOP wa))))"), "(ROOT (S ($-LRB- -) (TOP wa)))");
        assert_eq!(cleaned("(S (A) a (B b))"), "(ROOT (S a (B b)))");
        assert_eq!(cleaned("( (S (-NONE- *)))"), "");
        assert_eq!(cleaned("(NP (NP (NP it)) (S (-NONE- *EXP*)))"), "(ROOT (NP (NP it)))");
        assert_eq!(cleaned("(INVALID)"), "");
    }

    #[test]
    fn function_tags_can_stay_through_cleaning_and_relabeling() {
        let text =
            "( (S-TPC=2 (NP-SBJ-1 (NP-TTL (NX-ADV (NN-2 tea))) (S (-NONE- *))) (VB-IMP go)))";
        let (tree, relabeling) = (text.parse().unwrap(), Relabeling::new(&["NX=NML"]).unwrap());
        let tagged = relabeling.apply(&clean_with_function_tags(&tree));
        assert_eq!(tagged.to_string(), "(ROOT (S-TPC (NP-SBJ-TTL (NML-ADV (NN tea))) (VB go)))");
        assert_eq!(without_function_tags(&tagged), relabeling.apply(&clean(&tree)));
    }

    #[test]
    fn labels_are_renamed_once_or_removed() {
        let tree = "(ROOT (CAPTION (NX (NN NX)) (NML (, a))))".parse().unwrap();
        let relabeling = Relabeling::new(&["NX=NML,CAPTION=", "NML=NP", ",=P", "NN=", "ROOT="]);
        assert_eq!(relabeling.unwrap().apply(&tree).to_string(), "(ROOT (NML (NN NX)) (NP (P a)))");
        for faulty in ["NX", "=NP", "A=B C", "A=B,A=C", "A=B=C"] {
            assert!(Relabeling::new(&[faulty]).is_err(), "{faulty}");
        }
    }
}
