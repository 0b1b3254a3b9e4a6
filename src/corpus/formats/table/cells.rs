//! Splitting a table's row into cells.
//!
//! Corpora are often written with no quoting, though `"` and `,` are in their text. So a cell counts
//! as quoted only if its quoting is sound. The `csv` crate would drop the marks from
//! `"Stop," she said`, and let one open quote swallow the rows after it.

use std::borrow::Cow;

use smallvec::SmallVec;

use crate::corpus::formats::literal::Value;
use crate::corpus::formats::scan::{fields, position, split_at_byte};
use crate::corpus::thresholds::{MOST, SAMPLE_RECORDS, share};
use crate::corpus::words::separates;

pub(super) type Cells<'a> = SmallVec<[Cow<'a, str>; 8]>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Separator {
    /// Each one starts a cell, which may be empty or quoted.
    Byte(u8),
    /// Runs of tabs, or of spaces in a row with no tab.
    Space,
    /// The row is a Python tuple.
    Tuple,
}

/// How a table's rows are split.
#[derive(Clone, Copy, Debug)]
pub(super) struct Splitter {
    pub(super) separator: Separator,
    /// The number of columns, or 0 until that is known.
    pub(super) width: usize,
}

/// The text ends inside quotes, and more may come.
struct Open;

impl Splitter {
    /// Where the row ends whose first line ends at `end`, if `text` is long enough to show that.
    #[inline]
    pub(super) fn extent(self, text: &str, end: usize, is_all: bool) -> Option<usize> {
        let (Separator::Byte(byte), line) = (self.separator, &text[..end]) else {
            return Some(end);
        };
        if split_at_byte(line, b'"').1.is_empty() {
            return Some(end);
        }
        for has_escapes in [false, true].into_iter().take(1 + usize::from(line.contains("\\\""))) {
            let (cells, length) = split_quoted(text, byte, has_escapes, is_all).ok()?;
            if self.width == 0 || cells.len() == self.width {
                return Some(if length > end && self.are_rows(&text[..length], byte) {
                    end
                } else {
                    length
                });
            }
        }
        Some(end)
    }

    /// Whether these lines, which quotes seem to join, are rows each by itself.
    fn are_rows(self, text: &str, byte: u8) -> bool {
        let lines: Vec<&str> =
            text.lines().filter(|it| !it.trim_ascii().is_empty()).take(SAMPLE_RECORDS).collect();
        let count = |line: &str| line.split(char::from(byte)).count();
        let width = if self.width == 0 { count(lines[0]) } else { self.width };
        let is_row = |line: &&str| {
            let is_wide =
                count(line) == width || Splitter { width, ..self }.split(line).len() == width;
            is_wide && separates(byte, line) && !line.starts_with(char::from(byte))
        };
        // Whatever doubles the quotes in a cell also closes them.
        width > 1
            && count(lines[0]) >= width
            && !text.contains("\"\"")
            && share(&lines[1..], is_row) > MOST
    }

