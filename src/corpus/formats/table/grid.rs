//! A table's first rows as cells, and what each column seems to hold.

use std::borrow::Cow;
use std::sync::Arc;

use super::cells::{Separator, Splitter};
use super::rows::{Written, is_comment};
use crate::corpus::formats::literal::Value;
use crate::corpus::formats::tagged::Tagging;
use crate::corpus::formats::{lists, markup};
use crate::corpus::item::Items;
use crate::corpus::reading::tokens_of;
use crate::corpus::thresholds::*;
use crate::corpus::words::{is_core_tag, is_row_id, separates};
use crate::tagsets::{Coverage, is_english_tag, is_known_tag, is_universal};

pub(super) struct Grid<'a> {
    pub(super) splitter: Splitter,
    pub(super) rows: Vec<Vec<Cow<'a, str>>>,
}

/// The separators that the rows may have, the likeliest first.
pub(super) fn separators(lines: &[&str]) -> Vec<Separator> {
    let first =
        lines.iter().find(|line| !line.starts_with("# ")).map_or("", |line| line.trim_ascii());
    let most = |test: &dyn Fn(&str) -> bool| share(lines, |line| test(line.trim_ascii())) > HALF;
    let is_short = |text: &str, words| text.split_ascii_whitespace().nth(words).is_none();
    let is_likely = |&byte: &u8| {
        let is_names = first.split(char::from(byte)).all(|name| is_short(name, MIN_PROSE_WORDS));
        first.as_bytes().contains(&byte) && (is_names || separates(byte, first))
            || most(&|line| {
                separates(byte, line)
                    || line.as_bytes().contains(&byte) && is_short(line, MAX_ROW_FIELDS)
            })
    };
    let tuple = most(&|line| line.starts_with(['(', '[']) && line[1..].starts_with(['\'', '"']));
    let space = most(&|line| line.contains('\t') || is_short(line, MAX_SPACED_COLUMNS));
    let bytes = [b'\t', b',', b';', b'|'].into_iter().filter(is_likely).map(Separator::Byte);
    tuple
        .then_some(Separator::Tuple)
        .into_iter()
        .chain(bytes)
        .chain(space.then_some(Separator::Space))
        .collect()
}

/// The rows of `text`, but for comments, markup and empty ones.
fn rows_of(mut text: &str, splitter: Splitter) -> impl Iterator<Item = &str> {
    let all = std::iter::from_fn(move || {
        let end = text.find('\n').or((!text.is_empty()).then_some(text.len()))?;
        let (row, rest) = text.split_at(splitter.extent(text, end, true)?);
        text = rest.get(1..).unwrap_or_default();
        Some(row)
    });
    all.filter(move |row| {
        !splitter.is_empty(row)
            && !is_comment(row, splitter.separator)
            && markup::elements(row).is_none()
    })
}

