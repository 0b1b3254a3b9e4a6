//! The repairs to plain text. Each acts only where the text shows that it needs it.

use memchr::{memchr, memchr_iter, memmem};
use unicode_normalization::UnicodeNormalization;

use super::edit::Editor;
use crate::sentence::Skip;

/// The longest stretch of italics, in bytes.
const MAX_ITALICS: usize = 1000;

/// Undoes `\n`, `\"` and `\u00e9`, unless some backslash is plainly a path's or a formula's.
pub(super) fn escapes(editor: &mut Editor) {
    let text = editor.source;
    let (mut found, mut is_sure, mut end) = (Vec::new(), false, 0);
    for at in memchr_iter(b'\\', text.as_bytes()) {
        let Some(rest) = text.get(at + 1..).filter(|_| at >= end) else { continue };
        let code = rest.get(1..5).and_then(|digits| u32::from_str_radix(digits, 16).ok());
        let is_in_word = |after: &str| {
            after.starts_with(char::is_lowercase) && !text[..at].ends_with(['.', '!', '?', ','])
        };
        let (length, character, is_evidence) = match rest.chars().next() {
            Some('n') => (2, '\n', !is_in_word(&rest[1..]) && !text[..at].ends_with([' ', '`'])),
            Some('r') => (2, '\r', false),
            Some('t') => (2, '\t', false),
            Some('\\') => (2, '\\', false),
            Some(mark @ ('"' | '\'' | '/')) => (2, mark, true),
            Some('u') => match code.and_then(char::from_u32).filter(|it| *it != '\0') {
                Some(character) => (6, character, true),
                None => continue,
            },
            Some(letter) if letter.is_alphabetic() => return,
            _ => continue,
        };
        (end, is_sure) = (at + length, is_sure || is_evidence);
        found.push((at..end, character));
    }
    for (bytes, character) in found.into_iter().filter(|_| is_sure) {
        editor.skip(Skip::Markup, bytes, character.encode_utf8(&mut [0; 4]));
    }
}

/// Writes ligatures as their letters, and drops what cannot be seen. It also closes up a spaced
/// ellipsis, and a contraction with a space beside its apostrophe.
pub(super) fn characters(editor: &mut Editor) {
    let text = editor.source;
    let bytes = text.as_bytes();
    let mut from = 0;
    // Most text has none of these, and a search for a byte is quick.
    let has_spaced =
        [". .", " '", "' "].iter().any(|it| memmem::find(bytes, it.as_bytes()).is_some());
    if !has_spaced && text.is_ascii() {
        return;
    }
    for (at, _) in bytes.iter().enumerate().filter(|(_, it)| matches!(it, b'.' | b'\'' | 0xc0..)) {
        let Some(character) = text[at..].chars().next().filter(|_| at >= from) else { continue };
        from = at + character.len_utf8();
        let (before, after) = (&text[..at], &text[from..]);
        match character {
            'ﬀ'..='ﬆ' => editor.replace(at..from, &String::from_iter(character.nfkc())),
            // A soft hyphen at a line's end is left for `hyphens`.
            '\u{ad}' if after.starts_with(['\n', '\r']) => editor.replace(at..from, "-"),
            // Joiners stay, since emoji and some scripts need them.
            '\u{ad}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2060}' | '\u{feff}' => {
                editor.skip(Skip::Characters, at..from, "");
            }
            '.' if after.starts_with(" . .") => {
                let is_stop = after.starts_with(" . . .") && !before.ends_with(' ');
                if !is_stop {
                    from += 4;
                    editor.replace(at..from, "...");
                }
            }
            '\'' | '’' => close_contraction(editor, before, after),
            _ => {}
        }
    }
}

