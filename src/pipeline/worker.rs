//! The workers' stage: decode, parse and render one batch.

use std::sync::Arc;

use super::batcher::{Batch, BatchInfo};
use super::ledger::{Clerk, Note};
use crate::corpus::{Decoded, Event, Place};
use crate::error::{Error, Result};
use crate::output::details::Document;
use crate::output::{Parsed, Rendered, Renderer};
use crate::parser::{Parse, Parser, Status, ThreadScratch};

/// How many of a run's invalid sentences are named on standard error.
pub(super) const MAX_FAULTS_SHOWN: usize = 5;

/// What all workers share.
pub(super) struct Worker {
    pub(super) parser: Arc<Parser>,
    pub(super) renderer: Renderer,
    pub(super) clerk: Clerk,
    pub(super) strict: bool,
}

/// A batch that is ready to be written.
#[derive(Default)]
pub(super) struct BatchOutput {
    pub(super) info: BatchInfo,
    pub(super) rendered: Rendered,
    /// Each after its input and line.
    pub(super) notes: Vec<(usize, u64, Note)>,
    /// Just after its last item; an empty batch has none.
    pub(super) place: Option<Place>,
    /// The first few invalid sentences.
    pub(super) faults: Vec<Error>,
}

/// What is known of a sentence besides its words.
struct Origin {
    /// An index into the batch's items.
    item: usize,
    line: u64,
    id: Option<String>,
    fault: Option<String>,
}

impl Worker {
    pub(super) fn process(&self, mut batch: Batch, scratch: &mut ThreadScratch) -> BatchOutput {
        let mut done =
            BatchOutput { info: std::mem::take(&mut batch.info), ..BatchOutput::default() };
        if let Err(error) = self.fill(batch, scratch, &mut done) {
            done.info.end = Some(Err(error));
        }
        done
    }

    fn fill(
        &self,
        batch: Batch,
        scratch: &mut ThreadScratch,
        done: &mut BatchOutput,
    ) -> Result<()> {
        let (inputs, count) = (&self.clerk.inputs, batch.entries.len());
        let (mut sentences, mut origins) = (Vec::with_capacity(count), Vec::with_capacity(count));
        // Each item's place, and how many documents and notes come before it.
        let (mut documents, mut items) = (Vec::new(), Vec::with_capacity(count));
        for (item, entry) in batch.entries.into_iter().enumerate() {
            let input = entry.place.input;
            items.push((entry.place, documents.len(), done.notes.len()));
            entry.decode(|line, event| {
                done.notes.extend(self.clerk.note(&event).map(|note| (input, line, note)));
                match event {
                    Event::Document(it) => {
                        let document = Document {
                            file: inputs[input].name.clone(),
                            id: it.id,
                            fields: it.fields,
                        };
                        documents.push((sentences.len(), document));
                    }
                    Event::Sentence(Decoded { mut sentence, id, fault }) => {
                        self.parser.capitalize_tags(&mut sentence);
                        sentences.push(sentence);
                        origins.push(Origin { item, line, id, fault });
                    }
                    Event::Skipped(_) | Event::Warning(_) => {}
                }
            });
        }
        let before = (batch.numbering.take(sentences.len()))
            .ok_or_else(|| Error::Failed("internal error in a worker".into()))?;
        let results = self.parser.parse_batch(&sentences, scratch);
        let (mut parsed, mut outcome) = (Vec::with_capacity(results.len()), Ok(()));
        for (at, (parse, time)) in results.into_iter().enumerate() {
            let Origin { item, line, ref id, ref fault } = origins[at];
            let parse = fault.clone().map_or(parse, Parse::invalid);
            let (place, documents_before, notes_before) = items[item];
            let file = inputs[place.input].name.as_str();
            if parse.status == Status::Invalid && done.faults.len() < MAX_FAULTS_SHOWN {
                let fault = Error::input(file, line, parse.reason.clone().unwrap_or_default());
                if self.strict {
                    // A run can resume only between items.
                    parsed.truncate(origins.partition_point(|origin| origin.item < item));
                    documents.truncate(documents_before);
                    done.notes.truncate(notes_before);
                    items.truncate(item);
                    outcome = Err(fault);
                    break;
                }
                done.faults.push(fault);
            }
            let (number, id, sentence) = (before + at as u64 + 1, id.as_deref(), &sentences[at]);
            parsed.push(Parsed { number, file, line, id, time, ..Parsed::new(sentence, parse) });
        }
        done.rendered = self.renderer.render(&mut parsed, &documents);
        done.place = items.last().map(|(place, ..)| *place);
        outcome
    }
}
