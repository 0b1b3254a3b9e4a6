//! Earley's algorithm on the rules as written, with the best cost of each item.
//!
//! Dotted rules with a common beginning share a state of the trie, and the items of one state in one
//! set share a row, with a lane for each origin. When a set is finished, the items that wait for the
//! same symbol and then lead to the same state are folded into one *hook*, so that completing the
//! symbol costs one vector step for them all. Prediction is by symbol.

mod predict;
mod tables;

use std::collections::VecDeque;

pub(super) use tables::Tables;

use super::cost::{Cost, NEVER};
use super::lanes::{Block, Kernel, LANES, Lanes, blocks_for};
use super::loops::{choose, ensure_len, for_each_bit};
use super::sets::{BitSet, reset, words};
use super::task::{SearchGoal, Task};
use crate::parser::forest::Within;
use tables::Feed;

/// A hook of one set: its items wait for `symbol`, and once that is complete they move to `target`.
#[derive(Clone, Copy)]
struct Waiting {
    symbol: u32,
    target: u32,
    /// Its row's blocks in the set, from the first that holds an item to the last.
    row: u32,
    blocks: u16,
    /// How many blocks were left out before those.
    skipped: u16,
}

/// The part of a finished Earley set that later completions use.
#[derive(Default)]
struct Set {
    waiting: Vec<Waiting>,
    rows: Vec<Block>,
}

/// Scratch buffers. Between sets, `rows`, `cell` and the bit sets are clear.
#[derive(Default)]
pub(super) struct EarleyScratch {
    /// The row of every state in the current set. A symbol's own state holds its complete items.
    rows: Vec<Block>,
    /// The states whose rows hold something.
    live: BitSet,
    sets: Vec<Set>,
    /// The latest set's hooks that wait for a word.
    scanning: Set,
    /// The symbols predicted at each position; and for each symbol, a bit for each such position.
    predicted: Vec<BitSet>,
    origins: Vec<u16>,
    /// The cost of each symbol that is complete over the current span, and a list of those.
    cell: Vec<Cost>,
    complete: Vec<u32>,
    queue: VecDeque<u32>,
    is_queued: Vec<bool>,
    /// The look-ahead filter: what can begin with the next word.
    ahead: BitSet,
    feeds: Vec<Feed>,
    chosen: Vec<u32>,
}

pub(super) struct Search<'s> {
    pub(super) tables: &'s Tables,
    pub(super) scratch: &'s mut EarleyScratch,
    pub(super) task: Task<'s>,
}

impl Kernel for Search<'_> {
    type Output = Within<()>;

    #[inline(always)]
    fn run<L: Lanes>(mut self, lanes: L) -> Within<()> {
        self.prepare()?;
        for position in 0..self.task.leaves.tokens() {
            self.predict(lanes, position)?;
            if !self.scan(position) && self.task.goal != SearchGoal::Fragments {
                return Ok(());
            }
            for origin in (0..=position).rev() {
                self.unary_closure(origin, position + 1)?;
                self.complete(lanes, origin, position + 1)?;
            }
        }
        self.clear_rows(self.task.leaves.tokens());
        Ok(())
    }
}

