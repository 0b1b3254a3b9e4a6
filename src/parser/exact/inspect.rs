//! The chart in terms of the grammar's own rules, for explaining a parse.

use std::collections::BTreeSet;
use std::ops::Range;

use super::cost::NEVER;
use super::derivations::{Action, Derivations};
use super::rules::ABSENT;
use super::words::Leaf;
use super::{ExactParser, SearchGoal};
use crate::error::{Error, Result};
use crate::grammar::Symbol;
use crate::parser::forest::{Budget, Hypergraph, Inside, KBest, Step};
use crate::sentence::Sentence;

/// A chart of more constituents is not listed: nobody reads it, and each takes a search of its own.
const MAX_CONSTITUENTS: u64 = 100_000;

/// A symbol that a token matches.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct TokenMatch {
    /// A preterminal, or a terminal that some rule of two or more children mentions.
    pub(crate) symbol: Symbol,
    /// The rule `symbol -> terminal` that makes a preterminal, unless a given tag alone does.
    pub(crate) rule: Option<usize>,
    /// The natural log of that rule's weight and, in a model, of the word's under its tag.
    pub(crate) log_weight: f64,
    /// Set if trees show a tag between `symbol` and the word: a model's terminal, or else the token's own.
    pub(crate) tag: Option<Option<u32>>,
}

/// A nonterminal over one word or more, with its best derivation.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Constituent {
    pub(crate) nonterminal: u32,
    pub(crate) span: Range<usize>,
    pub(crate) log_prob: f64,
    /// A place in the grammar's rules, unless a given tag alone makes it.
    pub(crate) rule: Option<usize>,
    /// The span of each of the rule's children.
    pub(crate) children: Vec<Range<usize>>,
    pub(crate) is_in_full_parse: bool,
}

/// A rule whose first `dot` children cover `span`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct DottedRule {
    pub(crate) rule: usize,
    pub(crate) dot: usize,
    pub(crate) span: Range<usize>,
}

/// Earley's sets as a textbook has them: no look-ahead, and a preterminal's lexical rules appear
/// only once they have matched their word.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct EarleySets {
    /// By end; then from the latest origin to the earliest, with the predictions last.
    pub(crate) items: Vec<DottedRule>,
    /// With no full parse: the first token that did not fit, or the sentence's length if it ended
    /// too soon, and the preterminals and terminals that were expected there.
    pub(crate) failure: Option<(usize, Vec<Symbol>)>,
}

fn present(number: u32) -> Option<usize> {
    (number != ABSENT).then_some(number as usize)
}

impl ExactParser {
    fn token_match(&self, leaf: &Leaf) -> TokenMatch {
        let symbol = match self.trie.is_nonterminal(leaf.symbol) {
            true => Symbol::Nonterminal(leaf.symbol),
            false => Symbol::Terminal(leaf.terminal),
        };
        let tag = leaf.shows_tag.then(|| self.lexicon().map(|_| leaf.terminal));
        TokenMatch { symbol, rule: present(leaf.rule), log_weight: leaf.log_weight, tag }
    }

    /// The symbols that each token matches. Rules whose right side is one terminal are already applied here, so
    /// a search that starts from these must leave those rules out.
    pub(crate) fn token_matches(&self, sentence: &Sentence) -> Vec<Vec<TokenMatch>> {
        let leaves = self.match_words(sentence);
        let matches =
            |position| leaves.at(position).iter().map(|leaf| self.token_match(leaf)).collect();
        (0..sentence.len()).map(matches).collect()
    }

    /// All that can be built bottom-up, by width, then start, then nonterminal.
    pub(crate) fn constituents(&self, sentence: &Sentence) -> Result<Vec<Constituent>> {
        let mut found = Vec::new();
        if sentence.is_empty() {
            return Ok(found);
        }
        let mut derivations = self.chart(sentence, SearchGoal::Fragments)?;
        if derivations.chart.items > MAX_CONSTITUENTS {
            return Err(Error::Failed(format!("over {MAX_CONSTITUENTS} constituents")));
        }
        derivations.budget = Budget::EDGES;
        let inside =
            self.root(&derivations).map(|root| Inside::new(&mut derivations, root)).transpose()?;
        let mut k_best = KBest::default();
        for start in 0..sentence.len() {
            let symbols = derivations.chart.rows(start).map(|(symbol, _)| symbol);
            let nonterminals: Vec<u32> =
                symbols.filter(|&symbol| self.trie.is_nonterminal(symbol)).collect();
            for nonterminal in nonterminals {
                for span in (start + 1..=sentence.len()).map(|end| start..end) {
                    let Some(node) = derivations.item(nonterminal, span.clone()) else { continue };
                    let steps = k_best.derivation(&mut derivations, node, 0)?.unwrap_or_default();
                    derivations.budget().hold::<Constituent>(2)?;
                    derivations.budget().work(steps.len() * 16)?;
                    let (rule, children) = top_rule(&derivations, &steps, &span);
                    let log_prob = derivations.log_prob(&steps);
                    let is_in_full_parse = inside.as_ref().is_some_and(|it| it.is_used(node));
                    found.push(Constituent {
                        nonterminal,
                        span,
                        log_prob,
                        rule,
                        children,
                        is_in_full_parse,
                    });
                }
            }
        }
        found.sort_by_key(|found| (found.span.len(), found.span.start, found.nonterminal));
        Ok(found)
    }

