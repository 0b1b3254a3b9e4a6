//! The items of many inputs, in order, each with its place.

use std::io::IsTerminal;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::choose::{Context, Plan};
use super::decoder::{Decoder, Event};
use super::feed::{Feed, Next};
use super::item::{Item, Items, Passage};
use super::open::{Found, Head, Input, Opened, Position, Treatment, damage};
use super::options::{InputFormat, InputOptions};
use super::reading::Reading;
use super::stream::Stream;
use super::survey::{Survey, list_inputs, survey};
use crate::error::{Error, Result};
use crate::input::{Chunks, Fingerprint, Text, encoding_named, is_standard_input};
use crate::sentence::{Sentence, Skip, Skipped};
use crate::tagsets::{Coverage, NoGrammar, TagChooser};

/// How many items a pipe's thread may be ahead.
const ITEMS_AHEAD: usize = 512;

/// A point in a corpus. Checkpoints store it, so what it counts and hashes must not change.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Place {
    /// An index into the inputs.
    pub(crate) input: usize,
    pub(crate) position: Position,
    /// Of the lines and words of this input so far, and of any pipes before it.
    pub(crate) hash: u64,
}

impl Place {
    fn after(mut self, line: u64, item: &Item) -> Place {
        self.position = match item {
            Item::Warning(_) => return self,
            // An empty line takes up room too.
            Item::Prose(it) => {
                Position { offset: it.start + it.text.chars().count() + 1, ..self.position }
            }
            _ => Position { items: self.position.items + 1, offset: 0 },
        };
        let text = match item {
            Item::Skipped(_) => return self,
            Item::Document(document) => document.id.as_deref().unwrap_or_default(),
            Item::Invalid(_) => "\0",
            other => other.text(),
        };
        Place { hash: xxh3_64_with_seed(text.as_bytes(), self.hash ^ line), ..self }
    }
}

/// An item, with all that is known of it.
#[derive(Clone)]
pub(crate) struct Entry {
    pub(crate) decoder: Arc<Decoder>,
    pub(crate) line: u64,
    pub(crate) item: Item,
    /// Just after it.
    pub(crate) place: Place,
}

impl Entry {
    /// A quick guess at the number of tokens, for sharing out work.
    pub(crate) fn estimate_tokens(&self) -> usize {
        let count = |byte| memchr::memchr_iter(byte, self.item.text().as_bytes()).count();
        1 + match (&self.item, self.decoder.reading.format) {
            (Item::Sentence(sentence, _), _) => sentence.len(),
            (Item::Tokens(_), InputFormat::Conllu) => count(b'\n'),
            (Item::Tokens(_), InputFormat::Json | InputFormat::Jsonl) => count(b',') / 2,
            (Item::Tokens(_), _) => count(b' ').max(count(b'\t')),
            (other, _) => other.text().len() / 5,
        }
    }

    /// The same, with every character of its text kept.
    pub(crate) fn unrepaired(mut self) -> Entry {
        if let Item::Prose(passage) = &mut self.item {
            Arc::make_mut(&mut passage.setting).repairs = Default::default();
        }
        self
    }

    /// Calls `each` with what it holds, after the line of each part.
    pub(crate) fn decode(self, mut each: impl FnMut(u64, Event)) {
        self.decoder.decode(self.line, self.item, &mut each);
    }
}

/// Cuts files into items, and leaves the decoding to whoever parses them.
pub(crate) struct CorpusReader {
    pub(crate) inputs: Vec<Input>,
    context: Arc<Context>,
    /// Whether only the sentences' words and tags are used, and not where they came from.
    pub(crate) needs_only_words: bool,
    /// Whether to keep back the notice that a pipe is read as running text.
    pub(crate) is_quiet: bool,
    /// After the last item that was given.
    place: Place,
    open: Option<Feed<Found>>,
    /// The next item, if it has been looked at.
    ahead: Option<Found>,
    /// The line of the last item, and the hash at the end of the last pipe.
    line: u64,
    piped: u64,
    bytes_read: Arc<AtomicU64>,
}

