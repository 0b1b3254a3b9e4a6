//! Putting a finished file in place, in one step.

use std::io;
use std::path::Path;
use std::time::{Duration, Instant};

use tempfile::NamedTempFile;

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
