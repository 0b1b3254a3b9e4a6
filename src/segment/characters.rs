//! Classes of characters, and small scanning helpers. All lengths are in bytes.

use unicode_segmentation::UnicodeSegmentation;

pub(super) const APOSTROPHES: [char; 7] = ['\'', '’', '`', '´', '‘', 'ʼ', '′'];
pub(super) const OPENING_BRACKETS: [char; 3] = ['(', '[', '{'];
pub(super) const CLOSING_BRACKETS: [char; 3] = [')', ']', '}'];
pub(super) const QUOTES: [char; 11] = ['"', '\'', '“', '”', '‘', '’', '«', '»', '„', '`', '」'];
pub(super) const TERMINATORS: [char; 10] = ['.', '?', '!', '。', '？', '！', '؟', '।', '‼', '⁉'];

/// Soft hyphens, zero-width spaces and direction marks. They are not white space, so they stay in
/// the token beside them.
pub(crate) fn is_invisible(character: char) -> bool {
    matches!(character, '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}'..='\u{2069}' | '\u{feff}')
}

pub(crate) fn is_emoji(character: char) -> bool {
    matches!(character, '\u{1f000}'..='\u{1faff}' | '\u{2639}'..='\u{263b}' | '\u{2728}' | '\u{2764}' | '\u{2665}')
}

/// The length of the longest prefix whose characters all pass `test`.
pub(super) fn run(text: &str, test: impl Fn(char) -> bool) -> usize {
    text.find(|character| !test(character)).unwrap_or(text.len())
}

pub(super) fn digits(text: &str) -> usize {
    text.bytes().take_while(u8::is_ascii_digit).count()
}

/// The length of the first grapheme cluster: a letter with its accents, or a whole emoji.
pub(super) fn grapheme(text: &str) -> usize {
    match text.as_bytes() {
        [] => 0,
        [_] | [..0x80, ..0x80, ..] => 1,
        _ => text.graphemes(true).next().map_or(0, str::len),
    }
}

/// The length of the leading letters and digits, with their accents.
pub(super) fn alphanumerics(text: &str) -> usize {
    let mut end = 0;
    // Unicode counts that apostrophe as a letter.
    let is_part = |next: char| next.is_alphanumeric() && next != 'ʼ' || is_invisible(next);
    while text[end..].starts_with(is_part) {
        end += grapheme(&text[end..]);
    }
    end
}

pub(super) fn starts_alphanumeric(text: &str) -> bool {
    text.starts_with(char::is_alphanumeric)
}

pub(super) fn starts_upper(text: &str) -> bool {
    text.starts_with(char::is_uppercase)
}

pub(super) fn starts_lower(text: &str) -> bool {
    text.starts_with(char::is_lowercase)
}

/// A capital and then a small letter, as in `The` but not `IT`.
pub(super) fn is_capitalized(word: &str) -> bool {
    starts_upper(word) && word.chars().nth(1).is_some_and(char::is_lowercase)
}

pub(super) fn starts_with_ignoring_case(text: &str, prefix: &str) -> bool {
    text.get(..prefix.len()).is_some_and(|start| start.eq_ignore_ascii_case(prefix))
}

/// At most the first `bytes` of `text`. Patterns that can fail look no further, which keeps the
/// tokenizer linear.
pub(super) fn head(text: &str, bytes: usize) -> &str {
    &text[..floor_boundary(text, bytes)]
}

pub(super) fn floor_boundary(text: &str, at: usize) -> usize {
    (0..=at.min(text.len())).rfind(|&at| text.is_char_boundary(at)).unwrap_or(0)
}
