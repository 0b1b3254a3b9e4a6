//! Cutting one file's text into sentences, without decoding them.

use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, never, unbounded};

use super::InputOptions;
use super::chunks::Chunk;
use super::documents::{Container, Passages};
use super::feed::{Feed, Next};
use super::formats::{
    self, Cutter, Detected, Layout, Place, Queue, SAMPLE_BYTES, Wrapper, is_blank,
};
use super::input::Input;
use super::text::{LineJoiner, MAX_LINE_BYTES, StrictText, with_newlines};
use crate::error::{Error, Result};
use crate::tree::{Tree, TreeReader};

/// How long format detection waits for more lines from a slow pipe.
const SAMPLE_TIMEOUT: Duration = Duration::from_millis(150);
/// How much of a file shows its tag set, and whether it is misread.
const FIRST_SENTENCES: usize = 300;
const FIRST_BYTES: usize = 256 << 10;

enum Source {
    Lines {
        feed: Feed<Chunk>,
        joiner: LineJoiner,
        wrapper: Wrapper,
        cutter: Box<dyn Cutter>,
        lines_cut: u64,
    },
    Trees(Feed<(u64, Tree)>),
    /// With the warnings on the encoding.
    Passages(Feed<(u64, String)>, Receiver<String>),
    /// With the error that ended it, which comes after the sentences in the queue.
    Ended(Option<Error>),
}

pub(super) struct Splitter {
    name: String,
    source: Source,
    pub(super) detected: Detected,
    pub(super) queue: Queue,
    pub(super) warnings: Vec<String>,
}

impl Splitter {
    /// Reads enough of `input` to settle how it is read.
    pub(super) fn new(
        name: &str,
        input: Input,
        is_stream: bool,
        options: &InputOptions,
    ) -> Result<Splitter> {
        let start = |detected: Detected, source| {
            let warnings =
                Vec::from_iter(detected.warning.map(|warning| format!("{name}: {warning}")));
            Splitter { name: name.to_owned(), source, detected, queue: Queue::default(), warnings }
        };
        let mut feed = match input {
            Input::Text(chunks) => Feed::new(chunks, is_stream, 2)?,
            Input::Parquet(file, on_progress) => {
                let passages =
                    Feed::new(Passages::of_parquet(name, file, options, on_progress)?, false, 0)?;
                return Ok(start(
                    Detected::documents(Container::Parquet, options),
                    Source::Passages(passages, never()),
                ));
            }
        };
        let (mut chunks, mut sample) = take_sample(&mut feed)?;
        let detected = formats::detect(&sample, options).map_err(|cause| Error::Input {
            file: name.into(),
            line: None,
            cause,
        })?;
        if let Some(container) = detected.container() {
            let (warn, warnings) = unbounded();
            let chunks = chunks.into_iter().map(Ok).chain(feed).inspect(move |chunk| {
                chunk.iter().filter_map(|it| it.warning.clone()).for_each(|it| _ = warn.send(it));
            });
            let title_lines = detected.wrapper.title_lines as usize;
            let passages = Passages::of_text(name, container, title_lines, chunks, options)?;
            return Ok(start(
                detected,
                Source::Passages(Feed::new(passages, is_stream, 64)?, warnings),
            ));
        }
        let (mut wrapper, cutter) = (detected.wrapper.clone(), detected.cutter(options.keep_empty));
        let (mut splitter, joiner) = (start(detected, Source::Ended(None)), LineJoiner::new(name));
        if let Some(cutter) = cutter {
            splitter.source = Source::Lines { feed, joiner, wrapper, cutter, lines_cut: 0 };
            chunks.into_iter().try_for_each(|chunk| splitter.cut(chunk))?;
        } else {
            splitter.queue.warnings = wrapper.clone().strip(&mut sample);
            splitter.warnings.extend(chunks.iter_mut().filter_map(|chunk| chunk.warning.take()));
            let lines = joiner.join(chunks.into_iter().map(Ok).chain(feed)).map(move |lines| {
                lines.map(|mut lines| {
                    wrapper.strip(&mut lines.text);
                    lines
                })
            });
            let text = StrictText::new(lines);
            let trees = TreeReader::new(text, name).keep_blank_lines(options.keep_empty);
            splitter.source = Source::Trees(Feed::new(trees, is_stream, 64)?);
        }
        Ok(splitter)
    }

    /// The first sentences, which stay in the queue. A slow pipe gives those that it has sent.
    pub(super) fn look_ahead(&mut self) -> impl Iterator<Item = (&Place, &str)> {
        let mut deadline = None;
        while self.queue.places.len() < FIRST_SENTENCES && self.queue.bytes() < FIRST_BYTES {
            if !self.queue.places.is_empty() {
                deadline.get_or_insert_with(|| Instant::now() + SAMPLE_TIMEOUT);
            }
            if !matches!(self.read_more(deadline), Next::Ready(())) {
                break;
            }
        }
        // The sample must not depend on how much each read happened to give.
        let mut bytes = 0;
        let places = self.queue.places.iter().take(FIRST_SENTENCES);
        places.map(|place| (place, self.queue.text(place))).take_while(move |(_, text)| {
            bytes += text.len();
            bytes - text.len() < FIRST_BYTES
        })
    }

