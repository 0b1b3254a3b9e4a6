//! Earley's chart as text: each dotted rule, its span and the operation that made it.

use std::collections::HashSet;
use std::io::{self, Write};

use super::cky::past_budget;
use super::table::{Table, first_few, span_text};
use super::workings::{ACCEPTED, REJECTED, Verdict, Workings, tally};
use crate::grammar::{Rule, Symbol};
use crate::parser::exact::DottedRule;

const MAX_EXPECTED: usize = 30;

impl Workings<'_> {
    pub(super) fn write_earley_chart(&self, out: &mut dyn Write) -> io::Result<Verdict> {
        let sets = match &*self.earley {
            Ok(sets) => sets,
            Err(cause) => return past_budget(cause, out),
        };
        let grammar = self.input.grammar;
        let phantoms = self.constituents.iter().flatten().filter(|item| !item.is_in_full_parse);
        let phantoms: HashSet<_> = phantoms.map(|item| (item.nonterminal, &item.span)).collect();
        let mut kinds = [("predict", 0), ("scan", 0), ("complete", 0)];
        let mut table = Table::new(&["span", "operation", "item", ""], self.options.rows);
        let mut marked = false;
        for DottedRule { rule, dot, span } in self.in_derivation_order(&sets.items) {
            let rule = &grammar.rules[*rule];
            let (operation, count) = &mut kinds[match rule.children[..*dot].last() {
                None => 0,
                Some(Symbol::Terminal(_)) => 1,
                Some(Symbol::Nonterminal(_)) => 2,
            }];
            *count += 1;
            table.push(|| {
                let is_phantom =
                    *dot == rule.children.len() && phantoms.contains(&(rule.parent, span));
                marked |= is_phantom;
                let item = grammar.rule_text(rule, Some(*dot));
                let mark = if is_phantom { "phantom" } else { "" };
                vec![span_text(span), (*operation).to_owned(), item, mark.to_owned()]
            });
        }
        table.write(out)?;
        if marked {
            writeln!(out, "A phantom is a constituent that is in no full parse.")?;
        }
        let result = if sets.failure.is_none() { ACCEPTED } else { REJECTED };
        Ok(Verdict { result, work: tally("items", &kinds) })
    }

    /// Where Earley's chart stopped, and what it expected there.
    pub(super) fn write_failure(&self, out: &mut dyn Write) -> io::Result<()> {
        let Some((position, expected)) = self.earley.iter().find_map(|sets| sets.failure.as_ref())
        else {
            return Ok(());
        };
        let (grammar, sentence) = (self.input.grammar, self.input.sentence);
        if *position < sentence.len() {
            let symbols = self.input.matches[*position].iter().map(|token| token.symbol);
            let preterminals = symbols.filter(|symbol| symbol.nonterminal().is_some());
            let categories: Vec<String> = preterminals.map(|it| grammar.symbol_text(it)).collect();
            let categories = match categories.is_empty() {
                true => String::new(),
                false => format!(" ({})", categories.join(" or ")),
            };
            let (number, word) = (position + 1, sentence.word(*position));
            writeln!(out, "The first word that does not fit: word {number}, `{word}`{categories}")?;
        } else {
            writeln!(out, "Every word fits, but the sentence ends too soon.")?;
        }
        let names = expected.iter().map(|&symbol| grammar.symbol_text(symbol));
        match first_few(names, MAX_EXPECTED, " | ") {
            none if none.is_empty() => writeln!(out, "Expected there: no more words")?,
            names => writeln!(out, "Expected there: {names}")?,
        }
        let undefined = grammar.undefined().into_iter().map(str::to_owned);
        match first_few(undefined, MAX_EXPECTED, " ") {
            none if none.is_empty() => Ok(()),
            names => writeln!(
                out,
                "Symbols with no rules, which match a tag or word of their name: {names}"
            ),
        }
    }

    /// The items set by set, each after those that it is made from, as far as the rows are shown.
    fn in_derivation_order<'i>(&self, items: &'i [DottedRule]) -> Vec<&'i DottedRule> {
        let grammar = self.input.grammar;
        let (mut dotted, mut complete) = (HashSet::new(), HashSet::new());
        let mut awaited = HashSet::from([(Symbol::Nonterminal(grammar.start), 0)]);
        for (position, matches) in self.input.matches.iter().enumerate() {
            let given = matches.iter().filter(|token| token.rule.is_none());
            complete.extend(given.map(|token| (token.symbol, position..position + 1)));
        }
        let mut ordered = Vec::new();
        for set in items.chunk_by(|one, next| one.span.end == next.span.end) {
            let mut pending: Vec<&DottedRule> = set.iter().collect();
            while ordered.len() < self.options.rows {
                let is_ready = |&DottedRule { rule, dot, ref span }: &DottedRule| {
                    let Rule { parent, children, .. } = &grammar.rules[rule];
                    match children[..dot].last() {
                        None => awaited.contains(&(Symbol::Nonterminal(*parent), span.end)),
                        Some(Symbol::Terminal(_)) => true,
                        Some(&child) => (span.start..=span.end).any(|split| {
                            dotted.contains(&(rule, dot - 1, span.start..split))
                                && complete.contains(&(child, split..span.end))
                        }),
                    }
                };
                let ready: Vec<&DottedRule> =
                    pending.extract_if(.., |item| is_ready(item)).collect();
                if ready.is_empty() {
                    break;
                }
                for &&DottedRule { rule, dot, ref span } in &ready {
                    dotted.insert((rule, dot, span.clone()));
                    let rule = &grammar.rules[rule];
                    match rule.children.get(dot) {
                        Some(&next) => awaited.insert((next, span.end)),
                        None => complete.insert((Symbol::Nonterminal(rule.parent), span.clone())),
                    };
                }
                ordered.extend(ready);
            }
            ordered.extend(pending);
        }
        ordered
    }
}
