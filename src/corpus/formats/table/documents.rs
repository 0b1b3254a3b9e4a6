//! Tables that have a document in each row.

use std::borrow::Cow;

use super::cells::Splitter;
use super::grid::Grid;
use super::rows::is_rule;
use crate::corpus::formats::records::Fields;
use crate::corpus::item::{Item, Items};
use crate::corpus::options::InputFormat;
use crate::corpus::reading::{LineReader, Reading, Sample, place_of};

#[derive(Clone)]
struct Documents {
    splitter: Splitter,
    /// The header row, which files joined with `cat` repeat.
    header: Option<String>,
    names: Vec<String>,
    fields: Fields,
}

/// The reading of a table with this `header` and its names, or with none, if a column has text.
pub(super) fn reading(
    grid: &Grid,
    header: Option<(&str, &[String])>,
    sample: &Sample,
) -> Result<Option<Reading>, String> {
    let numbers = || grid.columns().map(|column| (column + 1).to_string()).collect();
    let names: Vec<String> = header.map_or_else(numbers, |(_, names)| names.to_vec());
    let cells = |column| {
        grid.rows.iter().filter_map(|row: &Vec<Cow<str>>| row.get(column).cloned()).collect()
    };
    let columns = Vec::from_iter(names.iter().cloned().zip(grid.columns().map(cells)));
    Ok(Fields::find(&columns, sample.options)?.map(|fields| {
        let header = header.map(|(line, _)| line.trim_ascii().to_owned());
        let reader = Documents { splitter: grid.splitter, header, names, fields: fields.clone() };
        fields.describe(Reading::of_lines(InputFormat::Text, reader), "row")
    }))
}

impl LineReader for Documents {
    fn line(&mut self, number: u64, row: &str, out: &mut Items) {
        let bare = row.trim_start_matches('\u{feff}').trim_ascii();
        if self.header.as_deref() == Some(bare) || is_rule(bare) && bare.contains('|') {
            return out.annotation(row);
        }
        let mut cells = self.splitter.split(row);
        if cells.iter().all(|cell| cell.trim().is_empty()) {
            return;
        }
        let width = self.splitter.width;
        if cells.iter().skip(width).all(|cell| cell.trim().is_empty()) {
            cells.truncate(width);
        }
        let value_of =
            |name: &str| cells.get(place_of(&self.names, name)?).map(|cell| Cow::from(&**cell));
        let document = self.fields.document(value_of);
        let Some(text) = place_of(&self.names, &self.fields.text).filter(|_| cells.len() == width)
        else {
            let reason = format!("bad row: {} cells, but the table has {width}", cells.len());
            return out.fail(number, reason, row, document);
        };
        let id = document.id.clone();
        out.push(number, Item::Document(document));
        for column in (0..width).filter(|&column| column != text) {
            self.fields.leave(number, &self.names[column], &cells[column], None, out);
        }
        self.fields.push_text(number, id, cells.swap_remove(text).into(), out);
    }

    fn extent(&self, text: &str, end: usize, is_all: bool) -> Option<usize> {
        self.splitter.extent(text, end, is_all)
    }
}
