//! The few sentences that the report draws.

use serde::{Serialize, Serializer};
use serde_json::json;

use super::digest::Row;
use crate::output::unguard;
use crate::tree::{Node, PARTIAL, Tree, TreeBuilder};

/// A larger tree is too wide to take in, and only its first words are shown.
const MOST_NODES_DRAWN: usize = 1000;
const MOST_CHARACTERS_SHOWN: usize = 400;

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
    sentence: u64,
    file: String,
    line: u64,
    tokens: u64,
    reason: String,
    fragments: u64,
    confidence: Option<f64>,
    micros: u64,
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
            let Row { sentence, line, tokens, fragments, confidence, micros, .. } = *row;
            let (file, reason) = (unguard(row.file).to_owned(), shortened(unguard(row.reason)));
            let tree = tree.to_vec();
            let example = Example {
                score,
                sentence,
                file,
                line,
                tokens,
                reason,
                fragments,
                confidence,
                micros,
                tree,
            };
            self.kept.insert(place, example);
            self.kept.truncate(self.room);
        }
    }
}

pub(super) fn shortened(text: &str) -> String {
    match text.char_indices().nth(MOST_CHARACTERS_SHOWN) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

fn draw<S: Serializer>(brackets: &[u8], serializer: S) -> Result<S::Ok, S::Error> {
    let tree: Tree = String::from_utf8_lossy(brackets).parse().unwrap_or_default();
    let text = tree.words().collect::<Vec<_>>().join(" ");
    // Drawn apart, fragments can wrap like words.
    let drawings = match tree.root().filter(|_| tree.nodes().len() <= MOST_NODES_DRAWN) {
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
