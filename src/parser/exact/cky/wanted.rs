//! The symbols and rules that pass the context filter at each position of one sentence.

use std::ops::Range;

use super::Search;
use super::filter::{Filter, Layout};
use super::kernels::Transpose;
use crate::parser::exact::lanes::{Block, LANES, run};
use crate::parser::exact::sets::{BitSet, reset, words_mut};
use crate::parser::exact::words::Leaves;
use crate::parser::forest::{Budget, Within};
use crate::simd::Simd;

/// How many start positions fit in one symbol's bit mask.
const WINDOW: usize = 32;

#[derive(Default)]
pub(super) struct Wanted {
    /// For each position, the bit set that passed the filter: a [`Layout`] without its last part.
    sets: Vec<Vec<u64>>,
    pub(super) window: Range<usize>,
    /// For each symbol, the starts inside the window at which it is wanted.
    starts: Vec<Block>,
    buffers: [BitSet; 3],
}

impl Wanted {
    /// The bit of a start inside the window.
    #[inline]
    pub(super) fn bit(&self, start: usize) -> u32 {
        1 << (start - self.window.start)
    }

    /// For each symbol, its set of starts.
    #[inline]
    pub(super) fn starts(&self) -> &[u32] {
        bytemuck::cast_slice(&self.starts)
    }

    /// One part of a position's set.
    #[inline]
    pub(super) fn at(&self, position: usize, part: &Range<usize>) -> &[u64] {
        &self.sets[position][part.clone()]
    }

    /// Runs the context filter at every position. Fragments need not lie under the `root`.
    pub(super) fn find(
        &mut self,
        simd: Simd,
        filter: &Filter,
        (leaves, root): (&Leaves, u32),
        are_fragments: bool,
        budget: &mut Budget,
    ) -> Within<()> {
        let tokens = leaves.tokens();
        let Layout { splitting, starting, .. } = &filter.layout;
        budget.hold::<u64>(tokens * splitting.end)?;
        budget.work(tokens * starting.end / 4)?;
        let Wanted { sets, buffers: [set, spare, started], .. } = self;
        sets.resize_with(sets.len().max(tokens), Vec::new);
        reset(started, 64 * starting.len(), false);
        simd.vectorize(
            #[inline(always)]
            || {
                for (position, kept) in sets[..tokens].iter_mut().enumerate() {
                    filter.fill((leaves, root), are_fragments, position, set, spare);
                    let (set, starts) = words_mut(set).split_at_mut(starting.start);
                    // A rule can split only after a place where it can start.
                    let rules = set[splitting.start..].iter_mut().zip(&*starts);
                    for ((splits, starts), started) in rules.zip(words_mut(started)) {
                        *splits &= *started;
                        *started |= starts;
                    }
                    set.clone_into(kept);
                }
            },
        );
        Ok(())
    }
}

impl Search<'_> {
    /// Moves the window so that `last` is its last start.
    pub(super) fn move_window(&mut self, last: usize) -> Within<()> {
        let (symbols, wanted) = (self.tables.symbols, &mut self.scratch.wanted);
        wanted.window = (last + 1).saturating_sub(WINDOW)..last + 1;
        wanted.starts.resize(symbols / LANES, Block::ZERO);
        let sets = &wanted.sets[wanted.window.clone()];
        run(self.simd, Transpose { sets, positions: &mut wanted.starts });
        let mut steps = sets.len() * symbols / LANES;
        for waiting in
            self.scratch.hooks.by_split.iter_mut().take(self.task.leaves.tokens()).skip(last + 2)
        {
            waiting.note_starts(wanted.starts());
            steps += waiting.starts.len();
        }
        self.task.budget.work(steps)
    }
}
