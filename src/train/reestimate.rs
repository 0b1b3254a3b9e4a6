//! Inside-outside re-estimation of weights from sentences alone.
//!
//! Each [`Round`] asks the exact parser how often the corpus is expected to use each rule, and makes
//! those counts the new weights. A [`Schedule`] says where to begin and when to stop.

use std::fmt;

use rayon::prelude::*;

use crate::error::{Error, Result};
use crate::grammar::{Grammar, Lexicon};
use crate::options::options;
use crate::parser::exact::{ExactParser, ExactScratch};
use crate::parser::{ParserOptions, Terminals};
use crate::sentence::Sentence;
use crate::simd::Simd;

/// An unused rule keeps this weight, so that the grammar loses no sentence and no category.
const MIN_WEIGHT: f64 = 1e-20;
/// Counts are summed within batches of this many sentences, and then in the batches' order, so the
/// result does not depend on the threads.
const BATCH: usize = 16;

options! {
    #[derive(Clone, Debug)]
    pub(crate) struct Schedule {
        /// The most rounds.
        #[flag(value = "N")]
        pub(crate) rounds: usize = 20,
        /// Stop once a round improves the log-likelihood by less than this share of it.
        #[flag(value = "SHARE")]
        pub(crate) tolerance: f64 = 1e-6,
        /// Disturb the first weights at random; symbols that begin alike otherwise stay alike.
        #[flag(value = "N")]
        pub(crate) seed: Option<u64>,
    }
}

/// How well the weights fit after `number` updates.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Round {
    number: usize,
    log_likelihood: f64,
    parsed: usize,
    left_out: usize,
}

impl fmt::Display for Round {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Round { number, log_likelihood, parsed, left_out } = self;
        write!(formatter, "round {number}: log-likelihood {log_likelihood:.6}")?;
        match (number, left_out) {
            (0, 0) => write!(formatter, " (sentences: {parsed})"),
            (_, 0) => Ok(()),
            _ => write!(
                formatter,
                " (sentences: {parsed}; left out, with no full parse: {left_out})"
            ),
        }
    }
}

/// `grammar` with weights fitted to the sentences that it can parse. A model's lexicon stays as it is.
pub(crate) fn reestimate(
    mut grammar: Grammar,
    lexicon: Option<&Lexicon>,
    terminals: Terminals,
    mut sentences: Vec<Sentence>,
    schedule: &Schedule,
    mut report: impl FnMut(Round),
) -> Result<Grammar> {
    if sentences.is_empty() {
        return Err(Error::Failed("the corpus has no sentences".into()));
    }
    let options = ParserOptions { terminals, ..ParserOptions::default() };
    let simd = Simd::select()?;
    if let Some(mut random) = schedule.seed.map(fastrand::Rng::with_seed) {
        grammar.rules.iter_mut().for_each(|rule| rule.weight *= 0.5 + random.f64());
    }
    // The likelihood is only sure to rise from weights that sum to one.
    grammar.weighted = true;
    grammar.normalise();
    let mut previous = f64::NEG_INFINITY;
    for number in 0.. {
        let parser = ExactParser::new(grammar.clone(), lexicon.cloned(), &options, simd)?;
        if number == 0 {
            sentences
                .iter_mut()
                .for_each(|sentence| sentence.capitalize_tags(|tag| parser.knows_tag(tag)));
        }
        let (counts, scores) = expectation(&parser, &sentences, options.max_length);
        let mut verdicts = scores.iter();
        sentences.retain(|_| verdicts.next().is_some_and(Option::is_some));
        if sentences.is_empty() {
            return Err(Error::Failed(
                "no sentence has a full parse; `treemill explain` shows why, and --terminals may help".into(),
            ));
        }
        let log_likelihood: f64 = scores.iter().flatten().sum();
        let parsed = sentences.len();
        report(Round { number, log_likelihood, parsed, left_out: scores.len() - parsed });
        let gain = log_likelihood - std::mem::replace(&mut previous, log_likelihood);
        if number == schedule.rounds || gain <= schedule.tolerance * log_likelihood.abs() {
            break;
        }
        maximisation(&mut grammar, &counts);
    }
    Ok(grammar)
}

