//! CSV in which users' text stays text.

use std::io::{self, Write};

use super::Stat;
use crate::analysis::Cell;

/// Writes rows cell by cell.
pub(crate) struct CsvWriter<W: Write> {
    csv: csv::Writer<W>,
    cell: String,
    row: csv::ByteRecord,
}

/// The formula guard: a spreadsheet would run a cell that starts with one of these, or drop its `'`.
fn needs_guard(text: &str) -> bool {
    matches!(text.as_bytes().first(), Some(b'=' | b'+' | b'-' | b'@' | b'\''))
}

/// The text that a cell was written for.
pub(crate) fn unguard(cell: &str) -> &str {
    cell.strip_prefix('\'').unwrap_or(cell)
}

/// Keeps the kind of a system error, so that a closed pipe is still known as one.
fn csv_to_io(error: csv::Error) -> io::Error {
    let message = error.to_string();
    match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        _ => io::Error::other(message),
    }
}

/// Appends `value` with exactly `places` decimals (1 to 9), several times faster than `format!`.
fn push_decimal(value: f64, places: u32, out: &mut String) {
    let scale = 10u64.pow(places);
    let scaled = value.abs() * scale as f64 + 0.5;
    if !scaled.is_finite() || scaled >= 1e18 {
        return out.push_str(&format!("{value:.0$}", places as usize));
    }
    let scaled = scaled as u64;
    let mut digits = itoa::Buffer::new();
    out.extend((value < 0.0 && scaled > 0).then_some('-'));
    out.push_str(digits.format(scaled / scale));
    out.push('.');
    out.push_str(&digits.format(scale + scaled % scale)[1..]);
}

impl<W: Write> CsvWriter<W> {
    /// It buffers what it writes: end with [`CsvWriter::finish`].
    pub(crate) fn new(out: W) -> CsvWriter<W> {
        CsvWriter {
            csv: csv::Writer::from_writer(out),
            cell: String::new(),
            row: Default::default(),
        }
    }

    /// A cell as it is: a number that is already text, or a name of our own.
    pub(crate) fn verbatim(&mut self, cell: &str) -> &mut Self {
        self.row.push_field(cell.as_bytes());
        self
    }

    fn built(&mut self, build: impl FnOnce(&mut String)) -> &mut Self {
        let mut cell = std::mem::take(&mut self.cell);
        cell.clear();
        build(&mut cell);
        self.verbatim(&cell);
        self.cell = cell;
        self
    }

    /// A cell of text, under the formula guard.
    pub(crate) fn text(&mut self, text: &str) -> &mut Self {
        if needs_guard(text) {
            self.built(|cell| cell.extend(["'", text]))
        } else {
            self.verbatim(text)
        }
    }

    pub(crate) fn integer(&mut self, value: impl itoa::Integer) -> &mut Self {
        self.verbatim(itoa::Buffer::new().format(value))
    }

    /// A number with `places` decimals, or an empty cell.
    pub(crate) fn decimal(&mut self, value: Option<f64>, places: u32) -> &mut Self {
        self.built(|cell| value.into_iter().for_each(|value| push_decimal(value, places, cell)))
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

    pub(crate) fn cells(&mut self, cells: &[Cell]) -> &mut Self {
        cells.iter().fold(self, |csv, &cell| csv.stat(cell.into()))
    }

    pub(crate) fn end_row(&mut self) -> io::Result<()> {
        let written = self.csv.write_byte_record(&self.row);
        self.row.clear();
        written.map_err(csv_to_io)
    }

    /// A whole row of text, such as the header.
    pub(crate) fn row(&mut self, cells: impl IntoIterator<Item: AsRef<str>>) -> io::Result<()> {
        for cell in cells {
            self.text(cell.as_ref());
        }
        self.end_row()
    }

    /// Writes what is still buffered, and gives the writer back.
    pub(crate) fn finish(self) -> io::Result<W> {
        self.csv.into_inner().map_err(|error| error.into_error())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_is_guarded_and_quoted_and_numbers_are_not() {
        let mut csv = CsvWriter::new(Vec::new());
        csv.text("=1+1").text("'s").text("-a,\"b\"").text("x\ry").text("a=b").integer(-3);
        csv.decimal(Some(-1.5), 2).decimal(None, 2).end_row().unwrap();
        let written = String::from_utf8(csv.finish().unwrap()).unwrap();
        assert_eq!(written, "'=1+1,''s,\"'-a,\"\"b\"\"\",\"x\ry\",a=b,-3,-1.50,\n");
    }

    #[test]
    fn decimals_round_and_pad() {
        let cases = [
            (0.0, "0.000"),
            (-0.0001, "0.000"),
            (0.9996, "1.000"),
            (-12.0074, "-12.007"),
            (1e20, "100000000000000000000.000"),
            (f64::NEG_INFINITY, "-inf"),
        ];
        for (value, expected) in cases {
            let mut text = String::new();
            push_decimal(value, 3, &mut text);
            assert_eq!(text, expected);
        }
    }
}
