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
mod ledger;
mod merge;
mod migrate;
mod prepare;
mod resume;
mod signals;
mod source;
mod warnings;
mod worker;
mod writer;

use std::io::Write;
use std::path::Path;
use std::time::{Duration, Instant};

use batcher::Batcher;
use folder::Folder;
use ledger::{Balance, Entries};
use prepare::Prepared;
use signals::Signals;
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

/// A run fails if most of its sentences are invalid, and either all or this many.
const MANY_INVALID: u64 = 5;

/// How long the writer goes without a look at signals, the clock and the progress display.
const TICK: Duration = Duration::from_millis(100);

/// Where the results go.
trait Sink {
    /// `ledger` is as it stands after the batch.
    fn write(&mut self, done: &BatchOutput, ledger: &Balance) -> Result<()>;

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
    fn write(&mut self, done: &BatchOutput, _: &Balance) -> Result<()> {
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
    fn write(&mut self, done: &BatchOutput, ledger: &Balance) -> Result<()> {
        self.unsaved_since.get_or_insert_with(Instant::now);
        self.writer.mark.place = done.place.or(self.writer.mark.place);
        self.writer.mark.ledger.clone_from(ledger);
        self.writer.append(&done.rendered)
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
    let totals = match &job.output {
        Some(path) => run_into_folder(job, prepared, path, &signals, observer),
        None => {
            parse_into(job, prepared, &mut ToStandardOutput(Totals::default()), &signals, observer)
        }
    }?;
    let (invalid, read) = (totals.invalid, totals.sentences - totals.empty);
    let is_many = invalid >= MANY_INVALID || invalid == read && job.settings.shard.is_none();
    if 2 * invalid > read && is_many && !job.settings.input.no_check {
        return Err(Error::Failed(format!(
            "{invalid} of the {read} sentences cannot be read; give --input-format, --columns or --encoding. --no-check accepts such a run"
        )));
    }
    Ok(totals)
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
        resume::choose_checkpoint(&folder, prepared.identity(job), job.earlier_run)?;
    let is_unfinished = resume::catch_up(&folder, &mut checkpoint, &mut prepared)?;
    let (model, source) = (prepared.parser.fingerprint(), &prepared.source);
    resume::settle_model(&folder, &mut checkpoint, model, source, job.allows_model_change)?;
    if let Some(mark) = checkpoint.latest.as_ref().filter(|_| !job.quiet) {
        let state = if is_unfinished { "resuming after" } else { "already finished, with" };
        log::info!("{}: {state} {} sentences", path.display(), mark.totals.sentences);
    }
    if !is_unfinished {
        return Ok(checkpoint.latest.unwrap_or_default().totals);
    }
    checkpoint.run.threads = job.threads;
    checkpoint.run.simd = prepared.parser.simd().name().to_owned();
    if checkpoint.latest.is_none() {
        prepared.settle_columns()?;
    }
    checkpoint.finished = false;
    // An older run has no details of its first sentences, so it gets none of the rest.
    if checkpoint.latest.as_ref().is_some_and(|mark| !mark.bytes.contains_key(&RunFile::Details)) {
        prepared.renderer.files.retain(|&file| file != RunFile::Details);
    }
    signals.defer();
    let mut writer = FolderWriter::open(folder, checkpoint, prepared.renderer.headers())?;
    writer.begin_at(prepared.source.reader.place(), &prepared.source.balance);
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
    let clerk = prepared.clerk(job);
    let Prepared { parser, renderer, source, warnings: at_start, shown: mut warnings } = prepared;
    let (mut ledger, is_last) = (source.balance.clone(), source.is_last());
    let mut fraction = source.fraction(source.total_bytes());
    let mut entries = Entries::default();
    at_start.iter().for_each(|warning| entries.totals.record_warning(warning));
    let (pace, threads) = (Pace::new(&parser), job.threads);
    let worker = Worker { parser, renderer, clerk: clerk.clone(), strict: job.strict };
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
            fraction = done.info.fraction;
            let stops = done.notes.drain(..).map(|note| ledger.take(note, &clerk, &mut entries));
            let stop = stops.fold(Ok(()), Result::and).err().map(Err);
            let end = stop.or(done.info.end.take());
            // A document that goes on in the next shard has its rows written there.
            if is_last && matches!(end, Some(Ok(()))) {
                ledger.close(&clerk, &mut entries);
            }
            warnings.note(&entries.warnings, &done.faults);
            std::mem::take(&mut entries).add_to(&mut done.rendered);
            sink.write(&done, &ledger)?;
            results.give_back(done);
            warnings.judge(sink.totals(), matches!(end, Some(Ok(()))));
            if let Some(outcome) = end {
                return sink.flush().and(outcome).map(|()| sink.totals().clone());
            }
        }
        sink.tick()?;
    }
}
