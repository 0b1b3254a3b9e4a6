//! One network's training: its epochs, their batches and the learning rate.

use serde::{Deserialize, Serialize};

use super::augment::{Augmentation, Tagging, sampled_tags};
use super::dataset::Dataset;
use super::encoder::Dropout;
use super::examples::Example;
use super::optimizer::Optimizer;
use super::parameters::FloatNetwork;
use super::recipe::Hyperparameters;
use super::schedule::{Window, batches, tokens_from, windows};
use crate::error::Result;
use crate::guide::{Batch, Embedding, Token};
use crate::simd::Simd;

/// The learning rate rises over this fraction of the training, and then falls linearly to 0.
const WARM_UP: f32 = 0.02;
/// A larger batch goes through the network in parts, whose memory the allocator keeps for reuse.
const PART_TOKENS: usize = 1024;

/// All that changes in training, and so all that a checkpoint holds.
#[derive(Serialize, Deserialize)]
pub(super) struct TrainingState {
    pub(super) network: FloatNetwork,
    pub(super) epochs_done: usize,
    pub(super) epochs: usize,
    /// The network of the best epoch so far.
    pub(super) best: FloatNetwork,
    pub(super) best_f1: f64,
    optimizer: Optimizer,
    /// The random generator's state at the start of the next epoch.
    seed: u64,
    /// For each example, its weight summed over the epochs, less the times that it was used.
    unused_weight: Vec<f32>,
}

impl TrainingState {
    pub(super) fn new(
        network: FloatNetwork,
        dataset: &Dataset,
        epochs: usize,
        mut random: fastrand::Rng,
    ) -> Self {
        TrainingState {
            epochs_done: 0,
            epochs,
            best: network.clone(),
            best_f1: f64::MIN,
            optimizer: Optimizer::new(&network),
            unused_weight: dataset.examples.iter().map(|_| random.f32()).collect(),
            seed: random.get_seed(),
            network,
        }
    }
}

pub(super) struct Trainer<'d> {
    pub(super) state: TrainingState,
    settings: Hyperparameters,
    dataset: &'d Dataset,
    augmentation: &'d Augmentation<'d>,
    simd: Simd,
    gradient: FloatNetwork,
    random: fastrand::Rng,
}

/// Adds the gradient of the loss on `batch` to `gradient`. Gives the loss.
fn backpropagate(
    network: &FloatNetwork,
    simd: Simd,
    (batch, examples): (&Batch, &[&Example]),
    dropout: Dropout,
    random: &mut fastrand::Rng,
    gradient: &mut FloatNetwork,
) -> f64 {
    let (states, cache) = network.encoder.forward(simd, batch, dropout, random);
    let (loss, d_states) = network.heads.loss(simd, batch, examples, &states, &mut gradient.heads);
    network.encoder.backward(simd, batch, cache, d_states, &mut gradient.encoder);
    loss
}

