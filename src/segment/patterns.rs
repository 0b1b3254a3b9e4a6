//! Tokens that keep their punctuation: URLs, addresses, numbers, abbreviations and emoticons.
//!
//! Each function takes text with no white space, and gives the length of the token at its start.

use super::characters::*;
use super::lexicon::{Class, look_up, starts_sentence};

pub(super) fn url(text: &str) -> Option<usize> {
    let scheme = run(head(text, 12), |next| next.is_ascii_alphabetic());
    let is_url = scheme > 1 && text[scheme..].starts_with("://")
        || ["www.", "mailto:", "doi:"].iter().any(|start| {
            starts_with_ignoring_case(text, start) && starts_alphanumeric(&text[start.len()..])
        });
    is_url.then(|| url_length(text))
}

/// A URL runs to the first bracket that it did not open, less any punctuation at its end.
pub(super) fn url_length(text: &str) -> usize {
    let (mut end, mut depth) = (0, 0);
    while let Some(next) = text[end..].chars().next() {
        match next {
            '(' | '[' => depth += 1,
            ')' | ']' if depth > 0 => depth -= 1,
            ')' | ']' | '<' | '>' | '"' | '}' => break,
            _ if !next.is_ascii() && !next.is_alphanumeric() => break,
            _ => {}
        }
        end += grapheme(&text[end..]);
    }
    text[..end].trim_end_matches(['.', ',', ';', ':', '!', '?', '\'', '*', '(', '[']).len()
}

pub(super) fn email(text: &str) -> Option<usize> {
    let at = run(head(text, 64), |next| next.is_alphanumeric() || "._%+-".contains(next));
    let host = text[at..].strip_prefix('@').filter(|host| starts_alphanumeric(host))?;
    let mut end = alphanumerics(host);
    while host[end..].starts_with(['.', '-', '_']) && starts_alphanumeric(&host[end + 1..]) {
        end += 1 + alphanumerics(&host[end + 1..]);
    }
    (!text[..at].contains("..")).then_some(at + 1 + end)
}

/// `@name`, `#topic`, or an HTML entity such as `&amp;`.
pub(super) fn handle(text: &str) -> Option<usize> {
    if let Some(name) = text.strip_prefix('&') {
        let end = run(head(name, 8), |next| next.is_ascii_alphanumeric() || next == '#');
        return (end > 1 && name[end..].starts_with(';')).then_some(end + 2);
    }
    let name = text.strip_prefix(['@', '#'])?;
    let mut end = 0;
    while name[end..].starts_with(|next: char| next.is_alphabetic() || next == '_') {
        end += grapheme(&name[end..]);
        end += alphanumerics(&name[end..]);
    }
    (end > 0).then_some(1 + end)
}

pub(super) fn emoticon(text: &str) -> Option<usize> {
    const WHOLE: [&str; 11] =
        ["<3", "</3", "^_^", "^.^", "^^", "-_-", "-.-", ">_<", ">.<", "o_O", "¯\\_(ツ)_/¯"];
    let length = WHOLE.iter().find(|face| text.starts_with(**face)).map(|face| face.len());
    let length = length.or_else(|| {
        let face = text.strip_prefix([':', ';', '='])?;
        let face = face.strip_prefix(['-', '\'', '^']).unwrap_or(face);
        let mouth = face.chars().next().filter(|&mouth| ")(DPpOo/\\|][*".contains(mouth))?;
        let rest = face.trim_start_matches(mouth);
        // Other mouths are too often ordinary punctuation.
        (matches!(mouth, ')' | 'D' | 'P') || rest.chars().take(4).all(|next| ".,!?".contains(next)))
            .then_some(text.len() - rest.len())
    })?;
    (!starts_alphanumeric(&text[length..])).then_some(length)
}

/// A number, time, fraction, date or telephone number.
pub(super) fn number(text: &str) -> Option<usize> {
    let mut end = digits(text);
    if end == 0 {
        return None;
    }
    if let Some(date) = hyphenated_number(text) {
        let time = text[date..]
            .strip_prefix('T')
            .map_or(0, |time| run(head(time, 8), |next| next.is_ascii_digit() || next == ':'));
        return Some(if time == 8 { date + 1 + time } else { date });
    }
    while let Some(&separator @ (b'.' | b',' | b':' | b'/')) = text.as_bytes().get(end) {
        let group = digits(&text[end + 1..]);
        if group == 0 || separator == b',' && (group > 3 || digits(text) > 3) {
            break;
        }
        end += 1 + group;
    }
    Some(end)
}

