//! Training a guided model.
//!
//! A `Dataset` holds the grammar and the examples. A `Trainer` fits one `FloatNetwork` by
//! backpropagation, and the `DevSet` scores it after each epoch. The best epoch is quantized to 8 bits.

mod augment;
mod embedding;
mod encoder;
mod evaluation;
mod examples;
mod float_scorer;
mod heads;
mod hints;
mod linear;
mod lstm;
mod matrix;
mod optimizer;
mod parameters;
mod quantize;
mod recipe;
mod trainer;

use rayon::prelude::*;

use augment::Augmentation;
use evaluation::DevSet;
use examples::Dataset;
pub(crate) use hints::Hints;
use parameters::FloatNetwork;
use recipe::{RECIPES, recipes_of};
use trainer::Trainer;

use super::treebank::Treebank;
use crate::error::Result;
use crate::guide::{Effort, Ensemble, Guide, SearchSettings};
use crate::model::GuidedModel;
use crate::options::Choice;
use crate::simd::Simd;
use crate::tree::Tree;

pub(crate) struct GuidedOptions {
    pub(crate) efforts: Vec<Effort>,
    /// `None` chooses by the treebank's size.
    pub(crate) epochs: Option<usize>,
    pub(crate) seed: u64,
    pub(crate) hints: Hints,
    /// The share of the sentences that get missing, coarse or wrong tags.
    pub(crate) tag_noise: f32,
}

/// Receives progress, from any thread.
pub(crate) trait Observer: Sync {
    /// This many tokens will be trained on in all.
    fn begin(&self, tokens: u64);
    fn advance(&self, tokens: u64);
    fn say(&self, line: &str);
}

type WeightedTrees<'t> = Vec<(&'t Tree, f32)>;

/// One tree in twenty, evenly spread, up to about 2,000.
fn hold_out(trees: WeightedTrees<'_>) -> (WeightedTrees<'_>, WeightedTrees<'_>) {
    let stride = (trees.len() / 2000).max(20);
    // A tiny treebank needs all its trees.
    let (tiny, mut place) = (trees.len() < 200, 0);
    trees.into_iter().partition(|_| {
        place += 1;
        tiny || place % stride != 0
    })
}

/// One network's weights after its best epoch.
fn best_epoch(
    mut trainer: Trainer<'_>,
    name: &str,
    epochs: usize,
    dev: &DevSet<'_>,
    simd: Simd,
    observer: &dyn Observer,
) -> FloatNetwork {
    let mut best = (f64::NEG_INFINITY, trainer.network.clone());
    for epoch in 0..epochs {
        let loss = trainer.run_epoch(simd, epoch, epochs, |tokens| observer.advance(tokens as u64));
        let f1 = dev.f1(&dev.parse(&[&trainer.network]));
        observer.say(&format!(
            "{name} network, epoch {} of {epochs}: loss {loss:.3}, dev F1 {f1:.2}",
            epoch + 1
        ));
        if f1 >= best.0 {
            best = (f1, trainer.network.clone());
        }
    }
    best.1
}

/// Learns from `treebank`. With no `dev` trees, it holds some out.
pub(crate) fn train(
    treebank: &Treebank,
    dev: &[Tree],
    options: &GuidedOptions,
    observer: &dyn Observer,
) -> Result<GuidedModel<'static>> {
    let simd = Simd::select()?;
    let trees: WeightedTrees<'_> =
        treebank.trees.iter().zip(treebank.weights.iter().copied()).collect();
    let (training, held_out) = if dev.is_empty() { hold_out(trees) } else { (trees, Vec::new()) };
    let dataset = Dataset::new(&training, &options.hints)?;
    let (gold, source): (Vec<&Tree>, _) = match (dev, &held_out[..]) {
        ([], []) => (
            treebank.trees.iter().collect(),
            "the training trees themselves, as they are too few to hold any out",
        ),
        ([], _) => (held_out.iter().map(|&(tree, _)| tree).collect(), "held-out trees"),
        _ => (dev.iter().collect(), "dev trees"),
    };
    let tokens = dataset.tokens_per_epoch();
    let epochs = options.epochs.unwrap_or_else(|| ((6e6 / tokens).round() as usize).clamp(12, 30));
    observer.say(&format!(
        "{} trees, {tokens:.0} tokens an epoch, {} tags, {} labels; dev F1 is on {} trees: {source}",
        dataset.examples.len(),
        dataset.grammar.tags.len(),
        dataset.grammar.chains.len(),
        gold.len()
    ));

    let dev = DevSet::new(gold, &dataset, simd);
    let augmentation = Augmentation::new(&dataset, &options.hints, options.tag_noise);
    let needed: Vec<usize> = (0..RECIPES.len())
        .filter(|recipe| options.efforts.iter().any(|&effort| recipes_of(effort).contains(recipe)))
        .collect();
    observer.begin(tokens as u64 * (epochs * needed.len()) as u64);
    let learn = |&index: &usize| {
        let seed = options.seed.wrapping_mul(RECIPES.len() as u64).wrapping_add(index as u64);
        let recipe = RECIPES[index];
        best_epoch(
            Trainer::new(recipe, &dataset, &augmentation, seed),
            recipe.name,
            epochs,
            &dev,
            simd,
            observer,
        )
    };
    let learnt: Vec<FloatNetwork> = needed.par_iter().map(learn).collect();

    let mut ensembles = Vec::new();
    for &effort in &options.efforts {
        let members: Vec<usize> = (0..needed.len())
            .filter(|&member| recipes_of(effort).contains(&needed[member]))
            .collect();
        let weights: Vec<&FloatNetwork> = members.iter().map(|&member| &learnt[member]).collect();
        let trees = dev.parse(&weights);
        let unrounded = dev.f1(&dev.parse_in_floats(&weights));
        observer.say(&format!(
            "{}: dev F1 {:.2} in 8 bits, {unrounded:.2} before rounding",
            effort.name(),
            dev.f1(&trees)
        ));
        let (calibration, search) = (dev.calibration(&trees), SearchSettings::default());
        ensembles.push(Ensemble { effort, members, calibration, search });
    }
    let Dataset { grammar, lexicon, vocabulary, .. } = dataset;
    let guide = Guide {
        vocabulary,
        networks: learnt.iter().map(FloatNetwork::quantize).collect(),
        ensembles,
    };
    Ok(GuidedModel { grammar, lexicon, guide })
}
