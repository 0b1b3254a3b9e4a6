//! The statistics of a whole text.

use super::{Cell, Measures, Shape, ratio};
use crate::tree::{HeadRules, PARTIAL, Tree};

/// Sums over a text's trees, from which its means and Lu's fourteen indices follow.
#[derive(Debug, Default)]
pub(crate) struct TextTotals {
    sentences: u64,
    partial: u64,
    tokens: u64,
    constituents: u64,
    depth: u64,
    measures: Measures,
}

impl TextTotals {
    /// A tree with no words is not a sentence.
    pub(crate) fn add(&mut self, tree: &Tree, heads: &HeadRules) {
        let shape = Shape::of(tree);
        if shape.tokens > 0 {
            self.sentences += 1;
            self.partial += u64::from(tree.node(0).label() == PARTIAL);
            self.tokens += shape.tokens as u64;
            self.constituents += shape.constituents as u64;
            self.depth += shape.depth as u64;
            self.measures += Measures::with_heads(tree, heads);
        }
    }

    pub(crate) fn named_cells(&self) -> Vec<(&'static str, Cell<'static>)> {
        let (counts, sentences) = (self.measures.counts, self.sentences);
        let (clauses, t_units) = (counts.clauses, counts.t_units);
        let mut cells = vec![
            ("sentences", Cell::Integer(sentences)),
            ("partial", Cell::Integer(self.partial)),
            ("tokens", Cell::Integer(self.tokens)),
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
        cells.extend(indices.map(|(name, part, whole)| (name, Cell::Decimal(ratio(part, whole)))));
        cells
    }
}