impl<'d> Trainer<'d> {
    pub(super) fn new(
        state: TrainingState,
        settings: Hyperparameters,
        dataset: &'d Dataset,
        augmentation: &'d Augmentation<'d>,
        simd: Simd,
    ) -> Trainer<'d> {
        let (gradient, random) = (state.network.zeroed(), fastrand::Rng::with_seed(state.seed));
        Trainer { state, settings, dataset, augmentation, simd, gradient, random }
    }

    /// Trains on `examples`, and gives their loss. `numbers` has those of the treebanks' examples.
    fn step(&mut self, examples: &[&Example], numbers: &[usize], rate: f32) -> f64 {
        let size: usize = examples.iter().map(|one| one.tokens.len()).sum();
        let part = examples.len().div_ceil((size / PART_TOKENS).max(1));
        let (mut loss, mut tokens) = (0.0, Vec::new());
        for (first, examples) in (0..).step_by(part).zip(examples.chunks(part)) {
            loss += self.add_gradient(examples, numbers.get(first..).unwrap_or(&[]), &mut tokens);
        }
        let TrainingState { network, optimizer, .. } = &mut self.state;
        let decay = self.settings.weight_decay;
        optimizer.step(self.simd, network, (&mut self.gradient, &tokens), rate, decay);
        loss
    }

    /// One part of a step. It adds the tokens that the network read to `tokens`.
    fn add_gradient(
        &mut self,
        examples: &[&Example],
        numbers: &[usize],
        tokens: &mut Vec<Token>,
    ) -> f64 {
        let Trainer { state, settings, dataset, augmentation, simd, gradient, random } = self;
        let network = &state.network;
        let augment = |example| augmentation.apply(example, settings.word_dropout, random);
        let (mut sentences, taggings): (Vec<_>, Vec<_>) =
            examples.iter().copied().map(augment).unzip();
        let is_pretrained = matches!(network.encoder.embedding, Embedding::Pretrained { .. });
        let batch_of = |sentences: &[Vec<Token>], places: &[usize]| {
            let mut batch =
                Batch::new(&Vec::from_iter(places.iter().map(|&at| sentences[at].clone())));
            if let Some(vectors) = dataset.vectors.as_ref().filter(|_| is_pretrained) {
                batch.set_vectors(vectors.width, places.iter().map(|&at| vectors.of(numbers[at])));
            }
            batch
        };
        let all = Vec::from_iter(0..examples.len());
        let automatic =
            Vec::from_iter(all.iter().copied().filter(|&at| taggings[at] == Tagging::Automatic));
        if !automatic.is_empty() {
            let tags = sampled_tags(network, *simd, &batch_of(&sentences, &automatic), random);
            for (&at, tags) in automatic.iter().zip(tags) {
                sentences[at].iter_mut().zip(tags).for_each(|(token, tag)| token.tag = tag);
            }
        }
        let batch = batch_of(&sentences, &all);
        tokens.extend(&batch.tokens);
        backpropagate(network, *simd, (&batch, examples), settings.dropout, random, gradient)
    }

    /// Runs the next epoch, and gives the mean loss of a token. `advance` is called with the size
    /// of each batch.
    pub(super) fn run_epoch(&mut self, advance: impl Fn(usize)) -> Result<f64> {
        let (dataset, TrainingState { epochs_done, epochs, .. }) = (self.dataset, &self.state);
        let (epoch, epochs) = (*epochs_done, *epochs);
        let [all, left] = [0, epoch].map(|first| tokens_from(dataset, first, epochs));
        // A small treebank needs small batches to get enough steps.
        let batch_tokens =
            (dataset.tokens_per_epoch() as usize / 150).clamp(16, self.settings.batch_tokens);
        let (mut loss, mut tokens) = (0.0, 0);
        let unused_weight = &mut self.state.unused_weight;
        for Window { examples: numbers, shards } in
            windows(dataset, (epoch, epochs), unused_weight, &mut self.random)
        {
            let taught = dataset.taught_examples(&shards, self.random.u64(..))?;
            let examples: Vec<&Example> =
                numbers.iter().map(|&number| &dataset.examples[number]).chain(&taught).collect();
            let lengths: Vec<usize> = examples.iter().map(|one| one.tokens.len()).collect();
            for places in batches(&lengths, batch_tokens, &mut self.random) {
                let size: usize = places.iter().map(|&place| lengths[place]).sum();
                let progress = (1.0 - (left - (tokens + size / 2) as f64) / all) as f32;
                let rate = self.settings.rate * (progress / WARM_UP).min(1.0 - progress).max(0.0);
                let members: Vec<_> = places.iter().map(|&place| examples[place]).collect();
                let numbers: Vec<_> =
                    places.iter().filter_map(|&place| numbers.get(place).copied()).collect();
                (loss, tokens) = (loss + self.step(&members, &numbers, rate), tokens + size);
                advance(size);
            }
        }
        (self.state.epochs_done, self.state.seed) = (epoch + 1, self.random.get_seed());
        Ok(loss / tokens.max(1) as f64)
    }
}

#[cfg(test)]
mod tests {
    use std::cmp::Reverse;

    use super::super::dataset::tests::toy_dataset;
    use super::super::linear::Linear;
    use super::super::matrix::Matrix;
    use super::super::parameters::{Dimensions, WordInput};
    use super::*;
    use crate::guide::Network;
    use crate::guide::math::sum_of_squares;

