//! Documents in a Parquet file: one row each.

mod pages;
mod values;

use std::borrow::Cow;
use std::fs::File;
use std::sync::Arc;

use parquet::basic::{ConvertedType, Type};
use parquet::column::reader::{ColumnReader, get_column_reader};
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::schema::types::ColumnDescPtr;

use super::records::Fields;
use crate::corpus::guard::guarded;
use crate::corpus::item::{Item, Items};
use crate::corpus::options::{InputFormat, InputOptions};
use crate::corpus::reading::{Ground, Reading, missing_field, place_of};

/// Few, since each row may be a whole book.
const BATCH_ROWS: usize = 16;
const FAILURE: &str = "cannot read this Parquet file";

type Batch = Vec<Vec<Option<String>>>;

/// Some columns of a file, and how far they have been read.
struct Rows {
    file: Arc<SerializedFileReader<File>>,
    /// Each after its place in the file.
    columns: Vec<(usize, ColumnDescPtr)>,
    readers: Vec<ColumnReader>,
    next_group: usize,
    /// The rows before the next, and before the next group.
    done: u64,
    group_end: u64,
}

impl Rows {
    fn new(file: Arc<SerializedFileReader<File>>, columns: Vec<(usize, ColumnDescPtr)>) -> Rows {
        Rows { file, columns, readers: Vec::new(), next_group: 0, done: 0, group_end: 0 }
    }

    /// The next rows, column by column. After an error it goes on with the next group.
    fn next(&mut self) -> Result<Option<Batch>, String> {
        let batch = guarded(FAILURE, || {
            while self.done >= self.group_end {
                let Some(group) = self.file.metadata().row_groups().get(self.next_group) else {
                    return Ok(None);
                };
                self.group_end = self.done.saturating_add(group.num_rows().max(0) as u64);
                self.next_group += 1;
                let group = self.file.get_row_group(self.next_group - 1)?;
                let open = |(place, column): &(usize, ColumnDescPtr)| {
                    let pages = pages::Pages {
                        pages: group.get_column_page_reader(*place)?,
                        column: column.clone(),
                    };
                    Ok(get_column_reader(column.clone(), Box::new(pages)))
                };
                self.readers =
                    self.columns.iter().map(open).collect::<parquet::errors::Result<_>>()?;
            }
            let rows = BATCH_ROWS.min((self.group_end - self.done) as usize);
            let columns = self.readers.iter_mut().zip(&self.columns);
            let batch: Batch = columns
                .map(|(reader, (_, column))| values::read(reader, column, rows))
                .collect::<Result<_, _>>()?;
            match batch.iter().all(|values| values.len() == rows) {
                true => Ok(Some((batch, rows))),
                false => {
                    Err(parquet::errors::ParquetError::General("a column is cut short".into()))
                }
            }
        });
        self.done = batch
            .as_ref()
            .map_or(self.group_end, |it| self.done + it.as_ref().map_or(0, |it| it.1 as u64));
        batch.map(|it| it.map(|(batch, _)| batch))
    }
}

/// `on_progress` gets the share of the rows that have been read.
pub(in crate::corpus) fn reading(
    file: File,
    options: &Arc<InputOptions>,
    on_progress: Arc<dyn Fn(f64) + Send + Sync>,
) -> Result<Reading, String> {
    let file = Arc::new(guarded(FAILURE, || SerializedFileReader::new(file))?);
    let metadata = file.metadata().file_metadata();
    let (all, total) = (metadata.schema_descr().columns(), metadata.num_rows().max(1) as f64);
    let flat =
        Vec::from_iter(all.iter().cloned().enumerate().filter(|(_, it)| it.max_rep_level() == 0));
    let names = Vec::from_iter(flat.iter().map(|(_, column)| column.path().string()));
    let is_string = |column: &ColumnDescPtr| column.converted_type() == ConvertedType::UTF8;
    let wanted = options.text_field.as_deref().unwrap_or("text");
    let mut samples = Vec::from_iter(names.iter().map(|name| (name.clone(), Vec::new())));
    if place_of(&names, wanted).is_none() {
        for (sample, column) in samples.iter_mut().zip(&flat).filter(|(_, (_, it))| is_string(it)) {
            let first = Rows::new(file.clone(), vec![column.clone()]).next()?.into_iter().flatten();
            sample.1.extend(first.flatten().flatten().map(Cow::from));
        }
    }
    let fields = Fields::find(&samples, options)?
        .ok_or_else(|| missing_field("--text-field", wanted, &names))?;
    let is_read = |(name, (_, column)): &(String, (usize, ColumnDescPtr))| {
        *name == fields.text || fields.carries(name) || is_string(column)
    };
    let (names, columns): (Vec<_>, Vec<_>) = names.into_iter().zip(flat).filter(is_read).unzip();
    let text = place_of(&names, &fields.text)
        .filter(|&at| columns[at].1.physical_type() == Type::BYTE_ARRAY);
    let text = text.ok_or_else(|| {
        format!("the column `{}` does not hold strings; give --text-field", fields.text)
    })?;
    let described = fields.clone();
    let reading = Reading::new(InputFormat::Text, move |source| {
        let (mut rows, on_progress) =
            (Rows::new(file.clone(), columns.clone()), on_progress.clone());
        let (fields, names) = (fields.clone(), names.clone());
        Box::new(move |out: &mut Items| {
            let first = rows.done + 1;
            match rows.next() {
                Ok(None) => return Ok(false),
                Ok(Some(batch)) => push_rows(first, batch, text, &names, &fields, out),
                Err(cause) if rows.next_group >= rows.file.num_row_groups() => {
                    return Err(crate::Error::input(&source.name, first, cause));
                }
                Err(cause) => {
                    out.push(
                        first,
                        Item::Warning(format!(
                            "{cause}; rows {first} to {} are not read",
                            rows.done
                        )),
                    );
                    out.invalid(first, format!("damaged: {cause}"), "");
                }
            }
            on_progress((rows.done as f64 / total).min(1.0));
            Ok(true)
        })
    });
    Ok(described.describe(reading.on(Ground::Declaration), "Parquet row"))
}

fn push_rows(
    first: u64,
    mut batch: Batch,
    text: usize,
    names: &[String],
    fields: &Fields,
    out: &mut Items,
) {
    for (row, line) in (0..batch[text].len()).zip(first..) {
        let document =
            fields.document(|name| batch[place_of(names, name)?][row].as_deref().map(Cow::from));
        let Some(body) = batch[text][row].take() else {
            out.fail(line, "no text: it is null".into(), "", document);
            continue;
        };
        let id = document.id.clone();
        out.push(line, Item::Document(document));
        for (name, values) in names.iter().zip(&batch) {
            values[row].iter().for_each(|value| fields.leave(line, name, value, None, out));
        }
        fields.push_text(line, id, body, out);
    }
}
