//! A file's bytes, as they are stored and as they are once unpacked.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;

use xxhash_rust::xxh3::Xxh3;

use super::files::{file_length, is_standard_input};
use super::fingerprint::Fingerprint;
use super::mapped::MappedFile;
use crate::error::{Error, Result};

pub(crate) type Bytes = Box<dyn Read + Send>;

/// As in the Reddit dumps. Memory is used only as far as a frame needs it.
const MAX_ZSTD_WINDOW_LOG: u32 = if usize::BITS < 64 { 30 } else { 31 };
/// Enough for any magic number but tar's.
const MAGIC_BYTES: usize = 10;

/// Whether the fault lies in what a file holds, and not in the system or in a change to the file.
pub(crate) fn is_damage(error: &Error) -> bool {
    matches!(error, Error::Input { .. })
}

/// The bytes as they are stored: mapped from a regular file, streamed from anything else.
pub(crate) fn open_bytes(path: &Path) -> Result<Bytes> {
    if is_standard_input(path) {
        return Ok(Box::new(io::stdin()));
    }
    let file = File::open(path).map_err(Error::io(path))?;
    Ok(match MappedFile::new(file, file_length(path).unwrap_or(0)) {
        Ok(mapped) => Box::new(mapped),
        Err(file) => Box::new(file),
    })
}

struct ReadWith<F>(F);

impl<F: FnMut(&mut [u8]) -> io::Result<usize>> Read for ReadWith<F> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        loop {
            match self.0(out) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                result => return result,
            }
        }
    }
}

/// Tells `on_read` how many bytes each read gives. With a fingerprint, it reads no more than those
/// bytes, and fails at their end if they were others.
pub(crate) fn watched(
    name: &str,
    bytes: Bytes,
    fingerprint: Option<Fingerprint>,
    mut on_read: impl FnMut(u64) + Send + 'static,
) -> Bytes {
    let mut bytes = bytes.take(fingerprint.map_or(u64::MAX, |it| it.length));
    let (name, mut hashes) = (name.to_owned(), fingerprint.map(|it| (Xxh3::new(), it.hash)));
    Box::new(ReadWith(move |out: &mut [u8]| {
        let failed = |source: io::Error| io::Error::new(source.kind(), Error::io(&name)(source));
        let count = bytes.read(out).map_err(failed)?;
        on_read(count as u64);
        if let Some((hasher, wanted)) = hashes.as_mut().filter(|_| !out.is_empty()) {
            hasher.update(&out[..count]);
            if (count == 0 || bytes.limit() == 0) && hasher.digest() != *wanted {
                return Err(failed(io::Error::other("the file changed after the run began")));
            }
        }
        Ok(count)
    }))
}

/// The first bytes, without consuming them. On a terminal it waits for only one line.
pub(crate) fn peek(bytes: &mut Bytes) -> io::Result<Vec<u8>> {
    let (mut start, mut filled, mut ended) = (vec![0; 1024], 0, false);
    while !ended && filled < MAGIC_BYTES && !start[..filled].contains(&b'\n') {
        let count = ReadWith(|out: &mut [u8]| bytes.read(out)).read(&mut start[filled..])?;
        (filled, ended) = (filled + count, count == 0);
    }
    start.truncate(filled);
    let rest = std::mem::replace(bytes, Box::new(io::empty()));
    // A terminal would wait for more after its end.
    let rest = if ended { Box::new(io::empty()) } else { rest };
    *bytes = Box::new(Cursor::new(start.clone()).chain(rest));
    Ok(start)
}

/// Undoes gzip or zstd, known by their first bytes.
pub(crate) fn unpack(name: &str, mut bytes: Bytes) -> Result<Bytes> {
    let (format, mut unpacker): (_, Bytes) = match peek(&mut bytes).map_err(Error::io(name))?[..] {
        [0x1f, 0x8b, ..] => ("gzip", Box::new(flate2::read::MultiGzDecoder::new(bytes))),
        #[cfg(not(feature = "zstd"))]
        [0x28, 0xb5, 0x2f, 0xfd, ..] => {
            let cause = "this is zstd, and this build lacks the Cargo feature `zstd`".into();
            return Err(Error::Input { file: name.to_owned(), line: None, cause });
        }
        #[cfg(feature = "zstd")]
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
            let mut unpacker = zstd::Decoder::new(bytes).map_err(Error::io(name))?;
            unpacker.window_log_max(MAX_ZSTD_WINDOW_LOG).map_err(Error::io(name))?;
            ("zstd", Box::new(unpacker))
        }
        _ => return Ok(bytes),
    };
    let file = name.to_owned();
    Ok(Box::new(ReadWith(move |out: &mut [u8]| {
        unpacker.read(out).map_err(|error| {
            // A decoder's own errors say little, and ours pass through it.
            io::Error::other(error.downcast().unwrap_or_else(|error| {
                let cause = format!("the {format} data is damaged or cut short: {error}");
                Error::Input { file: file.clone(), line: None, cause }
            }))
        })
    })))
}