    /// The textbook Earley sets, rebuilt rule by rule from the chart.
    pub(crate) fn earley_sets(&self, sentence: &Sentence) -> Result<EarleySets> {
        let (tokens, rules) = (sentence.len(), &self.grammar.rules);
        let mut sets = EarleySets::default();
        if tokens == 0 {
            return Ok(sets);
        }
        let mut derivations = self.chart(sentence, SearchGoal::Fragments)?;
        derivations.budget = Budget::EDGES;
        let (by_parent, nullable) = (self.grammar.rules_by_parent(), self.grammar.nullable());
        let is_lexical = |&rule: &usize| rules[rule].is_lexical();
        // For each end, the (origin, rule, dot) of its items.
        let mut by_end = vec![BTreeSet::new(); tokens + 1];
        for position in 0..=tokens {
            let mut agenda: Vec<(usize, usize, usize)> = by_end[position].iter().copied().collect();
            let mut expected = BTreeSet::new();
            let mut wanted = (position == 0).then_some(Symbol::Nonterminal(self.grammar.start));
            loop {
                if let Some(Symbol::Nonterminal(parent)) =
                    wanted.take().filter(|&symbol| expected.insert(symbol))
                {
                    let predicted =
                        by_parent[parent as usize].iter().filter(|rule| !is_lexical(rule));
                    let items = predicted.map(|&rule| (position, rule, 0));
                    agenda.extend(items.filter(|&item| by_end[position].insert(item)));
                }
                let Some((origin, rule, dot)) = agenda.pop() else { break };
                derivations.budget().work(128 + 4 * (tokens - position))?;
                let Some(&next) = rules[rule].children.get(dot) else { continue };
                wanted = Some(next);
                let moved = (origin, rule, dot + 1);
                if next.is_in(&nullable) && by_end[position].insert(moved) {
                    agenda.push(moved);
                }
                for (end, set) in by_end.iter_mut().enumerate().skip(position + 1) {
                    if derivations.chart.cost(self.trie.symbol(next), position..end) < NEVER {
                        set.insert(moved);
                    }
                }
            }
            let leaves = if position < tokens { derivations.leaves.at(position) } else { &[] };
            let matches = leaves.iter().map(|leaf| self.token_match(leaf));
            let fitting: Vec<TokenMatch> =
                matches.filter(|found| expected.contains(&found.symbol)).collect();
            for rule in fitting.iter().filter_map(|found| found.rule) {
                by_end[position + 1].insert((position, rule, 1));
            }
            let mut items: Vec<_> = std::mem::take(&mut by_end[position]).into_iter().collect();
            items.sort_by_key(|&(origin, rule, dot)| {
                (origin == position, position - origin, !is_lexical(&rule), dot)
            });
            for (origin, rule, dot) in items {
                sets.items.push(DottedRule { rule, dot, span: origin..position });
            }
            if fitting.is_empty() {
                let is_preterminal = |id: u32| by_parent[id as usize].iter().any(is_lexical);
                let takes_a_word =
                    |symbol: &Symbol| symbol.nonterminal().is_none_or(is_preterminal);
                let expected = expected.into_iter().filter(takes_a_word).collect();
                sets.failure = self.root(&derivations).is_none().then_some((position, expected));
                break;
            }
        }
        Ok(sets)
    }
}

/// The rule at the top of a derivation over `span`, and the spans of its children.
fn top_rule(
    derivations: &Derivations,
    steps: &[Step],
    span: &Range<usize>,
) -> (Option<usize>, Vec<Range<usize>>) {
    let (mut rule, mut children, mut position) = (None, Vec::new(), span.start);
    // How many of the open nodes are symbols. The top one and its suffixes are at depth 1.
    let mut depth = 0;
    for &step in steps {
        let (Step::Enter { node, label } | Step::Leave { node, label }) = step;
        let is_symbol = derivations.symbol(node).is_some();
        if matches!(step, Step::Leave { .. }) {
            depth -= usize::from(is_symbol);
            continue;
        }
        depth += usize::from(is_symbol);
        match (depth, derivations.action(label)) {
            (1, Action::Rule(top)) => rule = Some(top),
            (1, Action::Leaf(leaf)) => {
                let rule = present(leaf.rule);
                return (rule, Vec::from_iter(rule.map(|_| span.clone())));
            }
            (2, _) if is_symbol => {
                let start = position;
                position += derivations.locate(node).1.len();
                children.push(start..position);
            }
            _ => {}
        }
    }
    (rule, children)
}
