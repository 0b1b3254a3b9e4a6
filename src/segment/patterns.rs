//! Tokens that keep their punctuation: URLs, addresses, numbers and emoticons.
//!
//! Each function takes text with no white space, and gives the length of the token at its start.

use super::characters::*;
use super::lexicon::{Class, look_up};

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

/// A word with marks for some of its letters: `f***`, `****ing`, `sh!t`.
pub(super) fn masked(text: &str) -> Option<usize> {
    let letters = |text| run(head(text, 12), |next| next.is_ascii_alphabetic());
    let (start, rest) = text.split_at(letters(text));
    let (mask, rest) = rest.split_at(run(head(rest, 12), |next| "*!@#$%".contains(next)));
    let end = &rest[..letters(rest)];
    // Stars may also open or close emphasis, round a whole word.
    let is_stub = |part: &str| match part.len() {
        2 => !Class::Frequent.has(part),
        length => length == 1 || length <= 4 && !look_up(part).is_common(),
    };
    let is_masked = match (start.len(), mask.len(), end.len()) {
        (1..=2, 2.., 0) | (3, 2..=3, 0) => !mask.starts_with('!') && is_stub(start),
        (0, 3.., 1..=4) => {
            mask.starts_with('*') && starts_lower(end) && (is_stub(end) || mask.len() > 3)
        }
        _ if start.len() > 2 && mask.len() > 2 => {
            mask.starts_with("****") || mask.starts_with("***") && starts_lower(end)
        }
        (1..=2, 1.., 1..) => is_stub(start) && !is_capitalized(end),
        _ => false,
    };
    let marks = if end.is_empty() { mask.trim_end_matches('!').len() } else { mask.len() };
    is_masked.then_some(start.len() + marks + end.len())
}
