//! The workers' stage: decode, parse and render one batch.

use std::sync::Arc;

use super::batcher::{Batch, BatchInfo};
use crate::corpus::Decoded;
use crate::error::{Error, Result};
use crate::output::{Parsed, Rendered, Renderer};
use crate::parser::{Parse, Parser, Status, ThreadScratch};

/// How many of a run's invalid sentences are named on standard error.
pub(super) const MAX_FAULTS_SHOWN: usize = 5;

/// What all workers share.
pub(super) struct Worker {
    pub(super) parser: Arc<Parser>,
    pub(super) renderer: Renderer,
    /// Each input's name.
    pub(super) files: Vec<String>,
    pub(super) strict: bool,
}

/// A batch that is ready to be written.
#[derive(Default)]
pub(super) struct BatchOutput {
    pub(super) info: BatchInfo,
    pub(super) rendered: Rendered,
    /// A hash of the input up to its last sentence; an empty batch has none.
    pub(super) input_hash: Option<u64>,
    /// The first few invalid sentences.
    pub(super) faults: Vec<Error>,
}

/// What is known of a sentence besides its words.
struct Note {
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
        if let Err(error) = self.fill(&batch, scratch, &mut done) {
            done.info.end = Some(Err(error));
        }
        done
    }

    fn fill(
        &self,
        batch: &Batch,
        scratch: &mut ThreadScratch,
        done: &mut BatchOutput,
    ) -> Result<()> {
        let mut sentences = Vec::with_capacity(batch.items.len());
        let mut notes = Vec::with_capacity(batch.items.len());
        for (at, item) in batch.items.iter().enumerate() {
            let text = &batch.text[item.text.clone()];
            item.origin.for_each_sentence(text, |line, Decoded { mut sentence, id, fault }| {
                self.parser.read_tags(&mut sentence);
                sentences.push(sentence);
                notes.push(Note { item: at, line, id, fault });
            });
        }
        let before = (batch.numbering.take(sentences.len()))
            .ok_or_else(|| Error::Failed("internal error in a worker".into()))?;
        let results = self.parser.parse_batch(&sentences, scratch);
        let mut parsed = Vec::with_capacity(results.len());
        let (mut outcome, mut items_done) = (Ok(()), batch.items.len());
        for (at, (parse, time)) in results.into_iter().enumerate() {
            let Note { item, line, ref id, ref fault } = notes[at];
            let parse = fault.clone().map_or(parse, Parse::invalid);
            let file = self.files[batch.items[item].origin.file].as_str();
            if parse.status == Status::Invalid && done.faults.len() < MAX_FAULTS_SHOWN {
                let fault = Error::input(file, line, parse.reason.clone().unwrap_or_default());
                if self.strict {
                    // A run can resume only between items.
                    parsed.truncate(notes.partition_point(|note| note.item < item));
                    (outcome, items_done) = (Err(fault), item);
                    break;
                }
                done.faults.push(fault);
            }
            let (number, id, sentence) = (before + at as u64 + 1, id.as_deref(), &sentences[at]);
            parsed.push(Parsed { number, file, line, id, time, ..Parsed::new(sentence, parse) });
        }
        done.rendered = self.renderer.render(&mut parsed, &[]);
        done.input_hash = batch.items[..items_done].last().map(|item| item.input_hash);
        outcome
    }
}
