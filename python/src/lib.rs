//! `treemill._treemill`, the compiled part of the Python package.
//!
//! Sentences are copied out of Python objects, parsed without the GIL, and kept as Rust values.
//! Python objects for trees, words and statistics are made only when they are asked for.

// Each module uses only those listed before it.
mod messages;

mod errors;

mod pickling;

mod options;

mod input;

mod stats;

mod tree;

mod records;
mod result;

mod run;

mod arrow;

mod stream;

mod parser;

#[cfg(feature = "internals")]
#[pyo3::pyfunction]
fn write_tiny_encoder(folder: std::path::PathBuf) {
    use treemill::internals::encoder::{Family, write_tiny_encoder};
    write_tiny_encoder(&folder, Family::Roberta, 1);
}

#[pyo3::pymodule]
mod _treemill {
    use std::ffi::OsString;
    use std::io::Write;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{
        arrow::read_arrow, arrow::write_arrow, parser::Parser, result::ParseResult, run::Cursor,
        tree::Tree,
    };

    #[pymodule_init]
    fn init(module: &Bound<'_, PyModule>) -> PyResult<()> {
        #[cfg(feature = "internals")]
        module
            .setattr("_write_tiny_encoder", wrap_pyfunction!(crate::write_tiny_encoder, module)?)?;
        module.add("__version__", env!("CARGO_PKG_VERSION"))
    }

    /// Runs the treemill program on these arguments, its name first, and gives its exit status.
    #[pyfunction]
    fn run_command_line(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
        py.detach(|| {
            let status = treemill::run_command_line(arguments);
            // Only Rust's own `main` does this at exit, and it too ignores a failure.
            let _ = std::io::stdout().flush();
            status
        })
    }
}
