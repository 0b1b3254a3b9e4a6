//! Head-word dependencies, as CoNLL-U.

use std::fmt::Write;

use crate::tree::{HeadRules, Tree};

/// Appends the sentence's block, unless it has no words. MISC names the largest phrase that a word
/// heads. The fragments of a partial parse hang from one of them, so the result is always a tree.
pub(crate) fn write_conllu(tree: &Tree, sentence: u64, heads: &HeadRules, out: &mut String) {
    let words: Vec<_> = tree.nodes().filter(|node| node.is_word()).collect();
    if words.is_empty() {
        return;
    }
    let mut links = vec![(0, tree.node(0)); words.len()];
    heads.for_each_dependency(tree, |dependent, head, top| links[dependent] = (head + 1, top));
    let text: Vec<_> = tree.words().collect();
    // Writing to a string cannot fail.
    let _ = writeln!(out, "# sent_id = {sentence}\n# text = {}", text.join(" "));
    for ((word, (head, mut top)), id) in words.into_iter().zip(links).zip(1..) {
        while let Some(child) = heads.head_child(top).filter(|_| top.only_wraps()) {
            top = child;
        }
        let relation = match head {
            0 => "root",
            _ if word.is_punctuation() => "punct",
            _ => "dep",
        };
        let (form, tag) = (word.label(), word.tag().unwrap_or("_"));
        let (key, phrase) = if top.is_phrase() { ("Phrase=", top.label()) } else { ("_", "") };
        let _ = writeln!(out, "{id}\t{form}\t_\t_\t{tag}\t_\t{head}\t{relation}\t_\t{key}{phrase}");
    }
    out.push('\n');
}
