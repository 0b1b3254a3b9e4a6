//! Rows of stats.csv, and the few of them that the report draws.

use serde::{Deserialize, Serialize, Serializer};
use serde_json::{Value, json};

use crate::output::unguard;
use crate::tree::{Node, PARTIAL, Tree, TreeBuilder};

/// A larger tree is too wide to take in, and only its first words are shown.
const MAX_NODES_DRAWN: usize = 1000;
const MAX_CHARACTERS_SHOWN: usize = 400;

/// The columns of stats.csv that the report uses.
#[derive(Serialize, Deserialize)]
pub(super) struct Row<'a> {
    pub(super) sentence: u64,
    pub(super) file: &'a str,
    pub(super) line: u64,
    pub(super) tokens: u64,
    pub(super) status: Status,
    pub(super) reason: &'a str,
    pub(super) fragments: u64,
    pub(super) confidence: Option<f64>,
    pub(super) micros: u64,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Status {
    Full,
    Partial,
    Empty,
    Invalid,
}

/// The sentences with the highest scores so far, highest first; of equals, the earliest.
#[derive(Serialize)]
pub(super) struct Examples {
    room: usize,
    kept: Vec<Example>,
}

#[derive(Serialize)]
struct Example {
    #[serde(skip)]
    score: u64,
    #[serde(flatten)]
    row: Value,
    /// Read and drawn only if the sentence is still among the best at the end.
    #[serde(serialize_with = "draw")]
    tree: Vec<u8>,
}

impl Examples {
    pub(super) fn new(room: usize) -> Examples {
        Examples { room, kept: Vec::new() }
    }

    pub(super) fn offer(&mut self, score: u64, row: &Row, tree: &[u8]) {
        let place = self.kept.partition_point(|kept| kept.score >= score);
        if place < self.room {
            let row = json!(Row {
                file: unguard(row.file),
                reason: &shortened(unguard(row.reason)),
                ..*row
            });
            self.kept.insert(place, Example { score, row, tree: tree.to_vec() });
            self.kept.truncate(self.room);
        }
    }
}

pub(super) fn shortened(text: &str) -> String {
    match text.char_indices().nth(MAX_CHARACTERS_SHOWN) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

fn draw<S: Serializer>(brackets: &[u8], serializer: S) -> Result<S::Ok, S::Error> {
    let tree: Tree = String::from_utf8_lossy(brackets).parse().unwrap_or_default();
    let text = tree.words().collect::<Vec<_>>().join(" ");
    // Drawn apart, fragments can wrap like words.
    let drawings = match tree.root().filter(|_| tree.nodes().len() <= MAX_NODES_DRAWN) {
        Some(root) if root.label() == PARTIAL => root.children().map(draw_fragment).collect(),
        Some(_) => vec![tree.to_svg()],
        None => Vec::new(),
    };
    json!({ "text": shortened(&text), "drawings": drawings }).serialize(serializer)
}

fn draw_fragment(top: Node) -> String {
    let mut fragment = TreeBuilder::new(top.span().len());
    fragment.copy(top);
    fragment.finish().to_svg()
}
