//! Building a parser from a model or a text grammar.

use std::path::Path;

use xxhash_rust::xxh3::Xxh3;

use super::ParserOptions;
use super::exact::ExactParser;
use super::guided::GuidedParser;
use crate::error::{Error, Result};
use crate::grammar::{Grammar, Lexicon, read_text_grammar};
use crate::model::{self, MarkovModel, Model};
use crate::simd::Simd;

/// Far above any real grammar, and a guard against reading a corpus by mistake.
const MOST_GRAMMAR_BYTES: u64 = 256 << 20;
/// A chart grows with the square of this.
const MOST_MAX_LENGTH: usize = 2000;
const MOST_K_BEST: usize = 100_000;

/// A grammar or model, ready to parse. Threads can share one.
pub struct Parser {
    pub(super) engine: Engine,
    pub(super) options: ParserOptions,
    simd: Simd,
    fingerprint: String,
    warnings: Vec<String>,
}

pub(super) enum Engine {
    Exact(Box<ExactParser>),
    Guided(Box<GuidedParser>),
}

/// Reads a grammar, lexicon or model file, unless it is past the size limit.
pub(crate) fn read_grammar_file(path: &Path) -> Result<Vec<u8>> {
    use std::io::Read;
    let file = std::fs::File::open(path).map_err(Error::io(path))?;
    let mut bytes = Vec::new();
    let stated = file.metadata().map_or(0, |metadata| metadata.len());
    if stated <= MOST_GRAMMAR_BYTES {
        file.take(MOST_GRAMMAR_BYTES + 1).read_to_end(&mut bytes).map_err(Error::io(path))?;
    }
    if stated.max(bytes.len() as u64) > MOST_GRAMMAR_BYTES {
        let cause =
            format!("larger than the limit of {} MiB for a grammar", MOST_GRAMMAR_BYTES >> 20);
        return Err(Error::Grammar { file: path.display().to_string(), line: None, cause });
    }
    Ok(bytes)
}

impl Parser {
    /// Loads the grammar that `options` name.
    pub fn new(options: &ParserOptions) -> Result<Parser> {
        let grammar = options.grammar.as_deref().map(read_grammar_file).transpose()?;
        let lexicon = options.lexicon.as_deref().map(read_grammar_file).transpose()?;
        Parser::from_bytes(
            options,
            grammar.as_deref().unwrap_or(model::ENGLISH),
            lexicon.as_deref(),
        )
    }

    /// Like [`Parser::new`], with the files' contents given; the paths in `options` only name them.
    pub fn from_bytes(
        options: &ParserOptions,
        grammar: &[u8],
        lexicon: Option<&[u8]>,
    ) -> Result<Parser> {
        if !(1..=MOST_MAX_LENGTH).contains(&options.max_length) {
            return Err(Error::Usage(format!("--max-length must be from 1 to {MOST_MAX_LENGTH}")));
        }
        if options.k_best > MOST_K_BEST {
            return Err(Error::Usage(format!("--k-best must be at most {MOST_K_BEST}")));
        }
        let simd = Simd::select()?;
        let mut hasher = Xxh3::new();
        hasher.update(grammar);
        hasher.update(lexicon.unwrap_or_default());
        let path = options.grammar.as_deref().unwrap_or(Path::new("the embedded model"));
        let mut warnings = Vec::new();
        let engine = if model::is_model(grammar) {
            if lexicon.is_some() {
                return Err(Error::Usage(
                    "--lexicon is for text grammars; a model has its own".into(),
                ));
            }
            match Model::from_bytes(&path.display().to_string(), grammar)? {
                Model::Guided(model) => {
                    Engine::Guided(Box::new(GuidedParser::new(model, options, simd)?))
                }
                Model::Markov(MarkovModel { grammar, lexicon }) => {
                    exact_engine(grammar, Some(lexicon), options, simd)?
                }
            }
        } else {
            let lexicon_path = options.lexicon.as_deref().unwrap_or(Path::new("the lexicon"));
            let (grammar, noted) =
                read_text_grammar(path, grammar, lexicon.map(|bytes| (lexicon_path, bytes)))?;
            warnings = noted;
            exact_engine(grammar, None, options, simd)?
        };
        let fingerprint = format!("{:016x}", hasher.digest());
        Ok(Parser { engine, options: options.clone(), simd, fingerprint, warnings })
    }

    /// What looked odd in the grammar, though it could be used.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// A hash of the grammar's files.
    pub(crate) fn fingerprint(&self) -> &str {
        &self.fingerprint
    }

    pub(crate) fn simd(&self) -> Simd {
        self.simd
    }

    /// The exact parser inside, unless the model is a guided one.
    pub(crate) fn exact(&self) -> Option<&ExactParser> {
        match &self.engine {
            Engine::Exact(exact) => Some(exact),
            Engine::Guided(_) => None,
        }
    }

    /// Whether `tag` is one of the grammar's own, exactly as written.
    pub(crate) fn knows_tag(&self, tag: &str) -> bool {
        match &self.engine {
            Engine::Exact(exact) => exact.knows_tag(tag),
            Engine::Guided(guided) => guided.knows_tag(tag),
        }
    }
}

fn exact_engine(
    mut grammar: Grammar,
    lexicon: Option<Lexicon>,
    options: &ParserOptions,
    simd: Simd,
) -> Result<Engine> {
    if let Some(start) = &options.start {
        grammar.start = grammar
            .nonterminals
            .id(start)
            .ok_or_else(|| Error::Usage(format!("--start: the grammar has no symbol `{start}`")))?;
    }
    ExactParser::new(grammar, lexicon, options, simd).map(|exact| Engine::Exact(Box::new(exact)))
}
