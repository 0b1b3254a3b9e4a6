//! Threads that work on batches, whose results are taken in order.
//!
//! A [`Feeder`] takes the batches in and a [`Collector`] gives their results. A run has them on two
//! threads; an iterator such as Python's `parse_many` has both on the caller's. The tokens between
//! the two are bounded, and so memory is.

use std::collections::{BTreeMap, VecDeque};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender, bounded, select, unbounded};

use crate::error::{Error, Result};
use crate::parser::{Load, Pace, ThreadScratch};

/// The most workers that a user may ask for.
pub const MAX_THREADS: usize = 4096;

/// For each worker, the tokens that may be on their way.
const WINDOW_TOKENS: usize = 3 * Pace::MAX_BATCH_TOKENS;
/// For each worker, the further tokens that may overtake a slow sentence.
const MAX_OVERTAKING_TOKENS: f64 = 500_000.0;

pub(crate) fn no_thread(cause: impl std::fmt::Display) -> Error {
    Error::Failed(format!("cannot start a thread: {cause}; try fewer threads"))
}

/// Where batches go in. Threads start as they are needed.
pub struct Feeder<B> {
    batches: Sender<(u64, B)>,
    /// Starts a worker. A failure becomes the result of the batch with this index.
    start_worker: Box<dyn Fn(u64) -> bool + Send + Sync>,
    /// The time that each batch took, as its result is taken.
    taken: Receiver<Duration>,
    in_flight: VecDeque<Load>,
    sent: u64,
    workers: usize,
    max_workers: usize,
    pace: Pace,
}

/// Where results come out. Dropping it ends the threads after the batch in hand.
pub struct Collector<R> {
    results: Receiver<(u64, (Result<R>, Duration))>,
    taken: Sender<Duration>,
    spent: Sender<R>,
    /// Results that have overtaken an earlier one.
    early: BTreeMap<u64, (Result<R>, Duration)>,
    next_index: u64,
}

/// Makes both ends of a pool of up to `threads` workers, which call `work` on each batch.
pub fn schedule<B: Send + 'static, R: Send + 'static>(
    pace: Pace,
    threads: usize,
    work: impl Fn(B, &mut ThreadScratch) -> R + Send + Sync + 'static,
) -> (Feeder<B>, Collector<R>) {
    let (batches, queue) = bounded(threads);
    // The feeder's window bounds these three.
    let ((done, results), (taken, times), (spent, to_free)) =
        (unbounded(), unbounded(), unbounded());
    let failures = done.clone();
    let worker = Arc::new(move || {
        let mut scratch = ThreadScratch::default();
        queue.iter().all(|(index, batch)| {
            to_free.try_iter().for_each(drop);
            let began = Instant::now();
            // The parser survives its own panics. One anywhere else must not leave a caller waiting.
            let result = catch_unwind(AssertUnwindSafe(|| work(batch, &mut scratch)));
            let result = result.map_err(|_| Error::Failed("internal error in a worker".into()));
            done.send((index, (result, began.elapsed()))).is_ok()
        })
    });
    let start_worker = Box::new(move |index| {
        let worker = worker.clone();
        let thread = std::thread::Builder::new().name("worker".into()).spawn(move || worker());
        thread
            .map_err(|cause| failures.send((index, (Err(no_thread(cause)), Duration::ZERO))))
            .is_ok()
    });
    let (in_flight, max_workers) = (VecDeque::new(), threads);
    (
        Feeder {
            batches,
            start_worker,
            taken: times,
            in_flight,
            sent: 0,
            workers: 0,
            max_workers,
            pace,
        },
        Collector { results, taken, spent, early: BTreeMap::new(), next_index: 0 },
    )
}

impl<B> Feeder<B> {
    /// The load of a new batch, which says when the batch is full.
    pub fn new_load(&self) -> Load {
        Load::new(self.pace)
    }

    /// Whether every batch's result has been taken.
    pub fn is_idle(&self) -> bool {
        self.in_flight.len() == self.taken.len()
    }

    /// Whether a batch can be submitted with no wait.
    pub fn has_room(&mut self) -> bool {
        !self.is_window_full() && !self.batches.is_full()
    }

    /// Waits until a batch may be read. False if the collector is gone.
    pub(crate) fn wait_for_room(&mut self) -> bool {
        while self.is_window_full() {
            let Ok(time) = self.taken.recv() else { return false };
            self.note_taken(time);
        }
        true
    }

    /// Hands over a batch, waiting while the workers have enough to do. False if it is the last.
    pub fn submit(&mut self, batch: B, load: Load) -> bool {
        let index = self.sent;
        self.sent += 1;
        self.in_flight.push_back(load);
        if self.workers < self.max_workers.min(self.in_flight.len()) {
            if !(self.start_worker)(index) {
                return false;
            }
            self.workers += 1;
        }
        loop {
            select! {
                send(self.batches, (index, batch)) -> sent => return sent.is_ok(),
                recv(self.taken) -> time => match time {
                    Ok(time) => self.note_taken(time),
                    Err(_) => return false,
                },
            }
        }
    }

    fn note_taken(&mut self, time: Duration) {
        self.in_flight.pop_front().inspect(|load| self.pace.note(load, time));
    }

    fn is_window_full(&mut self) -> bool {
        while let Ok(time) = self.taken.try_recv() {
            self.note_taken(time);
        }
        let Some(oldest) = self.in_flight.front() else { return false };
        let overtaking = (4.0 * oldest.peak).min(MAX_OVERTAKING_TOKENS) as usize;
        let tokens: usize = self.in_flight.iter().skip(1).map(|load| load.tokens).sum();
        tokens >= self.max_workers * WINDOW_TOKENS + (self.max_workers - 1) * overtaking
    }
}

impl<R> Collector<R> {
    /// The next result in order, or `None` once `timeout` is over or a later batch is done.
    pub fn next(&mut self, timeout: Duration) -> Result<Option<R>> {
        self.early.extend(self.results.try_iter());
        if !self.early.contains_key(&self.next_index) {
            match self.results.recv_timeout(timeout) {
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(Error::Failed("internal error: the reader stopped".into()));
                }
                arrived => self.early.extend(arrived),
            }
        }
        let Some((result, time)) = self.early.remove(&self.next_index) else { return Ok(None) };
        self.next_index += 1;
        // The feeder may be gone once it has sent its last batch.
        let _ = self.taken.send(time);
        result.map(Some)
    }

    /// Leaves a result for a worker to free, since freeing may hand pages back to the system.
    pub(crate) fn give_back(&self, result: R) {
        let _ = self.spent.send(result);
    }
}
