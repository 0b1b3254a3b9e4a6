//! The teacher's pass over the text: it labels each shard that the work folder does not hold yet.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use rayon::prelude::*;
use xxhash_rust::xxh3::Xxh3;

use super::Observer;
use super::matrix::Matrix;
use super::shard::{Labelled, Shard};
use super::text::{LabelledText, ShardFile};
use super::work_folder::WorkFolder;
use crate::corpus::{CorpusReader, Event, Input, InputOptions, Next};
use crate::error::{Error, Result};
use crate::grammar::SymbolTable;
use crate::guide::math::sum_of_squares;
use crate::input::{file_length, input_name};
use crate::model::{ENGLISH_MAX, Model};
use crate::parser::{Parser, ParserOptions, ThreadScratch, read_grammar_file};
use crate::sentence::Sentence;

/// Small enough that a few dozen shards mix many files, and little is lost to an interruption.
const SHARD_SENTENCES: usize = 512;
/// Files with fewer sentences share their shards.
const MIN_FILE_SENTENCES: usize = 128;
/// The cells of a longer sentence cost more time than its words are worth.
const MAX_SENTENCE_TOKENS: usize = 80;
/// What `--teacher` and `--from` call the embedded model.
pub(crate) const EMBEDDED: &str = "english";

pub(crate) struct Teacher {
    parser: Arc<Parser>,
    /// A shard with the names of the teacher's tags and labels, and no sentences.
    blank: Shard,
    function_tags: Vec<String>,
    files: Vec<PathBuf>,
    reader: Mutex<CorpusReader>,
}

/// The sentences of a shard, with the number of the corpus's bytes that they stand for.
type Unlabelled = (Vec<Sentence>, u64);

impl Teacher {
    /// The most accurate effort of `model` will label `files`.
    pub(crate) fn open(model: &Path, files: Vec<PathBuf>, input: &InputOptions) -> Result<Teacher> {
        let grammar = (model != Path::new(EMBEDDED)).then(|| model.to_owned());
        let read = grammar.as_deref().map(read_grammar_file).transpose()?;
        let bytes = read.as_deref().unwrap_or(ENGLISH_MAX);
        let Model::Guided(guided) = Model::from_bytes(&model.display().to_string(), bytes)? else {
            return Err(Error::Usage("--teacher needs a guided model".into()));
        };
        let efforts = guided.guide.ensembles.iter().map(|ensemble| ensemble.effort);
        let options = ParserOptions {
            grammar,
            effort: efforts.max_by_key(|&effort| effort as u8),
            function_tags: !guided.grammar.functions.is_empty(),
            retag: true,
            max_length: MAX_SENTENCE_TOKENS,
            ..ParserOptions::default()
        };
        let parser = Arc::new(Parser::from_bytes(&options, bytes, None)?);
        let blank = Shard::new(&guided.grammar);
        let function_tags = guided.grammar.functions.into_iter().map(|it| it.tags).collect();
        let inputs = files.iter().cloned().map(Input::new).collect();
        let mut reader = CorpusReader::new(
            inputs,
            input,
            Some((parser.clone(), ParserOptions::default().max_length)),
        )?;

        reader.survey()?.warnings.iter().for_each(|warning| log::warn!("{warning}"));
        Ok(Teacher { parser, blank, function_tags, files, reader: Mutex::new(reader) })
    }

    /// Cuts the text into shards. A large file ends its last one, so that the next file's shards do
    /// not depend on it.
    fn unlabelled(&self) -> Result<impl Iterator<Item = Result<Unlabelled>> + Send> {
        let mut reader = self.reader.lock().ok().map(|it| it.of(it.inputs.clone()));
        let (mut waiting, mut file, mut in_file, mut position) = (Vec::new(), 0, 0, 0);
        Ok(std::iter::from_fn(move || {
            loop {
                let open = reader.as_mut()?;
                let (mut decoded, mut next_file) = (Vec::new(), None);
                match open.next_by(None) {
                    Ok(Next::Ready(entry)) => {
                        let input = &open.inputs[*next_file.insert(entry.place.input)];
                        entry.decode(|line, event| match event {
                            Event::Sentence(one) => decoded.push((line, one)),
                            Event::Warning(warning) => {
                                log::warn!("{}", input.warning(line, warning))
                            }
                            Event::Document(_) | Event::Skipped(_) => {}
                        });
                    }
                    Ok(Next::Waiting | Next::End) => {}
                    Err(error) => return reader.take().map(|_| Err(error)),
                }
                let ended = if next_file == Some(file) { 0 } else { std::mem::take(&mut in_file) };
                let is_done = next_file.is_none()
                    || ended >= MIN_FILE_SENTENCES
                    || waiting.len() >= SHARD_SENTENCES;
                in_file += decoded.len();
                let shard = (is_done && !waiting.is_empty()).then(|| {
                    let before = std::mem::replace(&mut position, open.bytes_read());
                    Ok((std::mem::take(&mut waiting), position.saturating_sub(before)))
                });
                match next_file {
                    Some(next) => file = next,
                    None => reader = None,
                }
                for (line, mut one) in decoded {
                    if let Some(fault) = one.fault {
                        log::warn!("{}:{line}: {fault}; left out", input_name(&self.files[file]));
                    } else if !one.sentence.is_empty() {
                        self.parser.capitalize_tags(&mut one.sentence);
                        waiting.push(one.sentence);
                    }
                }
                if shard.is_some() {
                    return shard;
                }
            }
        }))
    }

