//! Cutting a document into passages that can be segmented apart, on any thread.
//!
//! A passage ends at a blank line, or else at the likeliest sentence end before a size limit. The
//! cuts depend only on the text, never on how much of it has been read.

use std::ops::Range;

use unicode_segmentation::UnicodeSegmentation;

use super::characters::*;
use super::lexicon::{Class, starts_sentence};
use super::lines::line_break;

pub(super) const MAX_PASSAGE_BYTES: usize = 16 << 10;

/// The first passage of `text`, which begins and ends with a visible character. It is empty, and
/// comes after the leading white space, if there is no more or if more text must be read first.
pub(crate) fn next_passage(text: &str, is_whole: bool) -> Range<usize> {
    let start = run(text, char::is_whitespace);
    let rest = &text[start..];
    let window = head(rest, MAX_PASSAGE_BYTES);
    let length = match blank_line(window) {
        Some(end) => end,
        None if window.len() < rest.len() => likeliest_end(window),
        None if is_whole => window.len(),
        None => 0,
    };
    start..start + window[..length].trim_end().len()
}

/// The end of the line before the first blank line.
fn blank_line(text: &str) -> Option<usize> {
    let mut at = 0;
    loop {
        let (end, next) = line_break(&text[at..])?;
        let rest = &text[at + next..];
        let rest = rest
            .trim_start_matches(|next: char| next.is_whitespace() && !matches!(next, '\n' | '\r'));
        // More carriage returns and a line feed would make these one line break.
        let is_undecided = text[at + end..].bytes().all(|byte| byte == b'\r');
        if rest.starts_with(['\n', '\r']) && !is_undecided {
            return Some(at + end);
        }
        at += next;
    }
}

/// The best place to cut in the later three quarters of `text`.
fn likeliest_end(text: &str) -> usize {
    let from = floor_boundary(text, text.len() / 4);
    // With no white space at all, the cut goes after a stop, or at least between graphemes.
    let stop =
        text[from..].rmatch_indices(TERMINATORS).next().map(|(at, mark)| from + at + mark.len());
    let last_grapheme =
        text.grapheme_indices(true).next_back().map(|(at, _)| at).filter(|&at| at > from);
    let mut best = (0, stop.or(last_grapheme).unwrap_or(text.len()));
    let mut words = text[from..]
        .split_whitespace()
        .map(|word| (word.as_ptr().addr() - text.as_ptr().addr(), word))
        .rev();
    let Some(mut after) = words.next() else { return text.len() };
    if text.ends_with(char::is_whitespace) {
        best = (1, text.len());
    }
    for (start, word) in words {
        let end = start + word.len();
        let score = boundary_score(word, text[end..after.0].contains(['\n', '\r']), after.1);
        if score > best.0 {
            best = (score, end);
        }
        if score == BEST_SCORE {
            break;
        }
        after = (start, word);
    }
    best.1
}

const BEST_SCORE: u8 = 6;

fn boundary_score(word: &str, ends_line: bool, next: &str) -> u8 {
    let stem = word.strip_suffix(TERMINATORS);
    let is_plain = |stem: &str| {
        stem.len() > 3 && stem.chars().all(char::is_lowercase) && !Class::Connective.has(stem)
    };
    match stem {
        Some(stem) if is_plain(stem) && ends_line && starts_upper(next) => BEST_SCORE,
        Some(stem) if is_plain(stem) && starts_sentence(next) => 5,
        Some(stem) if is_plain(stem) => 4,
        _ if ends_line => 3,
        Some(_) => 2,
        None => 1,
    }
}
