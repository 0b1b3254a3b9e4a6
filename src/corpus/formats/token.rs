//! What all formats do to a token: trim it, and leave it out if it is only white space.

use crate::corpus::item::Items;
use crate::sentence::{Sentence, trim_word};

/// spaCy's tags for a token of white space.
fn is_space_tag(tag: &str) -> bool {
    tag.eq_ignore_ascii_case("_SP") || tag.eq_ignore_ascii_case("SPACE")
}

/// Whether this is white space as programs print it: itself, `\n`, `' '` or `_`. In a row that
/// has lost it, the tag takes its place.
#[inline]
pub(super) fn shows_space(word: &str) -> bool {
    let is_word = matches!(word.as_bytes(), [first, ..] if first.is_ascii_graphic() && !matches!(first, b'S' | b'_' | b'\\' | b'\'' | b'"'));
    !is_word && is_printed_space(word)
}

fn is_printed_space(word: &str) -> bool {
    let word = word.trim();
    let unquote = |quote: char| word.strip_prefix(quote)?.strip_suffix(quote);
    let inner = unquote('\'').or_else(|| unquote('"')).unwrap_or(word);
    let mut parts = inner.split('\\').map(str::trim);
    parts.next() == Some("") && parts.all(|part| matches!(part, "n" | "t" | "r" | "xa0"))
        || matches!(word, "_" | "_SP" | "SPACE")
}

/// The token without the spaces round it, or `None` if it is a tokenizer's white space.
#[inline(always)]
pub(super) fn trim<'a>(word: &'a str, tag: Option<&'a str>) -> Option<(&'a str, Option<&'a str>)> {
    let is_trim = |text: &str| {
        text.bytes()
            .next()
            .zip(text.bytes().next_back())
            .is_some_and(|(first, last)| first.is_ascii_graphic() && last.is_ascii_graphic())
    };
    // Nearly every token.
    if is_trim(word) && tag.is_none_or(|tag| is_trim(tag) && !is_space_tag(tag)) {
        return Some((word, tag));
    }
    trim_unusual(word, tag)
}

fn trim_unusual<'a>(word: &'a str, tag: Option<&'a str>) -> Option<(&'a str, Option<&'a str>)> {
    let tag = tag.map(str::trim).filter(|tag| !tag.is_empty());
    if tag.is_some_and(is_space_tag) && shows_space(word) {
        return None;
    }
    if !word.trim_start().is_empty() {
        return Some((trim_word(word), tag));
    }
    // A treebank that gives white space a tag of its own counts it as a word.
    (tag.is_some_and(|tag| tag != "SP") || word.is_empty()).then_some((word, tag))
}

/// Adds a token. False if it has no word.
#[must_use]
#[inline]
pub(super) fn push(
    sentence: &mut Sentence,
    word: &str,
    tag: Option<&str>,
    out: &mut Items,
) -> bool {
    let Some((word, tag)) = trim(word, tag) else {
        [word, tag.unwrap_or_default()].into_iter().for_each(|it| out.annotation(it));
        return true;
    };
    sentence.push(word, tag);
    !word.is_empty()
}

/// A list of tags that is given apart from its tokens is empty, or has one for each.
pub(super) fn check_counts(tokens: usize, tags: usize) -> Result<(), String> {
    if tags == 0 || tags == tokens {
        return Ok(());
    }
    Err(format!("tags do not match tokens: {tags} tags for {tokens} tokens"))
}
