//! Reading a corpus as a run does, without parsing it.

use std::path::Path;
use std::sync::Arc;

use crate::corpus::{CorpusReader, InputOptions, Next};
use crate::{Parser, ParserOptions, Result};

/// Detects the format, maps the tags and decodes each sentence. It gives the number of tokens.
pub fn read(path: &Path, parser: &Arc<Parser>) -> Result<usize> {
    let reader = CorpusReader::new(vec![path.to_owned()], &InputOptions::default())?;
    let mut reader = reader.for_grammar(parser.clone(), ParserOptions::default().max_length)?;
    let mut tokens = 0;
    while let Next::Ready((origin, text)) = reader.next_by(None)? {
        origin.for_each_sentence(text, |_, decoded| tokens += decoded.sentence.len());
    }
    Ok(tokens)
}
