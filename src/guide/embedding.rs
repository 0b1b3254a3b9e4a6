//! From a token's features to the bytes that the first layer reads.

use super::lstm::ZERO;
use super::{ACTIVATION_SCALE, Table, Token};

/// Rows are too short for the compiler's own vector loops, so they go this many values at a time.
const BLOCK: usize = 8;

#[derive(Debug)]
pub(super) struct Embedding {
    /// These two hold activations, ready to be copied.
    words: Table<'static>,
    tags: Table<'static>,
    spellings: Table<'static>,
}

fn activations(table: Table<'_>) -> Table<'static> {
    Table { width: table.width, values: table.values.iter().map(|value| value ^ ZERO).collect() }
}

/// The sum of `N` values of each row, from `first` on.
#[inline(always)]
fn summed<const N: usize>(rows: &[&[i8]], first: usize) -> [u8; N] {
    const MOST: i16 = ACTIVATION_SCALE as i16;
    let (mut sums, mut bytes) = ([0i16; N], [0; N]);
    for row in rows {
        let values = &row[first..][..N];
        for at in 0..N {
            sums[at] += i16::from(values[at]);
        }
    }
    for at in 0..N {
        bytes[at] = sums[at].clamp(-MOST, MOST) as u8 ^ ZERO;
    }
    bytes
}

impl Embedding {
    pub(super) fn new(words: Table<'_>, tags: Table<'_>, spellings: Table<'_>) -> Embedding {
        let spellings = spellings.into_owned();
        Embedding { words: activations(words), tags: activations(tags), spellings }
    }

    /// Adds the token's row to `rows`.
    #[inline(always)]
    pub(super) fn push(&self, token: &Token, rows: &mut Vec<u8>) {
        rows.extend_from_slice(bytemuck::cast_slice(self.words.row(token.word as usize)));
        rows.extend_from_slice(bytemuck::cast_slice(self.tags.row(token.tag as usize)));
        let spellings = token.spelling.map(|bucket| self.spellings.row(bucket.into()));
        let width = self.spellings.width;
        for block in 0..width / BLOCK {
            rows.extend_from_slice(&summed::<BLOCK>(&spellings, block * BLOCK));
        }
        for at in width - width % BLOCK..width {
            rows.extend_from_slice(&summed::<1>(&spellings, at));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_row_has_the_word_the_tag_and_the_clamped_sum_of_the_spellings() {
        let table = |width, values: &[i8]| Table {
            width,
            values: values.iter().map(|value| value.cast_unsigned()).collect(),
        };
        let spellings = [[1; 10], [-100, 100, 0, 1, 2, 3, 4, 5, -6, 90]].concat();
        let embedding =
            Embedding::new(table(2, &[0, 0, -3, 4]), table(1, &[7]), table(10, &spellings));
        let mut rows = Vec::new();
        embedding.push(&Token { word: 1, tag: 0, spelling: [0, 1, 0, 1, 0] }, &mut rows);
        assert_eq!(rows, [125, 132, 135, 1, 255, 131, 133, 135, 137, 139, 141, 119, 255]);
    }
}
