//! stats.csv: one row a sentence.

use std::io;

use super::{CsvWriter, LOG_PLACES, PLACES, Parsed};
use crate::analysis::{Measures, Shape};
use crate::tree::HeadRules;

const COLUMNS: [&str; 17] = [
    "sentence",
    "file",
    "line",
    "id",
    "tokens",
    "status",
    "reason",
    "fragments",
    "coverage",
    "log_prob",
    "confidence",
    "depth",
    "constituents",
    "unknown_words",
    "unknown_tags",
    "chart_items",
    "micros",
];

/// The columns that come only when asked for.
#[derive(Clone, Copy, Debug)]
pub(crate) struct StatsColumns {
    pub(crate) parses: bool,
    pub(crate) log_inside: bool,
    pub(crate) measures: bool,
}

impl StatsColumns {
    pub(super) fn header(self) -> Vec<&'static str> {
        let mut header = COLUMNS.to_vec();
        header.extend(self.parses.then_some("parses"));
        header.extend(self.log_inside.then_some("log_inside"));
        header.extend(Measures::COLUMNS.iter().filter(|_| self.measures));
        header
    }

    pub(super) fn write_row(
        self,
        csv: &mut CsvWriter<Vec<u8>>,
        item: &Parsed,
        heads: &HeadRules,
    ) -> io::Result<()> {
        let parse = &item.parse;
        let shape = Shape::of(&parse.tree);
        csv.integer(item.number).text(item.file).integer(item.line);
        csv.text(item.id.unwrap_or_default()).integer(item.sentence.len());
        csv.verbatim(parse.status.name()).text(parse.reason.as_deref().unwrap_or_default());
        csv.integer(shape.fragments).decimal(shape.coverage, PLACES);
        csv.decimal(parse.log_prob, LOG_PLACES);
        csv.decimal(parse.confidence.map(f64::from), PLACES);
        csv.integer(shape.depth).integer(shape.constituents);
        csv.integer(parse.unknown_words.len()).integer(parse.unknown_tags.len());
        csv.integer(parse.chart_items).integer(item.time.as_micros() as u64);
        if self.parses {
            csv.verbatim(&parse.parses.as_ref().map(ToString::to_string).unwrap_or_default());
        }
        if self.log_inside {
            csv.decimal(parse.log_inside, LOG_PLACES);
        }
        if self.measures {
            csv.cells(&Measures::with_heads(&parse.tree, heads).cells());
        }
        csv.end_row()
    }
}
