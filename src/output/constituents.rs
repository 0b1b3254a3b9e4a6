//! constituents.csv: one row for each match of a label or pattern.

use std::io;

use super::{CsvWriter, Parsed};
use crate::analysis::Extractor;

pub(super) fn header(extractor: &Extractor) -> impl Iterator<Item = String> {
    ["sentence", "id", "status"].map(String::from).into_iter().chain(extractor.columns())
}

pub(super) fn write_rows(
    csv: &mut CsvWriter<Vec<u8>>,
    item: &Parsed,
    extractor: &Extractor,
) -> io::Result<()> {
    if item.sentence.is_empty() {
        return Ok(());
    }
    extractor.for_each_row(&item.parse.tree, |cells| {
        csv.integer(item.number).text(item.id.unwrap_or_default());
        csv.verbatim(item.parse.status.name()).cells(cells).end_row()
    })
}
