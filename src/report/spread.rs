//! Each measure of the whole corpus, and its spread over the documents.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::Serialize;

use crate::analysis::{Cell, ExtractOptions, TextTotals};
use crate::error::Result;
use crate::query::{Counter, Reading, Trees};

/// The report shows two decimals, so documents are counted by hundredths, in bounded memory.
const STEPS: f64 = 100.0;

#[derive(Serialize)]
pub(super) struct Spread {
    /// Those with a full parse, since only those are measured.
    documents: u64,
    measures: Vec<Measure>,
}

#[derive(Serialize)]
struct Measure {
    column: &'static str,
    whole: f64,
    /// The least, the quartiles and the greatest.
    quartiles: [f64; 5],
}

/// The means and ratios, which unlike sums and maxima do not grow with a document.
fn means(totals: &TextTotals) -> impl Iterator<Item = (&'static str, f64)> {
    totals.measures().into_iter().filter_map(|(column, cell)| match cell {
        Cell::Decimal(Some(value)) if !column.ends_with("_max") => Some((column, value)),
        _ => None,
    })
}

/// Of the values that `counts` holds, as NumPy and R give them by default.
fn quartiles(counts: &BTreeMap<u64, u64>) -> [f64; 5] {
    let at = |rank: f64| {
        let mut passed = 0;
        let value = counts.iter().find(|&(_, count)| {
            passed += count;
            passed as f64 > rank
        });
        value.map_or(0.0, |(&steps, _)| steps as f64 / STEPS)
    };
    let last = counts.values().sum::<u64>().saturating_sub(1) as f64;
    [0.0, 0.25, 0.5, 0.75, 1.0].map(|share| {
        let (below, above) = (at((share * last).floor()), at((share * last).ceil()));
        below + (share * last).fract() * (above - below)
    })
}

impl Spread {
    pub(super) fn of(trees: &Trees) -> Result<Spread> {
        let (mut whole, mut documents) = (TextTotals::default(), 0);
        let mut counts = BTreeMap::<&str, BTreeMap<u64, u64>>::new();
        let counter = Arc::new(Counter::new(trees, &ExtractOptions::default())?);
        trees.for_each_document(Reading::default(), counter, |group| {
            whole += &group.totals;
            documents += u64::from(group.totals.full > 0);
            for (column, value) in means(&group.totals) {
                let steps = (value * STEPS).round() as u64;
                *counts.entry(column).or_default().entry(steps).or_default() += 1;
            }
            Ok(())
        })?;
        let measure = |(column, whole)| {
            Some(Measure { column, whole, quartiles: quartiles(counts.get(column)?) })
        };
        Ok(Spread { documents, measures: means(&whole).filter_map(measure).collect() })
    }
}