impl CorpusReader {
    /// With a `grammar` and its longest sentence, the tags are mapped to its own.
    pub(crate) fn new(
        inputs: Vec<Input>,
        options: &InputOptions,
        grammar: Option<(Arc<dyn Coverage>, usize)>,
    ) -> Result<CorpusReader> {
        options.encoding.as_deref().map(encoding_named).transpose()?;
        let is_tokenized = !matches!(
            options.input_format,
            InputFormat::Auto | InputFormat::Csv | InputFormat::Json | InputFormat::Jsonl
        );
        if options.names_text() && options.columns.is_some()
            || options.text_field.is_some()
                && is_tokenized
                && !(InputOptions { text_field: None, ..options.clone() }).names_text()
        {
            return Err(Error::Usage(
                "text and --text-field do not go with --columns or a tokenized --input-format"
                    .into(),
            ));
        }
        let tags = grammar
            .as_ref()
            .map(|(it, _)| TagChooser::new(options.tagset.as_deref(), &**it))
            .transpose()?;
        let (grammar, max_length) = grammar.unwrap_or((Arc::new(NoGrammar), usize::from(u16::MAX)));
        Ok(CorpusReader::with(
            inputs,
            Arc::new(Context { options: Arc::new(options.clone()), grammar, tags, max_length }),
        ))
    }

    fn with(inputs: Vec<Input>, context: Arc<Context>) -> CorpusReader {
        let (place, bytes_read) = Default::default();
        CorpusReader {
            inputs,
            context,
            needs_only_words: false,
            is_quiet: false,
            place,
            open: None,
            ahead: None,
            line: 0,
            piped: 0,
            bytes_read,
        }
    }

    /// A reader of other `inputs`, in the same way.
    pub(crate) fn of(&self, inputs: Vec<Input>) -> CorpusReader {
        CorpusReader::with(inputs, self.context.clone())
    }

    /// The tag set that the options name, in a form that changes if its map does.
    pub(crate) fn named_tagset(&self) -> Option<&str> {
        self.context.tags.as_ref()?.named()
    }

    /// Settles how each regular file is read. It runs on the current pool of threads.
    pub(crate) fn survey(&mut self) -> Result<Survey> {
        let found = survey(&mut self.inputs, &self.context)?;
        Ok(Survey { has_text: found.has_text || self.context.options.names_text(), ..found })
    }

    pub(crate) fn place(&self) -> Place {
        self.place
    }

    /// About how many of the files' bytes lie before the next item.
    pub(crate) fn bytes_read(&self) -> u64 {
        self.bytes_read.load(Ordering::Relaxed)
    }

    /// What decodes the items of an input that is not read.
    fn stand_in(&self, input: &Input) -> Arc<Decoder> {
        let reading = Reading::of_lines(InputFormat::Auto, |_, _: &str, _: &mut Items| {});
        self.context.decoder(Reading { has_records: true, ..reading }, &input.path_fields())
    }

    fn open_input(&self, input: &Input) -> Result<Feed<Found>> {
        let (context, bytes_read) = (self.context.clone(), self.bytes_read.clone());
        let only =
            |item| Ok(Feed::Direct(Box::new(std::iter::once(Ok((self.stand_in(input), 1, item))))));
        if input.length.is_none() {
            let is_terminal = is_standard_input(&input.path) && std::io::stdin().is_terminal();
            let stream = Stream {
                input: input.clone(),
                context,
                needs_only_words: self.needs_only_words,
                is_quiet: self.is_quiet,
                is_terminal,
            };
            return Feed::spawn(ITEMS_AHEAD, move |send| {
                let outcome = stream
                    .input
                    .open(&stream.context, &bytes_read)
                    .and_then(|it| stream.read(it, send));
                outcome.unwrap_or_else(|error| _ = send(Err(error)));
            });
        }
        let items =
            |plan: &Plan, chunks: Chunks| Ok(Feed::Direct(Box::new(input.items(plan, chunks))));
        match (&input.treatment, input.open(&context, &bytes_read)?) {
            (Treatment::Skip(kind), opened) => only(Item::Skipped(words_of(*kind, opened.ok()))),
            (Treatment::Refuse(cause), _) => only(damage(cause)),
            (_, Err(refusal)) => Err(input.error(None, refusal.cause)),
            (_, Ok(Opened::Binary(reading))) => {
                let decoder = context.decoder(reading, &input.path_fields());
                items(
                    &Plan { decoder, wrapper: Default::default(), title: None },
                    Box::new(std::iter::empty()),
                )
            }
            (Treatment::Read(plan), Ok(Opened::Text(chunks))) => items(plan, chunks),
            (Treatment::Undecided, Ok(Opened::Text(mut chunks))) => {
                let head = Head::read(&mut chunks)?;
                let chosen = input
                    .choose(&head, None, &context)
                    .map_err(|it| input.error(None, it.cause))?;
                items(&chosen.plan, head.followed_by(chunks))
            }
        }
    }

