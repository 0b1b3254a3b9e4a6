//! The functions of a finished tree's phrases, for chunks and clauses.
//!
//! Only subordinate clauses and a verb's own phrases are scored, which costs little enough to do always.

use crate::guide::{Cell, Scorer, row_stride};
use crate::model::SiblingGrammar;
use crate::tree::{Function, Node, Tree};

/// One thread's buffers.
#[derive(Default)]
pub(super) struct FunctionScratch {
    /// Each phrase's place in pre-order, and its symbol.
    phrases: Vec<(usize, u32)>,
    cells: Vec<Cell>,
    sums: Vec<i32>,
}

pub(super) struct Functions {
    /// For each phrase, the number of its first class; then the number of classes.
    firsts: Vec<usize>,
    /// By class.
    main: Vec<Function>,
}

fn may_be_argument(node: Node) -> bool {
    let is_verbal = |above: Node| matches!(above.label(), "VP" | "S" | "SQ" | "SINV");
    node.is_phrase()
        && (node.label() == "SBAR" || node.label() != "VP" && node.parent().is_some_and(is_verbal))
}

impl Functions {
    pub(super) fn new(grammar: &SiblingGrammar) -> Functions {
        let phrases = 0..=grammar.phrases.len() as u32;
        Functions {
            firsts: phrases.map(|phrase| grammar.function_classes(phrase).start).collect(),
            main: grammar
                .functions
                .iter()
                .map(|class| Function::of(class.tags.split('-')))
                .collect(),
        }
    }

    /// Gives the phrases of a tree with bare labels their hidden functions.
    pub(super) fn add(
        &self,
        tree: &mut Tree,
        grammar: &SiblingGrammar,
        scorers: &mut [impl Scorer],
        FunctionScratch { phrases, cells, sums }: &mut FunctionScratch,
    ) {
        phrases.clear();
        cells.clear();
        for node in tree.nodes().filter(|&node| may_be_argument(node)) {
            let Some(phrase) = grammar.phrases.id(node.label()) else { continue };
            phrases.push((node.index(), phrase));
            cells.push(Cell { start: node.span().start, end: node.span().end });
        }
        let stride = row_stride(self.main.len());
        sums.clear();
        sums.resize(cells.len() * stride, 0);
        if sums.is_empty() {
            return;
        }
        scorers.iter_mut().for_each(|scorer| scorer.add_function_scores(cells, sums));
        for (&(index, phrase), scores) in phrases.iter().zip(sums.chunks_exact(stride)) {
            let classes = self.firsts[phrase as usize]..self.firsts[phrase as usize + 1];
            if let Some(best) = classes.rev().max_by_key(|&class| scores[class]) {
                tree.hide_function(index, self.main[best]);
            }
        }
    }
}
