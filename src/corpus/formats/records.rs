//! Records that are documents, whether in JSON, CSV or Parquet.

use std::borrow::Cow;
use std::sync::Arc;

use super::text::{push_passages, without_markup};
use crate::corpus::item::{Document, Item, Items, Setting};
use crate::corpus::options::{InputFormat, InputOptions};
use crate::corpus::reading::{Reading, missing_field, place_of};
use crate::corpus::thresholds::{HALF, MIN_PROSE_WORDS, share};
use crate::corpus::words::{count_letters, count_words};
use crate::input::Text;
use crate::prose::{html, markdown};
use crate::sentence::{Sentence, Skip};

/// A field's name, and its values in the first records.
pub(super) type Column<'a> = (String, Vec<Cow<'a, str>>);

/// The fields that are read.
#[derive(Clone)]
pub(super) struct Fields {
    pub(super) text: String,
    pub(super) id: String,
    is_guessed: bool,
    names: Vec<String>,
    pub(super) options: Arc<InputOptions>,
}

pub(super) fn is_prose(cells: &[Cow<str>]) -> bool {
    let filled: Vec<_> = cells.iter().filter(|cell| !cell.trim().is_empty()).collect();
    share(&filled, |cell| count_words(cell) >= MIN_PROSE_WORDS && !cell.starts_with("['")) >= HALF
}

/// The column with most prose. It is a fault if another has nearly as much.
fn guess_text(columns: &[Column]) -> Result<Option<usize>, String> {
    let words = |at: usize| columns[at].1.iter().map(|cell| count_words(cell)).sum::<usize>();
    let mut places: Vec<usize> =
        (0..columns.len()).filter(|&at| is_prose(&columns[at].1)).collect();
    places.sort_by_key(|&at| std::cmp::Reverse(words(at)));
    match places[..] {
        [first, second, ..] if words(second) as f64 > HALF * words(first) as f64 => Err(format!(
            "there is no field `text`, and both `{:.40}` and `{:.40}` hold prose; give --text-field one of them",
            columns[first].0, columns[second].0
        )),
        _ => Ok(places.first().copied()),
    }
}

impl Fields {
    /// Finds the text among these columns, if any has it. A column may be named by its number.
    pub(super) fn find(
        columns: &[Column],
        options: &Arc<InputOptions>,
    ) -> Result<Option<Fields>, String> {
        let names: Vec<String> = columns.iter().map(|(name, _)| name.clone()).collect();
        let named = match &options.text_field {
            Some(name) => Some(
                place_of(&names, name)
                    .ok_or_else(|| missing_field("--text-field", name, &names))?,
            ),
            None => place_of(&names, "text"),
        };
        let Some(text) = named.map_or_else(|| guess_text(columns), |at| Ok(Some(at)))? else {
            return Ok(None);
        };
        let is_id = |&at: &usize| {
            let (name, cells) = &columns[at];
            let is_unique = |(place, cell): (usize, &Cow<str>)| {
                !cell.contains(' ') && !cells[..place].contains(cell)
            };
            (name == "1" || name.to_lowercase().ends_with("id"))
                && cells.iter().enumerate().all(is_unique)
        };
        let id = place_of(&names, options.id_field.as_deref().unwrap_or("id"));
        let is_unnamed = options.id_field.is_none() && (named.is_none() || names[0] == "1");
        let id =
            id.or_else(|| (0..text).find(is_id).filter(|_| is_unnamed)).filter(|&id| id != text);
        let id = id.map_or(options.id_field.as_deref().unwrap_or("id"), |at| &names[at]).to_owned();
        Ok(Some(Fields {
            text: names[text].clone(),
            id,
            is_guessed: named.is_none(),
            names,
            options: options.clone(),
        }))
    }

    /// For records that are tokenized, and so have no text.
    pub(super) fn of_sentences(names: Vec<String>, options: &Arc<InputOptions>) -> Fields {
        let id = options.id_field.clone().unwrap_or("id".into());
        Fields { text: String::new(), id, is_guessed: false, names, options: options.clone() }
    }

    /// `reading`, as one of these records.
    pub(super) fn describe(&self, reading: Reading, record: &str) -> Reading {
        let (names, guessed_field) =
            (self.names.clone(), self.is_guessed.then(|| self.text.clone()));
        let reading = Reading { has_records: true, names, guessed_field, ..reading };
        let by_line = self.options.input_format == InputFormat::Lines;
        let format = if by_line { InputFormat::Lines } else { InputFormat::Text };
        let details = format!(", a document in each {record}, under `{}`", self.text);
        if self.text.is_empty() { reading } else { Reading { format, details, ..reading } }
    }

    /// The document whose fields `value_of` gives.
    pub(super) fn document<'v>(&self, value_of: impl Fn(&str) -> Option<Cow<'v, str>>) -> Document {
        let fields = self.options.keep_fields.iter().map(|name| value_of(name).map(String::from));
        Document {
            id: value_of(&self.id).filter(|id| !id.is_empty()).map(String::from),
            fields: fields.collect(),
        }
    }

    /// Whether the field is the id, or is kept.
    pub(super) fn carries(&self, name: &str) -> bool {
        self.options
            .keep_fields
            .iter()
            .chain([&self.id])
            .any(|it| it.eq_ignore_ascii_case(name.trim()))
    }

    /// Accounts for a value that is not the text. Beside a tokenized `sentence`, only other prose
    /// counts as skipped: the rest is about its words.
    pub(super) fn leave(
        &self,
        line: u64,
        name: &str,
        value: &str,
        sentence: Option<&Sentence>,
        out: &mut Items,
    ) {
        let is_about = |sentence: &Sentence| {
            let letters: usize = sentence.tokens().map(|(word, _)| count_letters(word)).sum();
            count_words(value) < MIN_PROSE_WORDS
                || !value.contains(char::is_lowercase)
                || count_letters(value) == letters
        };
        if self.carries(name)
            || !value.contains(char::is_alphabetic)
            || sentence.is_some_and(is_about)
        {
            return out.annotation(value);
        }
        let mut skipped = out.lose(Skip::UnreadColumn, value);
        skipped.example = format!("{name:.40}: {}", skipped.example);
        out.push(line, Item::Skipped(skipped));
    }

    /// Pushes the passages of the text of a document, which has been pushed.
    pub(super) fn push_text(&self, line: u64, id: Option<String>, text: String, out: &mut Items) {
        let InputOptions { input_format, keep_empty, .. } = *self.options;
        if keep_empty && text.trim().is_empty() {
            return out.push(line, Item::Sentence(Sentence::default(), id));
        }
        let (by_line, repairs) = (input_format == InputFormat::Lines, self.options.repairs());
        let setting = Setting { id, by_line, in_record: true, repairs, origin: None };
        let is_page = repairs != repairs.after_markup()
            && text.trim_start().starts_with('<')
            && text.contains("</html>");
        let (text, setting) = match input_format {
            InputFormat::Markdown => without_markup(line, &text, markdown::prose_of, setting, out),
            _ if is_page || input_format == InputFormat::Html => {
                without_markup(line, &text, html::prose_of, setting, out)
            }
            _ => (Text::whole(text), setting),
        };
        // A text that is held whole has no read to fail.
        _ = push_passages(line, text, setting, keep_empty, out);
    }
}
