//! The inside pass, one start at a time from the right.

use std::f64::consts::LN_2;

use super::rows::{Rows, is_zero};
use super::unary::Weighted;
use super::{Position, SumScratch, Summation};
use crate::parser::exact::cky::tables::{Hook, Hooked};
use crate::parser::exact::loops::{ensure_len, for_each_bit};
use crate::parser::forest::Within;

/// The range of a scaled total that is trusted. One outside it may have lost terms to underflow.
const TRUSTED: std::ops::Range<f64> = 1e-150..1e150;

/// A hook to join over one span.
#[derive(Clone, Copy, Default)]
pub(super) struct Picked {
    pub(super) hook: u32,
    /// The row of its parent, and the value of its left child.
    pub(super) parent: u32,
    pub(super) left: f64,
}

/// Lists the `hooks` whose parent has a row at a start, and whose left child has a value in `lane`.
#[inline(always)]
pub(super) fn pick<'p>(
    (hooks, lefts): (&[Hook], &[u32]),
    (places, rows): (&[u32], &Rows),
    lane: usize,
    picked: &'p mut [Picked],
) -> &'p [Picked] {
    let mut count = 0;
    for run in lefts.windows(2) {
        let own = &hooks[run[0] as usize..run[1] as usize];
        let left = rows.at(places[own[0].left as usize], lane);
        if left != 0.0 {
            for (it, hook) in own.iter().zip(run[0]..) {
                let parent = places[it.parent as usize];
                picked[count] = Picked { hook, parent, left };
                count += usize::from(parent != 0);
            }
        }
    }
    &picked[..count]
}

