//! Small tests of a file's first lines, which detection and hints share.

/// The commonest Penn, Brown and Universal tags, which settle doubtful cases.
pub(super) const COMMON_TAGS: [&str; 50] = [
    "NN", "NNS", "NNP", "NNPS", "DT", "IN", "JJ", "RB", "VB", "VBD", "VBG", "VBN", "VBP", "VBZ",
    "PRP", "PRP$", "CC", "CD", "TO", "MD", "WDT", "WP", "WRB", "UH", "POS", "SYM", "NFP", "-LRB-",
    "-RRB-", "AT", "NP", "PPS", "PPSS", "BEZ", "NOUN", "VERB", "ADJ", "ADV", "ADP", "DET", "PRON",
    "PROPN", "AUX", "NUM", "PUNCT", "CCONJ", "SCONJ", "INTJ", ".", ",",
];

pub(super) fn share<T>(items: &[T], test: impl Fn(&T) -> bool) -> f64 {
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
