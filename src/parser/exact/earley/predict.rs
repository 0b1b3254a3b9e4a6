//! Finishing an Earley set: folding its items into hooks, and predicting from those.

use super::tables::{Feed, Hook, Skip, Unit, Wait};
use super::{EarleyScratch, Origin, Search, Set, Waiting};
use crate::parser::exact::cost::NEVER;
use crate::parser::exact::lanes::{Block, LANES, Lanes, blocks_for};
use crate::parser::exact::loops::{ensure_len, for_each_bit};
use crate::parser::exact::rules::ABSENT;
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
        let EarleyScratch { origins, scanning, ahead, .. } = &mut *self.scratch;
        let Origin { set, predicted, ends, costs, .. } = &mut origins[position];
        self.tables.beginning_with.fill(self.task.leaves.symbols(position), ahead);
        reset(predicted, self.task.trie.symbols, self.task.goal == SearchGoal::Fragments);
        if position == 0 {
            self.tables.left_corners.add(self.task.root, predicted);
        }
        self.task.budget.release::<Block>(scanning.blocks.len());
        self.task.budget.release::<Waiting>(scanning.waiting.len());
        scanning.clear();
        set.clear();
        ends.clear();
        costs.clear();
        self.skip_empty(lanes, position)?;
        let folded = self.fold(lanes, position)?;
        self.list_waits(position, folded)?;
        self.clear_rows(position);
        self.list_predicted(position)
    }

    /// Lists the predicted symbols that can begin with the next word, and the units that make them.
    #[inline(always)]
    fn list_predicted(&mut self, position: usize) -> Within<()> {
        let (tables, stride) = (self.tables, blocks_for(self.task.leaves.tokens()));
        let EarleyScratch { origins, predictions, ahead, .. } = &mut *self.scratch;
        let Origin { predicted, symbols, units, .. } = &mut origins[position];
        symbols.clear();
        for (at, (word, ahead)) in words_mut(predicted).iter_mut().zip(words(ahead)).enumerate() {
            *word &= ahead;
            for_each_bit(*word, 64 * at, |symbol| {
                predictions[symbol as usize * stride + position / LANES] |= 1 << (position % LANES);
                symbols.push(symbol);
            });
        }
        for ((own, all), part) in units.iter_mut().zip(&tables.units).zip(&tables.layout.units) {
            own.clear();
            for (at, &word) in words(ahead)[part.clone()].iter().enumerate() {
                for_each_bit(word, 64 * at, |unit| own.push(all[unit as usize]));
            }
            self.task.budget.work(part.len() + own.len())?;
            own.retain(|unit| predicted.contains(unit.parent as usize));
            self.task.budget.hold::<Unit>(own.len())?;
        }
        self.task.budget.hold::<u32>(predicted.len() / 32 + symbols.len())
    }

    /// Blanks the live rows of the set at `position`.
    #[inline(always)]
    pub(super) fn clear_rows(&mut self, position: usize) {
        let (EarleyScratch { rows, live, .. }, states) =
            (&mut *self.scratch, self.task.trie.states());
        for (at, flags) in live.as_chunks_mut::<8>().0.iter_mut().enumerate() {
            // Few are live, so eight flags are tested at once.
            let word = u64::from_le_bytes(std::mem::take(flags).map(u8::from));
            for_each_bit(word, 64 * at, |bit| {
                for plane in 0..blocks_for(position) {
                    rows[plane * states + bit as usize / 8] = Block::EMPTY;
                }
            });
        }
    }

    /// Moves dots over empty symbols.
    #[inline(always)]
    fn skip_empty(&mut self, lanes: impl Lanes, position: usize) -> Within<()> {
        let (stride, all_blocks) = (blocks_for(position), blocks_for(self.task.leaves.tokens()));
        let EarleyScratch { rows, live, predictions, .. } = &mut *self.scratch;
        let states = self.task.trie.states();
        for &Skip { source, target, cost } in &self.tables.skips {
            if live[source as usize] {
                let parent = self.task.trie.parents[target as usize] as usize;
                for (block, &origins) in
                    predictions[parent * all_blocks..][..stride].iter().enumerate()
                {
                    let costs = lanes.load(&rows[block * states + source as usize]);
                    let costs = only_at(lanes, origins, costs);
                    lanes.relax(&mut rows[block * states + target as usize], costs, cost);
                }
                live[target as usize] = true;
            }
        }
        self.task.budget.work(self.tables.skips.len() * (1 + stride))
    }

    /// Makes a row for each hook whose symbol can begin with the next word. Gives how many feeds
    /// it listed.
    #[inline(always)]
    fn fold(&mut self, lanes: impl Lanes, position: usize) -> Within<usize> {
        let (tables, trie, stride) = (self.tables, self.task.trie, blocks_for(position));
        let all_blocks = blocks_for(self.task.leaves.tokens());
        let EarleyScratch {
            rows,
            live,
            origins,
            scanning,
            places,
            predictions,
            ahead,
            feeds,
            chosen,
            ..
        } = &mut *self.scratch;
        let Origin { set, predicted, .. } = &mut origins[position];
        let (wanted, live, mut count) = (&words(ahead)[tables.layout.feeds.clone()], &live[..], 0);
        let tested = wanted.iter().map(|word| word.count_ones() as usize).sum();
        ensure_len(feeds, tested, Feed::default());
        let feeds = &mut feeds[..];
        for (&word, all) in wanted.iter().zip(tables.feeds.as_chunks::<64>().0) {
            for_each_bit(word, 0, |bit| {
                let feed = all[bit as usize % 64];
                feeds[count] = feed;
                count += usize::from(live[feed.source as usize]);
            });
        }
        self.task.budget.work(wanted.len() + tested / 2 + count * stride)?;
        for feeds in feeds[..count].chunk_by(|one, other| one.hook == other.hook) {
            let Hook { target, parent, symbol } = tables.hooks[feeds[0].hook as usize];
            // A word is scanned at once, so what waits for one need not be kept.
            let is_word = symbol != ABSENT && trie.is_lexical(symbol);
            let Set { waiting, blocks, offers, .. } =
                if is_word { &mut *scanning } else { &mut *set };
            let slot = if symbol == ABSENT { (trie.symbols + *offers) as u32 } else { symbol };
            let known = waiting.len();
            for (&origins, plane) in
                predictions[parent as usize * all_blocks..][..stride].iter().zip(0..)
            {
                let (rows, mut best) =
                    (&rows[plane as usize * trie.states()..], lanes.splat(NEVER));
                for feed in feeds {
                    let costs = lanes.load(&rows[feed.source as usize]);
                    best = lanes.min(best, lanes.add(costs, lanes.splat(feed.cost)));
                }
                let (best, mut stored) = (only_at(lanes, origins, best), Block::EMPTY);
                if lanes.present(best) != 0 {
                    lanes.store(&mut stored, best);
                    self.task.budget.grow(blocks, blocks.len() + 1, stored)?;
                    waiting.push(Waiting { slot, target, plane });
                }
            }
            self.task.budget.hold::<Waiting>(waiting.len() - known)?;
            match symbol {
                _ if waiting.len() == known => {}
                ABSENT => {
                    *offers += 1;
                    places[feeds[0].hook as usize] = *offers as u32;
                }
                _ => tables.left_corners.add(symbol, predicted),
            }
        }
        ensure_len(chosen, set.waiting.len().max(scanning.waiting.len()), 0);
        Ok(count)
    }

    /// Lists the hooks' waits whose symbols can begin with the next word, and predicts those.
    #[inline(always)]
    fn list_waits(&mut self, position: usize, folded: usize) -> Within<()> {
        let (tables, EarleyScratch { origins, ahead, feeds, waits, places, .. }) =
            (self.tables, &mut *self.scratch);
        let Origin { set, predicted, .. } = &mut origins[position];
        let (wanted, mut count) = (&words(ahead)[tables.layout.waits.clone()], 0);
        let tested = wanted.iter().map(|word| word.count_ones() as usize).sum();
        ensure_len(waits, tested, Wait::default());
        let (listed, places) = (&mut waits[..], &mut places[..]);
        for (&word, all) in wanted.iter().zip(tables.waits.as_chunks::<64>().0) {
            for_each_bit(word, 0, |bit| {
                let wait = all[bit as usize % 64];
                let place = places[wait.hook as usize];
                listed[count] = Wait { hook: place.wrapping_sub(1), ..wait };
                count += usize::from(place != 0);
            });
        }
        self.task.budget.hold::<Wait>(count)?;
        set.waits.extend_from_slice(&listed[..count]);
        feeds[..folded].iter().for_each(|feed| places[feed.hook as usize] = 0);
        for wait in &set.waits {
            tables.left_corners.add(wait.symbol, predicted);
        }
        self.task.budget.work(wanted.len() + tested / 2)
    }
}
