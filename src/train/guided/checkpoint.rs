//! A network's training state on disk: a checksum, then MessagePack with named fields.

use std::io::ErrorKind;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use super::trainer::TrainingState;
use crate::error::{Error, Result};
use crate::persist::replace;

const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
struct Contents<S> {
    version: u32,
    fingerprint: u64,
    state: S,
}

pub(super) struct Checkpoint {
    pub(super) path: PathBuf,
    /// A hash of the trees and the settings.
    pub(super) fingerprint: u64,
}

impl Checkpoint {
    fn fault(&self, cause: impl ToString) -> Error {
        Error::Input { file: self.path.display().to_string(), line: None, cause: cause.to_string() }
    }

    pub(super) fn write(&self, state: &TrainingState) -> Result<()> {
        let contents = Contents { version: VERSION, fingerprint: self.fingerprint, state };
        let body = rmp_serde::to_vec_named(&contents).map_err(|cause| self.fault(cause))?;
        replace(&self.path, &[&xxh3_64(&body).to_le_bytes(), &body[..]].concat())
            .map_err(Error::io(&self.path))
    }

    /// None if no epoch has been saved. One that is not of this training is an error.
    pub(super) fn read(&self) -> Result<Option<TrainingState>> {
        let bytes = match std::fs::read(&self.path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            other => other.map_err(Error::io(&self.path))?,
        };
        let refuse = |cause: &str| {
            self.fault(format!(
                "{cause}; --force starts again and replaces it, and --work-dir keeps it"
            ))
        };
        let checked = bytes
            .split_first_chunk()
            .filter(|(sum, body)| u64::from_le_bytes(**sum) == xxh3_64(body));
        let (_, body) = checked.ok_or_else(|| refuse("the checkpoint is damaged"))?;
        match rmp_serde::from_slice(body) {
            Ok(Contents { version: VERSION, fingerprint, state })
                if fingerprint == self.fingerprint =>
            {
                Ok(Some(state))
            }
            Ok(Contents { version: VERSION, .. }) => {
                Err(refuse("the checkpoint is of a training with other trees or flags"))
            }
            _ => Err(refuse("the checkpoint is from a later version of treemill")),
        }
    }
}
