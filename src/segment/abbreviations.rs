//! Whether a full stop belongs to the word before it.
//!
//! Some abbreviations are listed. Any other shows itself by being short, and by what follows.

use super::characters::*;
use super::lexicon::{Class, is_clipped, look_up, starts_sentence};
use super::tokens::Context;

/// Few abbreviations have more letters.
const MAX_LETTERS: usize = 6;

fn first_word(text: &str) -> &str {
    &text[..alphanumerics(head(text, 16))]
}

/// The length of the abbreviation that begins `text`, with its full stop.
pub(super) fn abbreviation(text: &str, context: Context) -> Option<usize> {
    let length = run(head(text, 8), char::is_alphabetic);
    let rest = text[length..].strip_prefix('.').filter(|_| length > 0)?;
    if let Some(end) = dotted(text) {
        return Some(end);
    }
    if rest.starts_with("..") {
        return None;
    }
    let (word, entry) = (&text[..length], look_up(&text[..length]));
    let next = if rest.is_empty() { context.following } else { rest };
    let next_word = first_word(next);
    let is_initial = word.chars().count() == 1 && starts_upper(word);
    let is_abbreviation = if !next_word.is_empty() && !rest.is_empty() {
        // With no space, as in `Dr.Lee` or `No.5`, but not `co.uk`.
        let is_listed =
            entry.is(Class::Title) || entry.is(Class::Abbreviation) && is_capitalized(word);
        (is_listed || is_initial) && is_capitalized(next)
            || entry.is(Class::Numbered) && length > 1 && digits(next) > 0
    } else if entry.is(Class::Connective) || entry.is(Class::Abbreviation) {
        // In capitals, it is more likely an acronym: `IE`, `CO`.
        length > 2 || !word.bytes().all(|byte| byte.is_ascii_uppercase()) || word == "VS"
    } else if entry.is(Class::Title) && (starts_upper(word) || starts_upper(next)) {
        starts_upper(word) || !starts_sentence(next_word) && word != "ms"
    } else if is_initial {
        let is_another = next[next_word.len()..].starts_with('.') && next_word.len() == 1;
        let is_label = Class::Lettered.has(context.previous) && starts_upper(next);
        // Beside another name, only a word that is never a surname begins a sentence.
        let is_in_name =
            starts_upper(context.previous) || starts_upper(next[next_word.len()..].trim_start());
        let least = if is_in_name { 4 } else { 2 };
        let is_start = starts_sentence(next_word)
            || is_capitalized(next_word) && look_up(next_word).capital() >= Some(least);
        is_another || !(next.is_empty() || word == "I" || is_label || is_start)
    } else if entry.is(Class::Numbered) && (next_word.contains(char::is_numeric) || word == "v") {
        true
    } else if next.starts_with([',', ';', ':']) {
        length < MAX_LETTERS && next.starts_with(',') || entry.is(Class::Numbered)
    } else if starts_lower(next) && !next.starts_with("http") && !next.starts_with("www.") {
        length <= MAX_LETTERS && goes_on_in_lower_case(word, next, context)
    } else {
        length <= MAX_LETTERS && is_cited(word, next, context)
    };
    is_abbreviation.then_some(length + 1)
}

/// Whether a short word before one in lower case is an abbreviation, and not the end of a careless
/// writer's sentence. Such a writer still begins the next with one of the usual words.
fn goes_on_in_lower_case(word: &str, next: &str, context: Context) -> bool {
    let (entry, next_word) = (look_up(word), first_word(next));
    let has_vowel = word.contains(|letter| "aeiouyAEIOUY".contains(letter)) || !word.is_ascii();
    let is_first = matches!(context.previous, "" | "." | "!" | "?");
    let is_rare = !entry.is_common() && word.len() <= 5 && !word.ends_with(char::is_uppercase);
    // The grade of `opens` from which the next word begins a sentence.
    let least = match context.capitals {
        _ if !has_vowel && word.len() > 1 => 5,
        _ if entry.is(Class::Numbered) && word.len() <= 3 && !entry.is(Class::Frequent) => 4,
        _ if entry.is(Class::Shortened) => 4,
        1.. if word.len() <= 3 && context.previous.ends_with(char::is_numeric) => 4,
        _ if entry.is(Class::Frequent) => 0,
        1.. if is_capitalized(word)
            && word.len() <= 4
            && (!is_first || word.len() == 2 && context.capitals > 2) =>
        {
            4
        }
        1.. if !entry.is_common() && is_clipped(word) => 4,
        1.. if is_rare && next[next_word.len()..].starts_with('.') => 5,
        1.. if is_rare => 3,
        3.. if word.len() <= 4 && Class::Frequent.has(next_word) => 3,
        3.. if word.len() <= 4 && !look_up(next_word).is_common() && is_clipped(word) => 1,
        _ => 0,
    };
    look_up(next_word).opens().unwrap_or(0) < least
}

/// Whether a short word begins a citation: more such words, and then a number, as in `Cal. App. 215`.
fn is_cited(word: &str, next: &str, context: Context) -> bool {
    let entry = look_up(word);
    if !is_capitalized(word) && !entry.is(Class::Shortened) {
        return false;
    }
    let is_likely = entry.is(Class::Shortened) || !entry.is_common() && is_clipped(word);
    let is_short = |it: &str| it.len() <= MAX_LETTERS && it.chars().all(char::is_alphabetic);
    let is_part = |part: &&str| match part.strip_suffix('.') {
        Some(stem) => starts_upper(stem) && is_short(stem),
        None => is_likely && is_capitalized(part) && is_short(part) && !starts_sentence(part),
    };
    let mut parts = head(next, 48).split_whitespace();
    let more = parts.clone().take_while(is_part).count();
    let number = parts.nth(more).unwrap_or_default();
    let after = &number[digits(number)..];
    let is_number = digits(number) > 0
        || number.starts_with('§')
        || more > 0 && number.contains(char::is_numeric);
    let is_list_item =
        more == 0 && matches!(after, "." | ")") && parts.next().is_some_and(starts_upper);
    let is_verse =
        after.strip_prefix(':').is_some_and(|it| digits(it) > 0) && (word.len() <= 5 || is_likely);
    let is_inside = more > 1
        || context.previous.len() > 1 && context.previous.ends_with('.')
        || context.previous.ends_with(char::is_numeric);
    let is_rare = is_likely || !entry.is_common() && word.len() <= 4 + more;
    is_number && (is_verse || is_inside || number.starts_with('§') || is_rare && !is_list_item)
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
