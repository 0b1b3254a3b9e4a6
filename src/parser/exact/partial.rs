//! Partial parses: the fewest fragments that cover a sentence and, among those, the likeliest.

use super::cost::{Cost, NEVER};
use super::derivations::{Action, Derivations};
use super::{ExactParser, ExactScratch, SearchGoal};
use crate::grammar::Grammar;
use crate::parser::forest::{Budget, Edge, Hypergraph, KBest, NodeId, Within};
use crate::parser::{NO_TAG, Parse, Status};
use crate::sentence::Sentence;
use crate::tree::{PARTIAL, TreeBuilder, is_wrapper};

/// A sentence that is over its budget is cut into this many times more pieces at each new try.
pub(super) const SPLIT_FACTOR: usize = 4;

/// The best way to cover the words up to some position.
#[derive(Clone, Copy)]
struct Cover {
    fragments: usize,
    cost: u64,
    /// Where the last fragment starts.
    start: usize,
    last: Fragment,
}

#[derive(Clone, Copy)]
enum Fragment {
    /// The best derivation of this symbol.
    Phrase(u32),
    /// Over one word, the best derivation of a node through this edge.
    OneWord(NodeId, Edge),
    /// A word that no rule takes.
    Unmatched,
}

impl ExactParser {
    /// Covers `sentence` in as few equal pieces as fit the budget. `reason` says why there is no
    /// full parse; `pieces` is 1 unless the whole is already known not to fit.
    pub(super) fn partial_parse(
        &self,
        sentence: &Sentence,
        mut reason: String,
        mut pieces: usize,
        scratch: &mut ExactScratch,
    ) -> Parse {
        loop {
            let mut tree = TreeBuilder::new(sentence.len());
            tree.open(PARTIAL);
            let count = pieces.min(sentence.len());
            let budget = self.budget.split(count);
            let items: Within<u64> = (0..count)
                .map(|piece| {
                    let span = piece * sentence.len() / count..(piece + 1) * sentence.len() / count;
                    self.cover(&sentence.piece(span), budget, scratch, &mut tree)
                })
                .sum();
            match items {
                Ok(chart_items) => {
                    if count > 1 {
                        reason += &format!("; parsed in {count} pieces");
                    }
                    let (status, reason, tree) = (Status::Partial, Some(reason), tree.finish());
                    return Parse { status, reason, tree, chart_items, ..Parse::default() };
                }
                Err(limit) if pieces == 1 => reason = format!("{limit}; {reason}"),
                Err(_) => {}
            }
            if count == sentence.len() {
                return Parse::words_only(sentence, reason);
            }
            pieces *= SPLIT_FACTOR;
        }
    }

    /// Adds the best fragments of `sentence` to `tree`, and gives the size of its chart.
    fn cover(
        &self,
        sentence: &Sentence,
        budget: Budget,
        scratch: &mut ExactScratch,
        tree: &mut TreeBuilder,
    ) -> Within<u64> {
        let mut derivations =
            self.search(self.match_words(sentence), SearchGoal::Fragments, budget, scratch)?;
        let covers = self.best_covers(&mut derivations)?;
        let before = |&end: &usize| Some(covers[end].start).filter(|&start| start > 0);
        let ends: Vec<usize> = std::iter::successors(Some(sentence.len()), before).collect();
        let mut k_best = KBest::default();
        for &end in ends.iter().rev() {
            let Cover { start, last, .. } = covers[end];
            let steps = match last {
                Fragment::Phrase(symbol) => match derivations.item(symbol, start..end) {
                    Some(node) => k_best.derivation(&mut derivations, node, 0)?,
                    None => None,
                },
                Fragment::OneWord(node, edge) => {
                    Some(k_best.unfold(&mut derivations, node, edge, [0, 0])?)
                }
                Fragment::Unmatched => None,
            };
            match steps {
                Some(steps) => {
                    derivations.budget.hold::<[u32; 8]>(steps.len())?;
                    derivations.write(&steps, sentence, tree);
                }
                None => {
                    tree.tagged_word(sentence.tag(start).unwrap_or(NO_TAG), sentence.word(start))
                }
            }
        }
        let items = derivations.chart.items;
        scratch.recycle(derivations);
        Ok(items)
    }

    fn can_be_fragment(&self, symbol: u32) -> bool {
        self.trie.is_nonterminal(symbol)
            && self.grammar.shown_label(symbol).is_some_and(|label| !is_wrapper(label))
    }

