//! treemill parses tokenized, tagged sentences into constituency trees.
//!
//! A [`Parser`] holds a model or a text grammar and turns a [`Sentence`] into a [`Parse`], whose
//! [`Tree`] keeps every word. The `treemill` program runs the same parser over whole corpora.

// Each module uses only those listed before it.
mod error;

mod simd;

mod tree;

mod corpus;

mod grammar;

mod guide;

mod model;

mod parser;

mod analysis;

mod explain;

mod train;

mod output;

mod report;

mod pipeline;

mod cli;

#[cfg(any(test, feature = "internals"))]
#[doc(hidden)]
pub mod internals;

pub use analysis::{Constituent, ExtractOptions, Extractor, LuCounts, Measures, Select, Shape};
pub use cli::run_command_line;
pub use corpus::Sentence;
pub use error::{Error, Result};
pub use parser::{
    Algorithm, Effort, Parse, Parser, ParserOptions, ScoredTree, Status, Terminals, TreeCount,
};
pub use tree::{Node, Tree};
