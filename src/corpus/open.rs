//! Opening one input: its bytes, its sample, and then its items.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};

use serde::{Deserialize, Serialize};

use super::choose::{Chosen, Context, Plan, Start};
use super::decoder::Decoder;
use super::item::{Document, Invalid, Item, Items};
use super::options::InputFormat;
use super::reading::{Reading, Refusal, refusal};
use super::thresholds::{MAX_SAMPLE_BYTES, SAMPLE_BYTES, SAMPLE_LINES};
use crate::error::{Error, Result};
use crate::input::{
    self, Bytes, Chunks, Fingerprint, Text, file_length, input_name, is_damage, plain_lines,
};
use crate::sentence::Skip;

/// How a zip file, a PDF, RTF and the older Word files begin.
const DOCUMENT_MARKS: [&[u8]; 5] =
    [b"PK\x03\x04", b"%PDF-1.", b"%PDF-2.", b"{\\rtf", b"\xd0\xcf\x11\xe0\xa1\xb1"];

/// A point in one input: after so many items, and in the text that follows them, before this
/// offset. Passages are not counted, since where they are cut may change as a file grows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Position {
    pub(crate) items: u64,
    pub(crate) offset: usize,
}

/// What is done with an input.
#[derive(Clone, Default)]
pub(super) enum Treatment {
    /// It is decided when its turn comes.
    #[default]
    Undecided,
    Read(Arc<Plan>),
    Skip(Skip),
    /// It gets one invalid row, with this cause.
    Refuse(String),
}

/// A file or pipe of a corpus.
#[derive(Clone, Default)]
pub(crate) struct Input {
    pub(crate) path: PathBuf,
    /// What a run's rows call it.
    pub(crate) name: String,
    /// A pipe has none.
    pub(crate) length: Option<u64>,
    /// The bytes that are read, if they have been hashed.
    pub(crate) fingerprint: Option<Fingerprint>,
    /// Where reading begins, in a file that has grown.
    pub(crate) after: Option<Position>,
    /// How the survey found it to be read, if it has sentences.
    pub(crate) description: Arc<str>,
    /// Which of the named folders it was found in.
    pub(super) folder: Option<usize>,
    pub(super) treatment: Treatment,
}

pub(super) enum Opened {
    Text(Chunks),
    /// One whose first bytes decide its reading.
    Binary(Reading),
}

/// An item after its line, with what decodes it.
pub(super) type Found = (Arc<Decoder>, u64, Item);

/// The byte after the magic number tells it from a text that begins with the same letters.
fn is_parquet(start: &[u8]) -> bool {
    start.starts_with(b"PAR1") && start.get(4).is_some_and(|&byte| (0x10..0x20).contains(&byte))
}

impl Input {
    pub(crate) fn new(path: PathBuf) -> Input {
        Input {
            name: path.display().to_string(),
            length: file_length(&path),
            path,
            ..Input::default()
        }
    }

    /// A file that an earlier start of the run skipped, and that is no longer there.
    pub(crate) fn gone(name: &str, fingerprint: Option<Fingerprint>) -> Input {
        let treatment = Treatment::Skip(Skip::UnreadableFile);
        Input { name: name.into(), length: Some(0), fingerprint, treatment, ..Input::default() }
    }

    /// Whether none of it is parsed.
    pub(crate) fn is_unread(&self) -> bool {
        matches!(self.treatment, Treatment::Skip(_) | Treatment::Refuse(_))
    }

    /// What messages call it.
    pub(crate) fn shown(&self) -> String {
        input_name(Path::new(&self.name))
    }

    /// A warning about this line, or about the whole input for line 0.
    pub(crate) fn warning(&self, line: u64, cause: String) -> String {
        self.error(Some(line).filter(|&line| line > 0), cause).to_string()
    }

    pub(crate) fn error(&self, line: Option<u64>, cause: String) -> Error {
        Error::Input { file: self.shown(), line, cause }
    }

    fn extension(&self) -> String {
        let name = self.name.to_lowercase();
        let name = name.trim_end_matches(".gz").trim_end_matches(".zst");
        name.rsplit_once('.').unwrap_or_default().1.to_owned()
    }

