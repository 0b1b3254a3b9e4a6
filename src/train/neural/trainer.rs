//! One network's training: its epochs, their batches and the learning rate.

use std::cmp::Reverse;

use serde::{Deserialize, Serialize};

use super::augment::{Augmentation, Tagging};
use super::encoder::Dropout;
use super::examples::{Dataset, Example};
use super::optimizer::Optimizer;
use super::parameters::{Dimensions, FloatNetwork, WordInput};
use super::recipe::Recipe;
use crate::guide::Batch;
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
    /// For each example, the tags last predicted for it.
    predicted_tags: Vec<Vec<u32>>,
}

impl TrainingState {
    pub(super) fn new(sizes: Dimensions, dataset: &Dataset, epochs: usize, seed: u64) -> Self {
        let mut random = fastrand::Rng::with_seed(seed);
        let network = FloatNetwork::new(sizes, dataset, &mut random);
        TrainingState {
            epochs_done: 0,
            epochs,
            best: network.clone(),
            best_f1: f64::MIN,
            optimizer: Optimizer::new(&network),
            unused_weight: dataset.examples.iter().map(|_| random.f32()).collect(),
            predicted_tags: vec![Vec::new(); dataset.examples.len()],
            seed: random.get_seed(),
            network,
        }
    }
}

pub(super) struct Trainer<'d> {
    pub(super) state: TrainingState,
    recipe: Recipe,
    dataset: &'d Dataset,
    augmentation: &'d Augmentation<'d>,
    simd: Simd,
    gradient: FloatNetwork,
    random: fastrand::Rng,
}

/// Adds the gradient of the loss on `batch` to `gradient`. Gives the loss and each row's best tag.
fn backpropagate(
    network: &FloatNetwork,
    simd: Simd,
    (batch, examples): (&Batch, &[&Example]),
    dropout: Dropout,
    random: &mut fastrand::Rng,
    gradient: &mut FloatNetwork,
) -> (f64, Vec<u32>) {
    let (states, cache) = network.encoder.forward(simd, batch, dropout, random);
    let result = network.heads.loss(simd, batch, examples, &states, &mut gradient.heads);
    network.encoder.backward(simd, batch, cache, result.d_states, &mut gradient.encoder);
    (result.loss, result.predicted_tags)
}

impl<'d> Trainer<'d> {
    pub(super) fn new(
        state: TrainingState,
        recipe: Recipe,
        dataset: &'d Dataset,
        augmentation: &'d Augmentation<'d>,
        simd: Simd,
    ) -> Trainer<'d> {
        let (gradient, random) = (state.network.zeroed(), fastrand::Rng::with_seed(state.seed));
        Trainer { state, recipe, dataset, augmentation, simd, gradient, random }
    }

    /// An epoch's batches, bucketed by length with some noise.
    fn batches(&mut self) -> Vec<Vec<usize>> {
        let length = |example: usize| self.dataset.examples[example].tokens.len();
        let mut chosen = Vec::new();
        for (example, weight) in self.state.unused_weight.iter_mut().enumerate() {
            *weight += self.dataset.examples[example].weight;
            let noisy = |_| (length(example) as f32 * (1.0 + self.random.f32()), example);
            chosen.extend((0..*weight as usize).map(noisy));
            *weight = weight.fract();
        }
        chosen.sort_by(|left, right| left.0.total_cmp(&right.0));
        // A small treebank needs small batches to get enough steps.
        let batch_tokens = (self.dataset.tokens_per_epoch() as usize / 150).clamp(16, 400);
        let (mut batches, mut batch, mut tokens) = (Vec::new(), Vec::new(), 0);
        for (count, &(_, example)) in (1..).zip(&chosen) {
            batch.push(example);
            tokens += length(example);
            if tokens >= batch_tokens || count == chosen.len() {
                batch.sort_by_key(|&example| Reverse(length(example)));
                batches.push(std::mem::take(&mut batch));
                tokens = 0;
            }
        }
        self.random.shuffle(&mut batches);
        batches
    }

    /// Trains on the examples with these numbers, and gives their loss and their tokens.
    fn step(&mut self, members: &[usize], rate: f32) -> (f64, usize) {
        let Trainer { state, recipe, dataset, augmentation, simd, gradient, random } = self;
        let TrainingState { network, optimizer, predicted_tags, .. } = state;
        let examples: Vec<_> = members.iter().map(|&index| &dataset.examples[index]).collect();
        let taggings: Vec<_> =
            members.iter().map(|_| augmentation.choose_tagging(random)).collect();
        let tokens = |at: usize| {
            augmentation.apply(examples[at], taggings[at], &predicted_tags[members[at]], random)
        };
        let mut batch = Batch::new(&(0..members.len()).map(tokens).collect::<Vec<_>>());
        if let (Some(vectors), WordInput::Pretrained(_)) = (&dataset.vectors, recipe.sizes.word) {
            batch.set_vectors(vectors.width, members.iter().map(|&index| vectors.of(index)));
        }
        let (loss, tags) =
            backpropagate(network, *simd, (&batch, &examples), recipe.dropout, random, gradient);
        optimizer.step(*simd, network, gradient, rate, recipe.weight_decay);
        for at in (0..members.len()).filter(|&at| taggings[at] == Tagging::Missing) {
            predicted_tags[members[at]] = batch.rows_of(at).map(|row| tags[row]).collect();
        }
        (loss, batch.tokens.len())
    }

    /// Runs the next epoch, if one is left, and gives the mean loss of a token. `advance` is called
    /// with the size of each batch.
    pub(super) fn run_epoch(&mut self, advance: impl Fn(usize)) -> Option<f64> {
        let TrainingState { epochs_done, epochs, .. } = self.state;
        let batches = (epochs_done < epochs).then(|| self.batches())?;
        let (mut loss, mut tokens) = (0.0, 0);
        for (done, members) in batches.iter().enumerate() {
            let progress =
                (epochs_done as f32 + (done as f32 + 0.5) / batches.len() as f32) / epochs as f32;
            let (batch_loss, batch_tokens) =
                self.step(members, self.recipe.rate * (progress / WARM_UP).min(1.0 - progress));
            (loss, tokens) = (loss + batch_loss, tokens + batch_tokens);
            advance(batch_tokens);
        }
        (self.state.epochs_done, self.state.seed) = (epochs_done + 1, self.random.get_seed());
        Some(loss / tokens.max(1) as f64)
    }
}

#[cfg(test)]
mod tests {
    use super::super::examples::tests::toy_dataset;
    use super::super::linear::Linear;
    use super::super::matrix::Matrix;
    use super::*;
    use crate::guide::Embedding;

    #[test]
    fn gradients_match_finite_differences_with_either_embedding() {
        check_gradients(false);
        check_gradients(true);
    }

    fn check_gradients(pretrained: bool) {
        let dataset = toy_dataset();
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
            .0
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
                const STEP: f32 = 1e-3;
                let original = network.parameters()[matrix].matrix.values[entry];
                let [above, below, here] = [STEP, -STEP, 0.0].map(|step| {
                    network.parameters()[matrix].matrix.values[entry] = original + step;
                    loss(&network, &mut unused)
                });
                // A hidden unit may reach its kink within the step, which spoils that side.
                let sides = [above - here, here - below].map(|rise| rise as f32 / STEP);
                assert!(
                    sides.iter().any(|side| (side - slope).abs() < 0.004 + 0.04 * slope.abs()),
                    "matrix {matrix}, entry {entry}: {slope} against {sides:?}"
                );
            }
        }
    }
}
