//! `--dry-run`: how the input would be read, and what the run would cost. Nothing is written.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use super::batcher::Batch;
use super::checkpoint::CHECKPOINT;
use super::job::{EarlierRun, Job};
use super::prepare::Prepared;
use super::source::Source;
use super::worker::Worker;
use crate::corpus::{CorpusReader, Decoded, Entry, Event, Item, Next};
use crate::error::{Error, Result};
use crate::output::{RunFile, Totals};
use crate::parser::{Load, Pace, ThreadScratch};

const SENTENCES_SHOWN: usize = 3;
/// How long the input is read, and how long a sample of it is then parsed.
const TIME_LIMIT: Duration = Duration::from_secs(2);
const MAX_SAMPLE_BYTES: usize = 1 << 20;

/// How many files of each kind have their first sentences shown.
const FILES_SHOWN: usize = 3;

/// The first sentences of a file, each after its line.
type Sentences = Vec<(u64, Decoded)>;

/// How some files would be read.
#[derive(Default)]
pub(crate) struct Preview {
    /// The format and tag set, or why the files are not read.
    pub(crate) description: String,
    pub(crate) files: usize,
    /// The first few files, each with its place among all, its name and its sentences.
    pub(crate) shown: Vec<(usize, String, Sentences)>,
}

/// What a sample of the input came to.
#[derive(Default)]
pub(crate) struct Estimate {
    pub(crate) totals: Totals,
    /// On one thread.
    pub(crate) time: Duration,
    /// Each file's name and bytes.
    pub(crate) files: Vec<(String, usize)>,
    /// How many times larger the whole input is. It is unknown for a long pipe.
    pub(crate) scale: Option<f64>,
}

fn next_entry(source: &mut Source) -> Result<Option<Entry>> {
    Ok(match source.next_by(None)? {
        Next::Ready(entry) => Some(entry),
        Next::Waiting | Next::End => None,
    })
}

/// Adds the sentences of `entry`, and says whether more are needed.
fn add_sentences(entry: Entry, sentences: &mut Sentences) -> bool {
    entry.decode(|line, event| match event {
        Event::Sentence(decoded) if sentences.len() < SENTENCES_SHOWN => {
            sentences.push((line, decoded))
        }
        _ => {}
    });
    sentences.len() < SENTENCES_SHOWN
}

/// Sums up the inputs by how they are read. `piped` has what each pipe has shown.
fn previews(
    reader: &CorpusReader,
    mut piped: BTreeMap<usize, (String, Sentences)>,
) -> Result<Vec<Preview>> {
    let mut all: Vec<Preview> = Vec::new();
    for (place, input) in reader.inputs.iter().enumerate() {
        let (description, mut sentences) =
            piped.remove(&place).unwrap_or_else(|| (input.description.to_string(), Vec::new()));
        let description =
            if description.is_empty() { "no sentences were read".into() } else { description };
        let group = all.iter().position(|it| it.description == description).unwrap_or(all.len());
        all.extend((group == all.len()).then(|| Preview { description, ..Preview::default() }));
        all[group].files += 1;
        if all[group].shown.len() < FILES_SHOWN {
            let mut alone =
                Source::new(reader.of(Vec::from_iter(input.length.map(|_| input.clone()))));
            while next_entry(&mut alone)?.is_some_and(|entry| add_sentences(entry, &mut sentences))
            {
            }
            all[group].shown.push((place, input.shown(), sentences));
        }
    }
    Ok(all)
}