    /// The fields in a path such as `year=2020/part-0.parquet`, as Hive and Spark write them.
    pub(super) fn path_fields(&self) -> Vec<(String, Option<String>)> {
        let field = |folder: &std::ffi::OsStr| {
            let (key, value) = folder.to_str()?.split_once('=')?;
            let mut parts = value.split('%');
            let mut bytes = parts.next()?.as_bytes().to_vec();
            for part in parts {
                let code = part.get(..2).and_then(|digits| u8::from_str_radix(digits, 16).ok());
                bytes.extend(
                    [code.unwrap_or(b'%')].iter().chain(&part.as_bytes()[code.map_or(0, |_| 2)..]),
                );
            }
            Some((
                key.into(),
                (value != "__HIVE_DEFAULT_PARTITION__")
                    .then(|| String::from_utf8_lossy(&bytes).into()),
            ))
        };
        self.path.parent().into_iter().flatten().filter_map(field).collect()
    }

    /// Adds to `bytes_read` as the input is read.
    pub(super) fn open(
        &self,
        context: &Context,
        bytes_read: &Arc<AtomicU64>,
    ) -> Result<Result<Opened, Refusal>> {
        self.open_bytes(input::open_bytes(&self.path)?, context, bytes_read)
    }

    pub(super) fn open_bytes(
        &self,
        bytes: Bytes,
        context: &Context,
        bytes_read: &Arc<AtomicU64>,
    ) -> Result<Result<Opened, Refusal>> {
        let (name, counter, before) =
            (self.shown(), bytes_read.clone(), bytes_read.load(Ordering::Relaxed));
        let on_read = move |count| _ = counter.fetch_add(count, Ordering::Relaxed);
        let mut bytes = input::watched(&name, bytes, self.fingerprint, on_read);
        let is_stored = is_parquet(&input::peek(&mut bytes).map_err(Error::io(&name))?);
        let mut bytes = input::unpack(&name, bytes)?;
        let start = match input::peek(&mut bytes).map_err(Error::io(&name)) {
            Ok(start) => start,
            Err(error) => return refusal(error, false).map(Err),
        };
        #[cfg(not(feature = "parquet"))]
        if is_parquet(&start) {
            let cause = "this is Parquet, and this build lacks the Cargo feature `parquet`";
            return Ok(Err(cause.to_owned().into()));
        }
        #[cfg(feature = "parquet")]
        if is_parquet(&start) {
            // Parquet is read from its end, so a pipe needs a copy.
            let mut file = tempfile::tempfile().map_err(Error::io("a temporary file"))?;
            if is_stored && self.length.is_some() {
                file = File::open(&self.path).map_err(Error::io(&name))?;
                self.fingerprint.map_or(Ok(0), |_| io::copy(&mut bytes, &mut io::sink()))
            } else {
                io::copy(&mut bytes, &mut file)
            }
            .map_err(Error::io(&name))?;
            let (counter, length) = (bytes_read.clone(), self.length.unwrap_or(0) as f64);
            let on_progress = move |share: f64| {
                counter.store(before + (share * length) as u64, Ordering::Relaxed)
            };
            return Ok(super::formats::parquet::reading(
                file,
                &context.options,
                Arc::new(on_progress),
            )
            .map(Opened::Binary)
            .map_err(Refusal::from));
        }
        if DOCUMENT_MARKS.iter().any(|mark| start.starts_with(mark)) {
            #[cfg(feature = "documents")]
            return Ok(super::formats::office::reading(&name, bytes, &context.options)?
                .map(Opened::Binary));
            #[cfg(not(feature = "documents"))]
            return Ok(Err(String::from(
                "a zip file or a document, and this build lacks the Cargo feature `documents`",
            )
            .into()));
        }
        let encoding =
            context.options.encoding.as_deref().map(input::encoding_named).transpose()?;
        match input::decode_chunks(&name, bytes, encoding) {
            Ok(chunks) => Ok(Ok(Opened::Text(chunks))),
            Err(error) => refusal(error, true).map(Err),
        }
    }

    /// How to read it, if it begins with `head`.
    pub(super) fn choose(
        &self,
        head: &Head,
        usual: Option<InputFormat>,
        context: &Context,
    ) -> Result<Chosen, Refusal> {
        let (text, is_whole) = head.sample();
        if let Some(Error::Input { cause, .. }) =
            head.failure.as_ref().filter(|_| text.trim().is_empty())
        {
            return Err(cause.clone().into());
        }
        context.choose(Start {
            text,
            is_whole,
            extension: &self.extension(),
            path_fields: &self.path_fields(),
            usual,
        })
    }

