//! Gets checkpoints from the Hugging Face hub, into the cache that its other clients use.

#[cfg(feature = "hub")]
mod download;
mod settings;

use std::fs;
use std::path::PathBuf;
use std::sync::{PoisonError, RwLock};

use super::checkpoint::FILES;
use crate::error::{Error, Result};
pub(super) use settings::Hub;

/// How far a download has come, in bytes.
#[derive(Clone, Copy, Debug)]
pub enum DownloadProgress {
    /// This many of that many are there.
    Received(u64, u64),
    /// The server is busy, and will be asked again.
    Waiting,
    /// It is over, whether it went well or not.
    Ended,
}

/// An error from it stops the download.
pub type DownloadWatcher = fn(DownloadProgress) -> Result<()>;

static WATCHER: RwLock<DownloadWatcher> = RwLock::new(|_| Ok(()));

/// Sets what is told of every download in this process. Like a logger, it is a front end's choice.
pub fn watch_downloads(watcher: DownloadWatcher) {
    *WATCHER.write().unwrap_or_else(PoisonError::into_inner) = watcher;
}

const ADVICE: &str = "run `treemill download` where the hub can be reached and copy HF_HOME, \
                      or give the encoder's folder with --encoder";

pub(super) const MAIN: &str = "main";

fn is_part(part: &str) -> bool {
    part.starts_with(|first: char| first.is_ascii_alphanumeric() || first == '_')
        && part.chars().all(|it| it.is_ascii_alphanumeric() || "-_.".contains(it))
}

/// Whether `name` has the form `owner/model` or `model`.
pub(super) fn is_name(name: &str) -> bool {
    name.splitn(2, '/').all(is_part)
}

/// Whether this may be a commit, a tag or a branch.
pub(super) fn is_revision(revision: &str) -> bool {
    revision.split('/').all(is_part)
}

impl Hub {
    fn repository(&self, name: &str) -> PathBuf {
        self.checkpoints.join(format!("models--{}", name.replace('/', "--")))
    }

    /// The versions of a checkpoint that have all their files in the cache: that of `revision`, and
    /// then any `others`.
    pub(super) fn cached(&self, name: &str, revision: &str, others: bool) -> Vec<PathBuf> {
        let repository = self.repository(name);
        let commit =
            fs::read_to_string(repository.join("refs").join(revision)).unwrap_or(revision.into());
        let entries = fs::read_dir(repository.join("snapshots")).into_iter().flatten().flatten();
        let mut found: Vec<PathBuf> = entries.map(|entry| entry.path()).collect();
        found.retain(|folder| FILES.iter().all(|file| folder.join(file).is_file()));
        found.retain(|folder| others || folder.ends_with(commit.trim()));
        found.sort_by_key(|folder| (!folder.ends_with(commit.trim()), folder.clone()));
        found
    }

    /// Downloads the files that are missing or damaged in the cache, and gives their folder.
    /// Weights that are listed with another SHA-256 than the `wanted` one are not downloaded.
    pub(super) fn download(
        &self,
        name: &str,
        revision: &str,
        wanted: Option<&str>,
    ) -> Result<PathBuf> {
        let obstacle = match self.offline {
            Some(variable) => format!("{variable} forbids a download"),
            #[cfg(feature = "hub")]
            None => return self.download_watched(name, revision, wanted),
            #[cfg(not(feature = "hub"))]
            None => "this build lacks the Cargo feature `hub`, which downloads it".into(),
        };
        Err(Error::Failed(format!(
            "the encoder `{name}` is not in `{}`, and {obstacle}; {ADVICE}",
            self.checkpoints.display()
        )))
    }
}
