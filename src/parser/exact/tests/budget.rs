//! A sentence that is over its budget keeps its words, and harms no other.

use super::Paths;
use crate::grammar::Grammar;
use crate::parser::forest::Budget;
use crate::parser::{ParserOptions, Status};
use crate::sentence::Sentence;

#[test]
fn any_budget_gives_every_word_and_leaves_the_buffers_fit_for_the_next_sentence() {
    let grammar = Grammar::from_text("S -> S S [0.3] | S A S [0.2] | 'a' [0.5]\nA -> S [1]");
    let (long, short) = (Sentence::untagged(["a"; 40]), Sentence::untagged(["a"; 5]));
    for (mut parser, mut scratch) in Paths::new(&grammar, &ParserOptions::default()).0 {
        let expected = parser.parse(&short, &mut scratch);
        for limit in [0, 100, 400, 1500] {
            for (budget, cause) in [
                (Budget::new(limit, 1 << 40), "over budget: too many chart items"),
                (Budget::new(1 << 40, limit), "over budget: too many steps"),
            ] {
                parser.budget = budget;
                let parse = parser.parse(&long, &mut scratch);
                assert_eq!((parse.status, parse.tree.words().count()), (Status::Partial, 40));
                assert!(parse.reason.unwrap().starts_with(cause));
                parser.budget = Budget::CHART;
                assert_eq!(parser.parse(&short, &mut scratch), expected);
            }
        }
    }
}

#[test]
fn a_best_tree_of_exponential_size_is_refused() {
    let doubling: String = (0..40).map(|at| format!("E{at} -> E{0} E{0}\n", at + 1)).collect();
    let grammar = Grammar::from_text(&format!("S -> 'a' E0\n{doubling}E40 -> "));
    let (parser, mut scratch) = Paths::new(&grammar, &ParserOptions::default()).0.remove(0);
    let parse = parser.parse(&Sentence::untagged(["a"]), &mut scratch);
    assert_eq!(parse.tree.to_string(), "(PARTIAL (X a))");
    assert!(parse.reason.unwrap().starts_with("over budget: a tree with too many nodes"));
}
