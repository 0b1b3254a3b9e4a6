//! Context-free grammars: symbols, rules, file formats, normal forms and the lexicon.

mod lexicon;
mod rules;
mod symbols;

pub(crate) use lexicon::{Lexicon, WordCounts};
pub(crate) use rules::{Grammar, Rule, Symbol};
pub(crate) use symbols::SymbolTable;

use std::path::Path;

use crate::error::{Error, Result};

/// Reads a text grammar in any format that we know, and gives it with any warnings.
pub(crate) fn read_text_grammar(
    _path: &Path,
    _bytes: &[u8],
    _lexicon: Option<(&Path, &[u8])>,
) -> Result<(Grammar, Vec<String>)> {
    Err(Error::Failed("text grammars are not built yet".into()))
}
