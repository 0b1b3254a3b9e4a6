//! The columns of stats.csv, which `treemill stats`, Python and Spark share.

use std::io::{self, Write};
use std::ops::Range;

use super::{CsvWriter, LOG_PLACES, PLACES};
use crate::analysis::{Cell, Measures, Shape};
use crate::options::Choice;
use crate::parser::{Parse, TreeCount};

/// The columns that come only when asked for.
#[derive(Clone, Copy, Debug, Default)]
#[allow(missing_docs, reason = "each is named after its column")]
pub struct StatsColumns {
    pub parses: bool,
    pub log_inside: bool,
    pub measures: bool,
    /// `start_char` and `end_char`.
    pub offsets: bool,
    pub effort: bool,
}

/// What one row describes.
#[derive(Default)]
pub struct StatsRow<'a> {
    /// The sentence's number, file, line and id. Python has none of them.
    pub place: (u64, &'a str, u64, Option<&'a str>),
    /// Of the parse's tree.
    pub shape: Shape,
    /// Of the same tree, where they are asked for.
    pub measures: Measures,
    /// The sentence's share of the parsing time.
    pub micros: u64,
    /// Where the sentence stands in its document, if it came as text.
    pub chars: Option<Range<usize>>,
}

/// One cell. `None` is an empty one.
pub enum Stat<'a> {
    /// A count or a position.
    Integer(u64),
    /// A number, and the decimal places that CSV gives it.
    Decimal(Option<f64>, u32),
    /// A name or a message.
    Text(Option<&'a str>),
    /// A number of any size.
    Trees(Option<&'a TreeCount>),
}

impl<'a> From<Cell<'a>> for Stat<'a> {
    fn from(cell: Cell<'a>) -> Stat<'a> {
        match cell {
            Cell::Integer(value) => Stat::Integer(value),
            Cell::Decimal(value) => Stat::Decimal(value, PLACES),
            Cell::Text(text) => Stat::Text(Some(text)),
        }
    }
}

impl StatsColumns {
    /// Gives each column's name and cell, in order. A new column is a line at the end of this.
    pub fn each(self, row: &StatsRow, parse: &Parse, mut put: impl FnMut(&'static str, Stat)) {
        use Stat::{Decimal, Integer, Text, Trees};
        let (&StatsRow { place: (sentence, file, line, id), shape, .. }, count) =
            (row, |count: usize| Integer(count as u64));
        put("sentence", Integer(sentence));
        put("file", Text(Some(file)));
        put("line", Integer(line));
        put("id", Text(id));
        put("tokens", count(shape.tokens));
        put("status", Text(Some(parse.status.name())));
        put("reason", Text(parse.reason.as_deref()));
        put("fragments", count(shape.fragments));
        put("coverage", Decimal(shape.coverage, PLACES));
        put("log_prob", Decimal(parse.log_prob, LOG_PLACES));
        put("confidence", Decimal(parse.confidence.map(f64::from), PLACES));
        put("depth", count(shape.depth));
        put("constituents", count(shape.constituents));
        put("unknown_words", count(parse.unknown_words.len()));
        put("unknown_tags", count(parse.unknown_tags.len()));
        put("chart_items", Integer(parse.chart_items));
        put("micros", Integer(row.micros));
        if self.parses {
            put("parses", Trees(parse.parses.as_ref()));
        }
        if self.log_inside {
            put("log_inside", Decimal(parse.log_inside, LOG_PLACES));
        }
        if self.measures {
            let cells = Measures::COLUMNS.into_iter().zip(row.measures.cells());
            cells.for_each(|(name, cell)| put(name, cell.into()));
        }
        if self.offsets {
            put("start_char", row.chars.as_ref().map_or(Text(None), |chars| count(chars.start)));
            put("end_char", row.chars.as_ref().map_or(Text(None), |chars| count(chars.end)));
        }
        if self.effort {
            put("effort", Text(parse.effort.map(Choice::name)));
        }
    }

    pub(crate) fn header(self) -> Vec<&'static str> {
        let mut header = Vec::new();
        self.each(&StatsRow::default(), &Parse::default(), |name, _| header.push(name));
        header
    }

    /// Writes the cells of the columns that are `wanted`.
    pub(crate) fn write_row(
        self,
        csv: &mut CsvWriter<impl Write>,
        row: &StatsRow,
        parse: &Parse,
        wanted: impl Fn(&str) -> bool,
    ) -> io::Result<()> {
        self.each(row, parse, |name, stat| _ = wanted(name).then(|| csv.stat(stat)));
        csv.end_row()
    }
}
