//! Sentences in, trees out.
//!
//! A [`Parser`] is built once from [`ParserOptions`] and shared between threads. Each thread owns a
//! [`ThreadScratch`], whose charts it reuses. A parser knows nothing of corpus files or threads.

mod all_trees;
mod ambiguity;
mod batch;
pub(crate) mod exact;
pub(crate) mod forest;
mod grammar_files;
pub(crate) mod guided;
mod load;
mod options;
mod outcome;
mod pace;
mod pieces;
mod spelling;
mod tagging;
mod teaching;
mod text;
mod typed;

pub use crate::guide::Effort;
pub use batch::ThreadScratch;
pub(crate) use grammar_files::Contents;
pub use grammar_files::read_grammar_file;
pub use load::Parser;
pub use options::{Algorithm, ParserOptions, Terminals};
pub(crate) use outcome::{INTERNAL_ERROR, NO_TAG, Timed};
pub use outcome::{Parse, ScoredTree, Status, TreeCount};
pub use pace::{Load, Pace};
