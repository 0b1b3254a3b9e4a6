//! Keyword arguments as the library's options.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::path::PathBuf;
use std::rc::Rc;
use std::time::SystemTime;

use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use serde::de::value::{Error as ChoiceError, StrDeserializer};
use treemill::{ExtractOptions, Extractor};

use crate::errors::{UsageError, exception};

const MOST_CACHED_EXTRACTORS: usize = 64;

/// The variant that `value` names, as in a job file.
pub fn choice<T: serde::de::DeserializeOwned>(argument: &str, value: &str) -> PyResult<T> {
    T::deserialize(StrDeserializer::<ChoiceError>::new(value))
        .map_err(|error| UsageError::new_err(format!("{argument}: {error}")))
}

pub fn count(argument: &str, value: i64) -> PyResult<usize> {
    value.try_into().map_err(|_| UsageError::new_err(format!("{argument} cannot be {value}")))
}

/// The options that say which matches to keep, and how to find their heads.
pub fn filters(arguments: Option<&Bound<'_, PyDict>>) -> PyResult<ExtractOptions> {
    let mut options = ExtractOptions::default();
    for (name, value) in arguments.into_iter().flatten() {
        let name: &str = name.extract()?;
        let words = || value.extract::<Option<i64>>()?.map(|words| count(name, words)).transpose();
        match name {
            "select" => options.select = choice(name, value.extract()?)?,
            "min_words" => options.min_words = words()?,
            "max_words" => options.max_words = words()?,
            "min_confidence" => options.min_confidence = value.extract()?,
            "head_rules" => options.head_rules = value.extract::<Option<PathBuf>>()?,
            _ => return Err(PyTypeError::new_err(format!("unexpected keyword argument '{name}'"))),
        }
    }
    Ok(options)
}

/// The extractor for `options`. Recent ones are kept, since a loop asks for the same at each tree.
pub fn extractor(options: ExtractOptions) -> PyResult<Rc<Extractor>> {
    type Key = (ExtractOptions, Option<SystemTime>);
    thread_local! {
        static RECENT: RefCell<VecDeque<(Key, Rc<Extractor>)>> = RefCell::default();
    }
    let edited = options.head_rules.as_ref().and_then(|path| path.metadata().ok()?.modified().ok());
    let key = (options, edited);
    RECENT.with_borrow_mut(|recent| {
        if let Some((_, extractor)) = recent.iter().find(|(known, _)| *known == key) {
            return Ok(extractor.clone());
        }
        let extractor = Rc::new(Extractor::new(&key.0).map_err(exception)?);
        recent.truncate(MOST_CACHED_EXTRACTORS - 1);
        recent.push_front((key, extractor.clone()));
        Ok(extractor)
    })
}
