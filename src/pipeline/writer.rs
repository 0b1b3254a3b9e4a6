//! Appending to a run's files, with the data on disk before the checkpoint that names it.

use std::collections::BTreeMap;
use std::fs::{File, OpenOptions};
use std::io::{self, BufRead, Read, Write};
use std::path::Path;
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use super::checkpoint::{CHECKPOINT, Checkpoint, INPUTS, Mark};
use super::folder::{Folder, replace_json, run_file_names};
use super::ledger::Balance;
use crate::corpus::Place;
use crate::error::{Error, Result};
use crate::output::{
    Commonest, Compression, DOCUMENTS, Input, REPORT, Rendered, RunFile, SUMMARY, summary_of,
};
use crate::scheduler::no_thread;

/// Batches are buffered, since writes of this size cost half as much for each byte.
const MAX_HELD_BYTES: u64 = 1 << 20;
const LONGEST_HOLD: Duration = Duration::from_millis(500);

pub(super) struct FolderWriter {
    folder: Folder,
    files: Arc<BTreeMap<RunFile, File>>,
    packers: Option<(Compression, ThreadPool)>,
    /// As last saved, without its inputs.
    checkpoint: Checkpoint,
    inputs: Vec<Input>,
    /// The end of the last batch that was appended. Its lengths leave out what is held.
    pub(super) mark: Mark,
    /// The end of the last one that is in the files in full, and the bytes that follow it.
    written: Mark,
    held: BTreeMap<RunFile, Vec<u8>>,
    held_since: Option<Instant>,
    saving: Option<JoinHandle<Result<()>>>,
    clock: Instant,
    sync_failed: bool,
}

impl FolderWriter {
    /// Cuts the files back to the checkpoint's latest mark. With none, it clears the run's files
    /// away and begins those in `headers`.
    pub(super) fn open(
        folder: Folder,
        mut checkpoint: Checkpoint,
        headers: BTreeMap<RunFile, Vec<u8>>,
    ) -> Result<FolderWriter> {
        match checkpoint.latest {
            Some(_) => [SUMMARY, REPORT, &Compression::stored_name(folder.compression, DOCUMENTS)]
                .into_iter()
                .try_for_each(|name| folder.remove(name))?,
            None => run_file_names(&folder.path, folder.compression)
                .iter()
                .try_for_each(|name| folder.remove(name))?,
        }
        let inputs = std::mem::take(&mut checkpoint.identity.inputs);
        replace_json(&folder.path, INPUTS, &inputs)?;
        replace_json(&folder.path, CHECKPOINT, &checkpoint)?;
        let mut mark = checkpoint.latest.clone().unwrap_or_default();
        let (mut files, mut held) = (BTreeMap::new(), BTreeMap::new());
        for (kind, header) in headers {
            let path = folder.path_of(kind);
            held.insert(kind, if mark.bytes.contains_key(&kind) { Vec::new() } else { header });
            let kept = *mark.bytes.entry(kind).or_default();
            let open = || {
                let options = OpenOptions::new().write(true).create(true).truncate(false).clone();
                let mut file = options.open(&path)?;
                file.set_len(kept)?;
                io::Seek::seek(&mut file, io::SeekFrom::End(0))?;
                Ok(file)
            };
            files.insert(kind, open().map_err(Error::io(&path))?);
        }
        let packers = folder.compression.map(|compression| {
            let cores = std::thread::available_parallelism().map_or(1, usize::from);
            let pool = ThreadPoolBuilder::new().num_threads(checkpoint.run.threads.clamp(1, cores));
            pool.thread_name(|_| "packer".into()).build().map(|pool| (compression, pool))
        });
        let mut writer = FolderWriter {
            folder,
            files: Arc::new(files),
            packers: packers.transpose().map_err(no_thread)?,
            checkpoint,
            inputs,
            written: mark.clone(),
            mark,
            held,
            held_since: None,
            saving: None,
            clock: Instant::now(),
            sync_failed: false,
        };
        writer.write_held().map(|()| writer)
    }

    /// Gives a new run's mark its place, which for a shard is not the start of the input.
    pub(super) fn begin_at(&mut self, place: Place, ledger: &Balance) {
        if self.mark.place.is_none() {
            (self.mark.place, self.mark.ledger) = (Some(place), ledger.clone());
            self.written.clone_from(&self.mark);
        }
    }

    pub(super) fn append(&mut self, batch: &Rendered) -> Result<()> {
        for (kind, bytes) in &batch.files {
            self.held.entry(*kind).or_default().extend_from_slice(bytes);
        }
        self.mark.totals.absorb(&batch.totals);
        self.held_since.get_or_insert_with(Instant::now);
        self.write_if_due()
    }

    pub(super) fn write_if_due(&mut self) -> Result<()> {
        // Early on little is buffered, so the first trees show at once and a failed write loses few.
        let most = (self.written.bytes.values().sum::<u64>() / 8).min(MAX_HELD_BYTES);
        let is_due = self.held.values().map(|bytes| bytes.len() as u64).sum::<u64>() > most
            || self.held_since.is_some_and(|since| since.elapsed() >= LONGEST_HOLD);
        if is_due { self.write_held() } else { Ok(()) }
    }

