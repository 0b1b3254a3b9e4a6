//! The encoder in floats: from tokens to the top layer's states, forwards and backwards.

use super::embedding::EmbeddingCache;
use super::lstm::LstmCache;
use super::matrix::{Matrix, add_to, dropout_mask, multiply_by};
use super::parameters::FloatEncoder;
use crate::guide::Batch;
use crate::simd::Simd;

/// Dropout rates.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Dropout {
    pub(super) input: f32,
    pub(super) recurrent: f32,
    pub(super) output: f32,
}

struct LayerCache {
    input: Matrix,
    directions: [LstmCache; 2],
    output_mask: Vec<f32>,
}

/// What the backward pass needs of the forward pass.
pub(super) struct EncoderCache {
    embedding: EmbeddingCache,
    layers: Vec<LayerCache>,
}

impl EncoderCache {
    /// The gates of each direction of each layer, before they are squashed.
    pub(super) fn gates(&self) -> impl Iterator<Item = &Matrix> {
        self.layers.iter().flat_map(|layer| &layer.directions).map(|cache| &cache.gates)
    }
}

impl FloatEncoder {
    /// For each token, its forward state and then its backward state.
    pub(super) fn forward(
        &self,
        simd: Simd,
        batch: &Batch,
        dropout: Dropout,
        random: &mut fastrand::Rng,
    ) -> (Matrix, EncoderCache) {
        let (mut input, embedding) = self.embedding.forward(simd, batch, dropout.input, random);
        let mut layers = Vec::new();
        for [ahead, back] in &self.layers {
            let columns = ahead.outputs() / 4;
            let [ahead_mask, back_mask] = [(); 2].map(|()| Matrix {
                columns,
                values: dropout_mask(batch.lengths().len() * columns, dropout.recurrent, random),
            });
            let directions: [LstmCache; 2] = rayon::join(
                || ahead.lstm_forward(simd, batch, &input, false, ahead_mask),
                || back.lstm_forward(simd, batch, &input, true, back_mask),
            )
            .into();
            let mut values = Vec::with_capacity(input.rows() * 2 * columns);
            for row in 0..input.rows() {
                directions.iter().for_each(|cache| values.extend_from_slice(cache.states.row(row)));
            }
            let output_mask = dropout_mask(values.len(), dropout.output, random);
            multiply_by(&mut values, &output_mask);
            let input = std::mem::replace(&mut input, Matrix { columns: 2 * columns, values });
            layers.push(LayerCache { input, directions, output_mask });
        }
        (input, EncoderCache { embedding, layers })
    }

    /// Backpropagates the gradient of the states, adding to `gradient`.
    pub(super) fn backward(
        &self,
        simd: Simd,
        batch: &Batch,
        cache: EncoderCache,
        mut d_states: Matrix,
        gradient: &mut FloatEncoder,
    ) {
        let layers = cache.layers.into_iter().zip(&self.layers).zip(&mut gradient.layers);
        for ((layer, [ahead, back]), [d_ahead, d_back]) in layers.rev() {
            let LayerCache { input, directions: [ahead_cache, back_cache], output_mask } = layer;
            multiply_by(&mut d_states.values, &output_mask);
            let (mut d_input, other) = rayon::join(
                || ahead.lstm_backward(simd, batch, &input, ahead_cache, &d_states, d_ahead),
                || back.lstm_backward(simd, batch, &input, back_cache, &d_states, d_back),
            );
            add_to(&mut d_input.values, &other.values);
            d_states = d_input;
        }
        gradient.embedding.accumulate(simd, batch, cache.embedding, d_states);
    }
}
