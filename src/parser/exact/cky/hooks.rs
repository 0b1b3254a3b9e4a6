//! Binary rules, in two halves: folded into hooks at a split, and joined with each left child.

use super::kernels::{Bundle, Fold, Join, Pick};
use super::tables::Hook;
use super::{Scratch, Search};
use crate::parser::exact::cost::Cost;
use crate::parser::exact::lanes::{Block, LANES, run};
use crate::parser::exact::loops::{at_least, choose};
use crate::parser::exact::sets::{Bits, Sketch};
use crate::parser::forest::Within;

/// The hooks of one position.
#[derive(Default)]
pub(super) struct Waiting {
    bundles: Vec<Bundle>,
    parents: Vec<u32>,
    /// For each, the starts at which its parent is wanted; and then a vector to spare.
    pub(super) starts: Vec<u32>,
    /// Their rows, plane by plane.
    rows: Vec<Block>,
}

impl Waiting {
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
    /// What can end with the word before.
    ending: Bits,
    /// Blank between positions.
    rights: Sketch,
    folded: Vec<u32>,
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
    /// Lists in `chosen` the rules whose right child starts at `split`, and whose left child can
    /// end there. Gives how many there are, and a bound on the number of their hooks.
    #[inline(never)]
    fn choose_rules(&mut self, split: usize, live: usize) -> Within<(usize, usize)> {
        let Scratch { hooks: Hooks { ending, rights, .. }, chosen, wanted, live: listed, .. } =
            &mut *self.scratch;
        let (tables, live, chosen) = (self.tables, &listed[..live], &mut chosen[..]);
        tables.around.fill(self.task.leaves.symbols(split - 1), ending);
        let any_before = wanted.bit(split - 1) | (wanted.bit(split - 1) - 1);
        // One comparison then tests that the right child is live, and the parent wanted in time.
        live.iter().for_each(|&right| *rights.at(right) = any_before.count_ones() as u8);
        let (earliest, deadlines) = (&*wanted.earliest.0, &*rights.0);
        let (mut count, mut most_hooks, mut tested) = (0, 0, 0);
        tables.lefts.for_each_shared(ending, |left| {
            if wanted.starts()[left as usize] & any_before != 0 {
                let rules = tables.ends.range(left);
                let (ends, base) = (tables.ends.of(left), rules.start as u32);
                let more = choose(ends, base, &mut chosen[count..], |rule| {
                    earliest[rule.parent as usize] < deadlines[rule.right as usize]
                });
                most_hooks += more.min(tables.hook_counts[left as usize] as usize);
                (count, tested) = (count + more, tested + rules.len());
            }
        });
        live.iter().for_each(|&right| *rights.at(right) = 0);
        self.task.budget.work(tested / 2)?;
        Ok((count, most_hooks))
    }

    /// Folds into hooks the rules that can have their split here, where `live` symbols start.
    #[inline(never)]
    pub(super) fn build_hooks(&mut self, split: usize, live: usize) -> Within<()> {
        let (tables, planes) = (self.tables, self.planes(split));
        let (count, most_hooks) = self.choose_rules(split, live)?;
        self.task.budget.work(count * planes + most_hooks)?;
        self.task.budget.hold::<(Bundle, [u32; 2])>(most_hooks)?;
        let Scratch { rows, hooks, wanted, chosen, .. } = &mut *self.scratch;
        let waiting = &mut hooks.by_split[split];
        at_least(&mut hooks.folded, most_hooks, 0);
        // The first plane shows how many there really are.
        let mut total = most_hooks;
        for (at, plane) in rows.chunks(tables.symbols).take(planes).enumerate() {
            self.task.budget.hold::<Block>(total)?;
            at_least(&mut waiting.rows, (at + 1) * total, Block::EMPTY);
            let fold = Fold {
                chosen: &chosen[..count],
                rules: &tables.binary,
                plane,
                hooks: &mut hooks.folded[..total],
                hook_rows: &mut waiting.rows[at * total..],
            };
            total = run(self.simd, fold);
        }
        waiting.parents.resize(total, 0);
        waiting.bundles.resize(total, Bundle::default());
        let (mut bundle, mut place) = (Bundle { left: u32::MAX, ..Bundle::default() }, usize::MAX);
        for ((&hook, own), at) in hooks.folded.iter().zip(&mut waiting.parents).zip(0..) {
            let Hook { parent, left } = tables.hooks[hook as usize];
            let is_new = (left != bundle.left) | (at - bundle.first == LANES as u32);
            let first = std::hint::select_unpredictable(is_new, at, bundle.first);
            bundle = Bundle { left, first, members: (2 << (at - first)) - 1 };
            place = place.wrapping_add(usize::from(is_new));
            (waiting.bundles[place], *own) = (bundle, parent);
        }
        waiting.bundles.truncate(place.wrapping_add(1));
        waiting.note_starts(wanted.starts());
        at_least(&mut hooks.live_bundles, total, 0);
        at_least(&mut hooks.places, total + LANES, 0);
        at_least(&mut hooks.costs, total + LANES, 0);
        Ok(())
    }

    /// Joins each item over `start..split` with the hooks that wait for it at `split`.
    pub(super) fn apply_hooks(&mut self, start: usize, split: usize) -> Within<()> {
        let (symbols, planes) = (self.tables.symbols, self.planes(split));
        let Scratch { rows, hooks, wanted, .. } = &mut *self.scratch;
        let Hooks { by_split, places, costs, live_bundles: live, .. } = hooks;
        let Waiting { bundles, parents, starts, rows: hook_rows } = &by_split[split];
        let (start, lane) = (wanted.bit(start), self.task.leaves.tokens() - split);
        let plane = &rows[lane / LANES * symbols..];
        let count =
            run(self.simd, Pick { bundles, starts, start, plane, lane, live, places, costs });
        self.task.budget.work(2 * bundles.len() + count * planes)?;
        for (at, plane) in rows.chunks_mut(symbols).take(planes).enumerate() {
            let (places, hook_rows) = (&places[..count], &hook_rows[at * parents.len()..]);
            run(self.simd, Join { places, costs, parents, hook_rows, plane });
        }
        Ok(())
    }
}
