//! Sums by CKY's rows, checked against those over the forest.

use fastrand::Rng;

use super::{Paths, samples};
use crate::grammar::Grammar;
use crate::parser::ParserOptions;
use crate::sentence::Sentence;

/// Whether the rows gave a result. Every path must give the same bits.
fn check(paths: &mut Paths, words: &[&str]) -> bool {
    let (sentence, mut agreed) = (Sentence::untagged(words), None);
    for (parser, scratch) in &mut paths.0 {
        let (leaves, rules) = (parser.match_words(&sentence), parser.grammar.rules.len());
        let mut counts = vec![0.0; rules];
        let counted = parser.sum_by_rows(&leaves, scratch, Some(&mut counts));
        let found = parser.sum_by_rows(&leaves, scratch, None);
        assert!(counted == found || counted.is_none() && parser.grammar.nullable().contains(&true));
        if let Some(agreed) = &agreed {
            assert!(*agreed == (found, counts));
            continue;
        }
        let context = || format!("{words:?}\n{}", samples::text(&parser.grammar));
        let mut expected = vec![0.0; rules];
        if let Some(found) = found {
            let total = parser.sum_by_edges(leaves, scratch, &mut expected).unwrap();
            assert!((found - total).abs() < 1e-8, "{found} is not {total}: {}", context());
        }
        let is_close = |(one, other): (&f64, &f64)| (one - other).abs() <= 1e-8 * other;
        assert!(
            counted.is_none() || counts.iter().zip(&expected).all(is_close),
            "{counts:?} {expected:?} {}",
            context()
        );
        agreed = Some((found, counts));
    }
    agreed.unwrap().0.is_some()
}

#[test]
fn totals_and_expected_counts_are_those_of_the_forest() {
    let mut summed = 0;
    for seed in 0..300 {
        let random = &mut Rng::with_seed(seed);
        let size = random.usize(1..12);
        let grammar = samples::grammar(random, size);
        let mut paths = Paths::new(&grammar, &ParserOptions::default());
        for longest in [11, 2, 6] {
            summed += usize::from(check(&mut paths, &samples::sentence(random, &grammar, longest)));
        }
    }
    assert!(summed > 500, "{summed}");
}

#[test]
fn a_probability_far_below_the_range_of_a_float_is_still_right() {
    let options = ParserOptions { inside: true, ..ParserOptions::default() };
    let rare = Grammar::from_text("S -> A S [1e-30] | A [1]\nA -> 'a' [1]");
    assert!(check(&mut Paths::new(&rare, &options), &["a"; 60]));

    // No span from the middle reaches the end, so the rows cannot be scaled, and the forest serves.
    let nested = "S -> M 'b' [1]\nM -> 'a' M [1e-30] | 'a' [1]";
    let (mut paths, mut words) = (Paths::new(&Grammar::from_text(nested), &options), vec!["a"; 30]);
    words.push("b");
    assert!(!check(&mut paths, &words));
    let parse = paths.parse(&words);
    assert!((parse.log_inside.unwrap() - parse.log_prob.unwrap()).abs() < 1e-8);
}
