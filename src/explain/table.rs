//! Text in aligned columns.

use std::io::{self, Write};
use std::ops::Range;

use unicode_width::UnicodeWidthStr;

/// Rows under a heading. Rows past a limit are only counted, and cost nothing to format.
pub(super) struct Table {
    rows: Vec<Vec<String>>,
    max_rows: usize,
    hidden: usize,
}

impl Table {
    pub(super) fn new(heading: &[&str], max_rows: usize) -> Table {
        let mut table = Table { rows: vec![Vec::new()], max_rows, hidden: 0 };
        table.set_heading(heading);
        table
    }

    pub(super) fn set_heading(&mut self, heading: &[&str]) {
        self.rows[0] = heading.iter().map(|&title| title.to_owned()).collect();
    }

    pub(super) fn push(&mut self, row: impl FnOnce() -> Vec<String>) {
        if self.rows.len() <= self.max_rows {
            self.rows.push(row());
        } else {
            self.hidden += 1;
        }
    }

    pub(super) fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        if self.rows.len() > 1 {
            let widths = column_widths(&self.rows);
            for row in &self.rows {
                let cells = row.iter().zip(&widths).filter(|(_, width)| **width > 0);
                let cells: Vec<String> = cells.map(|(cell, &width)| padded(cell, width)).collect();
                writeln!(out, "{}", cells.join("  ").trim_end())?;
            }
        }
        match self.hidden {
            0 => Ok(()),
            hidden => writeln!(out, "... and {hidden} more; --rows shows more"),
        }
    }
}

pub(super) fn column_widths(rows: &[Vec<String>]) -> Vec<usize> {
    let columns = rows.iter().map(Vec::len).max().unwrap_or(0);
    let width = |column: usize| {
        rows.iter().filter_map(|row| row.get(column)).map(|cell| cell.width()).max()
    };
    (0..columns).map(|column| width(column).unwrap_or(0)).collect()
}

pub(super) fn padded(text: &str, width: usize) -> String {
    text.to_owned() + &" ".repeat(width.saturating_sub(text.width()))
}

/// The words on one line, and on the next the number of each gap. A gap is three columns wide, as
/// between the cells of the CKY table.
pub(super) fn write_ruler(
    words: &[impl AsRef<str>],
    indent: usize,
    out: &mut dyn Write,
) -> io::Result<()> {
    let (mut above, mut below) = (" ".repeat(indent + 2), " ".repeat(indent));
    for (gap, word) in words.iter().map(AsRef::as_ref).enumerate() {
        above += &padded(word, word.width() + 3);
        below += &padded(&gap.to_string(), word.width() + 3);
    }
    writeln!(out, "{}\n{below}{}", above.trim_end(), words.len())
}

/// The first `max` of `parts` with `gap` between, and `...` if there are more.
pub(super) fn first_few(mut parts: impl Iterator<Item = String>, max: usize, gap: &str) -> String {
    let mut shown: Vec<String> = parts.by_ref().take(max).collect();
    shown.extend(parts.next().map(|_| "...".to_owned()));
    shown.join(gap)
}

pub(super) fn span_text(span: &Range<usize>) -> String {
    format!("{}-{}", span.start, span.end)
}

/// A probability to five significant digits, from its natural log, however small it is.
pub(super) fn probability(log: f64) -> String {
    if !log.is_finite() {
        return if log < 0.0 { "0" } else { "inf" }.into();
    }
    // The small offset keeps a power of ten from printing as ten times the one before.
    let exponent = (log / std::f64::consts::LN_10 + 3e-6).floor();
    let digits = ((log - exponent * std::f64::consts::LN_10).exp() * 1e4).round();
    if (-4.0..=4.0).contains(&exponent) {
        (digits / 10_f64.powi(4 - exponent as i32)).to_string()
    } else {
        format!("{}e{exponent}", digits / 1e4)
    }
}

/// `, probability 0.25`, to end a caption; nothing where the grammar has no weights.
pub(super) fn scored(log: Option<f64>) -> String {
    log.map_or(String::new(), |log| format!(", probability {}", probability(log)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn probabilities_print_short_and_never_underflow() {
        let shown = [1.0, 0.1, 0.0015876, 0.999_999_9, 2.0 / 3.0, 3e-5, 0.0]
            .map(|p: f64| probability(p.ln()));
        assert_eq!(shown, ["1", "0.1", "0.0015876", "1", "0.66667", "3e-5", "0"]);
        assert_eq!(probability(2.5_f64.ln() - 1000.0 * std::f64::consts::LN_10), "2.5e-1000");
    }
}
