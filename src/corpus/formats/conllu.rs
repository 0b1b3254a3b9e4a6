//! CoNLL-U and CoNLL-X, which agree on the five columns that we read.

use super::{fields, given, sentence_id, split_at_byte, token};
use crate::sentence::Sentence;

pub(super) fn is_comment(line: &str) -> bool {
    line.trim_ascii_start().starts_with('#')
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether this is a word's number, a range like `2-3`, or an empty node's like `8.1`.
pub(super) fn is_row_id(field: &str) -> bool {
    is_digits(field) || field.splitn(2, ['-', '.']).all(is_digits)
}

/// Number, word, lemma, universal tag and the language's own tag; empty where the row lacks one.
fn first_five(line: &str) -> [&str; 5] {
    fn take<'a>(mut fields: impl Iterator<Item = &'a str>) -> [&'a str; 5] {
        std::array::from_fn(|_| fields.next().unwrap_or_default())
    }
    let line = line.trim_ascii();
    // In a row of the standard ten, an empty field keeps its place; elsewhere it is padding.
    let row = match memchr::memchr_iter(b'\t', line.as_bytes()).count() {
        9 => {
            let (mut row, mut rest) = ([""; 5], line);
            for field in &mut row {
                let (before, after) = split_at_byte(rest, b'\t');
                (*field, rest) = (before.trim_ascii(), &after[1..]);
            }
            row
        }
        _ => take(fields(line)),
    };
    if row[0].bytes().any(|byte| byte == b' ') { take(line.split_ascii_whitespace()) } else { row }
}

pub(super) fn decode<'a>(
    lines: impl Iterator<Item = (u64, &'a str)>,
    out: &mut Sentence,
    id: &mut Option<String>,
) -> Result<(), String> {
    let mut previous = None;
    for (number, line) in lines {
        if is_comment(line) {
            *id = id.take().or_else(|| sentence_id(line));
            continue;
        }
        let [row_id, word, _, universal, own] = first_five(line);
        if !is_row_id(row_id) {
            return Err(format!("bad row: line {number} does not start with a word's number"));
        }
        let Ok(position) = row_id.parse::<u32>() else { continue };
        if previous.is_some_and(|previous| position <= previous) {
            return Err(format!(
                "bad row: the words' numbers start again on line {number}; is a blank line missing?"
            ));
        }
        previous = Some(position);
        if own == "_SP" && token::shows_space(word) {
            continue;
        }
        if word.is_empty() {
            return Err(format!("empty word: line {number}"));
        }
        if universal.is_empty() && own.is_empty() && fields(line).count() < 5 {
            return Err(format!("bad row: line {number} has too few columns"));
        }
        _ = token::push(out, word, given(own).filter(|tag| !tag.is_empty()).or(given(universal)));
    }
    Ok(())
}
