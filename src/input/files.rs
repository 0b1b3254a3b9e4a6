//! Finding input files.

use std::fs;
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use crate::error::{Error, Result};

pub(crate) fn is_standard_input(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// The length of a regular file. A pipe or terminal has none, and can be read only once.
pub(crate) fn file_length(path: &Path) -> Option<u64> {
    let metadata = fs::metadata(path).ok().filter(|_| !is_standard_input(path))?;
    metadata.is_file().then_some(metadata.len())
}

/// What messages call this input.
pub(crate) fn input_name(path: &Path) -> String {
    if is_standard_input(path) { "standard input".into() } else { path.display().to_string() }
}

/// The files that `paths` name. A folder gives all files below it in name order, except hidden
/// ones and markers. No paths at all means standard input, `-`.
pub(crate) fn list_files(paths: &[PathBuf]) -> Result<Vec<PathBuf>> {
    let mut files = Vec::from_iter(paths.is_empty().then(|| "-".into()));
    for path in paths {
        let is_data = |file: &PathBuf| !file.strip_prefix(path).is_ok_and(is_marker);
        match files_below(path, None)? {
            Some(found) => files.extend(found.into_iter().filter(is_data)),
            None => files.push(path.clone()),
        }
    }
    Ok(files)
}

/// If `top` is a folder, the files below it that are not hidden, nor in the folder `skipped`.
pub(crate) fn files_below(top: &Path, skipped: Option<&Path>) -> Result<Option<Vec<PathBuf>>> {
    if is_standard_input(top) || !fs::metadata(top).map_err(Error::io(top))?.is_dir() {
        return Ok(None);
    }
    // Two links can lead to one folder, which is entered only once.
    let mut entered: rustc_hash::FxHashSet<PathBuf> =
        skipped.and_then(|folder| folder.canonicalize().ok()).into_iter().collect();
    let is_wanted = |entry: &walkdir::DirEntry| {
        let mut is_new = || entry.path().canonicalize().map_or(true, |path| entered.insert(path));
        (entry.depth() == 0 || !is_hidden(entry.path()))
            && (!entry.file_type().is_dir() || is_new())
    };
    let mut files = Vec::new();
    for entry in
        WalkDir::new(top).follow_links(true).sort_by_file_name().into_iter().filter_entry(is_wanted)
    {
        match entry {
            Ok(entry) => files.extend(entry.file_type().is_file().then(|| entry.into_path())),
            Err(error) => {
                let path = error.path().unwrap_or(top).to_owned();
                // A link back to a folder above has no system error, and is skipped.
                let cause = error.into_io_error().filter(|_| path == top || !is_hidden(&path));
                cause.map_or(Ok(()), |cause| Err(Error::io(path)(cause)))?;
            }
        }
    }
    if files.is_empty() {
        let cause = "the folder has no files".into();
        return Err(Error::Input { file: input_name(top), line: None, cause });
    }
    Ok(Some(files))
}

fn is_hidden(path: &Path) -> bool {
    path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
}

/// Whether a file below a folder, at this path from it, is one that a program left beside the data.
pub(crate) fn is_marker(path: &Path) -> bool {
    const STARTS: &str = "_SUCCESS _temporary _started_ _committed_ _metadata _common_metadata \
                          _spark_metadata _delta_log __MACOSX Thumbs.db desktop.ini ~$";
    let is_one = |name: &str| STARTS.split(' ').any(|start| name.starts_with(start));
    path.iter().any(|name| is_one(&name.to_string_lossy()))
}
