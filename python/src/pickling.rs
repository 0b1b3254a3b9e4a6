//! The bytes inside a pickle: a version, then the value. Trees are flat, so any depth is safe.

use std::ops::{Deref, Range};
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::PyBytes;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use treemill::binding::{Hidden, StoredNode};
use treemill::{Effort, Sentence};

use crate::errors::{Error, InputError};

/// Format 1 is the value alone. Format 2 adds [`Extras`], and is written only where there are some.
const PLAIN: u8 = 1;
const WITH_EXTRAS: u8 = 2;

/// What only some results and trees have. It is stored as JSON, so that it can gain fields.
#[derive(Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Extras {
    /// The sentence as its document has it, and each token's offsets.
    pub source: Option<(String, Vec<Range<usize>>)>,
    /// Where its text was repaired.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub shifts: Vec<[usize; 3]>,
    pub effort: Option<Effort>,
    pub hidden: Hidden,
}

impl Extras {
    pub fn of(tree: &SharedTree) -> Extras {
        let parts = tree.source.as_deref().and_then(Sentence::to_source);
        let (source, shifts) = parts.map(|it| ((it.0.into(), it.1), it.2)).unzip();
        Extras {
            source,
            shifts: shifts.unwrap_or_default(),
            effort: None,
            hidden: Hidden::of(tree),
        }
    }

    /// Gives a tree that was just read what it had, but for its source.
    pub fn restore(&self, tree: &mut SharedTree) {
        self.hidden.restore(Arc::make_mut(&mut tree.tree));
    }

    pub fn source(&self) -> PyResult<Option<Arc<Sentence>>> {
        let Some((text, offsets)) = &self.source else { return Ok(None) };
        let sentence = Sentence::from_source(text, offsets, &self.shifts);
        Ok(Some(Arc::new(sentence.ok_or_else(|| damaged("its offsets do not fit its text"))?)))
    }
}

/// What `__reduce__` gives: a function, and the argument from which it makes the object again.
pub type Reduced<'py> = (Bound<'py, PyAny>, (Bound<'py, PyBytes>,));

/// Reduces an object to its `state`, which its class's `_restore` will be given.
pub fn reduce<'py>(object: &Bound<'py, PyAny>, state: &[u8]) -> PyResult<Reduced<'py>> {
    Ok((object.get_type().getattr("_restore")?, (PyBytes::new(object.py(), state),)))
}

pub fn store(value: &impl Serialize, extras: &Extras) -> PyResult<Vec<u8>> {
    let stored = if *extras == Extras::default() {
        postcard::to_extend(value, vec![PLAIN])
    } else {
        let extras = serde_json::to_string(extras).map_err(cannot_pickle)?;
        postcard::to_extend(&(value, extras), vec![WITH_EXTRAS])
    };
    stored.map_err(cannot_pickle)
}

pub fn cannot_pickle(cause: impl std::fmt::Display) -> PyErr {
    Error::new_err(format!("cannot pickle: {cause}"))
}

pub fn restore<'a, T: Deserialize<'a>>(bytes: &'a [u8]) -> PyResult<(T, Extras)> {
    match bytes {
        [PLAIN, state @ ..] => {
            Ok((postcard::from_bytes(state).map_err(damaged)?, Extras::default()))
        }
        [WITH_EXTRAS, state @ ..] => {
            let (value, extras) = postcard::from_bytes(state).map_err(damaged)?;
            Ok((value, serde_json::from_str(extras).map_err(damaged)?))
        }
        [other, ..] => Err(InputError::new_err(format!(
            "the pickle has format {other}, and this treemill reads formats up to {WITH_EXTRAS}"
        ))),
        [] => Err(damaged("it is empty")),
    }
}

pub fn damaged(cause: impl std::fmt::Display) -> PyErr {
    InputError::new_err(format!("the pickle is damaged: {cause}"))
}

/// A tree that many Python objects can look into.
#[derive(Clone, PartialEq)]
pub struct SharedTree {
    tree: Arc<treemill::Tree>,
    /// Its sentence, if that was cut from a text. A pickle holds it in its [`Extras`].
    pub source: Option<Arc<Sentence>>,
}

impl From<treemill::Tree> for SharedTree {
    fn from(tree: treemill::Tree) -> SharedTree {
        SharedTree { tree: Arc::new(tree), source: None }
    }
}

impl Deref for SharedTree {
    type Target = treemill::Tree;

    fn deref(&self) -> &treemill::Tree {
        &self.tree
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
