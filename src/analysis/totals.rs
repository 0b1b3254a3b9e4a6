//! The statistics of a whole text.

use std::ops::AddAssign;

use super::{Cell, Measures, Shape, ratio};
use crate::parser::Status;
use crate::tree::{HeadRules, Tree};

/// Sums over a text's trees, from which its means and Lu's fourteen indices follow.
#[derive(Clone, Debug, Default)]
pub(crate) struct TextTotals {
    pub(crate) full: u64,
    pub(crate) partial: u64,
    pub(crate) invalid: u64,
    pub(crate) tokens: u64,
    /// Of partial parses too, since their fragments have matches.
    pub(crate) words: u64,
    // The rest are of the full parses alone.
    constituents: u64,
    depth: u64,
    measures: Measures,
}

impl AddAssign<&TextTotals> for TextTotals {
    fn add_assign(&mut self, other: &TextTotals) {
        self.full += other.full;
        self.partial += other.partial;
        self.invalid += other.invalid;
        self.tokens += other.tokens;
        self.words += other.words;
        self.constituents += other.constituents;
        self.depth += other.depth;
        self.measures += other.measures;
    }
}

impl TextTotals {
    pub(crate) fn count(&mut self, status: Status, tokens: usize) {
        self.full += u64::from(status == Status::Full);
        self.partial += u64::from(status == Status::Partial);
        self.invalid += u64::from(status == Status::Invalid);
        self.tokens += tokens as u64;
    }

    /// A partial parse has lost some of its structure, and would bend every mean and ratio.
    pub(crate) fn measure(&mut self, status: Status, tree: &Tree, heads: &HeadRules) {
        let measures = Measures::with_heads(tree, heads);
        self.words += measures.words();
        if status == Status::Full {
            let shape = Shape::of(tree);
            self.constituents += shape.constituents as u64;
            self.depth += shape.depth as u64;
            self.measures += measures;
        }
    }

    /// The columns that need no tree.
    pub(crate) fn sizes(&self) -> [(&'static str, Cell); 3] {
        [
            ("sentences", self.full + self.partial),
            ("partial", self.partial),
            ("tokens", self.tokens),
        ]
        .map(|(name, count)| (name, Cell::Integer(count)))
    }

    /// The other columns.
    pub(crate) fn measures(&self) -> Vec<(&'static str, Cell)> {
        let (counts, sentences) = (self.measures.counts, self.full);
        let (clauses, t_units) = (counts.clauses, counts.t_units);
        let mut cells = vec![
            ("constituents", Cell::Integer(self.constituents)),
            ("depth_mean", Cell::Decimal(ratio(self.depth, sentences))),
        ];
        cells.extend(Measures::COLUMNS.into_iter().zip(self.measures.cells()));
        let indices = [
            ("words_per_sentence", counts.words, sentences),
            ("words_per_t_unit", counts.words, t_units),
            ("words_per_clause", counts.words, clauses),
            ("clauses_per_sentence", clauses, sentences),
            ("verb_phrases_per_t_unit", counts.verb_phrases, t_units),
            ("clauses_per_t_unit", clauses, t_units),
            ("dependent_clauses_per_clause", counts.dependent_clauses, clauses),
            ("dependent_clauses_per_t_unit", counts.dependent_clauses, t_units),
            ("t_units_per_sentence", t_units, sentences),
            ("complex_t_units_per_t_unit", counts.complex_t_units, t_units),
            ("coordinate_phrases_per_t_unit", counts.coordinate_phrases, t_units),
            ("coordinate_phrases_per_clause", counts.coordinate_phrases, clauses),
            ("complex_nominals_per_t_unit", counts.complex_nominals, t_units),
            ("complex_nominals_per_clause", counts.complex_nominals, clauses),
        ];
        let index = |part, whole| ratio(part, whole).filter(|_| self.measures.has_penn_labels());
        cells.extend(indices.map(|(name, part, whole)| (name, Cell::Decimal(index(part, whole)))));
        cells
    }
}
