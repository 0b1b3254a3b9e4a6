//! Context-free grammars: symbols, rules, file formats, normal forms and the lexicon.

mod formats;
mod graph;
mod lexicon;
mod properties;
mod rules;
mod symbols;

pub(crate) use formats::read_text_grammar;
pub(crate) use graph::{components, cycles, is_cyclic, reached, star};
pub(crate) use lexicon::{Lexicon, WordCounts};
pub(crate) use rules::{Grammar, Rule, Symbol};
pub(crate) use symbols::SymbolTable;
