//! CKY, one start position at a time from the right, with a lane for each end position.
//!
//! A rule `A -> B C` is applied in two halves. Once all that starts at `k` is known, the rules that
//! share `A` and `B` are folded into one *hook*: a row with the best of their right children for
//! every end. Then each `B` over `i..k` costs one vector step for each of its hooks, which updates
//! `A` from `i` to every end at once. So the grammar is walked once a position, not once a split.

mod binarize;
mod filter;
mod hooks;
mod kernels;
mod sums;
mod tables;
mod wanted;
#[cfg(any(test, feature = "internals"))]
pub(crate) mod workload;

use std::collections::VecDeque;

pub(super) use sums::{SumScratch, SumTables};
pub(super) use tables::Tables;

use super::lanes::{Block, LANES, blocks_for, run, run_over};
use super::loops::{ensure_len, for_each_bit};
use super::task::{SearchGoal, Task};
use crate::parser::forest::Within;
use crate::simd::Simd;
use binarize::Unary;
use hooks::Hooks;
use kernels::{ApplyUnary, FindLive, StoreRows};
use wanted::Wanted;

/// Scratch buffers. Between positions, `rows` and the flags are clear.
#[derive(Default)]
pub(super) struct CkyScratch {
    /// The row of every symbol at the current start, plane by plane. Only wanted ones are filled.
    rows: Vec<Block>,
    /// Once that start is finished, the symbols whose rows hold something, and a flag for each.
    live: Vec<u32>,
    is_live: Vec<bool>,
    hooks: Hooks,
    wanted: Wanted,
    /// The unary rules that are wanted at the current start, as [`Tables::unary`] groups them.
    unary: [Vec<Unary>; 4],
    improved: VecDeque<u32>,
    is_queued: Vec<bool>,
    chosen: Vec<u32>,
}

pub(super) struct Search<'s> {
    pub(super) simd: Simd,
    pub(super) tables: &'s Tables,
    pub(super) scratch: &'s mut CkyScratch,
    pub(super) task: Task<'s>,
}

