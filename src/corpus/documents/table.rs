//! Documents in CSV or TSV with a header: one row each.
//!
//! A cell counts as quoted only if its quoting is sound. The `csv` crate would drop the marks from
//! an unquoted cell such as `"Stop," she said`, which TSV files often have.

use std::borrow::Cow;

use super::buffer::Buffer;
use super::detect::missing_field;
use super::{Record, Records};
use crate::corpus::InputOptions;
use crate::error::Result;

pub(super) fn records(
    mut buffer: Buffer,
    separator: u8,
    options: &InputOptions,
) -> Result<Records> {
    let header = next_row(&mut buffer, separator)?.unwrap_or_default().1;
    let text = column(&header, options.text_field()).ok_or_else(|| {
        buffer.error(missing_field("--text-field", options.text_field(), &header))
    })?;
    let id = column(&header, options.id_field());
    let record = move |(line, mut row): (u64, Vec<String>)| {
        let id = id.and_then(|id| row.get(id)).filter(|id| !id.is_empty()).cloned();
        let (found, wanted) = (row.len(), header.len());
        let text = if found == wanted {
            Ok(row.swap_remove(text))
        } else {
            Err(format!("bad row: {found} cells, but the header has {wanted}"))
        };
        Record { line, id, text }
    };
    let rows = std::iter::from_fn(move || next_row(&mut buffer, separator).transpose());
    Ok(Box::new(rows.map(move |row| row.map(&record))))
}

/// Finds a column by its exact name, or else in any case.
pub(super) fn column(header: &[String], name: &str) -> Option<usize> {
    let is_alike = |found: &String| found.trim().eq_ignore_ascii_case(name);
    header.iter().position(|found| found == name).or_else(|| header.iter().position(is_alike))
}

/// A row of white space, or the end of a Markdown code fence.
pub(super) fn is_filler(row: &[String]) -> bool {
    matches!(row, [cell] if matches!(cell.trim(), "" | "```"))
}

fn next_row(buffer: &mut Buffer, separator: u8) -> Result<Option<(u64, Vec<String>)>> {
    while buffer.skip(|next| matches!(next, '\n' | '\r'))? {
        let line = buffer.line();
        let found = buffer.find(|text, has_ended| row(text, separator, has_ended))?;
        let Some((cells, length)) = found else { break };
        buffer.consume(length);
        if !is_filler(&cells) {
            return Ok(Some((line, cells)));
        }
    }
    Ok(None)
}

/// The first row's cells and its length, or `None` if more text is needed.
pub(super) fn row(text: &str, separator: u8, has_ended: bool) -> Option<(Vec<String>, usize)> {
    let (mut cells, mut at) = (Vec::new(), 0);
    loop {
        let (cell, length) = cell(&text[at..], separator, has_ended)?;
        cells.push(cell.into_owned());
        at += length;
        if text.as_bytes().get(at) != Some(&separator) {
            return Some((cells, at));
        }
        at += 1;
    }
}

fn cell(text: &str, separator: u8, has_ended: bool) -> Option<(Cow<'_, str>, usize)> {
    let bytes = text.as_bytes();
    let mut at = 1;
    while bytes.first() == Some(&b'"') {
        let Some(quote) = memchr::memchr(b'"', &bytes[at..]).map(|found| at + found) else {
            has_ended.then_some(())?;
            break;
        };
        match bytes.get(quote + 1) {
            Some(b'"') => at = quote + 2,
            Some(&next) if ![separator, b'\n', b'\r'].contains(&next) => break,
            None if !has_ended => return None,
            _ => return Some((text[1..quote].replace("\"\"", "\"").into(), quote + 1)),
        }
    }
    let end = memchr::memchr3(separator, b'\n', b'\r', bytes).or(has_ended.then_some(text.len()))?;
    Some((text[..end].into(), end))
}
