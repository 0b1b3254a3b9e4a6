//! The sentences of many files, in order.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use encoding_rs::Encoding;

use super::check::{self, Misreading};
use super::documents::Container;
use super::encoding::encoding_named;
use super::feed::Next;
use super::files::{file_length, input_name, list_files};
use super::formats::{Decoded, InputFormat, Layout, MAX_SENTENCE_BYTES};
use super::input::Input;
use super::split::Splitter;
use super::tagsets::{TagChooser, TagMap, TagReading};
use super::{Coverage, InputOptions};
use crate::error::{Error, Result};
use crate::sentence::Sentence;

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
    /// Calls `each` with the line and contents of each sentence in `text`, with the grammar's tags
    /// for the file's.
    pub(crate) fn for_each_sentence(&self, text: &str, mut each: impl FnMut(u64, Decoded)) {
        self.layout.for_each_sentence(text, self.line, |line, mut decoded| {
            if let Some(tags) = &self.tags {
                decoded.sentence = tags.apply(&decoded.sentence);
            }
            each(line, decoded);
        });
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
    /// Whether the first file is untokenized, once it has been opened.
    begins_with_text: Option<bool>,
    /// Whether the next untokenized file gets a warning that its offsets are not written.
    warns_of_text: bool,
    /// Whether to log that a file was taken for running text.
    pub(crate) is_verbose: bool,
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
            begins_with_text: None,
            warns_of_text: false,
            is_verbose: false,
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
    /// its start and not hours later. Says whether any was found to be untokenized.
    pub(crate) fn check_files(&self) -> Result<bool> {
        let step = self.files.len().div_ceil(MAX_FILES_JUDGED);
        let (mut has_text, mut is_told) = (self.options.names_text(), false);
        for (place, path) in self.files.iter().enumerate() {
            if file_length(path).is_some() {
                let (name, input) =
                    (input_name(path), Input::open(path, self.encoding, Arc::default())?);
                if place % step == 0 {
                    let (open, misreading) = self.open(&name, input, false, true)?;
                    stop_for(&name, misreading)?;
                    has_text |= open.splitter.detected.container().is_some();
                    is_told = is_told || self.tell_of_text(&name, &open);
                }
            }
        }
        Ok(has_text)
    }

    /// Whether the first input is untokenized. For a pipe, this waits for its first lines.
    pub(crate) fn begins_with_text(&mut self) -> Result<bool> {
        if self.begins_with_text.is_none() && !self.files.is_empty() {
            self.open_next(file_length(&self.files[0]).is_none())?;
        }
        Ok(self.begins_with_text == Some(true))
    }

    pub(crate) fn warn_of_text(&mut self) {
        self.warns_of_text = true;
    }

    /// Says so, and gives true, if the file was only guessed to be running text.
    fn tell_of_text(&self, name: &str, open: &OpenFile) -> bool {
        let is_guessed = open.splitter.detected.container() == Some(Container::Plain)
            && !self.options.names_text();
        if is_guessed && self.is_verbose {
            log::info!(
                "{name} is not tokenized, so it is read as running text; --input-format lines keeps one sentence a line"
            );
        }
        is_guessed
    }

    /// Judging a text means segmenting it, which is left to the workers unless `judges_text`.
    fn open(
        &self,
        name: &str,
        input: Input,
        is_stream: bool,
        judges_text: bool,
    ) -> Result<(OpenFile, Option<Misreading>)> {
        let mut splitter = Splitter::new(name, input, is_stream, &self.options)?;
        let is_text = splitter.detected.container().is_some();
        let Some(target) = self.target.as_ref().filter(|_| judges_text || !is_text) else {
            return Ok((OpenFile { splitter, tags: TagReading::default() }, None));
        };
        let format = splitter.detected.format;
        let mut samples = Vec::new();
        for (place, text) in splitter.look_ahead() {
            // A passage's text is not that of one sentence.
            let shown = if is_text { "" } else { text };
            place
                .layout
                .for_each_sentence(text, place.line, |line, it| samples.push((line, shown, it)));
        }
        samples.retain(|(.., decoded)| !decoded.sentence.is_empty() || decoded.fault.is_some());
        let tags = target.tags.choose(samples.iter().map(|(.., decoded)| &decoded.sentence));
        let options = &self.options;
        let is_named = options.input_format != InputFormat::Auto || options.columns.is_some();
        let mut misreading = None;
        if !is_named && !options.no_check {
            if let Some(map) = &tags.map {
                samples.iter_mut().for_each(|(.., it)| it.sentence = map.apply(&it.sentence));
            }
            // Text with no full stops is cut up, and is not misread.
            let max_length = if is_text { MAX_SENTENCE_BYTES } else { target.max_length };
            misreading = check::judge(&samples, format, &*target.grammar, max_length);
        }
        Ok((OpenFile { splitter, tags }, misreading))
    }

    fn open_next(&mut self, is_stream: bool) -> Result<()> {
        let (path, name) = (&self.files[self.file], input_name(&self.files[self.file]));
        let input = Input::open(path, self.encoding, self.bytes_read.clone())?;
        let (open, misreading) = self.open(&name, input, is_stream, is_stream)?;
        let is_text = open.splitter.detected.container().is_some();
        self.begins_with_text.get_or_insert(is_text);
        if is_stream {
            self.tell_of_text(&name, &open);
        }
        if is_text && std::mem::take(&mut self.warns_of_text) {
            self.warnings.push(format!("{name}: this is text, but the run began without columns for its offsets; parse it in a run of its own"));
        }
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
    options: &InputOptions,
) -> Result<impl Iterator<Item = Result<Sentence>> + Send + use<>> {
    let mut reader = CorpusReader::new(list_files(paths)?, options)?;
    let items = std::iter::from_fn(move || {
        let mut decoded = Vec::new();
        match reader.next_by(None) {
            Ok(Next::Ready((origin, text))) => {
                origin.for_each_sentence(text, |line, it| decoded.push((line, it)))
            }
            Ok(Next::Waiting | Next::End) => return None,
            Err(error) => {
                (reader.open, reader.file) = (None, reader.files.len());
                return Some(vec![Err(error)]);
            }
        };
        reader.take_warnings().iter().for_each(|warning| log::warn!("{warning}"));
        let check = |(line, decoded): (u64, Decoded)| match decoded.fault {
            Some(fault) => Err(Error::input(&input_name(&reader.files[reader.file]), line, fault)),
            None => Ok(decoded.sentence),
        };
        Some(decoded.into_iter().map(check).collect())
    });
    let keep_empty = options.keep_empty;
    Ok(items
        .flatten()
        .filter(move |sentence| keep_empty || !sentence.as_ref().is_ok_and(Sentence::is_empty)))
}
