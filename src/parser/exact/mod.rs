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
mod fragments;
mod inspect;
mod lanes;
mod loops;
mod partial;
mod rules;
mod search;
mod sets;
mod sparse;
mod sums;
mod task;
mod terminals;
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
use super::{Algorithm, Parse, ParserOptions, ScoredTree, Status, Timed};
use crate::error::{Error, Result};
use crate::grammar::{Grammar, Lexicon, is_standard_tag, near_miss};
use crate::sentence::Sentence;
use crate::simd::Simd;
use crate::tree::{PARTIAL, TreeBuilder, base_label, is_wrapper};
use derivations::Derivations;
use fragments::Fragments;
use partial::{Cells, SPLIT_FACTOR};
use rules::Trie;
use search::Resolutions;
use sparse::Sparse;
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
    fragments: OnceLock<Fragments>,
    /// The labels that the user extracts.
    sought: Vec<String>,
    /// Only tests turn it off.
    tries_sparse: bool,
}

/// A written grammar's unary chains make for more nodes a word than a treebank has.
fn roomy_tree(sentence: &Sentence) -> TreeBuilder {
    TreeBuilder::new(sentence.len() * 3 / 2)
}

fn labels(grammar: &Grammar) -> impl Iterator<Item = &str> {
    (0..grammar.nonterminals.len() as u32).filter_map(|id| grammar.shown_label(id))
}

fn lacking(grammar: &Grammar, label: &str) -> String {
    let near = near_miss(label, labels(grammar).filter(|known| *known != label));
    let advice = near.map(|near| format!("; is it meant to be `{near}`?")).unwrap_or_default();
    format!("the grammar has no phrase `{label}`{advice}")
}

impl ExactParser {
    /// With a lexicon, the grammar is a Markov model's and its terminals are tags.
    pub(crate) fn new(
        grammar: Grammar,
        lexicon: Option<Lexicon>,
        options: &ParserOptions,
        simd: Simd,
    ) -> Result<ExactParser> {
        let is_phrase =
            |name: &&String| !is_wrapper(name) && labels(&grammar).any(|label| label == *name);
        if let Some(name) = options.fragments.iter().find(|name| !is_phrase(name)) {
            return Err(Error::Usage(format!("--fragments: {}", lacking(&grammar, name))));
        }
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
            fragments: OnceLock::new(),
            sought: Vec::new(),
            tries_sparse: true,
            grammar,
        })
    }

    pub(crate) fn grammar(&self) -> &Grammar {
        &self.grammar
    }

    /// As [`Parser::seek`](super::Parser::seek).
    pub(crate) fn seek(&mut self, wanted: &[String]) -> Vec<String> {
        let is_it = |label: &str, wanted: &str| label == wanted || base_label(label) == wanted;
        let found = labels(&self.grammar).filter(|label| wanted.iter().any(|it| is_it(label, it)));
        let mut sought: Vec<String> = found.map(str::to_owned).collect();
        sought.sort();
        sought.dedup();
        let is_missing = |wanted: &&String| {
            *wanted != "*"
                && !is_wrapper(wanted)
                && !self.knows_tag(wanted)
                && !is_standard_tag(wanted)
                && !sought.iter().any(|it| is_it(it, wanted))
        };
        let warnings = wanted.iter().filter(is_missing);
        let warnings =
            warnings.map(|label| format!("--extract: {}", lacking(&self.grammar, label))).collect();
        self.sought = sought;
        warnings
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
        let parse = self.parse_leaves(sentence, leaves, scratch);
        Parse { unknown_words, unknown_tags, ..parse }
    }

    fn parse_leaves(
        &self,
        sentence: &Sentence,
        mut leaves: Leaves,
        scratch: &mut ExactScratch,
    ) -> Parse {
        let mut reason = match leaves.first_unmatched() {
            _ if !self.options.fragments.is_empty() => Some("fragments only".to_owned()),
            unmatched => unmatched.map(|position| self.unmatched_reason(sentence, position)),
        };
        // The sparse search is a CKY, so it may also decide on the full parse.
        let is_cky = self.options.algorithm == Algorithm::Cky;
        if is_cky && let Some(sparse) = self.sparse_search(&mut leaves, scratch) {
            if reason.is_some() || !sparse.has(self.grammar.start, 0..sentence.len()) {
                return self.sparse_cover(
                    sparse,
                    sentence,
                    reason.unwrap_or_else(|| self.no_parse(sentence, None)),
                );
            }
            if !self.extras.need_all_trees() && self.options.k_best == 0 {
                return self.sparse_tree(sparse, sentence);
            }
        }
        if reason.is_none() {
            match self.full_parse(sentence, leaves.clone(), scratch) {
                Ok(Ok(parse)) => return parse,
                Ok(Err(cause)) => reason = Some(cause),
                Err(limit) => {
                    return self.partial_parse(sentence, limit.to_string(), SPLIT_FACTOR, scratch);
                }
            }
        }
        let reason = reason.unwrap_or_default();
        if !is_cky && let Some(sparse) = self.sparse_search(&mut leaves, scratch) {
            return self.sparse_cover(sparse, sentence, reason);
        }
        let mut parse = self.partial_parse(sentence, reason, 1, scratch);
        self.extras.add_none(&mut parse);
        parse
    }

    fn sparse_cover(&self, mut sparse: Sparse, sentence: &Sentence, reason: String) -> Parse {
        let mut tree = roomy_tree(sentence);
        tree.open(PARTIAL);
        self.cover(&mut sparse, sentence, &mut tree).expect("writing a sparse chart has no budget");
        let mut parse = Parse::partial(reason, tree, sparse.size());
        self.extras.add_none(&mut parse);
        parse
    }

    fn sparse_tree(&self, mut sparse: Sparse, sentence: &Sentence) -> Parse {
        let mut tree = roomy_tree(sentence);
        self.open_hidden_root(&mut tree);
        let written = sparse.write(self.grammar.start, 0..sentence.len(), sentence, &mut tree);
        written.expect("writing a sparse chart has no budget");
        let log_prob = self.grammar.weighted.then(|| sparse.log_prob.total());
        Parse {
            status: Status::Full,
            tree: tree.finish(),
            log_prob,
            chart_items: sparse.size(),
            ..Parse::default()
        }
    }

    /// The reason, where every token matches some rule. Earley knows how many tokens it `reached`.
    fn no_parse(&self, sentence: &Sentence, reached: Option<usize>) -> String {
        let start = self.grammar.nonterminals.name(self.grammar.start);
        let reason = ["no parse: no ", start, " spans the sentence"].concat();
        match reached {
            None => reason,
            Some(all) if all == sentence.len() => reason + "; it ends too soon",
            Some(at) => format!(
                "{reason}; none can go on with {}",
                words::quoted_token(sentence.word(at), at)
            ),
        }
    }

    /// The full parse, or why there is none.
    fn full_parse(
        &self,
        sentence: &Sentence,
        leaves: Leaves,
        scratch: &mut ExactScratch,
    ) -> Within<Result<Parse, String>> {
        let goal =
            if self.extras.need_all_trees() { SearchGoal::AllTrees } else { SearchGoal::BestTree };
        let mut derivations = self.search(leaves, goal, self.budget, scratch)?;
        let parse = match self.root(&derivations) {
            Some(root) => self.extract_parse(&mut derivations, root, sentence, scratch).map(Ok),
            None => Ok(Err(self.no_parse(sentence, derivations.chart.reached))),
        };
        scratch.recycle(derivations);
        parse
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
