//! A frozen, pretrained transformer in 8 bits, which turns each word of a sentence into bytes.
//!
//! - Getting it: [`open`] finds it, [`hub`] downloads its [`checkpoint`], [`convert`] makes its
//!   8-bit form, and [`cache`] keeps that in a [`mod@file`].
//! - Running it: [`spelling`] and [`pieces`] turn words into pieces, [`batch`] lays them out in
//!   windows, and [`network`] runs the layers, with [`attention`], [`linear`] and [`product`].
//!
//! The bytes are the same on any processor and beside any other sentences. Trained models depend on
//! them, so a test pins them.
#![allow(clippy::needless_range_loop, reason = "`zip` is not always inlined, nor then vectorized")]

mod attention;
mod batch;
mod cache;
mod checkpoint;
mod config;
mod convert;
mod file;
mod hub;
mod linear;
mod network;
mod open;
#[cfg_attr(not(feature = "encoder"), path = "no_pieces.rs")]
mod pieces;
mod product;
mod spec;
mod spelling;
#[cfg(test)]
mod tests;
#[cfg(any(test, feature = "internals"))]
pub(crate) mod tiny;
mod unigram;
mod vector;

use std::path::{Path, PathBuf};

use crate::sentence::Sentence;
use crate::simd::Simd;
use batch::{Batch, Pieces, windows};
use file::Mapped;
pub(crate) use file::VERSION as FORM_VERSION;
pub use hub::{DownloadProgress, watch_downloads};
use linear::LinearBuffers;
use network::Activations;
use pieces::WordCutter;
pub(crate) use spec::EncoderSpec;

/// The pieces in a batch, unless one window has more. Each batch reads all the weights once, and
/// its activations should stay in the processor's caches.
const BATCH_PIECES: usize = 192;

/// An encoder that is ready to run. Threads share it.
pub(crate) struct Transformer {
    spec: EncoderSpec,
    path: PathBuf,
    form: Mapped,
    cutter: WordCutter,
    simd: Simd,
}

/// One thread's buffers, reused between calls.
#[derive(Default)]
pub(crate) struct Scratch {
    pieces: Pieces,
    batch: Batch,
    activations: Activations,
    linear: LinearBuffers,
}

impl std::fmt::Debug for Transformer {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.spec.fmt(formatter)
    }
}

impl Transformer {
    /// The file in the cache that holds its 8-bit form.
    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    pub(crate) fn spec(&self) -> &EncoderSpec {
        &self.spec
    }

    /// The bytes for each word: a multiple of 32.
    pub(crate) fn width(&self) -> usize {
        self.form.header.config.hidden * self.spec.layers.len()
    }

    /// Replaces `rows` with [`width`](Self::width) bytes for each word, sentence after sentence.
    ///
    /// They are the word's last piece at each wanted layer. A value `z` standard deviations from its
    /// channel's mean is stored as `128 + round(127 × clamp(z / 4, -1, 1))`.
    pub(crate) fn encode(
        &self,
        sentences: &[&Sentence],
        scratch: &mut Scratch,
        rows: &mut Vec<u8>,
    ) {
        let Scratch { pieces, batch, activations, linear } = scratch;
        let (network, config) = (self.form.network(), &self.form.header.config);
        let mut run = |batch: &mut Batch, rows: &mut Vec<u8>| {
            if !batch.word_rows.is_empty() {
                let buffers = (&mut *activations, &mut *linear);
                network.encode((self.simd, config), batch, &self.spec.layers, buffers, rows);
            }
            batch.clear();
        };
        rows.clear();
        batch.clear();
        for sentence in sentences {
            self.cutter.cut(sentence, pieces);
            for window in windows(pieces.ids.len(), config.window()) {
                if batch.pieces.len() + window.read.len() + 2 > BATCH_PIECES {
                    run(batch, rows);
                }
                batch.push(pieces, window, self.cutter.ends);
            }
        }
        run(batch, rows);
    }

    /// The sum of the input embeddings of a word's pieces, as they are inside a sentence.
    pub(crate) fn static_embedding(&self, word: &str) -> Vec<f32> {
        let (mut pieces, mut sum) = (Pieces::default(), vec![0.0; self.form.header.config.hidden]);
        self.cutter.cut(&Sentence::untagged(["a", word]), &mut pieces);
        let embeddings = self.form.network().embeddings;
        for &piece in &pieces.ids[pieces.last_of_word[0] + 1..] {
            let values = &embeddings.pieces[piece as usize * sum.len()..];
            for (sum, &value) in sum.iter_mut().zip(values) {
                *sum += f32::from(value) * embeddings.scales[piece as usize];
            }
        }
        sum
    }

    /// A sentence's pieces, between the opening and closing ones, and where each word's last is.
    #[cfg(any(test, feature = "internals"))]
    pub(crate) fn pieces(&self, sentence: &Sentence) -> (Vec<u32>, Vec<usize>) {
        let (mut pieces, [open, close]) = (Pieces::default(), self.cutter.ends);
        self.cutter.cut(sentence, &mut pieces);
        let last_of_word = pieces.last_of_word.iter().map(|last| last + 1).collect();
        ([&[open], &*pieces.ids, &[close]].concat(), last_of_word)
    }

    /// The layers' outputs that `rows` stand for.
    #[cfg(any(test, feature = "internals"))]
    pub(crate) fn restore(&self, rows: &[u8]) -> Vec<f32> {
        let layers = self.form.network().layers;
        let parts =
            rows.chunks(self.form.header.config.hidden).zip(self.spec.layers.iter().cycle());
        parts.flat_map(|(bytes, layer)| layers[layer - 1].standardizer.restore(bytes)).collect()
    }
}
