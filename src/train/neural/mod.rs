//! Training a guided model.
//!
//! A `Dataset` holds the grammar and the examples, among them any text that a `Teacher` has
//! labelled. For each network of the `Plan`, a `Trainer` fits a `FloatNetwork` by backpropagation,
//! and the `DevSet` scores it after each epoch. The best epoch is quantized to 8 bits.

mod augment;
mod checkpoint;
mod components;
mod dataset;
mod embedding;
mod encoder;
mod evaluation;
mod examples;
mod float_scorer;
mod functions;
mod grammar;
mod heads;
mod hints;
mod linear;
mod lstm;
mod matrix;
mod optimizer;
mod parameters;
mod plan;
mod product;
mod quantize;
mod recipe;
mod schedule;
mod shard;
mod tagger;
mod teacher;
mod text;
mod trainer;
mod vectors;
mod words;
mod work_folder;

use rayon::prelude::*;
use xxhash_rust::xxh3::Xxh3;

use augment::Augmentation;
use checkpoint::Checkpoint;
use components::principal_components;
use dataset::Dataset;
use evaluation::DevSet;
pub(crate) use hints::Hints;
use parameters::FloatNetwork;
use plan::{Member, Plan};
pub(crate) use teacher::{EMBEDDED, Teacher};
use text::LabelledText;
use trainer::{Trainer, TrainingState};
use vectors::WordVectors;
pub(crate) use work_folder::WorkFolder;

use super::treebank::TrainingTree;
use crate::error::{Error, Result};
use crate::guide::{Effort, Guide};
use crate::model::{GuidedModel, Model};
use crate::options::Choice;
use crate::pretrained::Transformer;
use crate::sentence::Sentence;
use crate::simd::Simd;
use crate::tree::Tree;

/// With fewer trees, none are held out.
const MIN_TREES_TO_SPLIT: usize = 200;

pub(crate) struct GuidedOptions<'m> {
    pub(crate) efforts: Vec<Effort>,
    /// The pretrained encoder, if `efforts` has `max`.
    pub(crate) encoder: Option<Transformer>,
    /// What labels the text, if there is any.
    pub(crate) teacher: Option<Teacher>,
    /// The model whose weights to start from.
    pub(crate) from: Option<GuidedModel<'m>>,
    /// `None` chooses by the number of tokens.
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
    taught_dev: &'t [TrainingTree],
) -> (Vec<&'t TrainingTree>, Vec<&'t Tree>, &'static str) {
    let (training, dev, name): (_, Vec<_>, _) = if !dev.is_empty() {
        (trees.iter().collect(), dev.iter().collect(), "dev trees")
    } else if !taught_dev.is_empty() {
        let name = "model-labelled trees, so it is agreement with the teacher";
        (trees.iter().collect(), taught_dev.iter().collect(), name)
    } else if trees.len() < MIN_TREES_TO_SPLIT {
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
    (training, dev): (&[&TrainingTree], &[&Tree]),
    text: Option<&LabelledText>,
    options: &GuidedOptions,
    epochs: usize,
) -> Result<u64> {
    let GuidedOptions { seed, tag_noise, hints, encoder, from, .. } = options;
    let encoder = encoder.as_ref().map(|one| (&one.spec().weights_hash, &one.spec().layers));
    let mut hasher = Xxh3::new();
    hasher.update(format!("{epochs} {seed} {tag_noise} {hints:?} {encoder:?}").as_bytes());
    for TrainingTree { tree, functions, weight, source } in training {
        hasher.update(format!("{tree} {functions:?} {weight} {source}").as_bytes());
    }
    dev.iter().for_each(|tree| hasher.update(tree.to_string().as_bytes()));
    // A shard is named by a hash of its teacher and its sentences.
    for name in text.iter().flat_map(|text| &text.shards).filter_map(|it| it.path.file_name()) {
        hasher.update(name.as_encoded_bytes());
    }
    if let Some(model) = from {
        hasher.update(&Model::Guided(model.clone()).to_bytes()?);
    }
    Ok(hasher.digest())
}

fn default_epochs(tokens: f64, options: &GuidedOptions) -> usize {
    let (wanted, fewest, most) = match (&options.from, &options.teacher) {
        (Some(_), _) => (3e6, 2, 8),
        (None, Some(_)) => (3e7, 4, 12),
        (None, None) => (6e6, 12, 30),
    };
    ((wanted / tokens).round() as usize).clamp(fewest, most)
}

/// A network to train, with its checkpoint and the state to resume from, if any.
type Job<'p> = (&'p Member<'p>, Checkpoint, Option<TrainingState>);

fn open_job<'p>(
    member: &'p Member<'p>,
    checkpoint: Checkpoint,
    resume: bool,
    observer: &dyn Observer,
) -> Result<Job<'p>> {
    let (name, saved) = (&member.name, if resume { checkpoint.read()? } else { None });
    match &saved {
        Some(state) => {
            observer.say(&format!("{name} network: resuming after epoch {}", state.epochs_done))
        }
        None if checkpoint.path.exists() => {
            log::warn!(
                "starting the {name} network again; --resume would go on from its checkpoint"
            )
        }
        None => {}
    }
    Ok((member, checkpoint, saved))
}

