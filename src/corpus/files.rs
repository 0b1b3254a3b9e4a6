//! Finding input files and opening them as bytes.

use std::fs::{self, File};
use std::io::{self, Cursor, Read};
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use super::mapped::MappedFile;
use crate::error::{Error, Result};

pub(crate) type Bytes = Box<dyn Read + Send>;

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
/// ones. No paths at all means standard input, `-`.
pub(crate) fn list_files(paths: &[PathBuf]) -> Result<Vec<PathBuf>> {
    list_files_outside(paths, None)
}

/// Like [`list_files`], but a search through folders skips the folder `skipped`.
pub(crate) fn list_files_outside(
    paths: &[PathBuf],
    skipped: Option<&Path>,
) -> Result<Vec<PathBuf>> {
    if paths.is_empty() {
        return Ok(vec!["-".into()]);
    }
    let mut files = Vec::new();
    for path in paths {
        if is_standard_input(path) || !fs::metadata(path).map_err(Error::io(path))?.is_dir() {
            files.push(path.clone());
            continue;
        }
        let found = files_below(path, skipped)?;
        if found.is_empty() {
            let cause = "the folder has no files".into();
            return Err(Error::Input { file: input_name(path), line: None, cause });
        }
        files.extend(found);
    }
    Ok(files)
}

fn files_below(top: &Path, skipped: Option<&Path>) -> Result<Vec<PathBuf>> {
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
    Ok(files)
}

fn is_hidden(path: &Path) -> bool {
    path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
}

/// The bytes as they are stored: mapped from a regular file, streamed from anything else.
pub(crate) fn open_bytes(path: &Path) -> Result<Bytes> {
    if is_standard_input(path) {
        return Ok(Box::new(io::stdin()));
    }
    let file = File::open(path).map_err(Error::io(path))?;
    Ok(match MappedFile::new(file, file_length(path).unwrap_or(0)) {
        Ok(mapped) => Box::new(mapped),
        Err(file) => Box::new(file),
    })
}

/// One read, tried again if a signal interrupts it.
pub(super) fn read_some(bytes: &mut Bytes, out: &mut [u8]) -> io::Result<usize> {
    loop {
        match bytes.read(out) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            result => return result,
        }
    }
}

/// The first bytes, without consuming them. On a terminal it waits for only one line.
pub(super) fn peek(bytes: &mut Bytes) -> io::Result<Vec<u8>> {
    let mut start = vec![0; 1024];
    let (mut filled, mut ended) = (0, false);
    while !ended && filled < 10 && !start[..filled].contains(&b'\n') {
        let count = read_some(bytes, &mut start[filled..])?;
        (filled, ended) = (filled + count, count == 0);
    }
    start.truncate(filled);
    let rest = std::mem::replace(bytes, Box::new(io::empty()));
    // A terminal would wait for more after its end.
    let rest = if ended { Box::new(io::empty()) } else { rest };
    *bytes = Box::new(Cursor::new(start.clone()).chain(rest));
    Ok(start)
}

/// Names the format in its decoder's errors, which alone say little.
struct Packed<R>(&'static str, R);

impl<R: Read> Read for Packed<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.1.read(out).map_err(|error| {
            let cause = format!("the {} data is damaged or cut short: {error}", self.0);
            io::Error::new(error.kind(), cause)
        })
    }
}

/// Undoes gzip or zstd, known by their first bytes.
pub(super) fn unpack(mut bytes: Bytes) -> io::Result<Bytes> {
    let refuse = |format: &str, tool: &str| {
        let cause = format!("a {format} file; only gzip and zstd are read, so pipe it in: {tool}");
        Err(io::Error::other(cause))
    };
    match peek(&mut bytes)?[..] {
        [0x1f, 0x8b, ..] => Ok(Box::new(Packed("gzip", flate2::read::MultiGzDecoder::new(bytes)))),
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
            Ok(Box::new(Packed("zstd", zstd::Decoder::new(bytes)?)))
        }
        [b'B', b'Z', b'h', _, b'1', b'A', b'Y', ..] => refuse("bzip2", "bzcat"),
        [0xfd, b'7', b'z', b'X', b'Z', ..] => refuse("xz", "xzcat"),
        [b'P', b'K', 3, 4, ..] => refuse("zip", "unzip -p"),
        _ => Ok(bytes),
    }
}

/// The length and hash of a regular file's bytes, by which a later run recognises it.
pub(crate) fn fingerprint(path: &Path) -> Result<Option<String>> {
    let Some(length) = file_length(path) else { return Ok(None) };
    let mut bytes = open_bytes(path)?;
    let mut hasher = xxhash_rust::xxh3::Xxh3::new();
    let mut block = vec![0; 64 << 10];
    loop {
        match read_some(&mut bytes, &mut block).map_err(Error::io(path))? {
            0 => return Ok(Some(format!("{length}-{:016x}", hasher.digest()))),
            count => hasher.update(&block[..count]),
        }
    }
}
