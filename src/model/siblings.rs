//! A guided model's grammar. It is a first-order Markovized PCFG: each child depends on its parent
//! and the sibling before, so that binarization needs no chart cells of its own.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::grammar::SymbolTable;
use crate::tree::{Node, Tree};

/// The most labels that one cell holds, one above the other.
pub(crate) const MAX_CHAIN_LENGTH: usize = 8;
const MAX_TABLE_ENTRIES: usize = 1 << 25;
pub(crate) const MAX_FUNCTION_CLASSES: usize = 1 << 10;
const MAX_CHAINS: usize = 1 << 12;

/// Its symbols are numbered: the tags, then the phrases, then [`SiblingGrammar::boundary`].
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct SiblingGrammar {
    pub(crate) tags: SymbolTable,
    /// The first is the root.
    pub(crate) phrases: SymbolTable,
    /// The labels that the guide chooses among: unary chains of phrases, from the top down.
    pub(crate) chains: Vec<Vec<u32>>,
    /// Sorted, so that those with the same parent and previous symbol are neighbours.
    pub(crate) transitions: Vec<Transition>,
    /// Sorted by phrase. Empty if the treebank had no function tags.
    #[serde(default)]
    pub(crate) functions: Vec<FunctionClass>,
}

/// A set of function tags that a phrase may have.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct FunctionClass {
    pub(crate) phrase: u32,
    /// As in `LOC-PRD`, or empty.
    pub(crate) tags: String,
}

/// In a phrase `parent`, the symbol `next` may follow `previous`.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Transition {
    pub(crate) parent: u32,
    pub(crate) previous: u32,
    pub(crate) next: u32,
    pub(crate) log_prob: f32,
}

impl SiblingGrammar {
    pub(crate) const ROOT: u32 = 0;

    pub(crate) fn phrase_symbol(&self, phrase: u32) -> u32 {
        self.tags.len() as u32 + phrase
    }

    /// The symbol before a phrase's first child, and after its last.
    pub(crate) fn boundary(&self) -> u32 {
        (self.tags.len() + self.phrases.len()) as u32
    }

    /// The places of a phrase's classes in `functions`.
    pub(crate) fn function_classes(&self, phrase: u32) -> Range<usize> {
        let first_of = |phrase| self.functions.partition_point(|class| class.phrase < phrase);
        first_of(phrase)..first_of(phrase + 1)
    }

    /// The first of the tree's tags and phrase labels that the grammar lacks.
    pub(crate) fn missing_label<'t>(&self, tree: &'t Tree) -> Option<&'t str> {
        let is_missing = |node: &Node| {
            let symbols = if node.is_tag() { &self.tags } else { &self.phrases };
            !node.is_word() && symbols.id(node.label()).is_none()
        };
        tree.nodes().find(is_missing).map(|node| node.label())
    }

    /// The transitions, in runs that share their parent and previous symbol.
    pub(crate) fn contexts(&self) -> impl Iterator<Item = &[Transition]> {
        self.transitions
            .chunk_by(|left, right| (left.parent, left.previous) == (right.parent, right.previous))
    }

    pub(crate) fn validate(&self) -> Result<(), String> {
        let (phrases, symbols) = (self.phrases.len(), self.boundary() as usize + 1);
        if (self.contexts().count() + phrases) * symbols > MAX_TABLE_ENTRIES
            || self.chains.len() > MAX_CHAINS
        {
            return Err(format!(
                "{} tags and {phrases} phrase labels are too many for a guided grammar",
                self.tags.len()
            ));
        }
        let valid_chain = |chain: &Vec<u32>| {
            (1..=MAX_CHAIN_LENGTH).contains(&chain.len())
                && chain.iter().all(|&phrase| (1..phrases).contains(&(phrase as usize)))
        };
        let valid_transition = |transition: &Transition| {
            (transition.parent as usize) < phrases
                && transition.previous.max(transition.next) <= self.boundary()
                && (-64.0..=0.0).contains(&transition.log_prob)
        };
        let valid = self.tags.len() > 0
            && !self.chains.is_empty()
            && self.functions.len() <= MAX_FUNCTION_CLASSES
            && self.functions.is_sorted_by_key(|class| class.phrase)
            && self.chains.iter().all(valid_chain)
            && self.transitions.iter().all(valid_transition);
        if valid { Ok(()) } else { Err("its rules do not fit its symbols".into()) }
    }
}
