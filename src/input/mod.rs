//! From files to text, for corpora, treebanks and grammars alike.
//!
//! A file is mapped or streamed, unpacked, and decoded into chunks. A [`Text`] is a window on those.

mod bytes;
mod chunks;
mod encoding;
mod files;
mod fingerprint;
mod mapped;
mod text;

pub(crate) use bytes::{Bytes, is_damage, open_bytes, peek, unpack, watched};
pub(crate) use chunks::{Chunks, decode_chunks, plain_lines};
pub(crate) use encoding::{BAD_BYTE, BAD_BYTE_CAUSE, encoding_named, mark_bad_bytes};
pub(crate) use files::{
    file_length, files_below, input_name, is_marker, is_standard_input, list_files,
};
pub(crate) use fingerprint::Fingerprint;
pub(crate) use text::{MAX_RECORD_BYTES, Text, decode_leniently, open_text, read_text};