impl Search<'_> {
    fn prepare(&mut self) -> Within<()> {
        let (tokens, states) = (self.task.leaves.tokens(), self.task.trie.states());
        self.task.budget.hold::<Block>(states * blocks_for(tokens))?;
        let scratch = &mut *self.scratch;
        ensure_len(&mut scratch.rows, states * blocks_for(tokens), Block::EMPTY);
        ensure_len(&mut scratch.cell, self.task.trie.symbols, NEVER);
        ensure_len(&mut scratch.is_queued, self.task.trie.symbols, false);
        reset(&mut scratch.live, states, false);
        scratch.sets.resize_with(scratch.sets.len().max(tokens), Set::default);
        scratch.predicted.resize_with(scratch.sets.len(), BitSet::new);
        scratch.scanning.waiting.clear();
        scratch.scanning.rows.clear();
        scratch.origins.clear();
        self.task.budget.grow(&mut scratch.origins, self.task.trie.symbols * blocks_for(tokens), 0)
    }

    /// Completes the leaves of one word that were predicted, and gives whether any were.
    #[inline(always)]
    fn scan(&mut self, position: usize) -> bool {
        let EarleyScratch { rows, live, predicted, .. } = &mut *self.scratch;
        let (stride, mut fits) = (blocks_for(position + 1), false);
        for leaf in self
            .task
            .leaves
            .at(position)
            .iter()
            .filter(|leaf| predicted[position].contains(leaf.symbol as usize))
        {
            let cost =
                &mut rows[leaf.symbol as usize * stride + position / LANES].0[position % LANES];
            *cost = leaf.cost.min(*cost);
            live.insert(leaf.symbol as usize);
            fits = true;
        }
        fits
    }

    /// Lists what is complete over one span, adding the parents whose other children are empty.
    #[inline(always)]
    fn unary_closure(&mut self, origin: usize, end: usize) -> Within<()> {
        let EarleyScratch { rows, live, predicted, cell, complete, queue, is_queued, .. } =
            &mut *self.scratch;
        let (predicted, stride) = (&predicted[origin], blocks_for(end));
        let tested = words(live).iter().zip(words(predicted)).map(|(a, b)| (a & b).count_ones());
        complete.resize(tested.sum::<u32>() as usize, 0);
        let (listed, mut count) = (complete.len(), 0);
        for (at, (live, predicted)) in words(live).iter().zip(words(predicted)).enumerate() {
            for_each_bit(live & predicted, at * 64, |symbol| {
                let cost = rows[symbol as usize * stride + origin / LANES].0[origin % LANES];
                (cell[symbol as usize], complete[count]) = (cost, symbol);
                count += usize::from(cost < NEVER);
            });
        }
        complete.truncate(count);
        for &symbol in complete.iter().filter(|&&symbol| !self.tables.units.of(symbol).is_empty()) {
            is_queued[symbol as usize] = true;
            queue.push_back(symbol);
        }
        self.task.budget.work(words(predicted).len() + listed)?;
        while let Some(child) = queue.pop_front() {
            is_queued[child as usize] = false;
            let units = self.tables.units.of(child);
            self.task.budget.work(units.len())?;
            for unit in units {
                let (parent, cost) = (unit.parent as usize, cell[child as usize] + unit.cost);
                if (cost < cell[parent]) & predicted.contains(unit.parent as usize) {
                    if std::mem::replace(&mut cell[parent], cost) == NEVER {
                        complete.push(unit.parent);
                    }
                    if !std::mem::replace(&mut is_queued[parent], true) {
                        queue.push_back(unit.parent);
                    }
                }
            }
        }
        Ok(())
    }

    /// Moves the dot over each symbol that is complete over `origin..end`.
    #[inline(always)]
    fn complete(&mut self, lanes: impl Lanes, origin: usize, end: usize) -> Within<()> {
        let EarleyScratch { rows, live, sets, scanning, cell, complete, chosen, .. } =
            &mut *self.scratch;
        if complete.is_empty() {
            return Ok(());
        }
        let (rows, cell, stride) = (&mut rows[..], &mut cell[..], blocks_for(end));
        let mut steps = complete.len();
        for set in [&sets[origin], scanning].into_iter().take(1 + usize::from(origin + 1 == end)) {
            let count = choose(&set.waiting, 0, chosen, |item| cell[item.symbol as usize] < NEVER);
            steps += set.waiting.len() / 2;
            for &place in &chosen[..count] {
                let item = set.waiting[place as usize];
                let (first, length) = (usize::from(item.skipped), usize::from(item.blocks));
                let target = &mut rows[item.target as usize * stride + first..][..length];
                let source = &set.rows[item.row as usize..][..length];
                lanes.relax_row(target, source, cell[item.symbol as usize]);
                live.insert(item.target as usize);
                steps += length;
            }
        }
        for &symbol in complete.iter() {
            let cost = std::mem::replace(&mut cell[symbol as usize], NEVER);
            self.task.chart.add(symbol, origin..end, cost, self.task.budget)?;
            rows[symbol as usize * stride + origin / LANES].0[origin % LANES] = cost;
            live.insert(symbol as usize);
        }
        self.task.budget.work(steps)
    }
}
