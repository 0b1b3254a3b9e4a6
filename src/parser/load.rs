//! Building a parser from a model or a text grammar.

use std::sync::OnceLock;

use xxhash_rust::xxh3::Xxh3;

use super::exact::ExactParser;
use super::grammar_files::{Contents, read_grammar_file};
use super::guided::GuidedParser;
use super::options::MAX_K_BEST;
use super::{Effort, ParserOptions, Terminals};
use crate::error::{Error, Result};
use crate::model;
use crate::simd::Simd;
use crate::tagsets::TagChooser;
use crate::tree::Chunking;

/// A chart grows with the square of this.
const MAX_LENGTH_LIMIT: usize = 2000;

/// A grammar or model, ready to parse. Threads can share one.
pub struct Parser {
    pub(super) engine: Engine,
    pub(super) options: ParserOptions,
    /// The same model at the effort `max`, for `recheck`.
    pub(super) rechecker: Option<Box<Parser>>,
    /// The English model, once a text grammar has needed it for tags.
    pub(super) tagger: OnceLock<Box<Parser>>,
    pub(super) tag_sets: TagChooser,
    simd: Simd,
    fingerprint: String,
    warnings: Vec<String>,
}

pub(super) enum Engine {
    Exact(Box<ExactParser>),
    Guided(Box<GuidedParser>),
}

impl Engine {
    pub(super) fn effort(&self) -> Option<Effort> {
        match self {
            Engine::Exact(_) => None,
            Engine::Guided(guided) => Some(guided.effort),
        }
    }
}

impl Parser {
    /// Loads the grammar that `options` name.
    pub fn new(options: &ParserOptions) -> Result<Parser> {
        Parser::with_encoding(options, None)
    }

    /// The same, where a text grammar's files may be in this `encoding`.
    pub(crate) fn with_encoding(options: &ParserOptions, encoding: Option<&str>) -> Result<Parser> {
        let grammar = options.grammar.as_deref().map(read_grammar_file).transpose()?;
        let lexicon = options.lexicon.as_deref().map(read_grammar_file).transpose()?;
        let english = match options.effort {
            Some(Effort::Max) => model::ENGLISH_MAX,
            _ => model::ENGLISH,
        };
        let (first, max) = grammar.as_deref().map_or((english, model::ENGLISH_MAX), |it| (it, it));
        Parser::load(options, first, lexicon.as_deref(), encoding)?.with_recheck(max)
    }

    /// Like [`Parser::new`], with the files' contents given; the paths in `options` only name them.
    pub fn from_bytes(
        options: &ParserOptions,
        grammar: &[u8],
        lexicon: Option<&[u8]>,
    ) -> Result<Parser> {
        Parser::load(options, grammar, lexicon, None)?.with_recheck(grammar)
    }

    /// Adds the second parser that `recheck` needs, from the effort `max` of `model`.
    fn with_recheck(mut self, model: &[u8]) -> Result<Parser> {
        let Some(threshold) = self.options.recheck else { return Ok(self) };
        let refuse = |cause: &str| Err(Error::Usage(format!("--recheck {cause}")));
        match self.engine.effort() {
            _ if !(0.0..=1.0).contains(&threshold) => {
                return refuse("takes a confidence from 0 to 1");
            }
            None => return refuse("needs a guided model"),
            Some(Effort::Max) => {
                self.warnings.push("--recheck has no effect at --effort max".into())
            }
            Some(_) => {
                let options = ParserOptions { effort: Some(Effort::Max), ..self.options.clone() };
                let max = match Parser::load(&options, model, None, None) {
                    Err(Error::Usage(cause)) => return refuse(&format!("parses at {cause}")),
                    other => other?,
                };
                self.fingerprint += &max.fingerprint;
                self.rechecker = Some(Box::new(max));
            }
        }
        Ok(self)
    }

