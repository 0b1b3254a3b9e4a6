//! Cutting lines into the texts of sentences.

use std::collections::VecDeque;
use std::ops::Range;

use super::{Layout, is_blank};

/// Finds the sentences in a file, given each of its lines in turn.
pub(in crate::corpus) trait Cutter: Send {
    fn line(&mut self, number: u64, line: &str, queue: &mut Queue);

    /// Called after the last line.
    fn finish(&mut self, _queue: &mut Queue) {}

    /// The first line and the size in bytes of a sentence whose end has not come yet.
    fn held(&self) -> (u64, usize) {
        (0, 0)
    }
}

/// Where a sentence is, and how it is to be decoded.
#[derive(Clone)]
pub(in crate::corpus) struct Place {
    pub(in crate::corpus) line: u64,
    pub(in crate::corpus) layout: Layout,
    span: Range<usize>,
}

/// Sentences that have been found but not yet taken.
#[derive(Default)]
pub(in crate::corpus) struct Queue {
    text: String,
    pub(in crate::corpus) places: VecDeque<Place>,
    /// Each with its line.
    pub(in crate::corpus) warnings: Vec<(u64, String)>,
}

impl Queue {
    pub(in crate::corpus) fn push(&mut self, line: u64, layout: Layout, parts: &[&str]) {
        if self.places.is_empty() {
            self.text.clear();
        }
        let start = self.text.len();
        self.text.extend(parts.iter().copied());
        self.places.push_back(Place { line, layout, span: start..self.text.len() });
    }

    /// The text of a sentence that is in the queue, or has left it since the last push.
    pub(in crate::corpus) fn text(&self, place: &Place) -> &str {
        &self.text[place.span.clone()]
    }

    pub(in crate::corpus) fn bytes(&self) -> usize {
        self.places.front().map_or(0, |first| self.text.len() - first.span.start)
    }

    /// All that `cutter` finds in `text`.
    pub(super) fn of(mut cutter: Box<dyn Cutter>, text: &str) -> Queue {
        let mut queue = Queue::default();
        (1..).zip(text.lines()).for_each(|(number, line)| cutter.line(number, line, &mut queue));
        cutter.finish(&mut queue);
        queue
    }
}

/// One sentence a line.
pub(super) struct ByLine {
    pub(super) layout: Layout,
    pub(super) keep_empty: bool,
}

impl Cutter for ByLine {
    fn line(&mut self, number: u64, line: &str, queue: &mut Queue) {
        if self.keep_empty || !is_blank(line) {
            queue.push(number, self.layout, &[line]);
        }
    }
}

/// A blank line after each sentence.
pub(super) struct ByBlock {
    layout: Layout,
    first_line: u64,
    block: String,
}

impl ByBlock {
    pub(super) fn new(layout: Layout) -> ByBlock {
        ByBlock { layout, first_line: 0, block: String::new() }
    }
}

impl Cutter for ByBlock {
    fn line(&mut self, number: u64, line: &str, queue: &mut Queue) {
        if is_blank(line) {
            return self.finish(queue);
        }
        if self.block.is_empty() {
            self.first_line = number;
        }
        self.block.push_str(line);
        self.block.push('\n');
    }

    fn finish(&mut self, queue: &mut Queue) {
        if !self.layout.is_only_comments(&self.block) {
            queue.push(self.first_line, self.layout, &[&self.block]);
        }
        self.block.clear();
    }

    fn held(&self) -> (u64, usize) {
        (self.first_line, self.block.len())
    }
}
