//! The text of any span of a sentence.

use std::ops::Range;

use super::Parsed;
use crate::sentence::Sentence;
use crate::tree::Tree;

pub(crate) enum Wording<'a> {
    /// The sentence was cut from a text, whose own spacing is kept.
    Source(&'a Sentence),
    /// The words with a space after each, and where each starts.
    Spaced(String, Vec<usize>),
}

impl<'a> Wording<'a> {
    pub(crate) fn of(item: &Parsed<'a>) -> Wording<'a> {
        match item.sentence.offsets() {
            Some(_) => Wording::Source(item.sentence),
            None => Wording::spaced(&item.parse.tree),
        }
    }

    fn spaced(tree: &Tree) -> Wording<'a> {
        let words = tree.root().map_or(0, |root| root.span().len());
        let (mut text, mut starts) =
            (String::with_capacity(8 * words), Vec::with_capacity(words + 1));
        starts.push(0);
        for word in tree.words() {
            text.push_str(word);
            text.push(' ');
            starts.push(text.len());
        }
        Wording::Spaced(text, starts)
    }

    pub(crate) fn text(&self, tokens: Range<usize>) -> &str {
        match self {
            _ if tokens.is_empty() => "",
            Wording::Source(sentence) => sentence.source_text(tokens).unwrap_or_default(),
            Wording::Spaced(text, starts) => &text[starts[tokens.start]..starts[tokens.end] - 1],
        }
    }

    /// These tokens and up to `width` more on each side.
    pub(crate) fn widened(&self, tokens: Range<usize>, width: usize) -> Range<usize> {
        let length = match self {
            Wording::Source(sentence) => sentence.len(),
            Wording::Spaced(_, starts) => starts.len() - 1,
        };
        tokens.start.saturating_sub(width)..tokens.end.saturating_add(width).min(length)
    }

    /// What those add on the left and on the right.
    pub(crate) fn context(&self, tokens: Range<usize>, width: usize) -> [&str; 2] {
        let Range { start, end } = self.widened(tokens.clone(), width);
        [self.text(start..tokens.start), self.text(tokens.end..end)]
    }
}
