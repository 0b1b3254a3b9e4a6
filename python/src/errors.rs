//! The library's errors as the exceptions of `treemill.errors`.

use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::{PyErr, import_exception};

use crate::messages::in_python_terms;

import_exception!(treemill.errors, Error);
import_exception!(treemill.errors, GrammarError);
import_exception!(treemill.errors, GrammarWarning);
import_exception!(treemill.errors, InputError);
import_exception!(treemill.errors, ModelError);
import_exception!(treemill.errors, PatternError);
import_exception!(treemill.errors, SentenceError);
import_exception!(treemill.errors, UsageError);

/// The exception for `error`, with the program's message in Python's terms.
pub fn exception(error: treemill::Error) -> PyErr {
    let message = match &error {
        // The name of a file is left as it is.
        treemill::Error::Io { .. } | treemill::Error::Pattern { .. } => error.to_string(),
        _ => in_python_terms(&error.to_string()),
    };
    match error {
        // This picks the subclass of OSError, such as FileNotFoundError.
        treemill::Error::Io { source, .. } => std::io::Error::new(source.kind(), message).into(),
        treemill::Error::Input { .. } => InputError::new_err(message),
        treemill::Error::Grammar { .. } => GrammarError::new_err(message),
        treemill::Error::Model { .. } => ModelError::new_err(message),
        treemill::Error::Pattern { .. } => PatternError::new_err(message),
        treemill::Error::Usage(_) => UsageError::new_err(message),
        treemill::Error::Interrupted => PyKeyboardInterrupt::new_err(()),
        _ => Error::new_err(message),
    }
}
