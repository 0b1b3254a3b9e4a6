//! The embedding of a batch's tokens, forwards and backwards.

use super::linear::Linear;
use super::matrix::{Matrix, add_to, dropout_mask, multiply_by};
use crate::guide::{ACTIVATION_SCALE, Batch, Embedding};
use crate::simd::Simd;

/// A pretrained encoder's bytes are divided by this. There are thousands to a word, and at the scale
/// of other activations each update would push the projection's outputs past where they are clipped.
pub(super) const VECTOR_SCALE: f32 = 5.0 * ACTIVATION_SCALE as f32;

/// What the backward pass needs of the forward pass.
pub(super) struct EmbeddingCache {
    /// The projection's input, if there is one.
    vectors: Matrix,
    /// The derivative of the clipping and the dropout.
    mask: Vec<f32>,
}

impl Embedding<Matrix, Linear> {
    pub(super) fn forward(
        &self,
        simd: Simd,
        batch: &Batch,
        dropout: f32,
        random: &mut fastrand::Rng,
    ) -> (Matrix, EmbeddingCache) {
        let mut vectors = Matrix::default();
        let (mut output, tag_columns) = match self {
            Embedding::Learnt { words, tags, spellings } => {
                let tag_columns = words.columns..words.columns + tags.columns;
                let mut output =
                    Matrix::zeros(batch.tokens.len(), tag_columns.end + spellings.columns);
                for (row, token) in
                    output.values.chunks_exact_mut(output.columns).zip(&batch.tokens)
                {
                    add_to(row, words.row(token.word as usize));
                    add_to(&mut row[tag_columns.start..], tags.row(token.tag as usize));
                    for bucket in token.spelling {
                        add_to(&mut row[tag_columns.end..], spellings.row(bucket.into()));
                    }
                }
                (output, tag_columns)
            }
            Embedding::Pretrained { projection, tags } => {
                vectors = Matrix {
                    columns: projection.weights.rows(),
                    values: dropout_mask(batch.vectors.len(), dropout, random),
                };
                for (value, &byte) in vectors.values.iter_mut().zip(&batch.vectors) {
                    *value *= (f32::from(byte) - 128.0) * VECTOR_SCALE.recip();
                }
                let projected = projection.forward(simd, &vectors);
                let mut output = Matrix::zeros(0, projected.columns + tags.columns);
                for (row, token) in batch.tokens.iter().enumerate() {
                    output.values.extend_from_slice(projected.row(row));
                    output.values.extend_from_slice(tags.row(token.tag as usize));
                }
                (output, projected.columns..projected.columns + tags.columns)
            }
        };
        let mut mask = dropout_mask(output.values.len(), dropout, random);
        // Tags get their noise from the augmentation instead.
        mask.chunks_exact_mut(output.columns).for_each(|row| row[tag_columns.clone()].fill(1.0));
        for (value, factor) in output.values.iter_mut().zip(&mut mask) {
            // In 8 bits, an activation cannot pass 1.
            (*value, *factor) =
                (value.clamp(-1.0, 1.0) * *factor, if value.abs() <= 1.0 { *factor } else { 0.0 });
        }
        (output, EmbeddingCache { vectors, mask })
    }

    /// Adds the embedding's gradient to `self`.
    pub(super) fn accumulate(
        &mut self,
        simd: Simd,
        batch: &Batch,
        cache: EmbeddingCache,
        mut d_output: Matrix,
    ) {
        multiply_by(&mut d_output.values, &cache.mask);
        let rows = d_output.values.chunks_exact(d_output.columns).zip(&batch.tokens);
        match self {
            Embedding::Learnt { words, tags, spellings } => {
                for (row, token) in rows {
                    add_to(words.row_mut(token.word as usize), row);
                    add_to(tags.row_mut(token.tag as usize), &row[words.columns..]);
                    for bucket in token.spelling {
                        add_to(
                            spellings.row_mut(bucket.into()),
                            &row[words.columns + tags.columns..],
                        );
                    }
                }
            }
            Embedding::Pretrained { projection, tags } => {
                let mut d_projected = Matrix::zeros(0, projection.biases.columns);
                for (row, token) in rows {
                    let (projected, tag) = row.split_at(d_projected.columns);
                    d_projected.values.extend_from_slice(projected);
                    add_to(tags.row_mut(token.tag as usize), tag);
                }
                projection.accumulate(simd, &[&cache.vectors], &d_projected);
            }
        }
    }
}
