//! The workers' stage: decode, parse and render one batch.

use std::sync::Arc;

use super::batcher::{Batch, BatchInfo};
use crate::corpus::Sentence;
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
        let decode = |item: &super::batcher::Item| {
            let text = &batch.text[item.text.clone()];
            let mut decoded = item.origin.decode(text);
            self.parser.read_tags(&mut decoded.sentence);
            (decoded.sentence, (decoded.id, decoded.fault))
        };
        let (sentences, notes): (Vec<Sentence>, Vec<_>) = batch.items.iter().map(decode).unzip();
        let results = self.parser.parse_batch(&sentences, scratch);
        let mut parsed = Vec::with_capacity(results.len());
        let mut outcome = Ok(());
        for (at, (parse, time)) in results.into_iter().enumerate() {
            let (origin, (id, fault)) = (&batch.items[at].origin, &notes[at]);
            let parse = fault.clone().map_or(parse, Parse::invalid);
            let (file, line) = (self.files[origin.file].as_str(), origin.line);
            if parse.status == Status::Invalid && done.faults.len() < MAX_FAULTS_SHOWN {
                let fault = Error::input(file, line, parse.reason.clone().unwrap_or_default());
                if self.strict {
                    outcome = Err(fault);
                    break;
                }
                done.faults.push(fault);
            }
            let (number, id, sentence) =
                (batch.before + at as u64 + 1, id.as_deref(), &sentences[at]);
            parsed.push(Parsed { number, file, line, id, sentence, parse, time });
        }
        done.rendered = self.renderer.render(&mut parsed)?;
        done.input_hash = batch.items[..parsed.len()].last().map(|item| item.input_hash);
        outcome
    }
}
