//! The compiled part of `treemill.open_run`.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use pyo3::prelude::*;
use treemill::binding::{RunCursor, RunPart};

use crate::errors::exception;
use crate::messages::forward_log;
use crate::result::ParseResult;

/// The number of sentences before it, its file, its id and the values of its fields.
type Document = (u64, String, Option<String>, Vec<Option<String>>);

type Part = (u64, Vec<Document>, Vec<ParseResult>);

/// Goes once through a run.
#[pyclass(frozen, module = "treemill._treemill", name = "_RunCursor")]
pub struct Cursor(Mutex<RunCursor>);

#[pymethods]
impl Cursor {
    #[new]
    fn new(folder: PathBuf, has_trees: bool) -> PyResult<Cursor> {
        Ok(Cursor(Mutex::new(RunCursor::open(&folder, has_trees).map_err(exception)?)))
    }

    /// The run's settings as JSON, and the names of its fields.
    #[staticmethod]
    fn describe(folder: PathBuf) -> PyResult<(String, Vec<String>)> {
        forward_log();
        RunCursor::describe(&folder).map_err(exception)
    }

    /// Where the next part ends, its documents, and its results if it reaches the one `wanted`.
    fn next_part(&self, py: Python<'_>, wanted: Option<u64>) -> PyResult<Option<Part>> {
        let next = || self.0.lock().unwrap_or_else(PoisonError::into_inner).next_part(wanted);
        Ok(py.detach(next).map_err(exception)?.map(|RunPart { end, documents, parses }| {
            let documents = documents.into_iter().map(|(at, it)| (at, it.file, it.id, it.fields));
            let results = parses.into_iter().map(|(sentence, parse, time)| {
                let source = sentence.offsets().is_some().then(|| Arc::new(sentence));
                ParseResult::new(parse, time).with_source(source)
            });
            (end, documents.collect(), results.collect())
        }))
    }
}
