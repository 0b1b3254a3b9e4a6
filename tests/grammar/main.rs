//! `treemill grammar`, `treemill explain`, Markov training and the tutorial.

#[path = "../common/mod.rs"]
mod common;

mod explain;
mod faults;
mod markov;
mod phrases;
mod tools;
mod tutorial;
