//! checkpoint.json: which job a run folder holds, and how far it has safely come.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::ledger::Balance;
use crate::corpus::Place;
use crate::error::{Error, Result};
pub(super) use crate::output::CHECKPOINT;
use crate::output::{Identity, RunFile, RunRecord, Totals};

/// Until a run finishes, its inputs are listed here, so that a checkpoint does not grow with them.
pub(super) const INPUTS: &str = "inputs.json";
/// Version 1 always lists the inputs, and its marks have no place.
const VERSION: u64 = 2;
/// Room to name millions of input files.
const MAX_BYTES: u64 = 1 << 30;

/// A point between two sentences, up to which every file is on disk.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Mark {
    /// The length of each file.
    pub(super) bytes: BTreeMap<RunFile, u64>,
    /// With compression, the text of each file's unfinished block, which follows those bytes.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub(super) tails: BTreeMap<RunFile, String>,
    /// Where it is in the input.
    #[serde(default)]
    pub(super) place: Option<Place>,
    #[serde(default)]
    pub(super) ledger: Balance,
    pub(crate) totals: Totals,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Checkpoint {
    format_version: u64,
    pub(crate) identity: Identity,
    /// Whether `latest` is the end of the input.
    pub(super) finished: bool,
    pub(crate) run: RunRecord,
    pub(crate) latest: Option<Mark>,
    /// To fall back on, should a file turn out shorter than `latest` says.
    pub(crate) previous: Option<Mark>,
}

impl Checkpoint {
    pub(super) fn new(identity: Identity) -> Checkpoint {
        Checkpoint {
            format_version: VERSION,
            identity,
            finished: false,
            run: RunRecord::default(),
            latest: None,
            previous: None,
        }
    }

    /// The checkpoint in `folder`, if there is one.
    pub(super) fn read(folder: &Path) -> Result<Option<Checkpoint>> {
        let path = folder.join(CHECKPOINT);
        let file = path.display().to_string();
        if path.metadata().is_ok_and(|found| found.len() > MAX_BYTES) {
            let cause = format!(
                "larger than the limit of {} MiB for a checkpoint; --force starts the run again",
                MAX_BYTES >> 20
            );
            return Err(Error::Input { file, line: None, cause });
        }
        let mut checkpoint = match std::fs::read(&path) {
            Ok(bytes) => Checkpoint::from_bytes(&file, &bytes)?,
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => return Ok(None),
            Err(error) => return Err(Error::io(path)(error)),
        };
        if checkpoint.identity.inputs.is_empty() {
            let path = folder.join(INPUTS);
            let bytes = std::fs::read(&path).map_err(Error::io(&path))?;
            checkpoint.identity.inputs =
                serde_json::from_slice(&bytes).map_err(|cause| Error::io(&path)(cause.into()))?;
        }
        Ok(Some(Checkpoint { format_version: VERSION, ..checkpoint }))
    }

    /// `file` is for messages.
    pub(crate) fn from_bytes(file: &str, bytes: &[u8]) -> Result<Checkpoint> {
        #[derive(Deserialize)]
        struct Versioned {
            format_version: u64,
        }
        let fault = |cause| Error::Input { file: file.to_owned(), line: None, cause };
        let damaged = |cause: serde_json::Error| {
            fault(format!("the checkpoint is damaged ({cause}); --force starts the run again"))
        };
        let Versioned { format_version } = serde_json::from_slice(bytes).map_err(damaged)?;
        if !(1..=VERSION).contains(&format_version) {
            return Err(fault(format!(
                "the run has format version {format_version}, and this treemill reads up to \
                 {VERSION}; use the treemill that began it"
            )));
        }
        serde_json::from_slice(bytes).map_err(damaged)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_checkpoint_over_the_limit_is_refused_unread() {
        let folder = tempfile::tempdir().unwrap();
        let file = std::fs::File::create(folder.path().join(CHECKPOINT)).unwrap();
        file.set_len(MAX_BYTES + 1).unwrap();
        let message = Checkpoint::read(folder.path()).unwrap_err().to_string();
        assert!(
            message.contains("checkpoint.json: larger than the limit of 1024 MiB"),
            "{message}"
        );
    }
}
