//! One network's training: its epochs, their batches and the learning rate.

use serde::{Deserialize, Serialize};

use super::augment::Augmentation;
use super::dataset::Dataset;
use super::encoder::Dropout;
use super::examples::Example;
use super::optimizer::Optimizer;
use super::parameters::FloatNetwork;
use super::recipe::Hyperparameters;
use super::schedule::{Window, batches, tokens_from, windows};
use crate::error::Result;
use crate::guide::{Batch, Embedding};
use crate::simd::Simd;

/// The learning rate rises over this fraction of the training, and then falls linearly to 0.
const WARM_UP: f32 = 0.02;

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
        let Trainer { state, settings, dataset, augmentation, simd, gradient, random } = self;
        let TrainingState { network, optimizer, .. } = state;
        let tokens = |example| augmentation.apply(example, settings.word_dropout, random);
        let mut batch = Batch::new(&examples.iter().copied().map(tokens).collect::<Vec<_>>());
        if let (Some(vectors), Embedding::Pretrained { .. }) =
            (&dataset.vectors, &network.encoder.embedding)
        {
            batch.set_vectors(vectors.width, numbers.iter().map(|&number| vectors.of(number)));
        }
        let loss =
            backpropagate(network, *simd, (&batch, examples), settings.dropout, random, gradient);
        optimizer.step(*simd, network, (gradient, &batch), rate, settings.weight_decay);
        loss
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
            let taught = dataset.text.as_ref().map(|text| text.examples(&shards, dataset));
            let taught = taught.transpose()?.unwrap_or_default();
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

    #[test]
    fn gradients_match_finite_differences_with_either_embedding() {
        check_gradients(false);
        check_gradients(true);
    }

    fn check_gradients(pretrained: bool) {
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
        let dropout = Dropout { input: 0.2, recurrent: 0.2, output: 0.2 };
        let loss = |network: &FloatNetwork, gradient: &mut FloatNetwork| {
            let mut random = fastrand::Rng::with_seed(9);
            backpropagate(
                network,
                Simd::PORTABLE,
                (&batch, &examples),
                dropout,
                &mut random,
                gradient,
            )
        };
        let (mut gradient, mut unused) = (network.zeroed(), network.zeroed());
        loss(&network, &mut gradient);
        for (matrix, parameter) in gradient.parameters().into_iter().enumerate() {
            // The largest entries stand clear of rounding noise.
            let mut entries: Vec<_> = parameter.matrix.values.iter().copied().enumerate().collect();
            entries.sort_by(|left, right| right.1.abs().total_cmp(&left.1.abs()));
            assert!(entries[0].1 != 0.0, "matrix {matrix} gets no gradient");
            // An LSTM's recurrent weights are its last rows.
            let recurrent = entries.iter().filter(|(at, _)| at + 8 * 32 >= entries.len()).take(8);
            for &(entry, slope) in entries.iter().take(8).chain(recurrent) {
                let original = network.parameters()[matrix].matrix.values[entry];
                let [wide, narrow] = [1e-3, 2e-4].map(|step| {
                    let [above, below, here] = [step, -step, 0.0].map(|step| {
                        network.parameters()[matrix].matrix.values[entry] = original + step;
                        loss(&network, &mut unused)
                    });
                    [above - here, here - below].map(|rise| rise as f32 / step)
                });
                // A hidden unit may reach its kink within a step, which spoils that side.
                let sides = [wide, narrow].concat();
                assert!(
                    sides.iter().any(|side| (side - slope).abs() < 0.004 + 0.04 * slope.abs()),
                    "matrix {matrix}, entry {entry}: {slope} against {sides:?}"
                );
            }
        }
    }
}
