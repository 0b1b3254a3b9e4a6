//! Replacing a file in one step, so that a reader or a crash finds either the old one or the new.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;
use std::time::{Duration, Instant};

use tempfile::NamedTempFile;

/// How the name of a file that is still being written ends.
pub(crate) const PART_SUFFIX: &str = ".part";

/// Windows cannot replace a file that another program has open, as a virus scanner may for a
/// moment. So there it tries again, for up to ten seconds.
pub(crate) fn persist(mut draft: NamedTempFile, path: &Path) -> io::Result<()> {
    let began = Instant::now();
    loop {
        let Err(failure) = draft.persist(path) else { return Ok(()) };
        if !cfg!(windows) || began.elapsed() > Duration::from_secs(10) {
            return Err(failure.error);
        }
        draft = failure.file;
        std::thread::sleep(Duration::from_millis(10));
    }
}

/// A temporary file beside `path`. Unlike tempfile's own, it can be read by other users.
pub(crate) fn draft_beside(path: &Path) -> io::Result<NamedTempFile> {
    let folder = path.parent().unwrap_or(Path::new("."));
    tempfile::Builder::new().suffix(PART_SUFFIX).make_in(folder, |path| File::create_new(path))
}

/// Puts what `write` writes at `path`, once it is whole. A link is followed, and a device or a pipe
/// is written to directly.
pub(crate) fn replace_with(
    path: &Path,
    write: impl FnOnce(&mut File) -> io::Result<()>,
) -> io::Result<()> {
    let existing = fs::metadata(path).ok();
    if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
        return write(&mut File::create(path)?);
    }
    let path = path.canonicalize().unwrap_or(path.to_owned());
    let mut draft = draft_beside(&path)?;
    if let Some(existing) = existing {
        // Not every file system has permissions.
        let _ = draft.as_file().set_permissions(existing.permissions());
    }
    write(draft.as_file_mut())?;
    draft.as_file().sync_all()?;
    persist(draft, &path)
}

/// As [`replace_with`], for bytes that are at hand.
pub(crate) fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    replace_with(path, |file| file.write_all(bytes))
}
