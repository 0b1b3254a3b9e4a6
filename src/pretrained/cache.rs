//! The folder of 8-bit forms, which processes share.

use std::fs::{self, File, TryLockError};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use xxhash_rust::xxh3::xxh3_128;

use super::EncoderSpec;
use super::checkpoint::{self, FILES, fault};
use super::convert::convert;
use super::file::{self, Mapped, VERSION};
use crate::error::{Error, Result};
use crate::persist::{PART_SUFFIX, replace_with};
use crate::simd::Simd;

pub(super) struct Cache {
    pub(super) folder: PathBuf,
}

impl Cache {
    pub(super) fn path(&self, hash: &str, depth: usize) -> PathBuf {
        self.folder.join(format!("{hash}.{depth}-layers.v{VERSION}"))
    }

    /// Gives `None` if the form is missing or damaged.
    pub(super) fn find(&self, hash: &str, depth: usize) -> Result<Option<Mapped>> {
        let path = self.path(hash, depth);
        match File::open(&path).and_then(|file| Mapped::open(&file, hash)) {
            Ok(found) => Ok(found.filter(|found| found.header.depth == depth)),
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
            Err(error) => Err(Error::io(path)(error)),
        }
    }

    /// Makes the form of the checkpoint in `folder`, unless another process does so first.
    pub(super) fn make(
        &self,
        folder: &Path,
        spec: &EncoderSpec,
        depth: usize,
        simd: Simd,
    ) -> Result<Mapped> {
        let hash = &spec.key();
        let path = self.path(hash, depth);
        fs::create_dir_all(&self.folder).map_err(Error::io(&self.folder))?;
        let lock = lock(&self.folder.join(".lock"), "prepare an encoder");
        if let Some(found) = self.find(hash, depth)? {
            return Ok(found);
        }
        if lock.is_some() {
            self.remove_parts();
        }
        let before = stamp(folder)?;
        let (header, tokenizer, network) = convert(folder, depth, simd)?;
        if stamp(folder)? != before || self.weights_hash(folder)? != spec.weights_hash {
            return Err(fault(folder)("the encoder's files changed while they were being read"));
        }
        write_whole(&path, |out| {
            file::write(BufWriter::new(out), hash, &header, &tokenizer, &network)
        })
        .map_err(Error::io(&path))?;
        drop(network);
        self.find(hash, depth)?.ok_or_else(|| fault(&path)("it was damaged as it was written"))
    }

    /// Clears away what killed processes were writing.
    fn remove_parts(&self) {
        for entry in fs::read_dir(&self.folder).into_iter().flatten().flatten() {
            if entry.file_name().to_string_lossy().ends_with(PART_SUFFIX) {
                _ = fs::remove_file(entry.path());
            }
        }
    }

    pub(super) fn weights_hash(&self, folder: &Path) -> Result<String> {
        self.recalled(stamp(folder)?, is_hash, || checkpoint::weights_hash(folder))
    }

    pub(super) fn settings_hash(&self, folder: &Path) -> Result<String> {
        self.recalled(
            stamp(folder)? + ".settings",
            |it| is_hex(it, 8),
            || checkpoint::settings_hash(folder),
        )
    }

    /// Recalls a hash of files that have not changed since, or else computes it.
    fn recalled(
        &self,
        stamp: String,
        is_sound: fn(&str) -> bool,
        compute: impl FnOnce() -> Result<String>,
    ) -> Result<String> {
        let note = self.folder.join("hashes").join(stamp);
        if let Some(hash) = fs::read_to_string(&note).ok().filter(|hash| is_sound(hash)) {
            return Ok(hash);
        }
        let hash = compute()?;
        // The note only saves time, so a cache that is read-only does without it.
        _ = write_whole(&note, |out| out.write_all(hash.as_bytes()));
        Ok(hash)
    }
}

pub(super) fn is_hex(text: &str, length: usize) -> bool {
    text.len() == length && text.bytes().all(|byte| byte.is_ascii_hexdigit())
}

pub(super) fn is_hash(text: &str) -> bool {
    text.split_once('-').is_some_and(|(weights, rest)| is_hex(weights, 64) && is_hex(rest, 8))
}

/// A digest of where a checkpoint's files are, their sizes, and when they last changed.
fn stamp(folder: &Path) -> Result<String> {
    let mut facts = String::new();
    for name in FILES {
        let path = folder.join(name);
        let found = fs::metadata(&path).map_err(Error::io(&path))?;
        facts +=
            &format!("{:?}", (fs::canonicalize(&path).ok(), found.len(), found.modified().ok()));
        // A copy can keep the time of modification, but not this one.
        #[cfg(unix)]
        {
            use std::os::unix::fs::MetadataExt;
            facts += &format!("{:?}", (found.ctime(), found.ctime_nsec()));
        }
    }
    Ok(format!("{:032x}", xxh3_128(facts.as_bytes())))
}

/// Waits for other processes that hold the lock. It only saves work, as files are written whole, so
/// a file system without locks does without it.
pub(super) fn lock(path: &Path, task: &str) -> Option<File> {
    fs::create_dir_all(path.parent()?).ok()?;
    let file = File::options().append(true).create(true).open(path).ok()?;
    match file.try_lock() {
        Ok(()) => Some(file),
        Err(TryLockError::WouldBlock) => {
            log::info!("waiting for another process to {task}");
            file.lock().ok().map(|()| file)
        }
        Err(TryLockError::Error(_)) => None,
    }
}

/// Makes the file's folder, and writes the file so that no reader sees a part of it.
pub(super) fn write_whole(
    path: &Path,
    write: impl FnOnce(&mut File) -> io::Result<()>,
) -> io::Result<()> {
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    replace_with(path, write)
}
