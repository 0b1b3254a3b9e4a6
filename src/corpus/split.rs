//! Cutting one file's text into sentences, without decoding them.

use std::ops::Range;
use std::time::{Duration, Instant};

use super::feed::{Feed, Next};
use super::formats::{self, InputFormat, Layout, SAMPLE_BYTES, is_blank};
use super::text::{Lines, MOST_LINE_BYTES, StrictText, Text};
use crate::error::{Error, Result};
use crate::tree::{Tree, TreeReader};

/// How long format detection waits for more lines from a slow pipe.
const SAMPLE_TIMEOUT: Duration = Duration::from_millis(150);

enum Source {
    Lines(Feed<Lines>),
    Trees(Feed<(u64, Tree)>),
}

/// Where a sentence is: the line on which it begins, and its place in [`Splitter::text`].
pub(super) type Place = (u64, Range<usize>);

pub(super) struct Splitter {
    name: String,
    source: Source,
    pub(super) layout: Layout,
    pub(super) warnings: Vec<String>,
    keep_empty: bool,
    /// Whole lines, of which those before `scanned` have been looked at.
    pub(super) text: String,
    scanned: usize,
    lines_scanned: u64,
    /// The first line and offset of a sentence of several lines, whose end has not come yet.
    block: Option<(u64, usize)>,
}

impl Splitter {
    /// Reads enough of `text` to settle its layout.
    pub(super) fn new(
        name: &str,
        text: Text,
        is_stream: bool,
        format: InputFormat,
        keep_empty: bool,
    ) -> Result<Splitter> {
        let mut feed = Feed::new(text, is_stream, 2)?;
        let mut warnings = Vec::new();
        let sample = take_sample(&mut feed, &mut warnings)?;
        let (layout, warning) = formats::detect(&sample, format);
        warnings.extend(warning.map(|warning| format!("{name}: {warning}")));
        let (source, text) = if layout == Layout::Trees {
            let sample = Lines { text: sample, ..Lines::default() };
            let text = StrictText::new(std::iter::once(Ok(sample)).chain(feed));
            let trees = TreeReader::new(text, name).keep_blank_lines(keep_empty);
            (Source::Trees(Feed::new(trees, is_stream, 64)?), String::new())
        } else {
            (Source::Lines(feed), sample)
        };
        Ok(Splitter {
            name: name.to_owned(),
            source,
            layout,
            warnings,
            keep_empty,
            text,
            scanned: 0,
            lines_scanned: 0,
            block: None,
        })
    }

    /// How much text has been read but not yet cut.
    pub(super) fn backlog(&self) -> usize {
        self.text.len() - self.scanned
    }

    pub(super) fn next_by(&mut self, deadline: Option<Instant>) -> Result<Next<Place>> {
        loop {
            if let Some(place) = self.scan() {
                return Ok(Next::Ready(place));
            }
            match &mut self.source {
                Source::Lines(feed) => match feed.next_by(deadline)? {
                    Next::Ready(lines) => self.append(lines)?,
                    Next::Waiting => return Ok(Next::Waiting),
                    Next::End => {
                        return Ok(self.end_block(self.text.len()).map_or(Next::End, Next::Ready));
                    }
                },
                Source::Trees(feed) => {
                    return Ok(match feed.next_by(deadline)? {
                        Next::Ready((line, tree)) => {
                            self.text.clear();
                            formats::push_leaves(&tree, &mut self.text);
                            self.scanned = self.text.len();
                            Next::Ready((line, 0..self.scanned))
                        }
                        Next::Waiting => Next::Waiting,
                        Next::End => Next::End,
                    });
                }
            }
        }
    }

    /// The next sentence in the text that is already here.
    fn scan(&mut self) -> Option<Place> {
        while let Some(length) = memchr::memchr(b'\n', &self.text.as_bytes()[self.scanned..]) {
            let line = self.scanned..self.scanned + length;
            self.scanned = line.end + 1;
            self.lines_scanned += 1;
            let blank = is_blank(&self.text[line.clone()]);
            if !self.layout.is_blocks() {
                if !blank || self.keep_empty {
                    return Some((self.lines_scanned, line));
                }
            } else if !blank {
                self.block.get_or_insert((self.lines_scanned, line.start));
            } else if let Some(place) = self.end_block(line.start) {
                return Some(place);
            }
        }
        None
    }

    fn end_block(&mut self, end: usize) -> Option<Place> {
        let (line, start) = self.block.take()?;
        (!self.layout.is_only_comments(&self.text[start..end])).then_some((line, start..end))
    }

    fn append(&mut self, lines: Lines) -> Result<()> {
        self.warnings.extend(lines.warning);
        let Some((line, start)) = &mut self.block else {
            (self.text, self.scanned) = (lines.text, 0);
            return Ok(());
        };
        self.text.drain(..std::mem::take(start));
        self.scanned = self.text.len();
        if self.text.len() > MOST_LINE_BYTES {
            let cause = format!(
                "the sentence that begins here is past the limit of {} MiB; \
                 put a blank line after each sentence, or give another --input-format",
                MOST_LINE_BYTES >> 20
            );
            return Err(Error::input(&self.name, *line, cause));
        }
        self.text.push_str(&lines.text);
        Ok(())
    }
}

/// The first lines: enough to tell the format by, or what a slow pipe has given so far.
fn take_sample(feed: &mut Feed<Lines>, warnings: &mut Vec<String>) -> Result<String> {
    const MOST_BLANK_BYTES: usize = 1 << 20;
    let mut sample = String::new();
    let (mut deadline, mut blank) = (None, 0);
    while sample.len() - blank <= SAMPLE_BYTES && blank < MOST_BLANK_BYTES {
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
    format: InputFormat,
    keep_empty: bool,
) -> Result<Vec<(u64, formats::Decoded)>> {
    let text = Text::new("corpus", bytes, None)?;
    let mut splitter = Splitter::new("corpus", text, false, format, keep_empty)?;
    let mut sentences = Vec::new();
    while let (Next::Ready((line, span)), ..1000) = (splitter.next_by(None)?, sentences.len()) {
        sentences.push((line, splitter.layout.decode(&splitter.text[span], line)));
    }
    Ok(sentences)
}