impl Summation<'_> {
    /// The root's scaled value, and the natural log of its true one.
    #[inline(always)]
    pub(super) fn inside(&mut self) -> Option<(f64, f64)> {
        let (tokens, mut exponent) = (self.leaves.tokens(), 0);
        let SumScratch { positions, picked, .. } = &mut *self.scratch;
        positions.resize_with(positions.len().max(tokens), Position::default);
        ensure_len(picked, self.grammar.tables.hooks.len(), Picked::default());
        for start in (0..tokens).rev() {
            self.open(start).ok()?;
            for end in start + 1..=tokens {
                self.complete(start, end).ok()?;
            }
            exponent += self.rescale(start)?;
            if start > 0 {
                self.fold(start).ok()?;
                if !self.keeps_rows {
                    // The same few rows then stay in the cache.
                    let (earlier, later) = self.scratch.positions.split_at_mut(start);
                    later[0].rows.release(&mut self.budget);
                    std::mem::swap(&mut earlier[start - 1].rows, &mut later[0].rows);
                }
            }
        }
        let Position { rows, places, .. } = &self.scratch.positions[0];
        let scaled = rows.at(places[self.grammar.root as usize], 0);
        TRUSTED.contains(&scaled).then(|| (scaled, scaled.ln() + exponent as f64 * LN_2))
    }

    /// Gives a row to each symbol that is wanted at `start`, and puts in the leaves.
    #[inline(always)]
    fn open(&mut self, start: usize) -> Within<()> {
        let (tables, width) = (&self.grammar.tables, self.leaves.tokens() - start);
        let SumScratch { wanted, positions, .. } = &mut *self.scratch;
        let Position { places, rows, closure, .. } = &mut positions[start];
        places.clear();
        self.budget.grow(places, tables.symbols, 0)?;
        let mut count = 1;
        for (at, &word) in wanted.at(start, &tables.filter.layout.symbols).iter().enumerate() {
            for_each_bit(word, 64 * at, |symbol| {
                places[symbol as usize] = count;
                count += 1;
            });
        }
        rows.reset(count as usize, width, &mut self.budget)?;
        for leaf in self.leaves.at(start).iter().filter(|leaf| places[leaf.symbol as usize] != 0) {
            rows.add(places[leaf.symbol as usize], width - 1, leaf.log_weight.exp());
        }
        closure.clear();
        closure.extend(self.grammar.closure.iter().filter_map(|step| {
            let [parent, child] = [step.parent, step.child].map(|symbol| places[symbol as usize]);
            ((parent != 0) & (child != 0)).then_some(Weighted { parent, child, ..*step })
        }));
        self.budget.hold::<Weighted>(closure.len())?;
        self.budget.work(self.grammar.closure.len() + closure.len() * width)
    }

    /// Applies the unary rules over one span, and joins each of its symbols with the hooks after it.
    #[inline(always)]
    fn complete(&mut self, start: usize, end: usize) -> Within<()> {
        let (tokens, SumScratch { positions, picked, .. }) =
            (self.leaves.tokens(), &mut *self.scratch);
        let (lane, (earlier, later)) = (tokens - end, positions[..tokens].split_at_mut(end));
        let Position { places, rows, closure, .. } = &mut earlier[start];
        for &Weighted { parent, child, weight } in closure.iter() {
            rows.add(parent, lane, weight * rows.at(child, lane));
        }
        let Some(Position { hook_rows, hooks, lefts, .. }) = later.first() else { return Ok(()) };
        let picked = pick((hooks, lefts), (places, rows), lane, picked);
        rows.add_all(hook_rows, picked.iter().map(|it| (it.parent, it.left, it.hook)));
        self.budget.work(lefts.len() + picked.len() * lane.div_ceil(8))
    }

    /// Scales the rows of `start` so that the highest value of a span to the sentence's end is near
    /// 1, and gives the power of two that was taken out. Every span from there has the token at
    /// `start` once, so this is the same as scaling that token's leaves.
    #[inline(always)]
    fn rescale(&mut self, start: usize) -> Option<i64> {
        let Position { rows, scale, .. } = &mut self.scratch.positions[start];
        let highest = (0..rows.count() as u32).map(|row| rows.at(row, 0).to_bits()).max()?;
        if highest != 0 && !TRUSTED.contains(&f64::from_bits(highest)) {
            return None;
        }
        let exponent = if highest == 0 { 0 } else { (highest >> 52) as i64 - 1023 };
        *scale = f64::from_bits(((1023 - exponent) as u64) << 52);
        rows.scale(*scale);
        Some(exponent)
    }

    /// Folds into hooks the rules that can have their split here.
    #[inline(always)]
    fn fold(&mut self, split: usize) -> Within<()> {
        let (tables, width) = (&self.grammar.tables, self.leaves.tokens() - split);
        let SumScratch { wanted, positions, is_live, listed, numbers, .. } = &mut *self.scratch;
        let Position { places, rows, folded, hook_rows, hooks, lefts, .. } = &mut positions[split];
        is_live.clear();
        is_live.extend((0..rows.count() as u32).map(|row| !is_zero(rows.row(row))));
        let wanted = wanted.at(split, &tables.filter.layout.splitting);
        let tested = wanted.iter().map(|word| word.count_ones() as usize).sum();
        ensure_len(listed, tested, [0; 3]);
        let (listed, places, is_live, mut count) = (&mut listed[..], &places[..], &is_live[..], 0);
        for (at, (&word, rules)) in wanted.iter().zip(tables.binary.as_chunks::<64>().0).enumerate()
        {
            for_each_bit(word, 0, |bit| {
                let Hooked { hook, right, .. } = rules[bit as usize % 64];
                let right = places[right as usize];
                listed[count] = [64 * at as u32 + bit, right, hook];
                count += usize::from(is_live[right as usize]);
            });
        }
        let (listed, mut last, mut total) = (&mut listed[..count], u32::MAX, 0);
        ensure_len(numbers, count, 0);
        let numbers = &mut numbers[..];
        for [.., hook] in listed.iter_mut() {
            total += usize::from(*hook != last);
            (numbers[total - 1], last) = (*hook, *hook);
            *hook = total as u32 - 1;
        }
        hooks.clear();
        hooks.extend(numbers[..total].iter().map(|&hook| tables.hooks[hook as usize]));
        let mut runs = 1;
        for (pair, hook) in hooks.windows(2).zip(1..) {
            numbers[runs] = hook;
            runs += usize::from(pair[0].left != pair[1].left);
        }
        lefts.clear();
        lefts.push(0);
        if total > 0 {
            lefts.extend(numbers[1..runs].iter().chain(&[total as u32]));
        }
        hook_rows.reset(total, width, &mut self.budget)?;
        let weights = &self.grammar.weights[..];
        hook_rows.add_all(
            rows,
            listed.iter().map(|&[rule, right, hook]| (hook, weights[rule as usize], right)),
        );
        if self.keeps_rows {
            listed.clone_into(folded);
        }
        self.budget.hold::<[u32; 4]>(tested)?;
        self.budget.work(tested + count * width.div_ceil(8))
    }
}
