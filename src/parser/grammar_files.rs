//! Reading a model or a text grammar, whichever the files hold.

use std::path::Path;

use super::ParserOptions;
use crate::error::{Error, Result};
use crate::grammar::{Grammar, Lexicon, read_text_grammar_as};
use crate::model::{self, GuidedModel, MarkovModel, Model};

/// Far above any real grammar, and a guard against reading a corpus by mistake.
const MAX_GRAMMAR_BYTES: u64 = 256 << 20;

/// Reads a grammar, lexicon or model file, unless it is past the size limit.
pub fn read_grammar_file(path: &Path) -> Result<Vec<u8>> {
    use std::io::Read;
    let file = std::fs::File::open(path).map_err(Error::io(path))?;
    let mut bytes = Vec::new();
    let stated = file.metadata().map_or(0, |metadata| metadata.len());
    if stated <= MAX_GRAMMAR_BYTES {
        file.take(MAX_GRAMMAR_BYTES + 1).read_to_end(&mut bytes).map_err(Error::io(path))?;
    }
    if stated.max(bytes.len() as u64) > MAX_GRAMMAR_BYTES {
        let cause =
            format!("larger than the limit of {} MiB for a grammar", MAX_GRAMMAR_BYTES >> 20);
        return Err(Error::Grammar { file: path.display().to_string(), line: None, cause });
    }
    Ok(bytes)
}

#[allow(clippy::large_enum_variant, reason = "there is one, and only while loading")]
pub(crate) enum Contents<'f> {
    Guided(GuidedModel<'f>),
    /// A text grammar or, with a lexicon, a Markov model. It starts from the symbol asked for.
    Exact {
        grammar: Grammar,
        lexicon: Option<Lexicon>,
        warnings: Vec<String>,
    },
}

impl<'f> Contents<'f> {
    /// The paths in `options` only name the files.
    pub(crate) fn read(
        options: &ParserOptions,
        bytes: &'f [u8],
        words: Option<&[u8]>,
        encoding: Option<&str>,
    ) -> Result<Contents<'f>> {
        let path = options.grammar.as_deref().unwrap_or(Path::new("the embedded model"));
        let (mut grammar, lexicon, warnings) = if !model::is_model(bytes) {
            let words_path = options.lexicon.as_deref().unwrap_or(Path::new("the lexicon"));
            let words = words.map(|words| (words_path, words));
            let needs_start = options.start.is_none() && options.fragments.is_empty();
            let (grammar, warnings) =
                read_text_grammar_as(path, bytes, words, encoding, needs_start)?;
            (grammar, None, warnings)
        } else if words.is_some() {
            return Err(Error::Usage(
                "--lexicon is for text grammars, named with --grammar; a model has its own".into(),
            ));
        } else {
            match Model::from_bytes(&path.display().to_string(), bytes)? {
                Model::Guided(model) => return Ok(Contents::Guided(model)),
                Model::Markov(MarkovModel { grammar, lexicon }) => {
                    (grammar, Some(lexicon), Vec::new())
                }
            }
        };
        if let Some(start) = &options.start {
            grammar.start = grammar.named("--start", start)?;
        }
        Ok(Contents::Exact { grammar, lexicon, warnings })
    }
}
