//! A context filter: the symbols and rules that the words on both sides of a position allow.
//!
//! Each word has two sets, with a bit for every symbol and rule: what it allows if it follows the
//! position, and if it precedes it. So one pass of `and` tests the whole grammar.

use std::ops::Range;

use super::binarize::{Binary, Unary};
use crate::parser::exact::sets::{BitSet, Closures, Parts, numbered, words, words_mut};
use crate::parser::exact::words::Leaves;

/// The parts of a position's set, in order, as ranges of its 64-bit words.
pub(super) struct Layout {
    /// The symbols that can start there.
    pub(super) symbols: Range<usize>,
    /// The unary rules that can, by group.
    pub(super) unary: [Range<usize>; 4],
    /// The binary rules whose children can meet there.
    pub(super) splitting: Range<usize>,
    /// The binary rules that can start there.
    pub(super) starting: Range<usize>,
}

pub(super) struct Filter {
    pub(super) layout: Layout,
    /// For a symbol that follows the position, the symbols and rules that it allows.
    beginning_with: Closures,
    /// From a symbol to those that can end with it; and then, numbered on from the symbols, to the
    /// symbols and rules that it allows when it precedes the position.
    around: Closures,
}

impl Filter {
    /// `symbols` is a multiple of 64.
    pub(super) fn new(symbols: usize, binary: &[Binary], unary: &[Vec<Unary>; 4]) -> Filter {
        let mut parts = Parts::default();
        let layout = Layout {
            symbols: parts.add(symbols),
            unary: unary.each_ref().map(|rules| parts.add(rules.len())),
            splitting: parts.add(binary.len()),
            starting: parts.add(binary.len()),
        };
        // Each rule as its parent over its first child, with the bit that lets it start.
        let firsts = || {
            let unary = unary.iter().zip(&layout.unary).flat_map(|(all, part)| numbered(all, part));
            numbered(binary, &layout.starting)
                .map(|(rule, bit)| (rule.parent, rule.left, bit))
                .chain(unary.map(|(rule, bit)| (rule.parent, rule.child, bit)))
        };
        let splits = || numbered(binary, &layout.splitting);
        let beginning_with = firsts()
            .flat_map(|(parent, first, bit)| [(first, parent), (first, bit)])
            .chain(splits().map(|(rule, bit)| (rule.right, bit)));
        let next = symbols as u32;
        let ending = splits().flat_map(|(&Binary { parent, left, right, .. }, bit)| {
            [(right, parent), (left, next + right), (left, next + bit)]
        });
        let following = firsts().flat_map(|(parent, first, bit)| {
            [(next + parent, next + first), (next + parent, next + bit)]
        });
        let around = ending.chain(unary.iter().flatten().map(|rule| (rule.child, rule.parent)));
        Filter {
            beginning_with: Closures::new(symbols, parts.bits(), beginning_with),
            around: Closures::new(2 * symbols, symbols + parts.bits(), around.chain(following)),
            layout,
        }
    }

    /// Fills `set` with the symbols and rules that are allowed at `position`.
    #[inline(always)]
    pub(super) fn fill(
        &self,
        (leaves, root): (&Leaves, u32),
        are_fragments: bool,
        position: usize,
        set: &mut BitSet,
        spare: &mut BitSet,
    ) {
        let Layout { symbols, splitting, .. } = &self.layout;
        self.beginning_with.fill(leaves.symbols(position), set);
        match position.checked_sub(1) {
            Some(before) => self.around.fill(leaves.symbols(before), spare),
            None => self.around.fill([64 * symbols.end as u32 + root], spare),
        }
        // A fragment may start anywhere, but its children must still meet.
        let tested = if are_fragments { splitting.clone() } else { 0..set.len() / 64 };
        let allowed = &words(spare)[symbols.end..][tested.clone()];
        words_mut(set)[tested].iter_mut().zip(allowed).for_each(|(word, allowed)| *word &= allowed);
    }
}
