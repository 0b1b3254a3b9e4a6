//! Leaves written `word-lemma`, as in IcePaHC.

use super::{TRACE, Tree, TreeBuilder, Visit};

/// Cuts at the middle hyphen, since a word with hyphens of its own has them in its lemma too.
fn without_lemma(leaf: &str) -> &str {
    let middle = leaf.match_indices('-').nth(leaf.matches('-').count() / 2);
    middle.filter(|&(at, _)| 0 < at && at + 1 < leaf.len()).map_or(leaf, |(at, _)| &leaf[..at])
}

/// The same nodes, with each word's lemma cut off. A trace keeps its index.
pub(crate) fn without_lemmas(tree: &Tree) -> Tree {
    let Some(root) = tree.root() else { return tree.clone() };
    let mut builder = TreeBuilder::new(root.span().len());
    for visit in root.walk() {
        match visit {
            Visit::Enter(node) if !node.is_word() => {
                builder.open_with_confidence(node.label(), node.confidence())
            }
            Visit::Enter(word) if word.tag() == Some(TRACE) => builder.word(word.label()),
            Visit::Enter(word) => builder.word(without_lemma(word.label())),
            Visit::Leave(node) if !node.is_word() => builder.close(),
            Visit::Leave(_) => {}
        }
    }
    let mut copy = builder.finish();
    copy.source = tree.source.clone();
    copy
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_word_keeps_its_own_hyphens_and_is_never_emptied() {
        let tree = "(S (-NONE- *T*-1) (N logs-log) (N saw-mills-saw-mill) (N by-ways-byway) \
                    (, ---) (, -) (, --) (, -LRB-) (N -ish) (N oak))";
        let cut = without_lemmas(&tree.parse().unwrap());
        let words =
            ["*T*-1", "logs", "saw-mills", "by-ways", "-", "-", "--", "-LRB-", "-ish", "oak"];
        assert_eq!(cut.words().collect::<Vec<_>>(), words);
    }
}
