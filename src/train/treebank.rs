//! Reading the trees to learn from.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::corpus::read_trees;
use crate::error::{Error, Result};
use crate::input::list_files;
use crate::tree::{
    Node, PARTIAL, Relabeling, Tree, clean_with_function_tags, without_function_tags,
    without_lemmas,
};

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
    /// Whether it is only fragments, which cleaning has put under one root.
    pub(crate) is_partial: bool,
    /// Whether its file is also one of the dev files.
    pub(crate) is_dev: bool,
}

impl TrainingTree {
    pub(crate) fn new(published: &Tree, relabeling: &Relabeling) -> TrainingTree {
        let full = relabeling.apply(&clean_with_function_tags(published));
        let tags = |node: Node| (node.index(), node.function_tags().collect::<Vec<_>>().join("-"));
        let functions = full.nodes().map(tags).filter(|(_, tags)| !tags.is_empty()).collect();
        let mut wrappers = published.nodes().take_while(|node| node.only_wraps());
        TrainingTree {
            tree: without_function_tags(&full),
            functions,
            weight: 1.0,
            source: 0,
            is_partial: wrappers.any(|node| node.label() == PARTIAL),
            is_dev: false,
        }
    }

    pub(crate) fn is_for_training(&self) -> bool {
        !self.is_partial && !self.is_dev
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

/// How to read treebanks.
#[derive(Clone, Copy)]
pub(crate) struct Reading<'a> {
    pub(crate) encoding: Option<&'a str>,
    pub(crate) relabeling: &'a Relabeling,
    pub(crate) cuts_lemmas: bool,
    /// The treebanks with a weight other than 1.
    pub(crate) weights: &'a [(PathBuf, f32)],
    pub(crate) dev_files: &'a [PathBuf],
}

fn is_same_file(one: &Path, other: &Path) -> bool {
    // Opening a named pipe would wait.
    (one.is_file() || one.is_dir())
        && (other.is_file() || other.is_dir())
        && same_file::is_same_file(one, other).unwrap_or(false)
}

impl Reading<'_> {
    /// Reads files and folders, each of which is a treebank, a tree at a time.
    pub(crate) fn for_each_tree(
        self,
        paths: &[PathBuf],
        mut each: impl FnMut(TrainingTree),
    ) -> Result<()> {
        let names = |named: &Path, path: &Path| path.ends_with(named) || is_same_file(named, path);
        if let Some((stray, _)) =
            self.weights.iter().find(|(named, _)| !paths.iter().any(|path| names(named, path)))
        {
            return Err(Error::Usage(format!(
                "--weight: {} is not one of the treebanks",
                stray.display()
            )));
        }
        let dev_files: FxHashSet<PathBuf> =
            self.dev_files.iter().filter_map(|file| file.canonicalize().ok()).collect();
        for (source, path) in paths.iter().enumerate() {
            let weighted = self.weights.iter().rfind(|(named, _)| names(named, path));
            let weight = weighted.map_or(1.0, |&(_, weight)| weight);
            let (mut trees, mut partial) = (0, 0);
            for file in list_files(std::slice::from_ref(path))? {
                let is_dev = file.canonicalize().is_ok_and(|file| dev_files.contains(&file));
                for placed in read_trees(&[file], self.encoding)? {
                    let Some(tree) = self.clean(placed?)? else { continue };
                    (trees, partial) = (trees + 1, partial + usize::from(tree.is_partial));
                    each(TrainingTree { weight, source, is_dev, ..tree });
                }
            }
            let file = path.display().to_string();
            if trees == partial {
                let kind = if partial == 0 { "with words" } else { "but partial parses" };
                return Err(Error::Input {
                    file,
                    line: None,
                    cause: format!("holds no trees {kind}"),
                });
            } else if partial > 0 {
                log::info!(
                    "{file}: {partial} of {trees} trees are partial parses, and are left out"
                );
            }
        }
        Ok(())
    }

    pub(crate) fn trees(self, paths: &[PathBuf]) -> Result<Vec<TrainingTree>> {
        let mut trees = Vec::new();
        self.for_each_tree(paths, |tree| trees.push(tree))?;
        Ok(trees)
    }

    /// None for a tree with no words.
    fn clean(self, (file, line, published): (Arc<str>, u64, Tree)) -> Result<Option<TrainingTree>> {
        let mut cleaned = TrainingTree::new(&published, self.relabeling);
        let is_tagged = |word: &Node| {
            word.parent().is_some_and(|above| above.is_tag() && above.parent().is_some())
        };
        let untagged = cleaned.tree.nodes().find(|node| node.is_word() && !is_tagged(node));
        if let Some(word) = untagged.filter(|_| !cleaned.is_partial) {
            let cause = format!("the word `{}` has no tag of its own", word.label());
            return Err(Error::input(&file, line, cause));
        }
        if self.cuts_lemmas {
            cleaned.tree = without_lemmas(&cleaned.tree);
        }
        Ok(cleaned.tree.root().is_some().then_some(cleaned))
    }
}