    /// Makes the next item of the current input [`CorpusReader::ahead`].
    fn look_in_input(&mut self, deadline: Option<Instant>) -> Result<Next<()>> {
        let Some(input) = self.inputs.get(self.place.input).filter(|_| self.ahead.is_none()) else {
            return Ok(if self.ahead.is_some() { Next::Ready(()) } else { Next::End });
        };
        let is_new = self.open.is_none();
        let next = match &mut self.open {
            Some(feed) => feed.next_by(deadline),
            None => {
                self.open_input(input).and_then(|feed| self.open.insert(feed).next_by(deadline))
            }
        };
        self.ahead = match next {
            Ok(Next::Ready(found)) => Some(found),
            Ok(Next::Waiting) => return Ok(Next::Waiting),
            Ok(Next::End) => return Ok(Next::End),
            // With nothing else to go on to, it is better to stop where the file can be mended.
            Err(Error::Input { cause, line, .. })
                if self.inputs.len() > 1 && input.length.is_some() =>
            {
                self.open = Some(Feed::Direct(Box::new(std::iter::empty())));
                Some((self.stand_in(input), line.unwrap_or(self.line + 1), damage(&cause)))
            }
            Err(error) => return Err(error),
        };
        match input.after.filter(|_| is_new) {
            Some(position) => self.skip_to(position).and_then(|()| self.look_in_input(deadline)),
            None => Ok(Next::Ready(())),
        }
    }

    fn next_input(&mut self) {
        if self.inputs[self.place.input].length.is_none() {
            self.piped = self.place.hash;
        }
        self.place =
            Place { input: self.place.input + 1, position: Position::default(), hash: self.piped };
        (self.open, self.ahead, self.line) = (None, None, 0);
    }

    fn look(&mut self, deadline: Option<Instant>) -> Result<Next<()>> {
        loop {
            match self.look_in_input(deadline)? {
                Next::End if self.place.input < self.inputs.len() => self.next_input(),
                next => return Ok(next),
            }
        }
    }

    fn take(&mut self) -> Option<Entry> {
        let (decoder, line, item) = self.ahead.take()?;
        (self.place, self.line) = (self.place.after(line, &item), line);
        Some(Entry { decoder, line, item, place: self.place })
    }

    /// The next item. Only with a deadline can the answer be [`Next::Waiting`].
    pub(crate) fn next_by(&mut self, deadline: Option<Instant>) -> Result<Next<Entry>> {
        Ok(match self.look(deadline)? {
            Next::Waiting => Next::Waiting,
            _ => self.take().map_or(Next::End, Next::Ready),
        })
    }

    /// A copy of the next item. For a pipe, this waits for it.
    pub(crate) fn peek(&mut self) -> Result<Option<Entry>> {
        self.look(None)?;
        Ok(self.ahead.clone().map(|(decoder, line, item)| Entry {
            decoder,
            line,
            place: self.place.after(line, &item),
            item,
        }))
    }

