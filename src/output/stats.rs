//! The columns of stats.csv, which `treemill stats`, Python and Spark share.

use std::ops::Range;

use super::table::Table;
use super::{LOG_PLACES, PLACES, Parsed, Renderer, Rows};
use crate::analysis::{Cell, Measures, Shape};
use crate::options::Choice;
use crate::parser::{Parse, TreeCount};
use crate::tree::HeadRules;

pub(super) const TABLE: Table = Table {
    name: "stats.csv",
    header: Some(|renderer, out| out.texts(renderer.stats.header()).end_row()),
    rows,
};

fn rows(renderer: &Renderer, item: &Parsed, out: &mut Rows) -> Result<(), String> {
    let row = renderer.stats.row(item, renderer.extractor.heads());
    renderer.stats.write_cells(out, &row, &item.parse, |_| true).end_row();
    Ok(())
}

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

impl From<Cell> for Stat<'_> {
    fn from(cell: Cell) -> Self {
        match cell {
            Cell::Integer(value) => Stat::Integer(value),
            Cell::Decimal(value) => Stat::Decimal(value, PLACES),
            Cell::Empty => Stat::Text(None),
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

    pub(crate) fn row<'a>(self, item: &Parsed<'a>, heads: &HeadRules) -> StatsRow<'a> {
        let tree = &item.parse.tree;
        StatsRow {
            place: (item.number, item.file, item.line, item.id),
            shape: Shape { tokens: item.tokens, ..Shape::of(tree) },
            measures: if self.measures {
                Measures::with_heads(tree, heads)
            } else {
                Default::default()
            },
            micros: item.time.as_micros() as u64,
            chars: item.sentence.char_span(0..item.sentence.len()),
        }
    }

    /// Writes the cells of the columns whose places are `wanted`.
    pub(crate) fn write_cells<'r>(
        self,
        out: &'r mut Rows,
        row: &StatsRow,
        parse: &Parse,
        wanted: impl Fn(usize) -> bool,
    ) -> &'r mut Rows {
        let mut places = 0..;
        self.each(row, parse, |_, stat| {
            _ = places.next().is_some_and(&wanted).then(|| out.stat(stat))
        });
        out
    }
}
