//! Line breaks: which end a paragraph, and which only wrap one.

use std::ops::Range;

use serde::{Deserialize, Serialize};
use strum::{EnumMessage, VariantArray};

use super::characters::*;
use super::lexicon::Class;
use crate::options::Choice;

/// What a line end means, where no blank line follows.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, EnumMessage, VariantArray, Serialize, Deserialize,
)]
#[strum(serialize_all = "kebab-case")]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum LineBreaks {
    /// A space, if the lines look wrapped; else the end of a sentence.
    #[default]
    Auto,
    /// Always a space.
    Space,
    /// Always the end of a sentence.
    Sentence,
}

impl Choice for LineBreaks {}

/// No text is wrapped at more characters than this.
const MAX_WRAP_WIDTH: usize = 200;
/// How many lines on each side show whether a line is wrapped.
const CONTEXT_LINES: usize = 8;

/// Finds the end of the first line, and the start of the next. CR LF is one line break.
pub(crate) fn line_break(text: &str) -> Option<(usize, usize)> {
    let end = memchr::memchr2(b'\n', b'\r', text.as_bytes())?;
    let returns = run(head(&text[end..], 8), |next| next == '\r');
    Some((end, end + if text[end + returns..].starts_with('\n') { returns + 1 } else { 1 }))
}

/// How many line breaks `text` has.
pub(crate) fn count_lines(mut text: &str) -> u64 {
    if memchr::memchr(b'\r', text.as_bytes()).is_none() {
        return memchr::memchr_iter(b'\n', text.as_bytes()).count() as u64;
    }
    let mut count = 0;
    while let Some((_, next)) = line_break(text) {
        (text, count) = (&text[next..], count + 1);
    }
    count
}

struct Line<'t> {
    span: Range<usize>,
    /// With no white space at either end.
    text: &'t str,
    /// In characters, with its indentation.
    width: usize,
    indent: usize,
}

/// The byte ranges of the paragraphs of a passage, which has no blank line.
pub(super) fn paragraphs(passage: &str, breaks: LineBreaks) -> Vec<Range<usize>> {
    let mut lines = Vec::new();
    let mut start = 0;
    while start < passage.len() {
        let rest = &passage[start..];
        let (end, next) = line_break(rest).unwrap_or((rest.len(), rest.len()));
        let line = rest[..end].trim_end();
        lines.push(Line {
            span: start..start + end,
            text: line.trim_start(),
            width: line.chars().count(),
            indent: line.len() - line.trim_start().len(),
        });
        start += next;
    }
    let continues: Vec<bool> = lines.windows(2).map(|pair| pair[0].runs_into(&pair[1])).collect();
    let margins = indented_margins(&lines, &continues);
    let joins = |at: usize| match (breaks, &lines[at], &lines[at + 1], margins) {
        (LineBreaks::Space | LineBreaks::Sentence, ..) => breaks == LineBreaks::Space,
        (_, line, next, _) if line.is_headline_over(next) => false,
        (_, line, next, Some((flush, width))) => {
            let is_prose = !line.is_closed() && !line.is_title() && 3 * line.width > width;
            next.indent == flush && (continues[at] || is_prose || line.is_full(next, width))
        }
        _ => is_wrapped(&lines, &continues, at),
    };
    let mut paragraphs: Vec<Range<usize>> = Vec::new();
    for (at, line) in lines.iter().enumerate() {
        match paragraphs.last_mut() {
            Some(last) if joins(at - 1) => last.end = line.span.end,
            _ => paragraphs.push(line.span.clone()),
        }
    }
    paragraphs
}

/// The left and right margins, if the lines are wrapped and an indent begins each paragraph.
fn indented_margins(lines: &[Line], continues: &[bool]) -> Option<(usize, usize)> {
    // The passage begins after its first line's indent.
    let (flush, width) = (lines.get(1..)?.iter().map(|line| line.indent).min()?, wrap_width(lines));
    let breaks = lines.windows(2).zip(continues);
    let (plain, indented): (Vec<_>, Vec<_>) = breaks.partition(|(pair, _)| pair[1].indent == flush);
    let hanging = indented.iter().filter(|(_, continues)| **continues).count();
    let full = plain
        .iter()
        .filter(|(pair, _)| pair[0].is_full(&pair[1], width) && !pair[0].is_closed())
        .count();
    let is_indented = 4 * hanging < indented.len() && 2 * full >= plain.len();
    (is_indented && (40..=MAX_WRAP_WIDTH).contains(&width)).then_some((flush, width))
}