/// Takes the space out of `didn 't` or `don' t`, whose apostrophe is between `before` and `after`.
fn close_contraction(editor: &mut Editor, before: &str, after: &str) {
    let is_ending = |stem: &str, rest: &str| {
        let end = rest.find(|it: char| !it.is_alphanumeric()).unwrap_or(rest.len());
        let is_quoted = rest[end..].starts_with(['\'', '’', '-']);
        !is_quoted
            && match &rest[..end] {
                "t" => stem.ends_with('n'),
                "s" | "ll" | "re" | "ve" | "m" | "d" => stem.ends_with(char::is_alphabetic),
                _ => false,
            }
    };
    let after_start = editor.source.len() - after.len();
    match (before.strip_suffix(' '), after.strip_prefix(' ')) {
        (Some(stem), None) if is_ending(stem, after) => {
            editor.replace(stem.len()..before.len(), "")
        }
        (Some(stem), Some(rest)) if is_ending(stem, rest) && rest.starts_with('t') => {
            editor.replace(stem.len()..before.len(), "");
            editor.replace(after_start..after_start + 1, "");
        }
        (None, Some(rest)) if is_ending(before, rest) && !rest.starts_with("re") => {
            editor.replace(after_start..after_start + 1, "");
        }
        _ => {}
    }
}

/// Drops the `>` before a mail's quoted lines. A change in their depth ends a paragraph.
pub(super) fn quote_marks(editor: &mut Editor) {
    let text = editor.source;
    if memchr(b'>', text.as_bytes()).is_none() {
        return;
    }
    let (mut start, mut last_depth) = (0, 0);
    for line in text.split_inclusive('\n') {
        let rest = line.trim_start_matches(['>', ' ', '\t']);
        let marks = &line[..line.len() - rest.len()];
        // As in `> 5 mm`, `>= 2` or `>:(`.
        let is_sign =
            last_depth == 0 && rest.starts_with(|it: char| it.is_numeric() || "=:".contains(it));
        let depth = if is_sign { 0 } else { marks.matches('>').count() };
        let gap = if depth != last_depth && start > 0 { "\n" } else { "" };
        if depth > 0 {
            editor.skip(Skip::Markers, start..start + marks.len(), gap);
        } else if last_depth > 0 && !rest.starts_with(char::is_lowercase) {
            editor.replace(start..start, gap);
        }
        (start, last_depth) = (start + line.len(), depth);
    }
}

/// Drops the underscores round `_some words_`, but not those of `snake_case` or `__init__`.
pub(super) fn italics(editor: &mut Editor) {
    let text = editor.source;
    let is_outside = |it: char| !it.is_alphanumeric() && !"_/\\@#=".contains(it);
    let mut opened = None;
    for at in memchr_iter(b'_', text.as_bytes()) {
        let (before, after) = (text[..at].chars().next_back(), text[at + 1..].chars().next());
        let closes = before.is_some_and(|it| !it.is_whitespace()) && after.is_none_or(is_outside);
        match opened.take().filter(|&start: &usize| closes && at - start < MAX_ITALICS) {
            Some(start) => {
                editor.skip(Skip::Markers, start..start + 1, "");
                editor.skip(Skip::Markers, at..at + 1, "");
            }
            None => {
                let opens = after.is_some_and(|it| it.is_alphanumeric() || "\"'“‘(".contains(it));
                opened = (opens && before.is_none_or(is_outside)).then_some(at);
            }
        }
    }
}

/// Joins a word that is broken at a line's end, unless its parts are words and the whole is not.
pub(super) fn hyphens(editor: &mut Editor, is_word: Option<&dyn Fn(&str) -> bool>) {
    let text = editor.source;
    for line_end in memchr_iter(b'\n', text.as_bytes()) {
        let Some(before) = text[..line_end].trim_end_matches([' ', '\r']).strip_suffix(['-', '‐'])
        else {
            continue;
        };
        let after = text[line_end + 1..].trim_start_matches([' ', '\t']);
        let first = &before[before.trim_end_matches(char::is_alphabetic).len()..];
        let second = &after[..after.len() - after.trim_start_matches(char::is_lowercase).len()];
        // As in `pre- and post-war`.
        if first.is_empty() || matches!(second, "" | "and" | "or" | "to" | "nor") {
            continue;
        }
        let whole = [first, second].concat();
        let is_broken = match is_word {
            _ if text.contains(&whole) => true,
            _ if text.contains(&format!("{first}-{second}")) => false,
            Some(is_word) => is_word(&whole) || !is_word(first) || !is_word(second),
            None => false,
        };
        if is_broken {
            let start = text.len() - after.len();
            editor.skip(Skip::Hyphens, before.len()..start, "");
            // The line now ends after the word, so the lines keep their widths.
            let end = after.find(char::is_whitespace).filter(|&at| after[at..].starts_with(' '));
            end.inspect(|end| editor.replace(start + end..start + end + 1, "\n"));
        }
    }
}
