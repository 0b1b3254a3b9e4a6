//! Factoring a network's largest layers, so that it parses with about half the multiplications.

use super::dataset::Dataset;
use super::encoder::Dropout;
use super::examples::Example;
use super::matrix::Matrix;
use super::parameters::FloatNetwork;
use crate::error::Result;
use crate::guide::{Batch, Embedding, NO_TAG_FEATURE};
use crate::simd::Simd;

/// The sentences whose outputs the factors must come near.
const SAMPLE: usize = 500;

/// The ranks of the gates and of the gap head, or the state's width if that is less. The kernels sum
/// 32 inputs at a time.
const GATE_RANK: usize = 96;
const GAP_RANK: usize = 64;

/// Sentences from all over the training's trees and text, every other one with no tags.
fn sample(dataset: &Dataset) -> Result<Batch> {
    let shards = dataset.text.as_ref().map_or(0, |text| text.shards.len());
    let shards = Vec::from_iter((0..shards).step_by(shards / 16 + 1));
    let taught = dataset.taught_examples(&shards, 0)?;
    let all: Vec<&Example> = dataset.examples.iter().chain(&taught).collect();
    let some = all.iter().step_by(all.len() / SAMPLE + 1);
    let mut sentences: Vec<_> = some.map(|example| example.tokens.clone()).collect();
    sentences.iter_mut().step_by(2).flatten().for_each(|token| token.tag = NO_TAG_FEATURE);
    sentences.sort_by_key(|tokens| std::cmp::Reverse(tokens.len()));
    Ok(Batch::new(&sentences))
}

impl FloatNetwork {
    /// A network over a pretrained encoder stays whole, since nearly all its time is the encoder's.
    pub(super) fn factor(&mut self, simd: Simd, dataset: &Dataset) -> Result<()> {
        let is_pretrained = matches!(self.encoder.embedding, Embedding::Pretrained { .. });
        if is_pretrained || self.heads.gaps.second_factor.is_some() {
            return Ok(());
        }
        let (batch, mut random) = (sample(dataset)?, fastrand::Rng::with_seed(0));
        let (states, cache) = self.encoder.forward(simd, &batch, Dropout::default(), &mut random);
        let state = states.columns / 2;
        for (layer, gates) in self.encoder.layers.iter_mut().flatten().zip(cache.gates()) {
            *layer = layer.factored(simd, gates.clone(), GATE_RANK.min(state));
        }
        let mut gaps = Matrix::zeros(0, states.columns);
        for sentence in 0..batch.lengths().len() {
            batch.push_gap_vectors(sentence, &states.values, 0.0, &mut gaps.values);
        }
        let outputs = self.heads.gaps.forward(simd, &gaps);
        self.heads.gaps = self.heads.gaps.factored(simd, outputs, GAP_RANK.min(state));
        Ok(())
    }
}
