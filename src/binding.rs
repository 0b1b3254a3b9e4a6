//! What the Python package needs beyond the public interface. Not a stable interface.

use std::time::Duration;

use serde::{Deserialize, Serialize};

pub use crate::cli::show_download;
pub use crate::corpus::MAX_SENTENCE_BYTES;
pub use crate::options::{Field, Flag, Kind, Options};
pub use crate::output::{Stat, StatsColumns, StatsRow};
pub use crate::parser::{Load, Pace, ThreadScratch, read_grammar_file};
pub use crate::pretrained::{DownloadProgress, watch_downloads};
pub use crate::query::{RunCursor, RunPart};
pub use crate::scheduler::{Collector, Feeder, MAX_THREADS, schedule};
use crate::tree::{Chunking, TreeBuilder};
use crate::{Measures, Node, Parse, Parser, Sentence, Tree, TreeCount};

/// Parses as the program does. Each parse comes with its time.
pub fn parse(
    parser: &Parser,
    sentences: &mut [Sentence],
    scratch: &mut ThreadScratch,
) -> Vec<(Parse, Duration)> {
    sentences.iter_mut().for_each(|sentence| parser.read_tags(sentence));
    let mut parses = parser.parse_batch(sentences, scratch);
    for (parse, _) in &mut parses {
        parse.tree.set_function_tags(parser.omits_function_tags().then_some(false));
    }
    parses
}

/// Refuses a label with a function tag, and warns of a pattern with one, if `tree` is from a parser
/// that was not asked for them.
pub fn check_function_tags(extractor: &crate::Extractor, tree: &Tree) -> crate::Result<()> {
    static WARNING: std::sync::Once = std::sync::Once::new();
    if !tree.omits_function_tags() {
        return Ok(());
    }
    let cause =
        |named| format!("`{named}` names a function tag, so the parser needs --function-tags");
    if let Some(pattern) = extractor.pattern_with_function_tag() {
        WARNING.call_once(|| log::warn!("{}", cause(pattern)));
    }
    // A shorter suffix may be part of a tag, as in `N-A`.
    let is_function = |label: &&str| crate::tree::function_tags(label).any(|tag| tag.len() > 2);
    let label = extractor.labels_with_function_tags().find(is_function);
    label.map_or(Ok(()), |label| Err(crate::Error::Usage(cause(label))))
}

/// Gives the label that constituents.csv shows for each node of `tree`.
pub fn shown_labels(tree: &Tree) -> for<'t> fn(Node<'t>) -> &'t str {
    tree.shown_labels()
}

/// The count that prints as `digits`.
pub fn tree_count(digits: &str) -> TreeCount {
    TreeCount(digits.parse().ok())
}

/// An empty sentence with room for this many tokens of a usual length.
pub fn sentence_for(tokens: usize) -> Sentence {
    Sentence::with_capacity(tokens, 10 * tokens)
}

/// The result for a sentence that could not be read.
pub fn invalid(reason: String) -> Parse {
    Parse::invalid(reason)
}

/// A node's place in pre-order.
pub fn place_of(node: Node) -> usize {
    node.index()
}

/// The node at a place in pre-order.
pub fn node_at(tree: &Tree, place: usize) -> Option<Node<'_>> {
    (place < tree.nodes().len()).then(|| tree.node(place))
}

/// A node and all below it, in pre-order.
pub fn subtree(top: Node<'_>) -> impl DoubleEndedIterator<Item = Node<'_>> {
    top.subtree()
}

/// A node and all below it, as a tree of their own.
pub fn copy_of(top: Node) -> Tree {
    let mut copy = TreeBuilder::new(top.span().len());
    copy.copy(top);
    copy.finish()
}

/// A node as a pickle holds it.
#[derive(Serialize, Deserialize)]
pub struct StoredNode<'a> {
    label: &'a str,
    is_word: bool,
    /// A place in pre-order.
    parent: Option<usize>,
    confidence: Option<f32>,
}

impl StoredNode<'_> {
    /// What to store for `node`.
    pub fn of(node: Node<'_>) -> StoredNode<'_> {
        StoredNode {
            label: node.label(),
            is_word: node.is_word(),
            parent: node.parent().map(Node::index),
            confidence: node.confidence(),
        }
    }

    /// The tree that has these nodes in pre-order, if there is one.
    pub fn assemble(nodes: &[StoredNode]) -> Option<Tree> {
        let mut builder = TreeBuilder::new(nodes.len() / 3);
        let mut open = Vec::new();
        for (place, node) in nodes.iter().enumerate() {
            while open.pop_if(|innermost| Some(*innermost) != node.parent).is_some() {
                builder.close();
            }
            if open.is_empty() && place > 0 {
                return None;
            }
            if node.is_word {
                builder.word(node.label);
            } else {
                builder.open_with_confidence(node.label, node.confidence);
                open.push(place);
            }
        }
        Some(builder.finish())
    }
}

/// What a parser's tree knows beyond its nodes, as a pickle holds it.
#[derive(Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Hidden {
    functions: String,
    chunking: Chunking,
}

impl Hidden {
    /// What to store for `tree`.
    pub fn of(tree: &Tree) -> Hidden {
        Hidden { functions: tree.hidden_functions(), chunking: tree.chunking() }
    }

    /// Gives it back to the tree.
    pub fn restore(&self, tree: &mut Tree) {
        tree.set_hidden_functions(&self.functions);
        tree.set_chunking(self.chunking);
    }
}

/// The columns that `--measures` adds, each with its value for this tree.
pub fn measures(tree: &Tree) -> impl Iterator<Item = (&'static str, Stat<'static>)> {
    Measures::COLUMNS.into_iter().zip(Measures::of(tree).cells().map(Stat::from))
}
