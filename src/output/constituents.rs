//! constituents.csv: one row for each match of a label or pattern.

use std::io;

use super::{CsvWriter, Parsed};
use crate::analysis::{Cell, Extractor};

pub(super) fn header(extractor: &Extractor, has_offsets: bool) -> impl Iterator<Item = String> {
    let offsets =
        ["start_char", "end_char"].map(String::from).into_iter().filter(move |_| has_offsets);
    ["sentence", "id", "status"]
        .map(String::from)
        .into_iter()
        .chain(extractor.columns())
        .chain(offsets)
}

pub(super) fn write_rows(
    csv: &mut CsvWriter<Vec<u8>>,
    item: &Parsed,
    extractor: &Extractor,
    has_offsets: bool,
) -> io::Result<()> {
    if item.sentence.is_empty() {
        return Ok(());
    }
    extractor.for_each_row(&item.parse.tree, Some(item.sentence), |node, cells| {
        csv.integer(item.number).text(item.id.unwrap_or_default());
        csv.verbatim(item.parse.status.name()).cells(cells);
        if has_offsets {
            let chars = item.sentence.char_span(node.span()).map(|chars| [chars.start, chars.end]);
            csv.cells(
                &chars.map_or([Cell::Text(""); 2], |ends| ends.map(|at| Cell::Integer(at as u64))),
            );
        }
        csv.end_row()
    })
}
