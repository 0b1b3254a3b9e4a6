//! Earley's algorithm on the rules as written, with the best cost of each item.
//!
//! Dotted rules with a common beginning share a state of the [`Trie`], and the items of one state
//! in one set share a row, with a lane for each origin. Prediction is by symbol: a set records
//! which symbols are predicted, and a rule enters the chart only once its first child is complete.

use std::collections::VecDeque;

use super::cost::{Cost, NEVER, plus};
use super::lanes::{Block, Kernel, LANES, Lanes, blocks_for};
use super::loops::{choose, ensure_len, for_each_bit};
use super::rules::{ABSENT, Costs, Trie};
use super::sets::{BitSet, Closures, Groups, reset, words};
use super::task::{SearchGoal, Task};
use crate::parser::forest::Within;

/// Where a predicted rule gets to when the dot passes its first child that is not empty.
#[derive(Clone, Copy)]
struct Prediction {
    parent: u32,
    /// A state, or the parent itself if the rule can end there.
    target: u32,
    cost: Cost,
}

pub(super) struct Tables {
    /// By first child, the predictions whose rule has more children to match.
    predictions: Groups<Prediction>,
    /// By first child, those that complete the parent over the same span.
    units: Groups<Prediction>,
    /// From a symbol to those that it can begin with.
    left_corners: Closures,
    /// From a symbol to those that can begin with it.
    beginning_with: Closures,
}

impl Tables {
    pub(super) fn new(trie: &Trie, costs: &Costs) -> Tables {
        let (mut predictions, mut units, mut corners) = (Vec::new(), Vec::new(), Vec::new());
        let mut waiting: Vec<(u32, Cost)> =
            (0..trie.nonterminals as u32).map(|state| (state, 0)).collect();
        while let Some((state, cost)) = waiting.pop() {
            let parent = trie.parents[state as usize];
            for step in trie.moves.of(state) {
                corners.push((parent, step.symbol));
                let finished = plus(cost, costs.to_finish(step));
                if finished < NEVER {
                    let unit = Prediction { parent, target: parent, cost: finished };
                    units.push((step.symbol, unit));
                }
                if step.next != ABSENT {
                    predictions.push((step.symbol, Prediction { parent, target: step.next, cost }));
                    let skipped = plus(cost, costs.empty[step.symbol as usize]);
                    waiting.extend((skipped < NEVER).then_some((step.next, skipped)));
                }
            }
        }
        let reversed = corners.iter().map(|&(parent, child)| (child, parent));
        Tables {
            predictions: Groups::new(trie.symbols, predictions),
            units: Groups::new(trie.symbols, units),
            beginning_with: Closures::new(trie.symbols, trie.symbols, reversed),
            left_corners: Closures::new(trie.symbols, trie.symbols, corners),
        }
    }
}

/// Items that wait for `symbol`. Once it is complete they move to `target`, at this further cost.
#[derive(Clone, Copy, Default)]
struct Waiting {
    symbol: u32,
    target: u32,
    cost: Cost,
    /// The first block of their row.
    row: u32,
}

/// The part of a finished Earley set that later completions use.
#[derive(Default)]
struct Set {
    predicted: BitSet,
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
    /// The cost of each symbol that is complete over the current span, and a list of those.
    cell: Vec<Cost>,
    complete: Vec<u32>,
    queue: VecDeque<u32>,
    is_queued: Vec<bool>,
    /// The look-ahead filter: symbols that can begin with the next word.
    ahead: BitSet,
    chosen: Vec<u32>,
}

