//! A table's first rows as cells, and what each column seems to hold.

use super::cells::{OpenRow, Separator};
use super::{is_comment, is_empty_row, layout_of_tags};
use crate::corpus::formats::evidence::{is_core_tag, is_written_as_tag, line_layout, share};
use crate::corpus::formats::literal::Value;
use crate::corpus::formats::{Layout, conllu, lists, markup, tagged};
use crate::corpus::tagsets::{is_english_tag, is_universal};

const MAX_ROWS: usize = 300;
const MAX_COLUMNS: usize = 256;

pub(super) struct Grid {
    pub(super) separator: Separator,
    pub(super) width: usize,
    pub(super) rows: Vec<Vec<String>>,
}

/// The separators that the rows may have, the likeliest first.
pub(super) fn separators(lines: &[&str]) -> impl Iterator<Item = Separator> + use<> {
    let most = |test: &dyn Fn(&str) -> bool| share(lines, |line| test(line.trim_ascii())) >= 0.6;
    let tuple = most(&|line| line.starts_with(['(', '[']) && line[1..].starts_with(['\'', '"']));
    let bytes = [b'\t', b',', b';', b'|']
        .map(|byte| most(&|line| line.as_bytes().contains(&byte)).then_some(Separator::Byte(byte)));
    let tuple = tuple.then_some(Separator::Tuple);
    tuple.into_iter().chain(bytes.into_iter().flatten()).chain([Separator::Space])
}

impl Grid {
    /// Unless `width` is given, it is that of most rows.
    pub(super) fn new(lines: &[&str], separator: Separator, width: Option<usize>) -> Grid {
        let is_row = |line: &&str| !is_comment(line, separator) && markup::elements(line).is_none();
        let width = width.unwrap_or_else(|| {
            let rows = lines.iter().copied().filter(is_row).take(50);
            let mut widths: Vec<_> =
                rows.filter_map(|row| Some(separator.split(row)?.len())).collect();
            widths.sort_unstable();
            let runs = widths.chunk_by(|one, other| one == other);
            runs.rev().max_by_key(|run| run.len()).map_or(1, |run| run[0])
        });
        let width = width.clamp(1, MAX_COLUMNS);
        let (mut rows, mut open) = (Vec::new(), OpenRow::default());
        for line in lines {
            let row = match open.text.is_empty() {
                true => (is_row(line) && !is_empty_row(line, separator, width))
                    .then(|| line.to_string()),
                false => open.add(0, line),
            };
            let Some(row) = row else { continue };
            match separator.split_to(&row, width) {
                Some(cells) => rows.push(cells.into_iter().map(String::from).collect()),
                None => _ = open.add(0, &row),
            }
            if rows.len() == MAX_ROWS {
                break;
            }
        }
        Grid { separator, width, rows }
    }

    /// The share of the rows that have the table's width.
    pub(super) fn regularity(&self) -> f64 {
        share(&self.rows, |row| row.len() == self.width)
    }

    /// The column's cells, but for empty ones.
    pub(super) fn column(&self, column: usize) -> Vec<&str> {
        let cells = self.rows.iter().filter_map(|row| row.get(column));
        cells.map(String::as_str).filter(|cell| !cell.is_empty()).collect()
    }

    pub(super) fn share(&self, column: usize, test: impl Fn(&str) -> bool) -> f64 {
        share(&self.rows, |row| row.get(column).is_some_and(|cell| test(cell)))
    }

    /// Whether the column holds part-of-speech tags of a set that we know, and if so whether they
    /// are finer than the Universal ones.
    pub(super) fn tags(&self, column: usize) -> Option<bool> {
        let mut cells = self.column(column);
        cells.retain(|cell| cell.contains(char::is_alphanumeric));
        let is_filled = cells.len() * 3 >= self.rows.len();
        if !is_filled || !cells.iter().any(|cell| is_core_tag(cell)) {
            return None;
        }
        let is_fine = share(&cells, |cell| is_english_tag(cell)) >= 0.6;
        (is_fine || share(&cells, |cell| is_universal(cell)) >= 0.6).then_some(is_fine)
    }

