//! Small tests of a file's first lines, which detection and hints share.

use super::{Layout, conllu, tagged};

/// A layout, with a warning if the evidence for it is weak.
pub(super) type Finding = (Layout, Option<&'static str>);

/// The commonest Penn, Brown and Universal tags, which settle doubtful cases.
const COMMON_TAGS: [&str; 50] = [
    "NN", "NNS", "NNP", "NNPS", "DT", "IN", "JJ", "RB", "VB", "VBD", "VBG", "VBN", "VBP", "VBZ",
    "PRP", "PRP$", "CC", "CD", "TO", "MD", "WDT", "WP", "WRB", "UH", "POS", "SYM", "NFP", "-LRB-",
    "-RRB-", "AT", "NP", "PPS", "PPSS", "BEZ", "NOUN", "VERB", "ADJ", "ADV", "ADP", "DET", "PRON",
    "PROPN", "AUX", "NUM", "PUNCT", "CCONJ", "SCONJ", "INTJ", ".", ",",
];

pub(in crate::corpus) fn share<T>(items: &[T], test: impl Fn(&T) -> bool) -> f64 {
    items.iter().filter(|item| test(item)).count() as f64 / items.len().max(1) as f64
}

fn is_common_tag(tag: &str) -> bool {
    COMMON_TAGS.iter().any(|common| common.eq_ignore_ascii_case(tag))
}

/// A common tag that is not also a word or a punctuation mark.
pub(super) fn is_unambiguous_tag(field: &str) -> bool {
    is_common_tag(field)
        && !matches!(field, "." | "," | "in" | "to" | "at" | "In" | "To" | "At" | "uh" | "Uh")
}

pub(super) fn looks_like_tag(field: &str) -> bool {
    let is_mark = |character: char| character.is_ascii_punctuation();
    field.starts_with(|first: char| first.is_ascii_uppercase()) && !field.contains(' ')
        || field.chars().all(is_mark)
        || is_common_tag(field)
}

/// A tag that hardly any text of a few words lacks, in one set or another, and that is no word.
pub(super) fn is_core_tag(field: &str) -> bool {
    const CORE_TAGS: [&str; 32] = [
        "NN", "NNS", "NNP", "NP", "DT", "JJ", "RB", "PRP", "PP", "VB", "VBD", "VBP", "VBZ", "VVD",
        "VVP", "VVZ", "NN1", "NN2", "NP0", "NP1", "AT0", "AT1", "AJ0", "PNP", "VV0", "PPS", "PPSS",
        "NOUN", "PROPN", "VERB", "PRON", "DET",
    ];
    CORE_TAGS.iter().any(|tag| tag.eq_ignore_ascii_case(field))
}

pub(super) fn has_core_tag(line: &str) -> bool {
    let is_capitalized_word = |part: &str| matches!(part, "Noun" | "Verb" | "Det");
    let mut parts = line.split(|character: char| !character.is_alphanumeric());
    parts.any(|part| is_core_tag(part) && !is_capitalized_word(part))
}

/// In capitals, or only punctuation.
pub(super) fn is_written_as_tag(field: &str) -> bool {
    let is_capitals = field.contains(char::is_uppercase) && !field.contains(char::is_lowercase);
    !field.is_empty()
        && !field.contains(' ')
        && (is_capitals || !field.contains(char::is_alphanumeric))
}

/// Whether the line is plainly part of a corpus, and so no title.
pub(super) fn is_data(line: &str) -> bool {
    let line = line.trim_ascii();
    line.starts_with(['{', '[', '(', '<', '}', ']'])
        || line.split_once('\t').is_some_and(|(first, _)| conllu::is_row_id(first))
        || has_core_tag(line)
}

/// Whether the line ends in punctuation with a space before it, as no title does.
pub(super) fn is_tokenized(line: &str) -> bool {
    [" .", " ?", " !", " :"].iter().any(|mark| line.trim_ascii().ends_with(mark))
}

pub(super) fn tokens_of<'a>(lines: &[&'a str]) -> Vec<&'a str> {
    lines.iter().flat_map(|line| line.split_ascii_whitespace()).take(1000).collect()
}

/// Whichever of `/` and `_` more often comes last in a token.
pub(super) fn separator(tokens: &[&str]) -> u8 {
    let last = |token: &&str| token.bytes().rfind(|byte| matches!(byte, b'/' | b'_'));
    let underscores = share(tokens, |token| last(token) == Some(b'_'));
    let slashes = share(tokens, |token| last(token) == Some(b'/'));
    let all_have_slashes = tokens.iter().all(|token| token.contains('/'));
    if underscores > slashes && !all_have_slashes { b'_' } else { b'/' }
}

/// Decides between tagged and bare words.
pub(super) fn line_layout(lines: &[&str]) -> Finding {
    let tokens = tokens_of(lines);
    let separator = separator(&tokens);
    let tag_share = |test: fn(&str) -> bool| {
        share(&tokens, |token| tagged::split(token, separator).1.is_some_and(test))
    };
    let tagged = tag_share(|tag| !tag.bytes().all(|byte| byte.is_ascii_digit()));
    let common = tag_share(|tag| COMMON_TAGS.contains(&tag));
    if tagged > 0.5 || tokens.is_empty() {
        (Layout::Tagged { separator }, None)
    } else if common >= 0.1
        || tagged >= 0.25 && tag_share(|tag| tag.len() > 1 && looks_like_tag(tag)) >= 0.25
    {
        let warning = "read as tagged, though many tokens have no tag; \
                     if none has one, give --input-format tokens";
        (Layout::Tagged { separator }, Some(warning))
    } else if common >= 0.01 || tagged >= 0.25 {
        let warning = "read as words with no tags, though some look tagged; \
                     if they are, give --input-format tagged";
        (Layout::Tokens, Some(warning))
    } else {
        (Layout::Tokens, None)
    }
}
