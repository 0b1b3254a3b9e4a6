//! Arrow's buffers, read and written here so that Spark's rows never become Python objects.

use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict};
use treemill::binding::Stat;

use crate::errors::Error;
use crate::input::{Input, ReadSentence, SentenceBuilder};
use crate::result::ParseResult;

/// The offsets of a column of strings or lists, in 64 bits, and a byte for each row: 0 if it is null.
#[derive(FromPyObject)]
struct Rows<'py>(Bound<'py, PyBytes>, Bound<'py, PyBytes>);

/// A column of lists of strings: its rows, their strings, and the bytes of those.
#[derive(FromPyObject)]
pub struct Lists<'py>(Rows<'py>, Rows<'py>, Bound<'py, PyBytes>);

fn misfit() -> PyErr {
    Error::new_err("internal error: Arrow's buffers do not fit one another")
}

impl Rows<'_> {
    fn get(&self, row: usize) -> PyResult<Option<std::ops::Range<usize>>> {
        let (offsets, _) = self.0.as_bytes().as_chunks();
        match (self.1.as_bytes().get(row), offsets.get(row..row + 2)) {
            (Some(0), _) => Ok(None),
            (Some(_), Some(&[start, end])) => {
                Ok(Some(u64::from_ne_bytes(start) as usize..u64::from_ne_bytes(end) as usize))
            }
            _ => Err(misfit()),
        }
    }
}

impl Lists<'_> {
    fn get(&self, row: usize) -> PyResult<Option<Vec<Option<&[u8]>>>> {
        let bytes = |span| self.2.as_bytes().get(span).ok_or_else(misfit);
        let string = |place| self.1.get(place)?.map(bytes).transpose();
        self.0.get(row)?.map(|places| places.map(string).collect()).transpose()
    }
}

fn sentence(words: Option<&[Option<&[u8]>]>, tags: &[Option<&[u8]>]) -> Input {
    let words = words.ok_or("no sentence: its tokens are null")?;
    if !tags.is_empty() && tags.len() != words.len() {
        let (tags, tokens) = (tags.len(), words.len());
        return Err(format!("tags do not match tokens: {tags} tags for {tokens} tokens"));
    }
    let mut sentence = SentenceBuilder::new(words.len());
    for (place, word) in words.iter().enumerate() {
        let word = word.ok_or_else(|| format!("empty word: token {}", place + 1))?;
        let tag = tags.get(place).copied().flatten().unwrap_or_default();
        sentence.push(str::from_utf8(word).ok(), str::from_utf8(tag).ok())?;
    }
    Ok(sentence.finish())
}

/// A sentence for each row, which `parse_many` takes as it is.
#[pyfunction]
#[pyo3(name = "_read_arrow")]
pub fn read_arrow(words: Lists<'_>, tags: Option<Lists<'_>>) -> PyResult<Vec<ReadSentence>> {
    let read = |row| {
        let tags = tags.as_ref().map(|tags| tags.get(row)).transpose()?.flatten();
        Ok(ReadSentence(sentence(words.get(row)?.as_deref(), &tags.unwrap_or_default())))
    };
    (0..words.0.1.as_bytes().len()).map(read).collect()
}

/// The buffers of one column.
#[derive(Default)]
struct Column {
    rows: usize,
    validity: Vec<u8>,
    /// Where each string ends, in 64 bits. Numbers have none.
    ends: Vec<u8>,
    values: Vec<u8>,
}

impl Column {
    fn push(&mut self, stat: Stat) {
        let is_valid = match stat {
            Stat::Integer(value) => {
                self.values.extend(value.to_ne_bytes());
                true
            }
            Stat::Decimal(value, _) => {
                self.values.extend(value.unwrap_or_default().to_ne_bytes());
                value.is_some()
            }
            Stat::Text(text) => {
                self.values.extend(text.unwrap_or_default().as_bytes());
                self.ends.extend((self.values.len() as u64).to_ne_bytes());
                text.is_some()
            }
            Stat::Trees(count) => {
                return self.push(Stat::Text(count.map(ToString::to_string).as_deref()));
            }
        };
        self.validity.resize(self.rows / 8 + 1, 0);
        self.validity[self.rows / 8] |= u8::from(is_valid) << (self.rows % 8);
        self.rows += 1;
    }
}

/// By name, the buffers of the results' trees and statistics, in the order that Arrow lists them.
/// There is one result at least.
#[pyfunction]
#[pyo3(name = "_write_arrow")]
pub fn write_arrow<'py>(
    py: Python<'py>,
    results: Vec<Bound<'py, ParseResult>>,
) -> PyResult<Bound<'py, PyDict>> {
    let mut columns: Vec<(&str, Column)> = Vec::new();
    for result in &results {
        let mut place = 0;
        result.get().for_each_cell(|name, stat| {
            if place == columns.len() {
                columns.push((name, Column::default()));
            }
            columns[place].1.push(stat);
            place += 1;
        });
    }
    let named = PyDict::new(py);
    for (name, Column { validity, ends, values, .. }) in columns {
        let offsets = (!ends.is_empty()).then(|| [&[0; 8], &ends[..]].concat());
        let buffers = [Some(validity), offsets, Some(values)].into_iter().flatten();
        named.set_item(name, buffers.map(|bytes| PyBytes::new(py, &bytes)).collect::<Vec<_>>())?;
    }
    Ok(named)
}
