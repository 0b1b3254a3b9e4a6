//! Exact search of a text grammar or Markov model.

use std::time::Duration;

use super::{Parse, ParserOptions, Timed};
use crate::corpus::Sentence;
use crate::error::Result;
use crate::grammar::{Grammar, Lexicon};
use crate::simd::Simd;

pub(crate) struct ExactParser {
    grammar: Grammar,
}

#[derive(Default)]
pub(crate) struct Workspace {}

impl ExactParser {
    /// With a lexicon, the grammar is a Markov model's and its terminals are tags.
    pub(crate) fn new(
        grammar: Grammar,
        _lexicon: Option<Lexicon>,
        _options: &ParserOptions,
        _simd: Simd,
    ) -> Result<ExactParser> {
        Ok(ExactParser { grammar })
    }

    pub(crate) fn grammar(&self) -> &Grammar {
        &self.grammar
    }

    pub(crate) fn knows_tag(&self, tag: &str) -> bool {
        self.grammar.terminals.id(tag).is_some()
    }

    /// One result a sentence, in order. No sentence is empty.
    pub(crate) fn parse_batch(
        &self,
        sentences: &[&Sentence],
        _workspace: &mut Workspace,
    ) -> Vec<Timed> {
        sentences
            .iter()
            .map(|sentence| {
                (Parse::words_only(sentence, "the search is not built yet".into()), Duration::ZERO)
            })
            .collect()
    }
}