    /// Skips what lies before `position` in the current input, which may be inside a passage.
    pub(crate) fn skip_to(&mut self, position: Position) -> Result<()> {
        while self.place.position < position && matches!(self.look_in_input(None)?, Next::Ready(()))
        {
            let mut rest = None;
            if let Some((decoder, line, Item::Prose(passage))) =
                self.ahead.as_mut().filter(|_| self.place.position.items == position.items)
            {
                let Some(done) = (position.offset - 1).checked_sub(passage.start) else { break };
                let text = passage.text.split_off(
                    passage.text.char_indices().nth(done).map_or(passage.text.len(), |it| it.0),
                );
                let lines = if passage.setting.in_record {
                    0
                } else {
                    crate::segment::count_lines(&passage.text)
                };
                let tail =
                    Passage { text, start: position.offset - 1, setting: passage.setting.clone() };
                rest = (!tail.text.trim().is_empty())
                    .then(|| (decoder.clone(), *line + lines, Item::Prose(tail)));
            }
            self.take();
            self.ahead = rest;
        }
        Ok(())
    }

    /// Goes to `place`. The files before its own are not read.
    pub(crate) fn seek(&mut self, place: Place) -> Result<()> {
        while self.place.input < place.input.min(self.inputs.len()) {
            match self.inputs[self.place.input].length {
                Some(length) => _ = self.bytes_read.fetch_add(length, Ordering::Relaxed),
                None => self.skip_to(Position { items: u64::MAX, offset: 0 })?,
            }
            self.next_input();
        }
        self.skip_to(place.position)
    }

    /// Where the new part of `input` begins, if it has only grown since it was `earlier`.
    pub(crate) fn growth(&self, input: &Input, earlier: Fingerprint) -> Result<Option<Position>> {
        let whole = Input { after: None, ..input.clone() };
        if !earlier.begins(&input.path)? {
            return Ok(None);
        }
        let mut old = self.of(vec![Input { fingerprint: Some(earlier), ..whole.clone() }]);
        // The last item may have been invalid only for being cut short.
        let (mut end, mut sound_end, mut is_running_text) =
            (Place::default(), Place::default(), false);
        while let Ok(Next::Ready(entry)) = old.next_by(None) {
            match entry.item {
                Item::Skipped(_) | Item::Warning(_) => {}
                Item::Invalid(_) => (sound_end, end) = (end, entry.place),
                _ => (sound_end, end) = (entry.place, entry.place),
            }
            is_running_text = entry.decoder.is_text() && !entry.decoder.reading.has_records;
        }
        for place in [end, sound_end] {
            let mut new = self.of(vec![whole.clone()]);
            // Running text may be cut into other passages now.
            if new.skip_to(place.position).is_ok()
                && (new.place.hash == place.hash || is_running_text)
            {
                return Ok(Some(place.position));
            }
        }
        Ok(None)
    }
}

/// All of a file that is skipped.
fn words_of(kind: Skip, opened: Option<Opened>) -> Skipped {
    let mut all = Vec::new();
    if let Some(Opened::Text(chunks)) = opened {
        let mut text = Text::new("", chunks);
        while let Ok(Some((_, line))) = text.next_line(|_, end, _| Some(end)) {
            Some(Skipped::new(kind, line))
                .filter(|it| it.words > 0)
                .into_iter()
                .for_each(|it| it.add_to(&mut all));
        }
    }
    all.pop().unwrap_or(Skipped::new(kind, ""))
}

/// The sentences in these files and folders, or on standard input if there are none. An invalid
/// sentence is an error. Warnings are logged.
pub(crate) fn read_sentences(paths: &[PathBuf], options: &InputOptions) -> Result<Vec<Sentence>> {
    let mut reader = CorpusReader::new(list_inputs(paths, &options.exclude, None)?, options, None)?;
    reader.survey()?.warnings.iter().for_each(|warning| log::warn!("{warning}"));
    let (mut sentences, mut fault) = (Vec::new(), None);
    while fault.is_none()
        && let Next::Ready(entry) = reader.next_by(None)?
    {
        let input = &reader.inputs[entry.place.input];
        entry.decode(|line, event| match event {
            Event::Sentence(it) if it.fault.is_none() => {
                sentences.extend(Some(it.sentence).filter(|it| !it.is_empty()))
            }
            Event::Sentence(it) => fault = it.fault.map(|cause| input.error(Some(line), cause)),
            Event::Warning(warning) => log::warn!("{}", input.warning(line, warning)),
            Event::Document(_) | Event::Skipped(_) => {}
        });
    }
    fault.map_or(Ok(sentences), Err)
}
