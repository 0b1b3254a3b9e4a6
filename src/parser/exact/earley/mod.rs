//! Earley's algorithm on the rules as written, with the best cost of each item.
//!
//! Dotted rules with a common beginning share a state of the trie, and the items of one state in one
//! set share a row, with a lane for each origin. When a set is finished, its items are grouped into
//! *hooks*, so that one vector step moves the dots of a whole group. Prediction is by symbol.

mod complete;
mod predict;
mod tables;

use std::collections::VecDeque;

pub(super) use tables::Tables;

use super::cost::{Cost, NEVER};
use super::lanes::{Block, Kernel, LANES, Lanes, blocks_for};
use super::loops::ensure_len;
use super::sets::BitSet;
use super::task::{SearchGoal, Task};
use crate::parser::forest::Within;
use tables::{Feed, Unit, Wait};

/// One block of the row of a hook. Most hooks have items from only a few origins, so blocks with none
/// are left out.
#[derive(Clone, Copy)]
struct Waiting {
    /// Where the cell has the cost of moving its dot: at its symbol, or at its offer.
    slot: u32,
    target: u32,
    /// Its place in the row.
    plane: u32,
}

/// The part of a finished Earley set that later completions use.
#[derive(Default)]
struct Set {
    waiting: Vec<Waiting>,
    /// The costs of each of those.
    blocks: Vec<Block>,
    /// How many hooks wait for any of several symbols. Over each span, such a hook has an *offer*:
    /// the least cost of moving over one of them.
    offers: usize,
    /// Those symbols, each with its hook's offer in place of the hook.
    waits: Vec<Wait>,
}

impl Set {
    fn clear(&mut self) {
        self.waiting.clear();
        self.blocks.clear();
        self.waits.clear();
        self.offers = 0;
    }
}

/// All that is kept of one position.
#[derive(Default)]
struct Origin {
    set: Set,
    /// The symbols predicted there, as a set and as a list.
    predicted: BitSet,
    symbols: Vec<u32>,
    /// The units that make those, as [`Tables::units`] groups them.
    units: [Vec<Unit>; 3],
    /// The ends at which something from there is complete, and for each, the costs of `symbols`.
    ends: Vec<usize>,
    costs: Vec<Cost>,
}

/// Scratch buffers. Between sets, `rows`, `live`, `places` and the cell's symbols are clear.
#[derive(Default)]
pub(super) struct EarleyScratch {
    /// The row of every state in the current set, plane by plane. A symbol's own state holds its complete items.
    rows: Vec<Block>,
    /// For each state, whether its row holds something.
    live: Vec<bool>,
    origins: Vec<Origin>,
    /// The latest set's hooks that wait for a word.
    scanning: Set,
    /// For each symbol, a bit for each position where it is predicted.
    predictions: Vec<u16>,
    /// The cost of each symbol that is complete over the current span; and then the offers.
    cell: Vec<Cost>,
    queue: VecDeque<u32>,
    is_queued: Vec<bool>,
    /// The look-ahead filter: what can begin with the next word.
    ahead: BitSet,
    feeds: Vec<Feed>,
    waits: Vec<Wait>,
    /// For each of the grammar's hooks, its offer in the set being finished plus 1, or else 0.
    places: Vec<u32>,
    chosen: Vec<u32>,
}

pub(super) struct Search<'s> {
    pub(super) tables: &'s Tables,
    pub(super) scratch: &'s mut EarleyScratch,
    pub(super) task: Task<'s>,
}

impl Kernel for Search<'_> {
    type Output = Within<()>;

    #[inline(always)]
    fn run<L: Lanes>(mut self, lanes: L) -> Within<()> {
        self.prepare()?;
        let mut reached = 0;
        while reached < self.task.leaves.tokens() {
            self.predict(lanes, reached)?;
            if !self.scan(reached) && self.task.goal != SearchGoal::Fragments {
                break;
            }
            reached += 1;
            for origin in (0..reached).rev() {
                if self.unary_closure(origin, reached)? {
                    self.advance(lanes, origin, reached)?;
                    self.keep_cell(origin, reached)?;
                }
            }
        }
        self.clear_rows(reached);
        self.task.chart.reached = Some(reached);
        for origin in 0..reached {
            self.write_chart(origin)?;
        }
        Ok(())
    }
}

impl Search<'_> {
    fn prepare(&mut self) -> Within<()> {
        let (tokens, trie, hooks) =
            (self.task.leaves.tokens(), self.task.trie, self.tables.hooks.len());
        self.task.budget.hold::<Block>(trie.states() * blocks_for(tokens))?;
        let scratch = &mut *self.scratch;
        ensure_len(&mut scratch.rows, trie.states() * blocks_for(tokens), Block::EMPTY);
        scratch.live.resize(trie.states().next_multiple_of(8), false);
        scratch.cell.clear();
        scratch.cell.resize(trie.symbols + hooks, NEVER);
        ensure_len(&mut scratch.is_queued, trie.symbols, false);
        ensure_len(&mut scratch.places, hooks, 0);
        ensure_len(&mut scratch.chosen, trie.symbols, 0);
        scratch.origins.resize_with(scratch.origins.len().max(tokens), Origin::default);
        scratch.scanning.clear();
        scratch.predictions.clear();
        self.task.budget.grow(&mut scratch.predictions, trie.symbols * blocks_for(tokens), 0)
    }

    /// Completes the leaves of one word that were predicted, and gives whether any were.
    #[inline(always)]
    fn scan(&mut self, position: usize) -> bool {
        let EarleyScratch { rows, live, origins, .. } = &mut *self.scratch;
        let (predicted, plane) =
            (&origins[position].predicted, &mut rows[position / LANES * self.task.trie.states()..]);
        let mut fits = false;
        for leaf in self.task.leaves.at(position) {
            let symbol = leaf.symbol as usize;
            if predicted.contains(symbol) {
                let cost = &mut plane[symbol].0[position % LANES];
                (*cost, live[symbol], fits) = (leaf.cost.min(*cost), true, true);
            }
        }
        fits
    }
}
