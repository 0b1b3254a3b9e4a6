//! checkpoint.json: which job a run folder holds, and how far it has safely come.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::error::{Error, Result};
use crate::output::{Identity, RUN_FORMAT_VERSION, RunFile, RunRecord, Totals};

pub(super) const CHECKPOINT: &str = "checkpoint.json";
/// Settings that only name a file. Its contents count, and are compared by fingerprint.
const PATH_SETTINGS: [&str; 3] = ["grammar", "lexicon", "head_rules"];

/// A point between two sentences, up to which every file is on disk.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Mark {
    /// The length of each file.
    pub(super) bytes: BTreeMap<RunFile, u64>,
    /// A running hash of the sentences before it, by which a pipe's input is known again.
    pub(super) input_hash: u64,
    pub(super) totals: Totals,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Checkpoint {
    format_version: u64,
    pub(super) identity: Identity,
    /// Whether `latest` is the end of the input.
    pub(super) finished: bool,
    pub(super) run: RunRecord,
    pub(super) latest: Option<Mark>,
    /// To fall back on, should a file turn out shorter than `latest` says.
    pub(super) previous: Option<Mark>,
}

impl Checkpoint {
    pub(super) fn new(identity: Identity) -> Checkpoint {
        Checkpoint {
            format_version: RUN_FORMAT_VERSION,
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
        match std::fs::read(&path) {
            Ok(bytes) => Checkpoint::from_bytes(&path.display().to_string(), &bytes).map(Some),
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => Ok(None),
            Err(error) => Err(Error::io(path)(error)),
        }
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
        if format_version != RUN_FORMAT_VERSION {
            return Err(fault(format!(
                "the run has format version {format_version}, and this treemill reads version \
                 {RUN_FORMAT_VERSION}; use the treemill that began it"
            )));
        }
        serde_json::from_slice(bytes).map_err(damaged)
    }
}

/// The first way in which `now` would give other results than `then`.
pub(super) fn difference(then: &Identity, now: &Identity) -> Option<String> {
    if then.version != now.version {
        return Some(format!(
            "treemill's version changed from {} to {}",
            then.version, now.version
        ));
    }
    if then.grammar_fingerprint != now.grammar_fingerprint {
        return Some("the grammar changed".into());
    }
    if then.head_rules_fingerprint != now.head_rules_fingerprint {
        return Some("the head rules changed".into());
    }
    let shown = |value: Option<&Value>| match value {
        None | Some(Value::Null) => "none".to_owned(),
        Some(value) => value.to_string(),
    };
    for key in then.settings.keys().chain(now.settings.keys()) {
        let (old, new) = (shown(then.settings.get(key)), shown(now.settings.get(key)));
        if old != new && !PATH_SETTINGS.contains(&key.as_str()) {
            let flag = key.replace('_', "-");
            return Some(format!("the settings changed: --{flag} went from {old} to {new}"));
        }
    }
    if then.inputs.len() != now.inputs.len() {
        let (old, new) = (then.inputs.len(), now.inputs.len());
        return Some(format!("the input changed: the number of files went from {old} to {new}"));
    }
    let mut pairs = then.inputs.iter().zip(&now.inputs);
    let (old, new) = pairs.find(|(old, new)| old.fingerprint != new.fingerprint)?;
    Some(if old.file == new.file {
        format!("the input changed: {} has other contents", new.file)
    } else {
        format!("the input changed: {} is not the same as {}", new.file, old.file)
    })
}
