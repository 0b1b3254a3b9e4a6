//! Reading the trees to learn from.

use std::path::{Path, PathBuf};

use crate::corpus::{list_files, read_trees};
use crate::error::{Error, Result};
use crate::tree::{Relabeling, Tree, clean};

/// Cleaned trees, each with a weight: how often an epoch shows it, on average.
#[derive(Debug, Default)]
pub(crate) struct Treebank {
    pub(crate) trees: Vec<Tree>,
    pub(crate) weights: Vec<f32>,
}

impl Treebank {
    /// Reads files and folders. `weights` gives some of them a weight other than 1.
    pub(crate) fn read(
        paths: &[PathBuf],
        encoding: Option<&str>,
        relabeling: &Relabeling,
        weights: &[(PathBuf, f32)],
    ) -> Result<Treebank> {
        let names = |named: &Path, path: &Path| {
            path.ends_with(named) || same_file::is_same_file(named, path).unwrap_or(false)
        };
        if let Some((stray, _)) =
            weights.iter().find(|(named, _)| !paths.iter().any(|path| names(named, path)))
        {
            return Err(Error::Usage(format!(
                "--weight: {} is not one of the treebanks",
                stray.display()
            )));
        }
        let mut treebank = Treebank::default();
        for path in paths {
            let before = treebank.trees.len();
            treebank.add(&list_files(std::slice::from_ref(path))?, encoding, relabeling)?;
            if treebank.trees.len() == before {
                return Err(Error::Input {
                    file: path.display().to_string(),
                    line: None,
                    cause: "holds no trees with words".into(),
                });
            }
            let weight = weights
                .iter()
                .rfind(|(named, _)| names(named, path))
                .map_or(1.0, |&(_, weight)| weight);
            treebank.weights.resize(treebank.trees.len(), weight);
        }
        Ok(treebank)
    }

    fn add(
        &mut self,
        files: &[PathBuf],
        encoding: Option<&str>,
        relabeling: &Relabeling,
    ) -> Result<()> {
        if files.is_empty() {
            return Ok(());
        }
        for placed in read_trees(files, encoding)? {
            let (file, line, tree) = placed?;
            let tree = relabeling.apply(&clean(&tree));
            let untagged = tree.nodes().find(|node| {
                node.is_word()
                    && !node
                        .parent()
                        .is_some_and(|above| above.is_tag() && above.parent().is_some())
            });
            if let Some(word) = untagged {
                return Err(Error::input(
                    &file,
                    line,
                    format!("the word `{}` has no tag of its own", word.label()),
                ));
            }
            if tree.root().is_some() {
                self.trees.push(tree);
            }
        }
        Ok(())
    }
}
