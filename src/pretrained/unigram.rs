//! SentencePiece's unigram model (Kudo 2018), over a sorted list of pieces.
//!
//! `tokenizers`, 1.0 too, builds a trie at each start: for XLM-R's 250,000 pieces that takes a second and
//! over 200 MB. It also finds `<s>` in a text. Otherwise this gives the same pieces.

use serde::{Deserialize, Serialize};

/// How far the score of an unknown character is below the lowest piece's.
const UNKNOWN_PENALTY: f64 = 10.0;

#[derive(Serialize, Deserialize)]
pub(super) struct Unigram {
    /// The pieces' texts, end to end.
    text: String,
    /// In the order of their texts.
    pieces: Vec<Piece>,
    unknown_score: f64,
}

#[derive(Serialize, Deserialize)]
struct Piece {
    start: u32,
    end: u32,
    id: u32,
    score: f64,
}

/// The best path to a place in the text, by its last piece.
#[derive(Clone, Copy)]
struct Path {
    score: f64,
    start: usize,
    id: u32,
}

impl Unigram {
    /// From each piece and its score, by number. Text never gives the `reserved` ones.
    pub(super) fn new(scored: &[(String, f64)], reserved: &[u32]) -> Unigram {
        let lowest = scored.iter().map(|&(_, score)| score).fold(0.0, f64::min);
        let mut sorted: Vec<_> = scored.iter().zip(0..).collect();
        sorted.retain(|(_, id)| !reserved.contains(id));
        sorted.sort_by_key(|&((text, _), _)| text);
        let (mut all, mut pieces) = (String::new(), Vec::new());
        for ((text, score), id) in sorted {
            let start = all.len() as u32;
            all.push_str(text);
            pieces.push(Piece { start, end: all.len() as u32, id, score: *score });
        }
        Unigram { text: all, pieces, unknown_score: lowest - UNKNOWN_PENALTY }
    }

    /// Adds the likeliest pieces of `text` to `ids`, with one `unknown` for each stretch that has none.
    pub(super) fn cut(&self, text: &str, unknown: u32, ids: &mut Vec<u32>) {
        let text_of = |piece: &Piece| &self.text[piece.start as usize..piece.end as usize];
        let mut best: Vec<Option<Path>> = vec![None; text.len() + 1];
        for (start, _) in text.char_indices() {
            let before = best[start].map_or(0.0, |path| path.score);
            let mut candidates = &self.pieces[..];
            for (offset, character) in text[start..].char_indices() {
                let end = start + offset + character.len_utf8();
                let part = &text[start..end];
                candidates =
                    &candidates[candidates.partition_point(|piece| text_of(piece) < part)..];
                let next = candidates.first().filter(|piece| text_of(piece).starts_with(part));
                let found = next
                    .filter(|piece| text_of(piece) == part)
                    .map(|piece| (piece.id, piece.score));
                if let Some((id, score)) =
                    found.or((offset == 0).then_some((unknown, self.unknown_score)))
                    && best[end].is_none_or(|path| before + score > path.score)
                {
                    best[end] = Some(Path { score: before + score, start, id });
                }
                if next.is_none() {
                    break;
                }
            }
        }
        let backwards = std::iter::successors(best[text.len()], |path| best[path.start]);
        let mut found: Vec<u32> = backwards.map(|path| path.id).collect();
        found.dedup_by(|left, right| *left == unknown && *right == unknown);
        ids.extend(found.iter().rev());
    }
}

#[cfg(test)]
mod tests {
    use tokenizers::Model;

    use super::*;

    #[test]
    fn it_gives_the_pieces_that_tokenizers_gives() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut scores = random.fork();
        let mut text = |longest| -> String {
            let length = random.usize(1..=longest);
            (0..length).map(|_| random.choice(['a', 'b', 'c', 'é', '語']).unwrap()).collect()
        };
        for _ in 0..30 {
            let texts = std::collections::BTreeSet::from_iter((0..25).map(|_| text(3)));
            // Whole scores make ties common.
            let mut scored = vec![("<unk>".to_owned(), 0.0)];
            scored.extend(texts.into_iter().map(|text| (text, -f64::from(scores.u8(1..5)))));
            let ours = Unigram::new(&scored, &[0]);
            let theirs =
                tokenizers::models::unigram::Unigram::from(scored, Some(0), false).unwrap();
            for word in (0..30).map(|_| text(12)) {
                let mut found = Vec::new();
                ours.cut(&word, 0, &mut found);
                let expected = theirs.tokenize(&word).unwrap();
                assert_eq!(found, Vec::from_iter(expected.iter().map(|piece| piece.id)), "{word}");
            }
        }
    }
}
