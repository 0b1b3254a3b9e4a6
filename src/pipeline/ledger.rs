//! The account of what was not parsed, and the check that goes on through a run.
//!
//! Both follow the input in order, so their results do not depend on how it was cut into batches.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::corpus::{Decoded, Event, Fault, Input};
use crate::error::Result;
use crate::output::{Rendered, Rows, RunFile, Totals, skipped_row};
use crate::sentence::Skipped;
use crate::tagsets::Coverage;

/// A stretch gets a warning once this many more of its sentences look misread than do not.
const STRETCH: u32 = 20;
/// A run stops once most of its sentences look misread, and at least this many.
const MAX_MISREAD: u64 = 300;

/// What the ledger is told, after the input and line that it is about.
pub(super) enum Note {
    Document(Option<String>),
    Skipped(Skipped),
    Warning(String),
    Sentence(Option<Fault>),
}

/// What a checkpoint keeps of the ledger.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Balance {
    input: usize,
    /// The current document's id, and each kind that it has skipped, after its first line.
    id: Option<String>,
    skipped: Vec<(u64, Skipped)>,
    /// The current stretch of misread sentences, and its first line.
    stretch: (u32, u64),
    /// What this input has been warned of.
    warned: Vec<Fault>,
    /// The sentences that look misread, and all of them.
    pub(super) counts: (u64, u64),
}

/// What makes the notes.
#[derive(Clone)]
pub(super) struct Clerk {
    pub(super) inputs: Arc<[Input]>,
    pub(super) grammar: Arc<dyn Coverage>,
    pub(super) checks: bool,
}

impl Clerk {
    /// The note of an event. An empty sentence has none.
    pub(super) fn note(&self, event: &Event) -> Option<Note> {
        Some(match event {
            Event::Document(document) => Note::Document(document.id.clone()),
            Event::Skipped(skipped) => Note::Skipped(skipped.clone()),
            Event::Warning(warning) => Note::Warning(warning.clone()),
            Event::Sentence(Decoded { sentence, fault: None, .. }) if sentence.is_empty() => {
                return None;
            }
            Event::Sentence(decoded) => {
                Note::Sentence(Fault::of_sentence(decoded, &*self.grammar).filter(|_| self.checks))
            }
        })
    }
}

/// What some notes came to.
#[derive(Default)]
pub(super) struct Entries {
    /// Of skipped.csv.
    pub(super) rows: Rows,
    pub(super) totals: Totals,
    pub(super) warnings: Vec<String>,
}

impl Entries {
    pub(super) fn add_to(self, batch: &mut Rendered) {
        batch.totals.absorb(&self.totals);
        self.warnings.iter().for_each(|warning| batch.totals.record_warning(warning));
        if let Some((_, rows)) = batch.files.iter_mut().find(|(file, _)| *file == RunFile::Skipped)
        {
            *rows = self.rows.text.into_bytes();
        }
    }
}

impl Balance {
    /// An error stops the run, which mostly looks misread.
    pub(super) fn take(
        &mut self,
        (input, line, note): (usize, u64, Note),
        clerk: &Clerk,
        out: &mut Entries,
    ) -> Result<()> {
        if input != self.input {
            self.close(clerk, out);
            *self = Balance { input, counts: self.counts, ..Balance::default() };
        }
        match note {
            Note::Document(id) => {
                self.close(clerk, out);
                self.id = id;
            }
            Note::Skipped(new) => match self.skipped.iter_mut().find(|(_, it)| it.kind == new.kind)
            {
                Some((_, same)) => same.words += new.words,
                None => self.skipped.push((line, new)),
            },
            Note::Warning(warning) => out.warnings.push(clerk.inputs[input].warning(line, warning)),
            Note::Sentence(fault) => return self.judge(line, fault, clerk, out),
        }
        Ok(())
    }

    fn judge(
        &mut self,
        line: u64,
        fault: Option<Fault>,
        clerk: &Clerk,
        out: &mut Entries,
    ) -> Result<()> {
        let ((length, first), (misread, all)) = (&mut self.stretch, &mut self.counts);
        *all += 1;
        let Some(fault) = fault else {
            *length = length.saturating_sub(1);
            return Ok(());
        };
        *first = if *length == 0 { line } else { *first };
        (*length, *misread) = (STRETCH.min(*length + 1), *misread + u64::from(!fault.is_mild()));
        let (input, describe) =
            (&clerk.inputs[self.input], || fault.describe("most", &*clerk.grammar));
        if *misread >= MAX_MISREAD && 2 * *misread > *all && !fault.is_mild() {
            let (cause, remedy) = describe();
            let cause = format!(
                "most of the input so far looks misread: from here, {cause}; {remedy}. --no-check parses it as it is"
            );
            return Err(input.error(Some(*first), cause));
        }
        if *length == STRETCH && !self.warned.contains(&fault) {
            let (cause, remedy) = describe();
            out.warnings.push(input.warning(*first, format!("from here, {cause}; {remedy}")));
            self.warned.push(fault);
        }
        Ok(())
    }

    /// Writes the rows of the current document.
    pub(super) fn close(&mut self, clerk: &Clerk, out: &mut Entries) {
        for (line, skipped) in self.skipped.drain(..) {
            let file = clerk.inputs.get(self.input).map_or("", |input| &input.name);
            skipped_row(file, line, self.id.as_deref(), &skipped, &mut out.rows);
            out.totals.record_skipped(&skipped);
        }
    }
}
