//! A whole run: corpus in, files out, on all cores.
//!
//! ```text
//! Source -> Batcher -> [Worker: decode, parse, render] x threads -> Collector: in order -> Sink
//! ```
//!
//! A [`Job`] says what to do and [`run`] does it. The calling thread is the writer.

mod batcher;
mod checkpoint;
mod dry_run;
mod folder;
mod job;
mod merge;
mod prepare;
mod resume;
mod signals;
mod source;
mod texts;
mod warnings;
mod worker;
mod writer;

use std::io::Write;
use std::path::Path;
use std::time::{Duration, Instant};

use batcher::Batcher;
use folder::Folder;
use prepare::Prepared;
use signals::Signals;
use warnings::Warnings;
use worker::{BatchOutput, Worker};
use writer::FolderWriter;

use crate::error::{Error, Result};
use crate::output::{RunFile, Totals};
use crate::parser::Pace;
use crate::scheduler::{self, no_thread};

#[cfg(any(test, feature = "internals"))]
pub(crate) use checkpoint::Checkpoint;
pub(crate) use dry_run::{Estimate, Preview, dry_run};
pub(crate) use job::{EarlierRun, Job, Settings};
pub(crate) use merge::merge;

/// The most workers that a user may ask for.
pub const MAX_THREADS: usize = 4096;

/// How long the writer goes without a look at signals, the clock and the progress display.
const TICK: Duration = Duration::from_millis(100);

/// Where the results go.
trait Sink {
    fn write(&mut self, done: &BatchOutput) -> Result<()>;

    /// Called after each batch, and now and then while none comes.
    fn tick(&mut self) -> Result<()> {
        Ok(())
    }

    /// Called after the last batch.
    fn flush(&mut self) -> Result<()> {
        Ok(())
    }

    fn totals(&self) -> &Totals;
}

struct ToStandardOutput(Totals);

impl Sink for ToStandardOutput {
    fn write(&mut self, done: &BatchOutput) -> Result<()> {
        let mut out = std::io::stdout().lock();
        let written = done.rendered.files.iter().try_for_each(|(_, bytes)| out.write_all(bytes));
        self.0.absorb(&done.rendered.totals);
        written.and_then(|()| out.flush()).map_err(Error::stdout)
    }

    fn totals(&self) -> &Totals {
        &self.0
    }
}

struct ToFolder {
    writer: FolderWriter,
    interval: Duration,
    /// When the oldest batch that no checkpoint names yet was written.
    unsaved_since: Option<Instant>,
}

impl Sink for ToFolder {
    fn write(&mut self, done: &BatchOutput) -> Result<()> {
        let Some(input_hash) = done.input_hash else { return Ok(()) };
        self.unsaved_since.get_or_insert_with(Instant::now);
        self.writer.append(&done.rendered, input_hash)
    }

    fn tick(&mut self) -> Result<()> {
        let is_due = self.unsaved_since.is_some_and(|since| since.elapsed() >= self.interval);
        if is_due && !self.writer.is_saving() {
            self.unsaved_since = None;
            self.writer.start_saving()?;
        }
        self.writer.write_if_due()
    }

    fn flush(&mut self) -> Result<()> {
        self.writer.write_held()
    }

    fn totals(&self) -> &Totals {
        &self.writer.mark.totals
    }
}

/// Is told, often, the totals so far and the share of the input that is done, where that is known.
pub(crate) type Observer<'a> = &'a mut dyn FnMut(&Totals, Option<f64>);

/// Parses the job's corpus.
pub(crate) fn run(job: &Job, observer: Observer) -> Result<Totals> {
    let signals = Signals::install()?;
    let prepared = Prepared::new(job)?;
    match &job.output {
        Some(path) => run_into_folder(job, prepared, path, &signals, observer),
        None => {
            parse_into(job, prepared, &mut ToStandardOutput(Totals::default()), &signals, observer)
        }
    }
}

fn run_into_folder(
    job: &Job,
    mut prepared: Prepared,
    path: &Path,
    signals: &Signals,
    observer: Observer,
) -> Result<Totals> {
    let folder = Folder::lock(path, job.settings.compress)?;
    let mut checkpoint =
        resume::choose_checkpoint(&folder, prepared.identity(job)?, job.earlier_run)?;
    let is_unfinished = resume::catch_up(&folder, &checkpoint, &mut prepared.source)?;
    let (model, source) = (prepared.parser.fingerprint(), &prepared.source);
    resume::settle_model(&folder, &mut checkpoint, model, source, job.allows_model_change)?;
    if let Some(mark) = checkpoint.latest.as_ref().filter(|_| !job.quiet) {
        let state = if is_unfinished { "resuming after" } else { "already finished, with" };
        log::info!("{}: {state} {} sentences", path.display(), mark.totals.sentences);
    }
    if !is_unfinished {
        return Ok(checkpoint.latest.unwrap_or_default().totals);
    }
    // The rows go on naming the files as the run first did, wherever they are now.
    prepared.names = checkpoint.identity.inputs.iter().map(|input| input.file.clone()).collect();
    checkpoint.run.threads = job.threads;
    checkpoint.run.simd = prepared.parser.simd().name().to_owned();
    prepared.settle_columns()?;
    // An older run has no details of its first sentences, so it gets none of the rest.
    if checkpoint.latest.as_ref().is_some_and(|mark| !mark.bytes.contains_key(&RunFile::Details)) {
        prepared.renderer.files.retain(|&file| file != RunFile::Details);
    }
    signals.defer();
    let writer = FolderWriter::open(folder, checkpoint, prepared.renderer.headers())?;
    let mut sink = ToFolder { writer, interval: job.checkpoint_interval, unsaved_since: None };
    let error = match parse_into(job, prepared, &mut sink, signals, observer) {
        Ok(totals) => return sink.writer.finish().map(|()| totals),
        Err(error) => error,
    };
    if let Some(saved @ 1..) = sink.writer.stop() {
        log::info!(
            "{saved} sentences are saved in {}; --resume continues from there",
            path.display()
        );
    }
    Err(error)
}

fn parse_into(
    job: &Job,
    prepared: Prepared,
    sink: &mut dyn Sink,
    signals: &Signals,
    observer: Observer,
) -> Result<Totals> {
    let Prepared { parser, renderer, source, names, .. } = prepared;
    let mut warnings = Warnings::new(&parser);
    let mut fraction = source.fraction();
    let (pace, threads) = (Pace::new(&parser), job.threads);
    let worker = Worker { parser, renderer, files: names, strict: job.strict };
    let work = move |batch, scratch: &mut _| worker.process(batch, scratch);
    let (feeder, mut results) = scheduler::schedule(pace, threads, work);
    let reader = std::thread::Builder::new().name("reader".into());
    reader.spawn(move || Batcher::run(source, threads, feeder)).map_err(no_thread)?;
    loop {
        observer(sink.totals(), fraction);
        let done = results.next(TICK)?;
        // Ctrl-C kills a pipe's writer too, so what comes after it may end in half a line.
        signals.check()?;
        if let Some(mut done) = done {
            warnings.note(&done);
            fraction = done.info.fraction;
            let end = done.info.end.take();
            sink.write(&done)?;
            results.give_back(done);
            warnings.judge(sink.totals(), matches!(end, Some(Ok(()))));
            if let Some(outcome) = end {
                return sink.flush().and(outcome).map(|()| sink.totals().clone());
            }
        }
        sink.tick()?;
    }
}
