//! The run folder: its lock, its files' names, and keeping the inputs safe from it.

use std::fs::{self, File, OpenOptions, TryLockError};
use std::io::{self, BufRead, Read, Write};
use std::path::{Path, PathBuf};

use same_file::Handle;
use serde::Serialize;
use strum::VariantArray;

use super::checkpoint::{CHECKPOINT, Checkpoint, INPUTS, Mark};
use crate::error::{Error, Result};
use crate::input::{file_length, input_name, is_standard_input};
use crate::output::{Compression, DOCUMENTS, REPORT, RunFile, SUMMARY, unpack_run_file};
use crate::persist::persist;

const LOCK: &str = ".lock";
/// Where a file is written before it is renamed into place.
const UNFINISHED: &str = ".unfinished";

/// The files that a run with this compression replaces in `folder`, in a safe order for removing
/// them. A packed file that neither it nor the folder's checkpoint names is the user's own.
pub(super) fn run_file_names(folder: &Path, compression: Option<Compression>) -> Vec<String> {
    let earlier = Checkpoint::read(folder).ok().flatten().and_then(|it| it.identity.compression());
    let tables = RunFile::VARIANTS.iter().map(|file| file.name()).chain([DOCUMENTS]);
    let stored = |name| [None, compression, earlier].map(|it| Compression::stored_name(it, name));
    let first = [SUMMARY, REPORT].map(String::from).into_iter();
    first.chain(tables.flat_map(stored)).chain([CHECKPOINT, INPUTS].map(String::from)).collect()
}

/// Refuses if any of `inputs` is a file that the run would write: one in `folder`, or else
/// whatever standard output leads to.
pub(super) fn protect_inputs<'a>(
    inputs: impl Iterator<Item = &'a PathBuf>,
    folder: Option<&Path>,
    compression: Option<Compression>,
) -> Result<()> {
    let is_regular = |handle: &Handle| handle.as_file().metadata().is_ok_and(|data| data.is_file());
    // Opening a named pipe would wait, and then cut off its writer.
    let open = |path: &Path| file_length(path).and_then(|_| Handle::from_path(path).ok());
    let outputs: Vec<Handle> = match folder {
        Some(folder) => {
            let names = run_file_names(folder, compression).into_iter().chain([UNFINISHED.into()]);
            names.filter_map(|name| open(&folder.join(name))).collect()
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
        persist(draft, &folder.join(name))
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
    pub(super) compression: Option<Compression>,
    /// The system releases it when the process ends, however it ends.
    _lock: File,
}

impl Folder {
    pub(super) fn lock(path: &Path, compression: Option<Compression>) -> Result<Folder> {
        if path.exists() && !path.is_dir() {
            return Err(Error::Failed(format!(
                "{} is a file, but -o takes a folder",
                path.display()
            )));
        }
        fs::create_dir_all(path).map_err(Error::io(path))?;
        // Windows cannot lock a file that is open only for appending.
        let lock =
            OpenOptions::new().write(true).create(true).truncate(false).open(path.join(LOCK));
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
        Ok(Folder { path: path.to_owned(), compression, _lock: lock })
    }

    /// The name of a file that an earlier run left, if there is any.
    pub(super) fn earlier_file(&self) -> Option<String> {
        run_file_names(&self.path, self.compression)
            .into_iter()
            .filter(|name| name != INPUTS)
            .find(|name| self.path.join(name).symlink_metadata().is_ok())
    }

    pub(super) fn path_of(&self, file: RunFile) -> PathBuf {
        self.path.join(file.stored_name(self.compression))
    }

    /// The text of a file, up to `mark`.
    pub(super) fn saved_text(&self, file: RunFile, mark: &Mark) -> Result<impl BufRead + use<>> {
        let (path, length) = (self.path_of(file), mark.bytes.get(&file).copied().unwrap_or(0));
        let stored = || unpack_run_file(&path, File::open(&path)?.take(length));
        let stored =
            if length > 0 { stored().map_err(Error::io(&path))? } else { Box::new(io::empty()) };
        Ok(stored.chain(io::Cursor::new(mark.tails.get(&file).cloned().unwrap_or_default())))
    }

    fn length(&self, file: RunFile) -> Option<u64> {
        file_length(&self.path_of(file))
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
