//! The transformer's weights and its forward pass (BERT, Devlin and others 2019).

use std::borrow::Cow;

use super::attention::{AttentionBuffers, attend};
use super::batch::Batch;
use super::config::Config;
use super::linear::{Linear, LinearBuffers};
use super::vector::{moments, round, sum_of};
use crate::simd::Simd;

/// The byte for a value of 0, and how far from it the others reach.
const OUTPUT_ZERO: u8 = 128;
const MAX_OUTPUT: f32 = 127.0;
/// Outputs are clamped at this many standard deviations.
const MAX_DEVIATIONS: f32 = 4.0;

pub(super) struct Network<'w> {
    pub(super) embeddings: Embeddings<'w>,
    pub(super) layers: Vec<Layer<'w>>,
}

pub(super) struct Embeddings<'w> {
    /// A row for each piece, to be multiplied by the piece's scale.
    pub(super) pieces: Cow<'w, [i8]>,
    pub(super) scales: Cow<'w, [f32]>,
    /// A row for each place in a window, with the embedding of the first segment added.
    pub(super) positions: Cow<'w, [f32]>,
    pub(super) norm: LayerNorm<'w>,
}

pub(super) struct Layer<'w> {
    /// In the order of [`Projection`].
    pub(super) linears: [Linear<'w>; 4],
    /// After the attention, and after the feed-forward block.
    pub(super) norms: [LayerNorm<'w>; 2],
    pub(super) standardizer: Standardizer<'w>,
}

/// The linear layers of a transformer layer, in the order that they run.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Projection {
    QueryKeyValue,
    AttentionOutput,
    /// It ends in GELU.
    Up,
    Down,
}

pub(super) struct LayerNorm<'w> {
    pub(super) gains: Cow<'w, [f32]>,
    pub(super) biases: Cow<'w, [f32]>,
}

/// Turns a layer's output into bytes, by each channel's mean and deviation in the calibration text.
pub(super) struct Standardizer<'w> {
    pub(super) means: Cow<'w, [f32]>,
    pub(super) gains: Cow<'w, [f32]>,
}

/// A batch's rows on their way through the layers.
#[derive(Default)]
pub(super) struct Activations {
    /// The output of the last layer that ran: a row for each piece.
    pub(super) hidden: Vec<f32>,
    /// Queries, keys and values, and later the middle of the feed-forward block.
    wide: Vec<f32>,
    /// The attention's output.
    context: Vec<f32>,
    /// What is added to `hidden`.
    update: Vec<f32>,
    attention: AttentionBuffers,
}

impl Network<'_> {
    /// Adds to `rows` the bytes of each of the batch's words, at each of the `wanted` layers.
    pub(super) fn encode(
        &self,
        (simd, config): (Simd, &Config),
        batch: &Batch,
        wanted: &[usize],
        (state, buffers): (&mut Activations, &mut LinearBuffers),
        rows: &mut Vec<u8>,
    ) {
        let (start, width) = (rows.len(), config.hidden);
        rows.resize(start + batch.word_rows.len() * wanted.len() * width, 0);
        self.embeddings.embed(simd, config, batch, &mut state.hidden);
        for (layer, number) in self.layers.iter().zip(1..) {
            let words_only = number == self.layers.len();
            let project = |which: Projection, input: &[f32], output: &mut [f32]| {
                layer.linears[which as usize].apply(
                    simd,
                    which == Projection::Up,
                    input,
                    buffers,
                    output,
                );
            };
            state.run_layer((simd, config), batch, &layer.norms, words_only, project);
            let Some(place) = wanted.iter().position(|&wanted| wanted == number) else { continue };
            for (word, bytes) in rows[start..].chunks_exact_mut(wanted.len() * width).enumerate() {
                let row = if words_only { word } else { batch.word_rows[word] };
                let values = &state.hidden[row * width..][..width];
                layer.standardizer.apply(simd, values, &mut bytes[place * width..]);
            }
        }
    }
}

impl Embeddings<'_> {
    pub(super) fn embed(&self, simd: Simd, config: &Config, batch: &Batch, hidden: &mut Vec<f32>) {
        let width = config.hidden;
        hidden.clear();
        for window in &batch.windows {
            let positions = self.positions.chunks_exact(width);
            for (&piece, position) in batch.pieces[window.clone()].iter().zip(positions) {
                let scale = self.scales[piece as usize];
                let terms = self.pieces[piece as usize * width..].iter().zip(position);
                hidden.extend(terms.map(|(&value, position)| f32::from(value) * scale + position));
            }
        }
        simd.vectorize(
            #[inline(always)]
            || {
                for row in hidden.chunks_exact_mut(width) {
                    self.norm.apply(config.epsilon, row);
                }
            },
        );
    }
}

