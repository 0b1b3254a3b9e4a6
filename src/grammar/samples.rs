//! Random grammars for tests, and a slow reference for their string weights.

use std::fmt::Write;

use super::{Grammar, Symbol};

/// The words of every random grammar.
pub(crate) const WORDS: [&str; 2] = ["a", "b"];

impl Grammar {
    /// A small grammar whose weights, if it has any, sum to one. It may have long rules, words among
    /// symbols, cycles and left recursion, and with `empty_rules` those too.
    pub(crate) fn random(random: &mut fastrand::Rng, weighted: bool, empty_rules: bool) -> Grammar {
        let names = &["S", "A", "B", "C"][..random.usize(1..=4)];
        let mut text = String::new();
        for parent in names {
            for _ in 0..random.usize(2..=4) {
                let length =
                    [0, 1, 1, 1, 1, 2, 2, 2, 3, 4][random.usize(usize::from(!empty_rules)..10)];
                write!(text, "{parent} ->").unwrap();
                for _ in 0..length {
                    match random.u8(0..9) {
                        0..4 => write!(text, " '{}'", WORDS[random.usize(..2)]).unwrap(),
                        _ => write!(text, " {}", names[random.usize(..names.len())]).unwrap(),
                    }
                }
                let weight =
                    if weighted { format!(" [{}]", random.u8(2..9)) } else { String::new() };
                writeln!(text, "{weight}").unwrap();
            }
        }
        Grammar::from_text(&text)
    }

    /// The total weight of each of [`all_strings`], or 1 for a sentence of an unweighted grammar, by
    /// iterating the grammar's equations until nothing changes.
    pub(crate) fn string_weights(&self, longest: usize) -> Vec<f64> {
        let strings = all_strings(longest);
        let place = |string: &[&str]| {
            string.iter().fold(0, |place, word| place * 2 + 1 + usize::from(*word == WORDS[1]))
        };
        let mut table = vec![vec![0.0; strings.len()]; self.nonterminals.len()];
        for (at, string) in strings.iter().enumerate() {
            for _ in 0..3000 {
                let mut sums = vec![0.0; table.len()];
                for rule in &self.rules {
                    let mut prefixes = vec![0.0; string.len() + 1];
                    prefixes[0] = rule.weight;
                    for &child in &rule.children {
                        let weight = |part: &[&str]| match child {
                            Symbol::Terminal(id) => f64::from(part == [self.terminals.name(id)]),
                            Symbol::Nonterminal(id) => table[id as usize][place(part)],
                        };
                        for end in (0..=string.len()).rev() {
                            prefixes[end] = (0..=end)
                                .map(|cut| prefixes[cut] * weight(&string[cut..end]))
                                .sum();
                        }
                    }
                    sums[rule.parent as usize] += prefixes[string.len()];
                }
                let mut settled = true;
                for (row, sum) in table.iter_mut().zip(sums) {
                    let sum = if self.weighted { sum } else { f64::min(sum, 1.0) };
                    settled &= sum - std::mem::replace(&mut row[at], sum) <= sum * 1e-14;
                }
                if settled {
                    break;
                }
            }
        }
        table.swap_remove(self.start as usize)
    }
}

/// Every string of up to `longest` of [`WORDS`], the empty one first.
pub(crate) fn all_strings(longest: usize) -> Vec<Vec<&'static str>> {
    let mut strings = vec![Vec::new()];
    for at in 0..(1 << longest) - 1 {
        strings.extend(WORDS.map(|word| [&strings[at][..], &[word]].concat()));
    }
    strings
}

/// Panics unless the two lists of [`Grammar::string_weights`] agree.
pub(crate) fn assert_same_weights(expected: &[f64], found: &[f64], context: &dyn std::fmt::Debug) {
    let close = |(a, b): (&f64, &f64)| (a - b).abs() <= 1e-6 * a.max(*b);
    assert!(expected.iter().zip(found).all(close), "{expected:?}\n{found:?}\n{context:?}");
}
