//! The folder in which a training keeps its checkpoints, word vectors and labelled text.

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use crate::error::{Error, Result};
use crate::persist::PART_SUFFIX;

const LOCK: &str = "training.lock";

/// Locked for as long as it lives.
pub(crate) struct WorkFolder {
    folder: PathBuf,
    lock: File,
    /// Whether a checkpoint that does not fit is replaced, and not refused.
    pub(super) is_forced: bool,
    /// Those of this training. Others in the folder may be of one that was stopped.
    checkpoints: Mutex<Vec<PathBuf>>,
}

impl WorkFolder {
    pub(crate) fn open(folder: &Path, is_forced: bool) -> Result<WorkFolder> {
        let lock = fs::create_dir_all(folder).and_then(|()| File::create(folder.join(LOCK)));
        let lock = lock.map_err(Error::io(folder))?;
        // A file system with no locks is no reason to stop.
        if let Err(TryLockError::WouldBlock) = lock.try_lock() {
            return Err(Error::Failed(format!("another training is using {}", folder.display())));
        }
        Ok(WorkFolder { folder: folder.to_owned(), lock, is_forced, checkpoints: Mutex::default() })
    }

    pub(super) fn path(&self, name: &str) -> PathBuf {
        self.folder.join(name)
    }

    pub(super) fn checkpoint_path(&self, network: &str) -> PathBuf {
        let path = self.path(&format!("{network}.checkpoint"));
        self.checkpoints.lock().unwrap_or_else(PoisonError::into_inner).push(path.clone());
        path
    }

    /// Removes the checkpoints of a finished training; unless the folder `is_kept`, its vectors too,
    /// and the folder if it is then empty. Labelled text stays, since it takes hours to make.
    pub(crate) fn clean(self, is_kept: bool) {
        drop(self.lock);
        let mut spent = self.checkpoints.into_inner().unwrap_or_else(PoisonError::into_inner);
        for entry in fs::read_dir(&self.folder).into_iter().flatten().flatten() {
            let name = entry.file_name().to_string_lossy().into_owned();
            if !is_kept
                && (name == LOCK || name.ends_with(".vectors") || name.ends_with(PART_SUFFIX))
            {
                spent.push(entry.path());
            }
        }
        // The model is safe by now, so a file that stays behind costs only its space.
        spent.iter().for_each(|path| _ = fs::remove_file(path));
        let _ = fs::remove_dir(self.folder);
    }
}
