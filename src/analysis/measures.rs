//! Measures of syntactic complexity. docs/statistics.md defines each, with a worked example.

use std::ops::AddAssign;

use super::lu::PennShare;
use super::{Cell, LuCounts, ratio};
use crate::tree::{HeadRules, Node, PARTIAL, Tree, base_label};

/// The complexity of one tree or, added up with `+=`, of a text. Punctuation is left out.
///
/// ```
/// let tree = "(ROOT (S (NP (DT The) (NN dog)) (VP (VBD slept)) (. .)))".parse()?;
/// let measures = treemill::Measures::of(&tree);
/// assert_eq!((measures.yngve_mean(), measures.yngve_max()), (Some(1.0), 2));
/// assert_eq!((measures.frazier_max(), measures.dependency_distance()), (2.5, Some(1.0)));
/// assert_eq!((measures.counts.clauses, measures.counts.t_units), (1, 1));
/// # Ok::<(), treemill::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Measures {
    /// The counts behind Lu's indices.
    pub counts: LuCounts,
    labels: PennShare,
    yngve: Tally,
    /// In half points, so that sums are exact.
    frazier: Tally,
    distance: Tally,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct Tally {
    count: u64,
    sum: u64,
    max: u64,
}

impl Tally {
    fn add(&mut self, value: u64) {
        self.merge(Tally { count: 1, sum: value, max: value });
    }

    fn merge(&mut self, other: Tally) {
        self.count += other.count;
        self.sum += other.sum;
        self.max = self.max.max(other.max);
    }

    fn mean(self) -> Option<f64> {
        ratio(self.sum, self.count)
    }
}

fn is_partial(node: Node) -> bool {
    node.only_wraps() && node.label() == PARTIAL
}

impl Measures {
    pub(crate) const COLUMNS: [&str; 13] = [
        "yngve_mean",
        "yngve_max",
        "frazier_mean",
        "frazier_max",
        "dependency_distance",
        "words",
        "verb_phrases",
        "clauses",
        "dependent_clauses",
        "t_units",
        "complex_t_units",
        "coordinate_phrases",
        "complex_nominals",
    ];

    /// Measures a tree that has no traces, with the English head rules.
    pub fn of(tree: &Tree) -> Measures {
        Measures::with_heads(tree, HeadRules::english())
    }

    pub(crate) fn with_heads(tree: &Tree, heads: &HeadRules) -> Measures {
        let (counts, labels) = LuCounts::of(tree);
        let mut measures = Measures { counts, labels, ..Measures::default() };
        let Some(root) = tree.root() else { return measures };
        // For each position, the words before it that are not punctuation.
        let mut words_before = Vec::with_capacity(root.span().len() + 1);
        words_before.push(0u64);
        for word in tree.nodes().filter(|node| node.is_word()) {
            words_before.push(words_before[word.span().start] + u64::from(!word.is_punctuation()));
        }
        measures.add_depths(tree, &words_before);
        let is_counted = |position: usize| words_before[position] < words_before[position + 1];
        heads.for_each_dependency(tree, |dependent, head, top| {
            if is_counted(dependent) && is_counted(head) && !top.parent().is_some_and(is_partial) {
                measures.distance.add(words_before[dependent].abs_diff(words_before[head]));
            }
        });
        measures
    }

    /// Goes from right to left, so that a node comes after its sisters to the right, and the
    /// phrases that begin at a word come straight after it.
    fn add_depths(&mut self, tree: &Tree, words_before: &[u64]) {
        // For each node: its children so far, and the greatest Yngve depth within it.
        let mut inside = vec![(0, 0); tree.nodes().len()];
        let mut half_points = 0;
        for node in tree.nodes().rev() {
            let words = words_before[node.span().end] - words_before[node.span().start];
            if words == 0 {
                continue;
            }
            if let Some(parent) = node.parent() {
                let (children, deepest) = inside[parent.index()];
                // The fragments of a partial parse add no Yngve depth.
                let to_come = if is_partial(parent) { 0 } else { children };
                self.yngve.sum += to_come * words;
                inside[parent.index()] =
                    (children + 1, deepest.max(inside[node.index()].1 + to_come));
            }
            if node.is_constituent() {
                let is_clause = node.label().starts_with('S')
                    && matches!(base_label(node.label()), "S" | "SBAR" | "SBARQ" | "SINV" | "SQ");
                let score = 2 + u64::from(is_clause);
                half_points += score;
                self.frazier.sum += score;
                self.frazier.max = self.frazier.max.max(half_points);
            }
            half_points *= u64::from(!node.is_word());
        }
        let words = words_before[words_before.len() - 1];
        (self.yngve.count, self.frazier.count, self.yngve.max) = (words, words, inside[0].1);
    }

    /// The mean over words of the sisters still to come on the path from the root.
    pub fn yngve_mean(&self) -> Option<f64> {
        self.yngve.mean()
    }

    /// The greatest Yngve depth of a word.
    pub fn yngve_max(&self) -> u64 {
        self.yngve.max
    }

    /// The mean over words of the phrases that begin there: 1.5 for a clause, 1 for any other.
    pub fn frazier_mean(&self) -> Option<f64> {
        self.frazier.mean().map(|half_points| half_points / 2.0)
    }

    /// The greatest Frazier score of a word.
    pub fn frazier_max(&self) -> f64 {
        self.frazier.max as f64 / 2.0
    }

    /// The mean distance, in words, from a word to its head.
    pub fn dependency_distance(&self) -> Option<f64> {
        self.distance.mean()
    }

    /// Whether the labels are mostly the Penn Treebank's. If not, [`Measures::counts`] mean nothing.
    pub fn has_penn_labels(&self) -> bool {
        self.labels.is_enough()
    }

    /// The words that are not punctuation, under any labels.
    pub(crate) fn words(&self) -> u64 {
        if self.has_penn_labels() { self.counts.words } else { self.yngve.count }
    }

    /// The values of [`Measures::COLUMNS`].
    pub(crate) fn cells(&self) -> [Cell; 13] {
        let count = |count| if self.has_penn_labels() { Cell::Integer(count) } else { Cell::Empty };
        [
            Cell::Decimal(self.yngve_mean()),
            Cell::Integer(self.yngve_max()),
            Cell::Decimal(self.frazier_mean()),
            Cell::Decimal(Some(self.frazier_max())),
            Cell::Decimal(self.dependency_distance()),
            count(self.counts.words),
            count(self.counts.verb_phrases),
            count(self.counts.clauses),
            count(self.counts.dependent_clauses),
            count(self.counts.t_units),
            count(self.counts.complex_t_units),
            count(self.counts.coordinate_phrases),
            count(self.counts.complex_nominals),
        ]
    }
}

impl AddAssign for Measures {
    fn add_assign(&mut self, other: Measures) {
        self.counts += other.counts;
        self.labels.penn += other.labels.penn;
        self.labels.other += other.labels.other;
        self.yngve.merge(other.yngve);
        self.frazier.merge(other.frazier);
        self.distance.merge(other.distance);
    }
}
