//! The vector loops. Most work on one *plane*: the same block of every row.
//!
//! None branches on a cost, since whether an item exists is too irregular to predict.

use bytemuck::{cast_slice, cast_slice_mut};

use super::binarize::Unary;
use super::tables::Hooked;
use crate::parser::exact::cost::{Cost, NEVER};
use crate::parser::exact::lanes::{Block, Kernel, LANES, Lanes};
use crate::parser::exact::loops::{choose, for_each_bit};

/// Turns a set of symbols for each of some positions into a set of positions for each symbol.
pub(super) struct Transpose<'k> {
    pub(super) sets: &'k [Vec<u64>],
    pub(super) positions: &'k mut [Block],
}

impl Kernel for Transpose<'_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self, lanes: L) {
        let (own_bits, ones) = (lanes.load(&Block::OWN_BITS), lanes.splat(1));
        for (word, blocks) in self.positions.as_chunks_mut::<4>().0.iter_mut().enumerate() {
            let mut sums = [lanes.splat(0); 4];
            for set in self.sets.iter().rev() {
                let members = set[word];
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

/// Finds which of the `wanted` symbols have an item in some plane of `rows`.
pub(super) struct FindLive<'k> {
    pub(super) wanted: &'k [u64],
    pub(super) rows: &'k [Block],
    /// Where they are listed, in rising order. It has room for every symbol.
    pub(super) live: &'k mut [u32],
    /// A flag for each symbol, which is false before and is set for those.
    pub(super) is_live: &'k mut [bool],
}

impl Kernel for FindLive<'_> {
    /// How many symbols were wanted, and how many are live.
    type Output = (usize, usize);

    #[inline(always)]
    fn run<L: Lanes>(self, lanes: L) -> (usize, usize) {
        let FindLive { wanted, rows, live, is_live } = self;
        let mut listed = 0;
        for (at, &word) in wanted.iter().enumerate().filter(|&(_, &word)| word != 0) {
            for part in (0..64).step_by(LANES) {
                listed +=
                    lanes.list((word >> part) as u16, at as u32 * 64 + part, &mut live[listed..]);
            }
        }
        let (first, later) = rows.split_at(is_live.len());
        for plane in later.chunks_exact(is_live.len()) {
            for symbol in live[..listed].iter().map(|&symbol| symbol as usize) {
                is_live[symbol] |= lanes.present(lanes.load(&plane[symbol])) != 0;
            }
        }
        let (live, mut count) = (&mut live[..listed], 0);
        for at in 0..listed {
            let symbol = live[at] as usize;
            is_live[symbol] |= lanes.present(lanes.load(&first[symbol])) != 0;
            let is_kept = is_live[symbol];
            live[count] = symbol as u32;
            count += usize::from(is_kept);
        }
        (listed, count)
    }
}

/// Lists the `wanted` rules whose right child is live.
pub(super) struct ChooseRules<'k> {
    pub(super) wanted: &'k [u64],
    /// Both have 64 places for each word of `wanted`.
    pub(super) rules: &'k [Hooked],
    pub(super) chosen: &'k mut [u32],
    pub(super) is_live: &'k [bool],
}

impl Kernel for ChooseRules<'_> {
    /// How many rules were wanted, and how many it listed.
    type Output = (usize, usize);

    #[inline(always)]
    fn run<L: Lanes>(self, _: L) -> (usize, usize) {
        let ChooseRules { wanted, rules, chosen, is_live } = self;
        let (mut tested, mut count) = (0, 0);
        for (at, (&word, rules)) in wanted.iter().zip(rules.as_chunks::<64>().0).enumerate() {
            for_each_bit(word, 0, |bit| {
                chosen[count] = 64 * at as u32 + bit;
                count += usize::from(is_live[rules[bit as usize].right as usize]);
            });
            tested += word.count_ones() as usize;
        }
        (tested, count)
    }
}

/// Makes a row for each hook of the `chosen` rules: the best of its rules' right children.
pub(super) struct Fold<'k> {
    /// Places in `rules`. Their hooks rise.
    pub(super) chosen: &'k [u32],
    pub(super) rules: &'k [Hooked],
    pub(super) plane: &'k [Block],
    /// Each hook that turns up is listed here, with its row at the same place in `hook_rows`.
    /// Those are read as vectors, so half-width rows lie two to a block.
    pub(super) hooks: &'k mut [u32],
    pub(super) hook_rows: &'k mut [Block],
}

impl Kernel for Fold<'_> {
    /// How many hooks there are.
    type Output = usize;

    #[inline(always)]
    fn run<L: Lanes>(self, lanes: L) -> usize {
        let Fold { chosen, rules, plane, hooks, hook_rows } = self;
        let hook_rows = &mut cast_slice_mut::<_, L::Vector>(hook_rows)[..hooks.len()];
        let (mut last, mut place, mut best) = (u32::MAX, usize::MAX, lanes.splat(NEVER));
        // `black_box` stops the compiler from turning this table lookup into a branch.
        let blanks = std::hint::black_box(&[0, NEVER]);
        for &rule in chosen {
            let Hooked { hook, right, cost } = rules[rule as usize];
            let is_new = usize::from(hook != last);
            let offered = lanes.add(lanes.load(&plane[right as usize]), lanes.splat(cost));
            // `NEVER` has every bit that a cost can, so `or` blanks the row for a new hook.
            best = lanes.min(offered, lanes.or(best, lanes.splat(blanks[is_new])));
            place = place.wrapping_add(is_new);
            (hook_rows[place], hooks[place], last) = (best, hook, hook);
        }
        place.wrapping_add(1)
    }
}

