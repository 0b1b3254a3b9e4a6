//! From a treebank's trees to the ones that a parser learns and is scored on.
//!
//! [`clean`] removes traces, function tags and indices. A [`Relabeling`] brings one treebank's labels
//! in line with another's.

use rustc_hash::FxHashMap;

use super::{Node, ROOT, TRACE, Tree, TreeBuilder, Visit};
use crate::error::{Error, Result};

/// A label without its function tags and indices: `NP` for `NP-SBJ-1` or `NP=2`.
pub(crate) fn base_label(label: &str) -> &str {
    let bytes = label.as_bytes();
    let mut at = 0;
    while at < bytes.len() {
        if matches!(bytes[at], b'-' | b'=') {
            let rest = &bytes[at..];
            if rest.starts_with(b"-LRB-") || rest.starts_with(b"-RRB-") {
                // An escaped bracket, as in the German tag `$(`.
                at += 4;
            } else if at == 0 {
                return label;
            } else if rest.len() > 1 {
                return &label[..at];
            }
        }
        at += 1;
    }
    label
}

/// The tree under one `ROOT`, without annotation or repeated phrases.
/// A tree with no words left has no nodes at all.
pub(crate) fn clean(tree: &Tree) -> Tree {
    without_repeats(&without_annotation(tree, ROOT, &[]))
}

/// Collapses unary chains of one label, such as NP over NP, which removing a trace often leaves.
pub(crate) fn without_repeats(tree: &Tree) -> Tree {
    let Some(root) = tree.root() else { return Tree::default() };
    let repeats = |node: Node| {
        let is_same = |parent: Node| parent.span() == node.span() && parent.label() == node.label();
        node.is_phrase() && node.parent().is_some_and(is_same)
    };
    let mut builder = TreeBuilder::new(root.span().len());
    let label_of = |node| (!repeats(node)).then(|| node.label());
    copy_as(root, &mut builder, label_of, &vec![true; tree.nodes().len()]);
    builder.finish()
}

/// The tree under `root_label`, without traces, wordless nodes, function tags or indices, and
/// without the nodes in `dropped` and their words.
pub(crate) fn without_annotation(tree: &Tree, root_label: &str, dropped: &[String]) -> Tree {
    let Some(root) = tree.root() else { return Tree::default() };
    let kept = nodes_kept(tree, dropped);
    if !kept[0] {
        return Tree::default();
    }
    let is_shown = |node: Node| kept[node.index()] && !node.only_wraps();
    let mut builder = TreeBuilder::new(root.span().len());
    builder.open(root_label);
    copy_as(root, &mut builder, |node| is_shown(node).then(|| base_label(node.label())), &kept);
    builder.finish()
}

/// The tree without its traces and the nodes that hold nothing else. Labels stay as they are.
pub(crate) fn without_traces(tree: Tree) -> Tree {
    let has_traces = tree.nodes().any(|node| node.label() == TRACE && !node.is_word());
    let Some(root) = tree.root().filter(|_| has_traces) else { return tree };
    let kept = nodes_kept(&tree, &[]);
    let mut builder = TreeBuilder::new(root.span().len());
    copy_as(root, &mut builder, |node| kept[node.index()].then(|| node.label()), &kept);
    builder.finish()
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

/// Copies the words marked in `kept`, and the nodes above them to which `label_of` gives a label.
fn copy_as<'t>(
    root: Node<'t>,
    builder: &mut TreeBuilder,
    label_of: impl Fn(Node<'t>) -> Option<&'t str>,
    kept: &[bool],
) {
    for visit in root.walk() {
        match visit {
            Visit::Enter(node) if node.is_word() => {
                if kept[node.index()] {
                    builder.word(node.label());
                }
            }
            Visit::Enter(node) => {
                if let Some(label) = label_of(node) {
                    builder.open_with_confidence(label, node.confidence());
                }
            }
            Visit::Leave(node) => {
                if !node.is_word() && label_of(node).is_some() {
                    builder.close();
                }
            }
        }
    }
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

    /// The tree with each label renamed once. Neither the root nor a tag is ever removed.
    pub(crate) fn apply(&self, tree: &Tree) -> Tree {
        let Some(root) = tree.root().filter(|_| !self.names.is_empty()) else {
            return tree.clone();
        };
        let mut builder = TreeBuilder::new(root.span().len());
        copy_as(root, &mut builder, |node| self.name(node), &vec![true; tree.nodes().len()]);
        builder.finish()
    }

    fn name<'a>(&'a self, node: Node<'a>) -> Option<&'a str> {
        match self.names.get(node.label()).map(String::as_str) {
            Some("") if node.is_phrase() && node.parent().is_some() => None,
            Some("") | None => Some(node.label()),
            renamed => renamed,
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
    fn labels_are_renamed_once_or_removed() {
        let tree = "(ROOT (CAPTION (NX (NN NX)) (NML (, a))))".parse().unwrap();
        let relabeling = Relabeling::new(&["NX=NML,CAPTION=", "NML=NP", ",=P", "NN=", "ROOT="]);
        assert_eq!(relabeling.unwrap().apply(&tree).to_string(), "(ROOT (NML (NN NX)) (NP (P a)))");
        for faulty in ["NX", "=NP", "A=B C", "A=B,A=C", "A=B=C"] {
            assert!(Relabeling::new(&[faulty]).is_err(), "{faulty}");
        }
    }
}
