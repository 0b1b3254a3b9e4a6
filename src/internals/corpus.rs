//! Reading a corpus as a run does, without parsing it.

use std::path::Path;
use std::sync::Arc;

use crate::corpus::{CorpusReader, Event, Input, InputOptions, Next};
use crate::{Parser, ParserOptions, Result};

/// Detects the format, maps the tags and decodes each sentence. It gives the number of tokens.
pub fn read(path: &Path, parser: &Arc<Parser>) -> Result<usize> {
    let grammar = Some((parser.clone() as _, ParserOptions::default().max_length));
    let mut reader =
        CorpusReader::new(vec![Input::new(path.into())], &InputOptions::default(), grammar)?;
    let mut tokens = 0;
    while let Next::Ready(entry) = reader.next_by(None)? {
        entry.decode(|_, event| {
            tokens += if let Event::Sentence(it) = event { it.sentence.len() } else { 0 }
        });
    }
    Ok(tokens)
}
