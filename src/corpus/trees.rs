//! Trees from files.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::error::Result;
use crate::input::{input_name, list_files, open_text};
use crate::tree::{Tree, TreeReader};

/// A tree as it was written, after its file's name and the line where it began.
pub(crate) type PlacedTree = (Arc<str>, u64, Tree);

/// The trees in these files and folders, or on standard input if there are none.
pub(crate) fn read_trees(
    paths: &[PathBuf],
    encoding: Option<&str>,
) -> Result<impl Iterator<Item = Result<PlacedTree>> + Send + use<>> {
    let encoding = encoding.map(str::to_owned);
    Ok(list_files(paths)?.into_iter().flat_map(move |path| trees_in(&path, encoding.as_deref())))
}

fn trees_in(
    path: &Path,
    encoding: Option<&str>,
) -> Box<dyn Iterator<Item = Result<PlacedTree>> + Send> {
    let name: Arc<str> = input_name(path).into();
    match open_text(path, encoding) {
        Ok(text) => Box::new(
            TreeReader::new(text, &*name)
                .map(move |item| item.map(|(line, tree)| (name.clone(), line, tree))),
        ),
        Err(error) => Box::new(std::iter::once(Err(error))),
    }
}
