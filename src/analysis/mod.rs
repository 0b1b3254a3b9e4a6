//! What is read off trees: scores, constituents, pattern matches and measures.

mod score;

pub(crate) use score::{Agreement, Bracket, BracketCounts, BracketScore, scored_brackets};
