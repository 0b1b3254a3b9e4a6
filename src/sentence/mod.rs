//! The parser's input: words, each with a tag or none.

mod skipped;
mod source;

use std::ops::Range;

pub(crate) use skipped::{Skip, Skipped, shown};
use source::Source;
pub use source::segment;
pub(crate) use source::{segment_with, sentence_of};

/// A tokenized sentence. Any word may have a part-of-speech tag.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Sentence {
    /// Words and tags, end to end.
    text: String,
    /// Where each token's word starts, where its tag starts, and where that ends.
    bounds: Vec<[usize; 3]>,
    source: Option<Box<Source>>,
}

/// A word without the stray spaces round it. Thin and hair spaces stay, as treebanks keep them.
pub(crate) fn trim_word(word: &str) -> &str {
    word.trim_matches(|it: char| it.is_whitespace() && !matches!(it, '\u{2009}' | '\u{200a}'))
}

impl Sentence {
    /// A sentence of (word, tag) pairs.
    pub fn tagged<W: AsRef<str>, T: AsRef<str>>(
        tokens: impl IntoIterator<Item = (W, T)>,
    ) -> Sentence {
        let mut sentence = Sentence::default();
        for (word, tag) in tokens {
            sentence.push(word.as_ref(), Some(tag.as_ref()));
        }
        sentence
    }

    /// A sentence of words with no tags.
    pub fn untagged<W: AsRef<str>>(words: impl IntoIterator<Item = W>) -> Sentence {
        Sentence::tagged(words.into_iter().map(|word| (word, "")))
    }

    /// Adds a token. An empty tag is the same as none.
    #[inline]
    pub fn push(&mut self, word: &str, tag: Option<&str>) {
        let start = self.text.len();
        self.text.push_str(word);
        let middle = self.text.len();
        self.text.push_str(tag.unwrap_or_default());
        self.bounds.push([start, middle, self.text.len()]);
    }

    /// The number of tokens.
    pub fn len(&self) -> usize {
        self.bounds.len()
    }

    /// Whether there are no tokens.
    pub fn is_empty(&self) -> bool {
        self.bounds.is_empty()
    }

    /// Each word with its tag, in order.
    pub fn tokens(&self) -> impl ExactSizeIterator<Item = (&str, Option<&str>)> + Clone {
        (0..self.len()).map(|position| (self.word(position), self.tag(position)))
    }

    pub(crate) fn with_capacity(tokens: usize, bytes: usize) -> Sentence {
        Sentence {
            text: String::with_capacity(bytes),
            bounds: Vec::with_capacity(tokens),
            source: None,
        }
    }

    /// Puts lower-case tags, as the Brown corpus has them, into capitals. A tag stays if the grammar
    /// `knows` it, or if it is unknown in either case and other tags have capitals.
    pub(crate) fn capitalize_tags(&mut self, knows: impl Fn(&str) -> bool) {
        let mut any_capitals = None;
        for position in 0..self.len() {
            let [_, middle, end] = self.bounds[position];
            let tag = &self.text[middle..end];
            if !tag.bytes().any(|byte| byte.is_ascii_lowercase()) || knows(tag) {
                continue;
            }
            let any_capitals = *any_capitals.get_or_insert_with(|| {
                let mut tags = self.tokens().filter_map(|(_, tag)| tag);
                tags.any(|tag| tag.bytes().any(|byte| byte.is_ascii_uppercase()))
            });
            if !any_capitals || knows(&tag.to_ascii_uppercase()) {
                self.text[middle..end].make_ascii_uppercase();
            }
        }
    }

    /// How many of the tokens have a tag.
    pub(crate) fn tag_count(&self) -> usize {
        self.bounds.iter().filter(|[_, middle, end]| middle < end).count()
    }

    /// All its words and tags, end to end.
    pub(crate) fn joined(&self) -> &str {
        &self.text
    }

    pub(crate) fn word(&self, position: usize) -> &str {
        let [start, middle, _] = self.bounds[position];
        &self.text[start..middle]
    }

    pub(crate) fn tag(&self, position: usize) -> Option<&str> {
        let [_, middle, end] = self.bounds[position];
        (middle < end).then(|| &self.text[middle..end])
    }

    /// The tokens in `span`, as a sentence of their own.
    pub(crate) fn piece(&self, span: Range<usize>) -> Sentence {
        Sentence::tagged(span.map(|at| (self.word(at), self.tag(at).unwrap_or_default())))
    }
}
