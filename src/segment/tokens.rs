//! The tokenizer. It follows the newer Penn Treebank guidelines, as MASC, GUM and CRAFT do: clitics
//! are split off (`did n't`), and so are hyphens, except after a prefix (`e-mail`).

use std::ops::Range;

use super::abbreviations::abbreviation;
use super::characters::*;
use super::lexicon::{Class, look_up, starts_sentence};
use super::patterns;

/// Appends the byte ranges of the tokens of `text[span]`.
pub(super) fn tokenize(text: &str, span: Range<usize>, tokens: &mut Vec<Range<usize>>) {
    let first = tokens.len();
    let text = &text[..span.end];
    let capitals = capitals(&text[span.clone()]);
    let mut at = span.start + run(&text[span], char::is_whitespace);
    while at < text.len() {
        // Most tokens are plain words, with one space after them.
        let end = at + text[at..].bytes().take_while(u8::is_ascii_alphabetic).count();
        if matches!(text.as_bytes()[end..], [b' ', b'!'..=b'~', ..])
            && look_up(&text[at..end]).split.is_none()
        {
            tokens.push(at..end);
            at = end + 1;
            continue;
        }
        let end = at + run(&text[at..], |next| !next.is_whitespace());
        let following = text[end..].trim_start();
        let start = at;
        while at < end {
            let previous = tokens[first..].last().map_or("", |token| &text[token.clone()]);
            let context = Context { previous, is_attached: at > start, following, capitals };
            let visible = at + run(&text[at..end], is_invisible);
            let mut token_end = visible + token_length(&text[visible..end], context);
            token_end += run(&text[token_end..end], is_invisible);
            if let Some(split) = look_up(&text[at..token_end]).split.map(usize::from)
                && !matches!(&text[at..token_end], "IM" | "IVE" | "HES")
            {
                tokens.push(at..at + split);
                at += split;
            }
            tokens.push(at..token_end);
            at = token_end;
        }
        at = text.len() - following.len();
    }
}

#[derive(Clone, Copy)]
pub(super) struct Context<'t> {
    /// The token before, or nothing at the start of a paragraph.
    pub(super) previous: &'t str,
    /// Whether no white space comes after `previous`.
    is_attached: bool,
    /// The text after the next white space.
    pub(super) following: &'t str,
    /// See [`capitals`].
    pub(super) capitals: usize,
}

/// How many of a paragraph's sentences begin with a capital, up to 3; none if its writer seems careless.
pub(super) fn capitals(paragraph: &str) -> usize {
    let first = paragraph.chars().find(|it| it.is_alphabetic());
    if !first.is_some_and(char::is_uppercase) || paragraph.contains(" i ") {
        return 0;
    }
    1 + paragraph
        .split('.')
        .skip(1)
        .filter(|it| it.strip_prefix(' ').is_some_and(starts_upper))
        .take(2)
        .count()
}

/// The length of the first token of `text`, which has no white space.
fn token_length(text: &str, context: Context) -> usize {
    if text.bytes().all(|byte| byte.is_ascii_alphabetic()) {
        return text.len();
    }
    if !starts_alphanumeric(text) || text.starts_with('ʼ') {
        return punctuation(text, context);
    }
    patterns::url(text)
        .or_else(|| patterns::email(text))
        .or_else(|| {
            patterns::masked(text)
                .filter(|_| !context.previous.ends_with('*') || !context.is_attached)
        })
        .or_else(|| negation(text))
        .or_else(|| list_marker(text, context))
        .or_else(|| currency_code(text))
        .or_else(|| cut_off_word(text, context))
        .or_else(|| patterns::slashed(text))
        .or_else(|| abbreviation(text, context))
        .unwrap_or_else(|| match patterns::number(text) {
            // A list of references, as in `[13,14]`.
            Some(end) if context.previous == "[" && text[..end].contains(',') => digits(text),
            Some(end) => number_with_suffix(text, end),
            None => word(text, 0),
        })
}

/// `1.`, `2.3.` or `a)` where an item of a list can begin.
fn list_marker(text: &str, context: Context) -> Option<usize> {
    let label = text.strip_suffix(['.', ')']).filter(|label| label.len() <= 8)?;
    let is_number =
        label.split('.').all(|part| (1..=2).contains(&part.len()) && digits(part) == part.len());
    let is_first = context.previous == ":" && matches!(label, "1" | "a");
    let can_begin =
        (is_first || matches!(context.previous, "" | "." | "?" | "!")) && !context.is_attached;
    let is_letter = label.len() == 1 && (context.previous.is_empty() || text.ends_with(')'));
    (can_begin && (is_number || is_letter) && !context.following.is_empty()).then_some(text.len())
}

