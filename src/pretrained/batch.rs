//! Sentences as the transformer reads them: windows of pieces, end to end.

use std::ops::Range;

/// One sentence's pieces.
#[derive(Default)]
pub(super) struct Pieces {
    pub(super) ids: Vec<u32>,
    /// Where each word's last piece is in `ids`.
    pub(super) last_of_word: Vec<usize>,
}

#[derive(Default)]
pub(super) struct Batch {
    pub(super) pieces: Vec<u32>,
    /// The stretches of `pieces` that attend to each other.
    pub(super) windows: Vec<Range<usize>>,
    /// Where each word's last piece is in `pieces`.
    pub(super) word_rows: Vec<usize>,
}

/// A stretch of a sentence's pieces that is read at once.
#[derive(Debug, PartialEq)]
pub(super) struct Window {
    pub(super) read: Range<usize>,
    /// The pieces whose rows come from this window. The others are there as context.
    pub(super) kept: Range<usize>,
}

/// Covers `count` pieces with windows of at most `size`. Each piece is kept from one window, in
/// which it has an eighth of a window on either side, or else the end of the sentence.
pub(super) fn windows(count: usize, size: usize) -> impl Iterator<Item = Window> {
    let (margin, mut done) = (size / 8, 0);
    std::iter::from_fn(move || {
        (done < count).then(|| {
            let start = done.saturating_sub(margin);
            let end = count.min(start + size);
            let kept = done..if end == count { end } else { end - margin };
            done = kept.end;
            Window { read: start..end, kept }
        })
    })
}

impl Batch {
    pub(super) fn clear(&mut self) {
        self.pieces.clear();
        self.windows.clear();
        self.word_rows.clear();
    }

    /// Adds a window of `sentence`, between the pieces that open and close every input.
    pub(super) fn push(&mut self, sentence: &Pieces, window: Window, [open, close]: [u32; 2]) {
        let start = self.pieces.len();
        self.pieces.push(open);
        self.pieces.extend(&sentence.ids[window.read.clone()]);
        self.pieces.push(close);
        self.windows.push(start..self.pieces.len());
        let [first, end] = [window.kept.start, window.kept.end]
            .map(|bound| sentence.last_of_word.partition_point(|&last| last < bound));
        let row = |last: &usize| start + 1 + last - window.read.start;
        self.word_rows.extend(sentence.last_of_word[first..end].iter().map(row));
    }
}
