//! One network's training: its epochs, their batches and the learning rate.

use std::cmp::Reverse;

use super::augment::{Augmentation, Tagging};
use super::encoder::Dropout;
use super::examples::{Dataset, Example};
use super::optimizer::Optimizer;
use super::parameters::FloatNetwork;
use super::recipe::Recipe;
use crate::guide::Batch;
use crate::simd::Simd;

/// The learning rate rises over this fraction of the training, and then falls linearly to 0.
const WARM_UP: f32 = 0.02;

pub(super) struct Trainer<'d> {
    pub(super) network: FloatNetwork,
    recipe: Recipe,
    dataset: &'d Dataset,
    augmentation: &'d Augmentation<'d>,
    gradient: FloatNetwork,
    optimizer: Optimizer,
    random: fastrand::Rng,
    /// For each example, its weight summed over the epochs, less the times that it was used.
    unused_weight: Vec<f32>,
    /// For each example, the tags last predicted for it.
    predicted_tags: Vec<Vec<u32>>,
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
        recipe: Recipe,
        dataset: &'d Dataset,
        augmentation: &'d Augmentation<'d>,
        seed: u64,
    ) -> Trainer<'d> {
        let (mut random, labels) = (fastrand::Rng::with_seed(seed), dataset.grammar.chains.len());
        let network = FloatNetwork::new(recipe.sizes, &dataset.vocabulary, labels, &mut random);
        Trainer {
            gradient: network.zeroed(),
            optimizer: Optimizer::new(&network),
            unused_weight: dataset.examples.iter().map(|_| random.f32()).collect(),
            predicted_tags: vec![Vec::new(); dataset.examples.len()],
            network,
            recipe,
            dataset,
            augmentation,
            random,
        }
    }

    /// An epoch's batches, bucketed by length with some noise.
    fn batches(&mut self) -> Vec<Vec<usize>> {
        let length = |example: usize| self.dataset.examples[example].tokens.len();
        let mut chosen = Vec::new();
        for (example, weight) in self.unused_weight.iter_mut().enumerate() {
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
    fn step(&mut self, simd: Simd, members: &[usize], rate: f32) -> (f64, usize) {
        let Trainer { network, recipe, augmentation, gradient, random, predicted_tags, .. } = self;
        let examples: Vec<_> = members.iter().map(|&index| &self.dataset.examples[index]).collect();
        let taggings: Vec<_> =
            members.iter().map(|_| augmentation.choose_tagging(random)).collect();
        let tokens = |at: usize| {
            augmentation.apply(examples[at], taggings[at], &predicted_tags[members[at]], random)
        };
        let batch = Batch::new(&(0..members.len()).map(tokens).collect::<Vec<_>>());
        let (loss, tags) =
            backpropagate(network, simd, (&batch, &examples), recipe.dropout, random, gradient);
        self.optimizer.step(simd, network, gradient, rate, recipe.weight_decay);
        for at in (0..members.len()).filter(|&at| taggings[at] == Tagging::Missing) {
            predicted_tags[members[at]] = batch.rows_of(at).map(|row| tags[row]).collect();
        }
        (loss, batch.tokens.len())
    }

    /// Runs epoch `epoch`, from 0, of `epochs`, and gives the mean loss of a token. `advance` is
    /// called with the size of each batch.
    pub(super) fn run_epoch(
        &mut self,
        simd: Simd,
        epoch: usize,
        epochs: usize,
        advance: impl Fn(usize),
    ) -> f64 {
        let batches = self.batches();
        let (mut loss, mut tokens) = (0.0, 0);
        for (done, members) in batches.iter().enumerate() {
            let progress =
                (epoch as f32 + (done as f32 + 0.5) / batches.len() as f32) / epochs as f32;
            let rate = self.recipe.rate * (progress / WARM_UP).min(1.0 - progress);
            let (batch_loss, batch_tokens) = self.step(simd, members, rate);
            (loss, tokens) = (loss + batch_loss, tokens + batch_tokens);
            advance(batch_tokens);
        }
        loss / tokens.max(1) as f64
    }
}

#[cfg(test)]
mod tests {
    use super::super::examples::tests::toy_dataset;
    use super::super::parameters::Dimensions;
    use super::*;

    #[test]
    fn gradients_match_finite_differences() {
        let dataset = toy_dataset();
        let mut examples: Vec<&Example> = dataset.examples.iter().collect();
        examples.sort_by_key(|example| Reverse(example.tokens.len()));
        let batch =
            Batch::new(&examples.iter().map(|example| example.tokens.clone()).collect::<Vec<_>>());
        let sizes = Dimensions { word: 8, tag: 4, spelling: 4, state: 8, layers: 2, hidden: 20 };
        let (mut random, labels) = (fastrand::Rng::with_seed(5), dataset.grammar.chains.len());
        let mut network = FloatNetwork::new(sizes, &dataset.vocabulary, labels, &mut random);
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