    /// The name depends on all that the contents do, so a shard is never read for other sentences.
    fn file_name(&self, sentences: &[Sentence]) -> String {
        let mut hasher = Xxh3::new();
        hasher.update(self.parser.fingerprint().as_bytes());
        for sentence in sentences {
            for (word, tag) in sentence.tokens() {
                [word.as_bytes(), b"\xfd", tag.unwrap_or_default().as_bytes(), b"\xff"]
                    .into_iter()
                    .for_each(|bytes| hasher.update(bytes));
            }
            hasher.update(b"\xfe");
        }
        format!("{:032x}.labelled", hasher.digest128())
    }

    fn label(&self, sentences: &[Sentence], scratch: &mut ThreadScratch) -> Shard {
        let labelled = self.parser.label(sentences, scratch).into_iter();
        let sentences = labelled.map(|(sentence, tree, posteriors)| Labelled {
            words: sentence.tokens().map(|(word, _)| word.to_owned()).collect(),
            tree: tree.to_string(),
            posteriors,
        });
        self.blank.with_sentences(sentences.collect())
    }

    /// For each of `words`, a vector of length 1 from the teacher's pretrained encoder, if it has one.
    pub(super) fn word_vectors(&self, words: &SymbolTable) -> Option<Matrix> {
        let (encoder, mut vectors) = (self.parser.transformer()?, Matrix::default());
        for vector in words.names().map(|word| encoder.static_embedding(word)) {
            let scale = (sum_of_squares(&vector) + 1e-12).sqrt().recip();
            vectors.values.extend(vector.iter().map(|value| value * scale));
            vectors.columns = vector.len();
        }
        Some(vectors).filter(|vectors| vectors.columns > 0)
    }

    pub(super) fn label_text(
        &self,
        folder: &WorkFolder,
        observer: &dyn Observer,
    ) -> Result<LabelledText> {
        observer.say(&format!("labelling the text into {}", folder.path("").display()));
        observer.begin(self.files.iter().filter_map(|path| file_length(path)).sum());
        let store = |scratch: &mut ThreadScratch, (index, next): (usize, Result<Unlabelled>)| {
            let (sentences, bytes) = next?;
            let path = folder.path(&self.file_name(&sentences));
            // A shard that is missing or damaged is labelled again.
            let (shard, is_new) = match Shard::read(&path) {
                Ok(shard) => (shard, false),
                Err(_) => (self.label(&sentences, scratch), true),
            };
            if is_new {
                shard.write(&path)?;
            }
            observer.advance(bytes);
            let tokens = shard.sentences.iter().map(|one| one.words.len()).sum();
            let file = ShardFile { path, sentences: shard.sentences.len(), tokens };
            Ok((index, sentences.len(), is_new, file))
        };
        let shards = self.unlabelled()?.enumerate().par_bridge();
        let mut stored: Vec<_> =
            shards.map_init(ThreadScratch::default, store).collect::<Result<_>>()?;
        stored.sort_by_key(|&(index, ..)| index);
        let (mut read, mut kept, mut tokens, mut reused) = (0, 0, 0, 0);
        for (_, count, is_new, file) in &stored {
            (read, kept, tokens) = (read + count, kept + file.sentences, tokens + file.tokens);
            reused += if *is_new { 0 } else { file.tokens };
        }
        observer.say(&format!(
            "{kept} model-labelled trees with {tokens} tokens, {reused} of them labelled earlier; {} sentences were left out for having over {MAX_SENTENCE_TOKENS} tokens or no full parse",
            read - kept
        ));
        if kept == 0 {
            return Err(Error::Failed("--text: the teacher parsed no sentence of it".into()));
        }
        let shards = stored.into_iter().map(|(.., file)| file).collect();
        Ok(LabelledText::new(shards, self.function_tags.clone()))
    }
}
