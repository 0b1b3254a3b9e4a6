//! Training a guided model.
//!
//! A `Dataset` holds the grammar and the examples. A `Trainer` fits one `FloatNetwork` by
//! backpropagation, and the `DevSet` scores it after each epoch. The best epoch is quantized to 8 bits.

mod augment;
mod checkpoint;
mod embedding;
mod encoder;
mod evaluation;
mod examples;
mod float_scorer;
mod functions;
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
mod vectors;
mod work_folder;

use rayon::prelude::*;
use xxhash_rust::xxh3::Xxh3;

use augment::Augmentation;
use checkpoint::Checkpoint;
use evaluation::DevSet;
use examples::Dataset;
pub(crate) use hints::Hints;
use parameters::FloatNetwork;
use recipe::{RECIPES, recipes_of};
use trainer::{Trainer, TrainingState};
use vectors::WordVectors;
pub(crate) use work_folder::WorkFolder;

use super::treebank::TrainingTree;
use crate::corpus::Sentence;
use crate::error::Result;
use crate::guide::{Effort, Ensemble, Guide, SearchSettings};
use crate::model::GuidedModel;
use crate::options::Choice;
use crate::pretrained::Transformer;
use crate::simd::Simd;
use crate::tree::Tree;

pub(crate) struct GuidedOptions {
    pub(crate) efforts: Vec<Effort>,
    /// The pretrained encoder, if `efforts` has `max`.
    pub(crate) encoder: Option<Transformer>,
    /// `None` chooses by the treebank's size.
    pub(crate) epochs: Option<usize>,
    pub(crate) seed: u64,
    pub(crate) hints: Hints,
    /// The share of the sentences that get missing, coarse or wrong tags.
    pub(crate) tag_noise: f32,
    /// Whether to go on from the work folder's checkpoints.
    pub(crate) resume: bool,
}

/// Receives progress, from any thread.
pub(crate) trait Observer: Sync {
    /// A stage of this many tokens begins.
    fn begin(&self, tokens: u64);
    fn advance(&self, tokens: u64);
    fn say(&self, line: &str);
}

/// The training trees, the dev trees, and what those are called in the log.
fn split<'t>(
    trees: &'t [TrainingTree],
    dev: &'t [TrainingTree],
) -> (Vec<&'t TrainingTree>, Vec<&'t Tree>, &'static str) {
    let (training, dev, name): (_, Vec<_>, _) = if !dev.is_empty() {
        (trees.iter().collect(), dev.iter().collect(), "dev trees")
    } else if trees.len() < 200 {
        let name = "the training trees themselves, as they are too few to hold any out";
        (trees.iter().collect(), trees.iter().collect(), name)
    } else {
        // One tree in twenty, evenly spread, up to about 2,000.
        let (stride, mut places) = ((trees.len() / 2000).max(20), 1..);
        let (training, held_out) =
            trees.iter().partition(|_| places.next().is_some_and(|place| place % stride != 0));
        (training, held_out, "held-out trees")
    };
    (training, dev.into_iter().map(|one| &one.tree).collect(), name)
}

/// A hash of all that decides the weights, but for the number of the network.
fn fingerprint(
    training: &[&TrainingTree],
    dev: &[&Tree],
    options: &GuidedOptions,
    epochs: usize,
) -> u64 {
    let GuidedOptions { seed, tag_noise, hints, encoder, .. } = options;
    let encoder = encoder.as_ref().map(|one| (&one.spec().weights_hash, &one.spec().layers));
    let mut hasher = Xxh3::new();
    hasher.update(format!("{epochs} {seed} {tag_noise} {hints:?} {encoder:?}").as_bytes());
    for TrainingTree { tree, functions, weight, source } in training {
        hasher.update(format!("{tree} {functions:?} {weight} {source}").as_bytes());
    }
    dev.iter().for_each(|tree| hasher.update(tree.to_string().as_bytes()));
    hasher.digest()
}

/// Trains the epochs that are left, saving each, and gives the network of the best.
fn best_epoch(
    mut trainer: Trainer<'_>,
    name: &str,
    dev: &DevSet<'_>,
    checkpoint: &Checkpoint,
    observer: &dyn Observer,
) -> Result<FloatNetwork> {
    while let Some(loss) = trainer.run_epoch(|tokens| observer.advance(tokens as u64)) {
        let state = &mut trainer.state;
        let f1 = dev.f1(&dev.parse(&[&state.network]));
        if f1 >= state.best_f1 {
            (state.best_f1, state.best) = (f1, state.network.clone());
        }
        checkpoint.write(state)?;
        let (epoch, epochs) = (state.epochs_done, state.epochs);
        observer.say(&format!(
            "{name} network, epoch {epoch} of {epochs}: loss {loss:.3}, dev F1 {f1:.2}"
        ));
    }
    Ok(trainer.state.best)
}

