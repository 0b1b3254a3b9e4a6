//! The CKY table as text: a triangle of cells, then each constituent's back-pointers.

use std::collections::{BTreeMap, HashMap};
use std::io::{self, Write};
use std::ops::Range;

use super::table::{Table, column_widths, padded, span_text, write_ruler};
use super::workings::{ACCEPTED, GAVE_UP, REJECTED, Verdict, Workings, tally};
use crate::error::Error;
use crate::parser::exact::Constituent;

/// A longer sentence's triangle would be too wide for any screen.
const MAX_TRIANGLE_WORDS: usize = 40;
const MAX_CELL_LINES: usize = 8;
const PHANTOMS: &str = "* marks a phantom: a constituent that is in no full parse.";

pub(super) fn past_budget(cause: &Error, out: &mut dyn Write) -> io::Result<Verdict> {
    writeln!(out, "The chart is too large to show: {cause}")?;
    Ok(Verdict { result: GAVE_UP, work: String::new() })
}

impl Workings<'_> {
    fn marked_name(&self, item: &Constituent) -> String {
        let mark = if item.is_in_full_parse { "" } else { "*" };
        format!("{}{mark}", self.input.grammar.nonterminals.name(item.nonterminal))
    }

    pub(super) fn write_cky_table(&self, out: &mut dyn Write) -> io::Result<Verdict> {
        let items = match &*self.constituents {
            Ok(items) => self.in_bottom_up_order(items),
            Err(cause) => return past_budget(cause, out),
        };
        if self.input.sentence.len() <= MAX_TRIANGLE_WORDS {
            self.write_triangle(&items, out)?;
        } else {
            writeln!(out, "The triangle is drawn only for up to {MAX_TRIANGLE_WORDS} words.")?;
        }
        let grammar = self.input.grammar;
        let score = if grammar.weighted { "probability" } else { "" };
        let mut table = Table::new(&["span", "symbol", score, "built from"], self.options.rows);
        for item in &items {
            table.push(|| {
                let children = item.rule.map_or(&[][..], |rule| &grammar.rules[rule].children);
                let pointer =
                    |(&child, span)| format!("{} {}", grammar.symbol_text(child), span_text(span));
                let pointers: Vec<String> =
                    children.iter().zip(&item.children).map(pointer).collect();
                let source = item.rule.map_or("the given tag".into(), |_| pointers.join(", "));
                let score = self.input.score(item.log_prob);
                vec![span_text(&item.span), self.marked_name(item), score, source]
            });
        }
        table.write(out)?;
        let phantoms = items.iter().filter(|item| !item.is_in_full_parse).count();
        if phantoms > 0 {
            writeln!(out, "{PHANTOMS}")?;
        }
        let kinds = [("used", (items.len() - phantoms) as u64), ("phantom", phantoms as u64)];
        let result = if phantoms < items.len() { ACCEPTED } else { REJECTED };
        Ok(Verdict { result, work: tally("constituents", &kinds) })
    }

    /// Narrow spans first, and within a span each constituent after the one that it is built from.
    fn in_bottom_up_order<'i>(&self, items: &'i [Constituent]) -> Vec<&'i Constituent> {
        let grammar = self.input.grammar;
        let known: HashMap<_, _> =
            items.iter().map(|item| ((item.nonterminal, &item.span), item)).collect();
        let below = |item: &&Constituent| {
            let at = item.children.iter().position(|span| *span == item.span)?;
            let child = grammar.rules[item.rule?].children[at].nonterminal()?;
            known.get(&(child, &item.span)).copied()
        };
        let mut ordered: Vec<&Constituent> = items.iter().collect();
        ordered.sort_by_cached_key(|&item| {
            let chain = std::iter::successors(Some(item), below).take(grammar.nonterminals.len());
            (item.span.len(), item.span.start, chain.count())
        });
        ordered
    }

    /// A row for each start and a column for each end, under the word that ends there.
    fn write_triangle(&self, items: &[&Constituent], out: &mut dyn Write) -> io::Result<()> {
        let words = self.input.sentence.len();
        let mut ranked = items.to_vec();
        ranked.sort_by(|one, other| {
            (other.is_in_full_parse.cmp(&one.is_in_full_parse))
                .then(other.log_prob.total_cmp(&one.log_prob))
        });
        let mut cells: BTreeMap<(usize, usize), Vec<&Constituent>> = BTreeMap::new();
        for item in ranked {
            cells.entry((item.span.start, item.span.end)).or_default().push(item);
        }
        let text = |start: usize, end: usize, line: usize| {
            let cell = cells.get(&(start, end)).map_or(&[][..], Vec::as_slice);
            match cell.get(line) {
                Some(_) if line + 1 == MAX_CELL_LINES && cell.len() > MAX_CELL_LINES => {
                    format!("+{} more", cell.len() - line)
                }
                Some(item) => {
                    let score = self.input.score(item.log_prob);
                    format!("{} {score}", self.marked_name(item)).trim_end().into()
                }
                None => String::new(),
            }
        };
        let heading = self.input.sentence.tokens().map(|(word, _)| word.to_owned());
        let mut lines: Vec<Vec<String>> = vec![heading.collect()];
        let mut rows = Vec::new();
        for start in 0..words {
            let tallest = cells.range((start, 0)..(start + 1, 0)).map(|(_, cell)| cell.len()).max();
            let first = lines.len();
            for line in 0..tallest.unwrap_or(1).min(MAX_CELL_LINES) {
                lines.push((1..=words).map(|end| text(start, end, line)).collect());
            }
            rows.push(first..lines.len());
        }
        write_boxes(&lines, &rows, out)
    }
}

/// Draws a triangle's `lines`, the first of which has the words; `rows` gives each row's lines.
fn write_boxes(
    lines: &[Vec<String>],
    rows: &[Range<usize>],
    out: &mut dyn Write,
) -> io::Result<()> {
    const INDENT: usize = 3;
    let widths = column_widths(lines);
    let margin = |row: usize| INDENT + widths[..row].iter().map(|width| width + 3).sum::<usize>();
    let cells = |line: &[String]| -> Vec<String> {
        line.iter().zip(&widths).map(|(text, &width)| padded(text, width)).collect()
    };
    let border = |row: usize, [first, between, last]: [&str; 3]| {
        let dashes: Vec<String> = widths[row..].iter().map(|width| "─".repeat(width + 2)).collect();
        format!("{}{first}{}{last}", " ".repeat(margin(row)), dashes.join(between))
    };
    write_ruler(&cells(&lines[0]), INDENT, out)?;
    writeln!(out, "{}", border(0, ["┌", "┬", "┐"]))?;
    for (row, own) in rows.iter().enumerate() {
        let mut label = format!("{row} ");
        for line in &lines[own.clone()] {
            let (label, margin) = (std::mem::take(&mut label), margin(row));
            writeln!(out, "{label:>margin$}│ {} │", cells(line)[row..].join(" │ "))?;
        }
        let corner = if row + 1 == rows.len() { "┘" } else { "┤" };
        writeln!(out, "{}", border(row, ["└", "┼", corner]))?;
    }
    Ok(())
}
