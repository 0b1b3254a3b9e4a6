//! Job files: TOML whose keys are a command's flags.
//!
//! A file is turned into arguments for that command, so the two cannot drift apart.

use std::any::TypeId;
use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use clap::error::ContextKind;
use clap::{Arg, ArgAction, Command};
use toml::{Spanned, Value};

use crate::error::{Error, Result};
use crate::input::{decode_leniently, is_standard_input};

const VERSION: i64 = 1;
pub(crate) const MAX_JOB_FILE_BYTES: usize = 16 << 20;

/// For each flag that is set, by its id, the arguments that set it.
pub(crate) type Arguments = BTreeMap<String, Vec<OsString>>;

/// The argument that gives `value` to `flag`, whatever the value starts with.
pub(crate) fn argument(flag: &Arg, value: &OsStr) -> OsString {
    let Some(long) = flag.get_long() else { return value.to_owned() };
    let mut argument = OsString::from(format!("--{long}"));
    if flag.get_action().takes_values() {
        argument.extend([OsStr::new("="), value]);
    }
    argument
}

/// A job file of version 1 may be in UTF-16 with no byte-order mark, or in Windows-1252.
fn stored_encoding(bytes: &[u8]) -> Option<&'static str> {
    match bytes {
        [1..=255, 0, ..] => Some("utf-16le"),
        [0, 1..=255, ..] => Some("utf-16be"),
        [0x1f, 0x8b, ..] | [0x28, 0xb5, ..] => None,
        _ => str::from_utf8(bytes).is_err().then_some("windows-1252"),
    }
}

/// Reads the contents of the file at `path`, to which the paths in it are relative.
pub(crate) fn read(path: &Path, bytes: &[u8], command: &Command) -> Result<Arguments> {
    let name = path.display().to_string();
    let text = decode_leniently(&name, bytes, stored_encoding(bytes), MAX_JOB_FILE_BYTES)?;
    let fault = |offset: usize, cause: String| {
        let line = text.bytes().take(offset).filter(|&byte| byte == b'\n').count() + 1;
        Error::input(&name, line as u64, cause)
    };
    let not_toml = |error: toml::de::Error| {
        let offset = error.span().map_or(0, |span| span.start);
        fault(offset, format!("not valid TOML: {}{}", error.message(), toml_hint(&text, offset)))
    };
    let table: BTreeMap<Spanned<String>, Value> = toml::from_str(&text).map_err(not_toml)?;
    let mut entries: Vec<_> = table.iter().collect();
    entries.sort_by_key(|(key, _)| (key.get_ref() != "version", key.span().start));
    let mut job = Arguments::new();
    let mut command = command.clone();
    command.build();
    for (key, value) in entries {
        let folder = path.parent().unwrap_or(Path::new(""));
        set(&mut job, key.get_ref(), value, folder, &mut command)
            .map_err(|cause| fault(key.span().start, format!("`{}`: {cause}", key.get_ref())))?;
    }
    Ok(job)
}

fn set(
    job: &mut Arguments,
    key: &str,
    value: &Value,
    folder: &Path,
    command: &mut Command,
) -> Result<(), String> {
    match (key, value) {
        ("version", Value::Integer(VERSION)) => return Ok(()),
        ("version", _) => {
            return Err(format!("this treemill reads version {VERSION}, a number with no quotes"));
        }
        ("patterns" | "pattern" | "named-pattern" | "named_pattern", Value::Table(patterns)) => {
            let (mut named, mut selects) = (Vec::new(), Vec::new());
            for (name, entry) in patterns {
                let with_name =
                    |value: &Value| Some(Value::from(format!("{name}={}", value.as_str()?)));
                let (pattern, select) =
                    (entry.get("pattern").unwrap_or(entry), entry.get("select"));
                let has_other_keys =
                    entry.as_table().is_some_and(|it| it.len() > 1 + select.iter().len());
                let fault = || {
                    format!(
                        "`{name}` must be a pattern in quotes, or a table of `pattern` and `select`; \
                         other keys go above this table"
                    )
                };
                named.push(with_name(pattern).filter(|_| !has_other_keys).ok_or_else(fault)?);
                selects.extend(select.map(|it| with_name(it).ok_or_else(fault)).transpose()?);
            }
            if !selects.is_empty() {
                set(job, "pattern-select", &Value::Array(selects), folder, command)?;
            }
            return set(job, "named-pattern", &Value::Array(named), folder, command);
        }
        _ => {}
    }
    let flag = find_flag(key, command)?;
    let values = match value {
        Value::Array(values) if matches!(flag.get_action(), ArgAction::Append) => &values[..],
        value => std::slice::from_ref(value),
    };
    let mut arguments = Vec::new();
    for value in values {
        arguments.extend(flag_value(&flag, value, folder)?.map(|value| argument(&flag, &value)));
    }
    if flag.is_positional() {
        if arguments.is_empty() {
            return Err("the list is empty".into());
        }
    } else {
        check_values(command, &arguments)?;
    }
    match job.insert(flag.get_id().to_string(), arguments) {
        Some(_) => Err("it is set twice, under two spellings".into()),
        None => Ok(()),
    }
}

