//! The iterator that `parse_many` gives. The caller's thread feeds the pool as it takes results.

use std::time::{Duration, Instant};

use pyo3::exceptions::PyException;
use pyo3::prelude::*;
use pyo3::types::PyIterator;
use pyo3::{PyTraverseError, PyVisit};

use crate::errors::{Error, exception};
use crate::input::read_sentence;
use crate::pool::{Batch, Pool};
use crate::result::ParseResult;

/// The longest wait for results, or for a slow source to fill a batch, with no look at Ctrl-C.
const TICK: Duration = Duration::from_millis(50);

/// Results in the order of their sentences.
#[pyclass(module = "treemill")]
pub struct Results {
    /// Until it ends or fails.
    source: Option<Py<PyIterator>>,
    sentences_read: u64,
    /// Until its last result is taken.
    pool: Option<Pool>,
    /// The process that has the pool's threads.
    process: Option<u32>,
    ready: std::vec::IntoIter<ParseResult>,
    /// What the source raised, which waits its turn behind the earlier sentences' results.
    failure: Option<PyErr>,
}

impl Results {
    pub fn new(source: Bound<'_, PyIterator>, pool: Pool) -> Results {
        Results {
            source: Some(source.unbind()),
            sentences_read: 0,
            pool: Some(pool),
            process: None,
            ready: Default::default(),
            failure: None,
        }
    }

    fn was_forked(&self) -> bool {
        self.process.is_some_and(|process| process != std::process::id())
    }

    fn fill(&mut self, py: Python<'_>, batch: &mut Batch) -> PyResult<()> {
        let Some(source) = self.source.take() else { return Ok(()) };
        let began = Instant::now();
        for tokens in source.bind(py).clone() {
            self.sentences_read += 1;
            batch.push(read_sentence(&tokens?, Some(self.sentences_read))?);
            if batch.is_full() || began.elapsed() >= TICK {
                self.source = Some(source);
                break;
            }
        }
        Ok(())
    }

    /// Goes on until there are results, or there will be no more.
    fn advance(&mut self, py: Python<'_>, pool: &mut Pool) -> PyResult<Option<Vec<ParseResult>>> {
        loop {
            py.check_signals()?;
            pool.catch_up();
            let room = pool.next_batch().filter(|_| self.source.is_some());
            let is_fed = room.is_none();
            if let Some(mut batch) = room {
                match self.fill(py, &mut batch) {
                    Err(error) if !error.is_instance_of::<PyException>(py) => return Err(error),
                    outcome => self.failure = outcome.err(),
                }
                pool.submit(batch).map_err(exception)?;
            }
            let results = pool.take().transpose().map_err(exception)?;
            if results.is_some() || pool.is_idle() {
                return Ok(results);
            }
            if is_fed {
                py.detach(|| pool.wait(TICK));
            }
        }
    }
}

#[pymethods]
impl Results {
    fn __iter__(this: PyRef<'_, Results>) -> PyRef<'_, Results> {
        this
    }

    fn __next__(&mut self, py: Python<'_>) -> PyResult<Option<ParseResult>> {
        if let Some(result) = self.ready.next() {
            return Ok(Some(result));
        }
        if self.was_forked() {
            return Err(Error::new_err("this parse_many began before a fork: call it afresh"));
        }
        let Some(mut pool) = self.pool.take() else { return Ok(None) };
        self.process = Some(std::process::id());
        match self.advance(py, &mut pool) {
            Ok(Some(results)) => {
                (self.pool, self.ready) = (Some(pool), results.into_iter());
                Ok(self.ready.next())
            }
            // As with a generator, an exception is the end.
            outcome => {
                let failure = self.failure.take();
                self.source = None;
                outcome.err().or(failure).map_or(Ok(None), Err)
            }
        }
    }

    fn __traverse__(&self, visit: PyVisit<'_>) -> Result<(), PyTraverseError> {
        visit.call(&self.source)
    }

    fn __clear__(&mut self) {
        self.source = None;
    }
}

impl Drop for Results {
    fn drop(&mut self) {
        // A thread that the fork left behind may hold a lock in the pool's channels.
        if self.was_forked() {
            std::mem::forget(self.pool.take());
        }
    }
}
