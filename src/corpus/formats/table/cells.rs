//! Splitting a table's row into cells.
//!
//! Corpora are often written with no quoting, though `"` and `,` are words in them. So a row is
//! read as CSV where that gives the table's width, and as it stands where that does.

use std::borrow::Cow;

use smallvec::SmallVec;

use crate::corpus::formats::literal::Value;
use crate::corpus::formats::{fields, split_at_byte};

pub(in crate::corpus) type Cells<'a> = SmallVec<[Cow<'a, str>; 12]>;

pub(super) type PlainCells<'a> = SmallVec<[&'a str; 16]>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::corpus) enum Separator {
    /// Each one starts a cell, which may be empty or quoted.
    Byte(u8),
    /// Runs of tabs, or of spaces in a row with no tab.
    Space,
    /// The row is a Python tuple.
    Tuple,
}

impl Separator {
    /// The cells of a whole row, or `None` if it ends inside quotes.
    pub(in crate::corpus) fn split(self, row: &str) -> Option<Cells<'_>> {
        match self {
            Separator::Byte(byte) => split_quoted(row, byte),
            Separator::Space => Some(fields(row).map(Cow::from).collect()),
            Separator::Tuple => {
                let tuple = Value::parse(row).ok();
                let items = tuple.as_ref().and_then(Value::items).unwrap_or_default().iter();
                Some(
                    items.map(|item| item.scalar().unwrap_or_default().to_owned().into()).collect(),
                )
            }
        }
    }

    /// A quick [`Separator::split`] for the usual row, which has `width` cells and no quote inside
    /// one. False for any other. Between spaces, it takes no more than `most` cells.
    #[inline]
    pub(super) fn split_plain<'a>(
        self,
        row: &'a str,
        (width, most): (usize, usize),
        cells: &mut PlainCells<'a>,
    ) -> bool {
        let separator = match self {
            Separator::Byte(byte) => byte,
            Separator::Space => {
                fields(row).take(most).for_each(|cell| cells.push(cell));
                return true;
            }
            Separator::Tuple => return false,
        };
        let mut rest = row;
        loop {
            let (cell, after) = match rest.as_bytes() {
                [b'"', ..] if separator != b'\t' => match split_at_byte(&rest[1..], b'"') {
                    (_, "") => return false,
                    (cell, after) => (cell, &after[1..]),
                },
                [b'"' | b' ', ..] => return false,
                _ => {
                    let (cell, after) = split_at_byte(rest, separator);
                    (cell.trim_ascii(), after)
                }
            };
            cells.push(cell);
            match after.bytes().next() {
                Some(byte) if byte == separator => rest = &after[1..],
                next => return next.is_none() && cells.len() == width,
            }
        }
    }

    /// Like [`Separator::split`], but it tries other readings to get `width` cells.
    pub(in crate::corpus) fn split_to(self, row: &str, width: usize) -> Option<Cells<'_>> {
        let cells = self.split(row);
        let Separator::Byte(byte) = self else { return cells };
        if cells.as_ref().is_some_and(|cells| cells.len() == width) {
            return cells;
        }
        let mut plain: Cells =
            row.split(char::from(byte)).map(|cell| cell.trim_ascii().into()).collect();
        // A lone quote in the last cell opens it, unless an earlier one shows that none is quoted.
        let has_quote_word = plain.iter().rev().skip(1).any(|cell| cell == "\"");
        if cells.is_none() && byte != b'\t' && !has_quote_word || row.contains('\n') {
            return cells;
        }
        if byte == b'\t' && plain.len() == 1 && fields(row).count() == width {
            return Some(fields(row).map(Cow::from).collect());
        }
        while plain.len() > width {
            let pair = plain.windows(2).position(|pair| pair.iter().all(|cell| cell.is_empty()));
            let place =
                if byte == b'\t' { plain.iter().rposition(|it| it.is_empty()) } else { pair };
            let Some(place) = place.filter(|_| plain.len() <= 4 * width) else { break };
            plain.remove(place);
            if byte != b'\t' {
                // An unquoted separator that is a word leaves two empty cells.
                plain[place] = char::from(byte).to_string().into();
            }
        }
        let is_plain =
            plain.len() == width && (has_quote_word || cells.is_none() || !row.contains('"'));
        if is_plain { Some(plain) } else { cells }
    }
}

fn split_quoted(row: &str, separator: u8) -> Option<Cells<'_>> {
    let mut cells = Cells::new();
    let mut rest = row;
    loop {
        rest = rest.trim_start_matches(' ');
        let (cell, after) = match quoted_cell(rest, separator)? {
            Some(found) => found,
            None => {
                let end = rest.bytes().position(|byte| byte == separator).unwrap_or(rest.len());
                (rest[..end].trim_ascii().into(), &rest[end..])
            }
        };
        cells.push(cell);
        let Some(after) = after.get(1..) else { return Some(cells) };
        rest = after;
    }
}

/// The quoted cell that `text` begins with, if it does, and what follows. `None` if it is not closed.
fn quoted_cell(text: &str, separator: u8) -> Option<Option<(Cow<'_, str>, &str)>> {
    let Some(inside) = text.strip_prefix('"') else { return Some(None) };
    // Text between tabs is seldom quoted, and may begin with a quotation mark as a token.
    let is_token = inside.starts_with([' ', '/', '_']) && !inside[1..].starts_with('"');
    if separator == b'\t' && is_token {
        return Some(None);
    }
    let mut end = inside.find('"')?;
    while inside[end..].starts_with("\"\"") {
        end += 2 + inside[end + 2..].find('"')?;
    }
    let (cell, after) = (&inside[..end], inside[end + 1..].trim_start_matches(' '));
    let after = if after.trim_ascii().is_empty() && separator != b'\t' { "" } else { after };
    let cell = if cell.contains('"') { cell.replace("\"\"", "\"").into() } else { cell.into() };
    Some(after.bytes().next().is_none_or(|byte| byte == separator).then_some((cell, after)))
}

/// Joins the lines of a row whose quoted cell holds line ends.
#[derive(Clone, Debug, Default)]
pub(in crate::corpus) struct OpenRow {
    pub(in crate::corpus) first_line: u64,
    pub(in crate::corpus) text: String,
}

impl OpenRow {
    /// Adds a line, and gives the row if that closes its quotes.
    pub(in crate::corpus) fn add(&mut self, number: u64, line: &str) -> Option<String> {
        let is_first = self.text.is_empty();
        if is_first {
            self.first_line = number;
        } else {
            self.text.push('\n');
        }
        self.text.push_str(line);
        let is_odd = line.bytes().filter(|&byte| byte == b'"').count() % 2 == 1;
        (!is_first && is_odd).then(|| std::mem::take(&mut self.text))
    }
}
