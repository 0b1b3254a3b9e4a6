//! Keyword arguments as the library's options.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::ffi::OsString;
use std::path::PathBuf;
use std::rc::Rc;
use std::time::SystemTime;

use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict};
use treemill::binding::{Kind, Options};
use treemill::{ExtractOptions, Extractor, ParserOptions};

use crate::errors::{UsageError, exception};
use crate::messages::{forward_log, keyword};

const MAX_CACHED_EXTRACTORS: usize = 64;

/// Sets the fields that keyword arguments name. `None` leaves a field at its default.
pub fn set_all<T: Options>(mut options: T, arguments: Option<&Bound<'_, PyDict>>) -> PyResult<T> {
    for (name, value) in arguments.into_iter().flatten() {
        let name: &str = name.extract()?;
        // Labels and patterns are the positional arguments of the methods that take them.
        let mut fields = options.fields().into_iter();
        let found = fields
            .find(|(flag, it)| keyword(flag) == name && (!it.is_list() || name == "fragments"));
        let Some((_, field)) = found else {
            return Err(PyTypeError::new_err(format!("unexpected keyword argument '{name}'")));
        };
        if value.is_none() {
            continue;
        }
        let named = |error: PyErr| {
            let py = value.py();
            PyErr::from_type(error.get_type(py), format!("argument '{name}': {}", error.value(py)))
        };
        let texts = match value.extract::<&str>() {
            _ if !field.is_list() => vec![text_of(&value, field.kind()).map_err(named)?],
            Ok(joined) => joined.split(',').map(|item| item.trim().into()).collect(),
            Err(_) => value.extract().map_err(named)?,
        };
        texts.iter().try_for_each(|text| field.set(text)).map_err(|cause| match field.kind() {
            Kind::Integer => UsageError::new_err(format!("{name} cannot be {value}")),
            _ => UsageError::new_err(format!("{name}: {cause}")),
        })?;
    }
    Ok(options)
}

fn text_of(value: &Bound<'_, PyAny>, kind: Kind) -> PyResult<OsString> {
    Ok(match kind {
        Kind::Switch => value.extract::<bool>()?.to_string().into(),
        Kind::Integer => value.extract::<i64>()?.to_string().into(),
        Kind::Decimal => value.extract::<f64>()?.to_string().into(),
        Kind::Text | Kind::Choice(_) => value.extract::<String>()?.into(),
        Kind::Path => value.extract::<PathBuf>()?.into(),
    })
}

/// The options that say which matches to keep, and how to find their heads.
pub fn filters(arguments: Option<&Bound<'_, PyDict>>) -> PyResult<ExtractOptions> {
    set_all(ExtractOptions::default(), arguments)
}

/// Gives the `inspect.Signature` of `Parser` when `help` or an editor asks for it, since importing
/// `inspect` takes as long as all the rest of `import treemill`.
#[pyclass(frozen)]
pub struct ParserSignature;

#[pymethods]
impl ParserSignature {
    fn __get__<'py>(
        &self,
        parser: &Bound<'py, PyAny>,
        _class: &Bound<'py, PyAny>,
    ) -> PyResult<Bound<'py, PyAny>> {
        parser_signature(parser.py())
    }
}

fn parser_signature<'py>(py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
    let inspect = py.import("inspect")?;
    let class = inspect.getattr("Parameter")?;
    let defaults = serde_json::json!(ParserOptions::default()).to_string();
    let defaults = py.import("json")?.call_method1("loads", (defaults,))?;
    let parameter = |(name, default): (Bound<'py, PyAny>, Bound<'py, PyAny>)| {
        let kind = if name.eq("grammar")? { "POSITIONAL_OR_KEYWORD" } else { "KEYWORD_ONLY" };
        class.call((name, class.getattr(kind)?), Some(&[("default", default)].into_py_dict(py)?))
    };
    let parameters = defaults.cast::<PyDict>()?.iter().map(parameter);
    inspect.call_method1("Signature", (parameters.collect::<PyResult<Vec<_>>>()?,))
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
        forward_log();
        let extractor = Rc::new(Extractor::new(&key.0).map_err(exception)?);
        recent.truncate(MAX_CACHED_EXTRACTORS - 1);
        recent.push_front((key, extractor.clone()));
        Ok(extractor)
    })
}
