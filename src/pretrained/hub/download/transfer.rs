//! Downloads one file, and goes on from where a cut download stopped.

use std::fs::{self, File};
use std::io::{Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::time::Duration;

use super::client::{Client, Listing};
use crate::error::{Error, Result};
use crate::pretrained::checkpoint::sha256_of;

/// A download fails after this many tries in a row that get no further.
const MAX_TRIES: u32 = 3;
const PAUSE: Duration = Duration::from_millis(200);

pub(super) enum Failure {
    /// The cause, which lies with the network or the server.
    Remote(String),
    /// The same, where the server has no such name, revision or file.
    Missing(String),
    Local(Error),
}

impl From<String> for Failure {
    fn from(cause: String) -> Failure {
        Failure::Remote(cause)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Failure {
        Failure::Local(error)
    }
}

/// Whether the file at `path` is the listed one, as far as the listing tells.
pub(super) fn is_whole(path: &Path, listing: &Listing) -> bool {
    fs::metadata(path).is_ok_and(|found| found.len() == listing.size)
        && listing
            .sha256
            .as_ref()
            .is_none_or(|sum| sha256_of(path).is_ok_and(|found| found == *sum))
}

/// Completes the file at `part`, and checks it. `progress` is told how many bytes are there.
pub(super) fn download(
    client: &Client<'_>,
    listing: &Listing,
    part: &Path,
    progress: &mut dyn FnMut(u64) -> Result<()>,
) -> Result<(), Failure> {
    let length = || fs::metadata(part).map_or(0, |found| found.len());
    let (mut tries, mut furthest) = (0, length());
    loop {
        let cause = match receive(client, listing, part, progress) {
            Ok(()) if is_whole(part, listing) => return Ok(()),
            Ok(()) => {
                fs::remove_file(part).map_err(Error::io(part))?;
                format!("{} does not have the size and checksum that the hub lists", listing.file)
            }
            Err(Failure::Remote(cause) | Failure::Missing(cause)) => cause,
            Err(Failure::Local(error)) => {
                if matches!(error, Error::Io { .. }) {
                    // The disk may be full, and others need the room.
                    _ = fs::remove_file(part);
                }
                return Err(error.into());
            }
        };
        tries = if length() > furthest { 0 } else { tries + 1 };
        furthest = furthest.max(length());
        if tries == MAX_TRIES {
            return Err(Failure::Remote(cause));
        }
        std::thread::sleep(PAUSE * tries);
    }
}

/// Makes one request, and adds its answer to `part` until that has the listed size or more.
fn receive(
    client: &Client<'_>,
    listing: &Listing,
    part: &Path,
    progress: &mut dyn FnMut(u64) -> Result<()>,
) -> Result<(), Failure> {
    let file = File::options().write(true).create(true).truncate(false).open(part);
    let mut file = file.map_err(Error::io(part))?;
    let mut done = file.metadata().map_err(Error::io(part))?.len();
    if done < listing.size {
        let mut body;
        (done, body) = client.get(listing.file, done)?;
        file.set_len(done)
            .and_then(|()| file.seek(SeekFrom::Start(done)))
            .map_err(Error::io(part))?;
        let mut buffer = vec![0; 1 << 16];
        while done < listing.size {
            let count = match body.read(&mut buffer) {
                Ok(count @ 1..) => count,
                end => {
                    let why = end.err().map(|error| format!(" ({error})")).unwrap_or_default();
                    let Listing { file, size, .. } = listing;
                    return Err(Failure::Remote(format!(
                        "{file} was cut after {done} of {size} bytes{why}"
                    )));
                }
            };
            file.write_all(&buffer[..count]).map_err(Error::io(part))?;
            done += count as u64;
            progress(done)?;
        }
    }
    Ok(file.sync_all().map_err(Error::io(part))?)
}
