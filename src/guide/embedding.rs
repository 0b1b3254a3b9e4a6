//! From a token's features to the bytes that the first layer reads.

use super::lstm::ZERO;
use super::{ACTIVATION_SCALE, Table, Token};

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

impl Embedding {
    pub(super) fn new(words: Table<'_>, tags: Table<'_>, spellings: Table<'_>) -> Embedding {
        let spellings = spellings.into_owned();
        Embedding { words: activations(words), tags: activations(tags), spellings }
    }

    /// Adds the token's row to `rows`.
    #[inline(always)]
    pub(super) fn push(&self, token: &Token, rows: &mut Vec<u8>) {
        const MOST: i16 = ACTIVATION_SCALE as i16;
        rows.extend_from_slice(bytemuck::cast_slice(self.words.row(token.word as usize)));
        rows.extend_from_slice(bytemuck::cast_slice(self.tags.row(token.tag as usize)));
        let width = self.spellings.width;
        let mut spellings = [&[][..]; 5];
        for (row, bucket) in spellings.iter_mut().zip(token.spelling) {
            *row = &self.spellings.row(bucket.into())[..width];
        }
        let start = rows.len();
        rows.resize(start + width, 0);
        let bytes = &mut rows[start..][..width];
        for at in 0..width {
            let sum: i16 = spellings.iter().map(|row| i16::from(row[at])).sum();
            bytes[at] = sum.clamp(-MOST, MOST) as u8 ^ ZERO;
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
        let last: Vec<i8> = [-100, 100, 0, -6, 5].repeat(11);
        let spellings = table(55, &[vec![1; 55], last].concat());
        let embedding = Embedding::new(table(2, &[0, 0, -3, 4]), table(1, &[7]), spellings);
        let mut rows = Vec::new();
        embedding.push(&Token { word: 1, tag: 0, spelling: [0, 1, 0, 1, 0] }, &mut rows);
        assert_eq!(rows[..3], [125, 132, 135]);
        assert_eq!(rows[3..], [1, 255, 131, 119, 141].repeat(11));
    }
}
