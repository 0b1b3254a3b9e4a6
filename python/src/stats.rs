//! The columns of stats.csv as Python's values.

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyInt};
use treemill::binding::{Stat, StatsColumns, StatsRow};
use treemill::{Effort, Parse, ParserOptions};

pub fn to_python<'py>(py: Python<'py>, stat: Stat) -> PyResult<Bound<'py, PyAny>> {
    match stat {
        Stat::Integer(value) => value.into_bound_py_any(py),
        Stat::Decimal(value, _) => value.into_bound_py_any(py),
        Stat::Text(text) => text.into_bound_py_any(py),
        Stat::Trees(count) => match count.map(ToString::to_string).as_deref() {
            None => Ok(py.None().into_bound(py)),
            Some("inf") => f64::INFINITY.into_bound_py_any(py),
            // By itself, `int` refuses more than 4,300 digits.
            Some(digits) => {
                let count = py.import("decimal")?.call_method1("Decimal", (digits,))?;
                py.get_type::<PyInt>().call1((count,))
            }
        },
    }
}

/// The row from `tokens` on.
pub fn as_dict<'py>(
    py: Python<'py>,
    row: &StatsRow,
    parse: &Parse,
    convert: impl Fn(Stat) -> PyResult<Bound<'py, PyAny>>,
) -> PyResult<Bound<'py, PyDict>> {
    let columns = StatsColumns {
        parses: true,
        log_inside: true,
        offsets: row.chars.is_some(),
        effort: parse.effort.is_some(),
        ..StatsColumns::default()
    };
    let (dict, mut outcome) = (PyDict::new(py), Ok(()));
    columns.each(row, parse, |name, stat| {
        if outcome.is_ok() && (name == "tokens" || !dict.is_empty()) {
            outcome = convert(stat).and_then(|value| dict.set_item(name, value));
        }
    });
    outcome.map(|()| dict)
}

/// The type that a table gives each key of a parser's `Result.stats()`: "int", "float" or "str".
pub fn types<'py>(py: Python<'py>, options: &ParserOptions) -> PyResult<Bound<'py, PyDict>> {
    let type_of = |stat: Stat| match stat {
        Stat::Integer(_) => "int",
        Stat::Decimal(..) => "float",
        Stat::Text(_) | Stat::Trees(_) => "str",
    };
    let mut parse = Parse::default();
    parse.effort = options.recheck.map(|_| Effort::Max);
    as_dict(py, &StatsRow::default(), &parse, |it| type_of(it).into_bound_py_any(py))
}