    /// The cost of a fragment's prior. In a learnt grammar, a symbol that was seen once has
    /// rules of probability 1, and would otherwise beat every common one.
    fn prior_cost(&self, derivations: &Derivations, symbol: u32) -> Cost {
        if self.grammar.shown_labels.is_empty() {
            return 0;
        }
        let log_priors = self.log_priors.get_or_init(|| log_priors(&self.grammar));
        log_priors.get(symbol as usize).map_or(0, |&it| derivations.costs.resolution.cost(it))
    }

    /// For each position, the best cover up to it. Ties go to the longer last fragment, and then
    /// to the symbol that the grammar names first.
    fn best_covers(&self, derivations: &mut Derivations) -> Within<Vec<Cover>> {
        let tokens = derivations.chart.tokens();
        let uncovered =
            Cover { fragments: usize::MAX, cost: 0, start: 0, last: Fragment::Unmatched };
        let mut covers = vec![uncovered; tokens + 1];
        covers[0].fragments = 0;
        for start in 0..tokens {
            let before = covers[start];
            let mut offer = |end: usize, cost: Cost, last: Fragment| {
                let (fragments, cost) = (before.fragments + 1, before.cost + u64::from(cost));
                if (fragments, cost) < (covers[end].fragments, covers[end].cost) {
                    covers[end] = Cover { fragments, cost, start, last };
                }
            };
            let mut rows: Vec<_> = derivations.chart.rows(start).collect();
            rows.sort_unstable_by_key(|&(symbol, _)| symbol);
            for &(symbol, row) in rows.iter().filter(|&&(symbol, _)| self.can_be_fragment(symbol)) {
                let prior = self.prior_cost(derivations, symbol);
                for end in (start + 2..=tokens).filter(|&end| row.cost(end) < NEVER) {
                    offer(end, row.cost(end) + prior, Fragment::Phrase(symbol));
                }
            }
            let symbols: Vec<u32> = rows.iter().map(|&(symbol, _)| symbol).collect();
            let (cost, fragment) = self.one_word_fragment(derivations, start, &symbols)?;
            offer(start + 1, cost, fragment);
        }
        Ok(covers)
    }

    /// The likeliest phrase over one word, or else its likeliest tag.
    fn one_word_fragment(
        &self,
        derivations: &mut Derivations,
        position: usize,
        symbols: &[u32],
    ) -> Within<(Cost, Fragment)> {
        const PHRASE: u8 = 0;
        const TAG: u8 = 1;
        const TERMINAL: u8 = 2;
        let mut best = ((u8::MAX, 0), Fragment::Unmatched);
        let mut edges = Vec::new();
        for &symbol in symbols {
            let is_terminal = !self.trie.is_nonterminal(symbol);
            let node = derivations.item(symbol, position..position + 1);
            let Some(node) = node.filter(|_| is_terminal || self.can_be_fragment(symbol)) else {
                continue;
            };
            let prior = self.prior_cost(derivations, symbol);
            edges.clear();
            derivations.edges(node, &mut edges)?;
            for &edge in &edges {
                let kind = match derivations.action(edge.label) {
                    _ if is_terminal => TERMINAL,
                    Action::Leaf(leaf) if self.tag_under(leaf).is_none() => TAG,
                    _ => PHRASE,
                };
                let rank = (kind, (derivations.cost_through(edge) as Cost).saturating_add(prior));
                if rank < best.0 {
                    best = (rank, Fragment::OneWord(node, edge));
                }
            }
        }
        Ok((best.0.1, best.1))
    }
}

/// For each nonterminal, the log of its expected count in a tree, divided by the largest such count.
fn log_priors(grammar: &Grammar) -> Vec<f64> {
    /// Deeper trees are too rare to matter.
    const DEPTH: usize = 200;
    /// For symbols that the start symbol does not reach.
    const MIN_PRIOR: f64 = 1e-9;
    let mut expected = vec![0.0; grammar.nonterminals.len()];
    for _ in 0..DEPTH {
        let mut deeper = vec![0.0; expected.len()];
        deeper[grammar.start as usize] = 1.0;
        for rule in &grammar.rules {
            let uses = expected[rule.parent as usize] * rule.weight;
            rule.nonterminals().for_each(|child| deeper[child as usize] += uses);
        }
        expected = deeper;
    }
    let max = expected.iter().copied().fold(1.0, f64::max);
    expected.into_iter().map(|count| (count / max).max(MIN_PRIOR).ln()).collect()
}
