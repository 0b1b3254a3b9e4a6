//! From a treebank to a grammar and a guide.

pub(crate) mod guided;
pub(crate) mod markov;
pub(crate) mod reestimate;
pub(crate) mod treebank;
