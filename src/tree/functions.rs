//! Each phrase's main function tag, which a guided model's tree has even where its labels show none.

use super::{Node, Tree};

/// The function tags that say what a phrase is to its verb. Of several, the first here is the main
/// one. Runs and pickles store each as the letter of its place, so the order must stay.
#[rustfmt::skip]
const MAIN_TAGS: [&str; 16] = [
    "SBJ", "VOC", "TMP", "LOC", "DIR", "PUT", "MNR", "PRP", "DTV", "ADV", "EXT", "BNF", "PRD",
    "NOM", "CLR", "TPC",
];

/// A main function tag in one byte: a letter, or the default for none.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Function(u8);

impl Function {
    pub(crate) fn of<'a>(tags: impl Iterator<Item = &'a str>) -> Function {
        let places = tags.filter_map(|tag| MAIN_TAGS.iter().position(|main| *main == tag));
        places.min().map_or(Function::default(), |place| Function(b'a' + place as u8))
    }

    fn name(self) -> &'static str {
        MAIN_TAGS.get(usize::from(self.0.wrapping_sub(b'a'))).copied().unwrap_or_default()
    }
}

impl Node<'_> {
    /// Its main function tag, shown or not; empty if it has none.
    pub(crate) fn function(self) -> &'static str {
        match self.hidden_function() {
            Function(0) if self.label().contains('-') => Function::of(self.function_tags()).name(),
            hidden => hidden.name(),
        }
    }
}

impl Tree {
    /// The functions that its labels leave out: a letter or a dot for each phrase, up to the last letter.
    pub(crate) fn hidden_functions(&self) -> String {
        let phrases = self.nodes_where(Node::is_constituent);
        let mut letters = String::with_capacity(self.nodes().len() / 2);
        letters.extend(phrases.map(|node| char::from(node.hidden_function().0.max(b'.'))));
        letters.truncate(letters.trim_end_matches('.').len());
        letters
    }

    /// Takes back what [`Tree::hidden_functions`] gave.
    pub(crate) fn set_hidden_functions(&mut self, letters: &str) {
        let phrases = self.nodes_where(Node::is_constituent).map(Node::index);
        for (letter, phrase) in Vec::from_iter(letters.bytes().zip(phrases)) {
            self.hide_function(
                phrase,
                Function(if letter.is_ascii_lowercase() { letter } else { 0 }),
            );
        }
    }
}
