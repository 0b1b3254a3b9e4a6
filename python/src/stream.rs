//! The iterator that `parse_many` gives. The caller's thread feeds the pool as it takes results.

use std::sync::Arc;
use std::time::{Duration, Instant};

use pyo3::exceptions::PyException;
use pyo3::prelude::*;
use pyo3::types::PyIterator;
use pyo3::{PyTraverseError, PyVisit};
use treemill::binding::{Collector, Feeder, Load, Pace, schedule};

use crate::errors::{Error, exception};
use crate::input::{Input, read_sentence};
use crate::result::{ParseResult, parse_inputs};

/// The longest wait for results, or for a slow source to fill a batch, with no look at Ctrl-C.
const TICK: Duration = Duration::from_millis(50);

/// Each `parse_many` has threads of its own, so a fork inherits none that it needs.
type Pool = (Feeder<Vec<Input>>, Collector<Vec<ParseResult>>);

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
    pub fn new(
        source: Bound<'_, PyIterator>,
        parser: Arc<treemill::Parser>,
        threads: usize,
    ) -> Results {
        let pace = Pace::new(&parser);
        let work = move |inputs, scratch: &mut _| parse_inputs(&parser, inputs, scratch);
        Results {
            source: Some(source.unbind()),
            sentences_read: 0,
            pool: Some(schedule(pace, threads, work)),
            process: None,
            ready: Default::default(),
            failure: None,
        }
    }

    fn was_forked(&self) -> bool {
        self.process.is_some_and(|process| process != std::process::id())
    }

    fn fill(&mut self, py: Python<'_>, batch: &mut Vec<Input>, load: &mut Load) -> PyResult<()> {
        let Some(source) = self.source.take() else { return Ok(()) };
        let began = Instant::now();
        for tokens in source.bind(py).clone() {
            self.sentences_read += 1;
            let input = read_sentence(&tokens?, Some(self.sentences_read))?;
            load.add(input.as_ref().map_or(0, treemill::Sentence::len) + 1, 0);
            batch.push(input);
            if load.is_full() || began.elapsed() >= TICK {
                self.source = Some(source);
                break;
            }
        }
        Ok(())
    }

    /// Goes on until there are results, or there will be no more.
    fn advance(&mut self, py: Python<'_>, pool: &mut Pool) -> PyResult<Option<Vec<ParseResult>>> {
        let (feeder, collector) = pool;
        loop {
            py.check_signals()?;
            let has_room = self.source.is_some() && feeder.has_room();
            if has_room {
                let (mut batch, mut load) = (Vec::new(), feeder.new_load());
                match self.fill(py, &mut batch, &mut load) {
                    Err(error) if !error.is_instance_of::<PyException>(py) => return Err(error),
                    outcome => self.failure = outcome.err(),
                }
                if !batch.is_empty() && !feeder.submit(batch, load) {
                    self.source = None;
                }
            }
            let results = match has_room {
                _ if feeder.is_idle() => return Ok(None),
                true => collector.next(Duration::ZERO),
                false => py.detach(|| collector.next(TICK)),
            };
            if let Some(results) = results.map_err(exception)? {
                return Ok(Some(results));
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
