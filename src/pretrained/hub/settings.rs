//! The environment variables that the hub's clients share.

use std::env;
use std::path::PathBuf;
use std::time::Duration;

use crate::error::{Error, Result};

const DEFAULT_ENDPOINT: &str = "https://huggingface.co";
const DEFAULT_TIMEOUT_SECONDS: u32 = 30;

pub(in crate::pretrained) struct Hub {
    pub(super) endpoint: String,
    /// The variable that forbids downloads, if one does.
    pub(super) offline: Option<&'static str>,
    /// How long a server may be silent.
    pub(super) timeout: Duration,
    pub(super) token_file: PathBuf,
    /// Checkpoints, laid out as other clients lay them out.
    pub(super) checkpoints: PathBuf,
    /// Our own files.
    pub(in crate::pretrained) assets: PathBuf,
}

pub(super) fn text(name: &str) -> Option<String> {
    env::var(name).ok().map(|value| value.trim().to_owned()).filter(|value| !value.is_empty())
}

fn is_on(name: &str) -> bool {
    text(name).is_some_and(|value| ["1", "on", "yes", "true"].contains(&&*value.to_lowercase()))
}

fn path(name: &str) -> Option<PathBuf> {
    let path = PathBuf::from(env::var_os(name).filter(|value| !value.is_empty())?);
    match (path.strip_prefix("~"), env::home_dir()) {
        (Ok(rest), Some(home)) => Some(home.join(rest)),
        _ => Some(path),
    }
}

impl Hub {
    pub(in crate::pretrained) fn from_environment() -> Result<Hub> {
        let caches = || path("XDG_CACHE_HOME").or_else(|| Some(env::home_dir()?.join(".cache")));
        let home =
            path("HF_HOME").or_else(|| Some(caches()?.join("huggingface"))).ok_or_else(|| {
                Error::Failed("there is no home folder to keep the encoder in: set HF_HOME".into())
            })?;
        let seconds = text("HF_HUB_DOWNLOAD_TIMEOUT").and_then(|seconds| seconds.parse().ok());
        let seconds = seconds.filter(|&seconds| seconds > 0).unwrap_or(DEFAULT_TIMEOUT_SECONDS);
        let endpoint = text("HF_ENDPOINT").unwrap_or(DEFAULT_ENDPOINT.into());
        let checkpoints = path("HF_HUB_CACHE").or_else(|| path("HUGGINGFACE_HUB_CACHE"));
        Ok(Hub {
            endpoint: endpoint.trim_end_matches('/').to_owned(),
            offline: ["HF_HUB_OFFLINE", "TRANSFORMERS_OFFLINE"]
                .into_iter()
                .find(|name| is_on(name)),
            timeout: Duration::from_secs(seconds.into()),
            token_file: path("HF_TOKEN_PATH").unwrap_or(home.join("token")),
            checkpoints: checkpoints.unwrap_or(home.join("hub")),
            assets: path("HF_ASSETS_CACHE").unwrap_or(home.join("assets")).join("treemill"),
        })
    }

    /// An offline hub whose caches are in `home`.
    #[cfg(test)]
    pub(in crate::pretrained) fn offline_in(home: &std::path::Path) -> Hub {
        Hub {
            endpoint: String::new(),
            offline: Some("HF_HUB_OFFLINE"),
            timeout: Duration::ZERO,
            token_file: home.join("token"),
            checkpoints: home.join("hub"),
            assets: home.join("assets"),
        }
    }

    /// The user's access token, which private checkpoints need, unless its use is forbidden.
    pub(super) fn token(&self) -> Option<String> {
        let stored = || Some(std::fs::read_to_string(&self.token_file).ok()?.trim().to_owned());
        let token = text("HF_TOKEN").or_else(stored);
        token.filter(|token| !token.is_empty() && !is_on("HF_HUB_DISABLE_IMPLICIT_TOKEN"))
    }
}
