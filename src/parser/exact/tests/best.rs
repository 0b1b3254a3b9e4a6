//! The best tree, and the best cover where there is none.

use fastrand::Rng;

use super::textbook::{NONE, Table};
use super::{Paths, ROUNDING, brute_force, samples};
use crate::grammar::{Grammar, Rule, Symbol};
use crate::parser::{NO_TAG, ParserOptions, Status};

/// Trying every cover takes too long past this many words.
const MAX_COVERED: usize = 8;

/// Checks one sentence, and gives whether it has a full parse.
fn check(grammar: &Grammar, paths: &mut Paths, words: &[&str]) -> bool {
    let (parse, table) = (paths.parse(words), Table::new(grammar, words));
    let context = || format!("{words:?}\n{}\n{}", parse.tree, samples::text(grammar));
    let is_close = |one: f64, other: f64| (one - other).abs() <= ROUNDING * words.len() as f64;
    let root = parse.tree.root().unwrap();
    let best = table.best(Symbol::Nonterminal(grammar.start), 0..words.len());
    assert!(parse.tree.words().eq(words.iter().copied()), "{}", context());
    assert_eq!(parse.status == Status::Full, best > NONE, "{}", context());
    if let Some(log_prob) = parse.log_prob {
        assert_eq!(root.label(), grammar.nonterminals.name(grammar.start));
        assert!((log_prob - brute_force::score(grammar, root)).abs() < 1e-9, "{}", context());
        assert!(is_close(log_prob, best), "{log_prob} is not {best}: {}", context());
        return true;
    }
    let phrases = root.children().filter(|fragment| fragment.label() != NO_TAG);
    let score: f64 = phrases.map(|fragment| brute_force::score(grammar, fragment)).sum();
    if words.len() <= MAX_COVERED {
        let (min_fragments, best) = brute_force::best_cover(grammar, &table, words.len());
        assert_eq!(root.children().count(), min_fragments, "{}", context());
        assert!(is_close(score, best), "{score} is not {best}: {}", context());
    }
    false
}

/// Checks five sentences for each grammar, of which many must parse and many must not.
fn check_random(grammars: u64, nonterminals: std::ops::Range<usize>, longest: usize) {
    let mut outcomes = [0; 2];
    for seed in 0..grammars {
        let random = &mut Rng::with_seed(seed);
        let size = random.usize(nonterminals.clone());
        let grammar = samples::grammar(random, size);
        let mut paths = Paths::new(&grammar, &ParserOptions::default());
        for longest in [longest, longest / 3 + 1, longest, longest / 2, longest] {
            let words = samples::sentence(random, &grammar, longest);
            outcomes[usize::from(check(&grammar, &mut paths, &words))] += 1;
        }
    }
    assert!(outcomes.iter().all(|&count| count >= grammars / 2), "{outcomes:?}");
}

#[test]
fn small_grammars_give_the_textbooks_score_or_the_best_cover() {
    check_random(300, 1..7, MAX_COVERED);
}

#[test]
fn sentences_of_several_vectors_give_the_textbooks_score() {
    check_random(10, 2..6, 70);
}

#[test]
fn grammars_of_many_symbols_give_the_textbooks_score() {
    check_random(10, 30..140, 19);
}

#[test]
fn symbols_numbered_past_16_bits_are_told_apart() {
    let mut grammar = Grammar::from_text("S -> A B\nA -> 'a'\nB -> 'b'");
    while grammar.nonterminals.len() < (1 << 16) + 3 {
        grammar.nonterminals.fresh("N");
    }
    // The twin of S is wanted only after `a`, and the twin of B never has an item.
    let [twin_of_s, twin_of_b] = [1 << 16, (1 << 16) + 2];
    let [a, b] = [1, 2].map(Symbol::Nonterminal);
    for (parent, children) in [
        (0, vec![a, Symbol::Nonterminal(twin_of_s)]),
        (0, vec![b, Symbol::Nonterminal(twin_of_b)]),
        (twin_of_s, vec![b, b]),
    ] {
        grammar.rules.push(Rule { parent, children, weight: 1.0 });
    }
    let mut paths = Paths::new(&grammar, &ParserOptions::default());
    let statuses =
        [&["a", "b"][..], &["a", "b", "b"], &["b", "b"]].map(|it| paths.parse(it).status);
    assert_eq!(statuses, [Status::Full, Status::Full, Status::Partial]);
}

fn tree(grammar: &str, sentence: &str) -> String {
    let words: Vec<&str> = sentence.split(' ').collect();
    Paths::new(&Grammar::from_text(grammar), &ParserOptions::default())
        .parse(&words)
        .tree
        .to_string()
}

#[test]
fn a_tie_goes_to_the_likelier_rule_then_the_first_written_then_the_shorter_first_child() {
    let rules = "S -> A [0.25] | B [0.5]\nA -> 'x' [0.5]\nB -> 'x' [0.25]";
    assert_eq!(tree(rules, "x"), "(S (B x))");
    assert_eq!(tree("S -> B | A\nA -> 'x'\nB -> 'x'", "x"), "(S (B x))");
    assert_eq!(tree("S -> A | B\nA -> 'x'\nB -> 'x'", "x"), "(S (A x))");
    assert_eq!(tree("S -> S S | 'a'", "a a a"), "(S (S a) (S (S a) (S a)))");
}

#[test]
fn a_cycle_of_weight_one_is_not_entered() {
    assert_eq!(tree("S -> A [1] | 'x' [1]\nA -> S [1]", "x"), "(S x)");
}

#[test]
fn fragments_are_phrases_on_both_sides_of_a_break_and_never_the_wrapper() {
    let rules = "ROOT -> S\nS -> NP VP\nNP -> N | D N\nVP -> V NP\n\
                 N -> 'dogs'\nD -> 'the'\nV -> 'see'";
    assert_eq!(
        tree(rules, "dogs the oh dogs see the dogs"),
        "(PARTIAL (NP (N dogs)) (D the) (X oh) (S (NP (N dogs)) (VP (V see) (NP (D the) (N dogs)))))"
    );
}

#[test]
fn only_a_learnt_grammar_prefers_a_fragment_of_a_common_symbol() {
    let rules = "ROOT -> NP [0.99] | RARE [0.01]\nNP -> N N [0.3] | N [0.3] | NP NP NP NP [0.1]\n\
                 RARE -> N N [0.5] | N [0.5]\nN -> 'n' [1]";
    let cover = |grammar: &Grammar| {
        let parse = Paths::new(grammar, &ParserOptions::default()).parse(&["n", "n", "?", "n"]);
        parse.tree.to_string()
    };
    let mut grammar = Grammar::from_text(rules);
    assert_eq!(cover(&grammar), "(PARTIAL (RARE (N n) (N n)) (X ?) (RARE (N n)))");
    grammar.shown_labels = grammar.nonterminals.names().map(|name| Some(name.into())).collect();
    assert_eq!(cover(&grammar), "(PARTIAL (NP (N n) (N n)) (X ?) (NP (N n)))");
}

#[test]
fn weights_too_small_for_the_finest_costs_are_searched_at_coarser_ones() {
    let grammar = Grammar::from_text("S -> S S [1e-300] | S 'a' [1e-299] | 'a' [1e-290]");
    let parse = Paths::new(&grammar, &ParserOptions::default()).parse(&["a"; 40]);
    let expected = -(290.0 + 39.0 * 299.0) * std::f64::consts::LN_10;
    assert!((parse.log_prob.unwrap() - expected).abs() < 1e-6);
}
