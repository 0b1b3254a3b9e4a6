//! Sentence splitting and tokenization of English text, by rules.
//!
//! | stage | file |
//! | --- | --- |
//! | a document is cut into passages of bounded size | `passages.rs` |
//! | a passage's wrapped lines are joined into paragraphs | `lines.rs` |
//! | a paragraph is cut into tokens | `tokens.rs`, `patterns.rs` |
//! | the tokens are grouped into sentences | `sentences.rs` |
//!
//! A token is a range of the text, so no character is changed, and only white space is left out.

mod characters;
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
    mut each: impl FnMut(&[Range<usize>]),
) {
    let mut tokens = Vec::new();
    for span in lines::paragraphs(passage, breaks) {
        tokens.clear();
        tokens::tokenize(passage, span, &mut tokens);
        let paragraph = sentences::Paragraph { text: passage, tokens: &tokens };
        let mut start = 0;
        while start < tokens.len() {
            let end = paragraph.sentence_end(start);
            each(&tokens[start..end]);
            start = end;
        }
    }
}

/// The byte ranges of the tokens of one sentence.
pub(crate) fn split_tokens(sentence: &str) -> Vec<Range<usize>> {
    let mut tokens = Vec::new();
    tokens::tokenize(sentence, 0..sentence.len(), &mut tokens);
    tokens
}
