//! Gets checkpoints from the Hugging Face hub, into the cache that its other clients use.

mod client;
mod proxy;
mod settings;
mod transfer;

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::{PoisonError, RwLock};

use indicatif::DecimalBytes;

use super::cache::{lock, write_whole};
use super::checkpoint::{FILES, WEIGHTS};
use crate::error::{Error, Result};
use client::{Client, Listing};
pub(super) use settings::Hub;
use transfer::Failure;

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
        let advice = "run `treemill download` where the hub can be reached and copy HF_HOME, \
                      or give the encoder's folder with --encoder";
        if let Some(variable) = self.offline {
            return Err(Error::Failed(format!(
                "the encoder `{name}` is not in `{}`, and {variable} forbids a download; {advice}",
                self.checkpoints.display()
            )));
        }
        let watcher = *WATCHER.read().unwrap_or_else(PoisonError::into_inner);
        let outcome = self.download_files(name, revision, wanted, watcher);
        watcher(DownloadProgress::Ended)?;
        outcome.map_err(|failure| match failure {
            Failure::Local(error) => error,
            Failure::Remote(cause) | Failure::Missing(cause) => Error::Failed(format!(
                "cannot download the encoder `{name}` from {}: {cause}. To do without, {advice}",
                self.server()
            )),
        })
    }

    /// The endpoint, without any password that is in it.
    fn server(&self) -> &str {
        self.endpoint.rsplit('@').next().unwrap_or_default()
    }

    fn download_files(
        &self,
        name: &str,
        revision: &str,
        wanted: Option<&str>,
        watcher: DownloadWatcher,
    ) -> Result<PathBuf, Failure> {
        let mut client = Client::new(self, name, revision, watcher);
        let list = |client: &Client| {
            FILES.iter().map(|file| client.list(file)).collect::<Result<Vec<Listing>, _>>()
        };
        let mut listings = match list(&client) {
            // A mirror may have only the main branch. The hash shows whether that will do.
            Err(Failure::Missing(_)) if wanted.is_some() && revision != MAIN => {
                client.revision = MAIN;
                list(&client)?
            }
            listings => listings?,
        };
        let weights = listings.iter().find(|listing| listing.file == WEIGHTS);
        if let Some((listed, wanted)) = weights.and_then(|it| it.sha256.as_deref()).zip(wanted)
            && listed != wanted
        {
            return Err(Failure::Remote(format!(
                "its weights there are not those that the model was trained on \
                 (their SHA-256 is {listed}, not {wanted})"
            )));
        }
        // Some mirrors name no commit.
        let commit = listings[0].commit.clone().unwrap_or(client.revision.replace('/', "--"));
        let repository = self.repository(name);
        let (folder, parts) =
            (repository.join("snapshots").join(&commit), repository.join("blobs"));
        for folder in [&folder, &parts] {
            fs::create_dir_all(folder).map_err(Error::io(folder))?;
        }

        let lock_path =
            self.checkpoints.join(".locks").join(file_name(&repository)).join("treemill.lock");
        let lock = lock(&lock_path, "download the encoder");
        // Without a lock, processes must not share a partial file.
        let owner = if lock.is_some() { 0 } else { fastrand::u64(1..) };
        listings.retain(|listing| !transfer::is_whole(&folder.join(listing.file), listing));
        let (mut done, total) = (0, listings.iter().fold(0, |sum, it| it.size.saturating_add(sum)));
        if !listings.is_empty() {
            let (size, server, place) = (DecimalBytes(total), self.server(), repository.display());
            log::info!("downloading the encoder `{name}` ({size}) from {server} to `{place}`");
        }
        for listing in &listings {
            let part = parts.join(format!("{commit}.{}.{owner}.incomplete", listing.file));
            let mut progress = |bytes| watcher(DownloadProgress::Received(done + bytes, total));
            transfer::download(&client, listing, &part, &mut progress)?;
            let path = folder.join(listing.file);
            fs::rename(&part, &path).map_err(Error::io(&path))?;
            done += listing.size;
        }
        if client.revision == MAIN || commit != client.revision {
            let path = repository.join("refs").join(client.revision);
            write_whole(&path, |out| out.write_all(commit.as_bytes())).map_err(Error::io(&path))?;
        }
        Ok(folder)
    }
}

fn file_name(path: &Path) -> &std::ffi::OsStr {
    path.file_name().unwrap_or_default()
}
