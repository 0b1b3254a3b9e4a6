//! Random input for each vector loop, for benchmarks and for comparing the SIMD paths.

use fastrand::Rng;
use strum::VariantArray;

use super::binarize::Unary;
use super::kernels::{
    ApplyUnary, Bundle, ChooseRules, FindLive, Fold, Join, PickHooks, StoreRows, Transpose,
};
use super::sums::rows::Rows;
use super::tables::Hooked;
use crate::parser::exact::cost::{Cost, NEVER};
use crate::parser::exact::lanes::{Block, LANES, run};
use crate::parser::forest::Budget;
use crate::simd::Simd;

/// The vector loops of CKY.
#[derive(Clone, Copy, Debug, VariantArray)]
pub enum Loop {
    /// Steps are positions times blocks of symbols.
    Transpose,
    /// Steps are wanted symbols.
    FindLive,
    /// Steps are wanted rules.
    ChooseRules,
    /// Steps are rules.
    Fold,
    /// Steps are bundles of hooks.
    PickHooks,
    /// Steps are hooks.
    Join,
    /// Steps are unary rules.
    ApplyUnary,
    /// Steps are rows.
    StoreRows,
    /// Steps are rows of eight probabilities.
    AddRows,
}

impl Loop {
    /// In the order of their use.
    pub const ALL: [Loop; 9] = *Loop::VARIANTS.first_chunk().unwrap();
}

/// All that the loops write.
#[derive(PartialEq)]
struct Written {
    plane: Vec<Block>,
    rows: Vec<Block>,
    lists: [Vec<u32>; 3],
    flags: Vec<bool>,
    sums: Rows,
    count: usize,
}

/// One position of a grammar with as many hooks as symbols, and three rules to a hook.
pub(crate) struct Workload {
    sets: Vec<Vec<u64>>,
    is_live: Vec<bool>,
    /// Every place in `rules`, in order.
    all: Vec<u32>,
    rules: Vec<Hooked>,
    unary: Vec<Unary>,
    bundles: Vec<Bundle>,
    /// For each hook.
    parents: Vec<u32>,
    starts: Vec<u32>,
    costs: Vec<Cost>,
    probabilities: Rows,
    written: Written,
}

fn many<T>(count: usize, make: impl FnMut() -> T) -> Vec<T> {
    std::iter::repeat_with(make).take(count).collect()
}

impl Workload {
    /// `symbols` is a multiple of 64.
    pub(crate) fn new(symbols: usize, seed: u64) -> Workload {
        let random = &mut Rng::with_seed(seed);
        let symbol = |random: &mut Rng| random.u32(..symbols as u32);
        let cost = |random: &mut Rng| random.u32(..NEVER) >> random.u32(..4);
        let block = |random: &mut Rng| match random.u8(..4) {
            0 => Block::EMPTY,
            _ => Block([(); LANES].map(|()| if random.bool() { NEVER } else { cost(random) })),
        };
        let probabilities = |random: &mut Rng| {
            let mut rows = Rows::default();
            rows.reset(symbols, 8, &mut { Budget::FOREST }).expect("they are few");
            (0..8 * symbols).for_each(|at| rows.add((at / 8) as u32, at % 8, random.f64()));
            rows
        };
        let mut rules = many(3 * symbols, || Hooked {
            hook: symbol(random),
            right: symbol(random),
            cost: cost(random),
        });
        rules.sort_by_key(|rule| rule.hook);
        let mut bundles = Vec::new();
        let mut first = 0;
        while first + LANES <= symbols {
            let length = random.usize(1..=LANES);
            let members = (1 << length) - 1;
            bundles.push(Bundle { left: symbol(random), first: first as u32, members });
            first += length;
        }
        Workload {
            sets: many(32, || many(symbols / 64, || random.u64(..))),
            is_live: many(symbols, || random.bool()),
            all: (0..rules.len() as u32).collect(),
            rules,
            unary: many(symbols, || Unary {
                parent: symbol(random),
                child: symbol(random),
                cost: cost(random),
            }),
            bundles,
            parents: many(symbols, || symbol(random)),
            starts: many(symbols, || random.u32(..)),
            costs: many(symbols, || cost(random)),
            probabilities: probabilities(random),
            written: Written {
                sums: probabilities(random),
                plane: many(symbols, || block(random)),
                rows: many(symbols, || block(random)),
                lists: [(); 3].map(|()| vec![0; symbols + LANES]),
                flags: vec![false; symbols],
                count: 0,
            },
        }
    }

    /// Runs one loop once, and gives the number of its steps.
    pub(crate) fn run(&mut self, which: Loop, simd: Simd) -> usize {
        let Workload {
            sets,
            is_live,
            all,
            rules,
            unary,
            bundles,
            parents,
            starts,
            costs,
            probabilities,
            ..
        } = self;
        let Written { plane, rows, lists: [list, places, picked], flags, sums, count } =
            &mut self.written;
        let symbols = plane.len();
        match which {
            Loop::Transpose => {
                run(simd, Transpose { sets, positions: &mut rows[..symbols / LANES] });
                sets.len() * symbols / LANES
            }
            Loop::FindLive => {
                let tested;
                (tested, *count) = run(
                    simd,
                    FindLive { wanted: &sets[0], rows: plane, live: list, is_live: flags },
                );
                tested
            }
            Loop::ChooseRules => {
                let wanted = &sets[0];
                let tested;
                (tested, *count) = run(simd, ChooseRules { wanted, rules, is_live, chosen: list });
                tested
            }
            Loop::Fold => {
                let hooks = &mut list[..symbols];
                *count = run(simd, Fold { chosen: all, rules, plane, hooks, hook_rows: rows });
                all.len()
            }
            Loop::PickHooks => {
                let (start, lane, live, costs) = (1 << 31, 5, list, picked);
                *count = run(
                    simd,
                    PickHooks { bundles, starts, start, plane, lane, live, places, costs },
                );
                bundles.len()
            }
            Loop::Join => {
                run(simd, Join { places: &all[..symbols], costs, parents, hook_rows: rows, plane });
                symbols
            }
            Loop::ApplyUnary => {
                run(simd, ApplyUnary { rules: unary, plane });
                unary.len()
            }
            Loop::StoreRows => {
                let (live, kept) = (parents, bytemuck::cast_slice_mut(rows));
                let drain = StoreRows { live, plane, count: symbols, kept, stride: LANES - 3 };
                *count = run(simd, drain) as usize;
                symbols
            }
            Loop::AddRows => {
                let terms = parents.iter().zip(0..).map(|(&parent, hook)| (parent, 0.3, hook));
                simd.vectorize(
                    #[inline(always)]
                    || sums.add_all(probabilities, terms),
                );
                symbols
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_instruction_set_writes_what_the_portable_loops_do() {
        for (which, seed) in Loop::ALL.into_iter().flat_map(|it| (1..=8).map(move |n| (it, n))) {
            let fresh = || Workload::new(64 * seed as usize, seed);
            let written = |simd| {
                let mut workload = fresh();
                workload.run(which, simd);
                let Written { lists, count, .. } = &mut workload.written;
                // Values past the end of a list are unspecified.
                lists
                    .iter_mut()
                    .for_each(|list| list.iter_mut().skip(*count).for_each(|it| *it = 0));
                workload.written
            };
            let expected = written(Simd::PORTABLE);
            assert!(expected != fresh().written, "{which:?} did nothing");
            for simd in Simd::available() {
                assert!(written(simd) == expected, "{which:?} {simd:?} {seed}");
            }
        }
    }
}
