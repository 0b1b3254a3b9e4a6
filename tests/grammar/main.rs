//! `treemill grammar`, `treemill explain`, Markov training and the tutorial.

#[path = "../common/mod.rs"]
mod common;

mod markov;
mod tools;