impl Search<'_> {
    pub(super) fn run(mut self) -> Within<()> {
        let tokens = self.task.leaves.tokens();
        self.prepare()?;
        let Task { leaves, root, goal, ref mut budget, .. } = self.task;
        let (filter, are_fragments) = (&self.tables.filter, goal == SearchGoal::Fragments);
        self.scratch.wanted.find(self.simd, filter, (leaves, root), are_fragments, budget)?;
        self.move_window(tokens - 1)?;
        for start in (0..tokens).rev() {
            self.choose_unary(start)?;
            self.add_leaves(start);
            for end in start + 1..=tokens {
                self.unary_closure(start, end)?;
                if end < tokens {
                    self.apply_hooks(start, end)?;
                }
            }
            self.apply_outer_unary(start)?;
            let live = self.find_live(start)?;
            if start > 0 {
                if start == self.scratch.wanted.window.start {
                    self.move_window(start - 1)?;
                }
                self.build_hooks(start)?;
            }
            self.store_rows(start, live)?;
        }
        Ok(())
    }

    /// The lanes in a row that starts at `start`.
    fn width(&self, start: usize) -> usize {
        self.task.leaves.tokens() - start
    }

    /// The blocks in such a row.
    fn planes(&self, start: usize) -> usize {
        blocks_for(self.width(start))
    }

    fn prepare(&mut self) -> Within<()> {
        let (tokens, symbols, planes) =
            (self.task.leaves.tokens(), self.tables.symbols, self.planes(0));
        self.task.budget.hold::<Block>(symbols * planes)?;
        let scratch = &mut *self.scratch;
        ensure_len(&mut scratch.rows, symbols * planes, Block::EMPTY);
        ensure_len(&mut scratch.live, symbols, 0);
        ensure_len(&mut scratch.is_live, symbols, false);
        ensure_len(&mut scratch.is_queued, symbols, false);
        ensure_len(&mut scratch.chosen, self.tables.binary.len(), 0);
        scratch.hooks.reset(tokens);
        Ok(())
    }

    #[inline(never)]
    fn choose_unary(&mut self, start: usize) -> Within<()> {
        let CkyScratch { wanted, unary, .. } = &mut *self.scratch;
        let groups = self.tables.unary.iter().zip(&self.tables.filter.layout.unary);
        for ((all, part), own) in groups.zip(unary) {
            own.clear();
            for (at, &word) in wanted.at(start, part).iter().enumerate() {
                for_each_bit(word, 64 * at, |place| own.push(all[place as usize]));
            }
            self.task.budget.work(part.len() + own.len())?;
        }
        Ok(())
    }

    fn add_leaves(&mut self, start: usize) {
        let lane = self.width(start) - 1;
        let CkyScratch { rows, wanted, .. } = &mut *self.scratch;
        let plane = &mut rows[lane / LANES * self.tables.symbols..];
        for leaf in self
            .task
            .leaves
            .at(start)
            .iter()
            .filter(|leaf| wanted.starts()[leaf.symbol as usize] & wanted.bit(start) != 0)
        {
            let cost = &mut plane[leaf.symbol as usize].0[lane % LANES];
            *cost = leaf.cost.min(*cost);
        }
    }

    /// Applies the unary rules that build left corners, over one span.
    #[inline(never)]
    fn unary_closure(&mut self, start: usize, end: usize) -> Within<()> {
        let (symbols, lane) = (self.tables.symbols, self.width(end));
        let CkyScratch { rows, unary, wanted, improved, is_queued, .. } = &mut *self.scratch;
        let (plane, lane) = (&mut rows[lane / LANES * symbols..][..symbols], lane % LANES);
        let [over_words, forward, backward, _] = &*unary;
        let over_words = if end == start + 1 { &over_words[..] } else { &[] };
        for rules in [over_words, forward] {
            for rule in rules {
                let offered = plane[rule.child as usize].0[lane].wrapping_add(rule.cost);
                let known = &mut plane[rule.parent as usize].0[lane];
                *known = offered.min(*known);
            }
        }
        self.task.budget.work(over_words.len() + forward.len())?;
        // A back edge of a unary cycle may lower a cost, which must then be propagated.
        let (starts, here) = (wanted.starts(), wanted.bit(start));
        let mut rules = &backward[..];
        loop {
            self.task.budget.work(rules.len() + 1)?;
            for rule in rules {
                let offered = plane[rule.child as usize].0[lane].wrapping_add(rule.cost);
                let known = &mut plane[rule.parent as usize].0[lane];
                if offered < *known && starts[rule.parent as usize] & here != 0 {
                    *known = offered;
                    if !std::mem::replace(&mut is_queued[rule.parent as usize], true) {
                        improved.push_back(rule.parent);
                    }
                }
            }
            let Some(child) = improved.pop_front() else { return Ok(()) };
            is_queued[child as usize] = false;
            rules = self.tables.corner_parents.of(child);
        }
    }

    fn apply_outer_unary(&mut self, start: usize) -> Within<()> {
        let planes = self.planes(start);
        let CkyScratch { rows, unary: [.., rules], .. } = &mut *self.scratch;
        for plane in rows.chunks_mut(self.tables.symbols).take(planes) {
            run(self.simd, ApplyUnary { rules, plane });
        }
        self.task.budget.work(rules.len() * planes)
    }

    /// Lists the symbols that have an item from `start`, and gives how many do.
    fn find_live(&mut self, start: usize) -> Within<usize> {
        let (symbols, planes, width) = (self.tables.symbols, self.planes(start), self.width(start));
        let CkyScratch { rows, live, is_live, wanted, .. } = &mut *self.scratch;
        let (rows, is_live) = (&rows[..symbols * planes], &mut is_live[..symbols]);
        let wanted = wanted.at(start, &self.tables.filter.layout.symbols);
        let (tested, count) = run_over(width, self.simd, FindLive { wanted, rows, live, is_live });
        self.task.budget.work(symbols / 64 + tested * planes)?;
        Ok(count)
    }

    /// Moves the rows of the user's symbols to the chart, and leaves the buffers blank.
    #[inline(never)]
    fn store_rows(&mut self, start: usize, live: usize) -> Within<()> {
        let (symbols, planes, width) = (self.tables.symbols, self.planes(start), self.width(start));
        let (rows, live) = (&mut self.scratch.rows, &self.scratch.live[..live]);
        let users =
            &live[..live.partition_point(|&symbol| (symbol as usize) < self.task.trie.symbols)];
        let stored = self.task.chart.add_rows(start, users, self.task.budget)?;
        let mut items = 0;
        // The last plane spills into the next row, so it goes first.
        for (at, plane) in rows[..symbols * planes].chunks_mut(symbols).enumerate().rev() {
            let kept = stored.get_mut(at * LANES..).unwrap_or_default();
            let drain = StoreRows { live, plane, count: users.len(), kept, stride: width };
            items += run_over(width - at * LANES, self.simd, drain);
        }
        self.scratch.is_live[..symbols].fill(false);
        self.task.chart.items += items;
        self.task.budget.work(live.len() * planes)
    }
}
