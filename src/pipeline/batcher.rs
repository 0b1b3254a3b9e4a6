//! The reader's stage: cutting the sentences into batches that keep every worker busy.

use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender, bounded};

use super::source::Source;
use crate::corpus::{Entry, Item, Next};
use crate::error::Error;
use crate::parser::{Load, Pace};
use crate::scheduler::Feeder;

/// Near the end of the input, batches shrink to this, so that the workers finish together.
const MIN_BATCH_TOKENS: usize = 400;
/// How long a batch waits for a pipe to fill it.
const MAX_FILL_WAIT: Duration = Duration::from_millis(5);
/// The length that a passage's sentences are taken to have, to estimate their cost.
const USUAL_SENTENCE_TOKENS: usize = 20;

/// What goes from reader to writer along with a batch.
#[derive(Default)]
pub(super) struct BatchInfo {
    /// The share of the input that is done once this batch is.
    pub(super) fraction: Option<f64>,
    /// How the run ends after this batch, if it does.
    pub(super) end: Option<Result<(), Error>>,
}

/// Hands the count of sentences from each batch to the next. Only a worker can count those of a
/// passage, and it does so before it parses, so the next worker hardly waits.
pub(super) struct Numbering {
    before: Receiver<u64>,
    after: Sender<u64>,
}

impl Numbering {
    /// How many sentences come before a batch that has `count`. `None` if an earlier one failed.
    pub(super) fn take(&self, count: usize) -> Option<u64> {
        let before = self.before.recv().ok()?;
        // No batch follows the last.
        let _ = self.after.send(before + count as u64);
        Some(before)
    }
}

pub(super) struct Batch {
    pub(super) info: BatchInfo,
    pub(super) numbering: Numbering,
    pub(super) entries: Vec<Entry>,
}

impl Batch {
    /// An empty batch that follows no other.
    pub(super) fn alone() -> Batch {
        let (after, before) = bounded(1);
        let _ = after.send(0);
        let numbering = Numbering { before, after };
        Batch { info: BatchInfo::default(), numbering, entries: Vec::new() }
    }

    pub(super) fn push(&mut self, entry: Entry, load: &mut Load) {
        let (tokens, bytes) = (entry.estimate_tokens(), entry.item.text().len());
        let is_text = matches!(entry.item, Item::Prose(_));
        let parts = if is_text { tokens.div_ceil(USUAL_SENTENCE_TOKENS) } else { 1 };
        (0..parts).for_each(|_| load.add(tokens / parts, bytes / parts));
        self.entries.push(entry);
    }
}

pub(super) struct Batcher {
    source: Source,
    total_bytes: Option<u64>,
    threads: usize,
    first_fraction: f64,
    tokens_sent: usize,
    /// Gets the number of sentences before the next batch.
    before: Receiver<u64>,
}

impl Batcher {
    /// Submits batches until the input or the run ends.
    pub(super) fn run(source: Source, threads: usize, mut feeder: Feeder<Batch>) {
        let total_bytes = source.total_bytes();
        let first_fraction = source.fraction(total_bytes).unwrap_or(0.0);
        let (first, before) = bounded(1);
        let _ = first.send(source.sentences_before);
        let mut batcher =
            Batcher { source, total_bytes, threads, first_fraction, tokens_sent: 0, before };
        while feeder.wait_for_room() {
            let mut load = feeder.new_load();
            let batch = batcher.fill(&mut load);
            let is_last = batch.info.end.is_some();
            if !feeder.submit(batch, load) || is_last {
                return;
            }
        }
    }

    fn max_tokens(&self) -> usize {
        let Some(fraction) = self.source.fraction(self.total_bytes).filter(|_| self.threads > 1)
        else {
            return Pace::MAX_BATCH_TOKENS;
        };
        let left = self.tokens_sent as f64 * (1.0 - fraction) / (fraction - self.first_fraction);
        ((left / (2 * self.threads) as f64) as usize)
            .clamp(MIN_BATCH_TOKENS, Pace::MAX_BATCH_TOKENS)
    }

    fn fill(&mut self, load: &mut Load) -> Batch {
        let max_tokens = self.max_tokens();
        let (after, next) = bounded(1);
        let mut batch = Batch {
            info: BatchInfo::default(),
            numbering: Numbering { before: std::mem::replace(&mut self.before, next), after },
            entries: Vec::with_capacity(max_tokens / 12),
        };
        let mut deadline = None;
        while batch.info.end.is_none() && load.tokens < max_tokens && !load.is_full() {
            match self.source.next_by(deadline) {
                Ok(Next::Ready(entry)) => {
                    batch.push(entry, load);
                    deadline.get_or_insert_with(|| Instant::now() + MAX_FILL_WAIT);
                }
                Ok(Next::Waiting) => break,
                Ok(Next::End) => batch.info.end = Some(Ok(())),
                Err(error) => batch.info.end = Some(Err(error)),
            }
        }
        self.tokens_sent += load.tokens;
        batch.info.fraction = self.source.fraction(self.total_bytes);
        batch
    }
}
