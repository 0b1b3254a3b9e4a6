//! The outside pass: the inside pass run backwards, as in reverse-mode differentiation (Eisner 2016).

use super::inside::{Picked, pick};
use super::rows::{add_scaled, dot};
use super::unary::Weighted;
use super::{Position, SumScratch, Summation};
use crate::parser::exact::rules::ABSENT;

impl Summation<'_> {
    /// Adds each rule's expected count to `counts`, or else nothing. `total` is the root's scaled value.
    #[inline(always)]
    pub(super) fn outside(&mut self, total: f64, counts: &mut [f64]) -> Option<()> {
        let (tokens, mut uses) = (self.leaves.tokens(), Vec::new());
        for (split, position) in self.scratch.positions[..tokens].iter_mut().enumerate().skip(1) {
            let hooks = position.hooks.len();
            position.hook_outside.reset(hooks, tokens - split, &mut self.budget).ok()?;
        }
        for start in 0..tokens {
            let SumScratch { positions, outside, .. } = &mut *self.scratch;
            outside.reset(positions[start].rows.count(), tokens - start, &mut self.budget).ok()?;
            outside.release(&mut self.budget);
            match start {
                0 => outside.add(positions[0].places[self.grammar.root as usize], 0, total.recip()),
                _ => self.unfold(start, &mut uses),
            }
            for end in (start + 1..=tokens).rev() {
                self.take_apart(start, end);
            }
            self.count_unary(start, &mut uses);
        }
        uses.iter().all(|(_, count)| count.is_finite()).then(|| {
            uses.into_iter().for_each(|(rule, count)| counts[rule as usize] += count);
        })
    }

    /// Passes the outside values of the hooks at `split` to their rules' right children.
    #[inline(always)]
    fn unfold(&mut self, split: usize, uses: &mut Vec<(u32, f64)>) {
        let SumScratch { positions, outside, .. } = &mut *self.scratch;
        let Position { rows, folded, hook_outside, .. } = &positions[split];
        for &[rule, right, hook] in folded {
            let (weight, above) = (self.grammar.weights[rule as usize], hook_outside.row(hook));
            add_scaled(outside.row_mut(right), weight, above);
            let origin = self.grammar.tables.origins[rule as usize];
            if origin != ABSENT {
                uses.push((origin, weight * dot(above, rows.row(right))));
            }
        }
    }

    /// Finishes the outside values of one span, from those of the wider spans with its start.
    #[inline(always)]
    fn take_apart(&mut self, start: usize, end: usize) {
        let tokens = self.leaves.tokens();
        let SumScratch { positions, picked, outside, .. } = &mut *self.scratch;
        let (lane, (earlier, later)) = (tokens - end, positions[..tokens].split_at_mut(end));
        let Position { places, rows, closure, .. } = &earlier[start];
        if let Some(Position { hook_rows, hook_outside, hooks, lefts, .. }) = later.first_mut() {
            // Lanes past a hook's width get values here, but only ever meet zeros.
            for &Picked { hook, parent, left } in pick((hooks, lefts), (places, rows), lane, picked)
            {
                add_scaled(hook_outside.row_mut(hook), left, outside.row(parent));
                let sum = dot(outside.row(parent), hook_rows.row(hook));
                outside.add(places[hooks[hook as usize].left as usize], lane, sum);
            }
        }
        for &Weighted { parent, child, weight } in closure.iter().rev() {
            outside.add(child, lane, weight * outside.at(parent, lane));
        }
    }

    /// Counts the unary and lexical rules that begin at `start`.
    #[inline(always)]
    fn count_unary(&self, start: usize, uses: &mut Vec<(u32, f64)>) {
        let SumScratch { positions, outside, .. } = &*self.scratch;
        let Position { places, rows, scale, .. } = &positions[start];
        for &(Weighted { parent, child, weight }, rule) in &self.grammar.unary_rules {
            let [parent, child] = [parent, child].map(|symbol| places[symbol as usize]);
            if (parent != 0) & (child != 0) {
                uses.push((rule, weight * dot(outside.row(parent), rows.row(child))));
            }
        }
        let lane = self.leaves.tokens() - start - 1;
        for leaf in self.leaves.at(start).iter().filter(|leaf| leaf.rule != ABSENT) {
            let above = outside.at(places[leaf.symbol as usize], lane);
            uses.push((leaf.rule, above * leaf.log_weight.exp() * scale));
        }
    }
}
