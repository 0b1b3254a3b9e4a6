//! Some consecutive sentences of one source, and the documents that begin among them.

use std::sync::Arc;

use crate::analysis::Sieve;
use crate::error::{Error, Result};
use crate::output::Parsed;
use crate::output::details::Document;

/// To the scheduler, so many bytes of brackets weigh as much as a token does in parsing.
pub(super) const BYTES_A_TOKEN: usize = 32;

/// What a question needs of the trees.
pub(crate) struct Reading {
    /// The trees that it does not pass may be left out.
    pub(crate) sieve: Sieve,
    /// Whether a run's rows of stats.csv are enough, with no trees.
    pub(crate) rows_only: bool,
    /// Whether each parse needs the figures of its row, such as `log_prob`.
    pub(crate) figures: bool,
    /// Whether labels are taken to have function tags, whatever their source says.
    pub(crate) function_tags: bool,
    pub(crate) keeps_traces: bool,
    /// Whether a treebank's `:--RRB-` stays so.
    pub(crate) keeps_bracket_names: bool,
}

impl Default for Reading {
    fn default() -> Reading {
        Reading {
            sieve: Sieve::OPEN,
            rows_only: false,
            figures: false,
            function_tags: false,
            keeps_traces: false,
            keeps_bracket_names: false,
        }
    }
}

pub(crate) enum Step<'a> {
    /// A document begins, with this number.
    Document(u64, Document),
    Sentence(Parsed<'a>),
}

/// Sentences as their source has them.
pub(super) trait Sentences: Send {
    fn len(&self) -> usize;

    /// Builds the one at `place`, unless it is sifted out. They are asked for in order.
    fn read(
        &mut self,
        place: usize,
        reading: &Reading,
        visit: &mut dyn FnMut(Parsed),
    ) -> Result<()>;
}

pub(crate) struct Batch {
    reading: Arc<Reading>,
    pub(crate) sentences_before: u64,
    documents_before: u64,
    /// Each after the place of its first sentence, which may be that of the next batch's first.
    pub(crate) documents: Vec<(usize, Document)>,
    pub(super) sentences: Option<Box<dyn Sentences>>,
    /// What stopped the reading after these sentences.
    pub(crate) error: Option<Error>,
}

impl Batch {
    pub(super) fn new(
        reading: Arc<Reading>,
        sentences_before: u64,
        documents_before: u64,
    ) -> Batch {
        let documents = Vec::new();
        Batch {
            reading,
            sentences_before,
            documents_before,
            documents,
            sentences: None,
            error: None,
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.sentences.as_ref().map_or(0, |sentences| sentences.len())
    }

    pub(crate) fn read(mut self, visit: &mut dyn FnMut(Step)) -> Result<()> {
        let length = self.len();
        let (mut documents, mut document) =
            (self.documents.into_iter().peekable(), self.documents_before);
        for place in 0..=length {
            while let Some((_, next)) = documents.next_if(|&(first, _)| first <= place) {
                document += 1;
                visit(Step::Document(document, next));
            }
            if let Some(sentences) = self.sentences.as_mut().filter(|_| place < length) {
                sentences.read(place, &self.reading, &mut |mut item| {
                    if self.reading.function_tags {
                        item.parse.tree.set_function_tags(Some(true));
                    }
                    visit(Step::Sentence(Parsed { document, ..item }));
                })?;
            }
        }
        self.error.map_or(Ok(()), Err)
    }
}
