//! Which trees are learnt from, and which are held out to score the networks and fit confidence.

use rustc_hash::FxHashMap;

use crate::error::{Error, Result};
use crate::train::treebank::TrainingTree;
use crate::tree::Tree;

/// With fewer trees, a teacher's are held out in their place, if there is one.
pub(super) const MIN_TREES_TO_SPLIT: usize = 200;

pub(super) struct Split<'t> {
    pub(super) training: Vec<&'t TrainingTree>,
    pub(super) dev: Vec<&'t Tree>,
    /// What the dev trees are called in the log.
    pub(super) dev_name: &'static str,
    /// Whether the dev trees are known to be none of the training trees.
    pub(super) is_apart: bool,
}

/// Takes the `dev` trees out of `training`, if most are there. A few are no copy, since any two
/// treebanks share some short sentences.
fn remove_copies(training: &mut Vec<&TrainingTree>, dev: &[&TrainingTree]) {
    let mut wanted: FxHashMap<String, usize> = FxHashMap::default();
    dev.iter().for_each(|one| *wanted.entry(one.tree.to_string()).or_default() += 1);
    let mut others = training.clone();
    others.retain(|one| {
        let count = wanted.get_mut(&one.tree.to_string()).filter(|count| **count > 0);
        count.map(|count| *count -= 1).is_none()
    });
    if 2 * (training.len() - others.len()) > dev.len() {
        *training = others;
    }
}

impl<'t> Split<'t> {
    /// `taught_dev` has the teacher's trees that are held out, if any are.
    pub(super) fn new(
        trees: &'t [TrainingTree],
        dev: &'t [TrainingTree],
        taught_dev: &'t [TrainingTree],
    ) -> Result<Split<'t>> {
        let mut training: Vec<_> = trees.iter().filter(|one| one.is_for_training()).collect();
        let dev: Vec<_> = dev.iter().filter(|one| !one.is_partial).collect();
        dev.chunk_by(|one, next| one.source == next.source)
            .for_each(|treebank| remove_copies(&mut training, treebank));
        if let ([only], [], []) = (&training[..], &dev[..], taught_dev) {
            let (dev, dev_name) = (
                vec![&only.tree],
                "the only one, so it means nothing, and confidence is not fitted",
            );
            return Ok(Split { training, dev, dev_name, is_apart: false });
        }
        let split = Split::of(training, dev, taught_dev);
        let cause = match (trees.is_empty(), split.training.is_empty()) {
            (true, _) if split.dev.is_empty() => "--text has too few sentences to hold any out",
            (false, true) => "no tree is left to learn from once the dev trees are held out",
            _ => return Ok(split),
        };
        Err(Error::Failed(cause.into()))
    }

    /// With no tree left out, and none held out of a small treebank.
    pub(super) fn unfiltered(
        trees: &'t [TrainingTree],
        dev: &'t [TrainingTree],
        taught_dev: &'t [TrainingTree],
    ) -> Split<'t> {
        let is_small = dev.is_empty() && taught_dev.is_empty() && trees.len() < MIN_TREES_TO_SPLIT;
        let dev = if is_small { trees } else { dev };
        let dev_name = "those of the checkpoint, which may have learnt from them";
        let split = Split::of(trees.iter().collect(), dev.iter().collect(), taught_dev);
        Split { dev_name, is_apart: false, ..split }
    }

    fn of(
        trees: Vec<&'t TrainingTree>,
        dev: Vec<&'t TrainingTree>,
        taught_dev: &'t [TrainingTree],
    ) -> Split<'t> {
        let (training, dev, dev_name) = if !dev.is_empty() {
            (trees, dev, "dev trees")
        } else if !taught_dev.is_empty() {
            let name = "model-labelled trees, so it is agreement with the teacher";
            (trees, taught_dev.iter().collect(), name)
        } else {
            // One tree in twenty, evenly spread: at least one, and up to about 2,000.
            let (stride, mut places) = ((trees.len() / 2000).max(20).min(trees.len()), 1..);
            let (training, held_out) = (trees.into_iter())
                .partition(|_| places.next().is_some_and(|place| place % stride != 0));
            (training, held_out, "held-out trees")
        };
        let dev = dev.into_iter().map(|one| &one.tree).collect();
        Split { training, dev, dev_name, is_apart: true }
    }
}
