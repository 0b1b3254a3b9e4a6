//! Finishing an Earley set: folding its items into hooks, and predicting from those.

use super::tables::{Feed, Hook, Skip};
use super::{EarleyScratch, Search, Set, Waiting};
use crate::parser::exact::cost::NEVER;
use crate::parser::exact::lanes::{Block, LANES, Lanes, blocks_for};
use crate::parser::exact::loops::{ensure_len, for_each_bit};
use crate::parser::exact::sets::{reset, words, words_mut};
use crate::parser::exact::task::SearchGoal;
use crate::parser::forest::Within;

/// `costs` in the lanes whose bit is set in `origins`, and `NEVER` in the others.
#[inline(always)]
fn only_at<L: Lanes>(lanes: L, origins: u16, costs: L::Vector) -> L::Vector {
    let own = lanes.and(lanes.splat(origins.into()), lanes.load(&Block::OWN_BITS));
    let refused = lanes.add(lanes.min(own, lanes.splat(1)), lanes.splat(u32::MAX));
    lanes.min(lanes.or(costs, refused), lanes.splat(NEVER))
}

impl Search<'_> {
    /// Finishes the set at `position`, and leaves the rows clear.
    #[inline(always)]
    pub(super) fn predict(&mut self, lanes: impl Lanes, position: usize) -> Within<()> {
        let (trie, tokens) = (self.task.trie, self.task.leaves.tokens());
        let EarleyScratch { sets, predicted, scanning, ahead, .. } = &mut *self.scratch;
        self.tables.beginning_with.fill(self.task.leaves.symbols(position), ahead);
        reset(&mut predicted[position], trie.symbols, self.task.goal == SearchGoal::Fragments);
        if position == 0 {
            self.tables.left_corners.add(self.task.root, &mut predicted[0]);
        }
        self.task.budget.release::<Block>(scanning.rows.len());
        self.task.budget.release::<Waiting>(scanning.waiting.len());
        for Set { waiting, rows } in [&mut sets[position], scanning] {
            waiting.clear();
            rows.clear();
        }
        self.skip_empty(lanes, position)?;
        self.fold(lanes, position)?;
        self.clear_rows(position);

        let EarleyScratch { predicted, origins, ahead, .. } = &mut *self.scratch;
        let (predicted, stride) = (words_mut(&mut predicted[position]), blocks_for(tokens));
        for (at, (word, ahead)) in predicted.iter_mut().zip(words(ahead)).enumerate() {
            *word &= ahead;
            for_each_bit(*word, 64 * at, |symbol| {
                origins[symbol as usize * stride + position / LANES] |= 1 << (position % LANES)
            });
        }
        self.task.budget.hold::<u64>(predicted.len())
    }

    pub(super) fn clear_rows(&mut self, position: usize) {
        let (EarleyScratch { rows, live, .. }, stride) = (&mut *self.scratch, blocks_for(position));
        for (at, word) in words_mut(live).iter_mut().enumerate() {
            for_each_bit(std::mem::take(word), 64 * at, |state| {
                rows[state as usize * stride..][..stride].fill(Block::EMPTY)
            });
        }
    }

    /// Moves dots over empty symbols.
    #[inline(always)]
    fn skip_empty(&mut self, lanes: impl Lanes, position: usize) -> Within<()> {
        let (stride, all_blocks) = (blocks_for(position), blocks_for(self.task.leaves.tokens()));
        let EarleyScratch { rows, live, origins, .. } = &mut *self.scratch;
        for &Skip { source, target, cost } in &self.tables.skips {
            if live.contains(source as usize) {
                let parent = self.task.trie.parents[target as usize] as usize;
                for (block, &origins) in origins[parent * all_blocks..][..stride].iter().enumerate()
                {
                    let costs = lanes.load(&rows[source as usize * stride + block]);
                    let costs = only_at(lanes, origins, costs);
                    lanes.relax(&mut rows[target as usize * stride + block], costs, cost);
                }
                live.insert(target as usize);
            }
        }
        self.task.budget.work(self.tables.skips.len() * (1 + stride))
    }

    /// Makes a row for each hook whose symbol can begin with the next word, and predicts that symbol.
    #[inline(always)]
    fn fold(&mut self, lanes: impl Lanes, position: usize) -> Within<()> {
        let (tables, stride) = (self.tables, blocks_for(position));
        let all_blocks = blocks_for(self.task.leaves.tokens());
        let EarleyScratch {
            rows,
            live,
            sets,
            scanning,
            predicted,
            origins,
            ahead,
            feeds,
            chosen,
            ..
        } = &mut *self.scratch;
        let (wanted, live, mut count) = (&words(ahead)[tables.first_feed / 64..], words(live), 0);
        let tested = wanted.iter().map(|word| word.count_ones() as usize).sum();
        ensure_len(feeds, tested, Feed::default());
        for (&word, all) in wanted.iter().zip(tables.feeds.as_chunks::<64>().0) {
            for_each_bit(word, 0, |bit| {
                let feed = all[bit as usize % 64];
                feeds[count] = feed;
                count += (live[feed.source as usize / 64] >> (feed.source % 64)) as usize & 1;
            });
        }
        self.task.budget.work(wanted.len() + tested / 2 + count * stride)?;
        for feeds in feeds[..count].chunk_by(|one, other| one.hook == other.hook) {
            let Hook { symbol, target, parent } = tables.hooks[feeds[0].hook as usize];
            // A word is scanned at once, so what waits for one need not be kept.
            let is_word = self.task.trie.is_lexical(symbol);
            let Set { waiting, rows: kept } =
                if is_word { &mut *scanning } else { &mut sets[position] };
            let (row, mut skipped, mut end) = (kept.len(), 0, kept.len());
            for (block, &origins) in
                origins[parent as usize * all_blocks..][..stride].iter().enumerate()
            {
                let mut best = lanes.splat(NEVER);
                for feed in feeds {
                    let costs = lanes.load(&rows[feed.source as usize * stride + block]);
                    best = lanes.min(best, lanes.add(costs, lanes.splat(feed.cost)));
                }
                let (best, mut stored) = (only_at(lanes, origins, best), Block::EMPTY);
                lanes.store(&mut stored, best);
                // Most hooks have items from only a few origins, so empty ends are left out.
                let is_used = lanes.present(best) != 0;
                if is_used || end > row {
                    self.task.budget.grow(kept, kept.len() + 1, stored)?;
                    end = if is_used { kept.len() } else { end };
                } else {
                    skipped += 1;
                }
            }
            self.task.budget.release::<Block>(kept.len() - end);
            kept.truncate(end);
            if end > row {
                self.task.budget.hold::<Waiting>(1)?;
                let (row, blocks) = (row as u32, (end - row) as u16);
                waiting.push(Waiting { symbol, target, row, blocks, skipped });
                tables.left_corners.add(symbol, &mut predicted[position]);
            }
        }
        ensure_len(chosen, sets[position].waiting.len().max(scanning.waiting.len()), 0);
        Ok(())
    }
}
