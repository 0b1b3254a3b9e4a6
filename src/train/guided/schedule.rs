//! One network's training: its epochs, their batches and the learning rate.

use std::cmp::Reverse;

use super::encoder::Dropout;
use super::examples::Corpus;
use super::noise::{Noise, Tagging};
use super::optimizer::Optimizer;
use super::weights::{Shape, Weights};
use crate::guide::Batch;
use crate::simd::Simd;

/// A kind of network, and how it is trained.
#[derive(Clone, Copy, Debug)]
pub(super) struct Recipe {
    pub(super) name: &'static str,
    pub(super) shape: Shape,
    pub(super) dropout: Dropout,
    pub(super) rate: f32,
    pub(super) weight_decay: f32,
}

/// The share of the training over which the rate rises; then it falls to 0.
const WARM_UP: f32 = 0.02;

/// The tokens that an epoch shows.
pub(super) fn epoch_tokens(corpus: &Corpus) -> f32 {
    corpus
        .examples
        .iter()
        .map(|example| f64::from(example.weight) * example.tokens.len() as f64)
        .sum::<f64>() as f32
}

pub(super) struct Trainee<'c> {
    pub(super) weights: Weights,
    recipe: Recipe,
    corpus: &'c Corpus,
    noise: &'c Noise<'c>,
    gradient: Weights,
    optimizer: Optimizer,
    random: fastrand::Rng,
    /// For each example: the showings that it is owed, so that fractional weights take turns.
    owed: Vec<f32>,
    /// For each example: the tags last guessed for it.
    guessed: Vec<Vec<u32>>,
}

impl<'c> Trainee<'c> {
    pub(super) fn new(
        recipe: Recipe,
        corpus: &'c Corpus,
        noise: &'c Noise<'c>,
        seed: u64,
    ) -> Trainee<'c> {
        let mut random = fastrand::Rng::with_seed(seed);
        let weights = Weights::new(
            recipe.shape,
            &corpus.vocabulary,
            corpus.grammar.chains.len(),
            &mut random,
        );
        Trainee {
            gradient: weights.zeroed(),
            optimizer: Optimizer::new(&weights),
            owed: corpus.examples.iter().map(|_| random.f32()).collect(),
            guessed: vec![Vec::new(); corpus.examples.len()],
            weights,
            recipe,
            corpus,
            noise,
            random,
        }
    }

    /// An epoch's batches. Lengths in a batch are near enough to be fast, and mixed enough to vary.
    fn batches(&mut self) -> Vec<Vec<usize>> {
        let length = |example: usize| self.corpus.examples[example].tokens.len();
        let mut shown = Vec::new();
        for (example, owed) in self.owed.iter_mut().enumerate() {
            *owed += self.corpus.examples[example].weight;
            shown.extend(
                (0..*owed as usize)
                    .map(|_| (length(example) as f32 * (1.0 + self.random.f32()), example)),
            );
            *owed = owed.fract();
        }
        shown.sort_by(|left, right| left.0.total_cmp(&right.0));
        // A small treebank needs small batches to get enough steps.
        let batch_tokens = (epoch_tokens(self.corpus) as usize / 150).clamp(16, 400);
        let (mut batches, mut batch, mut tokens) = (Vec::new(), Vec::new(), 0);
        for (count, &(_, example)) in (1..).zip(&shown) {
            batch.push(example);
            tokens += length(example);
            if tokens >= batch_tokens || count == shown.len() {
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
        let examples: Vec<_> =
            members.iter().map(|&member| &self.corpus.examples[member]).collect();
        let taggings: Vec<Tagging> =
            members.iter().map(|_| self.noise.choose_tagging(&mut self.random)).collect();
        let disguise = |place: usize| {
            self.noise.disguise(
                examples[place],
                taggings[place],
                &self.guessed[members[place]],
                &mut self.random,
            )
        };
        let batch = Batch::new(&(0..members.len()).map(disguise).collect::<Vec<_>>());
        let (loss, guesses) = self.weights.learn(
            simd,
            &batch,
            &examples,
            self.recipe.dropout,
            &mut self.random,
            &mut self.gradient,
        );
        self.optimizer.step(
            simd,
            &mut self.weights,
            &mut self.gradient,
            rate,
            self.recipe.weight_decay,
        );
        for place in (0..members.len()).filter(|&place| taggings[place] == Tagging::Missing) {
            self.guessed[members[place]] = (0..examples[place].tokens.len())
                .map(|position| guesses[batch.row(place, position)])
                .collect();
        }
        (loss, batch.rows.len())
    }

    /// Runs epoch `epoch`, from 0, of `epochs`, and gives the loss for each token. `advance` hears
    /// of the tokens of each batch.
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
            let (batch_loss, batch_tokens) = self.step(
                simd,
                members,
                self.recipe.rate * (progress / WARM_UP).min(1.0 - progress),
            );
            (loss, tokens) = (loss + batch_loss, tokens + batch_tokens);
            advance(batch_tokens);
        }
        loss / tokens.max(1) as f64
    }
}