    /// The next sentence, whose text is in [`Splitter::queue`].
    pub(super) fn next_by(&mut self, deadline: Option<Instant>) -> Result<Next<Place>> {
        loop {
            for (line, warning) in self.queue.warnings.drain(..) {
                self.warnings.push(format!("{}:{line}: {warning}", self.name));
            }
            if let Some(place) = self.queue.places.pop_front() {
                return Ok(Next::Ready(place));
            }
            if let Source::Ended(error) = &mut self.source {
                return error.take().map_or(Ok(Next::End), Err);
            }
            if let Next::Waiting = self.read_more(deadline) {
                return Ok(Next::Waiting);
            }
        }
    }

    /// Adds to the queue what the next read gives.
    fn read_more(&mut self, deadline: Option<Instant>) -> Next<()> {
        let next = match &mut self.source {
            Source::Ended(_) => return Next::End,
            Source::Lines { feed, cutter, .. } => match feed.next_by(deadline) {
                Ok(Next::Ready(chunk)) => self.cut(chunk).map(Next::Ready),
                Ok(Next::End) => {
                    cutter.finish(&mut self.queue);
                    Ok(Next::End)
                }
                other => other.map(|_| Next::Waiting),
            },
            Source::Passages(feed, warnings) => feed.next_by(deadline).map(|next| match next {
                Next::Ready((line, passage)) => {
                    self.warnings.extend(warnings.try_iter());
                    self.queue.push(line, Layout::Passage, &[&passage]);
                    Next::Ready(())
                }
                Next::Waiting => Next::Waiting,
                Next::End => Next::End,
            }),
            Source::Trees(feed) => feed.next_by(deadline).map(|next| match next {
                Next::Ready((line, tree)) => {
                    let mut leaves = String::with_capacity(4 * tree.nodes().len());
                    formats::push_leaves(&tree, &mut leaves);
                    self.queue.push(line, Layout::Trees, &[&leaves]);
                    Next::Ready(())
                }
                Next::Waiting => Next::Waiting,
                Next::End => Next::End,
            }),
        };
        match next {
            Ok(more @ (Next::Ready(()) | Next::Waiting)) => more,
            end => {
                self.source = Source::Ended(end.err());
                Next::End
            }
        }
    }

    fn cut(&mut self, chunk: Chunk) -> Result<()> {
        let Source::Lines { joiner, wrapper, cutter, lines_cut, .. } = &mut self.source else {
            return Ok(());
        };
        let mut lines = joiner.push(chunk)?;
        self.warnings.extend(lines.warning);
        self.queue.warnings.extend(wrapper.strip(&mut lines.text));
        let mut start = 0;
        for end in memchr::memchr_iter(b'\n', lines.text.as_bytes()) {
            *lines_cut += 1;
            cutter.line(*lines_cut, &lines.text[start..end], &mut self.queue);
            start = end + 1;
        }
        let (line, bytes) = cutter.held();
        if bytes > MAX_LINE_BYTES {
            let cause = format!(
                "the sentence that begins here is past the limit of {} MiB; put a blank line after \
                 each sentence, close its quotes and brackets, or give another --input-format",
                MAX_LINE_BYTES >> 20
            );
            return Err(Error::input(&self.name, line, cause));
        }
        Ok(())
    }
}

/// The first chunks, and their text with plain line ends: enough to tell the format by, or what a
/// slow pipe has given so far.
fn take_sample(feed: &mut Feed<Chunk>) -> Result<(Vec<Chunk>, String)> {
    const MAX_BLANK_BYTES: usize = 1 << 20;
    let (mut chunks, mut sample) = (Vec::new(), String::new());
    let (mut deadline, mut blank) = (None, 0);
    while sample.len() - blank <= SAMPLE_BYTES && blank < MAX_BLANK_BYTES {
        let Next::Ready(chunk) = feed.next_by(deadline)? else { break };
        let lines = with_newlines(chunk.text.clone());
        if lines.lines().any(|line| !is_blank(line) && !line.starts_with("# ")) {
            deadline.get_or_insert(Instant::now() + SAMPLE_TIMEOUT);
        }
        sample.push_str(&lines);
        chunks.push(chunk);
        blank = sample.len() - sample[blank..].trim_ascii_start().len();
    }
    Ok((chunks, sample))
}

/// The first sentences in `bytes` with their lines: decoded as in a run, for the fuzzer.
#[cfg(any(test, feature = "internals"))]
pub(crate) fn decode_stream(
    bytes: super::files::Bytes,
    options: &InputOptions,
) -> Result<Vec<(u64, formats::Decoded)>> {
    let input = Input::of_bytes("corpus", bytes, None, None, Default::default())?;
    let mut splitter = Splitter::new("corpus", input, false, options)?;
    let mut sentences = Vec::new();
    while let (Next::Ready(place), ..1000) = (splitter.next_by(None)?, sentences.len()) {
        let text = splitter.queue.text(&place);
        place.layout.for_each_sentence(text, place.line, |line, it| sentences.push((line, it)));
    }
    Ok(sentences)
}
