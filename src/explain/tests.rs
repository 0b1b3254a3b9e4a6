use super::workings::{ACCEPTED, REJECTED};
use super::*;
use crate::grammar::Grammar;
use crate::grammar::samples::all_strings;
use crate::parser::ParserOptions;
use crate::parser::exact::ExactParser;
use crate::simd::Simd;

#[test]
fn every_strategy_accepts_the_same_sentences_and_best_first_finds_the_best_tree() {
    let options = ExplainOptions {
        strategy: Vec::new(),
        k_best: 0,
        all_trees: false,
        max_steps: 20_000,
        rows: 3,
    };
    let mut random = fastrand::Rng::with_seed(8);
    let (mut accepted, mut rejected, mut gave_up) = (0, 0, 0);
    for round in 0..200 {
        let grammar = Grammar::random(&mut random, true, round % 2 == 0);
        let settings = ParserOptions::default();
        let parser =
            ExactParser::new(grammar.clone(), None, &settings, Simd::select().unwrap()).unwrap();
        for (words, weight) in all_strings(4).iter().zip(grammar.string_weights(4)).skip(1) {
            let sentence = Sentence::untagged(words);
            let workings = Workings::new(&parser, &sentence, &options);
            let context = (words, &grammar);
            let expected = if weight > 0.0 { ACCEPTED } else { REJECTED };
            assert_eq!(
                workings.write_cky_table(&mut io::sink()).unwrap().result,
                expected,
                "{context:?}"
            );
            assert_eq!(
                workings.write_earley_chart(&mut io::sink()).unwrap().result,
                expected,
                "{context:?}"
            );
            for strategy in [
                Strategy::ShiftReduce,
                Strategy::TopDown,
                Strategy::TopDownLookahead,
                Strategy::BestFirst,
            ] {
                let Ok(found) = workings.search(strategy).0 else {
                    assert_ne!(strategy, Strategy::BestFirst);
                    gave_up += 1;
                    continue;
                };
                assert_eq!(found.is_some(), weight > 0.0, "{strategy:?} {context:?}");
                let Some((tree, log_prob)) = found.map(|moves| workings.input.tree(&moves)) else {
                    rejected += 1;
                    continue;
                };
                assert!(tree.words().eq(words.iter().copied()), "{strategy:?} {tree} {context:?}");
                assert!(
                    (log_prob - score(&grammar, &tree)).abs() < 1e-9,
                    "{strategy:?} {tree} {context:?}"
                );
                if strategy == Strategy::BestFirst {
                    let best = parser.trees(&sentence).unwrap().next().unwrap().unwrap();
                    assert!((log_prob - best.log_prob.unwrap()).abs() < 1e-4, "{tree} {context:?}");
                }
                accepted += 1;
            }
        }
    }
    assert!(
        accepted > 3000 && rejected > 3000 && gave_up < 1000,
        "{accepted} {rejected} {gave_up}"
    );
}

/// The log probability of `tree`, which must be a derivation from the start symbol.
fn score(grammar: &Grammar, tree: &crate::Tree) -> f64 {
    assert_eq!(tree.root().unwrap().label(), grammar.nonterminals.name(grammar.start));
    let weight = |node: crate::Node| {
        let children = node.children().map(|child| match child.is_word() {
            true => format!("'{}'", child.label()),
            false => child.label().to_owned(),
        });
        let rule = grammar.rules.iter().find(|rule| {
            grammar.nonterminals.name(rule.parent) == node.label()
                && rule
                    .children
                    .iter()
                    .map(|&child| grammar.symbol_text(child))
                    .eq(children.clone())
        });
        rule.unwrap().weight.ln()
    };
    tree.nodes().filter(|node| !node.is_word()).map(weight).sum()
}
