//! Constituency trees.
//!
//! A [`Tree`] is a flat list of nodes in pre-order, so no walk recurses. A [`TreeBuilder`] makes
//! one, and a [`Node`] is a cheap view of one place in it.

mod arena;
mod write;

pub use arena::{Node, Tree};
pub(crate) use arena::{TreeBuilder, Visit};

/// The root over the fragments of a sentence with no full parse.
pub(crate) const PARTIAL: &str = "PARTIAL";
/// The only node of an unreadable sentence's tree.
pub(crate) const INVALID: &str = "INVALID";

/// Whether a root with this label only wraps the tree, and is no constituent itself.
pub(crate) fn is_wrapper(label: &str) -> bool {
    matches!(label, "ROOT" | "TOP" | PARTIAL | "")
}
