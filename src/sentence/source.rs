//! Sentences that were cut from a text, and know their place in it.

use std::ops::Range;

use super::Sentence;
use crate::segment::{LineBreaks, next_passage, split_sentences, split_tokens};

/// The text that a sentence was cut from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Source {
    /// From the start of its first token to the end of its last.
    text: String,
    /// Each token's bytes in `text`.
    bytes: Vec<Range<usize>>,
    /// Each token's code points in the document.
    offsets: Vec<Range<usize>>,
}

/// Splits English text into sentences and tokens, lazily.
///
/// A blank line ends a paragraph, and hard-wrapped lines are joined. Every character but white
/// space is in exactly one token, unchanged.
///
/// ```
/// let text = "Dr. Lee didn't come. She stayed home.";
/// let sentences: Vec<_> = treemill::segment(text).collect();
/// let words: Vec<_> = sentences[0].tokens().map(|(word, _)| word).collect();
/// assert_eq!(words, ["Dr.", "Lee", "did", "n't", "come", "."]);
/// assert_eq!(sentences[1].char_span(1..3), Some(25..36));
/// assert_eq!(sentences[1].source_text(1..3), Some("stayed home"));
/// ```
pub fn segment(text: &str) -> impl Iterator<Item = Sentence> {
    segment_with(text, LineBreaks::Auto)
}

/// The tokens of a text that is one sentence.
pub(crate) fn sentence_of(text: &str) -> Sentence {
    Cursor::new(text, 0).sentence(&split_tokens(text))
}

pub(crate) fn segment_with(mut text: &str, breaks: LineBreaks) -> impl Iterator<Item = Sentence> {
    let mut start_char = 0;
    let passages = std::iter::from_fn(move || {
        let span = next_passage(text, true);
        let mut cursor =
            Cursor::new(&text[span.clone()], start_char + text[..span.start].chars().count());
        let mut sentences = Vec::new();
        split_sentences(cursor.text, breaks, |tokens| sentences.push(cursor.sentence(tokens)));
        (text, start_char) = (&text[span.end..], cursor.offset);
        (!span.is_empty()).then_some(sentences)
    });
    passages.flatten()
}

/// Turns rising byte positions in a text into code points.
struct Cursor<'t> {
    text: &'t str,
    byte: usize,
    offset: usize,
}

impl<'t> Cursor<'t> {
    /// `text` begins at code point `offset` of its document.
    fn new(text: &'t str, offset: usize) -> Cursor<'t> {
        Cursor { text, byte: 0, offset }
    }

    fn offset(&mut self, byte: usize) -> usize {
        self.offset += self.text[self.byte..byte].chars().count();
        self.byte = byte;
        self.offset
    }

    /// The sentence of these tokens, which lie after those of the last call.
    fn sentence(&mut self, tokens: &[Range<usize>]) -> Sentence {
        let (Some(first), Some(last)) = (tokens.first(), tokens.last()) else {
            return Sentence::default();
        };
        let source = Source {
            text: self.text[first.start..last.end].to_owned(),
            bytes: tokens.iter().map(|it| it.start - first.start..it.end - first.start).collect(),
            offsets: tokens.iter().map(|it| self.offset(it.start)..self.offset(it.end)).collect(),
        };
        source.into_sentence()
    }
}

impl Source {
    fn into_sentence(self) -> Sentence {
        let mut sentence = Sentence::with_capacity(self.bytes.len(), self.text.len());
        self.bytes.iter().for_each(|token| sentence.push(&self.text[token.clone()], None));
        sentence.source = Some(Box::new(self));
        sentence
    }
}

/// From the start of the first of `spans` to the end of the last.
fn join(spans: Option<&[Range<usize>]>) -> Option<Range<usize>> {
    Some(spans?.first()?.start..spans?.last()?.end)
}

impl Sentence {
    /// Each token's place in the document, in Unicode code points. Only a sentence from
    /// [`segment`] has them.
    pub fn offsets(&self) -> Option<&[Range<usize>]> {
        Some(&self.source.as_ref()?.offsets)
    }

    /// Where these tokens stand in the document, in Unicode code points.
    pub fn char_span(&self, tokens: Range<usize>) -> Option<Range<usize>> {
        join(self.offsets()?.get(tokens))
    }

    /// These tokens as the document has them, with its own spacing.
    pub fn source_text(&self, tokens: Range<usize>) -> Option<&str> {
        let source = self.source.as_ref()?;
        Some(&source.text[join(source.bytes.get(tokens))?])
    }

