//! Head-word dependencies, as CoNLL-U that passes level 2 of the Universal Dependencies validator.

use std::borrow::Cow;

use rustc_hash::FxHashMap;
use unicode_normalization::UnicodeNormalization;
use xxhash_rust::xxh3::xxh3_64;

use super::lemma;
use super::upos::universal_tag;
use crate::tree::{HeadRules, Tree, unescaped};

/// CoNLL-U wants NFC, and in a word no white space but single spaces inside it.
fn field<'a>(text: &'a str, space: &str) -> Cow<'a, str> {
    if !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_graphic()) {
        return text.into();
    }
    let is_space = |character: char| character.is_whitespace() || character.is_control();
    let parts: Vec<&str> = text.split(is_space).filter(|part| !part.is_empty()).collect();
    if parts.is_empty() { "_".into() } else { parts.join(space).nfc().collect() }
}

/// Gives each sentence a `sent_id` that no other has.
#[derive(Default)]
pub(crate) struct SentenceIds {
    /// The last suffix that each id was given, by its hash. A document's sentences share its id.
    suffixes: FxHashMap<u64, u64>,
    /// The last of the sentences at the start that had no id, and took their numbers.
    numbered_until: u64,
}

impl SentenceIds {
    /// `given` or else the sentence's number, with `-2`, `-3` and so on after an id that repeats.
    pub(crate) fn next(&mut self, given: Option<&str>, sentence: u64) -> String {
        // Numbers are not stored while no sentence has had an id, so that memory does not grow.
        if given.is_none() && self.suffixes.is_empty() && sentence > self.numbered_until {
            self.numbered_until = sentence;
            return sentence.to_string();
        }
        // The format keeps slashes for parallel treebanks.
        let id = given.map_or(sentence.to_string(), |id| field(id, "_").replace('/', "_"));
        let key = xxh3_64(id.as_bytes());
        let mut suffix = self.suffixes.get(&key).copied().unwrap_or(0);
        loop {
            suffix += 1;
            let unique = if suffix == 1 { id.clone() } else { format!("{id}-{suffix}") };
            if !self.is_taken(&unique) {
                self.suffixes.insert(key, suffix);
                return unique;
            }
        }
    }

    fn is_taken(&self, id: &str) -> bool {
        let last_suffix = |id: &str| self.suffixes.get(&xxh3_64(id.as_bytes())).copied();
        let is_up_to =
            |first, digits: &str, last| digits.parse().is_ok_and(|it| (first..=last).contains(&it));
        let is_derived = |(stem, digits)| is_up_to(2, digits, last_suffix(stem).unwrap_or(0));
        last_suffix(id).is_some()
            || is_up_to(1, id, self.numbered_until)
            || id.rsplit_once('-').is_some_and(is_derived)
    }
}

/// Appends the block of a tree with words, less its `sent_id`. MISC names the largest phrase that a
/// word heads. The fragments of a partial parse hang from one of them, so the result is a tree.
pub(crate) fn write_conllu(tree: &Tree, heads: &HeadRules, out: &mut String) {
    let words: Vec<_> = tree.nodes_where(|node| node.is_word()).collect();
    let form = |word| match unescaped(word) {
        Cow::Borrowed(word) => field(word, " "),
        Cow::Owned(word) => field(&word, " ").into_owned().into(),
    };
    let forms: Vec<Cow<str>> = words.iter().map(|word| form(word.label())).collect();
    let mut links = vec![(0, tree.node(0)); words.len()];
    heads.for_each_dependency(tree, |dependent, head, top| links[dependent] = (head + 1, top));
    out.push_str("# text =");
    forms.iter().for_each(|form| out.extend([" ", form]));
    out.push('\n');
    let (mut id, mut head_id) = (itoa::Buffer::new(), itoa::Buffer::new());
    for ((word, form), (head, mut top)) in words.into_iter().zip(forms).zip(links) {
        while top.only_wraps()
            && let Some(child) = heads.head_child(top)
        {
            top = child;
        }
        let relation = match head {
            0 => "\troot\t_\t",
            _ if word.is_punctuation() => "\tpunct\t_\t",
            _ => "\tdep\t_\t",
        };
        let (upos, xpos) = (universal_tag(word), field(word.tag().unwrap_or_default(), "_"));
        // Only a Penn tag says how the word is inflected.
        let is_penn = upos != xpos && (upos != "X" || matches!(&*xpos, "FW" | "LS"));
        let lemma = if is_penn { lemma(&form, &xpos) } else { "_".into() };
        out.extend([id.format(word.span().end), "\t", &form, "\t", &lemma]);
        out.extend(["\t", upos, "\t", &xpos]);
        out.extend(["\t_\t", head_id.format(head), relation]);
        let push_value = |out: &mut String, text: &str| {
            out.extend(field(text, "_").chars().map(|it| if it == '|' { '_' } else { it }));
        };
        if top.function_tags().next().is_some() {
            out.push_str("Functions=");
            push_value(out, &Vec::from_iter(top.function_tags()).join("-"));
            out.push('|');
        }
        if top.is_phrase() {
            out.push_str("Phrase=");
            push_value(out, top.category());
        } else {
            out.push('_');
        }
        out.push('\n');
    }
    out.push('\n');
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_two_sentences_get_the_same_id() {
        let (mut ids, mut random) = (SentenceIds::default(), fastrand::Rng::with_seed(3));
        let given =
            [None, Some("a"), Some("a-2"), Some("a-2-2"), Some("a-30"), Some("1"), Some("7")];
        let mut seen = rustc_hash::FxHashSet::from_iter([ids.next(None, 1), ids.next(None, 2)]);
        for sentence in 1..500 {
            let id = ids.next(given[random.usize(..given.len())], sentence);
            assert!(seen.insert(id.clone()), "{id}");
        }
    }
}
