//! The text that a teacher has labelled. It stays on disk, and is read a few shards at a time.

use std::path::PathBuf;

use rayon::prelude::*;

use super::dataset::Dataset;
use super::examples::{Example, ExampleMaker};
use super::functions::kinds_of;
use super::shard::{Labelled, Shard};
use super::words::WordCounter;
use crate::error::{Error, Result};
use crate::model::SiblingGrammar;
use crate::sentence::Sentence;
use crate::train::treebank::TrainingTree;
use crate::tree::Relabeling;

/// Where trees are held out, one in this many is, of up to [`MAX_HOLDING_SHARDS`] shards.
const HELD_OUT_STRIDE: usize = 20;
const MAX_HOLDING_SHARDS: usize = 80;
/// The teacher's number among the treebanks.
const SOURCE: usize = usize::MAX;

#[derive(Clone)]
pub(super) struct ShardFile {
    pub(super) path: PathBuf,
    pub(super) sentences: usize,
    pub(super) tokens: usize,
}

#[derive(Clone)]
pub(super) struct LabelledText {
    pub(super) shards: Vec<ShardFile>,
    /// The teacher's function tags, as in `LOC-PRD`.
    function_tags: Vec<String>,
    /// Whether some of the trees are dev trees.
    holds_out: bool,
}

impl LabelledText {
    pub(super) fn new(shards: Vec<ShardFile>, function_tags: Vec<String>) -> LabelledText {
        LabelledText { shards, function_tags, holds_out: false }
    }

    pub(super) fn sentences(&self) -> usize {
        self.shards.iter().map(|shard| shard.sentences).sum()
    }

    pub(super) fn tokens(&self) -> usize {
        self.shards.iter().map(|shard| shard.tokens).sum()
    }

    fn is_held_out(&self, shard: usize, sentence: usize) -> bool {
        self.holds_out
            && shard.is_multiple_of(self.shards.len().div_ceil(MAX_HOLDING_SHARDS))
            && (sentence + 1).is_multiple_of(HELD_OUT_STRIDE)
    }

    /// A shard's names, and the sentences at the `wanted` places with their trees.
    fn read(
        &self,
        index: usize,
        wanted: impl Fn(usize) -> bool,
    ) -> Result<(Shard, Vec<(TrainingTree, Labelled)>)> {
        let mut shard = Shard::read(&self.shards[index].path)?;
        let with_tree = |(_, one): (usize, Labelled)| {
            let tree = TrainingTree::new(&one.tree.parse().ok()?, &Relabeling::default());
            // Some teachers take a last word such as `Corp.` for the full stop.
            let is_lost = |(word, tag): (&str, Option<&str>)| {
                tag == Some(".")
                    && word.strip_suffix('.').is_some_and(|it| it.ends_with(char::is_alphabetic))
            };
            // Cleaning takes some tags for those of traces.
            (tree.tree.words().count() == one.words.len() && !tree.tree.tagged_words().any(is_lost))
                .then_some((TrainingTree { source: SOURCE, ..tree }, one))
        };
        let sentences = std::mem::take(&mut shard.sentences).into_iter().enumerate();
        Ok((shard, sentences.filter(|&(at, _)| wanted(at)).filter_map(with_tree).collect()))
    }

    fn trees(&self, wanted: impl Fn(usize, usize) -> bool) -> Result<Vec<TrainingTree>> {
        let mut trees = Vec::new();
        for (index, file) in self.shards.iter().enumerate() {
            if (0..file.sentences).any(|at| wanted(index, at)) {
                let (_, own) = self.read(index, |at| wanted(index, at))?;
                trees.extend(own.into_iter().map(|(tree, _)| tree));
            }
        }
        Ok(trees)
    }

    /// Takes some trees out of the training, and gives them.
    pub(super) fn hold_out(&mut self) -> Result<Vec<TrainingTree>> {
        self.holds_out = true;
        self.trees(|shard, at| self.is_held_out(shard, at))
    }

    /// About `count` of the training trees, evenly spread.
    pub(super) fn sample(&self, count: usize) -> Result<Vec<TrainingTree>> {
        let stride = self.sentences().div_ceil(count.max(1));
        self.trees(|shard, at| {
            count > 0 && (shard + at).is_multiple_of(stride) && !self.is_held_out(shard, at)
        })
    }

    /// Counts the words of the trees that `grammar` can learn from, and tells of the others.
    pub(super) fn count_words(
        &mut self,
        grammar: &SiblingGrammar,
        counter: &mut WordCounter,
    ) -> Result<()> {
        let (mut left_out, mut missing) = (0, String::new());
        for index in 0..self.shards.len() {
            let mut tokens = 0;
            for (one, labelled) in self.read(index, |at| !self.is_held_out(index, at))?.1 {
                if let Some(label) = grammar.missing_label(&one.tree) {
                    (left_out, missing) = (left_out + 1, label.to_owned());
                } else {
                    counter.add(labelled.words.iter().map(String::as_str), 1.0);
                    tokens += labelled.words.len();
                }
            }
            self.shards[index].tokens = tokens;
        }
        let fault = format!(
            "{left_out} of the teacher's {} trees have a label that the new model lacks, such as `{missing}`",
            self.sentences()
        );
        if 2 * left_out > self.sentences() {
            return Err(Error::Failed(format!("{fault}; both need the same kind of treebank")));
        } else if left_out > 0 {
            log::warn!("{fault}, and are left out");
        }
        Ok(())
    }

    /// `seed` decides which sentences are retyped, and how.
    pub(super) fn examples(
        &self,
        shards: &[usize],
        dataset: &Dataset,
        seed: u64,
    ) -> Result<Vec<Example>> {
        let Dataset { grammar, vocabulary, mark_tags, retyped_share, .. } = dataset;
        let of_shard = |&index: &usize| {
            let kinds = kinds_of(self.function_tags.iter().map(String::as_str));
            let mut maker = ExampleMaker::new(grammar, vocabulary, [(SOURCE, kinds)].into());
            let (shard, mut own) = self.read(index, |at| !self.is_held_out(index, at))?;
            own.retain(|(one, _)| grammar.missing_label(&one.tree).is_none());
            let numbers = maker.renumbering(&shard);
            let mut random = fastrand::Rng::with_seed(seed.wrapping_add(index as u64));
            let example = |(one, Labelled { words, posteriors, .. }): &(TrainingTree, Labelled)| {
                let tags = one.tree.tagged_words().map(|(_, tag)| tag.unwrap_or_default());
                let sentence =
                    Sentence::tagged(words.iter().zip(tags).map(|(word, tag)| {
                        (word, mark_tags.get(word).map_or(tag, String::as_str))
                    }));
                let example = maker.taught_example(one, &sentence, posteriors, &numbers);
                match random.f32() < *retyped_share {
                    true => maker.retyped(&example, &sentence, &mut random).0,
                    false => example,
                }
            };
            Ok(own.iter().map(example).collect())
        };
        let all: Vec<Vec<Example>> = shards.par_iter().map(of_shard).collect::<Result<_>>()?;
        Ok(all.into_iter().flatten().collect())
    }
}
