//! A sentence's total probability and its expected rule counts: by CKY's rows where those serve,
//! and else over the forest.

use super::cky::SumTables;
use super::derivations::Action;
use super::rules::ABSENT;
use super::words::Leaves;
use super::{ExactParser, ExactScratch, SearchGoal};
use crate::parser::forest::Inside;
use crate::sentence::Sentence;

impl ExactParser {
    /// As [`SumTables::log_inside`].
    pub(super) fn sum_by_rows(
        &self,
        leaves: &Leaves,
        scratch: &mut ExactScratch,
        counts: Option<&mut [f64]>,
    ) -> Option<f64> {
        let tables = self
            .sum_tables
            .get_or_init(|| SumTables::new(&self.grammar, &self.trie, self.cky_tables()));
        tables.as_ref()?.log_inside(self.simd, leaves, &mut scratch.sums, counts)
    }

    /// Adds to each rule's count the number of times that a tree of `sentence` is expected to use it,
    /// and gives the log of the sentence's probability. It does neither if there is no full parse,
    /// the sentence is over its budget, or its sums diverge.
    pub(crate) fn expected_counts(
        &self,
        sentence: &Sentence,
        scratch: &mut ExactScratch,
        counts: &mut [f64],
    ) -> Option<f64> {
        let leaves = self.match_words(sentence);
        if sentence.is_empty() || leaves.first_unmatched().is_some() {
            return None;
        }
        self.sum_by_rows(&leaves, scratch, Some(counts))
            .or_else(|| self.sum_by_edges(leaves, scratch, counts))
    }

    pub(super) fn sum_by_edges(
        &self,
        leaves: Leaves,
        scratch: &mut ExactScratch,
        counts: &mut [f64],
    ) -> Option<f64> {
        let mut derivations =
            self.search(leaves, SearchGoal::AllTrees, self.budget, scratch).ok()?;
        let mut by_label = vec![0.0; derivations.labels()];
        let log_inside = self.root(&derivations).and_then(|root| {
            let inside = Inside::new(&mut derivations, root).ok()?;
            let is_finite = inside
                .expected_uses(&mut derivations, |label, uses| by_label[label as usize] += uses);
            is_finite.ok()?.then(|| inside.log_total())
        });
        for (uses, label) in by_label.into_iter().zip(0..).filter(|_| log_inside.is_some()) {
            match derivations.action(label) {
                Action::Rule(rule) => counts[rule] += uses,
                Action::Leaf(leaf) if leaf.rule != ABSENT => counts[leaf.rule as usize] += uses,
                _ => {}
            }
        }
        scratch.recycle(derivations);
        log_inside
    }
}
