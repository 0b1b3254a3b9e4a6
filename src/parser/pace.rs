//! Batch sizes: large enough for the parser to run at full speed, but a fraction of a second's work.

use std::time::Duration;

use super::Parser;

/// With a slow grammar a batch is smaller, so that threads share the work and can stop soon.
const BATCH_SECONDS: f64 = 0.15;
/// The cost of a batch until one has been timed.
const FIRST_BATCH_COST: f64 = 300.0;

/// How fast a parser has been. The unit of cost is one token of a short sentence.
#[derive(Clone, Copy, Debug)]
pub struct Pace {
    max_length: usize,
    /// The length at which the chart doubles a token's cost.
    doubling_length: f64,
    /// Running sums, in which older batches count less.
    timed_cost: f64,
    timed_seconds: f64,
}

impl Pace {
    /// Enough for a guided model's matrix products to run at full speed.
    pub const MAX_BATCH_TOKENS: usize = 7500;

    /// For a parser that has not been timed yet.
    pub fn new(parser: &Parser) -> Pace {
        Pace {
            max_length: parser.options.max_length,
            doubling_length: if parser.exact().is_some() { 15.0 } else { 100.0 },
            timed_cost: 0.0,
            timed_seconds: 0.0,
        }
    }

    /// For work that takes the same time for each token.
    pub(crate) fn linear() -> Pace {
        Pace { max_length: 0, doubling_length: 1.0, timed_cost: 0.0, timed_seconds: 0.0 }
    }

    /// The cost of a sentence of this many tokens.
    fn cost(&self, tokens: usize) -> f64 {
        let length = tokens.min(self.max_length) as f64 / self.doubling_length;
        tokens as f64 * (1.0 + length * length)
    }

    /// The cost at which a batch is full.
    fn max_cost(&self) -> f64 {
        if self.timed_seconds > 0.0 {
            (BATCH_SECONDS * self.timed_cost / self.timed_seconds).max(1.0)
        } else {
            FIRST_BATCH_COST
        }
    }

    /// Notes the time that a batch took.
    pub(crate) fn note(&mut self, load: &Load, time: Duration) {
        const DECAY: f64 = 0.8;
        self.timed_cost = self.timed_cost * DECAY + load.cost;
        self.timed_seconds = self.timed_seconds * DECAY + time.as_secs_f64();
    }
}

/// The work in one batch.
pub struct Load {
    pace: Pace,
    pub(crate) tokens: usize,
    cost: f64,
    /// The cost of its costliest sentence.
    pub(crate) peak: f64,
}

impl Load {
    pub(crate) fn new(pace: Pace) -> Load {
        Load { pace, tokens: 0, cost: 0.0, peak: 0.0 }
    }

    /// Adds a sentence of about this many tokens and bytes.
    pub fn add(&mut self, tokens: usize, bytes: usize) {
        let cost = self.pace.cost(tokens);
        // Huge words take memory as many tokens would.
        self.tokens += tokens.max(bytes / 128);
        (self.cost, self.peak) = (self.cost + cost, self.peak.max(cost));
    }

    /// Adds a document of this many bytes, which is yet to be split into sentences.
    pub fn add_text(&mut self, bytes: usize) {
        const SENTENCE_TOKENS: usize = 20;
        let tokens = bytes / 5 + 1;
        let cost = tokens as f64 * self.pace.cost(SENTENCE_TOKENS) / SENTENCE_TOKENS as f64;
        self.tokens += tokens;
        (self.cost, self.peak) = (self.cost + cost, self.peak.max(cost));
    }

    /// Whether the batch should take no more.
    pub fn is_full(&self) -> bool {
        self.tokens >= Pace::MAX_BATCH_TOKENS || self.cost >= self.pace.max_cost()
    }
}
