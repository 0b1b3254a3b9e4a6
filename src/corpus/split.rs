//! Cutting one file's text into sentences, without decoding them.

use std::time::{Duration, Instant};

use super::InputOptions;
use super::feed::{Feed, Next};
use super::formats::{
    self, Cutter, Detected, Layout, Place, Queue, SAMPLE_BYTES, Wrapper, is_blank,
};
use super::text::{Lines, MOST_LINE_BYTES, StrictText, Text};
use crate::error::{Error, Result};
use crate::tree::{Tree, TreeReader};

/// How long format detection waits for more lines from a slow pipe.
const SAMPLE_TIMEOUT: Duration = Duration::from_millis(150);
/// How much of a file shows its tag set, and whether it is misread.
const FIRST_SENTENCES: usize = 300;
const FIRST_BYTES: usize = 256 << 10;

enum Source {
    Lines {
        feed: Feed<Lines>,
        wrapper: Wrapper,
        cutter: Box<dyn Cutter>,
        lines_cut: u64,
    },
    Trees(Feed<(u64, Tree)>),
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
    /// Reads enough of `text` to settle how it is read.
    pub(super) fn new(
        name: &str,
        text: Text,
        is_stream: bool,
        options: &InputOptions,
    ) -> Result<Splitter> {
        let mut feed = Feed::new(text, is_stream, 2)?;
        let mut warnings = Vec::new();
        let sample = take_sample(&mut feed, &mut warnings)?;
        let detected = formats::detect(&sample, options).map_err(|cause| Error::Input {
            file: name.into(),
            line: None,
            cause,
        })?;
        warnings.extend(detected.warning.map(|warning| format!("{name}: {warning}")));
        let (mut wrapper, cutter) = (detected.wrapper.clone(), detected.cutter(options.keep_empty));
        let (source, queue) = (Source::Ended(None), Queue::default());
        let mut splitter = Splitter { name: name.to_owned(), source, detected, queue, warnings };
        let mut sample = Lines { text: sample, ..Lines::default() };
        if let Some(cutter) = cutter {
            splitter.source = Source::Lines { feed, wrapper, cutter, lines_cut: 0 };
            splitter.cut(sample)?;
        } else {
            splitter.queue.warnings = wrapper.strip(&mut sample.text);
            let rest = feed.map(move |lines| {
                lines.map(|mut lines| {
                    wrapper.strip(&mut lines.text);
                    lines
                })
            });
            let text = StrictText::new(std::iter::once(Ok(sample)).chain(rest));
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
                Ok(Next::Ready(lines)) => self.cut(lines).map(Next::Ready),
                Ok(Next::End) => {
                    cutter.finish(&mut self.queue);
                    Ok(Next::End)
                }
                other => other.map(|_| Next::Waiting),
            },
            Source::Trees(feed) => feed.next_by(deadline).map(|next| match next {
                Next::Ready((line, tree)) => {
                    let mut leaves = String::new();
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

    fn cut(&mut self, mut lines: Lines) -> Result<()> {
        let Source::Lines { wrapper, cutter, lines_cut, .. } = &mut self.source else {
            return Ok(());
        };
        self.warnings.extend(lines.warning);
        self.queue.warnings.extend(wrapper.strip(&mut lines.text));
        let mut start = 0;
        for end in memchr::memchr_iter(b'\n', lines.text.as_bytes()) {
            *lines_cut += 1;
            cutter.line(*lines_cut, &lines.text[start..end], &mut self.queue);
            start = end + 1;
        }
        let (line, bytes) = cutter.held();
        if bytes > MOST_LINE_BYTES {
            let cause = format!(
                "the sentence that begins here is past the limit of {} MiB; put a blank line after \
                 each sentence, close its quotes and brackets, or give another --input-format",
                MOST_LINE_BYTES >> 20
            );
            return Err(Error::input(&self.name, line, cause));
        }
        Ok(())
    }
}

/// The first lines: enough to tell the format by, or what a slow pipe has given so far.
fn take_sample(feed: &mut Feed<Lines>, warnings: &mut Vec<String>) -> Result<String> {
    const MAX_BLANK_BYTES: usize = 1 << 20;
    let mut sample = String::new();
    let (mut deadline, mut blank) = (None, 0);
    while sample.len() - blank <= SAMPLE_BYTES && blank < MAX_BLANK_BYTES {
        let Next::Ready(lines) = feed.next_by(deadline)? else { break };
        warnings.extend(lines.warning);
        if lines.text.lines().any(|line| !is_blank(line) && !line.starts_with("# ")) {
            deadline.get_or_insert(Instant::now() + SAMPLE_TIMEOUT);
        }
        sample.push_str(&lines.text);
        blank = sample.len() - sample[blank..].trim_ascii_start().len();
    }
    Ok(sample)
}

/// The first sentences in `bytes` with their lines: decoded as in a run, for the fuzzer.
#[cfg(any(test, feature = "internals"))]
pub(crate) fn decode_stream(
    bytes: super::files::Bytes,
    options: &InputOptions,
) -> Result<Vec<(u64, formats::Decoded)>> {
    let text = Text::new("corpus", bytes, None)?;
    let mut splitter = Splitter::new("corpus", text, false, options)?;
    let mut sentences = Vec::new();
    while let (Next::Ready(place), ..1000) = (splitter.next_by(None)?, sentences.len()) {
        sentences.push((place.line, place.layout.decode(splitter.queue.text(&place), place.line)));
    }
    Ok(sentences)
}
