//! The run folder: one writer at a time, and data on disk before the checkpoint that names it.
//!
//! A [`Folder`] is locked but untouched. Opening its files makes it a [`FolderWriter`].

use std::collections::BTreeMap;
use std::fs::{self, File, OpenOptions, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::Instant;

use same_file::Handle;
use serde::Serialize;

use super::checkpoint::{CHECKPOINT, Checkpoint, Mark};
use crate::corpus::{file_length, input_name, is_standard_input, warn};
use crate::error::{Error, Result};
use crate::output::{Commonest, REPORT, Rendered, RunFile, SUMMARY, summary_of};

const LOCK: &str = ".lock";
/// Where a file is written before it is renamed into place.
const UNFINISHED: &str = ".unfinished";

/// Every file that belongs to a run, in a safe order for removing them.
fn run_file_names() -> impl Iterator<Item = &'static str> {
    [SUMMARY, REPORT].into_iter().chain(RunFile::ALL.map(RunFile::name)).chain([CHECKPOINT])
}

/// Refuses if any of `inputs` is a file that the run would write: one in `folder`, or else
/// whatever standard output leads to.
pub(super) fn protect_inputs<'a>(
    inputs: impl Iterator<Item = &'a PathBuf>,
    folder: Option<&Path>,
) -> Result<()> {
    let is_regular = |handle: &Handle| handle.as_file().metadata().is_ok_and(|data| data.is_file());
    // Opening a named pipe would wait, and then cut off its writer.
    let open = |path: &Path| file_length(path).and_then(|_| Handle::from_path(path).ok());
    let outputs: Vec<Handle> = match folder {
        Some(folder) => {
            run_file_names().chain([UNFINISHED]).filter_map(|n| open(&folder.join(n))).collect()
        }
        None => Handle::stdout().into_iter().filter(is_regular).collect(),
    };
    for path in inputs.filter(|_| !outputs.is_empty()) {
        let input = if is_standard_input(path) { Handle::stdin().ok() } else { open(path) };
        if input.is_some_and(|input| outputs.contains(&input)) {
            return Err(Error::Failed(format!(
                "{} is an input, and the output would overwrite it; write somewhere else",
                input_name(path)
            )));
        }
    }
    Ok(())
}

/// Writes a file so that a crash leaves either the old one or the new.
fn replace_json(folder: &Path, name: &str, value: &impl Serialize) -> Result<()> {
    let write = || {
        let unfinished = folder.join(UNFINISHED);
        let mut text = serde_json::to_vec_pretty(value)?;
        text.push(b'\n');
        remove_if_there(&unfinished)?;
        let mut file = File::create_new(&unfinished)?;
        file.write_all(&text)?;
        file.sync_data()?;
        fs::rename(unfinished, folder.join(name))
    };
    write().map_err(Error::io(folder.join(name)))?;
    // Not every system can sync a folder. A lost rename leaves the older file, which is still true.
    let _ = File::open(folder).and_then(|folder| folder.sync_all());
    Ok(())
}

fn remove_if_there(path: &Path) -> io::Result<()> {
    match fs::remove_file(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        result => result,
    }
}

pub(super) struct Folder {
    pub(super) path: PathBuf,
    /// The system lets go of it when the process ends, however it ends.
    _lock: File,
}

impl Folder {
    pub(super) fn lock(path: &Path) -> Result<Folder> {
        if path.exists() && !path.is_dir() {
            return Err(Error::Failed(format!(
                "{} is a file, but -o takes a folder",
                path.display()
            )));
        }
        fs::create_dir_all(path).map_err(Error::io(path))?;
        let lock = OpenOptions::new().append(true).create(true).open(path.join(LOCK));
        let lock = lock.map_err(Error::io(path))?;
        let shown = path.display();
        match lock.try_lock() {
            Ok(()) => {}
            Err(TryLockError::WouldBlock) => {
                return Err(Error::Failed(format!(
                    "{shown} is locked: another run is writing to it"
                )));
            }
            Err(TryLockError::Error(error)) => {
                warn(&format!("{shown} cannot be locked ({error}); start no second run in it"));
            }
        }
        Ok(Folder { path: path.to_owned(), _lock: lock })
    }