impl Activations {
    /// Runs one layer, whose products `project` computes. With `words_only`, only the words' last
    /// pieces go on after the attention, and `hidden` is left with a row for each word.
    pub(super) fn run_layer(
        &mut self,
        (simd, config): (Simd, &Config),
        batch: &Batch,
        norms: &[LayerNorm<'_>; 2],
        words_only: bool,
        mut project: impl FnMut(Projection, &[f32], &mut [f32]),
    ) {
        let Activations { hidden, wide, context, update, attention } = self;
        let width = config.hidden;
        let projected = first(wide, 3 * hidden.len());
        project(Projection::QueryKeyValue, hidden, projected);
        let context = first(context, hidden.len());
        for window in &batch.windows {
            let projected = &projected[3 * width * window.start..3 * width * window.end];
            let context = &mut context[width * window.start..width * window.end];
            attend(simd, projected, (width, config.heads), attention, context);
        }
        if words_only {
            for (word, &row) in batch.word_rows.iter().enumerate() {
                hidden.copy_within(row * width..(row + 1) * width, word * width);
                context.copy_within(row * width..(row + 1) * width, word * width);
            }
            hidden.truncate(batch.word_rows.len() * width);
        }
        let update = first(update, hidden.len());
        project(Projection::AttentionOutput, &context[..hidden.len()], update);
        norms[0].add_and_apply(simd, config, update, hidden);

        let middle = first(wide, hidden.len() / width * config.intermediate);
        project(Projection::Up, hidden, middle);
        project(Projection::Down, middle, update);
        norms[1].add_and_apply(simd, config, update, hidden);
    }
}

/// The first `length` values of a buffer, which grows if it must.
fn first(buffer: &mut Vec<f32>, length: usize) -> &mut [f32] {
    if buffer.len() < length {
        buffer.resize(length, 0.0);
    }
    &mut buffer[..length]
}

impl LayerNorm<'_> {
    #[inline(always)]
    fn apply(&self, epsilon: f32, row: &mut [f32]) {
        let mean = sum_of(row, |value| value) / row.len() as f32;
        let variance = sum_of(row, |value| (value - mean) * (value - mean)) / row.len() as f32;
        let scale = 1.0 / (variance + epsilon).sqrt();
        let (gains, biases) = (&self.gains[..row.len()], &self.biases[..row.len()]);
        for at in 0..row.len() {
            row[at] = (row[at] - mean) * scale * gains[at] + biases[at];
        }
    }

    fn add_and_apply(&self, simd: Simd, config: &Config, update: &[f32], hidden: &mut [f32]) {
        simd.vectorize(
            #[inline(always)]
            || {
                for (number, row) in hidden.chunks_exact_mut(config.hidden).enumerate() {
                    let update = &update[number * config.hidden..][..row.len()];
                    for at in 0..row.len() {
                        row[at] += update[at];
                    }
                    self.apply(config.epsilon, row);
                }
            },
        );
    }
}

impl Standardizer<'_> {
    /// For outputs like the `chosen` rows of `sample`.
    pub(super) fn new(sample: &[f32], width: usize, chosen: &[usize]) -> Standardizer<'static> {
        let (means, variances) = moments(sample, width, chosen);
        let gain = |variance: &f32| MAX_OUTPUT / (MAX_DEVIATIONS * variance.sqrt().max(1e-6));
        Standardizer { means: means.into(), gains: variances.iter().map(gain).collect() }
    }

    fn apply(&self, simd: Simd, values: &[f32], bytes: &mut [u8]) {
        simd.vectorize(
            #[inline(always)]
            || {
                let width = values.len();
                let (means, gains, bytes) =
                    (&self.means[..width], &self.gains[..width], &mut bytes[..width]);
                for at in 0..width {
                    let scaled =
                        ((values[at] - means[at]) * gains[at]).clamp(-MAX_OUTPUT, MAX_OUTPUT);
                    bytes[at] = OUTPUT_ZERO.wrapping_add_signed(round(scaled));
                }
            },
        );
    }

    /// The values that `bytes` stand for.
    #[cfg(any(test, feature = "internals"))]
    pub(super) fn restore(&self, bytes: &[u8]) -> impl Iterator<Item = f32> {
        let channels = self.means.iter().zip(&*self.gains);
        let offsets = bytes.iter().map(|&byte| f32::from(byte) - f32::from(OUTPUT_ZERO));
        offsets.zip(channels).map(|(offset, (mean, gain))| offset / gain + mean)
    }
}
