//! Telling from a file's start whether it holds untokenized text, and how.

use super::{Container, json, table};
use crate::corpus::InputOptions;
use crate::segment::split_tokens;

/// Fields that show a record with no text to be meant as a tokenized sentence.
const TOKEN_FIELDS: [&str; 3] = ["tokens", "words", "tags"];
const SAMPLE_RECORDS: usize = 20;
const MAX_TITLE_LINES: usize = 8;

/// How the file that begins with `sample` holds records of text, if it does, and how many lines
/// come before them. It is an error if the records lack a field that is needed.
pub(in crate::corpus) fn recognise(
    sample: &str,
    options: &InputOptions,
) -> Result<Option<(Container, usize)>, String> {
    let found = records_after_title(sample, options);
    let Some((Found { container, names, has_text, has_prose }, title_lines)) = found else {
        return match &options.text_field {
            Some(name) if !sample.trim().is_empty() => Err(format!(
                "--text-field is `{name}`, but this is not JSON, Parquet, or CSV with that column"
            )),
            _ => Ok(None),
        };
    };
    let has_tokens = names.iter().any(|name| TOKEN_FIELDS.contains(&name.as_str()));
    if !options.names_text() && (has_tokens && !has_text || !has_prose) {
        return Ok(None);
    }
    if !has_text {
        return Err(missing_field("--text-field", options.text_field(), &names));
    }
    match &options.id_field {
        Some(name) if table::column(&names, name).is_none() => {
            Err(missing_field("--id-field", name, &names))
        }
        _ => Ok(Some((container, title_lines))),
    }
}

pub(super) fn missing_field(flag: &str, wanted: &str, names: &[String]) -> String {
    let names: Vec<_> = names.iter().take(20).map(|name| format!("`{name:.40}`")).collect();
    format!("there is no field `{wanted}`; give {flag} one of {}", names.join(", "))
}

struct Found {
    container: Container,
    names: Vec<String>,
    has_text: bool,
    /// Whether the records seem to hold running text, and not one token each.
    has_prose: bool,
}

/// The records at the start of `sample`, or else after a title that plainly is one.
fn records_after_title(sample: &str, options: &InputOptions) -> Option<(Found, usize)> {
    let body = sample.trim_start_matches('\n');
    let first = json_fields(body, options).or_else(|| table_fields(body, options));
    if first.as_ref().is_some_and(|found| found.has_text) {
        return first.zip(Some(0));
    }
    let (mut rest, mut is_comment) = (sample, true);
    for title_lines in 1..=MAX_TITLE_LINES {
        let Some((line, after)) = rest.split_once('\n') else { break };
        is_comment &=
            line.trim().is_empty() || ["#", "//", "```"].iter().any(|it| line.starts_with(it));
        rest = after;
        let is_data =
            |line: &str| line.starts_with(['{', '[', '}', ']', ' ', '\t', '`']) || line.is_empty();
        let found = match is_comment && rest.lines().all(is_data) {
            true => json_fields(rest, options),
            false => table_fields(rest, options).filter(|it| {
                it.names.len() > 1
                    && it.has_prose
                    && it.names.iter().all(|name| !name.starts_with(' '))
            }),
        };
        if let Some(found) = found.filter(|found| found.has_text) {
            return Some((found, title_lines));
        }
    }
    first.zip(Some(0))
}

fn json_fields(sample: &str, options: &InputOptions) -> Option<Found> {
    let sample = sample.trim_start();
    let is_array = sample.starts_with('[');
    let mut rest = sample.strip_prefix('[').unwrap_or(sample).trim_start();
    rest.strip_prefix('{').filter(|inside| inside.trim_start().starts_with('"'))?;
    // An indented object is read as the objects of an array are.
    let is_array = is_array || rest[1..].trim_start_matches([' ', '\r']).starts_with('\n');
    let (mut names, mut has_prose) = (Vec::new(), false);
    for _ in 0..SAMPLE_RECORDS {
        let length =
            if is_array { json::object_length(rest, true) } else { rest.find(['\n', '\r']) };
        let (object, after) = rest.split_at(length.unwrap_or(rest.len()));
        for name in json::fields(object, options).0.names.into_iter().take(100) {
            if !names.contains(&name) {
                names.push(name);
            }
        }
        has_prose |= object.split('"').any(|string| string.split_whitespace().nth(3).is_some());
        rest = after.trim_start_matches(|next: char| next.is_whitespace() || next == ',');
    }
    let has_text = names.iter().any(|name| name == options.text_field());
    let is_token = names.iter().any(|name| ["tag", "pos", "xpos", "upos"].contains(&name.as_str()));
    has_prose |= has_text && !is_token;
    (!names.is_empty()).then_some(Found {
        container: Container::Json { is_array },
        names,
        has_text,
        has_prose,
    })
}

