//! Learning a guided model.
//!
//! A `Corpus` holds the grammar and the examples. A `Trainee` teaches one network's float
//! `Weights`, which `HeldOut` scores after each epoch. The best epoch is rounded to 8 bits.

mod encoder;
mod examples;
mod float_scorer;
mod heads;
mod held_out;
mod hints;
mod lstm;
mod matrix;
mod noise;
mod optimizer;
mod quantize;
mod schedule;
mod weights;

use rayon::prelude::*;

use encoder::Dropout;
use examples::Corpus;
use held_out::{HeldOut, Precision};
pub(crate) use hints::Hints;
use noise::Noise;
use schedule::{Recipe, Trainee, epoch_tokens};
use weights::{Shape, Weights};

use super::treebank::Treebank;
use crate::error::Result;
use crate::guide::{Effort, Ensemble, Guide};
use crate::model::GuidedModel;
use crate::options::Choice;
use crate::simd::Simd;
use crate::tree::Tree;

const RECIPES: [Recipe; 4] = [
    Recipe {
        name: "small",
        shape: Shape { word: 32, tag: 24, spelling: 40, state: 64, layers: 2, hidden: 128 },
        dropout: Dropout { input: 0.15, recurrent: 0.05, output: 0.1 },
        rate: 0.008,
        weight_decay: 0.02,
    },
    Recipe {
        name: "wide",
        shape: Shape { word: 48, tag: 32, spelling: 48, state: 128, layers: 2, hidden: 256 },
        dropout: Dropout { input: 0.25, recurrent: 0.1, output: 0.2 },
        rate: 0.005,
        weight_decay: 0.03,
    },
    Recipe {
        name: "deep",
        shape: Shape { word: 48, tag: 32, spelling: 48, state: 128, layers: 3, hidden: 256 },
        dropout: Dropout { input: 0.25, recurrent: 0.1, output: 0.2 },
        rate: 0.004,
        weight_decay: 0.03,
    },
    Recipe {
        name: "broad",
        shape: Shape { word: 32, tag: 32, spelling: 48, state: 160, layers: 2, hidden: 256 },
        dropout: Dropout { input: 0.33, recurrent: 0.1, output: 0.25 },
        rate: 0.005,
        weight_decay: 0.03,
    },
];

/// The recipes whose networks an effort averages.
fn recipes_of(effort: Effort) -> &'static [usize] {
    match effort {
        Effort::Fast => &[0],
        Effort::Balanced => &[1],
        Effort::Best => &[1, 2, 3],
    }
}

pub(crate) struct GuidedOptions {
    pub(crate) efforts: Vec<Effort>,
    /// `None` chooses by the treebank's size.
    pub(crate) epochs: Option<usize>,
    pub(crate) seed: u64,
    pub(crate) hints: Hints,
    /// The share of the sentences that are shown with missing, coarse or wrong tags.
    pub(crate) tag_noise: f32,
}

/// Hears how the training goes, from any thread.
pub(crate) trait Observer: Sync {
    /// This many tokens will be shown in all.
    fn begin(&self, tokens: u64);
    fn advance(&self, tokens: u64);
    fn say(&self, line: &str);
}

type WeightedTrees<'t> = Vec<(&'t Tree, f32)>;

/// One tree in twenty, evenly spread, up to about 2,000.
fn hold_out(trees: WeightedTrees<'_>) -> (WeightedTrees<'_>, WeightedTrees<'_>) {
    let stride = (trees.len() / 2000).max(20);
    // A tiny treebank can spare nothing.
    let (tiny, mut place) = (trees.len() < 200, 0);
    trees.into_iter().partition(|_| {
        place += 1;
        tiny || place % stride != 0
    })
}

/// One network's weights after its best epoch.
fn best_epoch(
    mut trainee: Trainee<'_>,
    name: &str,
    epochs: usize,
    dev: &HeldOut<'_>,
    simd: Simd,
    observer: &dyn Observer,
) -> Result<Weights> {
    let mut best = (f64::NEG_INFINITY, trainee.weights.clone());
    for epoch in 0..epochs {
        let loss = trainee.run_epoch(simd, epoch, epochs, |tokens| observer.advance(tokens as u64));
        let f1 = dev.f1(&dev.parse(&[&trainee.weights], Precision::Bytes)?);
        observer.say(&format!(
            "{name} network, epoch {} of {epochs}: loss {loss:.3}, dev F1 {f1:.2}",
            epoch + 1
        ));
        if f1 >= best.0 {
            best = (f1, trainee.weights.clone());
        }
    }
    Ok(best.1)
}

/// Learns from `treebank`. With no `dev` trees, it holds some out from the guide.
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
    let corpus = Corpus::new(&training, &held_out, &options.hints)?;
    let (gold, source): (Vec<&Tree>, _) = match (dev, &held_out[..]) {
        ([], []) => (
            treebank.trees.iter().collect(),
            "the training trees themselves, as they are too few to hold any out",
        ),
        ([], _) => (held_out.iter().map(|&(tree, _)| tree).collect(), "held-out trees"),
        _ => (dev.iter().collect(), "dev trees"),
    };
    let tokens = epoch_tokens(&corpus);
    let epochs = options.epochs.unwrap_or_else(|| ((6e6 / tokens).round() as usize).clamp(12, 30));
    observer.say(&format!(
        "{} trees, {tokens:.0} tokens an epoch, {} tags, {} labels; dev F1 is on {} trees: {source}",
        corpus.examples.len(),
        corpus.grammar.tags.len(),
        corpus.grammar.chains.len(),
        gold.len()
    ));

    let dev = HeldOut::new(gold, &corpus, simd);
    let noise = Noise::new(&corpus, &options.hints, options.tag_noise);
    let needed: Vec<usize> = (0..RECIPES.len())
        .filter(|recipe| options.efforts.iter().any(|&effort| recipes_of(effort).contains(recipe)))
        .collect();
    observer.begin(tokens as u64 * (epochs * needed.len()) as u64);
    let learn = |&index: &usize| {
        let seed = options.seed.wrapping_mul(RECIPES.len() as u64).wrapping_add(index as u64);
        let recipe = RECIPES[index];
        best_epoch(
            Trainee::new(recipe, &corpus, &noise, seed),
            recipe.name,
            epochs,
            &dev,
            simd,
            observer,
        )
    };
    let learnt: Vec<Weights> = needed.par_iter().map(learn).collect::<Result<_>>()?;

    let mut ensembles = Vec::new();
    for &effort in &options.efforts {
        let members: Vec<usize> = (0..needed.len())
            .filter(|&member| recipes_of(effort).contains(&needed[member]))
            .collect();
        let weights: Vec<&Weights> = members.iter().map(|&member| &learnt[member]).collect();
        let trees = dev.parse(&weights, Precision::Bytes)?;
        let unrounded = dev.f1(&dev.parse(&weights, Precision::Floats)?);
        observer.say(&format!(
            "{}: dev F1 {:.2} in 8 bits, {unrounded:.2} before rounding",
            effort.name(),
            dev.f1(&trees)
        ));
        ensembles.push(Ensemble { effort, members, calibration: dev.calibration(&trees) });
    }
    let Corpus { grammar, lexicon, vocabulary, .. } = corpus;
    let guide =
        Guide { vocabulary, networks: learnt.iter().map(Weights::quantized).collect(), ensembles };
    Ok(GuidedModel { grammar, lexicon, guide })
}
