//! Constituency trees.
//!
//! A [`Tree`] is a flat list of nodes in pre-order, so no walk recurses. A [`TreeBuilder`] makes
//! one, and a [`Node`] is a cheap view of one place in it. A [`TreeReader`] reads treebanks.

mod arena;
mod clean;
mod draw;
mod functions;
mod heads;
mod label_map;
mod labels;
mod lemmas;
mod treebank;
mod write;

pub(crate) use arena::{Chunking, TreeBuilder, Visit, ten_thousandths};
pub use arena::{Node, Tree};
#[cfg(any(test, feature = "internals"))]
pub(crate) use clean::clean;
pub(crate) use clean::{
    Cleaning, Relabeling, clean_with_function_tags, for_each_clean_leaf, without_function_tags,
    without_repeats, without_traces,
};
pub(crate) use functions::Function;
pub(crate) use heads::HeadRules;
pub(crate) use label_map::{Initials, LabelMap};
pub(crate) use labels::{base_label, function_tags, has_category_and_tags};
pub(crate) use lemmas::without_lemmas;
pub(crate) use treebank::{PlainLines, TreeReader, is_wrapped_treebank};
pub(crate) use write::{is_written_as_given, unescaped};

/// The root of a cleaned tree.
pub(crate) const ROOT: &str = "ROOT";
/// The tag of a trace or another element that is not in the text.
pub(crate) const TRACE: &str = "-NONE-";
/// The root over the fragments of a sentence with no full parse.
pub(crate) const PARTIAL: &str = "PARTIAL";
/// The only node of an unreadable sentence's tree.
pub(crate) const INVALID: &str = "INVALID";

/// Whether a root with this label only wraps the tree, and is no constituent itself.
pub(crate) fn is_wrapper(label: &str) -> bool {
    matches!(label, ROOT | "TOP" | PARTIAL | "")
}
