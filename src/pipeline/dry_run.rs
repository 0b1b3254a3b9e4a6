//! `--dry-run`: how the input would be read, and what the run would cost. Nothing is written.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use super::batcher::Batch;
use super::checkpoint::CHECKPOINT;
use super::job::{EarlierRun, Job};
use super::prepare::{self, Prepared};
use super::source::Source;
use super::worker::Worker;
use crate::corpus::{CorpusReader, Decoded, Next, Origin, file_length, input_name};
use crate::error::{Error, Result};
use crate::output::{RunFile, Totals};
use crate::parser::{Load, Pace, ThreadScratch};

const SENTENCES_SHOWN: usize = 3;
/// How long the input is read, and how long a sample of it is then parsed.
const TIME_LIMIT: Duration = Duration::from_secs(2);
const MAX_SAMPLE_BYTES: usize = 1 << 20;

/// How one file would be read.
#[derive(Default)]
pub(crate) struct Preview {
    pub(crate) name: String,
    /// Its format and tag set, if it has sentences.
    pub(crate) description: Option<String>,
    pub(crate) warnings: Vec<String>,
    /// Its first sentences, each after its line.
    pub(crate) sentences: Vec<(u64, Decoded)>,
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

type Item = (Origin, String);

impl Preview {
    /// Takes the sentences of an item that `reader` has just given, and says whether it needs more.
    fn add(&mut self, (origin, text): &Item, reader: &mut CorpusReader) -> bool {
        self.description = reader.description();
        self.warnings.extend(reader.take_warnings());
        origin.for_each_sentence(text, |line, decoded| self.sentences.push((line, decoded)));
        self.sentences.truncate(SENTENCES_SHOWN);
        self.sentences.len() < SENTENCES_SHOWN
    }
}

fn next_item(source: &mut Source) -> Result<Option<Item>> {
    Ok(match source.next_by(None)? {
        Next::Ready((origin, text, _)) => Some((origin, text.to_owned())),
        Next::Waiting | Next::End => None,
    })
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
    let Prepared { files, names, parser, renderer, mut source } = prepared;
    let mut previews = Vec::new();
    for path in &files {
        let mut preview = Preview { name: input_name(path), ..Preview::default() };
        if file_length(path).is_some() {
            let mut alone = prepare::source(job, std::slice::from_ref(path), &parser, None)?;
            while next_item(&mut alone)?.is_some_and(|item| preview.add(&item, &mut alone.reader)) {
            }
        }
        previews.push(preview);
    }
    if let Some(refusal) = refusal {
        return Ok((previews, Err(refusal)));
    }
    // A pipe can be read only once, so its preview is taken on the way.
    let is_pipe: Vec<bool> = files.iter().map(|path| file_length(path).is_none()).collect();
    let (sample, total_bytes) = sample(&mut source, |item, reader| {
        let preview = &mut previews[item.0.file];
        if is_pipe[item.0.file] && preview.sentences.len() < SENTENCES_SHOWN {
            preview.add(item, reader);
        }
        reader.take_warnings();
    })?;
    let worker = Worker { parser, renderer, files: names, strict: false };
    Ok((previews, estimate(job, &worker, sample, total_bytes)))
}

/// Reads for a while. Gives a random sample of the items, and the bytes of text in the whole input.
fn sample(
    source: &mut Source,
    mut visit: impl FnMut(&Item, &mut CorpusReader),
) -> Result<(Vec<Item>, Option<f64>)> {
    let (began, mut random) = (Instant::now(), fastrand::Rng::with_seed(0));
    let (mut sample, mut kept_bytes, mut read_bytes) = (BTreeMap::new(), 0, 0);
    let fraction = loop {
        let Some(item) = next_item(source)? else { break Some(1.0) };
        visit(&item, &mut source.reader);
        let bytes = item.1.len() + 1;
        (kept_bytes, read_bytes) = (kept_bytes + bytes, read_bytes + bytes);
        sample.insert(random.u64(..), item);
        while kept_bytes > MAX_SAMPLE_BYTES && sample.len() > 1 {
            kept_bytes -= sample.pop_last().map_or(0, |(_, (_, text))| text.len() + 1);
        }
        if began.elapsed() > TIME_LIMIT {
            break source.fraction().filter(|&fraction| fraction > 0.0);
        }
    };
    Ok((sample.into_values().collect(), fraction.map(|fraction| read_bytes as f64 / fraction)))
}

fn estimate(
    job: &Job,
    worker: &Worker,
    sample: Vec<Item>,
    total_bytes: Option<f64>,
) -> Result<Estimate> {
    let (mut estimate, mut texts) = (Estimate::default(), worker.renderer.headers());
    let (mut pace, mut scratch) = (Pace::new(&worker.parser), ThreadScratch::default());
    let (mut sample, mut parsed_bytes) = (sample.into_iter().peekable(), 0);
    while sample.peek().is_some() && estimate.time < TIME_LIMIT {
        let (mut batch, mut load) = (Batch::alone(), Load::new(pace));
        while let Some((origin, text)) = sample.next_if(|_| !load.is_full()) {
            parsed_bytes += text.len() + 1;
            batch.push(origin, &text, 0, &mut load);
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
