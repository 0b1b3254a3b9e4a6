//! English lemmas, from a word and its Penn tag.
//!
//! The tag says which suffix to undo, and english.lemmas chooses among the ways to undo it.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use crate::tree::Node;

/// By class, kind and letters. The kind is `=` for a form, which has its lemma; `-` for an ending;
/// and a space for a lemma.
static ENTRIES: LazyLock<FxHashMap<(u8, u8, &str), &str>> = LazyLock::new(|| {
    let lines = include_str!("english.lemmas").lines().filter(|line| !line.starts_with('#'));
    let entries = lines.flat_map(|line| line.split(' ').skip(1).map(|it| (line.as_bytes()[0], it)));
    let entry = |(class, entry): (u8, &'static str)| match entry.split_once('=') {
        Some((form, lemma)) => ((class, b'=', form), lemma),
        None if entry.starts_with('-') => ((class, b'-', &entry[1..]), ""),
        None => ((class, b' ', entry), ""),
    };
    entries.map(entry).collect()
});

/// No `-ending` is longer.
const MAX_ENDING: usize = 9;
/// A past form is irregular after these too, as in `undertook`.
#[rustfmt::skip]
const PREFIXES: &[&str] =
    &["", "re", "un", "up", "over", "under", "out", "mis", "misunder", "inter", "with", "fore", "for"];

/// How many letters of `lemma` the longest entry that fits it has; most for the whole word.
fn fit(class: u8, lemma: &str) -> Option<usize> {
    if ENTRIES.contains_key(&(class, b' ', lemma)) {
        return Some(lemma.len() + 1);
    }
    let has_ending = |&length: &usize| {
        let ending = lemma.get(lemma.len() - length..);
        ending.is_some_and(|ending| ENTRIES.contains_key(&(class, b'-', ending)))
    };
    (1..=lemma.len().min(MAX_ENDING)).rev().find(has_ending)
}

/// The lemma whose entry reaches furthest back into the word, of those that changing an ending gives.
fn listed(class: u8, word: &str, changes: &[(&str, &str)]) -> Option<String> {
    let candidate = |&(old, new): &(&str, &str)| {
        let lemma = [word.strip_suffix(old)?, new].concat();
        Some((lemma.len() as isize - fit(class, &lemma)? as isize, lemma))
    };
    changes.iter().filter_map(candidate).min_by_key(|(start, _)| *start).map(|(_, lemma)| lemma)
}

fn without_s(class: u8, word: &str) -> Option<String> {
    let changes = [("s", ""), ("es", ""), ("ves", "f"), ("ves", "fe"), ("es", "is"), ("", "")];
    let may_add_es =
        word.strip_suffix("es").is_some_and(|stem| stem.ends_with(['s', 'h', 'x', 'z', 'o']));
    let usable = if class == b'N' { 6 } else { 1 + usize::from(may_add_es) };
    listed(class, word, &changes[..usable]).or_else(|| {
        // A decade, as in `the 1920s`, is no plural.
        let usual =
            [("0s", "0s"), ("ies", "y"), ("'s", ""), ("s", ""), ("men", "man"), ("ae", "a")];
        usual.iter().find_map(|(old, new)| Some([word.strip_suffix(old)?, new].concat()))
    })
}

/// Undoes what `-ed`, `-ing`, `-er` and `-est` do to a `stem`: `hop` is `hope`, and `hopp` is `hop`.
fn from_stem(class: u8, stem: &str) -> Option<String> {
    let is_vowel = |letter: &u8| b"aeiouy".contains(letter);
    let vowels = stem.bytes().filter(is_vowel).count();
    let (old, new) = match stem.as_bytes() {
        _ if vowels == 0 => return None,
        [.., b'l', b'l'] => {
            return listed(class, stem, &[("", ""), ("l", "")]).or(Some(stem.into()));
        }
        [.., before, last] if before == last && b"bdgkmnprtv".contains(last) => {
            return listed(class, stem, &[("", "")]).or(Some(stem[..stem.len() - 1].into()));
        }
        [.., b'i'] => ("i", "y"),
        [.., last] if is_vowel(last) || b"wx".contains(last) => ("", ""),
        [.., before, vowel, _] if is_vowel(before) || !is_vowel(vowel) => ("", ""),
        // These syllables are seldom stressed: `open`, `visit`, `honor`, `signal`.
        [.., b'e', _]
        | [.., b'i', b't' | b'p']
        | [.., b'o', b'n' | b'r' | b'm' | b'p']
        | [.., b'a', b'l']
            if vowels > 1 =>
        {
            ("", "")
        }
        _ => ("", "e"),
    };
    let usual = || Some([stem.strip_suffix(old)?, new].concat());
    listed(class, stem, &[("", ""), ("", "e"), ("ck", "c")]).or_else(usual)
}

/// The dictionary form of an English word with this Penn tag. It is in lower case, but for a name.
///
/// ```
/// assert_eq!(treemill::lemma("Bought", "VBD"), "buy");
/// assert_eq!(treemill::lemma("companies", "NNS"), "company");
/// ```
pub fn lemma(word: &str, tag: &str) -> String {
    let lower = match word.is_ascii() {
        true => word.to_ascii_lowercase(),
        false => word.to_lowercase().replace(['’', '‘', 'ʼ'], "'"),
    };
    let irregular = |class, form: &str| ENTRIES.get(&(class, b'=', form)).map(|&it| it.to_owned());
    let stem = |class, suffix| from_stem(class, lower.strip_suffix(suffix)?);
    let prefixed = |prefix: &&str| {
        let lemma = irregular(b'P', lower.strip_prefix(prefix)?)?;
        Some([prefix, &*lemma].concat())
    };
    let compared =
        || irregular(b'J', &lower).or_else(|| stem(b'J', "er")).or_else(|| stem(b'J', "est"));
    let found = match tag {
        "NNS" | "NNPS" => irregular(b'N', &lower).or_else(|| without_s(b'N', &lower)),
        "VB" | "VBP" => irregular(b'V', &lower),
        // The form says more than the tag, which may be wrong.
        "VBZ" | "VBG" | "VBD" | "VBN" => irregular(b'V', &lower)
            .or_else(|| PREFIXES.iter().find_map(prefixed))
            .or_else(|| ["ed", "ing", "in'"].into_iter().find_map(|suffix| stem(b'V', suffix)))
            .or_else(|| stem(b'V', "in").filter(|_| tag == "VBG"))
            .or_else(|| without_s(b'V', &lower)),
        "JJR" | "JJS" => compared(),
        "RBR" | "RBS" => irregular(b'R', &lower).or_else(compared),
        "NN" | "FW" | "MD" | "RB" | "DT" | "PRP" | "TO" => irregular(b'W', &lower),
        "JJ" | "IN" | "CC" | "CD" | "EX" | "PDT" | "POS" | "PRP$" | "RP" | "UH" => None,
        "WDT" | "WP" | "WP$" | "WRB" => None,
        _ => return word.to_owned(),
    };
    let lemma = found.filter(|lemma| !lemma.is_empty()).unwrap_or(lower);
    if tag != "NNPS" {
        return lemma;
    }
    let mut given = word.chars();
    let as_given =
        |letter: char| given.next().filter(|own| own.to_lowercase().eq([letter])).unwrap_or(letter);
    lemma.chars().map(as_given).collect()
}

impl Node<'_> {
    /// The [`lemma`] of each word that it covers.
    pub fn lemmas(self) -> impl Iterator<Item = String> {
        let words = self.subtree().filter(|node| node.is_word());
        words.map(|word| lemma(word.label(), word.tag().unwrap_or_default()))
    }
}