    /// On a failure the mark goes back to what is in the files.
    pub(super) fn write_held(&mut self) -> Result<()> {
        let outcome = self.encode_held().and_then(|()| {
            self.held.iter().try_for_each(|(kind, bytes)| {
                *self.mark.bytes.entry(*kind).or_default() += bytes.len() as u64;
                let file = self.files.get(kind);
                let written = file.map_or(Ok(()), |mut file| file.write_all(bytes));
                written.map_err(|error| Error::io(self.folder.path_of(*kind))(error))
            })
        });
        self.held.values_mut().for_each(Vec::clear);
        self.held_since = None;
        match outcome {
            Ok(()) => self.written.clone_from(&self.mark),
            Err(_) => self.mark.clone_from(&self.written),
        }
        outcome
    }

    /// With compression, turns the held text into frames, and leaves what is over in the mark.
    fn encode_held(&mut self) -> Result<()> {
        let Some((compression, pool)) = &self.packers else { return Ok(()) };
        let (mark, is_last) = (&self.mark, self.checkpoint.finished);
        let encode = |(&kind, held): (&RunFile, &mut Vec<u8>)| {
            let text = [mark.tails.get(&kind).map_or(&[][..], String::as_bytes), held].concat();
            let mut tail;
            (*held, tail) = compression.pack_blocks(&text)?;
            // Even a file with no text needs a frame.
            let is_blank = held.is_empty() && mark.bytes.get(&kind) == Some(&0);
            if is_last && (is_blank || !tail.is_empty()) {
                held.extend(compression.pack(std::mem::take(&mut tail))?);
            }
            Ok((kind, String::from_utf8(tail.to_vec()).map_err(io::Error::other)?))
        };
        let tails: io::Result<_> = pool.install(|| self.held.par_iter_mut().map(encode).collect());
        self.mark.tails = tails.map_err(Error::io(&self.folder.path))?;
        self.mark.tails.retain(|_, tail| !tail.is_empty());
        Ok(())
    }

    /// Appends the rest of `source`, which reads the file at `path`, to one file.
    pub(super) fn append_from(
        &mut self,
        kind: RunFile,
        source: &mut impl BufRead,
        path: &Path,
    ) -> Result<()> {
        while !source.fill_buf().map_err(Error::io(path))?.is_empty() {
            let held = self.held.entry(kind).or_default();
            let read = source.take(4 * MAX_HELD_BYTES).read_to_end(held);
            read.and_then(|_| source.read_until(b'\n', held)).map_err(Error::io(path))?;
            self.write_held()?;
        }
        Ok(())
    }

    pub(super) fn is_saving(&self) -> bool {
        self.saving.as_ref().is_some_and(|thread| !thread.is_finished())
    }

    /// Begins a checkpoint on a thread of its own, so that a slow disk holds up no worker.
    pub(super) fn start_saving(&mut self) -> Result<()> {
        self.await_saving()?;
        self.write_held()?;
        let checkpoint = &mut self.checkpoint;
        if checkpoint.latest.as_ref() != Some(&self.mark) {
            checkpoint.previous = checkpoint.latest.replace(self.mark.clone());
        }
        checkpoint.run.seconds += self.clock.elapsed().as_secs_f64();
        self.clock = Instant::now();
        let (checkpoint, files) = (checkpoint.clone(), self.files.clone());
        let (folder, compression) = (self.folder.path.clone(), self.folder.compression);
        let save = move || {
            for (kind, file) in files.iter() {
                file.sync_data().map_err(Error::io(folder.join(kind.stored_name(compression))))?;
            }
            replace_json(&folder, CHECKPOINT, &checkpoint)
        };
        let thread = std::thread::Builder::new().name("checkpoint".into()).spawn(save);
        self.saving = Some(thread.map_err(no_thread)?);
        Ok(())
    }

    fn await_saving(&mut self) -> Result<()> {
        let Some(thread) = self.saving.take() else { return Ok(()) };
        let outcome = thread.join().unwrap_or(Err(Error::Failed("the checkpoint failed".into())));
        self.sync_failed |= outcome.is_err();
        outcome
    }

    /// Saves what there is of a run that cannot go on, and gives how many sentences are safe.
    pub(super) fn stop(mut self) -> Option<u64> {
        // A second sync can report success for data that the first one lost.
        self.await_saving().ok().filter(|_| !self.sync_failed)?;
        // If these bytes do not fit, those before them are still worth a checkpoint.
        let _ = self.write_held();
        self.start_saving().and_then(|()| self.await_saving()).ok()?;
        Some(self.mark.totals.sentences)
    }

    /// Saves the last checkpoint, and then the summary.
    pub(super) fn finish(mut self) -> Result<()> {
        self.checkpoint.finished = true;
        self.checkpoint.identity.inputs = std::mem::take(&mut self.inputs);
        self.start_saving()?;
        let unknown = self.folder.path_of(RunFile::Unknown);
        let trees = (self.mark.totals.partial > 0).then(|| self.folder.path_of(RunFile::Trees));
        let commonest = Commonest::count(&unknown, trees.as_deref(), self.checkpoint.run.threads);
        self.await_saving()?;
        self.folder.remove(INPUTS)?;
        let Checkpoint { identity, run, .. } = &self.checkpoint;
        crate::query::write_documents(&self.folder.path, run.threads.max(1))?;
        let summary = summary_of(identity, &self.mark.totals, run, commonest?);
        replace_json(&self.folder.path, SUMMARY, &summary)
    }
}
