//! What the segmenter promises for any text.

#[cfg(feature = "internals")]
pub use crate::segment::visit_gaps;
use crate::sentence::{Sentence, segment};

/// Panics unless the tokens, in order, hold every character but white space, and each offset
/// slices back to its token.
pub fn check_segments(text: &str) {
    let characters: Vec<char> = text.chars().collect();
    let slice = |start: usize, end: usize| characters[start..end].iter().collect::<String>();
    let mut end = 0;
    for sentence in segment(text) {
        let offsets = sentence.offsets().expect("a sentence of a text has offsets");
        assert_eq!(offsets.len(), sentence.len());
        for ((word, _), token) in sentence.tokens().zip(offsets) {
            assert!(
                !word.is_empty() && !word.contains(char::is_whitespace),
                "{word:?} in {text:?}"
            );
            assert_eq!(slice(token.start, token.end), word, "in {text:?}");
            assert_eq!(slice(end, token.start).trim(), "", "lost from {text:?}");
            end = token.end;
        }
        let whole = slice(offsets[0].start, end);
        assert_eq!(sentence.source_text(0..sentence.len()), Some(whole.as_str()));
        assert_eq!(Sentence::from_source(&whole, offsets, &[]).as_ref(), Some(&sentence));
    }
    assert_eq!(slice(end, characters.len()).trim(), "", "lost from the end of {text:?}");
}
