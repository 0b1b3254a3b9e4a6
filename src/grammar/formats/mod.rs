//! Text grammars. Each format's reader feeds a [`Draft`], which checks the rules as a whole.

mod draft;
mod nltk;

use std::path::Path;

use super::Grammar;
use crate::error::{Error, Result};
use draft::{Draft, Place, Weights};

/// Reads a text grammar in any format that we know, and gives it with any warnings.
pub(crate) fn read_text_grammar(
    path: &Path,
    bytes: &[u8],
    lexicon: Option<(&Path, &[u8])>,
) -> Result<(Grammar, Vec<String>)> {
    if lexicon.is_some() {
        return Err(Error::Usage("--lexicon is for grammars in two files".into()));
    }
    let file = path.display().to_string();
    let text = match std::str::from_utf8(bytes) {
        Ok(text) => text.into(),
        Err(_) => encoding_rs::WINDOWS_1252.decode(bytes).0,
    };
    let mut draft = Draft::new(&file);
    nltk::read(&file, text.trim_start_matches('\u{feff}'), &mut draft)?;
    draft.finish(Weights::Probabilities)
}

#[cfg(test)]
impl Grammar {
    /// The grammar in `text`, which must be sound.
    pub(crate) fn from_text(text: &str) -> Grammar {
        read_text_grammar(Path::new("test.cfg"), text.as_bytes(), None).unwrap().0
    }
}
