//! Questions to trees that exist already, in runs or in treebanks.
//!
//! ```text
//! Trees -> Batches -> [Batch::read: sift, build, restore; answer] x threads -> in order -> caller
//! ```
//!
//! Each tree comes as the [`Parsed`] sentence that `parse` would have had, so the same tables serve.

mod batch;
mod cursor;
mod documents;
mod frequencies;
mod run;
mod treebank;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use crate::analysis::{ExtractOptions, Extractor};
use crate::error::Result;
use crate::input::{file_length, list_files};
use crate::output::Renderer;
use crate::parser::{Load, Pace};
use crate::scheduler::schedule;
pub(crate) use batch::{Batch, Reading, Step};
pub use cursor::{RunCursor, RunPart};
pub(crate) use documents::{Counter, Group, write_documents};
pub(crate) use frequencies::Terms;
pub(crate) use run::Run;
pub(crate) use treebank::TreebankOptions;

/// How many of the sentences whose rows are not all there are named on standard error.
const MAX_SHORTFALLS_SHOWN: usize = 5;

#[derive(Clone)]
enum Source {
    Run(Arc<Run>),
    Treebank(PathBuf),
}

/// Runs and treebank files, to be read in order.
#[derive(Clone)]
pub(crate) struct Trees {
    sources: Vec<Source>,
    options: TreebankOptions,
    threads: usize,
}

/// The trees of one source, cut into batches but not yet built.
trait Cutter: Send {
    /// Fills a batch up to the `load`, and says whether there may be more.
    fn fill(&mut self, batch: &mut Batch, load: &mut Load) -> Result<bool>;
}

impl Trees {
    /// With no paths, it reads standard input.
    pub(crate) fn open(
        paths: &[PathBuf],
        options: TreebankOptions,
        threads: usize,
    ) -> Result<Trees> {
        let mut sources = Vec::new();
        for path in &if paths.is_empty() { list_files(&[])? } else { paths.to_vec() } {
            match Run::at(path)? {
                Some(run) => sources.push(Source::Run(Arc::new(run))),
                None => sources.extend(
                    list_files(std::slice::from_ref(path))?.into_iter().map(Source::Treebank),
                ),
            }
        }
        Ok(Trees { sources, options, threads })
    }

    pub(crate) fn of_run(run: Run, threads: usize) -> Trees {
        Trees { sources: vec![Source::Run(Arc::new(run))], options: Default::default(), threads }
    }

    pub(crate) fn runs(&self) -> impl Iterator<Item = &Run> {
        self.sources.iter().filter_map(|source| match source {
            Source::Run(run) => Some(&**run),
            Source::Treebank(_) => None,
        })
    }

    /// The names of the fields that any of the runs kept.
    pub(crate) fn fields(&self) -> Vec<String> {
        let mut fields = Vec::new();
        for name in self.runs().flat_map(|run| &run.header.fields) {
            fields.extend((!fields.contains(name)).then(|| name.clone()));
        }
        fields
    }

    fn can_be_read_again(&self) -> bool {
        let is_pipe =
            |source: &_| matches!(source, Source::Treebank(path) if file_length(path).is_none());
        !self.sources.iter().any(is_pipe)
    }

    /// A renderer with the columns and the head rules that the runs had.
    pub(crate) fn renderer(&self, options: &ExtractOptions) -> Result<Renderer> {
        let mut renderer = Renderer { extractor: Extractor::new(options)?, ..Renderer::default() };
        for run in self.runs() {
            renderer.is_run = true;
            renderer.function_tags |= run.has_function_tags();
            renderer.has_confidence |= run.header.confidence;
            renderer.stats.offsets |= run.has_offsets();
            if let Some(rules) = &run.header.head_rules
                && renderer.extractor.head_rules_text().is_none()
            {
                renderer.extractor.set_head_rules(&run.name(), rules.clone())?;
            }
        }
        Ok(renderer)
    }

    pub(crate) fn batches(&self, reading: Reading) -> Batches {
        Batches {
            sources: self.sources.clone().into_iter(),
            options: self.options.clone(),
            fields: self.fields(),
            reading: Arc::new(reading),
            cutter: None,
            sentences: 0,
            documents: 0,
        }
    }

    /// Has `work` go through each batch on some thread, and gives what it made to `take`, in order.
    /// An error from `work` says why a sentence's answer is not whole, and becomes a warning.
    pub(crate) fn ask<R: Default + Send + 'static>(
        &self,
        reading: Reading,
        work: impl Fn(&mut R, Step) -> Result<(), String> + Send + Sync + 'static,
        mut take: impl FnMut(R) -> Result<()>,
    ) -> Result<()> {
        let answer = move |batch: Batch| {
            let (mut answer, mut shortfalls) = (R::default(), Vec::new());
            let outcome = batch.read(&mut |step| {
                let number = if let Step::Sentence(item) = &step { item.number } else { 0 };
                shortfalls.extend(work(&mut answer, step).err().map(|reason| (number, reason)));
            });
            (answer, shortfalls, outcome)
        };
        let mut short = 0;
        let mut deliver = |(answer, shortfalls, outcome): (R, Vec<(u64, String)>, Result<()>)| {
            for (number, reason) in shortfalls {
                short += 1;
                if short <= MAX_SHORTFALLS_SHOWN {
                    log::warn!("sentence {number}: {reason}");
                }
            }
            take(answer).and(outcome)
        };
        let mut batches = self.batches(reading);
        if self.threads == 1 {
            let mut pace = Pace::linear();
            while let (mut load, began) = (Load::new(pace), std::time::Instant::now())
                && let Some(batch) = batches.next(&mut load)
            {
                deliver(answer(batch))?;
                pace.note(&load, began.elapsed());
            }
        } else {
            let (mut feeder, mut answers) =
                schedule(Pace::linear(), self.threads, move |batch, _| answer(batch));
            let mut has_more = true;
            while has_more || !feeder.is_idle() {
                while has_more && feeder.has_room() {
                    let mut load = feeder.new_load();
                    has_more = batches.next(&mut load).is_some_and(|it| feeder.submit(it, load));
                }
                if !feeder.is_idle() {
                    answers.next(Duration::from_millis(10))?.map(&mut deliver).transpose()?;
                }
            }
        }
        if short > MAX_SHORTFALLS_SHOWN {
            log::warn!("in all, {short} sentences met a limit");
        }
        Ok(())
    }
}

/// All the sources' batches. One that has an error is the last.
pub(crate) struct Batches {
    sources: std::vec::IntoIter<Source>,
    options: TreebankOptions,
    fields: Vec<String>,
    reading: Arc<Reading>,
    cutter: Option<Box<dyn Cutter>>,
    sentences: u64,
    documents: u64,
}

impl Batches {
    pub(crate) fn next(&mut self, load: &mut Load) -> Option<Batch> {
        let mut batch = Batch::new(self.reading.clone(), self.sentences, self.documents);
        let cutter = match self.cutter.take() {
            Some(cutter) => Ok(cutter),
            None => match self.sources.next()? {
                Source::Run(run) => run::cutter(run, &self.fields, &self.reading),
                Source::Treebank(path) => treebank::cutter(&path, &self.options),
            },
        };
        match cutter.and_then(|mut it| Ok(it.fill(&mut batch, load)?.then_some(it))) {
            Ok(cutter) => self.cutter = cutter,
            Err(error) => (batch.error, self.sources) = (Some(error), Default::default()),
        }
        self.sentences += batch.len() as u64;
        self.documents += batch.documents.len() as u64;
        Some(batch)
    }
}
