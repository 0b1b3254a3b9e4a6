//! Completion: finding what is complete over one span, and moving the dots that wait for it.

use super::tables::{Unit, Wait};
use super::{EarleyScratch, Origin, Search, Waiting};
use crate::parser::exact::cost::NEVER;
use crate::parser::exact::lanes::{LANES, Lanes};
use crate::parser::exact::loops::choose;
use crate::parser::forest::Within;

impl Search<'_> {
    /// Fills the cell with what is complete over one span, and gives whether anything is.
    #[inline(always)]
    pub(super) fn unary_closure(&mut self, origin: usize, end: usize) -> Within<bool> {
        let EarleyScratch { rows, origins, cell, queue, is_queued, .. } = &mut *self.scratch;
        let Origin { predicted, symbols, units: [over_words, forward, backward], .. } =
            &origins[origin];
        let (plane, cell) = (&rows[origin / LANES * self.task.trie.states()..], &mut cell[..]);
        let mut least = NEVER;
        for &symbol in symbols {
            let cost = plane[symbol as usize].0[origin % LANES];
            (cell[symbol as usize], least) = (cost, cost.min(least));
        }
        self.task.budget.work(symbols.len())?;
        if least == NEVER {
            return Ok(false);
        }
        let over_words = if end == origin + 1 { &over_words[..] } else { &[] };
        for units in [over_words, forward] {
            for &Unit { parent, child, cost } in units {
                cell[parent as usize] = cell[parent as usize].min(cell[child as usize] + cost);
            }
        }
        self.task.budget.work(over_words.len() + forward.len())?;
        // A back edge of a unary cycle may lower a cost, which must then be propagated.
        let mut units = &backward[..];
        loop {
            self.task.budget.work(units.len() + 1)?;
            for &Unit { parent, child, cost } in units {
                let (at, cost) = (parent as usize, cell[child as usize] + cost);
                if cost < cell[at] && predicted.contains(at) {
                    cell[at] = cost;
                    if !std::mem::replace(&mut is_queued[at], true) {
                        queue.push_back(parent);
                    }
                }
            }
            let Some(child) = queue.pop_front() else { return Ok(true) };
            is_queued[child as usize] = false;
            units = self.tables.units_over.of(child);
        }
    }

    /// Moves the dot over each symbol in the cell.
    #[inline(always)]
    pub(super) fn advance(&mut self, lanes: impl Lanes, origin: usize, end: usize) -> Within<()> {
        let EarleyScratch { rows, live, origins, scanning, cell, chosen, .. } = &mut *self.scratch;
        let (rows, cell, live) = (&mut rows[..], &mut cell[..], &mut live[..]);
        let states = self.task.trie.states();
        let (sets, mut steps) = ([&origins[origin].set, scanning], 0);
        for set in sets.into_iter().take(1 + usize::from(origin + 1 == end)) {
            let (symbols, offers) = cell.split_at_mut(self.task.trie.symbols);
            offers[..set.offers].fill(NEVER);
            for &Wait { symbol, hook, cost } in &set.waits {
                offers[hook as usize] = offers[hook as usize].min(symbols[symbol as usize] + cost);
            }
            let count = choose(&set.waiting, 0, chosen, |item| cell[item.slot as usize] < NEVER);
            steps += (set.waits.len() + set.waiting.len()) / 2;
            for &place in &chosen[..count] {
                let Waiting { slot, target, plane } = set.waiting[place as usize];
                let (costs, row) = (lanes.load(&set.blocks[place as usize]), target as usize);
                lanes.relax(&mut rows[plane as usize * states + row], costs, cell[slot as usize]);
                live[row] = true;
            }
            steps += count;
        }
        self.task.budget.work(steps)
    }

    /// Keeps the cell's costs for the chart and for the next set's items, and leaves it clear.
    #[inline(always)]
    pub(super) fn keep_cell(&mut self, origin: usize, end: usize) -> Within<()> {
        let EarleyScratch { rows, live, origins, cell, .. } = &mut *self.scratch;
        let Origin { symbols, ends, costs, .. } = &mut origins[origin];
        let plane = &mut rows[origin / LANES * self.task.trie.states()..];
        let (cell, live, kept) = (&mut cell[..], &mut live[..], costs.len());
        ends.push(end);
        self.task.budget.grow(costs, kept + symbols.len(), NEVER)?;
        for (&symbol, kept) in symbols.iter().zip(&mut costs[kept..]) {
            *kept = std::mem::replace(&mut cell[symbol as usize], NEVER);
            plane[symbol as usize].0[origin % LANES] = *kept;
            live[symbol as usize] |= *kept < NEVER;
        }
        self.task.budget.work(symbols.len())
    }

    /// Writes the kept cells to the chart. One origin at a time, its rows stay in the cache.
    #[inline(always)]
    pub(super) fn write_chart(&mut self, origin: usize) -> Within<()> {
        let (tokens, EarleyScratch { origins, chosen, .. }) =
            (self.task.leaves.tokens(), &mut *self.scratch);
        let Origin { symbols, ends, costs, .. } = &mut origins[origin];
        let cells = || costs.chunks_exact(symbols.len().max(1));
        let mut least = vec![NEVER; symbols.len()];
        for cell in cells() {
            least.iter_mut().zip(cell).for_each(|(least, &cost)| *least = cost.min(*least));
        }
        let count = choose(&least, 0, chosen, |&cost| cost < NEVER);
        let found: Vec<u32> = chosen[..count].iter().map(|&at| symbols[at as usize]).collect();
        let rows = self.task.chart.add_rows(origin, &found, self.task.budget)?;
        rows.fill(NEVER);
        for (cell, end) in cells().zip(&*ends) {
            for (row, &at) in rows.chunks_exact_mut(tokens - origin).zip(&chosen[..count]) {
                row[tokens - end] = cell[at as usize];
            }
        }
        self.task.chart.items += costs.iter().map(|&cost| u64::from(cost < NEVER)).sum::<u64>();
        self.task.budget.work(costs.len())
    }
}
