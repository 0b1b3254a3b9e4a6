//! Several sentences laid out step by step, so that each LSTM step is one matrix product.

use std::ops::Range;

use super::Token;

/// A span of tokens, from `start` up to but not including `end`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Cell {
    pub(crate) start: usize,
    pub(crate) end: usize,
}

impl Cell {
    /// Its place in [`cells_of`].
    pub(crate) fn index(self) -> usize {
        self.end * (self.end + 1) / 2 - 1 - self.start
    }
}

/// Every cell of a sentence, by end and then from narrow to wide: each after all those inside it.
pub(crate) fn cells_of(length: usize) -> impl Iterator<Item = Cell> {
    (1..=length).flat_map(|end| (0..end).rev().map(move |start| Cell { start, end }))
}

/// A row for each token: all first tokens, then all second tokens, and so on, with no padding.
#[derive(Clone, Debug)]
pub(crate) struct Batch {
    pub(crate) tokens: Vec<Token>,
    /// For each token, a pretrained encoder's bytes; empty if no network needs them.
    pub(crate) vectors: Vec<u8>,
    lengths: Vec<usize>,
    /// Where each step's rows begin, and where the last ends.
    step_starts: Vec<usize>,
}

impl Batch {
    /// The sentences must come longest first.
    pub(crate) fn new(sentences: &[Vec<Token>]) -> Batch {
        let lengths: Vec<usize> = sentences.iter().map(Vec::len).collect();
        debug_assert!(lengths.is_sorted_by(|left, right| left >= right));
        let mut rows = Vec::with_capacity(lengths.iter().sum());
        let mut step_starts = vec![0];
        for step in 0..lengths.first().copied().unwrap_or(0) {
            rows.extend(sentences.iter().map_while(|tokens| tokens.get(step)));
            step_starts.push(rows.len());
        }
        Batch { tokens: rows, vectors: Vec::new(), lengths, step_starts }
    }

    /// Adds pretrained vectors, given as each sentence's bytes, `width` to a word.
    pub(crate) fn set_vectors<'v>(
        &mut self,
        width: usize,
        sentences: impl IntoIterator<Item = &'v [u8]>,
    ) {
        let mut vectors = vec![0; self.tokens.len() * width];
        for (sentence, bytes) in sentences.into_iter().enumerate() {
            for (row, vector) in self.rows_of(sentence).zip(bytes.chunks_exact(width)) {
                vectors[row * width..][..width].copy_from_slice(vector);
            }
        }
        self.vectors = vectors;
    }

    pub(crate) fn lengths(&self) -> &[usize] {
        &self.lengths
    }

    fn row(&self, sentence: usize, position: usize) -> usize {
        self.step_starts[position] + sentence
    }

    /// The rows of one sentence, in order.
    pub(crate) fn rows_of(&self, sentence: usize) -> impl Iterator<Item = usize> {
        self.step_starts[..self.lengths[sentence]].iter().map(move |start| start + sentence)
    }

    pub(crate) fn tokens_of(&self, sentence: usize) -> Vec<Token> {
        self.rows_of(sentence).map(|row| self.tokens[row]).collect()
    }

    /// Appends a vector for each gap of a sentence. `states` has two for each token.
    pub(crate) fn push_gap_vectors<N: Copy>(
        &self,
        sentence: usize,
        states: &[N],
        zero: N,
        vectors: &mut Vec<N>,
    ) {
        let width = states.len() / self.tokens.len() / 2;
        for (direction, row) in self.gaps(sentence).flat_map(|sides| sides.into_iter().enumerate())
        {
            match row {
                Some(row) => {
                    vectors.extend_from_slice(&states[(2 * row + direction) * width..][..width])
                }
                None => vectors.resize(vectors.len() + width, zero),
            }
        }
    }

    /// The rows of each step, in reading order or against it. Sentence `s` has each step's row `s`.
    pub(crate) fn steps(&self, backwards: bool) -> impl Iterator<Item = Range<usize>> {
        let count = self.step_starts.len() - 1;
        (0..count).map(move |step| {
            let step = if backwards { count - 1 - step } else { step };
            self.step_starts[step]..self.step_starts[step + 1]
        })
    }

    /// For each gap of a sentence, the rows of the tokens on its left and on its right.
    pub(crate) fn gaps(&self, sentence: usize) -> impl Iterator<Item = [Option<usize>; 2]> {
        let length = self.lengths[sentence];
        (0..=length).map(move |gap| {
            [
                (gap > 0).then(|| self.row(sentence, gap - 1)),
                (gap < length).then(|| self.row(sentence, gap)),
            ]
        })
    }
}
