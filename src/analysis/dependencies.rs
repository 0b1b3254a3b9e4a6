//! Head-word dependencies, as CoNLL-U that passes level 2 of the Universal Dependencies validator.

use std::fmt::Write;

use rustc_hash::FxHashMap;
use unicode_normalization::UnicodeNormalization;
use xxhash_rust::xxh3::xxh3_64;

use super::upos::universal_tag;
use crate::tree::{HeadRules, Tree, unescaped};

/// What the parser was given for a sentence, and brackets cannot hold.
#[derive(Default)]
pub(crate) struct Original {
    pub(crate) id: Option<String>,
    pub(crate) words: Option<Vec<String>>,
}

pub(crate) struct ConlluWriter<'h> {
    heads: &'h HeadRules,
    /// How often each id has come up, by its hash. The sentences of one document may share an id.
    id_counts: FxHashMap<u64, u64>,
    /// The last of the sentences at the start that had no id, and took their numbers.
    numbered_until: u64,
}

/// CoNLL-U wants NFC, and in a word no white space but single spaces inside it.
fn field(text: &str, space: &str) -> String {
    let is_space = |character: char| character.is_whitespace() || character.is_control();
    let parts: Vec<&str> = text.split(is_space).filter(|part| !part.is_empty()).collect();
    if parts.is_empty() { "_".into() } else { parts.join(space).nfc().collect() }
}

impl<'h> ConlluWriter<'h> {
    pub(crate) fn new(heads: &'h HeadRules) -> ConlluWriter<'h> {
        ConlluWriter { heads, id_counts: FxHashMap::default(), numbered_until: 0 }
    }

    /// `given` or else the sentence's number, with `-2`, `-3` and so on after an id that repeats.
    fn unique_id(&mut self, given: Option<&str>, sentence: u64) -> String {
        // Numbers are not stored while no sentence has had an id, so that memory does not grow.
        if given.is_none() && self.id_counts.is_empty() {
            self.numbered_until = sentence;
            return sentence.to_string();
        }
        // The format keeps slashes for parallel treebanks.
        let mut id = given.map_or(sentence.to_string(), |id| field(id, "_").replace('/', "_"));
        loop {
            let is_taken =
                id.parse().is_ok_and(|number| (1..=self.numbered_until).contains(&number));
            let count = self.id_counts.entry(xxh3_64(id.as_bytes())).or_insert(is_taken.into());
            *count += 1;
            match *count {
                1 => return id,
                count => id = format!("{id}-{count}"),
            }
        }
    }

    /// Appends the sentence's block, unless it has no words. MISC names the largest phrase that a
    /// word heads. The fragments of a partial parse hang from one of them, so the result is a tree.
    pub(crate) fn write(
        &mut self,
        tree: &Tree,
        sentence: u64,
        original: &Original,
        out: &mut String,
    ) {
        let words: Vec<_> = tree.nodes().filter(|node| node.is_word()).collect();
        if words.is_empty() {
            return;
        }
        let forms: Vec<String> = match &original.words {
            Some(given) if given.len() == words.len() => {
                given.iter().map(|it| field(it, " ")).collect()
            }
            _ => tree.words().map(|word| field(&unescaped(word), " ")).collect(),
        };
        let mut links = vec![(0, tree.node(0)); words.len()];
        self.heads
            .for_each_dependency(tree, |dependent, head, top| links[dependent] = (head + 1, top));
        let id = self.unique_id(original.id.as_deref().or(tree.id()), sentence);
        // Writing to a string cannot fail.
        let _ = writeln!(out, "# sent_id = {id}\n# text = {}", forms.join(" "));
        for (((word, form), (head, mut top)), id) in
            words.into_iter().zip(forms).zip(links).zip(1..)
        {
            while let Some(child) = self.heads.head_child(top).filter(|_| top.only_wraps()) {
                top = child;
            }
            let relation = match head {
                0 => "root",
                _ if word.is_punctuation() => "punct",
                _ => "dep",
            };
            let (upos, xpos) = (universal_tag(word), field(word.tag().unwrap_or_default(), "_"));
            let _ = write!(out, "{id}\t{form}\t_\t{upos}\t{xpos}\t_\t{head}\t{relation}\t_\t");
            let value = |text: &str| field(text, "_").replace('|', "_");
            let functions = Vec::from_iter(top.function_tags()).join("-");
            let _ = match (top.is_phrase(), &*functions) {
                (false, _) => writeln!(out, "_"),
                (true, "") => writeln!(out, "Phrase={}", value(top.category())),
                (true, tags) => {
                    writeln!(out, "Functions={}|Phrase={}", value(tags), value(top.category()))
                }
            };
        }
        out.push('\n');
    }
}
