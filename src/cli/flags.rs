//! Flags that several commands share.

use std::num::NonZero;
use std::path::PathBuf;

use clap::builder::RangedU64ValueParser;

use crate::error::{Error, Result};
use crate::parser::{ParserOptions, Terminals};
use crate::pipeline::MOST_THREADS;

pub(super) fn up_to(most: usize) -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(1..=most as u64)
}

// How to read a grammar.
#[derive(Debug, clap::Args)]
pub(super) struct GrammarFlags {
    /// The lexicon of a grammar that comes in two files
    #[arg(long, value_name = "PATH")]
    pub(super) lexicon: Option<PathBuf>,
    /// A start symbol to use in place of the grammar's
    #[arg(long, value_name = "SYMBOL")]
    start: Option<String>,
    /// What a text grammar's terminals match
    #[arg(long, value_enum, default_value_t)]
    pub(super) terminals: Terminals,
}

impl GrammarFlags {
    pub(super) fn options(&self, grammar: Option<PathBuf>) -> ParserOptions {
        ParserOptions {
            grammar,
            lexicon: self.lexicon.clone(),
            start: self.start.clone(),
            terminals: self.terminals,
            ..ParserOptions::default()
        }
    }
}

#[derive(Debug, clap::Args)]
pub(super) struct Threads {
    /// Worker threads [default: all cores]
    #[arg(short = 'j', long, alias = "jobs", value_name = "N", value_parser = up_to(MOST_THREADS))]
    threads: Option<usize>,
}

impl Threads {
    pub(super) fn count(&self) -> usize {
        self.threads.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, NonZero::get))
    }

    pub(super) fn pool(&self) -> Result<rayon::ThreadPool> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.count()).build();
        pool.map_err(|cause| Error::Failed(format!("cannot start threads: {cause}")))
    }
}
