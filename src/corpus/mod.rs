//! From files to documents and sentences.
//!
//! | step | where | on |
//! | --- | --- | --- |
//! | each format offers readings of a file's sample | `formats/`, `wrapper.rs` | all threads, before a run |
//! | one score picks among them, and the check judges it | `choose.rs`, `score.rs`, `signs.rs`, `check.rs` | the same |
//! | each file is compared with its folder | `survey.rs` | the same |
//! | files are cut into items | `reader.rs`, `open.rs`, `stream.rs` | the reader's thread |
//! | items are decoded, repaired and segmented | `decoder.rs` | the workers |

#[cfg(any(test, feature = "internals"))]
mod audit;
mod check;
mod choose;
mod clitics;
mod columns;
mod decoder;
mod feed;
mod formats;
mod guard;
mod item;
mod open;
mod options;
mod reader;
mod reading;
mod score;
mod signs;
mod stream;
mod survey;
#[cfg(test)]
mod tests;
mod thresholds;
mod trees;
mod words;
mod wrapper;

#[cfg(any(test, feature = "internals"))]
pub(crate) use audit::audit;
pub(crate) use check::Fault;
pub(crate) use decoder::{Decoded, Event};
pub(crate) use feed::Next;
pub(crate) use formats::tagged::read_line;
pub(crate) use item::Item;
pub use item::MAX_SENTENCE_BYTES;
pub(crate) use open::{Input, Position};
pub(crate) use options::{InputFormat, InputOptions};
pub(crate) use reader::{CorpusReader, Entry, Place, read_sentences};
pub(crate) use survey::{first_format, list_inputs};
pub(crate) use trees::read_trees;
