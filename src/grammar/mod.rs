//! Context-free grammars: symbols, rules, file formats, normal forms and the lexicon.

mod check;
mod formats;
mod graph;
mod lexicon;
mod notation;
mod properties;
mod rules;
#[cfg(test)]
pub(crate) mod samples;
mod signatures;
mod symbols;
mod tags;
mod transform;
mod word_classes;

pub(crate) use check::Findings;
pub(crate) use formats::portable_name;
pub(crate) use formats::{Format, read_text_grammar, read_text_grammar_as, write_text_grammar};
pub(crate) use graph::{components, cycles, is_cyclic, reached, star};
pub(crate) use lexicon::{Entry, Lexicon, WordCounts};
pub(crate) use rules::{Grammar, Rule, Symbol};
pub(crate) use symbols::SymbolTable;
pub(crate) use tags::{is_standard_tag, near_miss, penn_tags, standard_tags};
pub(crate) use word_classes::{NUMBER_CLASS, class_of, id_or_class};
