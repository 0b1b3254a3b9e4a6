//! Grammars whose counts and probabilities can be worked out on paper.

use num_bigint::BigUint;
use treemill::Sentence;

use crate::{ALGORITHMS, parser};

/// How many binary trees have this many leaves.
fn catalan(leaves: usize) -> BigUint {
    (1..leaves).fold(1u8.into(), |before, n| before * (4 * n - 2) / (n + 1))
}

fn assert_close(found: Option<f64>, expected: f64) {
    assert!(found.is_some_and(|found| (found - expected).abs() < 1e-8), "{found:?} {expected}");
}

#[test]
fn counts_are_the_catalan_numbers_up_to_100_words() {
    assert_eq!(catalan(11).to_string(), "16796");
    for algorithm in ALGORITHMS {
        let parser = parser(b"S -> S S | 'a'", algorithm, |options| options.count_parses = true);
        for length in (1..=40).chain([48, 49, 63, 64, 65, 99, 100]) {
            let parse = parser.parse(&Sentence::untagged(vec!["a"; length]));
            assert_eq!(parse.parses.unwrap().to_string(), catalan(length).to_string());
        }
    }
}

#[test]
fn the_astronomers_sentence_has_two_trees() {
    // Manning and Schütze 1999, chapter 11.
    let grammar = "S -> NP VP [1]\nPP -> P NP [1]\nVP -> V NP [0.7] | VP PP [0.3]\n\
        NP -> NP PP [0.4] | 'astronomers' [0.1] | 'ears' [0.18] | 'saw' [0.04]\n\
        NP -> 'stars' [0.18] | 'telescopes' [0.1]\nP -> 'with' [1]\nV -> 'saw' [1]";
    for algorithm in ALGORITHMS {
        let parser = parser(grammar.as_bytes(), algorithm, |options| {
            (options.count_parses, options.inside, options.k_best) = (true, true, 5);
        });
        let parse = parser.parse(&Sentence::untagged("astronomers saw stars with ears".split(' ')));
        assert_eq!(
            parse.tree.to_string(),
            "(S (NP astronomers) (VP (V saw) (NP (NP stars) (PP (P with) (NP ears)))))"
        );
        assert_eq!((parse.parses.unwrap().to_string(), parse.k_best.len()), ("2".into(), 2));
        assert_close(parse.k_best[0].log_prob, 0.0009072_f64.ln());
        assert_close(parse.k_best[1].log_prob, 0.0006804_f64.ln());
        assert_close(parse.log_inside, 0.0015876_f64.ln());
    }
}

#[test]
fn nothing_underflows_at_250_words() {
    let grammar = b"S -> S S [0.001] | 'a' [0.000001] | 'b' [0.998999]";
    let each_tree = 249.0 * 0.001_f64.ln() + 250.0 * 0.000001_f64.ln();
    let trees: f64 = catalan(250).to_string().parse().unwrap();
    for algorithm in ALGORITHMS {
        let parser = parser(grammar, algorithm, |options| options.inside = true);
        let parse = parser.parse(&Sentence::untagged(["a"; 250]));
        assert_close(parse.log_prob, each_tree);
        assert_close(parse.log_inside, each_tree + trees.ln());
    }
}

#[test]
fn cycles_are_summed_in_closed_form() {
    // An empty E has the probability e = 0.3 e² + 0.2.
    let empty = (1.0 - 0.76_f64.sqrt()) / 0.6;
    for (grammar, total) in [
        ("S -> A [0.999999] | 'a' [0.000001]\nA -> S [1]", 1.0),
        ("S -> 'a' E [1]\nE -> E E [0.3] | [0.2] | 'b' [0.5]", empty),
    ] {
        for algorithm in ALGORITHMS {
            let parser = parser(grammar.as_bytes(), algorithm, |options| {
                (options.count_parses, options.inside) = (true, true);
            });
            let parse = parser.parse(&Sentence::untagged(["a"]));
            assert_eq!(parse.parses.unwrap().to_string(), "inf");
            assert_close(parse.log_inside, total.ln());
        }
    }
}
