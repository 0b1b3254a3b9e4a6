//! Trees, sums and covers straight from their definitions.

use std::ops::Range;

use super::textbook::{NONE, Table};
use crate::grammar::{Grammar, Rule, Symbol};
use crate::tree::Node;

/// The log probability of a tree. Panics unless the grammar has a rule for each of its nodes.
pub(super) fn score(grammar: &Grammar, node: Node) -> f64 {
    if node.is_word() {
        return 0.0;
    }
    let symbol = |node: Node| match node.is_word() {
        true => Symbol::Terminal(grammar.terminals.id(node.label()).unwrap()),
        false => Symbol::Nonterminal(grammar.nonterminals.id(node.label()).unwrap()),
    };
    let children: Vec<Symbol> = node.children().map(symbol).collect();
    let fits = |rule: &&Rule| Symbol::Nonterminal(rule.parent) == symbol(node);
    let rule = grammar.rules.iter().filter(fits).find(|rule| rule.children == children);
    let below: f64 = node.children().map(|child| score(grammar, child)).sum();
    rule.expect("the tree uses a rule that the grammar lacks").weight.ln() + below
}

/// A tree as [`trees`] writes it.
pub(super) fn brackets(node: Node) -> String {
    if node.is_word() {
        return node.label().into();
    }
    let children: String = node.children().map(|child| brackets(child) + " ").collect();
    format!("({} {children})", node.label())
}

/// Every way for `symbols` to cover `span` in turn with a log probability of `floor` or more.
pub(super) fn trees(
    grammar: &Grammar,
    table: &Table,
    symbols: &[Symbol],
    span: Range<usize>,
    floor: f64,
) -> Vec<(String, f64)> {
    let mut found = Vec::new();
    let [first, rest @ ..] = symbols else {
        return Vec::from_iter((span.is_empty() && floor <= 0.0).then(|| (String::new(), 0.0)));
    };
    for split in span.start..=span.end {
        let (head, tail) = (span.start..split, split..span.end);
        let best_tail = table.best_in_turn(rest, tail.clone());
        let best = table.best(*first, head.clone()) + best_tail;
        if best == NONE || best < floor {
            continue;
        }
        let mut heads = Vec::new();
        match *first {
            Symbol::Terminal(word) => heads.push((grammar.terminals.name(word).to_owned(), 0.0)),
            Symbol::Nonterminal(parent) => {
                for rule in grammar.rules.iter().filter(|rule| rule.parent == parent) {
                    let (label, own) = (grammar.nonterminals.name(parent), rule.weight.ln());
                    let floor = floor - best_tail - own;
                    for (text, below) in trees(grammar, table, &rule.children, head.clone(), floor)
                    {
                        heads.push((format!("({label} {text})"), own + below));
                    }
                }
            }
        }
        for (head, score) in heads {
            let tails = trees(grammar, table, rest, tail.clone(), floor - score);
            found.extend(tails.iter().map(|(tail, more)| (format!("{head} {tail}"), score + more)));
        }
    }
    found
}

/// The sum over all trees of the product of their rules' `weight`s. Each of the `rounds` admits
/// trees one level taller over a span; a sum that is still growing after them is infinite.
pub(super) fn total(
    grammar: &Grammar,
    words: &[&str],
    weight: fn(&Rule) -> f64,
    rounds: usize,
) -> f64 {
    let (length, symbols) = (words.len(), grammar.nonterminals.len());
    let times = |one: f64, other: f64| if one == 0.0 || other == 0.0 { 0.0 } else { one * other };
    let mut sums = vec![vec![vec![0.0; symbols]; length + 1]; length + 1];
    for (start, end) in (0..=length).flat_map(|width| (0..=length - width).zip(width..)) {
        let mut halfway = None;
        for round in 0..=2 * rounds {
            let mut next = vec![0.0; symbols];
            for rule in &grammar.rules {
                let mut reach = vec![0.0; length + 1];
                reach[start] = weight(rule);
                for &child in &rule.children {
                    let over = |from: usize, to: usize| match child {
                        Symbol::Nonterminal(symbol) => sums[from][to][symbol as usize],
                        Symbol::Terminal(word) => {
                            f64::from(words[from..to] == [grammar.terminals.name(word)])
                        }
                    };
                    for to in (start..=end).rev() {
                        reach[to] = (start..=to).map(|at| times(reach[at], over(at, to))).sum();
                    }
                }
                next[rule.parent as usize] += reach[end];
            }
            if std::mem::replace(&mut sums[start][end], next) == sums[start][end] {
                break;
            }
            if round == rounds {
                halfway = Some(sums[start][end].clone());
            }
        }
        for (sum, earlier) in sums[start][end].iter_mut().zip(halfway.unwrap_or_default()) {
            if *sum > earlier * (1.0 + 1e-12) {
                *sum = f64::INFINITY;
            }
        }
    }
    sums[0][length][grammar.start as usize]
}

/// The fewest fragments that cover `length` words, and the best log probability of such a cover.
pub(super) fn best_cover(grammar: &Grammar, table: &Table, length: usize) -> (usize, f64) {
    let fragment = |span: Range<usize>| {
        let best = |of_tags: bool| {
            let is_tag = |rule: &Rule| matches!(rule.children[..], [Symbol::Terminal(_)]);
            let rules = grammar.rules.iter().filter(|rule| is_tag(rule) == of_tags);
            let scores = rules
                .map(|rule| rule.weight.ln() + table.best_in_turn(&rule.children, span.clone()));
            scores.fold(NONE, f64::max)
        };
        let word = if span.len() == 1 { 0.0 } else { NONE };
        [best(false), best(true), word].into_iter().find(|&score| score > NONE).unwrap_or(NONE)
    };
    let from = |start| (0..=length).map(|end| fragment(start..end)).collect();
    let fragments: Vec<Vec<f64>> = (0..length).map(from).collect();
    let cover = |cuts: u32| {
        let ends = (1..=length).filter(|&end| end == length || cuts >> (end - 1) & 1 == 1);
        let spans = std::iter::once(0).chain(ends.clone()).zip(ends);
        (spans.clone().count(), spans.map(|(start, end)| fragments[start][end]).sum::<f64>())
    };
    let covers = (0..1 << (length - 1)).map(cover).filter(|&(_, score)| score > NONE);
    covers.min_by(|one, other| one.0.cmp(&other.0).then(other.1.total_cmp(&one.1))).unwrap()
}