fn toml_hint(text: &str, offset: usize) -> &'static str {
    let start = text.as_bytes().iter().take(offset).rposition(|&byte| byte == b'\n');
    let line = text[start.map_or(0, |newline| newline + 1)..].lines().next().unwrap_or_default();
    if line.contains(['“', '”', '‘', '’']) {
        " (use straight quotes)"
    } else if line.contains('\u{a0}') {
        " (the line has a no-break space)"
    } else if line.contains('\\') {
        " (put text with backslashes in 'single quotes')"
    } else {
        ""
    }
}

fn find_flag(key: &str, command: &mut Command) -> Result<Arg, String> {
    let long = match key {
        "inputs" => "input".into(),
        "jobs" => "threads".into(),
        "patterns" => "pattern".into(),
        _ => key.replace('_', "-"),
    };
    let is_named = |flag: &&Arg| {
        flag.get_long().unwrap_or(flag.get_id().as_str()) == long
            || flag.get_short().is_some_and(|short| short.to_string() == long)
    };
    if let Some(flag) =
        command.get_arguments().filter(|flag| flag.get_id() != "help").find(is_named)
    {
        return Ok(flag.clone());
    }
    let refusal =
        command.try_get_matches_from_mut(["parse", &format!("--{}", long.to_lowercase())]).err();
    Err(match refusal.as_ref().and_then(|refusal| refusal.get(ContextKind::SuggestedArg)) {
        Some(near) => {
            format!("no such key; did you mean `{}`?", near.to_string().trim_start_matches('-'))
        }
        None => "no such key; the keys are `input` and the flags of `treemill parse --help`".into(),
    })
}

/// The text that `value` gives `flag`; none for a switch that is off.
fn flag_value(flag: &Arg, value: &Value, folder: &Path) -> Result<Option<OsString>, String> {
    let text = match (flag.get_action().takes_values(), value) {
        (false, Value::Boolean(on)) => return Ok(on.then(OsString::new)),
        (false, _) => return Err("it takes true or false, with no quotes".into()),
        (true, Value::String(text)) => text.clone(),
        (true, Value::Integer(number)) => number.to_string(),
        (true, Value::Float(number)) => number.to_string(),
        (true, other) => {
            return Err(format!(
                "it takes text or a number, but has this type: {}",
                other.type_str()
            ));
        }
    };
    if flag.get_value_parser().type_id() != TypeId::of::<PathBuf>() {
        return Ok(Some(text.into()));
    }
    match Path::new(&text) {
        _ if text.is_empty() => Err("the path is empty".into()),
        path if is_standard_input(path) => Ok(Some(text.into())),
        path => Ok(Some(folder.join(path).into())),
    }
}

/// Has the command check one flag's values, so that a fault can be given its line.
fn check_values(command: &mut Command, arguments: &[OsString]) -> Result<(), String> {
    let line = std::iter::once(OsString::from("parse")).chain(arguments.iter().cloned());
    command.try_get_matches_from_mut(line).map(drop).map_err(|refusal| usage_cause(&refusal))
}

/// What a usage error says is wrong, on one line.
pub(crate) fn usage_cause(refusal: &clap::Error) -> String {
    let message = refusal.to_string();
    let lines = message.trim_start_matches("error: ").lines().take_while(|line| !line.is_empty());
    lines.map(str::trim).collect::<Vec<_>>().join(" ")
}
