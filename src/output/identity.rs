//! What a run records of its job, so that a resumed run or another shard can be checked against it.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use super::Compression;
use crate::corpus::Position;
use crate::input::Fingerprint;
use crate::parser::Effort;

/// Settings that only name a file. Its contents count, and are compared by fingerprint.
const PATH_SETTINGS: [&str; 4] = ["grammar", "lexicon", "head_rules", "encoder"];

/// All that decides a run's results.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Identity {
    /// Of the treemill that began the run. Any other that reads the folder may continue it.
    pub(crate) version: String,
    pub(crate) grammar_fingerprint: String,
    pub(crate) head_rules_fingerprint: Option<String>,
    /// What no `--effort` means, where that is not the usual one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) default_effort: Option<Effort>,
    /// By the flags' names, with `_` for `-`.
    pub(crate) settings: Map<String, Value>,
    pub(crate) inputs: Vec<Input>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Input {
    /// As stats.csv names it.
    pub(crate) file: String,
    /// A pipe has none.
    pub(crate) fingerprint: Option<Fingerprint>,
    /// Where reading began, in a file that had grown since an earlier entry.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) after: Option<Position>,
    /// Whether none of it was parsed.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) unread: bool,
}

impl Identity {
    pub(crate) fn compression(&self) -> Option<Compression> {
        Compression::deserialize(self.settings.get("compress")?).ok()
    }

    pub(crate) fn is_shard(&self) -> bool {
        self.settings.get("shard").is_some_and(|shard| !shard.is_null())
    }

    fn has_embedded_model(&self) -> bool {
        self.settings.get("grammar").is_none_or(Value::is_null)
    }

    /// The first way in which `now` would give other results for the same input. The embedded models
    /// of two releases count as the same, since the user may allow that change.
    pub(crate) fn difference(&self, now: &Identity) -> Option<String> {
        let default_effort = self.default_effort.or(now.default_effort).unwrap_or_default();
        let shown = |identity: &Identity, key: &str| match identity.settings.get(key) {
            None | Some(Value::Null) if key == "effort" => json!(default_effort).to_string(),
            None | Some(Value::Null) => "none".to_owned(),
            Some(value) => value.to_string(),
        };
        for key in self.settings.keys().chain(now.settings.keys()) {
            let (old, new) = (shown(self, key), shown(now, key));
            if old != new && !PATH_SETTINGS.contains(&key.as_str()) {
                let flag = key.replace('_', "-");
                return Some(format!("the settings changed: --{flag} went from {old} to {new}"));
            }
        }
        // After the settings, since another effort may bring another model.
        let is_embedded = self.has_embedded_model() && now.has_embedded_model();
        if self.grammar_fingerprint != now.grammar_fingerprint && !is_embedded {
            return Some("the grammar changed".into());
        }
        (self.head_rules_fingerprint != now.head_rules_fingerprint)
            .then(|| "the head rules changed".into())
    }

    /// The first way in which the inputs of `now` are not these.
    pub(crate) fn input_difference(&self, now: &Identity) -> Option<String> {
        if self.inputs.len() != now.inputs.len() {
            let (old, new) = (self.inputs.len(), now.inputs.len());
            return Some(format!(
                "the input changed: the number of files went from {old} to {new}"
            ));
        }
        let mut pairs = self.inputs.iter().zip(&now.inputs);
        let (old, new) = pairs.find(|(old, new)| old.fingerprint != new.fingerprint)?;
        Some(if old.file == new.file {
            format!("the input changed: {} has other contents", new.file)
        } else {
            format!("the input changed: {} is not the same as {}", new.file, old.file)
        })
    }
}
