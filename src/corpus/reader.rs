//! The sentences of many files, in order.

use std::io::{self, Read};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use encoding_rs::Encoding;

use super::Sentence;
use super::encoding::encoding_named;
use super::feed::Next;
use super::files::{Bytes, file_length, input_name, list_files, open_bytes};
use super::formats::{InputFormat, Layout};
use super::split::Splitter;
use super::text::Text;
use crate::error::{Error, Result};

/// Where a sentence came from, and how its text is to be decoded.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Origin {
    /// An index into the reader's files.
    pub(crate) file: usize,
    pub(crate) line: u64,
    pub(crate) layout: Layout,
}

/// Gives each sentence's text, and leaves the decoding to whoever parses it.
pub(crate) struct CorpusReader {
    files: Vec<PathBuf>,
    format: InputFormat,
    encoding: Option<&'static Encoding>,
    keep_empty: bool,
    /// The file being read, or the next to open.
    file: usize,
    splitter: Option<Splitter>,
    bytes_read: Arc<AtomicU64>,
    warnings: Vec<String>,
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

impl CorpusReader {
    pub(crate) fn new(
        files: Vec<PathBuf>,
        format: InputFormat,
        encoding: Option<&str>,
        keep_empty: bool,
    ) -> Result<CorpusReader> {
        Ok(CorpusReader {
            files,
            format,
            encoding: encoding.map(encoding_named).transpose()?,
            keep_empty,
            file: 0,
            splitter: None,
            bytes_read: Arc::default(),
            warnings: Vec::new(),
        })
    }

    /// Reads the start of each regular file, so that an unreadable one fails the run at its start
    /// and not hours later.
    pub(crate) fn check_files(&self) -> Result<()> {
        let mut regular = self.files.iter().filter(|path| file_length(path).is_some());
        regular.try_for_each(|path| {
            Text::new(&input_name(path), open_bytes(path)?, self.encoding).map(drop)
        })
    }

    /// The next sentence's text. Only with a deadline can the answer be [`Next::Waiting`].
    pub(crate) fn next_by(&mut self, deadline: Option<Instant>) -> Result<Next<(Origin, &str)>> {
        let (line, span) = loop {
            let Some(splitter) = &mut self.splitter else {
                let Some(path) = self.files.get(self.file) else { return Ok(Next::End) };
                let is_stream = file_length(path).is_none();
                if is_stream && deadline.is_some() {
                    return Ok(Next::Waiting);
                }
                let name = input_name(path);
                let bytes = Box::new(Counted(open_bytes(path)?, self.bytes_read.clone()));
                let text = Text::new(&name, bytes, self.encoding)?;
                self.splitter =
                    Some(Splitter::new(&name, text, is_stream, self.format, self.keep_empty)?);
                continue;
            };
            let next = splitter.next_by(deadline);
            self.warnings.append(&mut splitter.warnings);
            match next? {
                Next::Ready(place) => break place,
                Next::Waiting => return Ok(Next::Waiting),
                Next::End => (self.splitter, self.file) = (None, self.file + 1),
            }
        };
        Ok(self.splitter.as_ref().map_or(Next::End, |splitter| {
            let origin = Origin { file: self.file, line, layout: splitter.layout };
            Next::Ready((origin, &splitter.text[span]))
        }))
    }

    /// About how many of the files' bytes lie before the next sentence.
    pub(crate) fn position(&self) -> u64 {
        let backlog = self.splitter.as_ref().map_or(0, Splitter::backlog);
        self.bytes_read.load(Ordering::Relaxed).saturating_sub(backlog as u64)
    }

    /// Warnings about formats and encodings since the last call.
    pub(crate) fn take_warnings(&mut self) -> Vec<String> {
        std::mem::take(&mut self.warnings)
    }
}

/// The sentences in these files and folders, or on standard input if there are none. An invalid
/// sentence is an error, after which reading can go on. Warnings are logged.
pub(crate) fn read_sentences(
    paths: &[PathBuf],
    format: InputFormat,
    encoding: Option<&str>,
) -> Result<impl Iterator<Item = Result<Sentence>> + Send + use<>> {
    let mut reader = CorpusReader::new(list_files(paths)?, format, encoding, false)?;
    let sentences = std::iter::from_fn(move || {
        let (origin, decoded) = match reader.next_by(None) {
            Ok(Next::Ready((origin, text))) => (origin, origin.layout.decode(text, origin.line)),
            Ok(Next::Waiting | Next::End) => return None,
            Err(error) => {
                (reader.splitter, reader.file) = (None, reader.files.len());
                return Some(Err(error));
            }
        };
        reader.take_warnings().iter().for_each(|warning| log::warn!("{warning}"));
        Some(match decoded.fault {
            Some(fault) => {
                Err(Error::input(&input_name(&reader.files[origin.file]), origin.line, fault))
            }
            None => Ok(decoded.sentence),
        })
    });
    Ok(sentences.filter(|sentence| !sentence.as_ref().is_ok_and(Sentence::is_empty)))
}
