//! Reading the trees to learn from.

use std::path::{Path, PathBuf};

use crate::corpus::{list_files, read_trees};
use crate::error::{Error, Result};
use crate::tree::{Node, Relabeling, Tree, clean_with_function_tags, without_function_tags};

/// A cleaned tree.
#[derive(Debug)]
pub(crate) struct TrainingTree {
    /// Without function tags.
    pub(crate) tree: Tree,
    /// The nodes that had some, by index in rising order, each with its tags, as in `LOC-PRD`.
    pub(crate) functions: Vec<(usize, String)>,
    /// How often an epoch uses it, on average.
    pub(crate) weight: f32,
    /// The number of its treebank.
    pub(crate) source: usize,
}

impl TrainingTree {
    pub(crate) fn new(published: &Tree, relabeling: &Relabeling) -> TrainingTree {
        let full = relabeling.apply(&clean_with_function_tags(published));
        let tags = |node: Node| (node.index(), node.function_tags().collect::<Vec<_>>().join("-"));
        let functions = full.nodes().map(tags).filter(|(_, tags)| !tags.is_empty()).collect();
        TrainingTree { tree: without_function_tags(&full), functions, weight: 1.0, source: 0 }
    }

    #[cfg(test)]
    pub(crate) fn parse(text: &str) -> TrainingTree {
        TrainingTree::new(&text.parse().unwrap(), &Relabeling::default())
    }

    pub(crate) fn functions_of(&self, node: Node<'_>) -> &str {
        let found = self.functions.binary_search_by_key(&node.index(), |(index, _)| *index);
        found.map_or("", |at| &self.functions[at].1)
    }
}

/// Reads files and folders, each of which is a treebank. `weights` gives some a weight other than 1.
pub(crate) fn read_treebanks(
    paths: &[PathBuf],
    encoding: Option<&str>,
    relabeling: &Relabeling,
    weights: &[(PathBuf, f32)],
) -> Result<Vec<TrainingTree>> {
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
    let mut trees = Vec::new();
    for (source, path) in paths.iter().enumerate() {
        let own = read_files(&list_files(std::slice::from_ref(path))?, encoding, relabeling)?;
        if own.is_empty() {
            let (file, cause) = (path.display().to_string(), "holds no trees with words".into());
            return Err(Error::Input { file, line: None, cause });
        }
        let weight = weights
            .iter()
            .rfind(|(named, _)| names(named, path))
            .map_or(1.0, |&(_, weight)| weight);
        trees.extend(own.into_iter().map(|tree| TrainingTree { weight, source, ..tree }));
    }
    Ok(trees)
}

fn read_files(
    files: &[PathBuf],
    encoding: Option<&str>,
    relabeling: &Relabeling,
) -> Result<Vec<TrainingTree>> {
    let mut trees = Vec::new();
    if files.is_empty() {
        return Ok(trees);
    }
    for placed in read_trees(files, encoding)? {
        let (file, line, published) = placed?;
        let cleaned = TrainingTree::new(&published, relabeling);
        let is_tagged = |word: &Node| {
            word.parent().is_some_and(|above| above.is_tag() && above.parent().is_some())
        };
        if let Some(word) = cleaned.tree.nodes().find(|node| node.is_word() && !is_tagged(node)) {
            let cause = format!("the word `{}` has no tag of its own", word.label());
            return Err(Error::input(&file, line, cause));
        }
        if cleaned.tree.root().is_some() {
            trees.push(cleaned);
        }
    }
    Ok(trees)
}
