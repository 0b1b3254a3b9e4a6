//! Which symbols are worth building at each start, judging by the words on either side of it.

use std::ops::Range;

use super::Search;
use super::kernels::Transpose;
use crate::parser::exact::lanes::{Block, LANES, run};
use crate::parser::exact::sets::{Bits, Sketch};
use crate::parser::exact::task::Scope;
use crate::parser::forest::Within;

/// A set of starts has 32 bits. The lowest stands for all that come before the window.
const WINDOW: usize = 31;

/// For each symbol, the starts at which it is wanted, told apart within a moving window.
#[derive(Default)]
pub(super) struct Wanted {
    pub(super) window: Range<usize>,
    starts: Vec<Block>,
    /// The symbols wanted before the window, and then at each start inside it.
    sets: Vec<Bits>,
    around: Bits,
    /// For each symbol, no more than the place of the lowest bit of its starts.
    pub(super) earliest: Sketch,
}

impl Wanted {
    /// The bit of a start inside the window.
    #[inline]
    pub(super) fn bit(&self, start: usize) -> u32 {
        2 << (start - self.window.start)
    }

    /// For each symbol, its set of starts.
    #[inline]
    pub(super) fn starts(&self) -> &[u32] {
        bytemuck::cast_slice(&self.starts)
    }

    /// The symbols wanted at a start inside the window.
    pub(super) fn at(&self, start: usize) -> &Bits {
        &self.sets[1 + start - self.window.start]
    }
}

impl Search<'_> {
    /// Moves the window so that `last` is its last start.
    pub(super) fn move_window(&mut self, last: usize) -> Within<()> {
        let (tables, wanted) = (self.tables, &mut self.scratch.wanted);
        wanted.window = (last + 1).saturating_sub(WINDOW)..last + 1;
        wanted.sets.resize_with(WINDOW + 2, Bits::default);
        let (before, sets) = wanted.sets.split_at_mut(1);
        before[0].reset(tables.symbols, false);
        for start in 0..=last {
            let set = &mut sets[start.saturating_sub(wanted.window.start)];
            tables.beginning_with.fill(self.task.leaves.symbols(start), set);
            if self.task.scope == Scope::FullParses {
                match start.checked_sub(1) {
                    Some(before) => {
                        tables.around.fill(self.task.leaves.symbols(before), &mut wanted.around)
                    }
                    None => tables
                        .around
                        .fill([tables.symbols as u32 + self.task.root], &mut wanted.around),
                }
                let following = &wanted.around.0[tables.symbols / 64..];
                set.0.iter_mut().zip(following).for_each(|(word, following)| *word &= following);
            }
            if start < wanted.window.start {
                before[0].unite(set);
            }
        }
        wanted.starts.resize(tables.symbols / LANES, Block::ZERO);
        run(
            self.simd,
            Transpose { sets: &wanted.sets[..=wanted.window.len()], positions: &mut wanted.starts },
        );
        wanted.earliest.0.iter_mut().take(tables.symbols).for_each(|place| *place = u8::MAX);
        let starts: &[u32] = bytemuck::cast_slice(&wanted.starts);
        self.simd.vectorize(
            #[inline(always)]
            || {
                for starts in starts.chunks(wanted.earliest.0.len()) {
                    for (place, starts) in wanted.earliest.0.iter_mut().zip(starts) {
                        *place = (starts.trailing_zeros() as u8).min(*place);
                    }
                }
            },
        );
        let mut steps = (last + 1 + LANES) * tables.symbols / LANES;
        for waiting in
            self.scratch.hooks.by_split.iter_mut().take(self.task.leaves.tokens()).skip(last + 2)
        {
            waiting.note_starts(wanted.starts());
            steps += waiting.starts.len();
        }
        self.task.budget.work(steps)
    }
}
