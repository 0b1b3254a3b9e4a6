//! The sentences of many files, in order.

use std::io::{self, Read};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use encoding_rs::Encoding;

use super::check::{self, Misreading};
use super::encoding::encoding_named;
use super::feed::Next;
use super::files::{Bytes, file_length, input_name, list_files, open_bytes};
use super::formats::{Decoded, InputFormat, Layout};
use super::split::Splitter;
use super::tagsets::{TagChooser, TagMap, TagReading};
use super::text::Text;
use super::{Coverage, InputOptions, Sentence};
use crate::error::{Error, Result};

/// How many of a corpus's files are judged before a run starts. The others are as they come.
const MAX_FILES_JUDGED: usize = 200;

/// Where a sentence came from, and how its text is to be decoded.
#[derive(Clone, Debug)]
pub(crate) struct Origin {
    /// An index into the reader's files.
    pub(crate) file: usize,
    pub(crate) line: u64,
    pub(crate) layout: Layout,
    tags: Option<Arc<TagMap>>,
}

impl Origin {
    /// The sentence that `text` holds, with the grammar's tags for the file's.
    pub(crate) fn decode(&self, text: &str) -> Decoded {
        let mut decoded = self.layout.decode(text, self.line);
        if let Some(tags) = &self.tags {
            decoded.sentence = tags.apply(&decoded.sentence);
        }
        decoded
    }
}

/// What judges a file's tags and first sentences.
struct Target {
    grammar: Arc<dyn Coverage>,
    max_length: usize,
    tags: TagChooser,
}

struct OpenFile {
    splitter: Splitter,
    tags: TagReading,
}

/// Gives each sentence's text, and leaves the decoding to whoever parses it.
pub(crate) struct CorpusReader {
    files: Vec<PathBuf>,
    options: InputOptions,
    encoding: Option<&'static Encoding>,
    target: Option<Target>,
    /// The file being read, or the next to open.
    file: usize,
    open: Option<OpenFile>,
    bytes_read: Arc<AtomicU64>,
    warnings: Vec<String>,
    /// What has been said of tag sets, each thing once.
    notes: Vec<String>,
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
    pub(crate) fn new(files: Vec<PathBuf>, options: &InputOptions) -> Result<CorpusReader> {
        Ok(CorpusReader {
            files,
            options: options.clone(),
            encoding: options.encoding.as_deref().map(encoding_named).transpose()?,
            target: None,
            file: 0,
            open: None,
            bytes_read: Arc::default(),
            warnings: Vec::new(),
            notes: Vec::new(),
        })
    }

    /// Makes the reader map each file's tags to `grammar`'s, and judge its first sentences.
    pub(crate) fn for_grammar(
        self,
        grammar: Arc<dyn Coverage>,
        max_length: usize,
    ) -> Result<CorpusReader> {
        let tags = TagChooser::new(self.options.tagset.as_deref(), grammar.clone())?;
        Ok(CorpusReader { target: Some(Target { grammar, max_length, tags }), ..self })
    }

    /// The tag set that the options name, in a form that changes if its map does.
    pub(crate) fn named_tagset(&self) -> Option<&str> {
        self.target.as_ref()?.tags.named()
    }

    /// Reads the start of each regular file, so that an unreadable or misread one fails the run at
    /// its start and not hours later.
    pub(crate) fn check_files(&self) -> Result<()> {
        let step = self.files.len().div_ceil(MAX_FILES_JUDGED);
        for (place, path) in self.files.iter().enumerate() {
            if file_length(path).is_some() {
                let name = input_name(path);
                let text = Text::new(&name, open_bytes(path)?, self.encoding)?;
                if place % step == 0 {
                    stop_for(&name, self.open(&name, text, false)?.1)?;
                }
            }
        }
        Ok(())
    }

    fn open(
        &self,
        name: &str,
        text: Text,
        is_stream: bool,
    ) -> Result<(OpenFile, Option<Misreading>)> {
        let mut splitter = Splitter::new(name, text, is_stream, &self.options)?;
        let Some(target) = &self.target else {
            return Ok((OpenFile { splitter, tags: TagReading::default() }, None));
        };
        let format = splitter.detected.format;
        let first = splitter.look_ahead();
        let mut samples: Vec<_> = first
            .map(|(place, text)| (place.line, text, place.layout.decode(text, place.line)))
            .collect();
        samples.retain(|(.., decoded)| !decoded.sentence.is_empty() || decoded.fault.is_some());
        let tags = target.tags.choose(samples.iter().map(|(.., decoded)| &decoded.sentence));
        let options = &self.options;
        let is_named = options.input_format != InputFormat::Auto || options.columns.is_some();
        let mut misreading = None;
        if !is_named && !options.no_check {
            if let Some(map) = &tags.map {
                samples.iter_mut().for_each(|(.., it)| it.sentence = map.apply(&it.sentence));
            }
            misreading = check::judge(&samples, format, &*target.grammar, target.max_length);
        }
        Ok((OpenFile { splitter, tags }, misreading))
    }

