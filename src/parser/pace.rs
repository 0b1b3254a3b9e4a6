//! How many sentences make a batch: as many as the parser likes, but no more than a moment's work.

use std::time::Duration;

use super::Parser;

/// With a slow grammar a batch is smaller, so that threads share the work and can stop soon.
const BATCH_SECONDS: f64 = 0.15;
/// The cost of a batch until one has been timed.
const FIRST_BATCH_COST: f64 = 300.0;

/// What one parser's batches have taken. Costs count the time of a token in a short sentence.
#[derive(Clone, Copy, Debug)]
pub struct Pace {
    max_length: usize,
    /// The length at which the chart doubles a token's cost.
    doubling_length: f64,
    /// Running sums, in which older batches fade.
    timed_cost: f64,
    timed_seconds: f64,
}

impl Pace {
    /// Enough for a guided model's matrix products to run at full speed.
    pub const MOST_BATCH_TOKENS: usize = 7500;

    /// For a parser that has not been timed yet.
    pub fn new(parser: &Parser) -> Pace {
        Pace {
            max_length: parser.options.max_length,
            doubling_length: if parser.exact().is_some() { 15.0 } else { 100.0 },
            timed_cost: 0.0,
            timed_seconds: 0.0,
        }
    }

    /// The cost of a sentence of this many tokens.
    pub fn cost(&self, tokens: usize) -> f64 {
        let length = tokens.min(self.max_length) as f64 / self.doubling_length;
        tokens as f64 * (1.0 + length * length)
    }

    /// The cost at which a batch is full.
    pub fn most_cost(&self) -> f64 {
        if self.timed_seconds > 0.0 {
            (BATCH_SECONDS * self.timed_cost / self.timed_seconds).max(1.0)
        } else {
            FIRST_BATCH_COST
        }
    }

    /// Notes the time that a batch of this cost took.
    pub fn note(&mut self, cost: f64, time: Duration) {
        const FADING: f64 = 0.8;
        self.timed_cost = self.timed_cost * FADING + cost;
        self.timed_seconds = self.timed_seconds * FADING + time.as_secs_f64();
    }
}
