//! What the parser gives back for a sentence.

use std::fmt;
use std::time::Duration;

use num_bigint::BigUint;

use crate::guide::Effort;
use crate::sentence::Sentence;
use crate::tree::{INVALID, PARTIAL, Tree, TreeBuilder};

/// How far a sentence's parse got.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// One tree spans the sentence.
    Full,
    /// The root is `PARTIAL`, over the best fragments.
    Partial,
    /// The sentence has no tokens.
    #[default]
    Empty,
    /// The sentence could not be read.
    Invalid,
}

impl Status {
    /// The name in `stats.csv`.
    pub fn name(self) -> &'static str {
        match self {
            Status::Full => "full",
            Status::Partial => "partial",
            Status::Empty => "empty",
            Status::Invalid => "invalid",
        }
    }
}

/// How many trees a sentence has. It prints as a number of any size, or `inf`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TreeCount(pub(crate) Option<BigUint>);

impl fmt::Display for TreeCount {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Some(count) => count.fmt(formatter),
            None => formatter.write_str("inf"),
        }
    }
}

/// One of a sentence's trees, with its probability.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ScoredTree {
    /// The tree.
    pub tree: Tree,
    /// The natural log of its probability, if the grammar has weights.
    pub log_prob: Option<f64>,
}

/// A sentence's tree and statistics. The default is the parse of an empty sentence.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Parse {
    /// How far the parse got.
    pub status: Status,
    /// Why it is not full: a kind of reason, then any details after `: `.
    pub reason: Option<String>,
    /// The tree, with every word once, in order.
    pub tree: Tree,
    /// The natural log of the probability of a full tree, if the grammar has weights.
    pub log_prob: Option<f64>,
    /// Guided models: the mean probability that a constituent of the tree is right.
    pub confidence: Option<f32>,
    /// The positions of the words that the grammar lacks.
    pub unknown_words: Vec<usize>,
    /// The positions of the tags that the grammar lacks.
    pub unknown_tags: Vec<usize>,
    /// The size of its chart.
    pub chart_items: u64,
    /// The number of trees, when asked for.
    pub parses: Option<TreeCount>,
    /// The natural log of the sentence's probability, when asked for.
    pub log_inside: Option<f64>,
    /// The best trees, best first, when asked for.
    pub k_best: Vec<ScoredTree>,
    /// With `recheck`: the effort that gave this parse.
    pub effort: Option<Effort>,
}

/// A parse with its share of the parsing time.
pub(crate) type Timed = (Parse, Duration);

/// The kind of reason given when a fault in treemill itself stopped a sentence's parse.
pub(crate) const INTERNAL_ERROR: &str = "internal error";
/// The tag shown over a word that has no category at all.
pub(crate) const NO_TAG: &str = "X";

impl Parse {
    pub(crate) fn invalid(reason: String) -> Parse {
        let mut tree = TreeBuilder::new(0);
        tree.open(INVALID);
        Parse {
            status: Status::Invalid,
            reason: Some(reason),
            tree: tree.finish(),
            ..Parse::default()
        }
    }

    /// The last resort: each word is a fragment by itself.
    pub(crate) fn words_only(sentence: &Sentence, reason: String) -> Parse {
        let mut tree = TreeBuilder::new(sentence.len());
        tree.open(PARTIAL);
        for (word, tag) in sentence.tokens() {
            tree.tagged_word(tag.unwrap_or(NO_TAG), word);
        }
        Parse {
            status: Status::Partial,
            reason: Some(reason),
            tree: tree.finish(),
            ..Parse::default()
        }
    }
}

/// The mean over the tree's phrases that have a confidence.
pub(super) fn mean_confidence(tree: &Tree) -> Option<f32> {
    let confidences =
        tree.nodes().filter(|node| node.is_phrase()).filter_map(|node| node.confidence());
    let (sum, count) =
        confidences.fold((0.0, 0u32), |(sum, count), confidence| (sum + confidence, count + 1));
    (count > 0).then(|| sum / count as f32)
}
