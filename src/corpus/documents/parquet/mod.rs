//! Documents in a Parquet file: one row each. Only the text and id columns are read.

mod pages;

use std::cell::Cell;
use std::fs::File;
use std::panic::{AssertUnwindSafe, catch_unwind, set_hook, take_hook};
use std::sync::Once;

use parquet::basic::Type as PhysicalType;
use parquet::errors::ParquetError;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::record::reader::RowIter;
use parquet::record::{Field, Row};
use parquet::schema::types::Type;

use pages::Checked;

use super::detect::missing_field;
use super::table::column;
use super::{Record, Records};
use crate::corpus::InputOptions;
use crate::error::{Error, Result};

/// Few, since each row may be a whole book.
const BATCH_ROWS: usize = 16;

pub(super) fn records(
    name: &str,
    file: File,
    options: &InputOptions,
    on_progress: impl Fn(f64) + Send + 'static,
) -> Result<Records> {
    let refuse = |cause: String| Error::Input { file: name.into(), line: None, cause };
    let reader = guarded(|| SerializedFileReader::new(file)).map_err(refuse)?;
    let metadata = reader.metadata().file_metadata();
    let (schema, row_count) = (metadata.schema(), metadata.num_rows().max(1) as f64);
    let fields = if schema.is_group() { schema.get_fields() } else { &[] };
    let names: Vec<String> = fields.iter().map(|field| field.name().to_owned()).collect();
    let text = column(&names, options.text_field())
        .ok_or_else(|| refuse(missing_field("--text-field", options.text_field(), &names)))?;
    if !fields[text].is_primitive() || fields[text].get_physical_type() != PhysicalType::BYTE_ARRAY
    {
        return Err(refuse(format!(
            "the column `{}` does not hold strings; give --text-field",
            names[text]
        )));
    }
    let id = column(&names, options.id_field()).filter(|&id| id != text);
    if id.is_none() && options.id_field.is_some() {
        return Err(refuse(missing_field("--id-field", options.id_field(), &names)));
    }
    let wanted = [text].into_iter().chain(id).map(|at| fields[at].clone()).collect();
    let projection = Type::group_type_builder(schema.name()).with_fields(wanted);
    let projection = guarded(|| projection.build()).map_err(refuse)?;
    let rows = RowIter::from_file_into(Box::new(Checked(reader))).with_batch_size(BATCH_ROWS);
    let mut rows = guarded(|| rows.project(Some(projection))).map_err(refuse)?;
    let name = name.to_owned();
    Ok(Box::new((1..).map_while(move |line| {
        on_progress((line as f64 / row_count).min(1.0));
        let row = guarded(|| rows.next().transpose()).transpose()?;
        Some(row.map(|row| record(line, row)).map_err(|cause| Error::input(&name, line, cause)))
    })))
}

/// The crate panics on some damaged files. Such a panic becomes an error, and prints nothing.
fn guarded<T>(read: impl FnOnce() -> Result<T, ParquetError>) -> Result<T, String> {
    thread_local!(static IS_GUARDED: Cell<bool> = const { Cell::new(false) });
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let earlier = take_hook();
        set_hook(Box::new(move |panic| {
            if !IS_GUARDED.get() {
                earlier(panic);
            }
        }));
    });
    IS_GUARDED.set(true);
    let caught = catch_unwind(AssertUnwindSafe(read));
    IS_GUARDED.set(false);
    match caught {
        Ok(outcome) => outcome
            .map_err(|error| format!("cannot read this Parquet file: {:.200}", error.to_string())),
        Err(_) => Err("cannot read this Parquet file: it is damaged".into()),
    }
}

fn record(line: u64, row: Row) -> Record {
    let mut fields = row.into_columns().into_iter().map(|(_, field)| field);
    let text = match fields.next() {
        Some(Field::Str(text)) => Ok(text),
        Some(Field::Bytes(bytes)) => String::from_utf8(bytes.data().into())
            .map_err(|_| "bad bytes: the text is not UTF-8".into()),
        _ => Err("no text: it is null".into()),
    };
    let id = fields.next().and_then(|id| match id {
        Field::Null => None,
        Field::Str(id) => Some(id),
        Field::Bytes(id) => {
            Some(id.as_utf8().map_or_else(|_| id.data().escape_ascii().to_string(), str::to_owned))
        }
        other => Some(other.to_string()),
    });
    Record { line, id, text }
}
