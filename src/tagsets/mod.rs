//! Recognising a part-of-speech tag set, and mapping it to a grammar's own.

mod choose;
mod coverage;
mod map;

pub(crate) use choose::{TagChooser, TagReading, is_english_tag, is_known_tag, is_universal};
pub(crate) use coverage::{Coverage, NoGrammar};
#[cfg(any(test, feature = "internals"))]
pub(crate) use map::TagMap;
