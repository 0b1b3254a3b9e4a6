//! Opening one input of a corpus, as text or as Parquet.

use std::fs::File;
use std::io::{self, BufRead, Cursor, Read};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use encoding_rs::Encoding;

use super::InputOptions;
use super::chunks::Chunks;
use super::encoding::encoding_named;
use super::files::{Bytes, file_length, input_name, is_standard_input, open_bytes, peek};
use super::formats::detect;
use super::text::with_newlines;
use crate::error::{Error, Result};

pub(super) enum Input {
    Text(Box<Chunks>),
    /// With a function that takes the share of the file that has been read.
    Parquet(File, Box<dyn Fn(f64) + Send>),
}

/// Counts the bytes as they are stored, to measure progress by.
struct Counted(Bytes, Arc<AtomicU64>);

impl Read for Counted {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(out)?;
        self.1.fetch_add(count as u64, Ordering::Relaxed);
        Ok(count)
    }
}

/// The byte after the magic number tells it from a text that begins with the same letters.
fn is_parquet(start: &[u8]) -> bool {
    start.starts_with(b"PAR1") && start.get(4).is_some_and(|&byte| (0x10..0x20).contains(&byte))
}

impl Input {
    /// Adds to `bytes_read` as the input is read.
    pub(super) fn open(
        path: &Path,
        encoding: Option<&'static Encoding>,
        bytes_read: Arc<AtomicU64>,
    ) -> Result<Input> {
        Input::of_bytes(&input_name(path), open_bytes(path)?, Some(path), encoding, bytes_read)
    }

    /// `path` is where the bytes come from.
    pub(super) fn of_bytes(
        name: &str,
        mut bytes: Bytes,
        path: Option<&Path>,
        encoding: Option<&'static Encoding>,
        bytes_read: Arc<AtomicU64>,
    ) -> Result<Input> {
        if !is_parquet(&peek(&mut bytes).map_err(Error::io(name))?) {
            let chunks = Chunks::new(name, Box::new(Counted(bytes, bytes_read)), encoding)?;
            return Ok(Input::Text(Box::new(chunks)));
        }
        // Parquet is read from its end, so a pipe needs a copy.
        let mut copy = || {
            let mut file = tempfile::tempfile()?;
            io::copy(&mut bytes, &mut file).map(|_| file)
        };
        let length = path.and_then(file_length);
        let file = path.filter(|_| length.is_some()).map_or_else(&mut copy, File::open);
        let before = bytes_read.load(Ordering::Relaxed);
        let on_progress = move |share: f64| {
            let read = (share * length.unwrap_or(0) as f64) as u64;
            bytes_read.store(before + read, Ordering::Relaxed);
        };
        Ok(Input::Parquet(file.map_err(Error::io(name))?, Box::new(on_progress)))
    }
}

/// Whether this file or standard input is untokenized, judged without consuming any of it. Other
/// pipes cannot be judged so. An input that cannot be read is left for its reader to report.
pub(crate) fn holds_text(path: &Path, options: &InputOptions) -> bool {
    let judge = || {
        let mut bytes: Bytes = if is_standard_input(path) {
            Box::new(Cursor::new(io::stdin().lock().fill_buf().ok()?.to_vec()))
        } else {
            file_length(path).and_then(|_| open_bytes(path).ok())?
        };
        if is_parquet(&peek(&mut bytes).ok()?) {
            return Some(true);
        }
        let encoding = options.encoding.as_deref().map(encoding_named).transpose().ok()?;
        let chunks = Chunks::new("", bytes, encoding).ok()?.take(2).map_while(Result::ok);
        let sample = with_newlines(chunks.map(|chunk| chunk.text).collect());
        // Only records that lack their text field are refused.
        Some(detect(&sample, options).map_or(true, |found| found.container().is_some()))
    };
    options.names_text() || judge() == Some(true)
}