/// Trains the epochs that are left, saving each, and gives the network of the best.
fn best_epoch(
    mut trainer: Trainer<'_>,
    name: &str,
    dev: &DevSet<'_>,
    checkpoint: &Checkpoint,
    observer: &dyn Observer,
) -> Result<FloatNetwork> {
    while trainer.state.epochs_done < trainer.state.epochs {
        let loss = trainer.run_epoch(|tokens| observer.advance(tokens as u64))?;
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

/// Trains the networks side by side.
fn train_members(
    opened: Vec<Job>,
    (dataset, dev): (&Dataset, &DevSet),
    epochs: usize,
    options: &GuidedOptions,
    observer: &dyn Observer,
) -> Result<Vec<FloatNetwork>> {
    let (simd, mut jobs, mut tokens) = (Simd::select()?, Vec::new(), 0.0);
    for (member, checkpoint, saved) in opened {
        let state = saved.unwrap_or_else(|| {
            let seed = options.seed.wrapping_mul(8).wrapping_add(member.number as u64);
            let mut random = fastrand::Rng::with_seed(seed);
            TrainingState::new(member.initial(dataset, &mut random), dataset, epochs, random)
        });
        tokens += schedule::tokens_from(dataset, state.epochs_done, epochs);
        jobs.push((member, checkpoint, state));
    }
    observer.begin(tokens as u64);
    // Once glibc has freed a block this large, it keeps the memory of each step's matrices for the
    // next step. Handing it back and faulting it in again takes a tenth of the time.
    drop(std::hint::black_box(Vec::<u8>::with_capacity(30 << 20)));
    let augmentation = Augmentation::new(dataset, &options.hints, options.tag_noise);
    let learn = |(member, checkpoint, state): (&Member, Checkpoint, TrainingState)| {
        let trainer = Trainer::new(state, member.settings, dataset, &augmentation, simd);
        best_epoch(trainer, &member.name, dev, &checkpoint, observer)
    };
    jobs.into_par_iter().map(learn).collect()
}

/// Learns from `trees` and the teacher's text. With no `dev` trees, it holds some out.
pub(crate) fn train(
    trees: &[TrainingTree],
    dev: &[TrainingTree],
    options: &GuidedOptions,
    folder: &WorkFolder,
    observer: &dyn Observer,
) -> Result<GuidedModel<'static>> {
    let Plan { members, mut ensembles } = match &options.from {
        Some(model) => Plan::from(&model.guide, &options.efforts),
        None => Plan::new(&options.efforts, options.teacher.is_some()),
    };
    let labelled = options.teacher.as_ref().map(|teacher| teacher.label_text(folder, observer));
    let mut text = labelled.transpose()?;
    let needs_dev = dev.is_empty() && trees.len() < MIN_TREES_TO_SPLIT;
    let taught_dev = text.as_mut().filter(|_| needs_dev).map(LabelledText::hold_out);
    let taught_dev = taught_dev.transpose()?.unwrap_or_default();
    let (training, gold, dev_name) = split(trees, dev, &taught_dev);
    if gold.is_empty() {
        return Err(Error::Failed("--text has too few sentences to hold any out".into()));
    }
    let mut dataset = Dataset::new(&training, text, options.from.as_ref(), &options.hints)?;
    let tokens = dataset.tokens_per_epoch();
    let epochs = options.epochs.unwrap_or_else(|| default_epochs(tokens, options));
    observer.say(&format!(
        "{} trees, {tokens:.0} tokens an epoch, {} tags, {} labels; dev F1 is on {} trees: {dev_name}",
        dataset.examples.len() + dataset.text.as_ref().map_or(0, LabelledText::sentences),
        dataset.grammar.tags.len(),
        dataset.grammar.chains.len(),
        gold.len()
    ));
    let fingerprint = fingerprint((&training, &gold), dataset.text.as_ref(), options, epochs)?;
    // A checkpoint that does not fit is refused before the treebank is encoded, which takes long.
    let mut jobs = Vec::new();
    for member in &members {
        let path = folder.path(&format!("{}.checkpoint", member.name));
        jobs.push(open_job(member, Checkpoint { path, fingerprint }, options.resume, observer)?);
    }

    let (simd, words) = (Simd::select()?, &dataset.vocabulary.words);
    let teacher = options.teacher.as_ref().filter(|_| options.from.is_none());
    let vectors = teacher.and_then(|teacher| teacher.word_vectors(words));
    dataset.word_vectors = vectors.map(|vectors| principal_components(simd, vectors));
    let mut dev = DevSet::new(gold, &dataset, &ensembles[0], simd);
    if let Some(encoder) = &options.encoder {
        let encode =
            |sentences: &[Sentence]| WordVectors::new(encoder, sentences, folder, observer);
        dataset.vectors = Some(encode(&dataset.sentences)?);
        dev.add_vectors(encode)?;
    }
    let learnt = train_members(jobs, (&dataset, &dev), epochs, options, observer)?;

    for ensemble in &mut ensembles {
        let networks: Vec<_> = ensemble.members.iter().map(|&member| &learnt[member]).collect();
        let (trees, unrounded) = (dev.parse(&networks), dev.f1(&dev.parse_in_floats(&networks)));
        observer.say(&format!(
            "{}: dev F1 {:.2} in 8 bits, {unrounded:.2} before rounding",
            ensemble.effort.name(),
            dev.f1(&trees)
        ));
        // A teacher's trees cannot tell how often a phrase is right, so an earlier fit is better.
        if taught_dev.is_empty() || options.from.is_none() {
            ensemble.calibration = dev.calibration(&trees);
        }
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
