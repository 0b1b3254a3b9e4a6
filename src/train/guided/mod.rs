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
mod factoring;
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
mod retype;
mod retyped_example;
mod schedule;
mod shard;
mod split;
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
use split::{MIN_TREES_TO_SPLIT, Split};
pub(crate) use teacher::{EMBEDDED, Teacher};
use text::LabelledText;
use trainer::{Trainer, TrainingState};
use vectors::WordVectors;
pub(crate) use work_folder::WorkFolder;

use super::treebank::TrainingTree;
use crate::error::Result;
use crate::guide::{Effort, Guide, SearchSettings};
use crate::model::{GuidedModel, Model};
use crate::options::Choice;
use crate::pretrained::Transformer;
use crate::sentence::Sentence;
use crate::simd::Simd;

#[derive(Default)]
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
    /// The share that are shown as people type English.
    pub(crate) retyped_share: f32,
    /// Whether to factor the networks' largest layers.
    pub(crate) factors: bool,
}

/// Receives progress, from any thread.
pub(crate) trait Observer: Sync {
    /// A stage of this many tokens begins.
    fn begin(&self, tokens: u64);
    fn advance(&self, tokens: u64);
    fn say(&self, line: &str);
}

/// A hash of all that decides the weights, but for the number of the network.
fn fingerprint(
    Split { training, dev, .. }: &Split,
    text: Option<&LabelledText>,
    options: &GuidedOptions,
    epochs: usize,
) -> Result<u64> {
    let GuidedOptions { seed, tag_noise, hints, encoder, from, .. } = options;
    let encoder = encoder.as_ref().map(|one| (&one.spec().weights_hash, &one.spec().layers));
    let mut hasher = Xxh3::new();
    hasher.update(format!("{epochs} {seed} {tag_noise} {hints:?} {encoder:?}").as_bytes());
    if options.retyped_share > 0.0 || options.factors {
        hasher.update(format!("{} {}", options.retyped_share, options.factors).as_bytes());
    }
    for TrainingTree { tree, functions, weight, source, .. } in training {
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

/// The trees that a training learns from and is scored on, and what follows from them.
struct Setup<'t, 'p> {
    split: Split<'t>,
    dataset: Dataset,
    epochs: usize,
    jobs: Vec<Job<'p>>,
}

impl<'t, 'p> Setup<'t, 'p> {
    /// Refuses a checkpoint that does not fit, before the treebank is encoded, which takes long.
    fn new(
        split: Split<'t>,
        text: Option<LabelledText>,
        members: &'p [Member<'p>],
        options: &GuidedOptions,
        folder: &WorkFolder,
    ) -> Result<Setup<'t, 'p>> {
        let dataset = Dataset::new(&split.training, text, options)?;
        let tokens = dataset.tokens_per_epoch();
        let epochs = options.epochs.unwrap_or_else(|| default_epochs(tokens, options));
        let fingerprint = fingerprint(&split, dataset.text.as_ref(), options, epochs)?;
        let job = |member: &'p Member<'p>| {
            let checkpoint = Checkpoint { path: folder.checkpoint_path(&member.name), fingerprint };
            match checkpoint.read() {
                Err(_) if folder.is_forced => Ok((member, checkpoint, None)),
                saved => Ok((member, checkpoint, saved?)),
            }
        };
        let jobs = members.iter().map(job).collect::<Result<_>>()?;
        Ok(Setup { split, dataset, epochs, jobs })
    }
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
        let start = || -> Result<TrainingState> {
            let seed = options.seed.wrapping_mul(8).wrapping_add(member.number as u64);
            let mut random = fastrand::Rng::with_seed(seed);
            let mut network = member.initial(dataset, &mut random);
            if options.factors {
                network.factor(simd, dataset)?;
            }
            Ok(TrainingState::new(network, dataset, epochs, random))
        };
        let state = saved.map_or_else(start, Ok)?;
        tokens += schedule::tokens_from(dataset, state.epochs_done, epochs);
        jobs.push((member, checkpoint, state));
    }
    observer.begin(tokens as u64);
    // Once glibc has freed a block this large, it keeps the memory of each step's matrices for the
    // next step. Handing it back and faulting it in again takes a tenth of the time.
    drop(std::hint::black_box(Vec::<u8>::with_capacity(30 << 20)));
    let augmentation = Augmentation::new(dataset, &options.hints, options.tag_noise);
    let learn = |(member, checkpoint, state): (&Member, Checkpoint, TrainingState)| {
        let trainer = Trainer::new(state, member.settings(dataset), dataset, &augmentation, simd);
        Ok(best_epoch(trainer, &member.name, dev, &checkpoint, observer)?
            .fitted(&dataset.vocabulary))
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
    for ensemble in ensembles.iter_mut().filter(|_| options.teacher.is_some()) {
        ensemble.search = SearchSettings::for_soft_targets();
    }
    let labelled = options.teacher.as_ref().map(|teacher| teacher.label_text(folder, observer));
    let mut text = labelled.transpose()?;
    let needs_dev = dev.is_empty() && trees.len() < MIN_TREES_TO_SPLIT;
    let taught_dev = text.as_mut().filter(|_| needs_dev).map(LabelledText::hold_out);
    let taught_dev = taught_dev.transpose()?.unwrap_or_default();
    let set_up = |split| Setup::new(split, text.clone(), &members, options, folder);
    // A checkpoint fixes its trees, so one that was made with none left out goes on that way.
    let resumed = |fault| {
        let setup = set_up(Split::unfiltered(trees, dev, &taught_dev)).ok();
        setup.filter(|setup| setup.jobs.iter().any(|(.., saved)| saved.is_some())).ok_or(fault)
    };
    let Setup { split, mut dataset, epochs, jobs } =
        Split::new(trees, dev, &taught_dev).and_then(set_up).or_else(resumed)?;
    observer.say(&format!(
        "{} trees, {:.0} tokens an epoch, {} tags, {} labels; dev F1 is on {} trees: {}",
        dataset.examples.len() + dataset.text.as_ref().map_or(0, LabelledText::sentences),
        dataset.tokens_per_epoch(),
        dataset.grammar.tags.len(),
        dataset.grammar.chains.len(),
        split.dev.len(),
        split.dev_name
    ));
    for (Member { name, .. }, _, saved) in &jobs {
        if let Some(state) = saved {
            observer.say(&format!("{name} network: resuming after epoch {}", state.epochs_done));
        }
    }

    let (simd, words) = (Simd::select()?, &dataset.vocabulary.words);
    let teacher = options.teacher.as_ref().filter(|_| options.from.is_none());
    let vectors = teacher.and_then(|teacher| teacher.word_vectors(words));
    dataset.word_vectors = vectors.map(|vectors| principal_components(simd, vectors));
    let mut dev = DevSet::new(split.dev, &dataset, &ensembles[0], simd);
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
        if split.is_apart && (taught_dev.is_empty() || options.from.is_none()) {
            ensemble.calibration = dev.calibration(&networks, trees);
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
