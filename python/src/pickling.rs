//! The bytes inside a pickle: a version, then the value. Trees are flat, so any depth is safe.

use std::ops::Deref;
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::PyBytes;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use treemill::binding::StoredNode;

use crate::errors::{Error, InputError};

const VERSION: u8 = 1;

/// What `__reduce__` gives: a function, and the argument from which it makes the object again.
pub type Reduced<'py> = (Bound<'py, PyAny>, (Bound<'py, PyBytes>,));

/// Reduces an object to its `state`, which its class's `_restore` will be given.
pub fn reduce<'py>(object: &Bound<'py, PyAny>, state: &impl Serialize) -> PyResult<Reduced<'py>> {
    Ok((object.get_type().getattr("_restore")?, (PyBytes::new(object.py(), &store(state)?),)))
}

pub fn store(state: &impl Serialize) -> PyResult<Vec<u8>> {
    postcard::to_extend(state, vec![VERSION]).map_err(cannot_pickle)
}

pub fn cannot_pickle(cause: impl std::fmt::Display) -> PyErr {
    Error::new_err(format!("cannot pickle: {cause}"))
}

pub fn restore<'a, T: Deserialize<'a>>(bytes: &'a [u8]) -> PyResult<T> {
    match bytes {
        [VERSION, state @ ..] => postcard::from_bytes(state).map_err(damaged),
        [other, ..] => Err(InputError::new_err(format!(
            "the pickle has format {other}, and this treemill reads format {VERSION}"
        ))),
        [] => Err(damaged("it is empty")),
    }
}

pub fn damaged(cause: impl std::fmt::Display) -> PyErr {
    InputError::new_err(format!("the pickle is damaged: {cause}"))
}

/// A tree that many Python objects can look into.
#[derive(Clone, PartialEq)]
pub struct SharedTree(Arc<treemill::Tree>);

impl From<treemill::Tree> for SharedTree {
    fn from(tree: treemill::Tree) -> SharedTree {
        SharedTree(Arc::new(tree))
    }
}

impl Deref for SharedTree {
    type Target = treemill::Tree;

    fn deref(&self) -> &treemill::Tree {
        &self.0
    }
}

impl Serialize for SharedTree {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.nodes().map(StoredNode::of))
    }
}

impl<'de> Deserialize<'de> for SharedTree {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<SharedTree, D::Error> {
        let tree = StoredNode::assemble(&Vec::deserialize(deserializer)?);
        tree.map(SharedTree::from).ok_or_else(|| de::Error::custom("a node has no parent"))
    }
}
