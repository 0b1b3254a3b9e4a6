//! Threads that parse batches, whose results are taken in order. Nothing here touches Python.
//!
//! Each `parse_many` has a pool of its own, so a fork inherits no threads that it needs.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender, unbounded};
use treemill::binding::{Pace, Workspace};
use treemill::{Error, Parser, Result};

use crate::input::Input;
use crate::result::{ParseResult, parse_inputs};

/// For each thread, the tokens that may be on their way, as when others overtake a slow sentence.
const WINDOW_TOKENS: usize = 8 * Pace::MOST_BATCH_TOKENS;

type Channel<T> = (Sender<T>, Receiver<T>);

/// Sentences that one thread will parse together.
pub struct Batch {
    inputs: Vec<Input>,
    tokens: usize,
    cost: f64,
    pace: Pace,
}

impl Batch {
    pub fn push(&mut self, input: Input) {
        let tokens = input.as_ref().map_or(0, treemill::Sentence::len) + 1;
        self.tokens += tokens;
        self.cost += self.pace.cost(tokens);
        self.inputs.push(input);
    }

    pub fn is_full(&self) -> bool {
        self.tokens >= Pace::MOST_BATCH_TOKENS || self.cost >= self.pace.most_cost()
    }
}

struct Done {
    index: usize,
    results: Result<Vec<ParseResult>>,
    cost: f64,
    time: Duration,
}

struct Pending {
    tokens: usize,
    results: Option<Result<Vec<ParseResult>>>,
}

/// Dropping it makes the threads end after the batch in hand; nobody waits for them.
pub struct Pool {
    parser: Arc<Parser>,
    most_threads: usize,
    threads: usize,
    batches: Channel<(usize, Batch)>,
    done: Channel<Done>,
    /// The batches that were submitted and not yet taken, and how many came before them.
    pending: VecDeque<Pending>,
    taken: usize,
    unfinished: usize,
    pace: Pace,
}

impl Pool {
    pub fn new(parser: Arc<Parser>, most_threads: usize) -> Pool {
        Pool {
            pace: Pace::new(&parser),
            parser,
            most_threads,
            threads: 0,
            batches: unbounded(),
            done: unbounded(),
            pending: VecDeque::new(),
            taken: 0,
            unfinished: 0,
        }
    }

    pub fn is_idle(&self) -> bool {
        self.pending.is_empty()
    }

    /// An empty batch, unless the threads have enough to do.
    pub fn next_batch(&self) -> Option<Batch> {
        let tokens: usize = self.pending.iter().skip(1).map(|pending| pending.tokens).sum();
        if self.unfinished > 2 * self.most_threads || tokens >= self.most_threads * WINDOW_TOKENS {
            return None;
        }
        Some(Batch { inputs: Vec::new(), tokens: 0, cost: 0.0, pace: self.pace })
    }

    pub fn submit(&mut self, batch: Batch) -> Result<()> {
        if batch.inputs.is_empty() {
            return Ok(());
        }
        if self.threads < self.most_threads && self.threads <= self.unfinished {
            self.start_thread()?;
        }
        let index = self.taken + self.pending.len();
        self.pending.push_back(Pending { tokens: batch.tokens, results: None });
        self.unfinished += 1;
        self.batches.0.send((index, batch)).expect("the pool holds a receiver");
        Ok(())
    }

    fn start_thread(&mut self) -> Result<()> {
        let (parser, batches, done) =
            (self.parser.clone(), self.batches.1.clone(), self.done.0.clone());
        let work = move || {
            let mut workspace = Workspace::default();
            batches.iter().all(|(index, Batch { inputs, cost, .. })| {
                let began = Instant::now();
                let parse = AssertUnwindSafe(|| parse_inputs(&parser, inputs, &mut workspace));
                // The parser survives its own panics. One anywhere else must not leave a caller waiting.
                let results =
                    catch_unwind(parse).map_err(|_| Error::Failed("internal error".into()));
                done.send(Done { index, results, cost, time: began.elapsed() }).is_ok()
            })
        };
        let thread = std::thread::Builder::new().name("treemill".into()).spawn(work);
        thread.map_err(|error| Error::Failed(format!("cannot start a thread: {error}")))?;
        self.threads += 1;
        Ok(())
    }

    /// Waits until some batch is done, but no longer than `patience`.
    pub fn wait(&mut self, patience: Duration) {
        if let Ok(done) = self.done.1.recv_timeout(patience) {
            self.note(done);
        }
    }

    /// Notes the batches that are done by now.
    pub fn catch_up(&mut self) {
        while let Ok(done) = self.done.1.try_recv() {
            self.note(done);
        }
    }

    fn note(&mut self, done: Done) {
        self.pending[done.index - self.taken].results = Some(done.results);
        self.unfinished -= 1;
        self.pace.note(done.cost, done.time);
    }

    /// The oldest batch's results, if it is done.
    pub fn take(&mut self) -> Option<Result<Vec<ParseResult>>> {
        let results = self.pending.front_mut()?.results.take()?;
        self.pending.pop_front();
        self.taken += 1;
        Some(results)
    }
}
