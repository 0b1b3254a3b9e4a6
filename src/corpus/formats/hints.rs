//! Advice on files that are in none of the formats, but close to one.

use super::evidence::share;

pub(super) fn space_hint(lines: &[&str]) -> Option<&'static str> {
    let is_one_token = |line: &&str| {
        !line.trim_ascii().contains([' ', '\t']) && line.matches('\u{a0}').count() >= 3
    };
    lines.iter().any(is_one_token).then_some(
        "a line has only no-break spaces, so it is one token; separate tokens by plain spaces",
    )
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
         give --input-format text, or --input-format lines for one sentence a line",
    )
}
