//! The run folder: its lock, its files' names, and keeping the inputs safe from it.

use std::fs::{self, File, OpenOptions, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use same_file::Handle;
use serde::Serialize;

use super::checkpoint::{CHECKPOINT, Mark};
use crate::corpus::{file_length, input_name, is_standard_input};
use crate::error::{Error, Result};
use crate::output::{REPORT, RunFile, SUMMARY};

const LOCK: &str = ".lock";
/// Where a file is written before it is renamed into place.
const UNFINISHED: &str = ".unfinished";

/// Every file that belongs to a run, in a safe order for removing them.
pub(super) fn run_file_names() -> impl Iterator<Item = &'static str> {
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
pub(super) fn replace_json(folder: &Path, name: &str, value: &impl Serialize) -> Result<()> {
    let write = || {
        let mut text = serde_json::to_vec_pretty(value)?;
        text.push(b'\n');
        // The folder is locked, so a fixed name is safe, and crashes leave one stray file at most.
        remove_if_there(&folder.join(UNFINISHED))?;
        let mut draft = (tempfile::Builder::new().prefix(UNFINISHED).rand_bytes(0))
            .make_in(folder, |path| File::create_new(path))?;
        draft.write_all(&text)?;
        draft.as_file().sync_data()?;
        draft.persist(folder.join(name)).map_err(|failure| failure.error)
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
    /// The system releases it when the process ends, however it ends.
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
                log::warn!("{shown} cannot be locked ({error}); start no second run in it");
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

    pub(super) fn remove(&self, name: &str) -> Result<()> {
        let path = self.path.join(name);
        remove_if_there(&path).map_err(Error::io(path))
    }
}