fn currency_code(text: &str) -> Option<usize> {
    let end = run(head(text, 4), |next| next.is_ascii_alphabetic());
    (digits(&text[end..]) > 0 && Class::Currency.has(&text[..end])).then_some(end)
}

/// A false start in speech, as in `th- the`, or a prefix on its own, as in `pre- and post-war`.
fn cut_off_word(text: &str, context: Context) -> Option<usize> {
    let stem = text.strip_suffix('-').filter(|stem| stem.len() <= 8 && !context.is_attached)?;
    let is_consonant = |letter: u8| letter.is_ascii_lowercase() && !b"aeiouy".contains(&letter);
    (stem.bytes().all(is_consonant) || starts_lower(stem) && Class::Prefix.has(stem))
        .then_some(text.len())
}

fn number_with_suffix(text: &str, end: usize) -> usize {
    let rest = &text[end..];
    let suffix = &rest[..alphanumerics(rest)];
    if suffix.is_empty() {
        // A decade, as in `the 1970's`.
        let plural = clitic(rest).filter(|&length| rest[..length].ends_with('s'));
        return match plural {
            Some(length) if text[..end].ends_with('0') => end + length,
            _ if rest.starts_with('_') => word(text, end),
            _ => end + run(rest, |next| next == '\u{fe0f}' || next == '\u{20e3}'),
        };
    }
    let is_word = suffix.len() > 2 && suffix.bytes().all(|byte| byte.is_ascii_lowercase());
    let is_unit =
        Class::Unit.has(suffix) && (suffix.len() > 1 || starts_lower(suffix) || suffix == "K");
    if is_unit
        || is_word && suffix != "ths"
        || starts_with_ignoring_case(rest, "a.m")
        || starts_with_ignoring_case(rest, "p.m")
    {
        end
    } else {
        word(text, end)
    }
}

/// Letters and digits from `end` on, with the punctuation that belongs inside a word.
fn word(text: &str, mut end: usize) -> usize {
    loop {
        let start = end;
        end += alphanumerics(&text[end..]);
        let (part, rest) = (&text[start..end], &text[end..]);
        let Some(mark) = rest.chars().next() else { return end };
        let marks = if matches!(mark, '*' | '_') {
            run(rest, |next| next == mark)
        } else {
            mark.len_utf8()
        };
        let after = &rest[marks..];
        let next = &after[..alphanumerics(head(after, 32))];
        if APOSTROPHES.contains(&mark) {
            if part.len() > 1 && part.ends_with(['n', 'N']) && negation(&text[end - 1..]).is_some()
            {
                return end - 1;
            }
            if clitic(rest).is_some() {
                return end;
            }
        }
        if !starts_alphanumeric(next) {
            return end + trailing_marks(&text[..end], rest);
        }
        let joins = match mark {
            '_' => true,
            '*' => part.len() <= 2 && part.starts_with(char::is_alphabetic) && digits(next) == 0,
            '&' => part.len() <= 2 && next.len() <= 3,
            '-' | '‐' | '‑' => keeps_hyphen(&text[..end], next),
            '.' => keeps_stop(part, next, &after[next.len()..]),
            '/' if start > 0 && text[..start].ends_with('.') && Class::Extension.has(part) => {
                return end + patterns::url_length(rest);
            }
            '$' => return end + trailing_marks(&text[..end], rest),
            _ => APOSTROPHES.contains(&mark) && next.starts_with(char::is_alphabetic),
        };
        if !joins {
            return end;
        }
        end += marks;
    }
}

/// The marks at the start of `rest` that end a word such as `C++`, `US$` or `goin'`.
fn trailing_marks(word: &str, rest: &str) -> usize {
    match word {
        "C" | "c" if rest.starts_with("++") => 2,
        "C" | "F" if rest.starts_with('#') => 1,
        "US" | "A" | "AU" | "C" | "CA" | "NZ" | "HK" | "S" | "R" if rest.starts_with('$') => 1,
        _ if word.len() > 3 && word.ends_with('n') || word == "ol" => {
            let apostrophe = rest.chars().next().filter(|mark| APOSTROPHES.contains(mark));
            apostrophe.filter(|_| Class::Elided.has(word)).map_or(0, char::len_utf8)
        }
        _ => 0,
    }
}

fn keeps_hyphen(before: &str, next: &str) -> bool {
    // Not in `over-the-counter` or `pre-and post-war`.
    let is_prefix = Class::Prefix.has(before) && !matches!(before, "a" | "A" | "UN");
    is_prefix && !Class::Dangling.has(next) || Class::Suffix.has(next) && starts_lower(next)
}