fn table_fields(sample: &str, options: &InputOptions) -> Option<Found> {
    let tables =
        [b',', b'\t', b';', b'|'].map(|separator| (separator, first_rows(sample, separator)));
    let (separator, rows) =
        tables.iter().rev().max_by_key(|(_, rows)| rows.first().map(Vec::len))?;
    let (names, rows) = rows.split_first()?;
    let text = table::column(names, options.text_field());
    let is_named = text.is_some() && options.text_field.is_some();
    let regular: Vec<_> = rows.iter().filter(|row| row.len() == names.len()).collect();
    let is_header = match text {
        // A document may well begin with the heading `Text`.
        Some(_) if names.len() == 1 => names[0] == "text",
        Some(_) => {
            names.iter().all(|name| name.split(' ').count() <= 3) && regular.len() * 2 >= rows.len()
        }
        None => {
            let is_name =
                |name: &String| name.chars().all(|next| next.is_alphanumeric() || next == '_');
            names.len() > 1
                && names.iter().all(is_name)
                && !regular.is_empty()
                && regular.len() + 1 >= rows.len()
        }
    };
    let is_prose = |at: usize, words: usize| {
        regular.iter().filter(|row| row[at].split_whitespace().nth(words - 1).is_some()).count() * 2
            > regular.len()
    };
    let has_prose = match text {
        Some(text) => {
            is_prose(text, 2) || names.len() > 1 && regular.iter().all(|row| row[text].is_empty())
        }
        None => (0..names.len()).any(|at| is_prose(at, 3)),
    };
    let container =
        Container::Table { separator: if names.len() == 1 { b'\t' } else { *separator } };
    (is_header || is_named).then(|| Found {
        container,
        names: names.clone(),
        has_text: text.is_some(),
        has_prose,
    })
}

fn first_rows(mut sample: &str, separator: u8) -> Vec<Vec<String>> {
    let mut rows = Vec::new();
    while !sample.is_empty() && rows.len() <= SAMPLE_RECORDS {
        // The sample may stop inside a quoted cell, which then runs to its end.
        let closed = || {
            table::row(&format!("{sample}\"\n"), separator, true)
                .map(|(row, _)| (row, sample.len()))
        };
        let Some((row, length)) = table::row(sample, separator, false).or_else(closed) else {
            break;
        };
        rows.extend((!table::is_filler(&row)).then_some(row));
        sample = sample[length..].trim_start_matches(['\n', '\r']);
    }
    rows
}

/// Whether `sample` is plainly not tokenized: its commas and final marks touch their words.
/// HTML and XML do not count.
pub(in crate::corpus) fn is_untokenized(sample: &str) -> bool {
    let is_mark = |token: &str| token.chars().all(|mark| ".,?!;:".contains(mark));
    let words: Vec<&str> = sample.split_ascii_whitespace().take(2000).collect();
    let has_attached_mark = |word: &&&str| {
        let word = word.trim_end_matches(['"', '\'', '”', '’', ')']);
        word.len() < 100
            && matches!(&split_tokens(word)[..], [.., stem, mark] if is_mark(&word[mark.clone()])
                && word[stem.clone()].chars().count() > 1
                && word[..stem.end].contains(char::is_alphanumeric))
    };
    let attached = words.iter().filter(has_attached_mark).count();
    let apart = words.iter().filter(|word| is_mark(word)).count();
    let marked_up = words.iter().filter(|word| word.contains("</") || word.contains("=\"")).count();
    attached > 2 * apart && attached * 100 > words.len() && attached > 2 * marked_up
}
