//! Some consecutive sentences of one source, and the documents that begin among them.

use std::sync::Arc;

use crate::analysis::Sieve;
use crate::error::{Error, Result};
use crate::output::Parsed;
use crate::output::details::Document;

/// To the scheduler, so many bytes of brackets weigh as much as a token does in parsing.
pub(super) const BYTES_A_TOKEN: usize = 32;
/// Room for a batch's text. In one large block, the allocator keeps its pages for the next batch.
pub(super) const BATCH_ROOM: usize = 1 << 20;

/// What a question needs of the trees.
pub(crate) struct Reading {
    /// The trees that it does not pass may be left out.
    pub(crate) sieve: Sieve,
    /// Whether a run's rows of stats.csv are enough, with no trees.
    pub(crate) rows_only: bool,
    /// Whether documents need their names and fields, and not just their numbers.
    pub(crate) documents: bool,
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
            documents: false,
            figures: false,
            function_tags: false,
            keeps_traces: false,
            keeps_bracket_names: false,
        }
    }
}

#[allow(clippy::large_enum_variant, reason = "steps are passed on, never stored")]
pub(crate) enum Step<'a> {
    /// A document begins, with this number.
    Document(u64, Document),
    Sentence(Parsed<'a>),
}

/// Sentences as their source has them.
pub(super) trait Sentences: Send {
    fn len(&self) -> usize;

    /// Builds those that are not sifted out, and gives each after its place.
    fn read(self: Box<Self>, reading: &Reading, visit: &mut dyn FnMut(usize, Parsed))
    -> Result<()>;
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

    pub(crate) fn read(self, visit: &mut dyn FnMut(Step)) -> Result<()> {
        let (mut documents, mut document) =
            (self.documents.into_iter().peekable(), self.documents_before);
        let mut reach = |place: usize, item: Option<Parsed>| {
            while let Some((_, next)) = documents.next_if(|&(first, _)| first <= place) {
                document += 1;
                visit(Step::Document(document, next));
            }
            if let Some(mut item) = item {
                if self.reading.function_tags {
                    item.parse.tree.set_function_tags(Some(true));
                }
                visit(Step::Sentence(Parsed { document, ..item }));
            }
        };
        if let Some(sentences) = self.sentences {
            sentences.read(&self.reading, &mut |place, item| reach(place, Some(item)))?;
        }
        reach(usize::MAX, None);
        self.error.map_or(Ok(()), Err)
    }
}