/// Telephone numbers, postcodes and dates keep their hyphens. Ranges and scores do not.
fn hyphenated_number(text: &str) -> Option<usize> {
    let text = head(text, 32);
    let text = text[..run(text, |next| next.is_ascii_digit() || next == '-')].trim_end_matches('-');
    let (first, rest) = text.split_once('-').filter(|_| !text.contains("--"))?;
    let is_range = first.ends_with('0') && rest.ends_with("00");
    (rest.contains('-') || matches!((first.len(), rest.len()), (1 | 3 | 5, 4)) && !is_range)
        .then_some(text.len())
}

/// `w/`, `b/c` and the like.
pub(super) fn slashed(text: &str) -> Option<usize> {
    let rest = text.get(1..)?.strip_prefix('/')?;
    let end = 2 + alphanumerics(head(rest, 4));
    if Class::Slashed.has(&text[..end]) {
        return Some(end);
    }
    starts_with_ignoring_case(text, "w/").then_some(2)
}

/// An abbreviation with its full stop. `following` is the text after the next white space.
pub(super) fn abbreviation(text: &str, following: &str) -> Option<usize> {
    let letters = |text| run(head(text, 8), char::is_alphabetic);
    let first = letters(text);
    let rest = text[first..].strip_prefix('.').filter(|_| first > 0)?;
    if let Some(end) = dotted(text) {
        return Some(end);
    }
    if rest.starts_with("..") {
        return None;
    }
    let (word, entry) = (&text[..first], look_up(&text[..first]));
    let next = if rest.is_empty() { following } else { rest };
    let next_word = &next[..alphanumerics(head(next, 16))];
    let is_initial = word.chars().count() == 1 && starts_upper(word);
    if !next_word.is_empty() && !rest.is_empty() {
        // With no space, as in `Dr.Lee` or `No.5`, but not `co.uk`.
        let is_name = (entry.is(Class::Title) || is_initial) && is_capitalized(next);
        return (is_name || entry.is(Class::Numbered) && first > 1 && digits(next) > 0)
            .then_some(first + 1);
    }
    let goes_on = next.starts_with([',', ';', ':']);
    let is_abbreviation = if entry.is(Class::Connective) || entry.is(Class::Abbreviation) {
        // In capitals, it is more likely an acronym: `IE`, `CO`.
        first > 2 || !word.bytes().all(|byte| byte.is_ascii_uppercase()) || word == "VS"
    } else if entry.is(Class::Title) {
        starts_upper(word) || starts_upper(next) && !starts_sentence(next_word) && word != "ms"
    } else if is_initial {
        let is_another = next[next_word.len()..].starts_with('.') && next_word.len() == 1;
        let ends = next.is_empty() || starts_sentence(next_word) && !is_another;
        !ends && (word != "I" || is_another)
    } else if entry.is(Class::Numbered) {
        let is_word = word.eq_ignore_ascii_case("no") || word == "cat" || word == "art";
        next_word.contains(char::is_numeric)
            || word == "v"
            || !is_word && first < 4 && starts_lower(next)
            || goes_on
    } else {
        // An abbreviation that is not listed shows itself by what follows, or by having no vowel.
        let has_vowel = word.contains(|letter| "aeiouyAEIOUY".contains(letter)) || !word.is_ascii();
        next.starts_with(',') && first <= 5 || !has_vowel && first > 1 && starts_lower(next)
    };
    is_abbreviation.then_some(first + 1)
}

/// `U.S.`, `a.m.`, `Ph.D.`: two or more short groups of letters, each with its stop.
fn dotted(text: &str) -> Option<usize> {
    let (mut end, mut groups) = (0, 0);
    while groups < 8 {
        let rest = &text[end..];
        let letters = run(head(rest, 4), |next| next.is_ascii_alphabetic());
        let is_short = letters == 1 || letters == 2 && is_capitalized(rest);
        if !is_short || !rest[letters..].starts_with('.') || rest[letters..].starts_with("...") {
            break;
        }
        (end, groups) = (end + letters + 1, groups + 1);
    }
    let rest = &text[end..];
    (groups > 1 && (!starts_alphanumeric(rest) || is_capitalized(rest))).then_some(end)
}
