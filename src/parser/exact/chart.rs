//! The chart that CKY and Earley both fill: the Viterbi cost of each grammar symbol over each span.
//!
//! Nothing else is kept, back-pointers included, so the results do not depend on which
//! algorithm filled it.

use std::ops::Range;

use super::cost::{Cost, NEVER};
use super::lanes::LANES;
use super::loops::ensure_len;
use crate::parser::forest::{Budget, Within};

/// The items that start at one position. Each symbol has a *row*, whose lane `l` is the item that
/// ends `l` tokens before the sentence does, so that rows line up whatever their start.
#[derive(Default)]
struct Rows {
    symbols: Vec<u32>,
    /// The rows, concatenated. Values past them are stale.
    costs: Vec<Cost>,
    /// How many lanes the rows of earlier positions have.
    lanes_before: usize,
}

#[derive(Default)]
pub(super) struct Chart {
    tokens: usize,
    symbols: usize,
    /// By start and symbol, the row's index plus 1, or 0 if there is no row.
    index: Vec<u32>,
    starts: Vec<Rows>,
    lanes: usize,
    /// How many items it holds.
    pub(super) items: u64,
    /// How many tokens Earley could follow, from the first.
    pub(super) reached: Option<usize>,
}

/// One symbol's items from one start.
#[derive(Clone, Copy)]
pub(super) struct Row<'c> {
    costs: &'c [Cost],
    tokens: usize,
    first_item: usize,
}

impl<'c> Row<'c> {
    #[inline]
    pub(super) fn cost(self, end: usize) -> Cost {
        self.costs[self.tokens - end]
    }

    /// The costs for `end`, for the end before it, and so on.
    #[inline]
    pub(super) fn costs_back_from(self, end: usize) -> &'c [Cost] {
        &self.costs[self.tokens - end..]
    }

    /// The item's number, which is below [`Chart::item_bound`].
    #[inline]
    pub(super) fn item(self, end: usize) -> usize {
        self.first_item + self.tokens - end
    }
}

impl Chart {
    pub(super) fn reset(
        &mut self,
        tokens: usize,
        symbols: usize,
        budget: &mut Budget,
    ) -> Within<()> {
        for (start, rows) in self.starts.iter_mut().enumerate().take(self.tokens) {
            rows.symbols
                .drain(..)
                .for_each(|symbol| self.index[start * self.symbols + symbol as usize] = 0);
        }
        budget.hold::<u32>(tokens * symbols)?;
        if self.index.len() < tokens * symbols {
            self.index = vec![0; tokens * symbols];
        }
        self.starts.resize_with(self.starts.len().max(tokens), Rows::default);
        (self.tokens, self.symbols, self.items, self.reached) = (tokens, symbols, 0, None);
        Ok(())
    }

    pub(super) fn tokens(&self) -> usize {
        self.tokens
    }

    /// Adds rows for symbols that have none at `start`, and returns them to be filled.
    /// One vector of padding follows them.
    #[inline]
    pub(super) fn add_rows(
        &mut self,
        start: usize,
        symbols: &[u32],
        budget: &mut Budget,
    ) -> Within<&mut [Cost]> {
        let rows = &mut self.starts[start];
        let index = &mut self.index[start * self.symbols..][..self.symbols];
        let width = self.tokens - start;
        let added = rows.symbols.len() * width..(rows.symbols.len() + symbols.len()) * width;
        budget.hold::<Cost>(added.len())?;
        ensure_len(&mut rows.costs, added.end + LANES, NEVER);
        for (&symbol, place) in symbols.iter().zip(rows.symbols.len() as u32 + 1..) {
            index[symbol as usize] = place;
        }
        rows.symbols.extend_from_slice(symbols);
        Ok(&mut rows.costs[added.start..added.end + LANES])
    }

    /// Numbers the items, once all are in.
    pub(super) fn seal(&mut self) {
        self.lanes = 0;
        for (start, rows) in self.starts[..self.tokens].iter_mut().enumerate() {
            rows.lanes_before = self.lanes;
            self.lanes += rows.symbols.len() * (self.tokens - start);
        }
    }

    pub(super) fn item_bound(&self) -> usize {
        self.lanes
    }

    /// The symbol and span of the item with this number.
    pub(super) fn locate(&self, item: usize) -> (u32, Range<usize>) {
        let start =
            self.starts[..self.tokens].partition_point(|rows| rows.lanes_before <= item) - 1;
        let rows = &self.starts[start];
        let (offset, width) = ((item - rows.lanes_before) as u32, (self.tokens - start) as u32);
        (rows.symbols[(offset / width) as usize], start..self.tokens - (offset % width) as usize)
    }

    #[inline]
    pub(super) fn row(&self, symbol: u32, start: usize) -> Option<Row<'_>> {
        let place = (self.index[start * self.symbols + symbol as usize] as usize).checked_sub(1)?;
        let (rows, width) = (&self.starts[start], self.tokens - start);
        let costs = &rows.costs[place * width..];
        Some(Row { costs, tokens: self.tokens, first_item: rows.lanes_before + place * width })
    }

    /// Every row of one start, in no fixed order.
    pub(super) fn rows(&self, start: usize) -> impl Iterator<Item = (u32, Row<'_>)> {
        let symbols = self.starts[start].symbols.iter();
        symbols.filter_map(move |&symbol| Some((symbol, self.row(symbol, start)?)))
    }

    /// `span` is not empty.
    pub(super) fn cost(&self, symbol: u32, span: Range<usize>) -> Cost {
        self.row(symbol, span.start).map_or(NEVER, |row| row.cost(span.end))
    }

    /// Whether no cost can have saturated at [`NEVER`]. The first to do so would be a sum of items
    /// in the chart and of a rule that adds at most `overhead`.
    pub(super) fn is_in_range(&self, overhead: u64) -> bool {
        let per_token = u64::from(NEVER - 1).saturating_sub(overhead) / self.tokens as u64;
        let is_row_in_range = |row: Row, start: usize| {
            (start + 1..=self.tokens).all(|end| {
                let cost = row.cost(end);
                (cost == NEVER) | (u64::from(cost) <= per_token * (end - start) as u64)
            })
        };
        per_token > 0
            && self.starts[..self.tokens].iter().enumerate().all(|(start, rows)| {
                // Nearly always, no cost is over even one token's share. Adding 1 makes `NEVER` 0.
                let costs = &rows.costs[..rows.symbols.len() * (self.tokens - start)];
                let highest =
                    costs.iter().map(|cost| ((cost + 1) & NEVER) as i32).fold(0, i32::max);
                highest as u64 <= per_token
                    || self.rows(start).all(|(_, row)| is_row_in_range(row, start))
            })
    }
}