    /// Gives each token, in order, another place in the document.
    pub(crate) fn move_offsets(&mut self, mut moved: impl FnMut(Range<usize>) -> Range<usize>) {
        for span in self.source.iter_mut().flat_map(|source| &mut source.offsets) {
            *span = moved(span.clone());
        }
    }

    /// The tokens whose offsets do not follow from its text, since that was repaired. Each has its
    /// position, its distance from the start of the token before, and its length.
    pub(crate) fn shifts(&self) -> Vec<[usize; 3]> {
        let Some(Source { text, bytes, offsets }) = self.source.as_deref() else {
            return Vec::new();
        };
        let shifted = |at: usize| {
            let (before, length) =
                (at.saturating_sub(1), |span: Range<usize>| text[span].chars().count());
            let distance = offsets[at].start.saturating_sub(offsets[before].start);
            let is_plain = distance == length(bytes[before].start..bytes[at].start)
                && offsets[at].len() == length(bytes[at].clone());
            (!is_plain).then_some([at, distance, offsets[at].len()])
        };
        (0..offsets.len()).filter_map(shifted).collect()
    }

    /// Puts back the [`Sentence::shifts`] of a sentence that was rebuilt from its text.
    pub(crate) fn shift(&mut self, shifts: &[[usize; 3]]) {
        let (mut shifts, mut position, mut starts) = (shifts.iter().peekable(), 0, None);
        self.move_offsets(|span| {
            let (old, new) = starts.unwrap_or((span.start, span.start));
            let own = shifts.next_if(|shift| shift[0] == position);
            let [_, distance, length] = own.copied().unwrap_or([0, span.start - old, span.len()]);
            let start = new.saturating_add(distance);
            (position, starts) = (position + 1, Some((span.start, start)));
            start..start.saturating_add(length)
        });
    }

    /// What the document has between each token and the next.
    pub(crate) fn gaps(&self) -> impl Iterator<Item = &str> {
        self.source.iter().flat_map(|source| {
            source.bytes.windows(2).map(|pair| &source.text[pair[0].end..pair[1].start])
        })
    }

    /// Rebuilds a sentence of `length` tokens, each after its gap, that starts at `offset`.
    pub(crate) fn from_gaps<'a>(
        mut offset: usize,
        length: usize,
        is_ascii: bool,
        tokens: impl Iterator<Item = (&'a str, &'a str)>,
    ) -> Sentence {
        let (bytes, offsets) = (Vec::with_capacity(length), Vec::with_capacity(length));
        let mut source = Source { text: String::with_capacity(8 * length), bytes, offsets };
        let length_of = |text: &str| if is_ascii { text.len() } else { text.chars().count() };
        for (gap, word) in tokens {
            match gap {
                " " => source.text.push(' '),
                _ => source.text.push_str(gap),
            }
            source.text.push_str(word);
            source.bytes.push(source.text.len() - word.len()..source.text.len());
            let start = offset.saturating_add(length_of(gap));
            offset = start.saturating_add(length_of(word));
            source.offsets.push(start..offset);
        }
        source.into_sentence()
    }

    /// What [`Sentence::from_source`] takes: its text, the offsets that its tokens would have if
    /// that had not been repaired, and the shifts from those.
    #[doc(hidden)]
    #[allow(clippy::type_complexity, reason = "they are the arguments of `from_source`")]
    pub fn to_source(&self) -> Option<(&str, Vec<Range<usize>>, Vec<[usize; 3]>)> {
        let source = self.source.as_ref()?;
        let mut cursor = Cursor::new(&source.text, source.offsets.first()?.start);
        let offsets = source.bytes.iter().map(|it| cursor.offset(it.start)..cursor.offset(it.end));
        Some((&source.text, offsets.collect(), self.shifts()))
    }

    /// Rebuilds a sentence, if its parts fit together.
    #[doc(hidden)]
    pub fn from_source(
        text: &str,
        offsets: &[Range<usize>],
        shifts: &[[usize; 3]],
    ) -> Option<Sentence> {
        let starts: Vec<usize> =
            text.char_indices().map(|(at, _)| at).chain([text.len()]).collect();
        let first = offsets.first()?.start;
        let byte = |offset: usize| starts.get(offset.checked_sub(first)?).copied();
        let bytes = offsets.iter().map(|token| Some(byte(token.start)?..byte(token.end)?));
        let bytes = bytes.collect::<Option<Vec<_>>>()?;
        let is_ordered = bytes.iter().flat_map(|token| [token.start, token.end]).is_sorted();
        let source =
            is_ordered.then(|| Source { text: text.into(), bytes, offsets: offsets.into() });
        let mut sentence = source?.into_sentence();
        sentence.shift(shifts);
        Some(sentence)
    }
}
