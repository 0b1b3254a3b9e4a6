//! CKY, one start position at a time from the right, with a lane for each end position.
//!
//! A rule `A -> B C` is applied in two halves. Once all that starts at `k` is known, the rules that
//! share `A` and `B` are folded into one *hook*: a row with the best of their right children for
//! every end. Then each `B` over `i..k` costs one vector step for each of its hooks, which updates
//! `A` from `i` to every end at once. So the grammar is walked once a position, not once a split.

mod kernels;
mod tables;
mod wanted;

use std::collections::VecDeque;

pub(super) use tables::Tables;

use super::chart::{Chart, Scope};
use super::cost::NEVER;
use super::lanes::{Block, LANES, blocks_for, run};
use super::loops::{at_least, choose, for_each_bit};
use super::rules::Trie;
use super::sets::Bits;
use super::words::Leaves;
use crate::parser::forest::{Budget, Within};
use crate::simd::Simd;
use kernels::{Drain, Fold, Join, Lift};
use tables::{Hook, Unary};
use wanted::{Wanted, hook_starts};

/// The hooks of one position.
#[derive(Default)]
struct Hooks {
    hooks: Vec<Hook>,
    /// A lane for each, with the starts from which it could be of use; padded to whole words.
    starts: Vec<Block>,
    /// Their rows, plane by plane.
    rows: Vec<Block>,
}

/// One thread's buffers. Between positions `rows` and `is_live` are blank.
#[derive(Default)]
pub(super) struct Scratch {
    /// The row of every symbol at the start in hand, plane by plane.
    rows: Vec<Block>,
    /// For each symbol, 1 if its row holds something.
    is_live: Vec<u8>,
    hooks: Vec<Hooks>,
    wanted: Wanted,
    /// The unary rules that are wanted at the start in hand, as [`Tables::unary`] groups them.
    unary: [Vec<Unary>; 4],
    improved: VecDeque<u32>,
    /// What can end with the word before.
    ending: Bits,
    chosen: Vec<u32>,
    folded: Vec<(u32, u32)>,
    new_hooks: Vec<Hook>,
    new_starts: Vec<u32>,
}

pub(super) struct Search<'s> {
    pub(super) simd: Simd,
    pub(super) tables: &'s Tables,
    pub(super) trie: &'s Trie,
    pub(super) root: u32,
    pub(super) leaves: &'s Leaves,
    pub(super) scope: Scope,
    pub(super) scratch: &'s mut Scratch,
    pub(super) chart: &'s mut Chart,
    pub(super) budget: &'s mut Budget,
}

