//! The prose in a document: taken out of its markup, repaired, and mapped back to its source.
//!
//! Each format and each repair is one step from text to text, made with an `Editor`. A step gives
//! an [`OffsetMap`], so a token's offsets can be followed back through all of them.

mod clean;
mod edit;
pub(crate) mod html;
#[cfg(feature = "cli")]
pub(crate) mod markdown;
mod repairs;

pub use clean::Clean;
pub(crate) use edit::{Edited, OffsetMap};
