//! From a batch's tokens to the bytes that the first BiLSTM layer reads.

use super::lstm::ZERO;
use super::{ACTIVATION_SCALE, Batch, Embedding, PackedDense, SCORE_UNIT, Table, Token};

#[inline(always)]
fn push_spelling(table: &Table, token: &Token, rows: &mut Vec<u8>) {
    const MAX: i16 = ACTIVATION_SCALE as i16;
    let width = table.width;
    let mut spellings = [&[][..]; 5];
    for (row, bucket) in spellings.iter_mut().zip(token.spelling) {
        *row = &table.row(bucket.into())[..width];
    }
    let start = rows.len();
    rows.resize(start + width, 0);
    let bytes = &mut rows[start..][..width];
    for at in 0..width {
        let sum: i16 = spellings.iter().map(|row| i16::from(row[at])).sum();
        bytes[at] = sum.clamp(-MAX, MAX) as u8;
    }
}

impl Embedding<Table<'_>, PackedDense> {
    /// Fills `rows` with a row of activations for each token.
    #[inline(always)]
    pub(super) fn embed(&self, batch: &Batch, rows: &mut Vec<u8>, scratch: &mut Vec<i16>) {
        rows.clear();
        match self {
            Embedding::Learnt { words, tags, spellings } => {
                for token in &batch.tokens {
                    rows.extend_from_slice(bytemuck::cast_slice(words.row(token.word as usize)));
                    rows.extend_from_slice(bytemuck::cast_slice(tags.row(token.tag as usize)));
                    push_spelling(spellings, token, rows);
                }
            }
            Embedding::Pretrained { projection, tags } => {
                const ONE: i32 = SCORE_UNIT as i32;
                let byte = |&value: &i16| {
                    (i32::from(value).clamp(-ONE, ONE) * ACTIVATION_SCALE + ONE / 2).div_euclid(ONE)
                        as u8
                };
                let projected = projection.apply(&batch.vectors, scratch);
                for (token, row) in
                    batch.tokens.iter().zip(projected.chunks_exact(projection.stride()))
                {
                    rows.extend(row.iter().map(byte));
                    rows.extend_from_slice(bytemuck::cast_slice(tags.row(token.tag as usize)));
                }
            }
        }
        // The kernels take unsigned bytes.
        rows.iter_mut().for_each(|byte| *byte ^= ZERO);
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
        let embedding =
            Embedding::Learnt { words: table(2, &[0, 0, -3, 4]), tags: table(1, &[7]), spellings };
        let mut rows = Vec::new();
        let token = Token { word: 1, tag: 0, spelling: [0, 1, 0, 1, 0], is_doubted: false };
        embedding.embed(&Batch::new(&[vec![token]]), &mut rows, &mut Vec::new());
        assert_eq!(rows[..3], [125, 132, 135]);
        assert_eq!(rows[3..], [1, 255, 131, 119, 141].repeat(11));
    }
}
