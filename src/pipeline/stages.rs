//! Starting the reader and the workers, and putting their results back in order.

use std::collections::BTreeMap;
use std::time::Duration;

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender, bounded, unbounded};

use super::batcher::Batcher;
use super::no_thread;
use super::worker::{Done, Worker};
use crate::error::{Error, Result};
use crate::parser::Workspace;

/// How long the writer goes without a look at signals, the clock and the progress display.
const TICK: Duration = Duration::from_millis(100);

/// The writer's end. Dropping it makes the threads end after the batch in hand; nobody waits for them.
pub(super) struct Stages {
    results: Receiver<Done>,
    written: Sender<Duration>,
    spent: Sender<Done>,
    /// Batches that have overtaken an earlier one.
    early: BTreeMap<u64, Done>,
    next_index: u64,
}

impl Stages {
    pub(super) fn start(batcher: Batcher, worker: Worker, threads: usize) -> Result<Stages> {
        let (batch_sender, batches) = bounded(threads);
        let (result_sender, results) = bounded(2 * threads);
        // It holds a note for each batch in the batcher's window at most.
        let (written, written_receiver) = unbounded();
        let (spent, spent_receiver) = unbounded();
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .thread_name(|_| "worker".into())
            .build()
            .map_err(no_thread)?;

        pool.spawn_broadcast(move |_| {
            let mut workspace = Workspace::default();
            batches.iter().all(|batch| {
                spent_receiver.try_iter().for_each(drop);
                result_sender.send(worker.process(batch, &mut workspace)).is_ok()
            });
        });
        std::thread::Builder::new()
            .name("reader".into())
            .spawn(move || batcher.run(batch_sender, written_receiver))
            .map_err(no_thread)?;
        Ok(Stages { results, written, spent, early: BTreeMap::new(), next_index: 0 })
    }

    /// Leaves a written batch for a worker to free, since freeing may hand pages back to the system.
    pub(super) fn give_back(&self, done: Done) {
        let _ = self.spent.send(done);
    }

    /// The next batch in input order, or `None` if it is not ready within a tick.
    pub(super) fn next(&mut self) -> Result<Option<Done>> {
        if !self.early.contains_key(&self.next_index) {
            match self.results.recv_timeout(TICK) {
                Ok(done) => drop(self.early.insert(done.ticket.index, done)),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(Error::Failed("internal error: the reader stopped".into()));
                }
            }
        }
        Ok(self.early.remove(&self.next_index).inspect(|done| {
            self.next_index += 1;
            // The reader is gone once it has sent its last batch.
            let _ = self.written.send(done.time);
        }))
    }
}
