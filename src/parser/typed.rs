//! Showing a guide that has learnt typed English a sentence in the form that it knows best.

use std::borrow::Cow;

use crate::segment::is_emoji;
use crate::sentence::Sentence;

/// What stands in for an emoji.
const SMILEY: &str = ":)";
/// Fewer words in capitals may well be a name.
const MIN_SHOUTED_WORDS: usize = 3;

fn is_shouted(sentence: &Sentence) -> bool {
    let words = || sentence.tokens().map(|(word, _)| word);
    let is_in_capitals = |word: &&str| word.bytes().filter(u8::is_ascii_uppercase).count() > 1;
    !words().any(|word| word.contains(char::is_lowercase))
        && words().filter(is_in_capitals).count() >= MIN_SHOUTED_WORDS
}

/// Where the treebanks would have a full stop that the sentence shares with an abbreviation.
fn missing_stop(sentence: &Sentence) -> Option<usize> {
    let is_closing = |word: &str| {
        matches!(word, "-RRB-" | "-RSB-") || word.chars().all(|mark| "\"'”’)]".contains(mark))
    };
    let last = (0..sentence.len()).rfind(|&at| !is_closing(sentence.word(at)))?;
    let stem = sentence.word(last).strip_suffix('.')?;
    let is_abbreviation = stem.ends_with(char::is_alphabetic) && sentence.tag(last) != Some(".");
    // `(or the U.S.)` is closed before the sentence is, but `"… the U.S."` after it.
    let is_in_brackets =
        (last + 1..sentence.len()).any(|at| sentence.word(at).contains([')', ']', 'B']));
    (is_abbreviation && last > 0).then_some(if is_in_brackets { sentence.len() } else { last + 1 })
}

/// Emoji become smileys, a sentence in capitals is put in lower case, and one that ends in an
/// abbreviation gets a full stop of its own if it `has_room`.
pub(super) fn as_taught(sentence: Cow<'_, Sentence>, has_room: bool) -> Cow<'_, Sentence> {
    let (is_shouted, stop) = (is_shouted(&sentence), missing_stop(&sentence).filter(|_| has_room));
    let has_emoji = !sentence.joined().is_ascii() && sentence.joined().contains(is_emoji);
    if !is_shouted && !has_emoji && stop.is_none() {
        return sentence;
    }
    let mut shown = Sentence::default();
    for (position, (word, tag)) in sentence.tokens().enumerate() {
        if word.starts_with(is_emoji) && !word.contains(char::is_alphanumeric) {
            shown.push(SMILEY, tag);
        } else if is_shouted && word != "I" && !word.ends_with("B-") {
            shown.push(&word.to_lowercase(), tag);
        } else {
            shown.push(word, tag);
        }
        if stop == Some(position + 1) {
            shown.push(".", tag.map(|_| "."));
        }
    }
    Cow::Owned(shown)
}