    /// Whether it marks names or chunks, with `O`, `B-LOC` and the like.
    pub(super) fn has_spans(&self, column: usize) -> bool {
        let is_span =
            |cell: &str| cell == "O" || ["B-", "I-"].iter().any(|it| cell.starts_with(it));
        self.share(column, is_span) > 0.6
    }

    pub(super) fn has_numbers(&self, column: usize) -> bool {
        share(&self.column(column), |cell| conllu::is_row_id(cell)) > 0.9
    }

    /// Whether each number is one more than the last, or starts again.
    pub(super) fn counts_up(&self, column: usize) -> bool {
        let numbers: Vec<u64> =
            self.column(column).iter().filter_map(|it| it.parse().ok()).collect();
        let steps = numbers.windows(2).filter(|pair| pair[1].checked_sub(1) == Some(pair[0]));
        self.has_numbers(column)
            && steps.count() * 2 >= numbers.len().max(1)
            && numbers.len() * 2 >= self.rows.len()
    }

    /// The share of the rows in which the column has a new value.
    pub(super) fn changes(&self, column: usize) -> f64 {
        let changes = self.column(column).windows(2).filter(|pair| pair[0] != pair[1]).count();
        changes as f64 / self.rows.len().saturating_sub(1).max(1) as f64
    }

    /// How the column's cells are written, if each is a sentence with its tags.
    pub(super) fn tagged_sentences(&self, column: usize) -> Option<Layout> {
        let cells = self.column(column);
        let has_pairs = |cell: &&str| {
            let decoded = is_list(cell).then(|| Layout::Lists.decode(cell, 1));
            decoded.is_some_and(|decoded| decoded.sentence.tag_count() > 0)
        };
        if share(&cells, has_pairs) > 0.7 {
            return Some(Layout::Lists);
        }
        let layout @ Layout::Tagged { separator } = line_layout(&cells).0 else { return None };
        let tokens: Vec<&str> = cells.iter().flat_map(|it| it.split_ascii_whitespace()).collect();
        let is_tag = |tag: &str| is_written_as_tag(tag) || is_english_tag(tag) || is_universal(tag);
        let tagged = share(&tokens, |token| tagged::split(token, separator).1.is_some_and(is_tag));
        (tagged > 0.6 && tokens.len() > cells.len()).then_some(layout)
    }

    /// How the column's cells are written, if each is a list of several words, or of several tags.
    pub(super) fn sequences(&self, column: usize) -> Option<Layout> {
        let cells = self.column(column);
        if share(&cells, |cell| is_list(cell)) > 0.7 {
            return Some(Layout::Lists);
        }
        (share(&cells, |cell| cell.trim_ascii().contains(' ')) > 0.5).then_some(Layout::Tokens)
    }

    /// Whether each cell of `tags` has a tag for each word in the row's cell of `words`.
    pub(super) fn tags_words(&self, tags: usize, words: usize, layout: Layout) -> bool {
        let fits = |row: &Vec<String>| {
            let [tags, words] = [tags, words].map(|column| row.get(column).map_or("", |it| it));
            let tags = layout_of_tags(tags, layout).decode(tags, 1).sentence;
            let words = layout.decode(words, 1).sentence;
            let tags: Vec<&str> = tags.tokens().map(|(tag, _)| tag).collect();
            tags.len() == words.len()
                && share(&tags, |tag| is_english_tag(tag) || is_universal(tag)) > 0.7
                && tags.iter().any(|tag| is_core_tag(tag))
        };
        tags != words && share(&self.rows[..self.rows.len().min(20)], fits) > 0.6
    }
}

fn is_list(cell: &str) -> bool {
    cell.starts_with('[') && Value::parse(cell).is_ok_and(|value| lists::is_sentence(&value))
}