    fn load(
        options: &ParserOptions,
        grammar: &[u8],
        lexicon: Option<&[u8]>,
        encoding: Option<&str>,
    ) -> Result<Parser> {
        if !(1..=MAX_LENGTH_LIMIT).contains(&options.max_length) {
            return Err(Error::Usage(format!("--max-length must be from 1 to {MAX_LENGTH_LIMIT}")));
        }
        if options.k_best > MAX_K_BEST {
            return Err(Error::Usage(format!("--k-best must be at most {MAX_K_BEST}")));
        }
        let simd = Simd::select()?;
        let mut hasher = Xxh3::new();
        hasher.update(grammar);
        hasher.update(lexicon.unwrap_or_default());
        let is_model = model::is_model(grammar);
        let (engine, mut warnings) = match Contents::read(options, grammar, lexicon, encoding)? {
            Contents::Guided(model) => {
                (Engine::Guided(Box::new(GuidedParser::new(model, options, simd)?)), Vec::new())
            }
            Contents::Exact { grammar, lexicon, warnings } => (
                Engine::Exact(Box::new(ExactParser::new(grammar, lexicon, options, simd)?)),
                warnings,
            ),
        };
        match &engine {
            Engine::Exact(exact) if !is_model => {
                let file = options.grammar.as_deref().unwrap_or("the grammar".as_ref()).display();
                warnings.extend(exact.doubts().iter().map(|doubt| format!("{file}: {doubt}")));
            }
            Engine::Guided(_) if !options.fragments.is_empty() => {
                return Err(Error::Usage("--fragments needs a text grammar or a Markov model; a guided model has --extract and --chunks".into()));
            }
            _ => {}
        }
        if !options.fragments.is_empty()
            && (options.count_parses || options.inside || options.k_best > 0)
        {
            return Err(Error::Usage("--count-parses, --inside and --k-best are about full parses, which --fragments does not seek".into()));
        }
        if options.effort.is_some() && matches!(engine, Engine::Exact(_)) {
            warnings.push("--effort has no effect except with a guided model".into());
        }
        if options.terminals == Terminals::Tags && is_model {
            warnings.push("--terminals has no effect with a model".into());
        }
        let effort = engine.effort();
        if options.function_tags && effort.is_none() {
            return Err(Error::Usage("--function-tags needs a guided model".into()));
        }
        if options.encoder.is_some() && effort != Some(Effort::Max) && options.recheck.is_none() {
            warnings.push("--encoder has no effect without --effort max or --recheck".into());
        }
        let fingerprint = format!("{:016x}", hasher.digest());
        let mut parser = Parser {
            tag_sets: TagChooser::default(),
            engine,
            options: options.clone(),
            rechecker: None,
            tagger: OnceLock::new(),
            simd,
            fingerprint,
            warnings,
        };
        parser.tag_sets = TagChooser::new(options.tagset.as_deref(), &parser)?;
        Ok(parser)
    }

    /// What looked odd in the grammar or the options, though they could be used.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Has fragments climb to the `labels` that will be extracted, and warns of those that no tree can have.
    pub(crate) fn seek(&mut self, labels: &[String]) {
        if let Engine::Exact(exact) = &mut self.engine {
            self.warnings.extend(exact.seek(labels));
        }
    }

    /// What quoted terminals turned out to match.
    pub(crate) fn terminals(&self) -> Terminals {
        let unused = if self.options.terminals == Terminals::Tags {
            Terminals::Tags
        } else {
            Terminals::Words
        };
        self.exact().and_then(|exact| exact.quoted_terminals()).unwrap_or(unused)
    }

    /// A hash of the grammar's files.
    pub(crate) fn fingerprint(&self) -> &str {
        &self.fingerprint
    }

    /// What no `effort` means for this model.
    pub(crate) fn default_effort(&self) -> Effort {
        match &self.engine {
            Engine::Exact(_) => Effort::default(),
            Engine::Guided(guided) => guided.default_effort,
        }
    }

    /// Whether this is a guided model that was not asked for function tags.
    pub(crate) fn omits_function_tags(&self) -> bool {
        self.exact().is_none() && !self.options.function_tags
    }

    pub(crate) fn chunking(&self) -> Chunking {
        self.exact().map_or(Chunking::Penn, ExactParser::chunking)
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
