//! The files of a run.

mod table;

pub(crate) use table::{CsvWriter, csv_to_io, push_decimal, unguard};