/// Learns from `trees`. With no `dev` trees, it holds some out.
pub(crate) fn train(
    trees: &[TrainingTree],
    dev: &[TrainingTree],
    options: &GuidedOptions,
    folder: &WorkFolder,
    observer: &dyn Observer,
) -> Result<GuidedModel<'static>> {
    let simd = Simd::select()?;
    let (training, gold, dev_name) = split(trees, dev);
    let mut dataset = Dataset::new(&training, &options.hints)?;
    let tokens = dataset.tokens_per_epoch();
    let epochs = options.epochs.unwrap_or_else(|| ((6e6 / tokens).round() as usize).clamp(12, 30));
    observer.say(&format!(
        "{} trees, {tokens:.0} tokens an epoch, {} tags, {} labels; dev F1 is on {} trees: {dev_name}",
        dataset.examples.len(),
        dataset.grammar.tags.len(),
        dataset.grammar.chains.len(),
        gold.len()
    ));

    let needed: Vec<usize> = (0..RECIPES.len())
        .filter(|recipe| options.efforts.iter().any(|&effort| recipes_of(effort).contains(recipe)))
        .collect();
    let fingerprint = fingerprint(&training, &gold, options, epochs);
    let open = |&index: &usize| {
        let name = RECIPES[index].name;
        let checkpoint =
            Checkpoint { path: folder.path(&format!("{name}.checkpoint")), fingerprint };
        let saved = if options.resume { checkpoint.read()? } else { None };
        match &saved {
            Some(state) => {
                observer.say(&format!("{name} network: resuming after epoch {}", state.epochs_done))
            }
            None if checkpoint.path.exists() => log::warn!(
                "starting the {name} network again; --resume would go on from its checkpoint"
            ),
            None => {}
        }
        Ok((index, checkpoint, saved))
    };
    let jobs: Vec<_> = needed.iter().map(open).collect::<Result<_>>()?;

    let mut dev = DevSet::new(gold, &dataset, simd);
    if let Some(encoder) = &options.encoder {
        let encode =
            |sentences: &[Sentence]| WordVectors::new(encoder, sentences, folder, observer);
        dataset.vectors = Some(encode(&dataset.sentences)?);
        dev.add_vectors(encode)?;
    }
    let augmentation = Augmentation::new(&dataset, &options.hints, options.tag_noise);
    let done: usize = jobs.iter().flat_map(|job| &job.2).map(|state| state.epochs_done).sum();
    observer.begin(tokens as u64 * (epochs * jobs.len() - done) as u64);
    let learn = |(index, checkpoint, saved): (usize, Checkpoint, Option<TrainingState>)| {
        let (recipe, seed) =
            (RECIPES[index], options.seed.wrapping_mul(8).wrapping_add(index as u64));
        let state =
            saved.unwrap_or_else(|| TrainingState::new(recipe.sizes, &dataset, epochs, seed));
        let trainer = Trainer::new(state, recipe, &dataset, &augmentation, simd);
        best_epoch(trainer, recipe.name, &dev, &checkpoint, observer)
    };
    let learnt: Vec<FloatNetwork> = jobs.into_par_iter().map(learn).collect::<Result<_>>()?;

    let mut ensembles = Vec::new();
    for &effort in &options.efforts {
        let members: Vec<usize> = (0..needed.len())
            .filter(|&member| recipes_of(effort).contains(&needed[member]))
            .collect();
        let networks: Vec<&FloatNetwork> = members.iter().map(|&member| &learnt[member]).collect();
        let (trees, unrounded) = (dev.parse(&networks), dev.f1(&dev.parse_in_floats(&networks)));
        observer.say(&format!(
            "{}: dev F1 {:.2} in 8 bits, {unrounded:.2} before rounding",
            effort.name(),
            dev.f1(&trees)
        ));
        let (calibration, search) = (dev.calibration(&trees), SearchSettings::default());
        ensembles.push(Ensemble { effort, members, calibration, search });
    }
    let Dataset { grammar, lexicon, mut vocabulary, .. } = dataset;
    if options.efforts == [Effort::Max] {
        // Only the other efforts have a table of words.
        vocabulary.words = Default::default();
    }
    let networks = learnt.iter().map(FloatNetwork::quantize).collect();
    let encoder = options.encoder.as_ref().map(|encoder| encoder.spec().clone());
    Ok(GuidedModel { grammar, lexicon, guide: Guide { vocabulary, networks, ensembles }, encoder })
}
