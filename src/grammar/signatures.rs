//! The unknown-word model. A word's signature is its capitals, digits, hyphens and last two characters.

use rustc_hash::FxHashMap;

/// The pseudo-count of the back-off distribution.
const SMOOTHING: f32 = 3.0;
const MAX_PROBS: usize = 1 << 26;

/// A class of word, then its last character, then the one before: a field of 21 bits each.
type Signature = u64;

/// The signature with its last field unset. That of the class alone gives 0, the signature of any word.
fn back_off(signature: Signature) -> Signature {
    signature >> 21
}

fn signature_of(word: &str) -> Signature {
    let traits = |character: char| {
        u64::from(character.is_lowercase()) << 1
            | u64::from(character.is_numeric()) << 2
            | u64::from(character.is_alphabetic()) << 3
            | u64::from(character == '-') << 4
    };
    let first = 32 | u64::from(word.starts_with(char::is_uppercase));
    let class = word.chars().fold(first, |class, character| class | traits(character));
    let mut ending = word.chars().rev().map(|last| if last.is_numeric() { '0' } else { last });
    (0..2).fold(class, |signature, _| signature << 21 | u64::from(ending.next().unwrap_or(' ')))
}

/// P(tag | signature), each signature smoothed by the more general one.
#[derive(Clone, Debug)]
pub(super) struct SignatureModel {
    tags: usize,
    /// Where each signature's row of `probs` begins. A signature's row comes after its more general one's.
    rows: FxHashMap<Signature, u32>,
    probs: Vec<f32>,
}

impl SignatureModel {
    /// Learns from words, each with its (tag, count) pairs.
    pub(super) fn new<'w>(
        tags: usize,
        words: impl Iterator<Item = (&'w str, &'w [(u32, u32)])>,
    ) -> Result<SignatureModel, &'static str> {
        let mut signatures =
            SignatureModel { tags, rows: [(0, 0)].into_iter().collect(), probs: vec![0.0; tags] };
        let mut links = Vec::new();
        for (word, counts) in words {
            let row = signatures.make_row(signature_of(word), &mut links);
            if signatures.probs.len() > MAX_PROBS {
                return Err("the lexicon has too many tags for its word endings");
            }
            for &(tag, count) in counts {
                signatures.probs[row + tag as usize] += count as f32;
            }
        }
        for &(general, row) in links.iter().rev() {
            let (before, own) = signatures.probs.split_at_mut(row);
            before[general..].iter_mut().zip(&own[..tags]).for_each(|(sum, count)| *sum += count);
        }
        smooth(&mut signatures.probs[..tags], &vec![1.0 / tags as f32; tags]);
        for (general, row) in links {
            let (before, own) = signatures.probs.split_at_mut(row);
            smooth(&mut own[..tags], &before[general..]);
        }
        Ok(signatures)
    }

    /// Each new row joins `links`, after that of its more general signature.
    fn make_row(&mut self, signature: Signature, links: &mut Vec<(usize, usize)>) -> usize {
        if let Some(&row) = self.rows.get(&signature) {
            return row as usize;
        }
        let general = self.make_row(back_off(signature), links);
        let row = self.probs.len();
        self.probs.resize(row + self.tags, 0.0);
        self.rows.insert(signature, row as u32);
        links.push((general, row));
        row
    }

    /// Each tag's probability, by the most specific of the word's signatures that was seen.
    pub(super) fn tag_probs(&self, word: &str) -> &[f32] {
        let own = signature_of(word);
        let signatures = [own, back_off(own), back_off(back_off(own))];
        let row = signatures.iter().find_map(|it| self.rows.get(it)).map_or(0, |&row| row);
        &self.probs[row as usize..][..self.tags]
    }
}

fn smooth(counts: &mut [f32], priors: &[f32]) {
    let scale = 1.0 / (counts.iter().sum::<f32>() + SMOOTHING);
    for (count, prior) in counts.iter_mut().zip(priors) {
        *count = (*count + SMOOTHING * prior) * scale;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_ending_backs_off_to_a_shorter_one() {
        let words: [(&str, &[(u32, u32)]); 2] = [("sawed", &[(0, 1)]), ("wood", &[(1, 2)])];
        let signatures = SignatureModel::new(2, words.into_iter()).unwrap();
        let smoothed = |prior: f32| (1.0 + 3.0 * prior) / 6.0;
        let any = smoothed(0.5);
        let ends_in_d = smoothed(smoothed(any));
        let expected = [
            ("42", any),
            ("mill", smoothed(any)),
            ("sand", ends_in_d),
            ("milled", (1.0 + 3.0 * ends_in_d) / 4.0),
        ];
        for (word, prob) in expected {
            let probs = signatures.tag_probs(word);
            assert!((probs[0] - prob).abs() + (probs[1] - 1.0 + prob).abs() < 1e-6, "{word}");
        }
    }
}
