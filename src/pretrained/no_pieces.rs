//! Stands in for `pieces.rs` in a build that has no tokenizer.

use crate::sentence::Sentence;

const LACKING: &str = "this build lacks the Cargo feature `encoder`, which the effort `max` needs";

pub(super) fn adapt(_: serde_json::Value, _: usize) -> Result<Vec<u8>, &'static str> {
    Err(LACKING)
}

pub(super) struct WordCutter {
    pub(super) ends: [u32; 2],
    never: std::convert::Infallible,
}

impl WordCutter {
    pub(super) fn new(_: &[u8]) -> Result<WordCutter, &'static str> {
        Err(LACKING)
    }

    pub(super) fn cut(&self, _: &Sentence, _: &mut super::batch::Pieces) {
        match self.never {}
    }
}
