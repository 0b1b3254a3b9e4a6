//! JSON Lines, JSON arrays and printed Python lists, whose records are sentences or documents.

use std::borrow::Cow;
use std::sync::Arc;

use super::lists::{self, TAGS_KEYS, TOKENS_KEYS};
use super::literal::Value;
use super::records::{Column, Fields, is_prose};
use super::walk::{Path, Walker, value_start};
use crate::corpus::item::{Item, Items};
use crate::corpus::options::InputFormat;
use crate::corpus::reading::{Ground, Reading, Readings, Sample, is_blank};
use crate::corpus::thresholds::{HALF, MIN_PROSE_WORDS, MOST, SAMPLE_ROWS, share};
use crate::corpus::words::{count_letters, count_words};
use crate::sentence::{Sentence, Skip};

/// How each record is read.
#[derive(Clone)]
struct Records {
    fields: Fields,
    /// For tokenized objects, the key of the tokens and those that may have the tags.
    tokens_key: Option<&'static str>,
    tags_keys: &'static [&'static str],
    /// Whether each is a document.
    are_documents: bool,
}

/// The value under this key, or at this path of keys with dots between them.
fn field<'v>(record: &'v Value<'v>, name: &str) -> Option<&'v Value<'v>> {
    let exact = record.entries().find(|(key, _)| *key == name).map(|(_, value)| value);
    exact.or_else(|| record.under(&[name]).next()).or_else(|| {
        let (outer, inner) = name.split_once('.')?;
        field(field(record, outer)?, inner)
    })
}

impl Records {
    fn is_record(&self, value: &Value) -> bool {
        match self.fields.text.as_str() {
            "" => lists::is_sentence(value) && !lists::is_pair(value),
            name => field(value, name).is_some(),
        }
    }

    fn push_line(&self, text: &str, line: u64, out: &mut Items) {
        match Value::parse(text) {
            Ok(value) => self.push(line, &value, text, out),
            Err(_) if is_blank(text) => self.push(line, &Value::List(Vec::new()), text, out),
            Err(reason) => out.invalid(line, reason, text),
        }
    }

    fn push(&self, line: u64, value: &Value, source: &str, out: &mut Items) {
        if self.fields.text.is_empty() && !self.are_documents && value.scalar().is_some() {
            return out.skip(line, Skip::UnreadColumn, source);
        }
        let mut document = self.fields.document(|name| field(value, name)?.cell());
        document.id = document.id.or_else(|| field(value, "sent_id")?.scalar().map(String::from));
        let (id, name) = (document.id.clone(), &self.fields.text);
        let text = field(value, name).or(value.text().map(|_| value)).filter(|_| !name.is_empty());
        let read = match (text, self.tokens_key) {
            (Some(Value::Text(_)), _) => Ok(None),
            (Some(other), _) if other.cell().is_some() => {
                Err(format!("no text: the field `{name}` is not a string"))
            }
            _ if !name.is_empty() => Err(format!("no text: the field `{name}` is missing or null")),
            (_, Some(key)) if !is_blank(source) && field(value, key).is_none() => {
                Err(format!("bad JSON: missing field `{key}`"))
            }
            _ => lists::decode(value, self.tags_keys, out).map(Some),
        };
        let sentence = match read {
            Ok(sentence) => sentence,
            Err(reason) => return out.fail(line, reason, source, document),
        };
        if self.are_documents {
            out.push(line, Item::Document(document));
        }
        for (key, inner) in value.entries() {
            out.annotation(key);
            if self.tokens_key != Some(key) {
                self.leave(line, key, inner, text, sentence.as_ref(), out);
            }
        }
        match sentence {
            Some(sentence) => out.push(line, Item::Sentence(sentence, id)),
            None => self.fields.push_text(
                line,
                id,
                text.and_then(Value::text).unwrap_or_default().into(),
                out,
            ),
        }
    }

    /// Accounts for all in `value` that is not the `text`.
    fn leave(
        &self,
        line: u64,
        name: &str,
        value: &Value,
        text: Option<&Value>,
        sentence: Option<&Sentence>,
        out: &mut Items,
    ) {
        match value {
            _ if text.is_some_and(|text| std::ptr::eq(text, value)) => {}
            Value::Text(string) => self.fields.leave(line, name, string, sentence, out),
            Value::Bare(bare) => out.annotation(bare),
            // Lists beside tokens have an item for each, and are many.
            _ if sentence.is_some() && out.rest.is_none() => {}
            Value::List(items) | Value::Tuple(items) => {
                items.iter().for_each(|it| self.leave(line, name, it, text, sentence, out))
            }
            Value::Object(_) => {
                for (key, inner) in value.entries() {
                    out.annotation(key);
                    self.leave(line, &format!("{name}.{key}"), inner, text, sentence, out);
                }
            }
        }
    }
}

