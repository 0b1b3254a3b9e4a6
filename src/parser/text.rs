//! Parsing untokenized text.

use super::{Parse, Parser};
use crate::sentence::{Sentence, segment_with};
use crate::tagsets::Coverage;

impl Parser {
    /// Splits `text` into sentences and tokens as [`segment`](crate::segment()) does, but under the
    /// options `clean` and `line_breaks`. The offsets point into `text`, even where it is repaired.
    pub fn segment<'t>(&self, text: &'t str) -> Box<dyn Iterator<Item = Sentence> + Send + 't> {
        let (clean, breaks) = (self.options.clean, self.options.line_breaks);
        let Some(clean) = clean else { return Box::new(segment_with(text, breaks)) };
        let is_word = |word: &str| self.knows_word_in_any_case(word);
        let prose = clean.apply(text, self.has_large_lexicon().then_some(&is_word as _));
        let mut sentences = Vec::from_iter(segment_with(&prose.text, breaks));
        sentences.iter_mut().for_each(|it| it.move_offsets(|span| prose.source_span(span)));
        Box::new(sentences.into_iter())
    }

    /// Splits `text` as [`Parser::segment`] does, and parses its sentences on this thread.
    pub fn parse_text(&self, text: &str) -> Vec<(Sentence, Parse)> {
        let sentences: Vec<Sentence> = self.segment(text).collect();
        let parses = self.parse_many(&sentences);
        sentences.into_iter().zip(parses).collect()
    }
}
