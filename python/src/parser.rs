//! `treemill.Parser`.

use std::num::NonZero;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString, PyType};
use treemill::ParserOptions;
use treemill::binding::{MAX_THREADS, ThreadScratch, read_grammar_file};

use crate::errors::{GrammarWarning, SentenceError, UsageError, exception};
use crate::input::{read_sentence, read_text};
use crate::messages::{forward_log, in_python_terms};
use crate::options::{ParserSignature, set_all};
use crate::pickling::{self, Extras, Reduced};
use crate::result::{ParseResult, parse_inputs};
use crate::stream::{Items, Results};

/// A model or grammar, ready to parse. With no grammar given, it is the English model.
///
/// The arguments are the flags of `treemill parse`.
#[pyclass(frozen, module = "treemill")]
pub struct Parser {
    parser: Arc<treemill::Parser>,
    options: ParserOptions,
    files: Files,
    /// Left by the last `parse`. It is locked only under the GIL, and so never during a fork.
    spare: Mutex<Option<ThreadScratch>>,
}

/// The contents of the grammar and the lexicon, so that a pickle needs neither file.
type Files = [Option<Vec<u8>>; 2];

impl Parser {
    fn load(options: ParserOptions, files: Files) -> treemill::Result<Parser> {
        forward_log();
        let parser = match &files {
            [Some(grammar), lexicon] => {
                treemill::Parser::from_bytes(&options, grammar, lexicon.as_deref())?
            }
            [None, _] => treemill::Parser::new(&options)?,
        };
        Ok(Parser { parser: Arc::new(parser), options, files, spare: Mutex::default() })
    }

    fn stream(
        &self,
        source: &Bound<'_, PyAny>,
        items: Items,
        threads: Option<i64>,
    ) -> PyResult<Results> {
        let threads = match threads.map(usize::try_from) {
            None => std::thread::available_parallelism().map_or(1, NonZero::get),
            Some(Ok(threads @ 1..=MAX_THREADS)) => threads,
            Some(_) => {
                let message = format!("threads must be from 1 to {MAX_THREADS}");
                return Err(UsageError::new_err(message));
            }
        };
        Ok(Results::new(source.try_iter()?, items, self.parser.clone(), threads))
    }

    fn spare(&self) -> MutexGuard<'_, Option<ThreadScratch>> {
        self.spare.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[pymethods]
impl Parser {
    #[new]
    #[pyo3(signature = (grammar=None, **options))]
    fn new(
        py: Python<'_>,
        grammar: Option<PathBuf>,
        options: Option<&Bound<'_, PyDict>>,
    ) -> PyResult<Parser> {
        let mut options = set_all(ParserOptions::default(), options)?;
        let lexicon = options.lexicon.clone();
        // Once the files are read their paths only name them, and a pickle's must be Unicode.
        let name = |path: &PathBuf| PathBuf::from(&*path.to_string_lossy());
        options.grammar = grammar.as_ref().map(name);
        options.lexicon = lexicon.as_ref().map(name);
        // A pickle names the encoder's folder, and may be loaded in another working directory.
        options.encoder = options.encoder.map(std::path::absolute).transpose()?;

        let read = |path: Option<PathBuf>| path.as_deref().map(read_grammar_file).transpose();
        let loaded = py.detach(|| Parser::load(options, [read(grammar)?, read(lexicon)?]));
        let loaded = loaded.map_err(exception)?;
        for warning in loaded.parser.warnings() {
            let category = py.get_type::<GrammarWarning>();
            py.import("warnings")?.call_method1("warn", (in_python_terms(warning), category))?;
        }
        Ok(loaded)
    }

    #[classattr]
    fn __signature__() -> ParserSignature {
        ParserSignature
    }

    /// Parses one sentence: a list of words, or of (word, tag) pairs.
    fn parse(&self, sentence: &Bound<'_, PyAny>) -> PyResult<ParseResult> {
        let inputs = vec![read_sentence(sentence, None)?];
        let mut scratch = self.spare().take().unwrap_or_default();
        let mut results = sentence.py().detach(|| parse_inputs(&self.parser, inputs, &mut scratch));
        *self.spare() = Some(scratch);
        Ok(results.swap_remove(0))
    }

    /// Parses sentences lazily and in order, on all cores or on so many threads.
    #[pyo3(signature = (sentences, *, threads=None))]
    fn parse_many(&self, sentences: &Bound<'_, PyAny>, threads: Option<i64>) -> PyResult<Results> {
        if sentences.is_instance_of::<PyString>() {
            return Err(SentenceError::new_err(
                "parse_many was given a plain string: give lists of tokens, or use parse_text",
            ));
        }
        self.stream(sentences, Items::Sentences, threads)
    }

    /// Splits plain text into sentences and tokens, and parses them on this thread.
    fn parse_text(&self, text: &Bound<'_, PyAny>) -> PyResult<Vec<ParseResult>> {
        const SENTENCES_BETWEEN_SIGNALS: usize = 96;
        let (py, text) = (text.py(), read_text(text, None)?);
        let (mut sentences, mut results) = (self.parser.segment(&text).map(Ok), Vec::new());
        let mut scratch = self.spare().take().unwrap_or_default();
        loop {
            let more = py.detach(|| {
                let inputs = sentences.by_ref().take(SENTENCES_BETWEEN_SIGNALS).collect();
                parse_inputs(&self.parser, inputs, &mut scratch)
            });
            if more.is_empty() {
                *self.spare() = Some(scratch);
                return Ok(results);
            }
            results.extend(more);
            py.check_signals()?;
        }
    }

    /// Gives what parse_text gives for each text: lazily, in order, and on all cores or so many.
    #[pyo3(signature = (texts, *, threads=None))]
    fn parse_texts(&self, texts: &Bound<'_, PyAny>, threads: Option<i64>) -> PyResult<Results> {
        if texts.is_instance_of::<PyString>() {
            return Err(SentenceError::new_err(
                "parse_texts was given a plain string: give several, or use parse_text",
            ));
        }
        self.stream(texts, Items::Documents, threads)
    }

    fn _has_function_tags(&self) -> bool {
        self.options.function_tags
    }

    fn _stats_types<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        crate::stats::types(py, &self.options)
    }

    fn __repr__(&self) -> String {
        let grammar = self.options.grammar.as_ref().map(|path| path.display().to_string());
        format!("<Parser of {}>", grammar.as_deref().unwrap_or("the English model"))
    }

    fn __reduce__<'py>(this: &Bound<'py, Parser>) -> PyResult<Reduced<'py>> {
        let Parser { options, files, .. } = this.get();
        // As JSON, so that a pickle outlives the adding of an option.
        let options = serde_json::to_string(options).map_err(pickling::cannot_pickle)?;
        pickling::reduce(this, &pickling::store(&(options, files), &Extras::default())?)
    }

    #[classmethod]
    fn _restore(class: &Bound<'_, PyType>, state: &[u8]) -> PyResult<Parser> {
        let ((options, files), _) = pickling::restore(state)?;
        let options = serde_json::from_str(options).map_err(pickling::damaged)?;
        class.py().detach(|| Parser::load(options, files)).map_err(exception)
    }
}
