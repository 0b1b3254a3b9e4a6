//! The sentences that this run is to parse: those of its shard that are not done yet.

use std::ops::Range;
use std::time::Instant;

use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::corpus::{CorpusReader, Next, Origin};
use crate::error::Result;

pub(super) struct Source {
    pub(super) reader: CorpusReader,
    /// How many items of the whole corpus have been read. An item is a sentence, or a passage of
    /// text that holds one or more.
    taken: u64,
    /// How many sentences the skipped items hold.
    pub(super) skipped: u64,
    /// A hash of the items read and their line numbers.
    pub(super) hash: u64,
    /// This shard's items, where the corpus has been counted.
    span: Option<Range<u64>>,
    /// The size of the input, unless some of it is a pipe.
    total_bytes: Option<u64>,
}

impl Source {
    pub(super) fn new(
        reader: CorpusReader,
        span: Option<Range<u64>>,
        total_bytes: Option<u64>,
    ) -> Source {
        Source { reader, taken: 0, skipped: 0, hash: 0, span, total_bytes }
    }

    /// The next item's text, with the hash of the input up to its end.
    pub(super) fn next_by(
        &mut self,
        deadline: Option<Instant>,
    ) -> Result<Next<(Origin, &str, u64)>> {
        if self.span.as_ref().is_some_and(|span| self.taken >= span.end) {
            return Ok(Next::End);
        }
        Ok(match self.reader.next_by(deadline)? {
            Next::Ready((origin, text)) => {
                self.taken += 1;
                self.hash = xxh3_64_with_seed(text.as_bytes(), self.hash ^ origin.line);
                Next::Ready((origin, text, self.hash))
            }
            Next::Waiting => Next::Waiting,
            Next::End => Next::End,
        })
    }

    /// Reads to the end, and gives the number of items.
    pub(super) fn count(mut self) -> Result<u64> {
        while let Next::Ready(_) = self.next_by(None)? {}
        Ok(self.taken)
    }

    /// Skips the items before this shard's.
    pub(super) fn skip_to_shard(&mut self) -> Result<()> {
        while self.span.as_ref().is_some_and(|span| self.taken < span.start) && self.skip(1)? > 0 {}
        Ok(())
    }

    /// Skips whole items until they hold `count` sentences, and gives how many they held.
    pub(super) fn skip(&mut self, count: u64) -> Result<u64> {
        let mut skipped = 0;
        while skipped < count {
            let Next::Ready((origin, text, _)) = self.next_by(None)? else { break };
            skipped += origin.layout.count_sentences(text);
        }
        self.skipped += skipped;
        Ok(skipped)
    }

    /// The share of the run's input that has been read, where that can be known.
    pub(super) fn fraction(&self) -> Option<f64> {
        let (done, total) = match &self.span {
            Some(span) => (self.taken.saturating_sub(span.start), span.end - span.start),
            None => (self.reader.position(), self.total_bytes?),
        };
        Some((done as f64 / total.max(1) as f64).min(1.0))
    }
}
