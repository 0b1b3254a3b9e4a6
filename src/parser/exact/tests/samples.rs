//! Random grammars of any size, and sentences for them.

use std::fmt::Write;

use fastrand::Rng;

use crate::grammar::{Grammar, Symbol};

const WORDS: [&str; 6] = ["a", "b", "c", "d", "e", "f"];

/// A grammar with long rules, words among symbols and unary cycles; half have empty rules too.
/// Its weights are small whole numbers before they are normalised, so ties are common.
pub(super) fn grammar(random: &mut Rng, nonterminals: usize) -> Grammar {
    let words = &WORDS[..random.usize(2..=WORDS.len().min(2 + nonterminals / 2))];
    let lengths = &[0, 1, 1, 1, 2, 2, 2, 2, 3, 3, 5][random.usize(..2)..];
    let mut text = String::new();
    for parent in 0..nonterminals {
        let is_tag = parent > 0 && random.u8(..4) == 0;
        for _ in 0..random.usize(2..=5) {
            write!(text, "N{parent} ->").unwrap();
            for _ in 0..if is_tag { 1 } else { *random.choice(lengths).unwrap() } {
                if is_tag || random.u8(..3) == 0 {
                    write!(text, " '{}'", random.choice(words).unwrap()).unwrap();
                } else {
                    write!(text, " N{}", random.usize(..nonterminals)).unwrap();
                }
            }
            writeln!(text, " [{}]", random.u8(2..6)).unwrap();
        }
    }
    Grammar::from_text(&text)
}

/// Up to `longest` words: mostly a sentence of the grammar, and else any words at all.
pub(super) fn sentence<'g>(random: &mut Rng, grammar: &'g Grammar, longest: usize) -> Vec<&'g str> {
    let derived = (0..30).filter_map(|_| derive(random, grammar, longest)).max_by_key(Vec::len);
    derived.filter(|words| !words.is_empty() && random.u8(..4) > 0).unwrap_or_else(|| {
        let words = &WORDS[..WORDS.len().min(grammar.terminals.len() + 1)];
        (0..random.usize(1..=longest)).map(|_| *random.choice(words).unwrap()).collect()
    })
}

fn derive<'g>(random: &mut Rng, grammar: &'g Grammar, longest: usize) -> Option<Vec<&'g str>> {
    let (mut words, mut waiting) = (Vec::new(), vec![Symbol::Nonterminal(grammar.start)]);
    for _ in 0..8 * longest {
        match waiting.pop() {
            None => return (words.len() <= longest).then_some(words),
            Some(Symbol::Terminal(word)) => words.push(grammar.terminals.name(word)),
            Some(Symbol::Nonterminal(parent)) => {
                let rules = grammar.rules.iter().filter(|rule| rule.parent == parent);
                let rules: Vec<_> = rules.collect();
                let two = [random.choice(&rules)?, random.choice(&rules)?];
                let two = two.into_iter().map(|rule| &rule.children);
                let is_short = 2 * (words.len() + waiting.len()) < longest;
                let children = if is_short {
                    two.max_by_key(|children| children.len())
                } else {
                    two.min_by_key(|children| children.len())
                };
                waiting.extend(children?.iter().rev());
            }
        }
    }
    None
}

/// For the message of a test that fails.
pub(super) fn text(grammar: &Grammar) -> String {
    let line = |rule| format!("{} [{}]\n", grammar.rule_text(rule, None), rule.weight);
    grammar.rules.iter().map(line).collect()
}
