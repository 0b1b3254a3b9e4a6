//! Recognising a file by its contents.

use std::fmt;
use std::io::Read;
use std::path::Path;
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::Xxh3;

use crate::error::{Error, Result};

/// The length and hash of a file's bytes. It is stored as `LENGTH-HASH`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub(crate) struct Fingerprint {
    pub(crate) length: u64,
    pub(super) hash: u64,
}

impl Fingerprint {
    /// Of the first bytes of a regular file, or all of them if there are no more.
    pub(crate) fn of(path: &Path, most: u64) -> Result<Fingerprint> {
        let read = || {
            let mut file = std::fs::File::open(path)?.take(most);
            let (mut hasher, mut length, mut block) = (Xxh3::new(), 0, [0; 32 << 10]);
            while let count @ 1.. = file.read(&mut block)? {
                hasher.update(&block[..count]);
                length += count as u64;
            }
            Ok(Fingerprint { length, hash: hasher.digest() })
        };
        read().map_err(Error::io(path))
    }

    /// Whether the file begins with these bytes.
    pub(crate) fn begins(self, path: &Path) -> Result<bool> {
        Ok(Fingerprint::of(path, self.length)? == self)
    }
}

impl TryFrom<String> for Fingerprint {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Fingerprint, &'static str> {
        let parts = text.split_once('-').and_then(|(length, hash)| {
            u64::from_str(length).ok().zip(u64::from_str_radix(hash, 16).ok())
        });
        parts.map(|(length, hash)| Fingerprint { length, hash }).ok_or("not a fingerprint")
    }
}

impl fmt::Display for Fingerprint {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}-{:016x}", self.length, self.hash)
    }
}

impl From<Fingerprint> for String {
    fn from(fingerprint: Fingerprint) -> String {
        fingerprint.to_string()
    }
}
