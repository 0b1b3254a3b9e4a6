//! The embedding of a batch's tokens, forwards and backwards.

use super::matrix::{Matrix, add_to, dropout_mask, multiply_by};
use crate::guide::{Batch, Embedding};

/// What the backward pass needs of the forward pass.
pub(super) struct EmbeddingCache {
    /// The derivative of the clipping and the dropout.
    mask: Vec<f32>,
}

impl Embedding<Matrix> {
    pub(super) fn forward(
        &self,
        batch: &Batch,
        dropout: f32,
        random: &mut fastrand::Rng,
    ) -> (Matrix, EmbeddingCache) {
        let Embedding::Learnt { words, tags, spellings } = self;
        let tag_columns = words.columns..words.columns + tags.columns;
        let mut output = Matrix::zeros(batch.tokens.len(), tag_columns.end + spellings.columns);
        for (row, token) in output.values.chunks_exact_mut(output.columns).zip(&batch.tokens) {
            add_to(row, words.row(token.word as usize));
            add_to(&mut row[tag_columns.start..], tags.row(token.tag as usize));
            for bucket in token.spelling {
                add_to(&mut row[tag_columns.end..], spellings.row(bucket.into()));
            }
        }
        let mut mask = dropout_mask(output.values.len(), dropout, random);
        // Tags get their noise from the augmentation instead.
        mask.chunks_exact_mut(output.columns).for_each(|row| row[tag_columns.clone()].fill(1.0));
        for (value, factor) in output.values.iter_mut().zip(&mut mask) {
            // In 8 bits, an activation cannot pass 1.
            (*value, *factor) =
                (value.clamp(-1.0, 1.0) * *factor, if value.abs() <= 1.0 { *factor } else { 0.0 });
        }
        (output, EmbeddingCache { mask })
    }

    /// Adds the embedding's gradient to `self`.
    pub(super) fn accumulate(
        &mut self,
        batch: &Batch,
        cache: EmbeddingCache,
        mut d_output: Matrix,
    ) {
        multiply_by(&mut d_output.values, &cache.mask);
        let Embedding::Learnt { words, tags, spellings } = self;
        for (row, token) in d_output.values.chunks_exact(d_output.columns).zip(&batch.tokens) {
            add_to(words.row_mut(token.word as usize), row);
            add_to(tags.row_mut(token.tag as usize), &row[words.columns..]);
            for bucket in token.spelling {
                add_to(spellings.row_mut(bucket.into()), &row[words.columns + tags.columns..]);
            }
        }
    }
}
