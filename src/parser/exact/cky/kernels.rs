//! The vector loops. Each works on one *plane*: the same block of every row.

use super::tables::{Binary, Hook, Unary};
use crate::parser::exact::cost::{Cost, NEVER};
use crate::parser::exact::lanes::{Block, Kernel, LANES, Lanes};
use crate::parser::exact::sets::Bits;

/// Turns a set of symbols for each of some positions into a set of positions for each symbol.
pub(super) struct Transpose<'k> {
    pub(super) sets: &'k [Bits],
    pub(super) positions: &'k mut [Block],
}

impl Kernel for Transpose<'_> {
    type Output = ();

    #[inline(always)]
    fn run(self, lanes: impl Lanes) {
        let (own_bits, ones) = (lanes.load(&Block::OWN_BITS), lanes.splat(1));
        for (word, blocks) in self.positions.as_chunks_mut::<4>().0.iter_mut().enumerate() {
            let mut sums = [lanes.splat(0); 4];
            for set in self.sets.iter().rev() {
                let members = set.0[word];
                for (part, sum) in sums.iter_mut().enumerate() {
                    let members =
                        lanes.and(lanes.splat((members >> (part * LANES)) as u32), own_bits);
                    *sum = lanes.add(lanes.add(*sum, *sum), lanes.min(members, ones));
                }
            }
            for (block, sum) in blocks.iter_mut().zip(sums) {
                lanes.store(block, sum);
            }
        }
    }
}

/// Makes each hook's row the best of its rules' right children. A hook's rules are together.
pub(super) struct Fold<'k> {
    pub(super) rules: &'k [Binary],
    /// Each rule's place, and its hook's.
    pub(super) chosen: &'k [(u32, u32)],
    pub(super) rights: &'k [Block],
    pub(super) hook_rows: &'k mut [Block],
}

impl Kernel for Fold<'_> {
    type Output = ();

    #[inline(always)]
    fn run(self, lanes: impl Lanes) {
        let (mut previous, mut best) = (0, lanes.splat(NEVER));
        for &(rule, hook) in self.chosen {
            let rule = &self.rules[rule as usize];
            // Raising every lane to `NEVER` starts afresh without a branch.
            best = lanes.max(best, lanes.splat((hook - previous) * NEVER));
            best = lanes.min(
                best,
                lanes.add(lanes.load(&self.rights[rule.right as usize]), lanes.splat(rule.cost)),
            );
            lanes.store(&mut self.hook_rows[hook as usize], best);
            previous = hook;
        }
    }
}

/// Offers each parent the cost of a left child plus the row of their hook.
pub(super) struct Join<'k> {
    pub(super) hooks: &'k [Hook],
    /// The hooks that count are those whose lane here has the bit `start`.
    pub(super) starts: &'k [Block],
    pub(super) start: u32,
    pub(super) hook_rows: &'k [Block],
    /// The plane of the parents, and that of the left children if it is another, with their lane.
    pub(super) parents: &'k mut [Block],
    pub(super) lefts: Option<&'k [Block]>,
    pub(super) lane: usize,
    pub(super) is_live: &'k mut [u8],
}

impl Kernel for Join<'_> {
    /// How many hooks counted.
    type Output = usize;

    #[inline(always)]
    fn run(self, lanes: impl Lanes) -> usize {
        let Join { hooks, starts, start, hook_rows, parents, lefts, lane, is_live } = self;
        let (hook_rows, is_live) = (&hook_rows[..hooks.len()], &mut is_live[..parents.len()]);
        let mut count = 0;
        for (word, blocks) in starts.as_chunks::<4>().0.iter().enumerate() {
            let mut counting = 0;
            for (part, block) in blocks.iter().enumerate() {
                counting |=
                    u64::from(lanes.nonzero(lanes.and(lanes.load(block), lanes.splat(start))))
                        << (part * LANES);
            }
            count += counting.count_ones() as usize;
            while counting != 0 {
                let place = word * 64 + counting.trailing_zeros() as usize;
                counting &= counting - 1;
                let (parent, left) = (hooks[place].parent as usize, hooks[place].left as usize);
                let cost = match lefts {
                    Some(lefts) => lefts[left].0[lane % LANES],
                    None => parents[left].0[lane % LANES],
                };
                if cost < NEVER {
                    lanes.relax(&mut parents[parent], &hook_rows[place], cost);
                    is_live[parent] = 1;
                }
            }
        }
        count
    }
}

/// Applies unary rules in order, over every end at once.
pub(super) struct Lift<'k> {
    pub(super) rules: &'k [Unary],
    pub(super) plane: &'k mut [Block],
    pub(super) is_live: &'k mut [u8],
}

impl Kernel for Lift<'_> {
    type Output = ();

    #[inline(always)]
    fn run(self, lanes: impl Lanes) {
        for rule in self.rules {
            let child = self.plane[rule.child as usize];
            lanes.relax(&mut self.plane[rule.parent as usize], &child, rule.cost);
            self.is_live[rule.parent as usize] |= self.is_live[rule.child as usize];
        }
    }
}

/// Moves the blocks of the first of the `live` symbols to every `stride`-th block of `kept`, and
/// blanks those of all.
pub(super) struct Drain<'k> {
    pub(super) live: &'k [u32],
    pub(super) plane: &'k mut [Block],
    pub(super) kept: &'k mut [Block],
    pub(super) stride: usize,
}

impl Kernel for Drain<'_> {
    /// How many items were kept.
    type Output = u64;

    #[inline(always)]
    fn run(self, lanes: impl Lanes) -> u64 {
        let (mut items, to_zero) = (0, lanes.splat(Cost::wrapping_neg(NEVER)));
        for (kept, &symbol) in self.kept.iter_mut().step_by(self.stride).zip(self.live) {
            let costs = lanes.load(&self.plane[symbol as usize]);
            items += u64::from(lanes.nonzero(lanes.add(costs, to_zero)).count_ones());
            lanes.store(kept, costs);
        }
        for &symbol in self.live {
            lanes.store(&mut self.plane[symbol as usize], lanes.splat(NEVER));
        }
        items
    }
}
