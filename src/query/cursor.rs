//! A run read a batch at a time, at its caller's pace.

use std::io::BufRead;
use std::iter::Peekable;
use std::path::Path;
use std::time::Duration;

use super::{Batches, Reading, Run, Step, Trees};
use crate::error::{Error, Result};
use crate::output::RunFile;
use crate::output::details::Document;
use crate::parser::{Load, Pace, Parse};
use crate::sentence::Sentence;

/// A row of unknown.csv: the sentence's number, the token's position and the kind.
type Unknown = (u64, usize, String);

/// Goes once through a run.
pub struct RunCursor {
    batches: Batches,
    unknown: Peekable<csv::DeserializeRecordsIntoIter<Box<dyn BufRead + Send>, Unknown>>,
    unknown_file: String,
    omits_function_tags: bool,
}

/// Some consecutive sentences.
pub struct RunPart {
    /// How many sentences the run has, up to the end of these.
    pub end: u64,
    /// The documents that begin here, each after the number of sentences before it.
    pub documents: Vec<(u64, Document)>,
    /// The last sentences before `end`, or none if they were passed over.
    pub parses: Vec<(Sentence, Parse, Duration)>,
}

impl RunCursor {
    /// A run's settings as JSON, and the names of its fields. It warns of what the run lacks.
    pub fn describe(folder: &Path) -> Result<(String, Vec<String>)> {
        let run = Run::open(folder)?;
        run.warn_of_gaps();
        Ok((run.settings.to_string(), run.header.fields))
    }

    /// With no trees, it gives only the documents.
    pub fn open(folder: &Path, has_trees: bool) -> Result<RunCursor> {
        let run = Run::open(folder)?;
        let unknown = csv::Reader::from_reader(run.open_file(RunFile::Unknown)?);
        Ok(RunCursor {
            unknown: unknown.into_deserialize().peekable(),
            unknown_file: run.path(RunFile::Unknown).display().to_string(),
            omits_function_tags: run.header.confidence && !run.has_function_tags(),
            batches: Trees::of_run(run, 1).batches(Reading {
                rows_only: !has_trees,
                documents: !has_trees,
                figures: true,
                ..Reading::default()
            }),
        })
    }

    /// The next part. Its trees are built only if it reaches the sentence at `wanted`, from 0.
    pub fn next_part(&mut self, wanted: Option<u64>) -> Result<Option<RunPart>> {
        let Some(mut batch) = self.batches.next(&mut Load::new(Pace::linear())) else {
            return Ok(None);
        };
        let (start, end) = (batch.sentences_before, batch.sentences_before + batch.len() as u64);
        let documents = batch.documents.drain(..).map(|(at, it)| (start + at as u64, it)).collect();
        if wanted.is_none_or(|wanted| wanted >= end) {
            batch.sentences = None;
        }
        let (mut numbers, mut parses) = (Vec::new(), Vec::new());
        batch.read(&mut |step| {
            if let Step::Sentence(item) = step {
                numbers.push(item.number);
                parses.push((item.sentence.clone(), item.parse, item.time));
            }
        })?;
        for (number, (_, parse, _)) in numbers.into_iter().zip(&mut parses) {
            if self.omits_function_tags {
                parse.tree.set_function_tags(Some(false));
            }
            self.add_unknown(number, parse)?;
        }
        Ok(Some(RunPart { end, documents, parses }))
    }

    fn add_unknown(&mut self, number: u64, parse: &mut Parse) -> Result<()> {
        let is_due = |row: &csv::Result<Unknown>| !row.as_ref().is_ok_and(|row| row.0 > number);
        while let Some(row) = self.unknown.next_if(is_due) {
            let (sentence, position, kind) = row.map_err(|cause| {
                let line = cause.position().map_or(1, csv::Position::line);
                Error::input(&self.unknown_file, line, cause.to_string())
            })?;
            let list =
                if kind == "word" { &mut parse.unknown_words } else { &mut parse.unknown_tags };
            list.extend((sentence == number).then_some(position));
        }
        Ok(())
    }
}
