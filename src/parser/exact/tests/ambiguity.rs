//! Counts, inside scores and lists of trees.

use std::collections::HashMap;

use fastrand::Rng;

use super::textbook::{NONE, Table};
use super::{Paths, ROUNDING, brute_force, samples};
use crate::grammar::{Grammar, Symbol};
use crate::parser::{Parse, ParserOptions, ScoredTree};
use crate::sentence::Sentence;

/// Shows `check` the parses of short sentences under small random grammars.
fn for_each_case(options: &ParserOptions, mut check: impl FnMut(&Grammar, &[&str], Parse)) {
    for seed in 0..200 {
        let random = &mut Rng::with_seed(seed);
        let size = random.usize(1..6);
        let grammar = samples::grammar(random, size);
        let mut paths = Paths::new(&grammar, options);
        for longest in [5, 2, 4] {
            let words = samples::sentence(random, &grammar, longest);
            check(&grammar, &words, paths.parse(&words));
        }
    }
}

#[test]
fn counts_equal_brute_force() {
    let (mut ambiguous, mut infinite) = (0, 0);
    let options = ParserOptions { count_parses: true, ..ParserOptions::default() };
    for_each_case(&options, |grammar, words, parse| {
        let expected = brute_force::total(grammar, words, |_| 1.0, 2 * grammar.nonterminals.len());
        let context = samples::text(grammar);
        assert_eq!(parse.parses.unwrap().to_string(), expected.to_string(), "{words:?}\n{context}");
        infinite += usize::from(expected.is_infinite());
        ambiguous += usize::from(expected.is_finite() && expected > 1.0);
    });
    assert!(ambiguous >= 20 && infinite >= 20, "{ambiguous} {infinite}");
}

#[test]
fn inside_scores_equal_brute_force() {
    let mut above_best = 0;
    let options = ParserOptions { inside: true, ..ParserOptions::default() };
    for_each_case(&options, |grammar, words, parse| {
        let expected = brute_force::total(grammar, words, |rule| rule.weight, 2000).ln();
        let found = parse.log_inside.unwrap();
        assert!(
            found == expected || (found - expected).abs() < 1e-8,
            "{found} is not {expected}: {words:?}\n{}",
            samples::text(grammar)
        );
        above_best += usize::from(found > parse.log_prob.unwrap_or(NONE) + 1e-6);
    });
    assert!(above_best >= 100, "{above_best}");
}

#[test]
fn k_best_lists_equal_brute_force() {
    const K: usize = 12;
    let (mut full_lists, mut short_lists) = (0, 0);
    for_each_case(
        &ParserOptions { k_best: K, ..ParserOptions::default() },
        |grammar, words, parse| {
            let context = format!("{words:?}\n{}", samples::text(grammar));
            let scores: Vec<f64> = parse.k_best.iter().map(|tree| tree.log_prob.unwrap()).collect();
            // A list that is short claims to be all there is.
            let last = scores.get(K - 1).copied().unwrap_or(-1e3);
            let (table, start) = (Table::new(grammar, words), [Symbol::Nonterminal(grammar.start)]);
            let all = brute_force::trees(grammar, &table, &start, 0..words.len(), last - ROUNDING);
            let mut unlisted: HashMap<String, f64> = all.into_iter().collect();
            for (ScoredTree { tree, .. }, score) in parse.k_best.iter().zip(&scores) {
                let expected =
                    unlisted.remove(&(brute_force::brackets(tree.root().unwrap()) + " "));
                assert!(expected.is_some_and(|it| (it - score).abs() < 1e-9), "{tree}\n{context}");
            }
            assert!(unlisted.values().all(|&score| score <= last + ROUNDING), "{context}");
            assert!(scores.is_sorted_by(|one, next| one + ROUNDING >= *next), "{context}");
            assert!(parse.k_best.first().is_none_or(|first| first.tree == parse.tree));
            full_lists += usize::from(scores.len() == K);
            short_lists += usize::from((2..K).contains(&scores.len()));
        },
    );
    assert!(full_lists >= 20 && short_lists >= 20, "{full_lists} {short_lists}");
}

#[test]
fn trees_are_listed_lazily_to_the_last_or_without_end() {
    let count = |rules, length| {
        let paths = Paths::new(&Grammar::from_text(rules), &ParserOptions::default());
        let sentence = Sentence::untagged(vec!["a"; length]);
        let trees = paths.0[0].0.trees(&sentence).unwrap();
        let trees = trees.take(200).map(|found| found.unwrap().tree.to_string());
        trees.collect::<std::collections::HashSet<_>>().len()
    };
    assert_eq!(count("S -> S S | 'a'", 7), 132);
    assert_eq!(count("S -> S S | 'a'", 60), 200);
    assert_eq!(count("S -> S | 'a'", 1), 200);
    assert_eq!(count("S -> 'a'", 2), 0);
}
