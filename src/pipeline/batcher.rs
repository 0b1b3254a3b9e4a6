//! The reader's stage: cutting the sentences into batches that keep every worker busy.
//!
//! The parser's [`Pace`] sizes a batch. The text between reader and writer is bounded, and so memory is.

use std::collections::VecDeque;
use std::ops::Range;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender};

use super::source::Source;
use crate::corpus::{Next, Origin};
use crate::error::Error;
use crate::parser::Pace;

/// Near the end of the input, batches shrink to this, so that the workers finish together.
const LEAST_BATCH_TOKENS: usize = 400;
/// How long a batch waits for a pipe to fill it.
const PATIENCE: Duration = Duration::from_millis(5);
/// For each worker, the tokens that may be on their way.
const WINDOW_TOKENS: usize = 3 * Pace::MOST_BATCH_TOKENS;
/// For each worker, the further tokens that may overtake a slow sentence.
const MOST_OVERTAKING_TOKENS: f64 = 500_000.0;

pub(super) struct Item {
    pub(super) origin: Origin,
    /// Its place in the batch's text.
    pub(super) text: Range<usize>,
    /// Of the input up to and including it.
    pub(super) input_hash: u64,
}

/// What goes from reader to writer along with a batch.
#[derive(Default)]
pub(super) struct Ticket {
    pub(super) index: u64,
    /// The share of the input that is done once this batch is.
    pub(super) fraction: Option<f64>,
    pub(super) warnings: Vec<String>,
    /// How the run ends after this batch, if it does.
    pub(super) end: Option<Result<(), Error>>,
}

#[derive(Default)]
pub(super) struct Batch {
    pub(super) ticket: Ticket,
    /// How many sentences of the corpus come before it.
    pub(super) before: u64,
    pub(super) text: String,
    pub(super) items: Vec<Item>,
}

#[derive(Clone, Copy, Default)]
struct Load {
    tokens: usize,
    cost: f64,
    /// Of the costliest sentence.
    peak: f64,
}

pub(super) struct Batcher {
    source: Source,
    threads: usize,
    pace: Pace,
    in_flight: VecDeque<Load>,
    first_fraction: f64,
    tokens_sent: usize,
}

impl Batcher {
    pub(super) fn new(source: Source, threads: usize, pace: Pace) -> Batcher {
        Batcher {
            first_fraction: source.fraction().unwrap_or(0.0),
            source,
            threads,
            pace,
            in_flight: VecDeque::new(),
            tokens_sent: 0,
        }
    }

    /// Sends batches until the input or the run ends. For each batch written, in order, `written`
    /// gives the time that it took its worker.
    pub(super) fn run(mut self, batches: Sender<Batch>, written: Receiver<Duration>) {
        for index in 0.. {
            written.try_iter().for_each(|time| self.note_written(time));
            while self.is_window_full() {
                let Ok(time) = written.recv() else { return };
                self.note_written(time);
            }
            let mut batch = self.fill();
            batch.ticket.index = index;
            let is_last = batch.ticket.end.is_some();
            if batches.send(batch).is_err() || is_last {
                return;
            }
        }
    }

    fn note_written(&mut self, time: Duration) {
        self.pace.note(self.in_flight.pop_front().unwrap_or_default().cost, time);
    }

    fn is_window_full(&self) -> bool {
        let Some(oldest) = self.in_flight.front() else { return false };
        let overtaking = (4.0 * oldest.peak).min(MOST_OVERTAKING_TOKENS) as usize;
        let tokens: usize = self.in_flight.iter().skip(1).map(|load| load.tokens).sum();
        tokens >= self.threads * WINDOW_TOKENS + (self.threads - 1) * overtaking
    }

    fn most_tokens(&self) -> usize {
        let Some(fraction) = self.source.fraction().filter(|_| self.threads > 1) else {
            return Pace::MOST_BATCH_TOKENS;
        };
        let left = self.tokens_sent as f64 * (1.0 - fraction) / (fraction - self.first_fraction);
        ((left / (2 * self.threads) as f64) as usize)
            .clamp(LEAST_BATCH_TOKENS, Pace::MOST_BATCH_TOKENS)
    }

    fn fill(&mut self) -> Batch {
        let mut batch = Batch { before: self.source.taken, ..Batch::default() };
        let (most_cost, most_tokens) = (self.pace.most_cost(), self.most_tokens());
        batch.text.reserve(9 * most_tokens);
        batch.items.reserve(most_tokens / 12);
        let mut load = Load::default();
        let mut deadline = None;
        while batch.ticket.end.is_none() && load.tokens < most_tokens {
            match self.source.next_by(deadline) {
                Ok(Next::Ready((origin, text, input_hash))) => {
                    let tokens = origin.layout.estimate_tokens(text);
                    let cost = self.pace.cost(tokens);
                    // Huge words take memory as many tokens would.
                    load.tokens += tokens.max(text.len() / 128);
                    (load.cost, load.peak) = (load.cost + cost, load.peak.max(cost));
                    let start = batch.text.len();
                    batch.text.push_str(text);
                    batch.items.push(Item { origin, text: start..batch.text.len(), input_hash });
                    deadline.get_or_insert_with(|| Instant::now() + PATIENCE);
                    if load.cost >= most_cost {
                        break;
                    }
                }
                Ok(Next::Waiting) => break,
                Ok(Next::End) => batch.ticket.end = Some(Ok(())),
                Err(error) => batch.ticket.end = Some(Err(error)),
            }
        }
        self.tokens_sent += load.tokens;
        self.in_flight.push_back(load);
        batch.ticket.fraction = self.source.fraction();
        batch.ticket.warnings = self.source.reader.take_warnings();
        batch
    }
}
