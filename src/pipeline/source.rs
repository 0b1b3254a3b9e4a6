//! The items that this run is to parse: those of its shard that are not done yet.

use std::time::Instant;

use super::job::Shard;
use super::ledger::{Balance, Clerk, Entries};
use crate::corpus::{CorpusReader, Entry, Event, Next, Place};
use crate::error::Result;

pub(super) struct Source {
    pub(super) reader: CorpusReader,
    /// How many sentences and passages have been read, where a shard has to count them.
    taken: u64,
    /// This shard's, and whether it is the last.
    span: Option<(std::ops::Range<u64>, bool)>,
    /// How many sentences come before the next.
    pub(super) sentences_before: u64,
    /// The ledger at the start of the shard.
    pub(super) balance: Balance,
}

impl Source {
    pub(super) fn new(reader: CorpusReader) -> Source {
        Source { reader, taken: 0, span: None, sentences_before: 0, balance: Balance::default() }
    }

    pub(super) fn next_by(&mut self, deadline: Option<Instant>) -> Result<Next<Entry>> {
        if self.span.as_ref().is_some_and(|(span, is_last)| self.taken >= span.end && !is_last) {
            return Ok(Next::End);
        }
        let next = self.reader.next_by(deadline)?;
        self.taken += u64::from(matches!(&next, Next::Ready(entry) if entry.item.has_sentences()));
        Ok(next)
    }

    /// Whether the corpus ends where this source does.
    pub(super) fn is_last(&self) -> bool {
        self.span.as_ref().is_none_or(|(_, is_last)| *is_last)
    }

    /// Whether no item is left. For a pipe, this waits.
    pub(super) fn is_done(&mut self) -> Result<bool> {
        let is_past =
            self.span.as_ref().is_some_and(|(span, is_last)| self.taken >= span.end && !is_last);
        while !is_past
            && matches!(
                self.reader.peek()?,
                Some(Entry { item: crate::corpus::Item::Warning(_), .. })
            )
        {
            self.next_by(None)?;
        }
        Ok(is_past || self.reader.peek()?.is_none())
    }

    /// Counts the whole corpus, and goes to the start of `shard`.
    pub(super) fn skip_to_shard(&mut self, shard: Shard, clerk: &Clerk) -> Result<()> {
        let mut counter = Source::new(self.reader.of(self.reader.inputs.clone()));
        while let Next::Ready(_) = counter.next_by(None)? {}
        let span = shard.span(counter.taken);
        while self.taken < span.start
            && let Next::Ready(entry) = self.next_by(None)?
        {
            let input = entry.place.input;
            entry.decode(|line, event| {
                self.sentences_before += u64::from(matches!(event, Event::Sentence(_)));
                // What is wrong with the earlier shards is theirs to say.
                _ = clerk.note(&event).map(|note| {
                    self.balance.take((input, line, note), clerk, &mut Entries::default())
                });
            });
        }
        self.balance.counts = (0, 0);
        self.span = Some((span, shard.index + 1 == shard.count));
        Ok(())
    }

    /// Goes to `place`, as near as the input allows.
    pub(super) fn seek(&mut self, place: Place) -> Result<()> {
        if self.span.is_none() {
            return self.reader.seek(place);
        }
        let order = |place: Place| (place.input, place.position);
        while order(self.reader.place()) < order(place)
            && let Next::Ready(_) = self.next_by(None)?
        {}
        Ok(())
    }

    /// The share of the run's input that has been read, where that can be known.
    pub(super) fn fraction(&self, total_bytes: Option<u64>) -> Option<f64> {
        let (done, total) = match &self.span {
            Some((span, _)) => (self.taken.saturating_sub(span.start), span.end - span.start),
            None => (self.reader.bytes_read(), total_bytes?),
        };
        Some((done as f64 / total.max(1) as f64).min(1.0))
    }

    /// The size of the input, unless some of it is a pipe.
    pub(super) fn total_bytes(&self) -> Option<u64> {
        self.reader.inputs.iter().map(|input| input.length).sum()
    }
}
