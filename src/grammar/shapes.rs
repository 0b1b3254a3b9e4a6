//! Guessing a word's tag from its capitals, digits and hyphens, and its last two characters.

use rustc_hash::FxHashMap;

/// How many sightings a more general shape is worth beside a shape's own.
const SMOOTHING: f32 = 3.0;
const MOST_SHARES: usize = 1 << 26;

/// A class of word, then its last character, then the one before: a field of 21 bits each.
type Shape = u64;

/// The shape with its last field unset. That of the class alone gives 0, the shape of any word.
fn more_general(shape: Shape) -> Shape {
    shape >> 21
}

fn shape_of(word: &str) -> Shape {
    let traits = |character: char| {
        u64::from(character.is_lowercase()) << 1
            | u64::from(character.is_numeric()) << 2
            | u64::from(character.is_alphabetic()) << 3
            | u64::from(character == '-') << 4
    };
    let first = 32 | u64::from(word.starts_with(char::is_uppercase));
    let class = word.chars().fold(first, |class, character| class | traits(character));
    let mut ending = word.chars().rev().map(|last| if last.is_numeric() { '0' } else { last });
    (0..2).fold(class, |shape, _| shape << 21 | u64::from(ending.next().unwrap_or(' ')))
}

/// P(tag | shape), each shape smoothed by the more general one.
#[derive(Clone, Debug)]
pub(super) struct Shapes {
    tags: usize,
    /// Where each shape's row of `shares` begins. A shape's row comes after its more general one's.
    rows: FxHashMap<Shape, u32>,
    shares: Vec<f32>,
}

impl Shapes {
    /// Learns from words, each with its (tag, count) pairs.
    pub(super) fn new<'w>(
        tags: usize,
        words: impl Iterator<Item = (&'w str, &'w [(u32, u32)])>,
    ) -> Result<Shapes, &'static str> {
        let mut shapes =
            Shapes { tags, rows: [(0, 0)].into_iter().collect(), shares: vec![0.0; tags] };
        let mut links = Vec::new();
        for (word, counts) in words {
            let row = shapes.make_row(shape_of(word), &mut links);
            if shapes.shares.len() > MOST_SHARES {
                return Err("the lexicon has too many tags for its word endings");
            }
            counts
                .iter()
                .for_each(|&(tag, count)| shapes.shares[row + tag as usize] += count as f32);
        }
        for &(general, row) in links.iter().rev() {
            let (before, own) = shapes.shares.split_at_mut(row);
            before[general..].iter_mut().zip(&own[..tags]).for_each(|(sum, count)| *sum += count);
        }
        smooth(&mut shapes.shares[..tags], &vec![1.0 / tags as f32; tags]);
        for (general, row) in links {
            let (before, own) = shapes.shares.split_at_mut(row);
            smooth(&mut own[..tags], &before[general..]);
        }
        Ok(shapes)
    }

    /// Each new row joins `links`, after that of its more general shape.
    fn make_row(&mut self, shape: Shape, links: &mut Vec<(usize, usize)>) -> usize {
        if let Some(&row) = self.rows.get(&shape) {
            return row as usize;
        }
        let general = self.make_row(more_general(shape), links);
        let row = self.shares.len();
        self.shares.resize(row + self.tags, 0.0);
        self.rows.insert(shape, row as u32);
        links.push((general, row));
        row
    }

    /// Each tag's probability, by the most specific of the word's shapes that was seen.
    pub(super) fn tag_shares(&self, word: &str) -> &[f32] {
        let shapes =
            std::iter::successors(Some(shape_of(word)), |&shape| Some(more_general(shape)));
        let row = shapes.take(3).find_map(|shape| self.rows.get(&shape)).map_or(0, |&row| row);
        &self.shares[row as usize..][..self.tags]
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
        let shapes = Shapes::new(2, words.into_iter()).unwrap();
        let smoothed = |prior: f32| (1.0 + 3.0 * prior) / 6.0;
        let any = smoothed(0.5);
        let ends_in_d = smoothed(smoothed(any));
        let expected = [
            ("42", any),
            ("mill", smoothed(any)),
            ("sand", ends_in_d),
            ("milled", (1.0 + 3.0 * ends_in_d) / 4.0),
        ];
        for (word, share) in expected {
            let shares = shapes.tag_shares(word);
            assert!((shares[0] - share).abs() + (shares[1] - 1.0 + share).abs() < 1e-6, "{word}");
        }
    }
}