/// Up to a vector's worth of neighbouring hooks that wait for the same left child.
#[derive(Clone, Copy)]
pub(super) struct Bundle {
    pub(super) left: u32,
    pub(super) first: u32,
    /// A bit for each hook, from `first` on.
    pub(super) members: u32,
}

/// Lists the hooks whose left child is in one cell and whose parent is wanted at its start.
pub(super) struct PickHooks<'k> {
    pub(super) bundles: &'k [Bundle],
    /// For each hook, the starts at which its parent is wanted; and the current start's bit.
    pub(super) starts: &'k [u32],
    pub(super) start: u32,
    /// The cell.
    pub(super) plane: &'k [Block],
    pub(super) lane: usize,
    /// Room to list the bundles whose left child is there.
    pub(super) live: &'k mut [u32],
    /// Each hook's place, and its left child's cost. These and `starts` are padded by one vector.
    pub(super) places: &'k mut [u32],
    pub(super) costs: &'k mut [Cost],
}

impl Kernel for PickHooks<'_> {
    /// How many it listed.
    type Output = usize;

    #[inline(always)]
    fn run<L: Lanes>(self, lanes: L) -> usize {
        let PickHooks { bundles, starts, start, plane, lane, live, places, costs } = self;
        let (costs, mut count) = (&mut costs[..places.len()], 0);
        let cost_of = |left: u32| plane[left as usize].0[lane % LANES];
        let length = choose(bundles, 0, live, |bundle| cost_of(bundle.left) < NEVER);
        for &place in &live[..length] {
            let Bundle { left, first, members } = bundles[place as usize];
            let cost = cost_of(left);
            let starts = lanes.load(&Block::from_front(&starts[first as usize..]));
            let wanted = lanes.nonzero(lanes.and(starts, lanes.splat(start)));
            let picked = wanted & members;
            costs[count..][..LANES].fill(cost);
            count += lanes.list(picked as u16, first, &mut places[count..]);
        }
        count
    }
}

/// Relaxes the parent of each picked hook with the cost of its left child plus the hook's row.
pub(super) struct Join<'k> {
    pub(super) places: &'k [u32],
    pub(super) costs: &'k [Cost],
    /// For each hook.
    pub(super) parents: &'k [u32],
    pub(super) hook_rows: &'k [Block],
    pub(super) plane: &'k mut [Block],
}

impl Kernel for Join<'_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self, lanes: L) {
        let Join { places, costs, parents, hook_rows, plane } = self;
        let hook_rows = &cast_slice::<_, L::Vector>(hook_rows)[..parents.len()];
        for (place, &cost) in places.iter().map(|&place| place as usize).zip(costs) {
            lanes.relax(&mut plane[parents[place] as usize], hook_rows[place], cost);
        }
    }
}

/// Applies unary rules in order, over every end at once.
pub(super) struct ApplyUnary<'k> {
    pub(super) rules: &'k [Unary],
    pub(super) plane: &'k mut [Block],
}

impl Kernel for ApplyUnary<'_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self, lanes: L) {
        for rule in self.rules {
            let child = lanes.load(&self.plane[rule.child as usize]);
            lanes.relax(&mut self.plane[rule.parent as usize], child, rule.cost);
        }
    }
}

/// Moves the blocks of the first `count` of the `live` symbols to `kept`, each `stride` lanes after
/// the one before, which it may overlap. Then it blanks those of all.
pub(super) struct StoreRows<'k> {
    pub(super) live: &'k [u32],
    pub(super) plane: &'k mut [Block],
    pub(super) count: usize,
    pub(super) kept: &'k mut [Cost],
    pub(super) stride: usize,
}

impl Kernel for StoreRows<'_> {
    /// How many items were kept.
    type Output = u64;

    #[inline(always)]
    fn run<L: Lanes>(self, lanes: L) -> u64 {
        let StoreRows { live, plane, count, kept, stride } = self;
        let (mut items, never) = (0, lanes.splat(NEVER));
        for (at, &symbol) in live[..count].iter().enumerate() {
            let block = &mut plane[symbol as usize];
            let costs = [lanes.load(block)];
            items += u64::from(lanes.present(costs[0]).count_ones());
            let costs: &[Cost] = cast_slice(&costs);
            kept[at * stride..][..costs.len()].copy_from_slice(costs);
            lanes.store(block, never);
        }
        for &symbol in &live[count..] {
            lanes.store(&mut plane[symbol as usize], never);
        }
        items
    }
}
