//! Tables: CSV, TSV, columns between spaces, vertical files and CoNLL-2012.

mod cells;
mod documents;
mod grid;
mod header;
mod infer;
mod probes;
mod rows;

pub(super) use probes::{probe, probe_marked, probe_named};
