//! Advice on files that are in none of the formats, but close to one.

use super::evidence::{is_unambiguous_tag, share};
use super::fields;

/// What is wrong with `lines`, if they were plainly meant for a format that they miss.
pub(super) fn near_miss(lines: &[&str]) -> Option<&'static str> {
    let start: String = lines.iter().take(3).flat_map(|line| line.split_whitespace()).collect();
    let has_tag_after_mark = |line: &&str| {
        let tag = line.trim_ascii().rsplit([',', ';', '\t']).next().unwrap_or_default();
        is_unambiguous_tag(tag.trim_matches('"'))
            && (tag.starts_with('"') || fields(line).count() == 1 && line.contains([',', ';']))
    };
    let has_tag_first = |line: &&str| matches!(fields(line).collect::<Vec<_>>()[..], [tag, word] if is_unambiguous_tag(tag) && !is_unambiguous_tag(word));
    let is_one_token = |line: &&str| {
        !line.trim_ascii().contains([' ', '\t']) && line.matches('\u{a0}').count() >= 3
    };
    if start.starts_with("[{\"") {
        Some("this looks like one JSON array; give one object a line, as `jq -c '.[]'` writes")
    } else if share(lines, has_tag_after_mark) >= 0.5 {
        Some("this looks like CSV, which is not read; part word and tag by a tab, with no quotes")
    } else if lines.len() > 3 && share(lines, has_tag_first) >= 0.5 {
        Some("the tags seem to come first; put each word before its tag")
    } else if lines.iter().any(is_one_token) {
        Some("a line has only no-break spaces, so it is one token; part tokens by plain spaces")
    } else {
        None
    }
}

/// A header is not skipped, since its names could be a word and its tag.
pub(super) fn header_hint(rows: &[&str]) -> Option<&'static str> {
    let has = |names: &[&str]| {
        let mut first = fields(rows.first().unwrap_or(&""));
        first.any(|field| names.iter().any(|name| name.eq_ignore_ascii_case(field)))
    };
    let names_words = has(&["word", "words", "token", "tokens", "form", "text"]);
    let names_tags = has(&["tag", "tags", "pos", "xpos", "upos", "postag", "pos_tag"]);
    (names_words && names_tags)
        .then_some("the first line looks like a header, but is read as a token; remove it")
}

pub(super) fn tokenizer_hint(tokens: &[&str]) -> Option<&'static str> {
    const MARKS: [char; 6] = ['.', ',', '?', '!', ';', ':'];
    // Abbreviations keep their full stops, but are short or have capitals.
    let has_stuck_mark = |token: &&str| {
        token.strip_suffix(MARKS).is_some_and(|word| {
            let is_long = word.len() > 3 && !word.starts_with(char::is_uppercase);
            !word.is_empty()
                && word.chars().all(char::is_alphabetic)
                && (is_long || !token.ends_with('.'))
        })
    };
    let stuck = share(tokens, has_stuck_mark);
    let alone = share(tokens, |token| token.trim_matches(MARKS).is_empty());
    (stuck > 0.02 && stuck > alone).then_some(
        "this text does not look tokenized, as punctuation sticks to its words; \
         treemill needs one sentence a line with a space around each token, so run a tokenizer first",
    )
}
