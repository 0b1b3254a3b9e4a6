//! Parsing untokenized text.

use super::{Parse, Parser};
use crate::sentence::{Sentence, segment};

impl Parser {
    /// Splits `text` into sentences and tokens as [`segment()`] does, and parses them on this thread.
    pub fn parse_text(&self, text: &str) -> Vec<(Sentence, Parse)> {
        let sentences: Vec<Sentence> = segment(text).collect();
        let parses = self.parse_many(&sentences);
        sentences.into_iter().zip(parses).collect()
    }
}
