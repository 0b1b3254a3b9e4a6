//! From bytes to sentences.

mod encoding;
mod files;
mod mapped;
mod sentence;
mod text;
mod trees;

pub(crate) use files::{input_name, list_files};
pub use sentence::Sentence;
pub(crate) use text::{decode_text, open_text, warn};
pub(crate) use trees::read_trees;