    fn open_next(&mut self, is_stream: bool) -> Result<()> {
        let (path, name) = (&self.files[self.file], input_name(&self.files[self.file]));
        let bytes = Box::new(Counted(open_bytes(path)?, self.bytes_read.clone()));
        let (open, misreading) =
            self.open(&name, Text::new(&name, bytes, self.encoding)?, is_stream)?;
        // A file that gets here was passed at the start, or is one of very many.
        let misreading = if is_stream { stop_for(&name, misreading)? } else { misreading };
        self.warnings.extend(misreading.map(|it| format!("{name}:{}: {}", it.line, it.cause)));
        if let Some(note) = open.tags.note.as_ref().filter(|note| !self.notes.contains(note)) {
            self.notes.push(note.clone());
            self.warnings.push(format!("{name}: {note}"));
        }
        self.open = Some(open);
        Ok(())
    }

    /// The next sentence's text. Only with a deadline can the answer be [`Next::Waiting`].
    pub(crate) fn next_by(&mut self, deadline: Option<Instant>) -> Result<Next<(Origin, &str)>> {
        let place = loop {
            let Some(OpenFile { splitter, .. }) = &mut self.open else {
                let Some(path) = self.files.get(self.file) else { return Ok(Next::End) };
                let is_stream = file_length(path).is_none();
                if is_stream && deadline.is_some() {
                    return Ok(Next::Waiting);
                }
                self.open_next(is_stream)?;
                continue;
            };
            let next = splitter.next_by(deadline);
            self.warnings.append(&mut splitter.warnings);
            match next? {
                Next::Ready(place) => break place,
                Next::Waiting => return Ok(Next::Waiting),
                Next::End => (self.open, self.file) = (None, self.file + 1),
            }
        };
        Ok(self.open.as_ref().map_or(Next::End, |OpenFile { splitter, tags }| {
            let (line, layout, tags) = (place.line, place.layout, tags.map.clone());
            Next::Ready((
                Origin { file: self.file, line, layout, tags },
                splitter.queue.text(&place),
            ))
        }))
    }

    /// How the file of the last sentence is read, as in `vertical, word=1,tag=2; tags: brown`.
    pub(crate) fn description(&self) -> Option<String> {
        let OpenFile { splitter, tags } = self.open.as_ref()?;
        let tags = tags.name.as_ref().map(|name| format!("; tags: {name}"));
        Some(splitter.detected.description() + &tags.unwrap_or_default())
    }

    /// About how many of the files' bytes lie before the next sentence.
    pub(crate) fn position(&self) -> u64 {
        let backlog = self.open.as_ref().map_or(0, |open| open.splitter.queue.bytes());
        self.bytes_read.load(Ordering::Relaxed).saturating_sub(backlog as u64)
    }

    /// Warnings about formats and encodings since the last call.
    pub(crate) fn take_warnings(&mut self) -> Vec<String> {
        std::mem::take(&mut self.warnings)
    }
}

/// An error for a misreading that is sure. Any other is given back.
fn stop_for(name: &str, misreading: Option<Misreading>) -> Result<Option<Misreading>> {
    match misreading {
        Some(Misreading { line, cause, is_sure: true }) => {
            Err(Error::input(name, line, format!("{cause}. --no-check parses it as it is")))
        }
        unsure => Ok(unsure),
    }
}

/// The sentences in these files and folders, or on standard input if there are none. An invalid
/// sentence is an error, after which reading can go on. Warnings are logged.
pub(crate) fn read_sentences(
    paths: &[PathBuf],
    format: InputFormat,
    encoding: Option<&str>,
) -> Result<impl Iterator<Item = Result<Sentence>> + Send + use<>> {
    let encoding = encoding.map(str::to_owned);
    let options = InputOptions { input_format: format, encoding, ..InputOptions::default() };
    let mut reader = CorpusReader::new(list_files(paths)?, &options)?;
    let sentences = std::iter::from_fn(move || {
        let (origin, decoded) = match reader.next_by(None) {
            Ok(Next::Ready((origin, text))) => (origin.clone(), origin.decode(text)),
            Ok(Next::Waiting | Next::End) => return None,
            Err(error) => {
                (reader.open, reader.file) = (None, reader.files.len());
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