    #[test]
    fn gradients_match_finite_differences_in_each_kind_of_network() {
        check_gradients(false, false);
        check_gradients(true, false);
        check_gradients(false, true);
    }

    fn check_gradients(pretrained: bool, factored: bool) {
        let mut dataset = toy_dataset();
        // Soft targets, as a teacher gives them.
        let Example { spans, tags, .. } = &mut dataset.examples[0];
        (spans[1].probability, spans[1].chains) = (0.6, [(0, 0.2), (2, 0.3)].into());
        tags[2] = [(0, 0.7), (1, 0.25)].into();
        let mut examples: Vec<&Example> = dataset.examples.iter().collect();
        examples.sort_by_key(|example| Reverse(example.tokens.len()));
        let mut batch =
            Batch::new(&examples.iter().map(|example| example.tokens.clone()).collect::<Vec<_>>());
        let sizes = Dimensions {
            word: WordInput::Learnt { word: 8, spelling: 4 },
            tag: 4,
            state: 8,
            layers: 2,
            hidden: 20,
        };
        let mut random = fastrand::Rng::with_seed(5);
        let mut network = FloatNetwork::new(sizes, &dataset, &mut random);
        assert!(network.heads.functions.is_some());
        if pretrained {
            let tags = Matrix::random(dataset.vocabulary.tag_rows(), 4, 0.3, &mut random);
            network.encoder.embedding =
                Embedding::Pretrained { projection: Linear::new(24, 12, &mut random), tags };
            batch.vectors = (0..24 * batch.tokens.len()).map(|_| random.u8(..)).collect();
        }
        let Network { encoder, heads } = &mut network;
        for layer in encoder.layers.iter_mut().flatten().chain([&mut heads.gaps]) {
            if factored {
                let second = Linear::new(12, layer.outputs(), &mut random);
                *layer = Linear::new(layer.weights.rows(), 12, &mut random);
                layer.second_factor = Some(Box::new(second));
            }
        }
        // Each hidden unit is far from its kink, on one side or the other.
        heads.widths.values.iter_mut().for_each(|value| *value = 2.5f32.copysign(*value));
        let dropout = Dropout { input: 0.2, recurrent: 0.2, output: 0.2 };
        let run = |network: &FloatNetwork, simd: Simd| {
            let (mut random, mut gradient) = (fastrand::Rng::with_seed(9), network.zeroed());
            let loss = backpropagate(
                network,
                simd,
                (&batch, &examples),
                dropout,
                &mut random,
                &mut gradient,
            );
            let matrices = gradient.parameters().into_iter().map(|it| it.matrix.values.clone());
            (loss, matrices.collect::<Vec<_>>())
        };
        let portable = run(&network, Simd::PORTABLE).1;
        for (matrix, slopes) in portable.iter().enumerate() {
            assert!(slopes.iter().any(|&slope| slope != 0.0), "matrix {matrix} gets no gradient");
            // The steepest entries, and some from all over, so that a part left at 0 is noticed.
            let mut entries = Vec::from_iter(0..slopes.len());
            entries.sort_by(|&left, &right| slopes[right].abs().total_cmp(&slopes[left].abs()));
            entries.truncate(6);
            for entry in entries.into_iter().chain((0..slopes.len()).step_by(slopes.len() / 12 + 1))
            {
                const STEP: f32 = 0.004;
                let [above, below] = [STEP, -STEP].map(|step| {
                    let mut moved = network.clone();
                    moved.parameters()[matrix].matrix.values[entry] += step;
                    run(&moved, Simd::PORTABLE).0
                });
                let (slope, estimate) = (slopes[entry], (above - below) as f32 / (2.0 * STEP));
                assert!(
                    (estimate - slope).abs() < 0.003 + 0.01 * slope.abs(),
                    "matrix {matrix}, entry {entry}: {slope} against {estimate}"
                );
            }
        }
        for simd in Simd::available() {
            for (found, wanted) in run(&network, simd).1.iter().zip(&portable) {
                let errors: Vec<f32> = found.iter().zip(wanted).map(|(a, b)| a - b).collect();
                assert!(sum_of_squares(&errors) < 1e-5 * sum_of_squares(wanted), "{simd:?}");
            }
        }
    }
}
