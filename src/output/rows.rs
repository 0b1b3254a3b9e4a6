//! The text of a table. In CSV, users' text stays text.

use std::fmt::Write;

use super::Stat;
use crate::analysis::Cell;

/// Rows of CSV, written cell by cell. A file of plain lines appends to `text` itself.
#[derive(Default)]
pub(crate) struct Rows {
    pub(crate) text: String,
}

/// The formula guard: a spreadsheet would run such a cell, perhaps after dropping its first
/// character, or else drop its `'`.
fn needs_guard(text: &str) -> bool {
    let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|it| it.is_ascii_digit());
    match text.as_bytes().first() {
        Some(b'-') => !text[1..].splitn(2, '.').all(is_digits),
        first => matches!(first, Some(b'=' | b'+' | b'@' | b'\'' | b'\t' | b'\r' | b'\n')),
    }
}

fn digit(value: u8) -> char {
    char::from(b'0' + value % 16)
}

/// The text that a cell was written for.
pub(crate) fn unguard(cell: &str) -> &str {
    cell.strip_prefix('\'').unwrap_or(cell)
}

/// The ends of the rows in `bytes`, which begin inside a quoted cell if `is_quoted`. Our own rows
/// can be cut several times faster than a CSV reader would.
pub(crate) fn row_ends(bytes: &[u8], mut is_quoted: bool) -> impl Iterator<Item = usize> {
    memchr::memchr2_iter(b'\n', b'"', bytes).filter(move |&at| {
        is_quoted ^= bytes[at] == b'"';
        bytes[at] == b'\n' && !is_quoted
    })
}

impl Rows {
    /// Whether it is time to write the rows out.
    pub(crate) fn is_long(&self) -> bool {
        self.text.len() > 256 << 10
    }

    /// A cell that needs neither quotes nor the guard: a number, or a name of our own.
    #[inline]
    pub(crate) fn verbatim(&mut self, cell: &str) -> &mut Self {
        self.text.push_str(cell);
        self.text.push(',');
        self
    }

    /// A cell of text, under the formula guard.
    pub(crate) fn text(&mut self, text: &str) -> &mut Self {
        // With no early exit, the loop is vectorized.
        let is_special = |byte| matches!(byte, b',' | b'"' | b'\n' | b'\r');
        let needs_quotes = text.bytes().fold(false, |any, byte| any | is_special(byte));
        if !needs_quotes && !needs_guard(text) {
            return self.verbatim(text);
        }
        let quote = if needs_quotes { "\"" } else { "" };
        self.text.extend([quote, if needs_guard(text) { "'" } else { "" }]);
        for part in text.split_inclusive('"') {
            self.text.push_str(part);
            self.text.extend(part.ends_with('"').then_some('"'));
        }
        self.verbatim(quote)
    }

    #[inline]
    pub(crate) fn integer(&mut self, value: impl itoa::Integer + TryInto<u8>) -> &mut Self {
        match value.try_into() {
            // Most are positions in a sentence.
            Ok(small @ ..100) => {
                self.text.push(digit(small / 10));
                self.text.truncate(self.text.len() - usize::from(small < 10));
                self.text.push(digit(small % 10));
                self.verbatim("")
            }
            _ => self.verbatim(itoa::Buffer::new().format(value)),
        }
    }

    /// An empty cell, or a number with exactly `places` decimals (1 to 9), several times faster
    /// than `format!`.
    #[inline]
    pub(crate) fn decimal(&mut self, value: Option<f64>, places: u32) -> &mut Self {
        let Some(value) = value else { return self.verbatim("") };
        let scale = 10u64.pow(places);
        let scaled = value.abs() * scale as f64 + 0.5;
        if !scaled.is_finite() || scaled >= 1e18 {
            // Writing to a string cannot fail.
            let _ = write!(self.text, "{value:.0$}", places as usize);
            return self.verbatim("");
        }
        let scaled = scaled as u64;
        if value < 0.0 && scaled > 0 {
            self.text.push('-');
        }
        self.integer(scaled / scale).text.pop();
        self.text.push('.');
        for place in (0..places).rev() {
            self.text.push(digit((scaled / 10u64.pow(place) % 10) as u8));
        }
        self.verbatim("")
    }

    /// Two cells, which are empty if there is no span.
    pub(crate) fn span(&mut self, span: Option<std::ops::Range<usize>>) -> &mut Self {
        match span {
            Some(span) => self.integer(span.start).integer(span.end),
            None => self.verbatim(","),
        }
    }

    pub(super) fn stat(&mut self, stat: Stat) -> &mut Self {
        match stat {
            Stat::Text(text) => self.text(text.unwrap_or_default()),
            Stat::Integer(value) => self.integer(value),
            Stat::Decimal(value, places) => self.decimal(value, places),
            Stat::Trees(count) => {
                self.verbatim(&count.map(ToString::to_string).unwrap_or_default())
            }
        }
    }

    pub(crate) fn cells(&mut self, cells: impl IntoIterator<Item = Cell>) -> &mut Self {
        cells.into_iter().fold(self, |rows, cell| rows.stat(cell.into()))
    }

    /// Several cells of text, such as the names of columns.
    pub(crate) fn texts(&mut self, cells: impl IntoIterator<Item: AsRef<str>>) -> &mut Self {
        cells.into_iter().fold(self, |rows, cell| rows.text(cell.as_ref()))
    }

    /// Ends a row that has at least one cell.
    pub(crate) fn end_row(&mut self) {
        self.text.pop();
        self.text.push('\n');
    }

    /// A line of JSON.
    pub(crate) fn json(&mut self, value: &impl serde::Serialize) {
        self.text += &serde_json::to_string(value).expect("our lines have only text for keys");
        self.text.push('\n');
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_is_guarded_and_quoted_and_numbers_are_not() {
        let mut rows = Rows::default();
        rows.text("=1+1").text("'s").text("-a,\"b\"").text("x\ry").text("a=b").integer(-3);
        rows.decimal(Some(-1.5), 2).decimal(None, 2).end_row();
        rows.texts(["\t=1", "\r=1", "-42", "-4.2", "-", "-4-2", "-4.2.0"]).end_row();
        let first = "'=1+1,''s,\"'-a,\"\"b\"\"\",\"x\ry\",a=b,-3,-1.50,\n";
        assert_eq!(rows.text, format!("{first}'\t=1,\"'\r=1\",-42,-4.2,'-,'-4-2,'-4.2.0\n"));
    }

    #[test]
    fn decimals_round_and_pad() {
        let cases = [
            (0.0, "0.000,"),
            (-0.0001, "0.000,"),
            (0.9996, "1.000,"),
            (-12.0074, "-12.007,"),
            (1e20, "100000000000000000000.000,"),
            (f64::NEG_INFINITY, "-inf,"),
        ];
        for (value, expected) in cases {
            assert_eq!(Rows::default().decimal(Some(value), 3).text, expected);
        }
    }
}
