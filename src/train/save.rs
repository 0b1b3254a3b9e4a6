//! Writing a file so that it is replaced only once the new one is whole.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use tempfile::NamedTempFile;

use crate::persist::persist;

/// A temporary file beside `path`; none for a device or a pipe, which is written to directly.
pub(crate) fn draft_for(path: &Path) -> io::Result<Option<NamedTempFile>> {
    if path.metadata().is_ok_and(|existing| !existing.is_file()) {
        return Ok(None);
    }
    let folder = path.parent().unwrap_or(Path::new("."));
    // tempfile's own files can be read only by their owner.
    tempfile::Builder::new()
        .suffix(".part")
        .make_in(folder, |path| File::create_new(path))
        .map(Some)
}

pub(crate) fn save(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let Some(mut draft) = draft_for(path)? else { return std::fs::write(path, bytes) };
    draft.as_file_mut().write_all(bytes)?;
    draft.as_file().sync_all()?;
    persist(draft, path)
}