/// The way to the first value in `value` that passes `test`, and that value. Under a key, it must
/// also pass `may_hold`.
fn find<'v>(
    value: &'v Value<'v>,
    test: &dyn Fn(&Value) -> bool,
    may_hold: &dyn Fn(&str, &Value) -> bool,
) -> Option<(Path, &'v Value<'v>)> {
    if test(value) {
        return Some((Path::new(), value));
    }
    let items = value.items().unwrap_or_default().iter().map(|item| (None, item));
    // A list of plain strings under another key, such as "labels", is no sentence.
    let is_nested =
        |value: &Value| value.items().is_none_or(|all| all.iter().any(|it| it.scalar().is_none()));
    let entries = value.entries().filter(|(_, value)| is_nested(value));
    items.chain(entries.map(|(key, value)| (Some(key), value))).find_map(|(key, inner)| {
        let (mut path, found) = find(inner, test, may_hold)?;
        path.insert(0, key.map(str::to_owned));
        key.is_none_or(|key| may_hold(key, found)).then_some((path, found))
    })
}

/// The values at the end of `path`.
fn at_path<'v>(values: &'v [Value<'v>], path: &Path) -> Vec<&'v Value<'v>> {
    path.iter().fold(values.iter().collect(), |outer: Vec<&Value>, key| match key {
        Some(key) => outer.into_iter().filter_map(|it| field(it, key)).collect(),
        None => outer.into_iter().flat_map(|it| it.items().unwrap_or_default()).collect(),
    })
}

/// Adds the fields of `record`, and of the objects in it, to `columns`.
fn add_columns<'v>(prefix: &str, record: &'v Value<'v>, columns: &mut Vec<Column<'v>>) {
    for (key, value) in record
        .entries()
        .chain(record.text().map(|_| ("text", record)).filter(|_| prefix.is_empty()))
    {
        let name = format!("{prefix}{key}");
        add_columns(&format!("{name}."), value, columns);
        let place = columns.iter().position(|(own, _)| *own == name).unwrap_or(columns.len());
        columns.extend((place == columns.len()).then(|| (name, Vec::new())));
        columns[place].1.extend(value.text().or(value.scalar()).map(Cow::from));
    }
}

fn columns_of<'v>(records: &[&'v Value<'v>]) -> Vec<Column<'v>> {
    let mut columns = Vec::new();
    records.iter().take(SAMPLE_ROWS).for_each(|record| add_columns("", record, &mut columns));
    columns
}

/// The first values of the sample, and whether each line is one. Then a broken one costs only itself.
fn first_values<'s>(sample: &Sample<'s>) -> Option<(Vec<Value<'s>>, bool)> {
    let first = sample.lines.first()?;
    let mut rest = &sample.text.trim_ascii_start()[value_start(first.trim_ascii_start())?..];
    let whole = |line: &&'s str| Value::parse(line).ok().filter(|it| it.scalar().is_none());
    let values: Vec<Value> = sample.lines.iter().filter_map(whole).collect();
    let is_open = Value::parse(first).is_err()
        && (!first.starts_with('{')
            || sample.lines.iter().skip(1).any(|it| it.starts_with([' ', '\t', ']', '}'])));
    if values.len() as f64 >= HALF * sample.lines.len() as f64 && !is_open {
        return Some((values, true));
    }
    let values = std::iter::from_fn(|| {
        let (value, after) = Value::parse_start(&rest[value_start(rest)?..])?;
        rest = after;
        Some(value)
    });
    Some((values.take(SAMPLE_ROWS).collect(), false))
}

