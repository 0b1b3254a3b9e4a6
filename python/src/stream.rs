//! The iterator of `parse_many` and `parse_texts`. The caller feeds the pool as it takes results.

use std::sync::Arc;
use std::time::{Duration, Instant};

use pyo3::exceptions::PyException;
use pyo3::prelude::*;
use pyo3::types::PyIterator;
use pyo3::{PyTraverseError, PyVisit};
use treemill::binding::{Collector, Feeder, Load, Pace, schedule};

use crate::errors::{Error, exception};
use crate::input::{Input, read_sentence, read_text};
use crate::result::{ParseResult, parse_inputs, parse_texts};

/// The longest wait for results, or for a slow source to fill a batch, with no look at Ctrl-C.
const TICK: Duration = Duration::from_millis(50);

/// Each iterator has threads of its own, so a fork inherits none that it needs.
/// They leave a long document unfinished once the third part is dropped.
type Pool = (Feeder<Batch>, Collector<Vec<Output>>, Arc<()>);

/// What the source gives.
#[derive(Clone, Copy)]
pub enum Items {
    Sentences,
    Documents,
}

/// One of its two lists is empty.
#[derive(Default)]
struct Batch {
    sentences: Vec<Input>,
    documents: Vec<String>,
}

#[derive(IntoPyObject)]
#[expect(clippy::large_enum_variant, reason = "a batch has only one kind")]
enum Output {
    Sentence(ParseResult),
    Document(Vec<ParseResult>),
}

/// Results in the order of their sentences or documents.
#[pyclass(module = "treemill")]
pub struct Results {
    /// Until it ends or fails.
    source: Option<Py<PyIterator>>,
    items: Items,
    items_read: u64,
    /// Until its last result is taken.
    pool: Option<Pool>,
    /// The process that has the pool's threads.
    process: Option<u32>,
    ready: std::vec::IntoIter<Output>,
    /// What the source raised, which waits its turn behind the earlier sentences' results.
    failure: Option<PyErr>,
}

impl Results {
    pub fn new(
        source: Bound<'_, PyIterator>,
        items: Items,
        parser: Arc<treemill::Parser>,
        threads: usize,
    ) -> Results {
        let pace = Pace::new(&parser);
        let wanted = Arc::new(());
        let watched = Arc::downgrade(&wanted);
        let work = move |batch: Batch, scratch: &mut _| {
            let sentences = parse_inputs(&parser, batch.sentences, scratch).into_iter();
            let is_wanted = || watched.strong_count() > 0;
            let documents = parse_texts(&parser, &batch.documents, scratch, is_wanted).into_iter();
            sentences.map(Output::Sentence).chain(documents.map(Output::Document)).collect()
        };
        let (feeder, collector) = schedule(pace, threads, work);
        Results {
            source: Some(source.unbind()),
            items,
            items_read: 0,
            pool: Some((feeder, collector, wanted)),
            process: None,
            ready: Default::default(),
            failure: None,
        }
    }

    fn was_forked(&self) -> bool {
        self.process.is_some_and(|process| process != std::process::id())
    }

    fn fill(&mut self, py: Python<'_>, batch: &mut Batch, load: &mut Load) -> PyResult<()> {
        let Some(source) = self.source.take() else { return Ok(()) };
        let began = Instant::now();
        for item in source.bind(py).clone() {
            self.items_read += 1;
            match self.items {
                Items::Sentences => {
                    let input = read_sentence(&item?, Some(self.items_read))?;
                    load.add(input.as_ref().map_or(0, treemill::Sentence::len) + 1, 0);
                    batch.sentences.push(input);
                }
                Items::Documents => {
                    let text = read_text(&item?, Some(self.items_read))?;
                    load.add_text(text.len());
                    batch.documents.push(text);
                }
            }
            if load.is_full() || began.elapsed() >= TICK {
                self.source = Some(source);
                break;
            }
        }
        Ok(())
    }

    /// Goes on until there are results, or there will be no more.
    fn advance(&mut self, py: Python<'_>, pool: &mut Pool) -> PyResult<Option<Vec<Output>>> {
        let (feeder, collector, _) = pool;
        loop {
            py.check_signals()?;
            let has_room = self.source.is_some() && feeder.has_room();
            if has_room {
                let (mut batch, mut load) = (Batch::default(), feeder.new_load());
                match self.fill(py, &mut batch, &mut load) {
                    Err(error) if !error.is_instance_of::<PyException>(py) => return Err(error),
                    outcome => self.failure = outcome.err(),
                }
                let is_empty = batch.sentences.is_empty() && batch.documents.is_empty();
                if !is_empty && !feeder.submit(batch, load) {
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

    fn __next__(&mut self, py: Python<'_>) -> PyResult<Option<Output>> {
        if let Some(result) = self.ready.next() {
            return Ok(Some(result));
        }
        if self.was_forked() {
            return Err(Error::new_err("this iterator began before a fork: call it afresh"));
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
