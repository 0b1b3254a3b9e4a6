//! Sentence splitting and tokenization of English text.
//!
//! | stage | file |
//! | --- | --- |
//! | a document is cut into passages of bounded size | `passages.rs` |
//! | a passage's wrapped lines are joined into paragraphs | `lines.rs` |
//! | a paragraph is cut into tokens | `tokens.rs`, `patterns.rs`, `abbreviations.rs` |
//! | the tokens are grouped into sentences | `sentences.rs`, `gaps.rs` |
//!
//! A token is a range of the text, so no character is changed, and only white space is left out.

mod abbreviations;
mod characters;
mod gaps;
mod lexicon;
mod lines;
mod passages;
mod patterns;
mod sentences;
#[cfg(test)]
mod tests;
mod tokens;

use std::ops::Range;

pub(crate) use characters::{is_emoji, is_invisible};
pub use lines::LineBreaks;
pub(crate) use lines::{count_lines, line_break};
pub(crate) use passages::next_passage;

/// Calls `each` with the byte ranges of the tokens of each sentence of a passage.
pub(crate) fn split_sentences(
    passage: &str,
    breaks: LineBreaks,
    each: impl FnMut(&[Range<usize>]),
) {
    split_by(passage, breaks, |_, gap| gap.ends_sentence(), each);
}

/// The same, where `decide` says of each doubtful gap, and its place, whether a sentence ends there.
fn split_by(
    passage: &str,
    breaks: LineBreaks,
    mut decide: impl FnMut(usize, gaps::Gap) -> bool,
    mut each: impl FnMut(&[Range<usize>]),
) {
    let mut tokens = Vec::new();
    for span in lines::paragraphs(passage, breaks) {
        tokens.clear();
        tokens::tokenize(passage, span.clone(), &mut tokens);
        let paragraph = sentences::Paragraph::new(passage, span, &tokens);
        let mut start = 0;
        while start < tokens.len() {
            let end = paragraph.sentence_end(start, &mut |next, gap| {
                tokens.get(next).is_some_and(|token| decide(token.start, gap))
            });
            each(&tokens[start..end]);
            start = end;
        }
    }
}

/// For training: gives `ends` the place and the features of each doubtful gap of a paragraph, and
/// goes on from its answer.
#[cfg(feature = "internals")]
pub fn visit_gaps(paragraph: &str, mut ends: impl FnMut(usize, Vec<gaps::Feature>) -> bool) {
    split_by(paragraph, LineBreaks::Space, |at, gap| ends(at, gap.features().collect()), |_| {});
}

/// The byte ranges of the tokens of one sentence.
pub(crate) fn split_tokens(sentence: &str) -> Vec<Range<usize>> {
    let mut tokens = Vec::new();
    tokens::tokenize(sentence, 0..sentence.len(), &mut tokens);
    tokens
}
