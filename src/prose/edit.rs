//! Changing a text, and keeping a map of the changes.

use std::ops::Range;

use crate::sentence::{Skip, Skipped};

/// From an edited text's offsets to its source's, both in code points.
#[derive(Debug, Default)]
pub(crate) struct OffsetMap {
    /// Each replacement, and what it replaced. Between them the two texts are the same.
    edits: Vec<(Range<usize>, Range<usize>)>,
}

impl OffsetMap {
    /// A span that begins or ends inside a replacement takes in all that was replaced.
    pub(crate) fn span(&self, span: Range<usize>) -> Range<usize> {
        let last_before = |limit: usize| {
            self.edits[..self.edits.partition_point(|(new, _)| new.start < limit)].last()
        };
        let start = match last_before(span.start + 1) {
            Some((new, old)) if span.start < new.end => old.start,
            last => last.map_or(span.start, |(new, old)| old.end + span.start - new.end),
        };
        let end = last_before(span.end);
        start..end.map_or(span.end, |(new, old)| old.end + span.end.saturating_sub(new.end))
    }
}

/// What one step made of a text.
#[derive(Default)]
pub(crate) struct Edited {
    pub(crate) text: String,
    pub(crate) map: OffsetMap,
    /// What it left out, by kind.
    pub(crate) skipped: Vec<Skipped>,
}

/// Takes replacements from the start of its source to the end. All else is copied.
pub(crate) struct Editor<'s> {
    pub(super) source: &'s str,
    /// The bytes of the source that are dealt with.
    pub(super) done: usize,
    /// The code points so far, in the new text and in the source.
    lengths: (usize, usize),
    edited: Edited,
}

impl<'s> Editor<'s> {
    pub(crate) fn new(source: &'s str) -> Editor<'s> {
        Editor { source, done: 0, lengths: (0, 0), edited: Edited::default() }
    }

    /// Keeps the source as it is, up to this byte.
    pub(super) fn keep(&mut self, end: usize) {
        let Some(kept) = self.source.get(self.done..end) else { return };
        let count = kept.chars().count();
        self.edited.text.push_str(kept);
        (self.done, self.lengths) = (end, (self.lengths.0 + count, self.lengths.1 + count));
    }

    /// Replaces these bytes, less any that are dealt with.
    pub(super) fn replace(&mut self, bytes: Range<usize>, with: &str) {
        self.keep(bytes.start);
        let old = self.source.get(self.done..bytes.end).unwrap_or_default();
        let (new_start, old_start) = self.lengths;
        self.lengths = (new_start + with.chars().count(), old_start + old.chars().count());
        self.edited.map.edits.push((new_start..self.lengths.0, old_start..self.lengths.1));
        self.edited.text.push_str(with);
        self.done += old.len();
    }

    /// Replaces these bytes, and counts them as left out.
    pub(super) fn skip(&mut self, kind: Skip, bytes: Range<usize>, with: &str) {
        let old = self.source.get(bytes.start.max(self.done)..bytes.end).unwrap_or_default();
        if !old.trim().is_empty() {
            Skipped::new(kind, old).add_to(&mut self.edited.skipped);
        }
        self.replace(bytes, with);
    }

    pub(super) fn has_edits(&self) -> bool {
        !self.edited.map.edits.is_empty()
    }

    pub(crate) fn finish(mut self) -> Edited {
        self.edited.text.push_str(&self.source[self.done..]);
        self.edited
    }
}
