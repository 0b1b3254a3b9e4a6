//! Bringing a checkpoint's files into the cache, once however many processes want them.

mod client;
mod proxy;
mod transfer;

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::PoisonError;

use indicatif::DecimalBytes;

use super::{ADVICE, DownloadProgress, DownloadWatcher, Hub, MAIN, WATCHER};
use crate::error::{Error, Result};
use crate::pretrained::cache::{lock, write_whole};
use crate::pretrained::checkpoint::{FILES, WEIGHTS};
use client::{Client, Listing};
use transfer::Failure;

impl Hub {
    pub(super) fn download_watched(
        &self,
        name: &str,
        revision: &str,
        wanted: Option<&str>,
    ) -> Result<PathBuf> {
        let watcher = *WATCHER.read().unwrap_or_else(PoisonError::into_inner);
        let outcome = self.download_files(name, revision, wanted, watcher);
        watcher(DownloadProgress::Ended)?;
        outcome.map_err(|failure| match failure {
            Failure::Local(error) => error,
            Failure::Remote(cause) | Failure::Missing(cause) => Error::Failed(format!(
                "cannot download the encoder `{name}` from {}: {cause}. To do without, {ADVICE}",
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