/// A long URL says nothing about the width.
fn wrap_width(lines: &[Line]) -> usize {
    lines.iter().filter(|line| line.text.contains(' ')).map(|line| line.width).max().unwrap_or(0)
}

/// Whether the break after line `at` is only a wrap.
fn is_wrapped(lines: &[Line], continues: &[bool], at: usize) -> bool {
    let (line, next) = (&lines[at], &lines[at + 1]);
    let near = at.saturating_sub(CONTEXT_LINES)..continues.len().min(at + CONTEXT_LINES);
    let (continues, around) = (&continues[near.clone()], &lines[near.start..=near.end]);
    let width = wrap_width(around);
    let is_full = |line: &Line, next: &Line| line.is_full(next, width);
    if width > MAX_WRAP_WIDTH || line.text.starts_with("# ") || line.text.starts_with("##") {
        return false;
    }
    if next.is_list_item()
        && (line.is_closed()
            || !is_full(line, next)
            || around.iter().filter(|line| line.is_list_item()).count() > 1)
    {
        return false;
    }
    let continued = continues.iter().filter(|&&continues| continues).count();
    let full = around.windows(2).filter(|pair| is_full(&pair[0], &pair[1])).count();
    let is_even = width >= 40 && 5 * full >= 4 * continues.len();
    let has_sentences = around.iter().any(|line| line.is_closed() || line.text.contains(". "));
    if 3 * continued >= continues.len() && (has_sentences || is_even) {
        return line.runs_into(next) || is_full(line, next);
    }
    if line.runs_into(next) {
        return is_full(line, next) && width >= 30 && (has_sentences || starts_upper(line.text));
    }
    // Too few lines to judge by: the break may come before a name or a number.
    let fits = line.width + 1 + next.first_word().len() >= next.width;
    let is_remainder = width >= 60 && 2 * next.width < width;
    continues.len() <= 3
        && is_even
        && !line.is_closed()
        && (has_sentences && fits && !line.is_title() || is_remainder)
}

impl Line<'_> {
    fn first_word(&self) -> &str {
        self.text.split_whitespace().next().unwrap_or_default()
    }

    fn last_word(&self) -> &str {
        self.text.split_whitespace().next_back().unwrap_or_default()
    }

    /// Whether it would about reach `width` with the next word.
    fn is_full(&self, next: &Line, width: usize) -> bool {
        self.width >= 15 && 4 * (self.width + 1 + next.first_word().len()) >= 3 * width
    }

    /// Whether it is in capitals, and the `next` line begins a text that is not.
    fn is_headline_over(&self, next: &Line) -> bool {
        let is_in_capitals = |text: &str| {
            let count = |test: fn(&u8) -> bool| text.bytes().filter(test).count();
            count(u8::is_ascii_uppercase) > 8 + 4 * count(u8::is_ascii_lowercase)
        };
        !self.runs_into(next)
            && is_in_capitals(self.text)
            && !is_in_capitals(next.text)
            && next.text.contains(char::is_lowercase)
    }

    fn ends_with_title(&self) -> bool {
        let stem = self.last_word().strip_suffix('.');
        stem.is_some_and(|stem| Class::Title.has(stem) || Class::Connective.has(stem))
    }

    /// Whether it ends as a sentence does.
    fn is_closed(&self) -> bool {
        let text = self
            .text
            .trim_end_matches(|mark| QUOTES.contains(&mark) || CLOSING_BRACKETS.contains(&mark));
        (text.ends_with(TERMINATORS) || text.ends_with([':', '…'])) && !self.ends_with_title()
    }

    /// Whether the words on both sides of the break show that a sentence goes on.
    fn runs_into(&self, next: &Line) -> bool {
        let last = self.last_word();
        let is_greeting = self.width < 30 && !starts_lower(next.text);
        !self.is_closed()
            && (starts_lower(
                next.text.trim_start_matches(|mark| QUOTES.contains(&mark) || mark == '('),
            ) || last.ends_with([',', ';']) && !is_greeting
                || starts_lower(last) && Class::Dangling.has(last)
                || self.ends_with_title())
    }

    fn is_title(&self) -> bool {
        self.text.split_whitespace().all(|word| !starts_lower(word) || Class::Dangling.has(word))
    }

    fn is_list_item(&self) -> bool {
        let marker = self.first_word();
        let is_number = |label: &str| label.len() <= 2 && digits(label) == label.len();
        matches!(marker, "-" | "*" | "+" | "•" | "·" | "–" | "#" | "##" | "###" | "|")
            || marker
                .strip_suffix(['.', ')'])
                .is_some_and(|label| !label.is_empty() && is_number(label))
    }
}
