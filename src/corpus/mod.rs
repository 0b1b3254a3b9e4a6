//! From bytes to sentences.

mod sentence;

pub use sentence::Sentence;
