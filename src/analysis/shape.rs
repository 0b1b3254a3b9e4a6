//! Size, depth and coverage of a tree.

use super::ratio;
use crate::tree::{PARTIAL, Tree};

/// The size of a tree, and how much of its sentence it accounts for.
///
/// ```
/// let tree = "(PARTIAL (NP (DT the) (NN dog)) (IN of) (IN of))".parse()?;
/// let shape = treemill::Shape::of(&tree);
/// assert_eq!((shape.fragments, shape.coverage), (3, Some(0.5)));
/// assert_eq!((shape.depth, shape.constituents), (3, 1));
/// # Ok::<(), treemill::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Shape {
    /// The number of words, punctuation included.
    pub tokens: usize,
    /// 1 for a full parse, the number of pieces under `PARTIAL`, or 0 with no words.
    pub fragments: usize,
    /// The share of the words that lie inside some constituent, if there are words.
    pub coverage: Option<f64>,
    /// The greatest number of nodes above a word.
    pub depth: usize,
    /// The number of phrases. Tags and a `ROOT`, `TOP` or `PARTIAL` root do not count.
    pub constituents: usize,
}

impl Shape {
    /// Measures `tree`.
    pub fn of(tree: &Tree) -> Shape {
        let Some(root) = tree.root().filter(|root| !root.span().is_empty()) else {
            return Shape::default();
        };
        let (mut constituents, mut covered, mut covered_until) = (0, 0, 0);
        for span in tree.nodes().filter(|node| node.is_constituent()).map(|node| node.span()) {
            constituents += 1;
            if span.start >= covered_until {
                (covered, covered_until) = (covered + span.len(), span.end);
            }
        }
        let word_depths = tree.nodes().zip(tree.depths()).filter(|(node, _)| node.is_word());
        Shape {
            tokens: root.span().len(),
            fragments: if root.label() == PARTIAL { root.children().count() } else { 1 },
            coverage: ratio(covered as u64, root.span().len() as u64),
            depth: word_depths.map(|(_, depth)| depth as usize).max().unwrap_or(0),
            constituents,
        }
    }
}