impl<'a> Grid<'a> {
    /// Unless `width` is given, it is that of most rows.
    pub(super) fn new(text: &'a str, separator: Separator, width: Option<usize>) -> Grid<'a> {
        let width = width.unwrap_or_else(|| {
            let any = Splitter { separator, width: 0 };
            let mut widths = Vec::from_iter(
                rows_of(text, any).take(2 * SAMPLE_RECORDS).map(|row| any.split(row).len()),
            );
            widths.sort_unstable();
            let runs = widths.chunk_by(|one, other| one == other);
            runs.rev().max_by_key(|run| run.len()).map_or(1, |run| run[0])
        });
        let splitter = Splitter { separator, width: width.clamp(1, MAX_COLUMNS) };
        let rows = rows_of(text, splitter)
            .take(SAMPLE_ROWS)
            .map(|row| splitter.split_tokens(row).into_vec());
        Grid { splitter, rows: rows.collect() }
    }

    pub(super) fn columns(&self) -> std::ops::Range<usize> {
        0..self.splitter.width
    }

    /// The share of the rows that have the table's width.
    pub(super) fn regularity(&self) -> f64 {
        share(&self.rows, |row| row.len() == self.splitter.width)
    }

    /// The column's cells, but for empty ones.
    pub(super) fn column(&self, column: usize) -> Vec<&str> {
        let cells = self.rows.iter().filter_map(|row| row.get(column));
        cells.map(|cell| &**cell).filter(|cell| !cell.is_empty()).collect()
    }

    pub(super) fn share(&self, column: usize, test: impl Fn(&str) -> bool) -> f64 {
        share(&self.rows, |row| row.get(column).is_some_and(|cell| test(cell)))
    }

    /// Whether the column holds part-of-speech tags of a set that we know, and if so whether they
    /// are finer than the Universal ones.
    pub(super) fn tags(&self, column: usize) -> Option<bool> {
        let mut cells = self.column(column);
        cells.retain(|cell| cell.contains(char::is_alphanumeric));
        let is_filled = cells.len() as f64 >= SOME * self.rows.len() as f64;
        if !is_filled || !cells.iter().any(|cell| is_core_tag(cell)) {
            return None;
        }
        let is_fine = share(&cells, |cell| is_english_tag(cell)) > HALF;
        (is_fine || share(&cells, |cell| is_universal(cell)) > HALF).then_some(is_fine)
    }

    /// Whether it marks names or chunks, with `O`, `B-LOC` and the like.
    pub(super) fn has_spans(&self, column: usize) -> bool {
        self.share(column, |cell| cell == "O" || cell.starts_with("B-") || cell.starts_with("I-"))
            > HALF
    }

    pub(super) fn has_numbers(&self, column: usize) -> bool {
        share(&self.column(column), |cell| is_row_id(cell)) > NEARLY_ALL
    }

    /// Whether each number is one more than the last, or starts again.
    pub(super) fn counts_up(&self, column: usize) -> bool {
        let numbers: Vec<u64> =
            self.column(column).iter().filter_map(|it| it.parse().ok()).collect();
        let steps = numbers.windows(2).filter(|pair| pair[1].checked_sub(1) == Some(pair[0]));
        self.has_numbers(column)
            && steps.count() as f64 >= HALF * numbers.len().max(1) as f64
            && numbers.len() as f64 >= HALF * self.rows.len() as f64
    }

    /// The share of the rows in which the column has a new value.
    pub(super) fn changes(&self, column: usize) -> f64 {
        let changes = self.column(column).windows(2).filter(|pair| pair[0] != pair[1]).count();
        changes as f64 / self.rows.len().saturating_sub(1).max(1) as f64
    }

    /// How the column's cells are written, if each is a sentence with its tags.
    pub(super) fn tagged_sentences(
        &self,
        column: usize,
        grammar: &Arc<dyn Coverage>,
    ) -> Option<Written> {
        let cells = self.column(column);
        let has_pairs = |cell: &&str| {
            is_list(cell)
                && Written::List
                    .decode(cell, &mut Items::default())
                    .is_ok_and(|it| it.tag_count() > 0)
        };
        if share(&cells, has_pairs) > MOST {
            return Some(Written::List);
        }
        let tokens = tokens_of(&cells);
        let tagging = (tokens.len() > cells.len()).then(|| Tagging::of(&tokens, grammar))?;
        (tagging.shares(&tokens).0 > HALF).then_some(Written::Line(tagging))
    }

    /// How the column's cells are written, if each is a list of several words, or of several tags.
    pub(super) fn sequences(&self, column: usize) -> Option<Written> {
        let cells = self.column(column);
        if share(&cells, |cell| is_list(cell)) > MOST {
            return Some(Written::List);
        }
        (share(&cells, |cell| cell.contains(' ')) > HALF).then(|| Written::Line(Tagging::none()))
    }

    /// Whether each cell of `tags` has a tag for each word in the row's cell of `words`.
    pub(super) fn tags_words(&self, tags: usize, words: usize, written: &Written) -> bool {
        let fits = |row: &Vec<Cow<str>>| {
            let [tags, words] = [tags, words].map(|column| row.get(column).map_or("", |it| it));
            let tags = written.decode_tags(tags).unwrap_or_default();
            let tags: Vec<&str> = tags.tokens().map(|(tag, _)| tag).collect();
            tags.iter().any(|tag| is_core_tag(tag))
                && share(&tags, |tag| is_known_tag(tag)) > MOST
                && written
                    .decode(words, &mut Items::default())
                    .is_ok_and(|it| it.len() == tags.len())
        };
        tags != words && share(&self.rows[..self.rows.len().min(SAMPLE_RECORDS)], fits) > HALF
    }
}

fn is_list(cell: &str) -> bool {
    cell.starts_with('[') && Value::parse(cell).is_ok_and(|value| lists::is_sentence(&value))
}
