//! CKY, one start position at a time from the right, with a lane for each end position.
//!
//! A rule `A -> B C` is applied in two halves. Once all that starts at `k` is known, the rules that
//! share `A` and `B` are folded into one *hook*: a row with the best of their right children for
//! every end. Then each `B` over `i..k` costs one vector step for each of its hooks, which updates
//! `A` from `i` to every end at once. So the grammar is walked once a position, not once a split.

mod tables;

pub(super) use tables::Tables;
use tables::{Binary, Hook, Unary};

use super::chart::{Chart, Scope};
use super::cost::{Cost, NEVER};
use super::lanes::{Block, Kernel, LANES, Lanes, blocks_for};
use super::rules::Trie;
use super::sets::{Bits, at_least, choose, members};
use super::words::Leaves;
use crate::parser::forest::{Budget, Within};

/// The hooks of one position, each with its row.
#[derive(Default)]
struct Hooks {
    hooks: Vec<Hook>,
    rows: Vec<Block>,
    /// How many have a phrase for their left child. The rest serve only the word before.
    phrasal: usize,
}

/// One thread's buffers. Between positions `rows`, `cell` and `is_live` are blank.
#[derive(Default)]
pub(super) struct Scratch {
    /// The row of every symbol, at the start in hand.
    rows: Vec<Block>,
    /// For each symbol, 1 if its row holds something.
    is_live: Vec<u8>,
    /// The cost of each corner over the span in hand.
    cell: Vec<Cost>,
    hooks: Vec<Hooks>,
    /// What can begin with the word in hand and, for a full parse, follow the one before.
    wanted: Bits,
    /// What can end with the word before, and what can follow that.
    around: Bits,
    /// The wanted corners, and the unary rules among them, with where each stage ends.
    corners: Vec<u32>,
    unary: Vec<Unary>,
    stages: Vec<(usize, bool)>,
    chosen_hooks: Vec<u32>,
    chosen_rules: Vec<Binary>,
    live: Vec<u32>,
}

pub(super) struct Search<'s> {
    pub(super) tables: &'s Tables,
    pub(super) trie: &'s Trie,
    pub(super) root: u32,
    pub(super) leaves: &'s Leaves,
    pub(super) scope: Scope,
    pub(super) scratch: &'s mut Scratch,
    pub(super) chart: &'s mut Chart,
    pub(super) budget: &'s mut Budget,
}

impl Kernel for Search<'_> {
    type Output = Within<()>;

    #[inline(always)]
    fn run(mut self, lanes: impl Lanes) -> Within<()> {
        let tokens = self.leaves.tokens();
        self.prepare()?;
        for start in (0..tokens).rev() {
            self.look_around(start)?;
            self.add_leaves(start);
            for end in start + 1..=tokens {
                self.settle_cell(start, end)?;
                if end < tokens {
                    self.apply_hooks(lanes, start, end)?;
                }
            }
            self.apply_outer_unary(lanes, start)?;
            if start > 0 {
                self.build_hooks(lanes, start)?;
            }
            self.store_rows(lanes, start)?;
        }
        Ok(())
    }
}