    /// The name of a file that an earlier run left, if there is any.
    pub(super) fn earlier_file(&self) -> Option<&'static str> {
        run_file_names().find(|name| self.path.join(name).symlink_metadata().is_ok())
    }

    fn length(&self, file: RunFile) -> Option<u64> {
        file_length(&self.path.join(file.name()))
    }

    pub(super) fn reaches(&self, mark: &Mark) -> bool {
        mark.bytes.iter().all(|(&file, &bytes)| self.length(file) >= Some(bytes))
    }

    pub(super) fn ends_at(&self, mark: &Mark) -> bool {
        mark.bytes.iter().all(|(&file, &bytes)| self.length(file) == Some(bytes))
    }

    fn remove(&self, name: &str) -> Result<()> {
        let path = self.path.join(name);
        remove_if_there(&path).map_err(Error::io(path))
    }

    /// Cuts the files back to the checkpoint's latest mark. With none, it clears the run's files
    /// away and begins those in `headers`.
    pub(super) fn open_files(
        self,
        checkpoint: Checkpoint,
        headers: BTreeMap<RunFile, Vec<u8>>,
    ) -> Result<FolderWriter> {
        match checkpoint.latest {
            Some(_) => [SUMMARY, REPORT].into_iter().try_for_each(|name| self.remove(name))?,
            None => run_file_names().try_for_each(|name| self.remove(name))?,
        }
        replace_json(&self.path, CHECKPOINT, &checkpoint)?;
        let mut mark = checkpoint.latest.clone().unwrap_or_default();
        let mut files = BTreeMap::new();
        for (kind, header) in headers {
            let path = self.path.join(kind.name());
            let kept = mark.bytes.get(&kind).copied();
            let open = || {
                let options = OpenOptions::new().write(true).create(true).truncate(false).clone();
                let mut file = options.open(&path)?;
                file.set_len(kept.unwrap_or(0))?;
                io::Seek::seek(&mut file, io::SeekFrom::End(0))?;
                file.write_all(if kept.is_none() { &header } else { &[] })?;
                Ok(file)
            };
            files.insert(kind, open().map_err(Error::io(&path))?);
            mark.bytes.insert(kind, kept.unwrap_or(header.len() as u64));
        }
        Ok(FolderWriter {
            folder: self,
            files: Arc::new(files),
            checkpoint,
            mark,
            saving: None,
            clock: Instant::now(),
            sync_failed: false,
        })
    }
}

pub(super) struct FolderWriter {
    folder: Folder,
    files: Arc<BTreeMap<RunFile, File>>,
    /// As last saved.
    checkpoint: Checkpoint,
    /// The end of the last batch that was written in full.
    pub(super) mark: Mark,
    saving: Option<JoinHandle<Result<()>>>,
    clock: Instant,
    sync_failed: bool,
}

impl FolderWriter {
    pub(super) fn append(&mut self, batch: Rendered, input_hash: u64) -> Result<()> {
        for (kind, bytes) in &batch.files {
            if let Some(mut file) = self.files.get(kind) {
                file.write_all(bytes).map_err(|error| self.failure(*kind, error))?;
            }
        }
        for (kind, bytes) in &batch.files {
            *self.mark.bytes.entry(*kind).or_default() += bytes.len() as u64;
        }
        self.mark.totals.absorb(batch.totals);
        self.mark.input_hash = input_hash;
        Ok(())
    }

    /// Appends the rest of `source` to one file.
    pub(super) fn append_from(&mut self, kind: RunFile, source: &mut impl io::Read) -> Result<()> {
        if let Some(mut file) = self.files.get(&kind) {
            let copied = io::copy(source, &mut file).map_err(|error| self.failure(kind, error))?;
            *self.mark.bytes.entry(kind).or_default() += copied;
        }
        Ok(())
    }

    fn failure(&self, kind: RunFile, error: io::Error) -> Error {
        Error::io(self.folder.path.join(kind.name()))(error)
    }

    pub(super) fn is_saving(&self) -> bool {
        self.saving.as_ref().is_some_and(|thread| !thread.is_finished())
    }

    /// Begins a checkpoint on a thread of its own, so that a slow disk holds up no worker.
    pub(super) fn start_saving(&mut self) -> Result<()> {
        self.await_saving()?;
        let checkpoint = &mut self.checkpoint;
        if checkpoint.latest.as_ref() != Some(&self.mark) {
            checkpoint.previous = checkpoint.latest.replace(self.mark.clone());
        }
        checkpoint.run.seconds += self.clock.elapsed().as_secs_f64();
        self.clock = Instant::now();
        let (checkpoint, files) = (checkpoint.clone(), self.files.clone());
        let folder = self.folder.path.clone();
        let save = move || {
            for (kind, file) in files.iter() {
                file.sync_data().map_err(Error::io(folder.join(kind.name())))?;
            }
            replace_json(&folder, CHECKPOINT, &checkpoint)
        };
        let thread = std::thread::Builder::new().name("checkpoint".into()).spawn(save);
        self.saving = Some(thread.map_err(super::no_thread)?);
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
        self.start_saving().and_then(|()| self.await_saving()).ok()?;
        Some(self.mark.totals.sentences)
    }

    /// Saves the last checkpoint, and then the summary.
    pub(super) fn finish(mut self) -> Result<()> {
        self.checkpoint.finished = true;
        self.start_saving()?;
        let unknown = Commonest::count(&self.folder.path.join(RunFile::Unknown.name()));
        self.await_saving()?;
        let Checkpoint { identity, run, .. } = &self.checkpoint;
        let summary = summary_of(identity, &self.mark.totals, run, unknown?);
        replace_json(&self.folder.path, SUMMARY, &summary)
    }
}
