//! A run's folder: what it knows of itself, and its files as far as they are whole.

mod lines;
mod sentences;

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufRead, Read};
use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::error::{Error, Result};
use crate::output::details::{DETAILS_VERSION, Header};
use crate::output::{CHECKPOINT, Compression, RunFile, SUMMARY, open_run_file, unpack_run_file};
pub(super) use sentences::cutter;

pub(crate) struct Run {
    folder: PathBuf,
    /// By the flags' names.
    pub(crate) settings: Value,
    is_finished: bool,
    /// With no summary yet: where each file's whole rows end.
    mark: Option<Mark>,
    /// Of details.jsonl. A run with none has version 0.
    pub(crate) header: Header,
    /// Those of stats.csv.
    columns: csv::StringRecord,
}

#[derive(Deserialize)]
struct WithSettings {
    settings: Value,
}

#[derive(Deserialize)]
struct Checkpoint {
    identity: WithSettings,
    finished: bool,
    latest: Option<Mark>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Mark {
    bytes: BTreeMap<RunFile, u64>,
    tails: BTreeMap<RunFile, String>,
}

fn fault(path: &Path, cause: impl ToString) -> Error {
    Error::Input { file: path.display().to_string(), line: None, cause: cause.to_string() }
}

fn read_json<T: DeserializeOwned>(path: &Path) -> Result<T> {
    serde_json::from_slice(&std::fs::read(path).map_err(Error::io(path))?)
        .map_err(|it| fault(path, it))
}

impl Run {
    /// The run whose folder, or whose file of trees, this is.
    pub(crate) fn at(path: &Path) -> Result<Option<Run>> {
        let is_trees = path
            .file_name()
            .is_some_and(|it| it.to_string_lossy().starts_with(RunFile::Trees.name()));
        let folder = if is_trees && path.is_file() { path.parent().unwrap_or(path) } else { path };
        let is_run = [SUMMARY, CHECKPOINT].iter().any(|name| folder.join(name).is_file());
        if !is_run
            || folder != path
                && !(RunFile::Trees.find(folder) == path && RunFile::Stats.find(folder).exists())
        {
            return Ok(None);
        }
        Run::open(folder).map(Some)
    }

    pub(crate) fn open(folder: &Path) -> Result<Run> {
        let (settings, is_finished, mark) = if folder.join(SUMMARY).exists() {
            (read_json::<WithSettings>(&folder.join(SUMMARY))?.settings, true, None)
        } else {
            let Checkpoint { identity, finished, latest } = read_json(&folder.join(CHECKPOINT))?;
            (identity.settings, finished, Some(latest.unwrap_or_default()))
        };
        let (header, columns) = Default::default();
        let mut run = Run { folder: folder.into(), settings, is_finished, mark, header, columns };
        let stats = csv::Reader::from_reader(run.open_file(RunFile::Stats)?).headers().cloned();
        run.columns = stats.map_err(|cause| fault(&run.path(RunFile::Stats), cause))?;
        let path = run.path(RunFile::Details);
        if path.exists()
            && let Some(line) = run.open_file(RunFile::Details)?.lines().next()
        {
            let line = line.map_err(Error::io(&path))?;
            run.header = serde_json::from_str(&line).map_err(|cause| fault(&path, cause))?;
            if run.header.version != DETAILS_VERSION {
                let version = run.header.version;
                let cause = format!("version {version}, but this treemill reads {DETAILS_VERSION}");
                return Err(fault(&path, cause));
            }
        }
        Ok(run)
    }

    pub(super) fn name(&self) -> String {
        self.folder
            .join(if self.folder.as_os_str().is_empty() { "." } else { "" })
            .components()
            .as_path()
            .display()
            .to_string()
    }

    pub(super) fn compression(&self) -> Option<Compression> {
        Compression::deserialize(&self.settings["compress"]).ok()
    }

    pub(crate) fn path(&self, file: RunFile) -> PathBuf {
        file.find_as(&self.folder, self.compression())
    }

    pub(crate) fn open_file(&self, file: RunFile) -> Result<Box<dyn BufRead + Send>> {
        let path = self.path(file);
        let Some(Mark { bytes, tails }) = &self.mark else {
            return open_run_file(&path).map_err(Error::io(&path));
        };
        let tail = io::Cursor::new(tails.get(&file).cloned().unwrap_or_default());
        let Some(&length @ 1..) = bytes.get(&file) else { return Ok(Box::new(tail)) };
        let blocks = File::open(&path).and_then(|it| unpack_run_file(&path, it.take(length)));
        Ok(Box::new(blocks.map_err(Error::io(&path))?.chain(tail)))
    }

    pub(super) fn has_function_tags(&self) -> bool {
        self.settings["function_tags"] == true
    }

    fn has_details(&self) -> bool {
        self.header.version > 0
    }

    fn is_of_text(&self) -> bool {
        self.columns.iter().any(|name| name == "start_char")
    }

    pub(super) fn has_offsets(&self) -> bool {
        self.is_of_text() && self.has_details()
    }

    /// Says what an answer from this run will lack.
    pub(crate) fn warn_of_gaps(&self) {
        let name = self.name();
        if !self.is_finished {
            log::warn!(
                "{name} is an unfinished run, so only the sentences that it has saved are read; `parse --resume` finishes it"
            );
        } else if !self.has_details() {
            log::warn!(
                "{name} is an older run, with no {}: it lacks the phrases' confidences, functions and offsets, \
                 the documents' fields, and the spelling of brackets and spaces in words",
                RunFile::Details.name()
            );
        }
    }
}
