//! What a model stores of the encoder that it was trained on.

use serde::{Deserialize, Serialize};

/// The hash of FacebookAI/roberta-base, which the English model reads; its commit; and its settings' hash.
const ROBERTA_BASE: [&str; 3] = [
    "5bde1d28afb363d0103324efeb5afc8b2b397fe5e04beabb9b1ef355255ade81-487260e1",
    "e2da8e2f811d1448a5b465c236feacd80ffbac7b",
    "43846fb4",
];

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct EncoderSpec {
    /// A name on the hub, or the absolute path of a folder.
    pub(crate) name: String,
    pub(crate) weights_hash: String,
    /// The layers whose outputs are wanted, from 1 and rising.
    pub(crate) layers: Vec<usize>,
    /// On the hub. The first models have neither this nor the next.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) commit: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) settings_hash: Option<String>,
}

impl EncoderSpec {
    /// With what a model of the first kind leaves out, where that is known.
    pub(super) fn completed(&self) -> EncoderSpec {
        let known =
            |part: usize| (self.weights_hash == ROBERTA_BASE[0]).then(|| ROBERTA_BASE[part].into());
        EncoderSpec {
            commit: self.commit.clone().or_else(|| known(1)),
            settings_hash: self.settings_hash.clone().or_else(|| known(2)),
            ..self.clone()
        }
    }

    /// What names its 8-bit form in the cache. roberta-base's needs no settings, as every model has them checked.
    pub(crate) fn key(&self) -> String {
        let is_usual = |settings: &&String| {
            self.weights_hash == ROBERTA_BASE[0] && *settings == ROBERTA_BASE[2]
        };
        match self.settings_hash.as_ref().filter(|settings| !is_usual(settings)) {
            Some(settings) => format!("{}-{settings}", self.weights_hash),
            None => self.weights_hash.clone(),
        }
    }
}
