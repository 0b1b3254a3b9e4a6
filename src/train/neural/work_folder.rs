//! The folder in which a training keeps its checkpoints, word vectors and labelled text.

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};

const LOCK: &str = "training.lock";

/// Locked for as long as it lives.
pub(crate) struct WorkFolder {
    folder: PathBuf,
    lock: File,
}

impl WorkFolder {
    pub(crate) fn open(folder: &Path) -> Result<WorkFolder> {
        let lock = fs::create_dir_all(folder).and_then(|()| File::create(folder.join(LOCK)));
        let lock = lock.map_err(Error::io(folder))?;
        // A file system with no locks is no reason to stop.
        if let Err(TryLockError::WouldBlock) = lock.try_lock() {
            return Err(Error::Failed(format!("another training is using {}", folder.display())));
        }
        Ok(WorkFolder { folder: folder.to_owned(), lock })
    }

    pub(super) fn path(&self, name: &str) -> PathBuf {
        self.folder.join(name)
    }

    /// Removes what a training writes, and the folder if it holds nothing else. Labelled text stays,
    /// since another training would take hours to make it again.
    pub(crate) fn clean(self) {
        drop(self.lock);
        for entry in fs::read_dir(&self.folder).into_iter().flatten().flatten() {
            let name = entry.file_name().to_string_lossy().into_owned();
            if name == LOCK
                || [".checkpoint", ".vectors", ".part"].iter().any(|end| name.ends_with(end))
            {
                // The model is safe by now, so a file that stays behind costs only its space.
                let _ = fs::remove_file(entry.path());
            }
        }
        let _ = fs::remove_dir(self.folder);
    }
}