/// The E step: each rule's expected count, and the log probability of each sentence that has one.
fn expectation(
    parser: &ExactParser,
    sentences: &[Sentence],
    max_length: usize,
) -> (Vec<f64>, Vec<Option<f64>>) {
    let rules = parser.grammar().rules.len();
    let count_batch = |scratch: &mut ExactScratch, batch: &[Sentence]| {
        let mut counts = vec![0.0; rules];
        let score = |sentence: &Sentence| {
            (sentence.len() <= max_length)
                .then(|| parser.expected_counts(sentence, scratch, &mut counts))?
        };
        let scores: Vec<Option<f64>> = batch.iter().map(score).collect();
        let used: Vec<(usize, f64)> =
            counts.into_iter().enumerate().filter(|&(_, count)| count > 0.0).collect();
        (used, scores)
    };
    let (mut counts, mut scores) = (vec![0.0; rules], Vec::new());
    // Working in chunks bounds how many batches' counts are held at once.
    for chunk in sentences.chunks(BATCH * 32 * rayon::current_num_threads()) {
        let batches: Vec<_> =
            chunk.par_chunks(BATCH).map_init(ExactScratch::default, count_batch).collect();
        for (used, batch_scores) in batches {
            used.into_iter().for_each(|(rule, count)| counts[rule] += count);
            scores.extend(batch_scores);
        }
    }
    (counts, scores)
}

/// The M step: relative frequencies. A symbol that no sentence used keeps its weights.
fn maximisation(grammar: &mut Grammar, counts: &[f64]) {
    for rules in grammar.rules_by_parent() {
        let total: f64 = rules.iter().map(|&rule| counts[rule]).sum();
        for rule in rules.into_iter().filter(|_| total > 0.0) {
            grammar.rules[rule].weight = (counts[rule] / total).max(MIN_WEIGHT);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grammar::Symbol;
    use crate::grammar::samples::all_strings;

    /// The fitted grammar and each round's log-likelihood.
    fn fit(
        grammar: Grammar,
        sentences: Vec<Sentence>,
        rounds: usize,
    ) -> Result<(Grammar, Vec<f64>)> {
        let schedule = Schedule { rounds, tolerance: 0.0, seed: None };
        let mut history = Vec::new();
        let report = |round: Round| history.push(round.log_likelihood);
        Ok((reestimate(grammar, None, Terminals::Words, sentences, &schedule, report)?, history))
    }

    fn sample(grammar: &Grammar, random: &mut fastrand::Rng) -> Sentence {
        let mut sentence = Sentence::default();
        let mut goals = vec![Symbol::Nonterminal(grammar.start)];
        while let Some(goal) = goals.pop() {
            match goal {
                Symbol::Terminal(word) => sentence.push(grammar.terminals.name(word), None),
                Symbol::Nonterminal(parent) => {
                    let mut dart = random.f64();
                    let mut rules = grammar.rules.iter().filter(|rule| rule.parent == parent);
                    let hit = rules.find(|rule| {
                        dart -= rule.weight;
                        dart < 1e-12
                    });
                    goals.extend(hit.unwrap().children.iter().rev());
                }
            }
        }
        sentence
    }

    #[test]
    fn the_likelihood_never_falls_and_is_the_plain_sum() {
        let mut random = fastrand::Rng::with_seed(3);
        let strings = all_strings(3);
        let mut improved = 0;
        for round in 0..150 {
            let grammar = Grammar::random(&mut random, round % 3 > 0, round % 2 == 0);
            let corpus: Vec<usize> = (0..12).map(|_| random.usize(1..strings.len())).collect();
            let sentences = corpus.iter().map(|&at| Sentence::untagged(&strings[at])).collect();
            let Ok((fitted, history)) = fit(grammar.clone(), sentences, 6) else {
                let weights = grammar.string_weights(3);
                assert!(corpus.iter().all(|&at| weights[at] == 0.0), "{grammar:?}");
                continue;
            };
            assert!(
                history.windows(2).all(|pair| pair[1] >= pair[0] - 1e-9),
                "{history:?} {grammar:?}"
            );
            let weights = fitted.string_weights(3);
            let plain: f64 =
                corpus.iter().map(|&at| weights[at].ln()).filter(|log| log.is_finite()).sum();
            assert!(
                (plain - history[history.len() - 1]).abs() < 1e-6,
                "{plain} {history:?} {grammar:?}"
            );
            improved += usize::from(history[history.len() - 1] > history[0] + 0.1);
        }
        assert!(improved > 80, "{improved}");
    }

    #[test]
    fn known_weights_are_recovered_from_sampled_sentences() {
        let known = Grammar::from_text(include_str!("../../grammars/kitchen.pcfg"));
        let mut random = fastrand::Rng::with_seed(5);
        let sentences: Vec<Sentence> = (0..3000).map(|_| sample(&known, &mut random)).collect();
        let mut blank = known.clone();
        blank.rules.iter_mut().for_each(|rule| rule.weight = 1.0);
        let (fitted, _) = fit(blank, sentences, 12).unwrap();
        for (known, fitted) in known.rules.iter().zip(&fitted.rules) {
            assert!((known.weight - fitted.weight).abs() < 0.025, "{known:?} {fitted:?}");
        }
    }
}
