//! Cutting lines into the texts of sentences.

use std::collections::VecDeque;
use std::ops::Range;

use super::breaks::{Breaks, Row};
use super::{Layout, columns, conllu, fields, is_blank};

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
    breaks: Breaks,
}

impl ByBlock {
    pub(super) fn new(layout: Layout) -> ByBlock {
        ByBlock { layout, first_line: 0, block: String::new(), breaks: Breaks::default() }
    }
}

/// The word and number in a line of a block, unless it is a comment or one of CoNLL-U's ranges.
fn row(layout: Layout, line: &str) -> Option<Row<'_>> {
    let word = match layout {
        Layout::Columns(at) if !columns::is_comment(line) => usize::from(at.word),
        Layout::Conllu if !conllu::is_comment(line) => 1,
        _ => return None,
    };
    let mut fields = fields(line);
    let first = fields.next()?;
    match word {
        0 => Some((first, None)),
        _ => Some((fields.nth(word - 1)?, Some(first.parse().ok()?))),
    }
}

impl Cutter for ByBlock {
    fn line(&mut self, number: u64, line: &str, queue: &mut Queue) {
        if is_blank(line) {
            self.finish(queue);
            return self.breaks.blank(number);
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
            let mut rows = self.block.lines().filter_map(|line| row(self.layout, line));
            rows.next()
                .into_iter()
                .chain(rows.next_back())
                .for_each(|it| self.breaks.row(it, queue));
        }
        self.block.clear();
    }

    fn held(&self) -> (u64, usize) {
        (self.first_line, self.block.len())
    }
}