pub(super) fn probe(sample: &Sample) -> Readings {
    let (options, is_named) =
        (sample.options, sample.names(InputFormat::Json) || sample.names(InputFormat::Jsonl));
    let (values, mut is_one_a_line) = first_values(sample).unwrap_or_default();
    let start = sample.text.trim_ascii_start().trim_start_matches(['[', ' ', '\n', '\t']);
    let opens_object =
        start.strip_prefix('{').is_some_and(|it| it.trim_ascii_start().starts_with('"'));
    let is_declared = opens_object
        && values.iter().any(|it| {
            at_path(std::slice::from_ref(it), &vec![None; usize::from(it.items().is_some())])
                .iter()
                .any(|it| it.entries().next().is_some())
        });

    let text_name = options.text_field.as_deref().unwrap_or("text");
    let has_prose = |value: &Value| {
        value
            .entries()
            .any(|(_, it)| it.text().is_some_and(|it| count_words(it) >= MIN_PROSE_WORDS))
    };
    let is_strings = |value: &Value| {
        value.items().is_some_and(|all| {
            is_prose(&Vec::from_iter(all.iter().map(|it| it.text().unwrap_or("0").into())))
                && all.iter().all(|it| it.text().is_some())
        })
    };
    let first_that = |test: &dyn Fn(&Value) -> bool, may_hold: &dyn Fn(&str, &Value) -> bool| {
        values.iter().find_map(|it| find(it, test, may_hold))
    };
    let named_text =
        first_that(&|it| field(it, text_name).is_some_and(|it| it.text().is_some()), &|_, it| {
            has_prose(it)
        });
    let document_path =
        (named_text.or_else(|| first_that(&has_prose, &|_, _| true)).map(|it| it.0))
            .or_else(|| values.first().filter(|it| is_strings(it)).map(|_| vec![None]))
            .or_else(|| is_declared.then(|| vec![None; usize::from(values[0].items().is_some())]));
    let columns =
        document_path.as_ref().map_or(Vec::new(), |path| columns_of(&at_path(&values, path)));

    // An untagged list, such as one of names, is a sentence only if its key says so.
    let may_hold = |key: &str, it: &Value| {
        lists::is_plainly_sentence(it) || key.starts_with("sent") || key.starts_with("token")
    };
    let sentence = first_that(&|it| lists::is_sentence(it) && !lists::is_pair(it), &may_hold)
        .filter(|(path, _)| {
            // Lists beside a text are its tokens only if they hold most of it.
            let letters = |value: &&Value| {
                lists::decode(value, &[], &mut Items::default())
                    .map_or(0, |it| it.tokens().map(|(word, _)| count_letters(word)).sum())
            };
            let texts = columns
                .iter()
                .filter(|(name, _)| name.eq_ignore_ascii_case(text_name))
                .flat_map(|it| &it.1);
            let in_lists: usize = at_path(&values, path).iter().map(letters).sum();
            !options.names_text()
                && (in_lists as f64
                    >= MOST * texts.map(|it| count_letters(it)).sum::<usize>() as f64
                    || path.is_empty() && sample.names(InputFormat::Jsonl))
        });
    let documents = match sentence {
        None if document_path.is_some() => Fields::find(&columns, options)?,
        _ => None,
    };
    let (path, records) = match (sentence, documents.zip(document_path)) {
        (_, Some((fields, path))) => {
            (path, Records { fields, tokens_key: None, tags_keys: &[], are_documents: true })
        }
        (None, _) if options.names_text() && is_declared => {
            return Err(crate::corpus::reading::missing_field(
                "--text-field",
                text_name,
                &Vec::from_iter(columns.into_iter().map(|it| it.0)),
            ));
        }
        (None, _) if !is_declared && !is_named => return Ok(Vec::new()),
        (found, _) => {
            let is_lines = sample.names(InputFormat::Jsonl) || is_one_a_line;
            is_one_a_line |= found.is_none() && is_lines;
            let (path, first) = found.map_or(
                (
                    vec![
                        None;
                        usize::from(!is_lines && !sample.text.trim_ascii_start().starts_with('{'))
                    ],
                    None,
                ),
                |(path, first)| (path, Some(first)),
            );
            let tokens_key = match first {
                Some(first) => TOKENS_KEYS
                    .into_iter()
                    .find(|key| field(first, key).is_some_and(|it| it.items().is_some())),
                None => (is_declared || is_lines).then_some(TOKENS_KEYS[0]),
            };
            // In our own `jsonl`, other keys are ignored.
            let is_strings = |key| {
                first.and_then(|it| field(it, key)?.items()).is_none_or(|all| {
                    share(all, |it| it.text().is_none() && it.cell().is_some()) == 0.0
                })
            };
            let is_own = tokens_key == Some("tokens")
                && is_strings("tokens")
                && is_strings("tags")
                && sample.text.contains("\"tokens\"");
            let names = columns_of(&at_path(&values, &path)).into_iter().map(|it| it.0).collect();
            let are_documents = tokens_key.is_some() && path.iter().all(Option::is_none);
            let tags_keys = if is_own { &TAGS_KEYS[..1] } else { &TAGS_KEYS };
            (
                path,
                Records {
                    fields: Fields::of_sentences(names, options),
                    tokens_key,
                    tags_keys,
                    are_documents,
                },
            )
        }
    };
    let ground = if is_declared { Ground::Declaration } else { Ground::Frames };
    Ok(vec![reading(path, records, is_one_a_line, sample).on(ground)])
}

fn reading(path: Path, records: Records, is_one_a_line: bool, sample: &Sample) -> Reading {
    let (fields, are_documents) = (records.fields.clone(), records.are_documents);
    let is_jsonl = is_one_a_line && records.tokens_key.is_some();
    let format = if is_jsonl { InputFormat::Jsonl } else { InputFormat::Json };
    let reading = if !is_one_a_line || !path.is_empty() {
        let records = Arc::new(records);
        Reading::new(format, move |text| {
            let (one, other) = (records.clone(), records.clone());
            let push = move |line, value: &Value, source: &str, out: &mut _| {
                one.push(line, value, source, out)
            };
            Walker::new(text, path.clone()).cutter(push, move |value| other.is_record(value))
        })
    } else if fields.text.is_empty() {
        Reading::by_line(
            format,
            sample.options,
            Arc::new(move |text, line, out| records.push_line(text, line, out)),
        )
    } else {
        Reading::of_lines(format, move |line, text: &str, out: &mut Items| {
            if !is_blank(text) {
                records.push_line(text.trim_start_matches('\u{feff}'), line, out);
            }
        })
    };
    if are_documents { fields.describe(reading, "JSON object") } else { reading }
}