impl Search<'_> {
    pub(super) fn run(mut self) -> Within<()> {
        let tokens = self.leaves.tokens();
        self.prepare()?;
        self.move_window(tokens - 1)?;
        for start in (0..tokens).rev() {
            self.choose_unary(start)?;
            self.add_leaves(start);
            for end in start + 1..=tokens {
                self.settle_cell(start, end)?;
                if end < tokens {
                    self.apply_hooks(start, end)?;
                }
            }
            self.apply_outer_unary(start)?;
            if start > 0 {
                if start == self.scratch.wanted.window.start {
                    self.move_window(start - 1)?;
                }
                self.build_hooks(start)?;
            }
            self.store_rows(start)?;
        }
        Ok(())
    }

    /// The blocks in a row that starts at `start`.
    fn planes(&self, start: usize) -> usize {
        blocks_for(self.leaves.tokens() - start)
    }

    fn prepare(&mut self) -> Within<()> {
        let (tokens, symbols, planes) = (self.leaves.tokens(), self.tables.symbols, self.planes(0));
        self.budget.hold::<Block>(symbols * planes)?;
        let scratch = &mut *self.scratch;
        at_least(&mut scratch.rows, symbols * planes, Block::EMPTY);
        at_least(&mut scratch.is_live, symbols, 0);
        let most_unary = self.tables.unary.iter().map(Vec::len).max().unwrap_or(0);
        at_least(&mut scratch.chosen, self.tables.rights.len().max(most_unary), 0);
        scratch.hooks.resize_with(scratch.hooks.len().max(tokens), Hooks::default);
        Ok(())
    }

    #[inline(never)]
    fn choose_unary(&mut self, start: usize) -> Within<()> {
        let Scratch { wanted, unary, chosen, .. } = &mut *self.scratch;
        let (starts, here) = (wanted.starts(), wanted.bit(start));
        for (all, wanted) in self.tables.unary.iter().zip(unary) {
            let count = choose(all, 0, chosen, |rule| {
                starts[rule.parent as usize] & starts[rule.child as usize] & here != 0
            });
            wanted.clear();
            wanted.extend(chosen[..count].iter().map(|&place| all[place as usize]));
            self.budget.work(all.len())?;
        }
        Ok(())
    }

    fn add_leaves(&mut self, start: usize) {
        let lane = self.leaves.tokens() - start - 1;
        let Scratch { rows, is_live, wanted, .. } = &mut *self.scratch;
        let plane = &mut rows[lane / LANES * self.tables.symbols..];
        for leaf in self
            .leaves
            .at(start)
            .iter()
            .filter(|leaf| wanted.starts()[leaf.symbol as usize] & wanted.bit(start) != 0)
        {
            let cost = &mut plane[leaf.symbol as usize].0[lane % LANES];
            *cost = leaf.cost.min(*cost);
            is_live[leaf.symbol as usize] = 1;
        }
    }

    /// Applies the unary rules that make corners, over one span.
    #[inline(never)]
    fn settle_cell(&mut self, start: usize, end: usize) -> Within<()> {
        let (symbols, lane) = (self.tables.symbols, self.leaves.tokens() - end);
        let Scratch { rows, is_live, unary, wanted, improved, .. } = &mut *self.scratch;
        let (plane, lane) = (&mut rows[lane / LANES * symbols..][..symbols], lane % LANES);
        let is_live = &mut is_live[..symbols];
        let [over_words, forward, backward, _] = &*unary;
        let over_words = if end == start + 1 { &over_words[..] } else { &[] };
        for rules in [over_words, forward] {
            for rule in rules {
                let offered = plane[rule.child as usize].0[lane].wrapping_add(rule.cost);
                let known = &mut plane[rule.parent as usize].0[lane];
                *known = offered.min(*known);
                is_live[rule.parent as usize] |= u8::from(offered < NEVER);
            }
        }
        self.budget.work(over_words.len() + forward.len())?;
        // What a rule that runs against the order improves has to be passed on.
        let (starts, here) = (wanted.starts(), wanted.bit(start));
        let mut rules = &backward[..];
        loop {
            self.budget.work(rules.len() + 1)?;
            for rule in rules {
                let offered = plane[rule.child as usize].0[lane].wrapping_add(rule.cost);
                let known = &mut plane[rule.parent as usize].0[lane];
                if offered < *known && starts[rule.parent as usize] & here != 0 {
                    *known = offered;
                    // 2 marks a symbol that is in the queue.
                    if std::mem::replace(&mut is_live[rule.parent as usize], 2) != 2 {
                        improved.push_back(rule.parent);
                    }
                }
            }
            let Some(child) = improved.pop_front() else { return Ok(()) };
            is_live[child as usize] = 1;
            rules = self.tables.corner_parents.of(child);
        }
    }

    /// Joins each item over `start..split` with the hooks that wait for it at `split`.
    fn apply_hooks(&mut self, start: usize, split: usize) -> Within<()> {
        let (symbols, planes, lane) =
            (self.tables.symbols, self.planes(split), self.leaves.tokens() - split);
        let Scratch { rows, is_live, hooks, wanted, .. } = &mut *self.scratch;
        let (Hooks { hooks, starts, rows: hook_rows }, start) = (&hooks[split], wanted.bit(start));
        for plane in 0..planes {
            let (parents, later) = rows[plane * symbols..].split_at_mut(symbols);
            let lefts = (lane / LANES)
                .checked_sub(plane + 1)
                .map(|skipped| &later[skipped * symbols..][..symbols]);
            let hook_rows = &hook_rows[plane * hooks.len()..];
            let count = run(
                self.simd,
                Join { hooks, starts, start, hook_rows, parents, lefts, lane, is_live },
            );
            self.budget.work(starts.len() + count)?;
        }
        Ok(())
    }

    fn apply_outer_unary(&mut self, start: usize) -> Within<()> {
        let planes = self.planes(start);
        let Scratch { rows, is_live, unary: [.., rules], .. } = &mut *self.scratch;
        for plane in rows.chunks_mut(self.tables.symbols).take(planes) {
            run(self.simd, Lift { rules, plane, is_live });
        }
        self.budget.work(rules.len() * planes)
    }

    /// Lists in `chosen` the rules whose right child starts at `split`, and whose left child is one
    /// of `lefts` that can end there. Gives where the list, which began at `count`, now ends.
    #[inline(never)]
    fn choose_rules(&mut self, lefts: &Bits, starts: u32, mut count: usize) -> Within<usize> {
        let Scratch { is_live, ending, chosen, wanted, .. } = &mut *self.scratch;
        let (tables, is_live, chosen, mut tested) = (self.tables, &is_live[..], &mut chosen[..], 0);
        lefts.for_each_shared(ending, |left| {
            if wanted.starts()[left as usize] & starts != 0 {
                let rules = tables.binary.range(left);
                tested += rules.len();
                count += choose(
                    &tables.rights[rules.clone()],
                    rules.start as u32,
                    &mut chosen[count..],
                    |&right| is_live[right as usize] != 0,
                );
            }
        });
        self.budget.work(tested / 2)?;
        Ok(count)
    }

    /// Folds into hooks the rules that can have their split here.
    #[inline(never)]
    fn build_hooks(&mut self, split: usize) -> Within<()> {
        let (tables, planes) = (self.tables, self.planes(split));
        tables.around.fill(self.leaves.symbols(split - 1), &mut self.scratch.ending);
        let word_before = self.scratch.wanted.bit(split - 1);
        let any_before = word_before | (word_before - 1);
        let phrasal = self.choose_rules(&tables.phrasal_lefts, any_before, 0)?;
        let count = self.choose_rules(&tables.lexical_lefts, word_before, phrasal)?;
        let Scratch { rows, hooks, wanted, chosen, folded, new_hooks, new_starts, .. } =
            &mut *self.scratch;
        at_least(folded, count, (0, 0));
        at_least(new_hooks, count, Hook::NONE);
        at_least(new_starts, count, 0);
        let (rules, wanted) = (&tables.binary.all[..], wanted.starts());
        let (folded, new_hooks, new_starts) =
            (&mut folded[..count], &mut new_hooks[..count], &mut new_starts[..count]);
        let (mut kept, mut total, mut previous) = (0, 0usize, Hook::NONE);
        for (chosen, before) in
            [(&chosen[..phrasal], any_before), (&chosen[phrasal..count], word_before)]
        {
            for &rule in chosen {
                let hook = rules[rule as usize].hook;
                let starts = hook_starts(wanted, hook) & before;
                (new_hooks[total], new_starts[total]) = (hook, starts);
                total += usize::from((starts != 0) & (hook.key() != previous.key()));
                folded[kept] = (rule, (total as u32).wrapping_sub(1));
                (kept, previous) = (kept + usize::from(starts != 0), hook);
            }
        }
        self.budget.work(count + kept * planes)?;
        self.budget.hold::<Block>(total * planes)?;
        self.budget.hold::<(Hook, u32)>(total)?;
        let built = &mut hooks[split];
        built.hooks.clear();
        built.hooks.extend_from_slice(&new_hooks[..total]);
        built.starts.clear();
        built.starts.resize(total.next_multiple_of(64) / LANES, Block::ZERO);
        bytemuck::cast_slice_mut(&mut built.starts)[..total].copy_from_slice(&new_starts[..total]);
        at_least(&mut built.rows, total * planes, Block::EMPTY);
        for (plane, rights) in rows.chunks(tables.symbols).take(planes).enumerate() {
            run(
                self.simd,
                Fold {
                    rules,
                    chosen: &folded[..kept],
                    rights,
                    hook_rows: &mut built.rows[plane * total..],
                },
            );
        }
        Ok(())
    }

    /// Moves the rows of the user's symbols to the chart, and leaves the buffers blank.
    #[inline(never)]
    fn store_rows(&mut self, start: usize) -> Within<()> {
        let (symbols, stride) = (self.tables.symbols, self.planes(start));
        let Scratch { rows, is_live, new_starts: live, .. } = &mut *self.scratch;
        at_least(live, symbols, 0);
        let mut count = 0;
        for (word, flags) in is_live[..symbols].as_chunks_mut().0.iter_mut().enumerate() {
            for_each_bit(pack_flags(flags), word * 64, |symbol| {
                live[count] = symbol;
                count += 1;
            });
            *flags = [0; 64];
        }
        let live = &live[..count];
        let users = &live[..live.partition_point(|&symbol| (symbol as usize) < self.trie.symbols)];
        let stored = self.chart.add_rows(start, users, self.budget)?;
        let mut items = 0;
        for (at, plane) in rows.chunks_mut(symbols).take(stride).enumerate() {
            items += run(
                self.simd,
                Drain { live, plane, kept: stored.get_mut(at..).unwrap_or_default(), stride },
            );
        }
        self.chart.items += items;
        self.budget.work(symbols / LANES + count * stride)
    }
}

/// A bit for each of 64 bytes that are 0 or 1.
#[inline]
fn pack_flags(flags: &[u8; 64]) -> u64 {
    let gather =
        |eight: &[u8; 8]| u64::from_le_bytes(*eight).wrapping_mul(0x0102_0408_1020_4080) >> 56;
    flags.as_chunks().0.iter().rev().fold(0, |word, eight| word << 8 | gather(eight))
}