    /// The cells of a whole row, with the spaces round those that are not quoted.
    #[inline]
    pub(super) fn split(self, row: &str) -> Cells<'_> {
        let byte = match self.separator {
            Separator::Byte(byte) => byte,
            Separator::Space => return fields(row).map(Cow::from).collect(),
            Separator::Tuple => {
                let tuple = Value::parse(row).ok();
                let items = tuple.as_ref().and_then(Value::items).unwrap_or_default().iter();
                return items
                    .map(|item| item.scalar().unwrap_or_default().to_owned().into())
                    .collect();
            }
        };
        let quoted = |has_escapes| {
            split_quoted(row, byte, has_escapes, true).map_or(Cells::new(), |it| it.0)
        };
        let cells = quoted(false);
        if cells.len() == self.width || !row.contains('"') {
            return cells;
        }
        // A quote that is a cell by itself is a word, and shows that no cell is quoted.
        let plain: Cells = row.split(char::from(byte)).map(Cow::from).collect();
        let is_plain = byte == b'\t' || plain.iter().any(|cell| cell.trim_ascii() == "\"");
        let others = [row.contains("\\\"").then(|| quoted(true)), is_plain.then_some(plain)];
        others.into_iter().flatten().find(|it| it.len() == self.width).unwrap_or(cells)
    }

    /// The same, for a row of one token or sentence. Its separator may be a word, or be repeated.
    #[inline]
    pub(super) fn split_tokens(self, row: &str) -> Cells<'_> {
        let mut cells = self.split(row);
        for cell in &mut cells {
            if let Cow::Borrowed(text) = cell {
                *text = text.trim_ascii();
            }
        }
        let (Separator::Byte(byte), true) = (self.separator, cells.len() != self.width) else {
            return cells;
        };
        if byte == b'\t' && cells.len() == 1 && fields(row).count() == self.width {
            return fields(row).map(Cow::from).collect();
        }
        let mut fitted = cells.clone();
        while (self.width + 1..=4 * self.width).contains(&fitted.len()) {
            let pair = fitted.windows(2).position(|pair| pair.iter().all(|cell| cell.is_empty()));
            let place =
                if byte == b'\t' { fitted.iter().rposition(|it| it.is_empty()) } else { pair };
            let Some(place) = place else { break };
            fitted.remove(place);
            if byte != b'\t' {
                // An unquoted separator that is a word leaves two empty cells.
                fitted[place] = char::from(byte).to_string().into();
            }
        }
        if fitted.len() == self.width { fitted } else { cells }
    }

    /// Whether the line has only separators.
    pub(super) fn is_empty(self, line: &str) -> bool {
        let Separator::Byte(byte) = self.separator else { return line.trim_ascii().is_empty() };
        let mut cells = line.trim_ascii().split(char::from(byte)).map(str::trim_ascii);
        cells.clone().all(|cell| matches!(cell, "" | "\"\""))
            && cells.nth(self.width.max(1)).is_none()
    }
}

/// The first row's cells, and its length.
#[inline]
fn split_quoted(
    text: &str,
    separator: u8,
    has_escapes: bool,
    is_all: bool,
) -> Result<(Cells<'_>, usize), Open> {
    let (mut cells, mut at) = (Cells::new(), 0);
    loop {
        let rest = &text[at..];
        let inside = rest.trim_start_matches(' ').strip_prefix('"');
        let quoted =
            inside.map(|it| quoted_cell(it, separator, has_escapes, is_all)).transpose()?;
        let (cell, after) = quoted.flatten().unwrap_or_else(|| {
            let (cell, after) = rest.split_at(position(rest.as_bytes(), [separator, b'\n', b'\r']));
            (cell.into(), after)
        });
        cells.push(cell);
        at = text.len() - after.len();
        match after.bytes().next() {
            Some(next) if next == separator => at += 1,
            None if !is_all => return Err(Open),
            _ => return Ok((cells, at)),
        }
    }
}

/// The cell that goes on `inside` its opening quote, if it is soundly closed, and what follows it.
fn quoted_cell(
    inside: &str,
    separator: u8,
    has_escapes: bool,
    is_all: bool,
) -> Result<Option<(Cow<'_, str>, &str)>, Open> {
    let mut end = 0;
    loop {
        // Text between tabs is seldom quoted, and may have a quotation mark as its first token.
        let is_token = separator == b'\t' && end == 0 && inside.starts_with([' ', '\t', '/', '_']);
        let within = if is_token { split_at_byte(inside, b'\n').0 } else { inside };
        let Some(quote) = memchr::memchr(b'"', &within.as_bytes()[end..]) else {
            return if is_all || is_token { Ok(None) } else { Err(Open) };
        };
        end += quote;
        match (&inside.as_bytes()[..end], &inside.as_bytes()[end + 1..]) {
            ([.., b'\\'], _) if has_escapes => end += 1,
            (_, [b'"', ..]) => end += 2,
            _ if is_token && end > 1 => return Ok(None),
            _ => break,
        }
    }
    let is_padding = |it: char| it == ' ' || it == '\t' && separator != b'\t';
    let (cell, after) = (&inside[..end], inside[end + 1..].trim_start_matches(is_padding));
    let cell = if !has_escapes && cell.contains('"') {
        cell.replace("\"\"", "\"").into()
    } else {
        cell.into()
    };
    let is_sound =
        after.bytes().next().is_none_or(|next| [separator, b'\n', b'\r'].contains(&next));
    Ok(is_sound.then_some((cell, after)))
}
