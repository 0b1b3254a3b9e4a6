//! The flags that name existing trees, which `convert`, `extract` and `stats` share.

use std::io::{self, BufRead};
use std::path::{Path, PathBuf};

use crate::corpus::{InputOptions, input_name, list_files, open_text};
use crate::error::{Error, Result};
use crate::output::{RunFile, SUMMARY};
use crate::tree::{Tree, TreeReader};

#[derive(Debug, clap::Args)]
pub(super) struct TreeFiles {
    /// Treebank files, folders of them, or runs' folders [default: standard input]
    #[arg(value_name = "TREES")]
    paths: Vec<PathBuf>,
    /// The files' encoding, where it cannot be told from them
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// Count each blank line as an empty sentence, as `parse --keep-empty` writes them
    #[arg(long)]
    pub(super) keep_empty: bool,
    /// Read each leaf as word-lemma, as in IcePaHC, and keep only the word
    #[arg(long)]
    pub(super) cut_lemmas: bool,
}

type Trees = TreeReader<Box<dyn BufRead + Send>>;

/// A finished run's folder stands for its trees.
pub(super) fn trees_at(path: &Path) -> PathBuf {
    if path.join(SUMMARY).is_file() { RunFile::Trees.find(path) } else { path.to_owned() }
}

/// The trees in a file, a folder or a run's folder, each after its `file:line`.
pub(super) fn open_trees(
    path: &Path,
    encoding: Option<&str>,
    keep_empty: bool,
    cut_lemmas: bool,
) -> Result<impl Iterator<Item = Result<(String, Tree)>> + use<>> {
    let files = TreeFiles {
        paths: vec![path.to_owned()],
        encoding: encoding.map(str::to_owned),
        keep_empty,
        cut_lemmas,
    };
    Ok(files.open()?.flat_map(|file| {
        let (opened, error) =
            file.map_or_else(|error| (None, Some(Err(error))), |it| (Some(it), None));
        let trees = opened.into_iter().flat_map(|(name, trees)| {
            trees.map(move |item| item.map(|(line, tree)| (format!("{name}:{line}"), tree)))
        });
        trees.chain(error)
    }))
}

impl TreeFiles {
    pub(super) fn paths(&self) -> Vec<PathBuf> {
        self.paths.iter().map(|path| trees_at(path)).collect()
    }

    /// The same flags, for reading a corpus.
    pub(super) fn input_options(&self) -> InputOptions {
        InputOptions {
            encoding: self.encoding.clone(),
            keep_empty: self.keep_empty,
            ..InputOptions::default()
        }
    }

    /// Each file's name and trees. A file is opened only when its turn comes.
    pub(super) fn open(&self) -> Result<impl Iterator<Item = Result<(String, Trees)>> + use<>> {
        let (encoding, keep_empty, cut) = (self.encoding.clone(), self.keep_empty, self.cut_lemmas);
        Ok(list_files(&self.paths())?.into_iter().map(move |path| {
            let reader = TreeReader::new(open_text(&path, encoding.as_deref())?, input_name(&path));
            Ok((input_name(&path), reader.keep_blank_lines(keep_empty).cut_lemmas(cut)))
        }))
    }

    /// Calls `visit(sentence, file, line, tree)` for each tree, with sentences counted from 1.
    pub(super) fn for_each(
        &self,
        mut visit: impl FnMut(u64, &str, u64, Tree) -> io::Result<()>,
    ) -> Result<()> {
        let mut sentence = 0;
        for file in self.open()? {
            let (name, trees) = file?;
            for item in trees {
                let (line, tree) = item?;
                sentence += 1;
                visit(sentence, &name, line, tree).map_err(Error::stdout)?;
            }
        }
        Ok(())
    }
}