/// Whether a stop is inside a name such as `example.org`, or only lacks the space after it.
fn keeps_stop(part: &str, next: &str, rest: &str) -> bool {
    let extension = rest.strip_prefix('.').map(|rest| &rest[..alphanumerics(head(rest, 8))]);
    if Class::Extension.has(next) || extension.is_some_and(|name| Class::Extension.has(name)) {
        return true;
    }
    if digits(next) > 0 {
        return part.len() < 4 || !part.bytes().all(|byte| byte.is_ascii_lowercase());
    }
    let is_word = Class::Starter.has(next) || next.eq_ignore_ascii_case("i");
    part.len() == 1 || !(is_word || is_capitalized(next) || starts_sentence(next))
}

/// `n't`.
fn negation(text: &str) -> Option<usize> {
    let rest =
        text.strip_prefix(['n', 'N'])?.strip_prefix(APOSTROPHES)?.strip_prefix(['t', 'T'])?;
    (!starts_alphanumeric(rest)).then_some(text.len() - rest.len())
}

/// `'s`, `'re` and the like.
fn clitic(text: &str) -> Option<usize> {
    let rest = text.strip_prefix(APOSTROPHES)?;
    let letters = &rest[..alphanumerics(head(rest, 8))];
    let is_clitic =
        ["s", "m", "d", "re", "ve", "ll"].iter().any(|it| it.eq_ignore_ascii_case(letters));
    is_clitic.then_some(text.len() - rest.len() + letters.len())
}

/// `'em`, `'90s`.
fn elision(text: &str) -> Option<usize> {
    let rest = text.strip_prefix(['\'', '’'])?;
    let word = &rest[..alphanumerics(head(rest, 8))];
    let after = &rest[word.len()..];
    let is_year = digits(word) == 2 && matches!(&word[2..], "" | "s");
    match after.strip_prefix(['\'', '’']) {
        Some(after) => (word == "n").then_some(text.len() - after.len()),
        None => (is_year || Class::Elided.has(word)).then_some(text.len() - after.len()),
    }
}

/// The length of a token that begins with neither a letter nor a digit.
fn punctuation(text: &str, context: Context) -> usize {
    let follows_word = context.is_attached && context.previous.ends_with(char::is_alphanumeric);
    let is_quoted =
        |length: &usize| !context.is_attached && text[*length..].starts_with(APOSTROPHES);
    let signed = || {
        let number = text.strip_prefix(['.', '+']).filter(|_| {
            let is_sign = |mark| "$([=<>≤≥±~-–−".contains(mark);
            !context.is_attached || context.previous.ends_with(is_sign)
        })?;
        patterns::number(number).filter(|&length| text.starts_with('.') || length > 6)
    };
    let special = clitic(text)
        .filter(|length| !is_quoted(length) && (follows_word || !text.starts_with('‘')))
        .or_else(|| patterns::masked(text).filter(|_| !follows_word))
        .or_else(|| {
            patterns::emoticon(text).filter(|_| !follows_word || !text.starts_with(['=', '<', '^']))
        })
        .or_else(|| elision(text).filter(|_| !follows_word))
        .or_else(|| patterns::handle(text).filter(|_| !follows_word || text.starts_with('&')))
        .or_else(|| signed().map(|length| 1 + length))
        .or_else(|| {
            ["[...]", "[…]", "-LRB-", "-RRB-", "->", "-->", "=>", "<=", ">=", "+/-"]
                .iter()
                .find(|it| text.starts_with(**it))
                .map(|it| it.len())
        });
    let length = special.unwrap_or_else(|| match text.chars().next() {
        Some('.') if text.starts_with("...") => run(text, |next| next == '.'),
        // The first of two stops belongs to no abbreviation here, so they are one mark.
        Some('.' | '?' | '!') => run(text, |next| matches!(next, '.' | '?' | '!')),
        Some('…') => run(text, |next| matches!(next, '…' | '.')),
        Some('-' | '=') => run(text, |next| matches!(next, '-' | '=')),
        Some(mark @ ('*' | '_' | '~' | '+' | '#' | '<' | '>' | '$' | '/' | '|' | '—' | ',')) => {
            run(text, |next| next == mark)
        }
        Some('`' | '\'') if text.starts_with("``") || text.starts_with("''") => 2,
        _ => 0,
    });
    // A mark keeps the accent or variation selector after it.
    let last = floor_boundary(text, length.saturating_sub(1));
    last + grapheme(&text[last..])
}
