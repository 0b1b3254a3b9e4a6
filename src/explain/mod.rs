//! One sentence, shown in full: how each search went about it, and its trees or why it has none.
//!
//! An [`Explanation`] holds the sentence's parse and, unless the model is guided, its [`Workings`].
//! The CKY table and Earley's chart are read from the exact parser; the other searches are in `search`.

mod cky;
mod earley;
mod picture;
mod printable;
mod search;
mod table;
#[cfg(test)]
mod tests;
mod trees;
mod workings;

use std::io::{self, Write};

use crate::error::{Error, Result};
use crate::options::{options, warn_if_unused};
use crate::parser::{Parse, Parser};
use crate::sentence::Sentence;
pub(crate) use printable::Printable;
use table::write_ruler;
use workings::{Strategy, Workings};

const MAX_TREES: u32 = 10_000;

options! {
    /// What to show, and how much of it.
    #[derive(Clone, Debug)]
    pub(crate) struct ExplainOptions {
        /// The searches to show, with commas between [default: cky,earley].
        #[flag(value = "STRATEGY", commas = true)]
        strategy: Vec<Strategy>,
        /// Draw this many of the best trees.
        #[flag(short = 'k', value = "K", range = 0..=u64::from(MAX_TREES))]
        k_best: u32 = 5,
        /// Draw every tree, up to 10,000 short ones.
        all_trees: bool,
        /// Stop a shift-reduce, top-down or best-first search after this many steps.
        #[flag(value = "N")]
        max_steps: u64 = 1_000_000,
        /// Show this many rows of each chart or search; the rest are counted.
        #[flag(value = "N")]
        rows: usize = 200,
    }
}

/// A sentence's charts and parse, ready to be written.
pub(crate) struct Explanation<'e> {
    options: &'e ExplainOptions,
    parser: &'e Parser,
    sentence: &'e Sentence,
    parse: Parse,
    workings: Option<Workings<'e>>,
}

impl<'e> Explanation<'e> {
    /// `parser` should count trees and sum their probabilities.
    pub(crate) fn new(
        parser: &'e Parser,
        sentence: &'e Sentence,
        options: &'e ExplainOptions,
    ) -> Result<Explanation<'e>> {
        let workings = parser.exact().map(|exact| Workings::new(exact, sentence, options));
        if workings.is_none() && options.strategy.iter().any(|&asked| asked != Strategy::None) {
            return Err(Error::Usage(
                "a guided model has only its trees to show; for --strategy, give -g a text grammar, or a model from `train --kind markov`"
                    .into(),
            ));
        }
        let (usual, is_chart) =
            (ExplainOptions::default(), [Strategy::Cky, Strategy::Earley, Strategy::None]);
        let has_no_steps = options.strategy.iter().all(|asked| is_chart.contains(asked));
        let is_unused = options.max_steps != usual.max_steps && has_no_steps;
        warn_if_unused(is_unused, "--max-steps", "without a --strategy that searches in steps");
        let is_unused = options.rows != usual.rows && workings.is_none();
        warn_if_unused(is_unused, "--rows", "with a guided model, which shows no chart");
        Ok(Explanation { options, parser, sentence, parse: parser.parse(sentence), workings })
    }

    pub(crate) fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let out = &mut Printable(out);
        let words: Vec<&str> = self.sentence.tokens().map(|(word, _)| word).collect();
        write_ruler(&words, 0, out)?;
        if let Some(workings) = &self.workings {
            workings.write(out)?;
        }
        self.write_result(out)
    }
}