/// Checks the job as a run would, previews each file, and parses a sample. If the check on the first
/// sentences would stop the run, its error comes with the previews, which show what was misread.
pub(crate) fn dry_run(job: &Job) -> Result<(Vec<Preview>, Result<Estimate>)> {
    let (mut prepared, refusal) = match Prepared::new(job) {
        Err(refusal @ Error::Input { .. }) => {
            let mut unchecked = job.clone();
            unchecked.settings.input.no_check = true;
            (Prepared::new(&unchecked)?, Some(refusal))
        }
        prepared => (prepared?, None),
    };
    prepared.settle_columns()?;
    let used = job.output.as_ref().filter(|folder| folder.join(CHECKPOINT).exists());
    if let Some(folder) = used.filter(|_| job.earlier_run == EarlierRun::Refuse) {
        log::warn!(
            "{} already holds a run, so this one needs --resume or --force",
            folder.display()
        );
    }
    if let Some(refusal) = refusal {
        return Ok((previews(&prepared.source.reader, BTreeMap::new())?, Err(refusal)));
    }
    let clerk = prepared.clerk(job);
    let Prepared { parser, renderer, mut source, .. } = prepared;
    // A pipe can be read only once, so its preview is taken on the way.
    let mut piped = BTreeMap::new();
    let (sample, total_bytes) = sample(&mut source, |entry| {
        let input = &clerk.inputs[entry.place.input];
        if let (Item::Warning(warning), None) = (&entry.item, input.length) {
            log::warn!("{}", input.warning(entry.line, warning.clone()));
        } else if input.length.is_none() {
            let (_, sentences) = piped
                .entry(entry.place.input)
                .or_insert_with(|| (entry.decoder.description(), Vec::new()));
            _ = sentences.len() < SENTENCES_SHOWN && add_sentences(entry.clone(), sentences);
        }
    })?;
    let worker = Worker { parser, renderer, clerk, strict: false };
    Ok((previews(&source.reader, piped)?, estimate(job, &worker, sample, total_bytes)))
}

fn size_of(entry: &Entry) -> usize {
    entry.item.text().len() + 1
}

/// Reads for a while. Gives a random sample of the items, and the bytes of text in the whole input.
fn sample(source: &mut Source, mut visit: impl FnMut(&Entry)) -> Result<(Vec<Entry>, Option<f64>)> {
    let (began, mut random) = (Instant::now(), fastrand::Rng::with_seed(0));
    let (mut sample, mut kept_bytes, mut read_bytes) = (BTreeMap::new(), 0, 0);
    let fraction = loop {
        let Some(entry) = next_entry(source)? else { break Some(1.0) };
        visit(&entry);
        (kept_bytes, read_bytes) = (kept_bytes + size_of(&entry), read_bytes + size_of(&entry));
        sample.insert(random.u64(..), entry);
        while kept_bytes > MAX_SAMPLE_BYTES && sample.len() > 1 {
            kept_bytes -= sample.pop_last().map_or(0, |(_, entry)| size_of(&entry));
        }
        if began.elapsed() > TIME_LIMIT {
            break source.fraction(source.total_bytes()).filter(|&fraction| fraction > 0.0);
        }
    };
    Ok((sample.into_values().collect(), fraction.map(|fraction| read_bytes as f64 / fraction)))
}

fn estimate(
    job: &Job,
    worker: &Worker,
    sample: Vec<Entry>,
    total_bytes: Option<f64>,
) -> Result<Estimate> {
    let (mut estimate, mut texts) = (Estimate::default(), worker.renderer.headers());
    let (mut pace, mut scratch) = (Pace::new(&worker.parser), ThreadScratch::default());
    let (mut sample, mut parsed_bytes) = (sample.into_iter().peekable(), 0);
    while sample.peek().is_some() && estimate.time < TIME_LIMIT {
        let (mut batch, mut load) = (Batch::alone(), Load::new(pace));
        while let Some(entry) = sample.next_if(|_| !load.is_full()) {
            parsed_bytes += size_of(&entry);
            batch.push(entry, &mut load);
        }
        let began = Instant::now();
        let done = worker.process(batch, &mut scratch);
        pace.note(&load, began.elapsed());
        estimate.time += began.elapsed();
        done.info.end.transpose()?;
        estimate.totals.absorb(&done.rendered.totals);
        for (file, bytes) in done.rendered.files {
            texts.entry(file).or_default().extend(bytes);
        }
    }
    let compression = job.settings.compress;
    let size = |(file, text): (RunFile, Vec<u8>)| {
        let name =
            job.output.as_ref().map_or("standard output".into(), |_| file.stored_name(compression));
        let stored = compression.map(|it| it.pack(&text)).transpose().map_err(Error::io(&name))?;
        Ok((name, stored.unwrap_or(text).len()))
    };
    estimate.files = texts.into_iter().map(size).collect::<Result<_>>()?;
    estimate.scale = total_bytes.map(|total| (total / parsed_bytes.max(1) as f64).max(1.0));
    Ok(estimate)
}