impl Search<'_> {
    /// The blocks in a row that starts at `start`.
    #[inline(always)]
    fn stride(&self, start: usize) -> usize {
        blocks_for(self.leaves.tokens() - start)
    }

    fn prepare(&mut self) -> Within<()> {
        let (tokens, symbols, stride) = (self.leaves.tokens(), self.tables.symbols, self.stride(0));
        self.budget.hold::<Block>(symbols * stride)?;
        let scratch = &mut *self.scratch;
        at_least(&mut scratch.rows, symbols * stride, Block::EMPTY);
        at_least(&mut scratch.is_live, symbols, 0);
        at_least(&mut scratch.cell, symbols, NEVER);
        at_least(&mut scratch.chosen_rules, self.tables.binary.all.len() + 1, Binary::default());
        at_least(&mut scratch.chosen_hooks, self.tables.binary.all.len() + 1, 0);
        let unary: usize = self.tables.corner_stages.iter().map(|stage| stage.rules.len()).sum();
        at_least(&mut scratch.unary, unary + 1, Unary::default());
        scratch.hooks.resize_with(scratch.hooks.len().max(tokens), Hooks::default);
        Ok(())
    }

    /// Works out, from the words on either side of `start`, what is worth building there.
    #[inline(always)]
    fn look_around(&mut self, start: usize) -> Within<()> {
        let (tables, scratch) = (self.tables, &mut *self.scratch);
        tables.beginning_with.fill(self.leaves.symbols(start), &mut scratch.wanted);
        match start.checked_sub(1) {
            Some(before) => tables.around.fill(self.leaves.symbols(before), &mut scratch.around),
            None => tables.around.fill([tables.symbols as u32 + self.root], &mut scratch.around),
        }
        if self.scope == Scope::FullParses {
            let following = &scratch.around.0[tables.symbols / 64..];
            scratch
                .wanted
                .0
                .iter_mut()
                .zip(following)
                .for_each(|(word, following)| *word &= following);
        }
        let wanted = &scratch.wanted;
        scratch.corners.clear();
        wanted.shared_with(&tables.corners).for_each(|corner| scratch.corners.push(corner));
        scratch.stages.clear();
        let (mut count, mut tested) = (0, 0);
        for stage in &tables.corner_stages {
            let is_wanted =
                |rule: &Unary| wanted.contains(rule.parent) & wanted.contains(rule.child);
            let chosen = choose(&stage.rules, &mut scratch.unary[count..], is_wanted);
            count += chosen;
            tested += stage.rules.len();
            scratch.stages.extend((chosen > 0).then_some((count, stage.is_cyclic)));
        }
        self.budget.work(tested + tables.symbols / 16)
    }

    #[inline(always)]
    fn add_leaves(&mut self, start: usize) {
        let (stride, lane) = (self.stride(start), self.leaves.tokens() - start - 1);
        let scratch = &mut *self.scratch;
        for leaf in self.leaves.at(start).iter().filter(|leaf| scratch.wanted.contains(leaf.symbol))
        {
            let cost =
                &mut scratch.rows[leaf.symbol as usize * stride + lane / LANES].0[lane % LANES];
            *cost = leaf.cost.min(*cost);
            scratch.is_live[leaf.symbol as usize] = 1;
        }
    }

    /// Applies the corners' unary rules over one span, and leaves the corners' costs in `cell`.
    #[inline(always)]
    fn settle_cell(&mut self, start: usize, end: usize) -> Within<()> {
        let (stride, lane) = (self.stride(start), self.leaves.tokens() - end);
        let Scratch { rows, is_live, cell, corners, unary, stages, .. } = &mut *self.scratch;
        let (rows, cell) = (&mut rows[lane / LANES..], &mut cell[..]);
        for &corner in corners.iter() {
            cell[corner as usize] = rows[corner as usize * stride].0[lane % LANES];
        }
        let mut first = 0;
        for &(last, is_cyclic) in stages.iter() {
            loop {
                let mut changed = 0;
                for rule in &unary[first..last] {
                    let known = cell[rule.parent as usize];
                    let best = known.min(cell[rule.child as usize].wrapping_add(rule.cost));
                    cell[rule.parent as usize] = best;
                    changed |= best ^ known;
                }
                self.budget.work(last - first)?;
                if changed == 0 || !is_cyclic {
                    break;
                }
            }
            first = last;
        }
        for &corner in corners.iter() {
            let cost = cell[corner as usize];
            rows[corner as usize * stride].0[lane % LANES] = cost;
            is_live[corner as usize] |= u8::from(cost < NEVER);
        }
        self.budget.work(corners.len())
    }

    /// Joins each item over `start..split` with the hooks that wait for it at `split`.
    #[inline(always)]
    fn apply_hooks(&mut self, lanes: impl Lanes, start: usize, split: usize) -> Within<()> {
        let (stride, length) = (self.stride(start), self.stride(split));
        let Scratch { rows, is_live, cell, hooks, wanted, chosen_hooks, .. } = &mut *self.scratch;
        let (rows, is_live, cell, chosen) =
            (&mut rows[..], &mut is_live[..], &cell[..], &mut chosen_hooks[..]);
        let waiting = &mut hooks[split];
        let (hooks, hook_rows) = (&waiting.hooks[..], &waiting.rows[..]);
        let mut count = 0;
        for (place, hook) in hooks.iter().enumerate() {
            chosen[count] = place as u32;
            count += usize::from((cell[hook.left as usize] < NEVER) & wanted.contains(hook.parent));
        }
        self.budget.work(hooks.len() / 2 + count * length)?;
        for &place in &chosen[..count] {
            let Hook { parent, left } = hooks[place as usize];
            let (target, source) = (parent as usize * stride, place as usize * length);
            is_live[parent as usize] = 1;
            if length == 1 {
                lanes.relax(&mut rows[target], &hook_rows[source], cell[left as usize]);
            } else {
                lanes.relax_row(
                    &mut rows[target..target + length],
                    &hook_rows[source..source + length],
                    cell[left as usize],
                );
            }
        }
        waiting.hooks.truncate(waiting.phrasal);
        Ok(())
    }

    #[inline(always)]
    fn apply_outer_unary(&mut self, lanes: impl Lanes, start: usize) -> Within<()> {
        let stride = self.stride(start);
        let Scratch { rows, is_live, wanted, .. } = &mut *self.scratch;
        for rule in &self.tables.outer_unary {
            if (is_live[rule.child as usize] != 0) & wanted.contains(rule.parent) {
                is_live[rule.parent as usize] = 1;
                for block in 0..stride {
                    let source = rows[rule.child as usize * stride + block];
                    lanes.relax(
                        &mut rows[rule.parent as usize * stride + block],
                        &source,
                        rule.cost,
                    );
                }
            }
        }
        self.budget.work(self.tables.outer_unary.len() * stride)
    }

    /// Folds the rules whose right child starts at `split`, and whose left child can end there.
    #[inline(always)]
    fn build_hooks(&mut self, lanes: impl Lanes, split: usize) -> Within<()> {
        let (tables, stride) = (self.tables, self.stride(split));
        let Scratch { rows, is_live, hooks, around, chosen_rules, live, .. } = &mut *self.scratch;
        let (rows, is_live) = (&rows[..], &is_live[..]);
        live.clear();
        around.shared_with(&tables.phrasal_lefts).for_each(|left| live.push(left));
        let phrasal_lefts = live.len();
        live.extend(self.leaves.symbols(split - 1).filter(|&left| self.trie.is_lexical(left)));
        live[phrasal_lefts..].sort_unstable();
        live.dedup();
        let (mut count, mut phrasal_rules, mut tested) = (0, 0, 0);
        for (at, &left) in live.iter().enumerate() {
            let rules = tables.binary.of(left);
            count +=
                choose(rules, &mut chosen_rules[count..], |rule| is_live[rule.right as usize] != 0);
            tested += rules.len();
            if at < phrasal_lefts {
                phrasal_rules = count;
            }
        }
        self.budget.work(tested / 2 + count * stride)?;
        let chosen = &chosen_rules[..count];
        let distinct = |rules: &[Binary]| {
            rules.len().min(1)
                + rules.windows(2).filter(|pair| pair[0].hook != pair[1].hook).count()
        };
        let built = &mut hooks[split];
        built.phrasal = distinct(&chosen[..phrasal_rules]);
        let total = built.phrasal + distinct(&chosen[phrasal_rules..]);
        self.budget.hold::<Block>(total * stride)?;
        self.budget.hold::<Hook>(total)?;
        at_least(&mut built.rows, total * stride, Block::EMPTY);
        built.hooks.resize(total, Hook::default());
        let (hooks, hook_rows) = (&mut built.hooks[..], &mut built.rows[..]);
        for block in 0..stride {
            let mut previous = chosen.first().map_or(Hook::default(), |rule| rule.hook);
            let (mut place, mut best) = (0, lanes.splat(NEVER));
            for rule in chosen {
                let is_new = rule.hook != previous;
                (previous, place) = (rule.hook, place + usize::from(is_new));
                let right = lanes.load(&rows[rule.right as usize * stride + block]);
                // Raising every lane to `NEVER` starts afresh without a branch.
                best = lanes.max(best, lanes.splat(NEVER * Cost::from(is_new)));
                best = lanes.min(best, lanes.add(right, lanes.splat(rule.cost)));
                lanes.store(&mut hook_rows[place * stride + block], best);
                hooks[place] = rule.hook;
            }
        }
        Ok(())
    }

    /// Moves the rows of the user's symbols to the chart, and leaves the buffers blank.
    #[inline(always)]
    fn store_rows(&mut self, lanes: impl Lanes, start: usize) -> Within<()> {
        let stride = self.stride(start);
        let Scratch { rows, is_live, cell, corners, live, .. } = &mut *self.scratch;
        let is_live = &mut is_live[..self.tables.symbols];
        live.clear();
        members(is_live.as_chunks().0.iter().map(pack_flags)).for_each(|symbol| live.push(symbol));
        is_live.fill(0);
        corners.iter().for_each(|&corner| cell[corner as usize] = NEVER);
        let kept = &live[..live.partition_point(|&symbol| (symbol as usize) < self.trie.symbols)];
        let stored = self.chart.add_rows(start, kept, self.budget)?;
        for block in 0..stride {
            for (place, &symbol) in kept.iter().enumerate() {
                stored[place * stride + block] = rows[symbol as usize * stride + block];
            }
            for &symbol in live.iter() {
                rows[symbol as usize * stride + block] = Block::EMPTY;
            }
        }
        self.chart.items += lanes.count_live(stored);
        Ok(())
    }
}

/// A bit for each of 64 bytes that are 0 or 1.
#[inline(always)]
fn pack_flags(flags: &[u8; 64]) -> u64 {
    let gather =
        |eight: &[u8; 8]| u64::from_le_bytes(*eight).wrapping_mul(0x0102_0408_1020_4080) >> 56;
    flags.as_chunks().0.iter().rev().fold(0, |word, eight| word << 8 | gather(eight))
}