pub(super) struct Search<'s> {
    pub(super) tables: &'s Tables,
    pub(super) costs: &'s Costs,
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
        let stride = blocks_for(self.task.leaves.tokens());
        let EarleyScratch { rows, live, .. } = self.scratch;
        live.ones().for_each(|state| rows[state * stride..][..stride].fill(Block::EMPTY));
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
        Ok(())
    }

    /// Finishes the set at `position`: moves dots over empty symbols, keeps the items whose next
    /// symbol can begin with the next word, and predicts from those.
    #[inline(always)]
    fn predict(&mut self, lanes: impl Lanes, position: usize) -> Within<()> {
        let (trie, costs, stride) = (self.task.trie, self.costs, blocks_for(position));
        let EarleyScratch { rows, live, sets, ahead, chosen, .. } = &mut *self.scratch;
        let Set { predicted, waiting, rows: kept } = &mut sets[position];
        self.tables.beginning_with.fill(self.task.leaves.symbols(position), ahead);
        reset(predicted, trie.symbols, self.task.goal == SearchGoal::Fragments);
        if position == 0 {
            self.tables.left_corners.add(self.task.root, predicted);
        }
        waiting.clear();
        kept.clear();
        for word in 0..words(live).len() {
            // A state's successors have higher numbers, so this loop still meets those that it adds.
            while words(live)[word] != 0 {
                let state = word * 64 + words(live)[word].trailing_zeros() as usize;
                live.remove(state);
                let (row, waited) = (kept.len() as u32, waiting.len());
                let moves = if state < trie.symbols { &[] } else { trie.moves.of(state as u32) };
                self.task.budget.work(moves.len() + stride)?;
                for step in moves {
                    let (symbol, skip) = (step.symbol, costs.empty[step.symbol as usize]);
                    if skip < NEVER && step.next != ABSENT {
                        let (before, after) = rows.split_at_mut(step.next as usize * stride);
                        lanes.relax_row(&mut after[..stride], &before[state * stride..], skip);
                        live.insert(step.next as usize);
                    }
                    if ahead.contains(symbol as usize) {
                        self.tables.left_corners.add(symbol, predicted);
                        let (target, cost) = (trie.parents[state], costs.to_finish(step));
                        if cost < NEVER {
                            waiting.push(Waiting { symbol, target, cost, row });
                        }
                        if step.next != ABSENT {
                            waiting.push(Waiting { symbol, target: step.next, cost: 0, row });
                        }
                    }
                }
                let own = &mut rows[state * stride..][..stride];
                if waiting.len() > waited {
                    self.task.budget.hold::<Waiting>(waiting.len() - waited)?;
                    self.task.budget.grow(kept, row as usize + stride, Block::EMPTY)?;
                    kept[row as usize..].copy_from_slice(own);
                }
                own.fill(Block::EMPTY);
            }
        }
        predicted.intersect_with(ahead);
        ensure_len(chosen, waiting.len(), 0);
        self.task.budget.hold::<u64>(words(predicted).len())?;
        self.task.budget.work(words(live).len())
    }

    /// Completes the leaves of one word that were predicted, and gives whether any were.
    #[inline(always)]
    fn scan(&mut self, position: usize) -> bool {
        let EarleyScratch { rows, live, sets, .. } = &mut *self.scratch;
        let (stride, mut fits) = (blocks_for(position + 1), false);
        for leaf in self
            .task
            .leaves
            .at(position)
            .iter()
            .filter(|leaf| sets[position].predicted.contains(leaf.symbol as usize))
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
        let EarleyScratch { rows, live, sets, cell, complete, queue, is_queued, .. } =
            &mut *self.scratch;
        let (predicted, stride) = (&sets[origin].predicted, blocks_for(end));
        complete.clear();
        let mut count = 0;
        let mut visit = |symbol: u32| {
            count += 1;
            let cost = rows[symbol as usize * stride + origin / LANES].0[origin % LANES];
            if cost < NEVER {
                cell[symbol as usize] = cost;
                complete.push(symbol);
                if !self.tables.units.of(symbol).is_empty() {
                    is_queued[symbol as usize] = true;
                    queue.push_back(symbol);
                }
            }
        };
        for (at, (live, predicted)) in words(live).iter().zip(words(predicted)).enumerate() {
            for_each_bit(live & predicted, at * 64, &mut visit);
        }
        self.task.budget.work(words(predicted).len() + count)?;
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
        let EarleyScratch { rows, live, sets, cell, complete, chosen, .. } = &mut *self.scratch;
        if complete.is_empty() {
            return Ok(());
        }
        let (set, stride, length) = (&sets[origin], blocks_for(end), blocks_for(origin));
        let (rows, cell) = (&mut rows[..], &mut cell[..]);
        let count = choose(&set.waiting, 0, chosen, |item| cell[item.symbol as usize] < NEVER);
        let mut steps = set.waiting.len() / 2 + count * length;
        for &place in &chosen[..count] {
            let item = set.waiting[place as usize];
            let target = &mut rows[item.target as usize * stride..][..length];
            let source = &set.rows[item.row as usize..][..length];
            lanes.relax_row(target, source, plus(cell[item.symbol as usize], item.cost));
            live.insert(item.target as usize);
        }
        for &symbol in complete.iter() {
            let cost = std::mem::replace(&mut cell[symbol as usize], NEVER);
            self.task.chart.add(symbol, origin..end, cost, self.task.budget)?;
            let predictions = self.tables.predictions.of(symbol);
            steps += predictions.len();
            for prediction in predictions
                .iter()
                .filter(|prediction| set.predicted.contains(prediction.parent as usize))
            {
                let known = &mut rows[prediction.target as usize * stride + origin / LANES].0
                    [origin % LANES];
                *known = (cost + prediction.cost).min(*known);
                live.insert(prediction.target as usize);
            }
        }
        self.task.budget.work(steps)
    }
}
