//! From a treebank to a grammar and a guide.

pub(crate) mod markov;
pub(crate) mod neural;
pub(crate) mod reestimate;
pub(crate) mod treebank;
