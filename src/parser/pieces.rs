//! Cutting an overlong sentence into pieces, and joining their parses.

use std::ops::Range;

use super::outcome::mean_confidence;
use super::{Parse, Status};
use crate::sentence::Sentence;
use crate::tree::{PARTIAL, TreeBuilder, is_wrapper};

/// How good a place it is to cut after this word; 0 for a word that is no punctuation.
fn cut_strength(word: &str) -> u8 {
    let made_of = |marks: &str| word.chars().all(|character| marks.contains(character));
    if made_of(".!?…。！？؟।") {
        3
    } else if made_of(";:；：؛—–") || word == "--" {
        2
    } else {
        u8::from(made_of(",，、،)]}") || word == "-RRB-")
    }
}

/// Spans of at most `max_length` tokens that tile the sentence, each cut at its last strongest mark.
/// Where there is none, the pieces are made equal.
pub(super) fn cut(sentence: &Sentence, max_length: usize) -> Vec<Range<usize>> {
    let mut spans = Vec::new();
    let mut start = 0;
    while sentence.len() - start > max_length {
        let strength = |end: usize| cut_strength(sentence.word(end - 1));
        let marks = (start + 1..=start + max_length).filter(|&end| strength(end) > 0);
        // A mark among the first few words would leave a sliver, so any later mark comes before it.
        let mark = marks.max_by_key(|&end| ((end - start) * 10 > max_length, strength(end)));
        let rest = sentence.len() - start;
        let end = mark.unwrap_or(start + rest.div_ceil(rest.div_ceil(max_length)));
        spans.push(start..end);
        start = end;
    }
    spans.push(start..sentence.len());
    spans
}

/// One partial parse over the pieces' trees.
pub(super) fn join(pieces: &[Parse], max_length: usize) -> Parse {
    let mut joined = Parse { status: Status::Partial, ..Parse::default() };
    let mut tree = TreeBuilder::new(0);
    tree.open(PARTIAL);
    let mut offset = 0;
    for piece in pieces {
        let Some(root) = piece.tree.root() else { continue };
        if is_wrapper(root.label()) && root.children().all(|child| !child.is_word()) {
            root.children()
                .filter(|child| !child.span().is_empty())
                .for_each(|child| tree.copy(child));
        } else {
            tree.copy(root);
        }
        joined.unknown_words.extend(piece.unknown_words.iter().map(|position| position + offset));
        joined.unknown_tags.extend(piece.unknown_tags.iter().map(|position| position + offset));
        joined.chart_items += piece.chart_items;
        offset += root.span().len();
    }
    joined.tree = tree.finish();
    joined.confidence = mean_confidence(&joined.tree);
    let crashed = pieces
        .iter()
        .filter_map(|piece| piece.reason.clone())
        .find(|reason| reason.starts_with(super::INTERNAL_ERROR));
    joined.reason = crashed.or_else(|| {
        Some(format!(
            "too long: {offset} tokens, over --max-length {max_length}; parsed in {} pieces",
            pieces.len()
        ))
    });
    joined
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cuts_fall_at_the_strongest_mark_or_else_evenly() {
        let pieces = |text: &str| cut(&Sentence::untagged(text.split(' ')), 6);
        assert_eq!(pieces("a b ; c , d e ."), [0..3, 3..8]);
        assert_eq!(pieces("a b c d e f ."), [0..4, 4..7]);
    }
}
