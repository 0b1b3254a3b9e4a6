//! From bytes to sentences.
//!
//! A file is mapped or streamed, unpacked and decoded into lines, and cut into the texts of its
//! sentences. A [`CorpusReader`] does that much for many files, cheaply, on one thread. Each text's
//! `Layout` then decodes it into a [`Sentence`](crate::Sentence), on any thread.

mod check;
mod chunks;
mod documents;
mod encoding;
mod feed;
mod files;
mod formats;
mod input;
mod item;
mod mapped;
mod options;
mod reader;
mod split;
mod tagsets;
mod text;
mod trees;

pub(crate) use feed::Next;
pub(crate) use files::{
    file_length, fingerprint, input_name, is_standard_input, list_files, list_files_outside,
};
pub use formats::MAX_SENTENCE_BYTES;
pub(crate) use formats::{Decoded, InputFormat, Layout, read_line};
pub(crate) use input::holds_text;
pub(crate) use item::Document;
pub(crate) use options::{Coverage, InputOptions};
pub(crate) use reader::{CorpusReader, Origin, read_sentences};
#[cfg(any(test, feature = "internals"))]
pub(crate) use split::decode_stream;
#[cfg(any(test, feature = "internals"))]
pub(crate) use tagsets::TagMap;
pub(crate) use text::{decode_text, decode_text_as, open_text};
pub(crate) use trees::read_trees;
