//! The hook trick: binary rules are folded into hooks at a split, then joined with each left child.

use super::kernels::{Bundle, ChooseRules, Fold, Join, PickHooks};
use super::tables::Hook;
use super::{CkyScratch, Search};
use crate::parser::exact::cost::Cost;
use crate::parser::exact::lanes::{Block, LANES, run, run_over};
use crate::parser::exact::loops::ensure_len;
use crate::parser::forest::Within;

/// The hooks of one position.
#[derive(Default)]
pub(super) struct Waiting {
    bundles: Vec<Bundle>,
    parents: Vec<u32>,
    /// For each, the starts at which its parent is wanted; then one vector of padding.
    pub(super) starts: Vec<u32>,
    /// Their rows, plane by plane.
    rows: Vec<Block>,
}

impl Waiting {
    /// Bundles the `folded` hooks, which are indices into `all`, by their left child.
    fn note_hooks(&mut self, folded: &[u32], all: &[Hook], firsts: &mut Vec<u32>) {
        self.parents.resize(folded.len(), 0);
        ensure_len(firsts, folded.len() + 1, 0);
        let (firsts, mut lefts, mut last) = (&mut firsts[..], 0, u32::MAX);
        for ((&hook, own), at) in folded.iter().zip(&mut self.parents).zip(0..) {
            let Hook { parent, left } = all[hook as usize];
            (*own, firsts[lefts]) = (parent, at);
            lefts += usize::from(left != std::mem::replace(&mut last, left));
        }
        firsts[lefts] = folded.len() as u32;
        self.bundles.clear();
        for (&first, &end) in firsts.iter().zip(&firsts[1..=lefts]) {
            let left = all[folded[first as usize] as usize].left;
            for first in (first..end).step_by(LANES) {
                let members = (1 << (end - first).min(LANES as u32)) - 1;
                self.bundles.push(Bundle { left, first, members });
            }
        }
    }

    /// `wanted` has each symbol's starts.
    pub(super) fn note_starts(&mut self, wanted: &[u32]) {
        self.starts.clear();
        self.starts.extend(self.parents.iter().map(|&parent| wanted[parent as usize]));
        self.starts.extend([0; LANES]);
    }
}

/// The hooks of every position so far, and the kernels' buffers.
#[derive(Default)]
pub(super) struct Hooks {
    pub(super) by_split: Vec<Waiting>,
    folded: Vec<u32>,
    /// Where the hooks of each left child begin among those.
    firsts: Vec<u32>,
    places: Vec<u32>,
    costs: Vec<Cost>,
    live_bundles: Vec<u32>,
}

impl Hooks {
    pub(super) fn reset(&mut self, tokens: usize) {
        self.by_split.resize_with(self.by_split.len().max(tokens), Waiting::default);
    }
}

impl Search<'_> {
    /// Folds into hooks the rules that can have their split here.
    #[inline(never)]
    pub(super) fn build_hooks(&mut self, split: usize) -> Within<()> {
        let (tables, planes, width) = (self.tables, self.planes(split), self.width(split));
        let CkyScratch { rows, hooks, wanted, chosen, is_live, .. } = &mut *self.scratch;
        let wanted_rules = wanted.at(split, &tables.filter.layout.splitting);
        let (tested, count) = run(
            self.simd,
            ChooseRules { wanted: wanted_rules, rules: &tables.binary, is_live, chosen },
        );
        self.task.budget.work(tested / 2 + count * (planes + 1))?;
        let max_hooks = count.min(tables.hooks.len());
        let waiting = &mut hooks.by_split[split];
        ensure_len(&mut hooks.folded, max_hooks, 0);
        // This is an upper bound until the first plane gives the exact count.
        let (mut total, mut held) = (max_hooks, 0);
        for (at, plane) in rows.chunks(tables.symbols).take(planes).enumerate() {
            let needed = held.max((at + 1) * total);
            self.task.budget.hold::<Block>(needed - std::mem::replace(&mut held, needed))?;
            ensure_len(&mut waiting.rows, needed, Block::EMPTY);
            let fold = Fold {
                chosen: &chosen[..count],
                rules: &tables.binary,
                plane,
                hooks: &mut hooks.folded[..total],
                hook_rows: &mut waiting.rows[at * total..],
            };
            total = run_over(width - at * LANES, self.simd, fold);
        }
        self.task.budget.hold::<(Bundle, [u32; 2])>(total)?;
        waiting.note_hooks(&hooks.folded[..total], &tables.hooks, &mut hooks.firsts);
        waiting.note_starts(wanted.starts());
        ensure_len(&mut hooks.live_bundles, total, 0);
        ensure_len(&mut hooks.places, total + LANES, 0);
        ensure_len(&mut hooks.costs, total + LANES, 0);
        Ok(())
    }

    /// Joins each item over `start..split` with the hooks that wait for it at `split`.
    pub(super) fn apply_hooks(&mut self, start: usize, split: usize) -> Within<()> {
        let (symbols, planes, lane) = (self.tables.symbols, self.planes(split), self.width(split));
        let CkyScratch { rows, hooks, wanted, .. } = &mut *self.scratch;
        let Hooks { by_split, places, costs, live_bundles: live, .. } = hooks;
        let Waiting { bundles, parents, starts, rows: hook_rows } = &by_split[split];
        let start = wanted.bit(start);
        let plane = &rows[lane / LANES * symbols..];
        let count =
            run(self.simd, PickHooks { bundles, starts, start, plane, lane, live, places, costs });
        self.task.budget.work(2 * bundles.len() + count * planes)?;
        for (at, plane) in rows.chunks_mut(symbols).take(planes).enumerate() {
            let (places, hook_rows) = (&places[..count], &hook_rows[at * parents.len()..]);
            let join = Join { places, costs, parents, hook_rows, plane };
            run_over(lane - at * LANES, self.simd, join);
        }
        Ok(())
    }
}
