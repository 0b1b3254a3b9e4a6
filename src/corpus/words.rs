//! What a token or a line looks like.

use crate::tagsets::is_known_tag;

/// Tags that hardly any text of a few words lacks, in one set or another.
const CORE_TAGS: [&str; 32] = [
    "NN", "NNS", "NNP", "NP", "DT", "JJ", "RB", "PRP", "PP", "VB", "VBD", "VBP", "VBZ", "VVD",
    "VVP", "VVZ", "NN1", "NN2", "NP0", "NP1", "AT0", "AT1", "AJ0", "PNP", "VV0", "PPS", "PPSS",
    "NOUN", "PROPN", "VERB", "PRON", "DET",
];
/// Words that are also tags, in some set.
const WORDS_LIKE_TAGS: [&str; 14] =
    ["in", "to", "at", "uh", "be", "do", "add", "bed", "ben", "ex", "if", "part", "space", "x"];

pub(super) fn is_core_tag(field: &str) -> bool {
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

/// A tag that we know, and that is not also a word as it is written.
pub(super) fn is_surely_tag(field: &str) -> bool {
    let is_word = || WORDS_LIKE_TAGS.iter().any(|word| word.eq_ignore_ascii_case(field));
    is_known_tag(field) && !(field.contains(char::is_lowercase) && is_word())
}

/// Whether a word is a tag that we know, and no word that is written in capitals.
pub(super) fn is_tag_in_capitals(word: &str) -> bool {
    word.len() > 1
        && word.starts_with(|first: char| first.is_ascii_uppercase())
        && !word.contains(char::is_lowercase)
        && !WORDS_LIKE_TAGS.iter().any(|it| it.eq_ignore_ascii_case(word))
        && is_known_tag(word)
}

pub(super) fn is_final_mark(word: &str) -> bool {
    matches!(word, "." | "。" | "？" | "！")
        || !word.is_empty() && word.bytes().all(|byte| matches!(byte, b'?' | b'!'))
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether this is a word's number, a range like `2-3`, or an empty node's like `8.1`.
pub(super) fn is_row_id(field: &str) -> bool {
    is_digits(field) || field.splitn(2, ['-', '.']).all(is_digits)
}

/// Whether the line is plainly part of a corpus, and so no title.
pub(super) fn is_data(line: &str) -> bool {
    let line = line.trim_ascii();
    line.starts_with(['{', '[', '(', '<', '}', ']'])
        || line.split_once('\t').is_some_and(|(first, _)| is_row_id(first))
        || has_core_tag(line)
}

/// Whether the line ends in punctuation with a space before it, as no title does.
pub(super) fn is_tokenized(line: &str) -> bool {
    [" .", " ?", " !", " :"].iter().any(|mark| line.trim_ascii().ends_with(mark))
}

/// Whether `separator` stands in `text` as it does between cells, and not as in prose or `1,000`.
pub(super) fn separates(separator: u8, text: &str) -> bool {
    let bytes = text.trim_ascii().as_bytes();
    memchr::memchr_iter(separator, bytes).any(|at| match (&bytes[..at], &bytes[at + 1..]) {
        _ if separator == b'\t' => true,
        ([.., b'0'..=b'9'], [b'0'..=b'9', ..]) | (_, [] | [b' ', ..]) => false,
        (_, [b'"' | b'\'' | 0xe2, after @ ..]) => {
            let after = after
                .strip_prefix(&[0x80, 0x9d])
                .or(after.strip_prefix(&[0x80, 0x99]))
                .unwrap_or(after);
            after.first().is_some_and(|next| *next != b' ')
        }
        _ => true,
    })
}

/// How many of the words of `text` have letters.
pub(super) fn count_words(text: &str) -> usize {
    text.split_ascii_whitespace().filter(|word| word.contains(char::is_alphabetic)).count()
}

pub(super) fn count_letters(text: &str) -> usize {
    text.chars().filter(|it| it.is_alphabetic()).count()
}
