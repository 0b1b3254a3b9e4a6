//! What each epoch reads, in which order and in which batches.

use std::cmp::Reverse;

use super::dataset::Dataset;

/// The shards of text that are in memory together, and mixed.
const WINDOW_SHARDS: usize = 24;

/// A part of an epoch.
pub(super) struct Window {
    /// The numbers of the treebanks' examples.
    pub(super) examples: Vec<usize>,
    pub(super) shards: Vec<usize>,
}

/// The share of the text that an epoch reads. The last reads half as much text as treebank at most,
/// so that the network ends nearest to the treebanks' own conventions.
fn text_share(dataset: &Dataset, epoch: usize, epochs: usize) -> f64 {
    let treebank = dataset.treebank_tokens();
    if epoch == 0 || epoch + 1 < epochs || dataset.examples.is_empty() {
        return 1.0;
    }
    (0.5 * treebank / (dataset.tokens_per_epoch() - treebank)).min(1.0)
}

/// About how many tokens the epochs from `first` on have.
pub(super) fn tokens_from(dataset: &Dataset, first: usize, epochs: usize) -> f64 {
    let treebank = dataset.treebank_tokens();
    let text = dataset.tokens_per_epoch() - treebank;
    (first..epochs).map(|epoch| treebank + text * text_share(dataset, epoch, epochs)).sum()
}

/// Deals an epoch's examples and shards into windows. `unused_weight` is what each example has
/// earned over the epochs, less the times that it was used.
pub(super) fn windows(
    dataset: &Dataset,
    (epoch, epochs): (usize, usize),
    unused_weight: &mut [f32],
    random: &mut fastrand::Rng,
) -> Vec<Window> {
    let mut examples = Vec::new();
    for (index, (weight, example)) in unused_weight.iter_mut().zip(&dataset.examples).enumerate() {
        *weight += example.weight;
        examples.extend(std::iter::repeat_n(index, *weight as usize));
        *weight = weight.fract();
    }
    let mut shards = Vec::from_iter(0..dataset.text.as_ref().map_or(0, |text| text.shards.len()));
    random.shuffle(&mut examples);
    random.shuffle(&mut shards);
    shards.truncate((shards.len() as f64 * text_share(dataset, epoch, epochs)).ceil() as usize);
    let count = shards.len().div_ceil(WINDOW_SHARDS).max(1);
    let deal = |all: &[usize], first| all.iter().copied().skip(first).step_by(count).collect();
    let window = |first| Window { examples: deal(&examples, first), shards: deal(&shards, first) };
    (0..count).map(window).collect()
}

/// Batches of places in `lengths`, bucketed by length with some noise, each longest first.
pub(super) fn batches(
    lengths: &[usize],
    batch_tokens: usize,
    random: &mut fastrand::Rng,
) -> Vec<Vec<usize>> {
    let noisy = |(place, &length)| (length as f32 * (1.0 + random.f32()), place);
    let mut order: Vec<(f32, usize)> = lengths.iter().enumerate().map(noisy).collect();
    order.sort_by(|left, right| left.0.total_cmp(&right.0));
    let (mut batches, mut batch, mut tokens) = (Vec::new(), Vec::new(), 0);
    for (count, &(_, place)) in (1..).zip(&order) {
        batch.push(place);
        tokens += lengths[place];
        if tokens >= batch_tokens || count == order.len() {
            batch.sort_by_key(|&place| Reverse(lengths[place]));
            batches.push(std::mem::take(&mut batch));
            tokens = 0;
        }
    }
    random.shuffle(&mut batches);
    batches
}
