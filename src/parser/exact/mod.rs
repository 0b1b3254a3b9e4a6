//! Exact search of a text grammar or Markov model.
//!
//! An [`ExactParser`] matches a sentence's words to the grammar, and has CKY or Earley fill a chart
//! with the best cost of each symbol over each span. The best tree, the partial cover, counts and
//! n-best lists are all read off that chart, through one view of it as a forest.

mod best_edge;
mod chart;
mod cky;
mod cost;
mod derivations;
mod earley;
mod inspect;
mod lanes;
mod loops;
mod partial;
mod rules;
mod search;
mod sets;
mod sums;
mod task;
#[cfg(test)]
mod tests;
mod trees;
mod unary;
mod words;

use std::sync::OnceLock;
use std::time::Instant;

#[cfg(any(test, feature = "internals"))]
pub(crate) use cky::workload;
pub(crate) use inspect::{Constituent, DottedRule, EarleySets, TokenMatch};
pub(crate) use search::ExactScratch;

use super::ambiguity::{Extras, TreeForest};
use super::forest::{Budget, KBest, NodeId, Scaled, Within};
use super::{Parse, ParserOptions, ScoredTree, Status, Timed};
use crate::error::Result;
use crate::grammar::{Grammar, Lexicon};
use crate::sentence::Sentence;
use crate::simd::Simd;
use derivations::Derivations;
use partial::SPLIT_FACTOR;
use rules::Trie;
use search::Resolutions;
use task::SearchGoal;
use words::{Leaves, TokenMatcher};

pub(crate) struct ExactParser {
    grammar: Grammar,
    options: ParserOptions,
    extras: Extras,
    simd: Simd,
    /// What each sentence's chart may use.
    budget: Budget,
    matcher: TokenMatcher,
    trie: Trie,
    /// For each rule, its weight and the natural log of that.
    weights: Vec<Scaled>,
    log_weights: Vec<f64>,
    resolutions: Box<Resolutions>,
    /// Computed for the first sum.
    sum_tables: OnceLock<Option<cky::SumTables>>,
    /// Computed on the first partial parse.
    log_priors: OnceLock<Vec<f64>>,
}

impl ExactParser {
    /// With a lexicon, the grammar is a Markov model's and its terminals are tags.
    pub(crate) fn new(
        grammar: Grammar,
        lexicon: Option<Lexicon>,
        options: &ParserOptions,
        simd: Simd,
    ) -> Result<ExactParser> {
        Ok(ExactParser {
            options: options.clone(),
            extras: Extras::new(options, grammar.weighted),
            simd,
            budget: Budget::CHART,
            matcher: TokenMatcher::new(&grammar, lexicon, options.terminals),
            trie: Trie::new(&grammar),
            weights: grammar.rules.iter().map(|rule| Scaled::new(rule.weight)).collect(),
            log_weights: grammar.rules.iter().map(|rule| rule.weight.ln()).collect(),
            resolutions: Box::default(),
            sum_tables: OnceLock::new(),
            log_priors: OnceLock::new(),
            grammar,
        })
    }

    pub(crate) fn grammar(&self) -> &Grammar {
        &self.grammar
    }

    /// One result a sentence, in order. No sentence is empty.
    pub(crate) fn parse_batch(
        &self,
        sentences: &[&Sentence],
        scratch: &mut ExactScratch,
    ) -> Vec<Timed> {
        let timed = |sentence: &&Sentence| {
            let began = Instant::now();
            (self.parse(sentence, scratch), began.elapsed())
        };
        sentences.iter().map(timed).collect()
    }

    fn parse(&self, sentence: &Sentence, scratch: &mut ExactScratch) -> Parse {
        let mut leaves = self.match_words(sentence);
        let unknown_words = std::mem::take(&mut leaves.unknown_words);
        let unknown_tags = std::mem::take(&mut leaves.unknown_tags);
        let full = match leaves.first_unmatched() {
            Some(position) => Ok(Err(self.unmatched_reason(sentence, position))),
            None => self.full_parse(sentence, leaves, scratch).map(|parse| {
                let start = self.grammar.nonterminals.name(self.grammar.start);
                parse.ok_or_else(|| format!("no parse: no {start} spans the sentence"))
            }),
        };
        let parse = match full {
            Ok(Ok(parse)) => parse,
            Ok(Err(reason)) => {
                let mut parse = self.partial_parse(sentence, reason, 1, scratch);
                self.extras.add_none(&mut parse);
                parse
            }
            Err(limit) => self.partial_parse(sentence, limit.to_string(), SPLIT_FACTOR, scratch),
        };
        Parse { unknown_words, unknown_tags, ..parse }
    }

    fn full_parse(
        &self,
        sentence: &Sentence,
        leaves: Leaves,
        scratch: &mut ExactScratch,
    ) -> Within<Option<Parse>> {
        let goal =
            if self.extras.need_all_trees() { SearchGoal::AllTrees } else { SearchGoal::BestTree };
        let mut derivations = self.search(leaves, goal, self.budget, scratch)?;
        let root = self.root(&derivations);
        let parse = root.map(|root| self.extract_parse(&mut derivations, root, sentence, scratch));
        scratch.recycle(derivations);
        parse.transpose()
    }

    /// The best tree, and whatever else was asked for.
    fn extract_parse(
        &self,
        derivations: &mut Derivations,
        root: NodeId,
        sentence: &Sentence,
        scratch: &mut ExactScratch,
    ) -> Within<Parse> {
        let steps = KBest::default().derivation(derivations, root, 0)?.unwrap_or_default();
        let ScoredTree { tree, log_prob } = derivations.scored_tree(&steps, sentence);
        let chart_items = derivations.chart.items;
        let mut parse =
            Parse { status: Status::Full, tree, log_prob, chart_items, ..Parse::default() };
        if self.extras.inside {
            parse.log_inside = self.sum_by_rows(&derivations.leaves, scratch, None);
        }
        self.extras.add(derivations, root, sentence, &mut parse);
        if let Some(runners_up) = parse.k_best.get_mut(1..).filter(|_| !self.options.retag) {
            // Rounded costs can swap two trees that all but tie.
            let log_prob = |tree: &ScoredTree| tree.log_prob.unwrap_or(0.0);
            runners_up.sort_by(|one, other| log_prob(other).total_cmp(&log_prob(one)));
        }
        Ok(parse)
    }
}
