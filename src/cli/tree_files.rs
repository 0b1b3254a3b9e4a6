//! The flags that name existing trees, which `convert`, `extract` and `stats` share.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::flags::Threads;
use crate::corpus::InputOptions;
use crate::error::{Error, Result};
use crate::input::{input_name, list_files};
use crate::output::{Rows, RunFile, SUMMARY};
use crate::query::{Run, TreebankOptions, Trees};
use crate::tree::Tree;

#[derive(Debug, clap::Args)]
pub(super) struct TreeFiles {
    /// Runs' folders, treebank files or folders of them [default: standard input]
    #[arg(value_name = "TREES")]
    paths: Vec<PathBuf>,
    /// The files' encoding, where it cannot be told from them
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// Count each blank line of a file as an empty sentence
    #[arg(long)]
    pub(super) keep_empty: bool,
    /// Read each leaf as word-lemma, as in IcePaHC, and keep only the word
    #[arg(long)]
    pub(super) cut_lemmas: bool,
    #[command(flatten)]
    threads: Threads,
}

/// Moves the rows to standard output.
pub(super) fn print(rows: &mut Rows) -> Result<()> {
    io::stdout().write_all(rows.text.as_bytes()).map(|()| rows.text.clear()).map_err(Error::stdout)
}

/// A finished run's folder stands for its trees.
fn trees_at(path: &Path) -> PathBuf {
    if path.join(SUMMARY).is_file() { RunFile::Trees.find(path) } else { path.to_owned() }
}

/// The trees in a file, a folder or a run's folder, each after its `file:line`.
pub(super) fn open_trees(
    path: &Path,
    options: TreebankOptions,
) -> Result<impl Iterator<Item = Result<(String, Tree)>> + use<>> {
    Ok(list_files(&[trees_at(path)])?.into_iter().flat_map(move |path| {
        let (trees, error) = match options.open(&path) {
            Ok(trees) => (Some(trees), None),
            Err(error) => (None, Some(Err(error))),
        };
        let placed = move |(line, tree)| (format!("{}:{line}", input_name(&path)), tree);
        trees.into_iter().flatten().map(move |item| item.map(&placed)).chain(error)
    }))
}

impl TreeFiles {
    pub(super) fn paths(&self) -> Vec<PathBuf> {
        self.paths.iter().map(|path| trees_at(path)).collect()
    }

    pub(super) fn has_run(&self) -> bool {
        self.paths.iter().any(|path| Run::at(path).is_ok_and(|run| run.is_some()))
    }

    /// The same flags, with the `others` for reading a corpus.
    pub(super) fn input_options(&self, others: InputOptions) -> InputOptions {
        InputOptions { encoding: self.encoding.clone(), keep_empty: self.keep_empty, ..others }
    }

    pub(super) fn open(&self) -> Result<Trees> {
        let TreeFiles { keep_empty, cut_lemmas, .. } = *self;
        let options = TreebankOptions { encoding: self.encoding.clone(), keep_empty, cut_lemmas };
        let trees = Trees::open(&self.paths, options, self.threads.count())?;
        trees.runs().for_each(Run::warn_of_gaps);
        Ok(trees)
    }
}
