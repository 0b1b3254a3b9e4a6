//! Compressed run files.
//!
//! A file is a series of zstd frames or gzip members, one for each block of its text. Blocks are cut
//! by the text alone, so the bytes do not depend on batches, shards or interruptions.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::Path;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use strum::{EnumMessage, VariantArray};

use crate::options::Choice;

/// A block ends with the first line that takes it past this. A checkpoint holds each file's
/// unfinished block, so larger ones would slow it.
const BLOCK_BYTES: usize = 256 << 10;
const BUFFER_BYTES: usize = 128 << 10;
/// The usual level of zstd. For gzip it is twice as fast as the usual 6, for slightly larger files.
const LEVEL: u8 = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq, EnumMessage, VariantArray, Serialize, Deserialize)]
#[strum(serialize_all = "kebab-case")]
#[serde(rename_all = "lowercase")]
pub(crate) enum Compression {
    /// Fast and small: trees.mrg.zst
    Zstd,
    /// Slower, and read by more tools: trees.mrg.gz
    Gzip,
}

impl Choice for Compression {}

impl Compression {
    /// The name of a run's file under this compression.
    pub(crate) fn stored_name(compression: Option<Compression>, name: &str) -> String {
        compression.map_or(name.into(), |it| format!("{name}.{}", it.extension()))
    }

    fn extension(self) -> &'static str {
        match self {
            Compression::Zstd => "zst",
            Compression::Gzip => "gz",
        }
    }

    /// One frame or member, with a checksum.
    pub(crate) fn pack(self, block: &[u8]) -> io::Result<Vec<u8>> {
        match self {
            Compression::Zstd => {
                let mut packer = zstd::bulk::Compressor::new(LEVEL.into())?;
                packer.include_checksum(true)?;
                packer.compress(block)
            }
            Compression::Gzip => {
                let level = flate2::Compression::new(LEVEL.into());
                let mut packer = flate2::write::GzEncoder::new(Vec::new(), level);
                packer.write_all(block)?;
                packer.finish()
            }
        }
    }

    /// Packs the whole blocks at the start of `text` on the pool's threads, and gives the rest too.
    pub(crate) fn pack_blocks(self, mut text: &[u8]) -> io::Result<(Vec<u8>, &[u8])> {
        let mut blocks = Vec::new();
        while let Some(end) = text.get(BLOCK_BYTES..).and_then(|rest| memchr::memchr(b'\n', rest)) {
            blocks.extend(text.split_off(..=BLOCK_BYTES + end));
        }
        let frames = blocks.into_par_iter().map(|block| self.pack(block));
        Ok((frames.collect::<io::Result<Vec<_>>>()?.concat(), text))
    }
}

/// The text of a run's file, which is unpacked if its name says so.
pub(crate) fn open_run_file(path: &Path) -> io::Result<Box<dyn BufRead + Send>> {
    unpack_run_file(path, File::open(path)?)
}

/// The same for some of the bytes of the `file` at `path`.
pub(crate) fn unpack_run_file(
    path: &Path,
    file: impl Read + Send + 'static,
) -> io::Result<Box<dyn BufRead + Send>> {
    let is_named = |kind: &&Compression| path.extension().is_some_and(|it| it == kind.extension());
    Ok(match Compression::VARIANTS.iter().find(is_named) {
        None => Box::new(BufReader::with_capacity(BUFFER_BYTES, file)),
        Some(Compression::Zstd) => {
            Box::new(BufReader::with_capacity(BUFFER_BYTES, zstd::Decoder::new(file)?))
        }
        Some(Compression::Gzip) => Box::new(BufReader::with_capacity(
            BUFFER_BYTES,
            flate2::read::MultiGzDecoder::new(file),
        )),
    })
}