    /// Its items, when it is read by this plan.
    pub(super) fn items(
        &self,
        plan: &Plan,
        chunks: Chunks,
    ) -> impl Iterator<Item = Result<Found>> + Send + use<> {
        let (decoder, mut found) = (plan.decoder.clone(), Items::default());
        let reading = &decoder.reading;
        if !reading.has_records && !reading.has_documents {
            found.push(1, Item::Document(Document::default()));
        }
        found.queue.extend(plan.title.clone());
        let mut text = Text::new(&self.shown(), chunks);
        // Offsets count each character of a text.
        if !reading.is_text() {
            text = text.map(plain_lines);
        }
        let wrapper = Arc::new(Mutex::new(plan.wrapper.clone()));
        if !plan.wrapper.is_none() {
            let wrapper = wrapper.clone();
            text = text
                .map(move |chunk| wrapper.lock().map(|mut it| it.strip(chunk)).unwrap_or_default());
        }
        let mut cutter = Some((reading.cut)(text));
        std::iter::from_fn(move || {
            while found.queue.is_empty() {
                match cutter.as_mut()?(&mut found) {
                    Ok(true) => continue,
                    Ok(false) => {
                        wrapper.lock().into_iter().for_each(|mut it| it.report_outside(&mut found))
                    }
                    Err(error) => return cutter.take().map(|_| Err(error)),
                }
                cutter = None;
            }
            found.queue.pop_front().map(|(line, item)| Ok((decoder.clone(), line, item)))
        })
    }
}

/// The item that stands for the rest of a damaged file.
pub(super) fn damage(cause: &str) -> Item {
    Item::Invalid(Box::new(Invalid {
        is_rest: true,
        ..Invalid::new(format!("damaged: {cause}"), "")
    }))
}

/// The first chunks of a text. Its sample never depends on how they happened to be cut.
#[derive(Default)]
pub(super) struct Head {
    pub(super) chunks: Vec<String>,
    plain: String,
    has_ended: bool,
    /// The damage that ended it.
    failure: Option<Error>,
}

impl Head {
    pub(super) fn read(chunks: &mut Chunks) -> Result<Head> {
        let mut head = Head::default();
        while !head.is_full() {
            head.add(chunks.next())?;
        }
        Ok(head)
    }

    pub(super) fn add(&mut self, next: Option<Result<String>>) -> Result<()> {
        self.has_ended = !matches!(next, Some(Ok(_)));
        match next {
            Some(Ok(chunk)) => {
                self.plain += &plain_lines(chunk.clone());
                self.chunks.push(chunk);
            }
            Some(Err(error)) if !is_damage(&error) => return Err(error),
            failure => self.failure = failure.and_then(Result::err),
        }
        Ok(())
    }

    fn sample_end(&self) -> usize {
        let blank = self.plain.len() - self.plain.trim_ascii_start().len();
        let ends =
            memchr::memchr_iter(b'\n', &self.plain.as_bytes()[blank..]).skip(SAMPLE_LINES - 1);
        let end = ends
            .map(|end| end + 1)
            .find(|&end| end >= SAMPLE_BYTES)
            .map_or(usize::MAX, |end| blank + end);
        let end = end.min(blank.min(MAX_SAMPLE_BYTES) + MAX_SAMPLE_BYTES).min(self.plain.len());
        (0..=end).rfind(|&end| self.plain.is_char_boundary(end)).unwrap_or(0)
    }

    pub(super) fn is_full(&self) -> bool {
        self.has_ended || self.plain.len() > SAMPLE_BYTES && self.sample_end() < self.plain.len()
    }

    /// The sample, and whether it is all that has come.
    pub(super) fn sample(&self) -> (&str, bool) {
        let end = self.sample_end();
        (&self.plain[..end], end == self.plain.len() && self.failure.is_none())
    }

    /// The whole text, of which `rest` has not been read.
    pub(super) fn followed_by(self, rest: Chunks) -> Chunks {
        let rest = (!self.has_ended).then_some(rest).into_iter().flatten();
        Box::new(self.chunks.into_iter().map(Ok).chain(self.failure.map(Err)).chain(rest))
    }
}
