//! The library's messages in Python's terms, and its log as Python's warnings.

use log::{Level, LevelFilter, Log, Metadata, Record};
use pyo3::prelude::*;
use treemill::binding::{Flag, Kind, Options, show_download, watch_downloads};
use treemill::{ExtractOptions, ParserOptions};

/// The keyword argument that stands for a flag.
pub fn keyword(flag: &Flag) -> String {
    flag.long.replace('-', "_")
}

/// Rewrites `--max-length 9` as `max_length=9`. Users' text, which is in backticks, is left alone.
pub fn in_python_terms(message: &str) -> String {
    let parts = message.split('`').enumerate();
    let parts = parts.map(|(place, part)| match place % 2 == 0 && part.contains("--") {
        true => with_keywords(part),
        false => part.to_owned(),
    });
    parts.collect::<Vec<_>>().join("`")
}

fn with_keywords(text: &str) -> String {
    let (mut parser, mut extract) = (ParserOptions::default(), ExtractOptions::default());
    let fields: Vec<_> = parser.fields().into_iter().chain(extract.fields()).collect();
    // A word, and the punctuation after it.
    let split = |word| str::split_at(word, str::trim_end_matches(word, [',', ';', ':', ')']).len());
    let (mut words, mut reworded) = (text.split(' ').map(split).peekable(), Vec::new());
    while let Some((word, marks)) = words.next() {
        let found = fields.iter().find(|(flag, _)| word.strip_prefix("--") == Some(flag.long));
        reworded.push(match found {
            None => format!("{word}{marks}"),
            Some((flag, _)) if flag.long == "pattern" => format!("matches(){marks}"),
            Some((flag, field)) => {
                let (name, kind) = (keyword(flag), field.kind());
                let is_value = |(next, _): &(&str, &str)| match &kind {
                    Kind::Choice(choices) => choices.iter().any(|(names, _)| names.contains(next)),
                    _ => next.parse::<f64>().is_ok(),
                };
                match (words.next_if(|next| marks.is_empty() && is_value(next)), &kind) {
                    (Some((value, marks)), Kind::Choice(_)) => format!("{name}={value:?}{marks}"),
                    (Some((value, marks)), _) => format!("{name}={value}{marks}"),
                    (None, _) => format!("{name}={marks}"),
                }
            }
        });
    }
    reworded.join(" ")
}

struct Logger;

impl Log for Logger {
    fn enabled(&self, metadata: &Metadata) -> bool {
        metadata.target().starts_with("treemill")
    }

    fn log(&self, record: &Record) {
        if !self.enabled(record.metadata()) {
            return;
        }
        let message = in_python_terms(&record.args().to_string());
        Python::try_attach(|py| {
            let shown = if record.level() == Level::Warn {
                py.import("warnings").and_then(|it| it.call_method1("warn", (message,)))
            } else {
                let stderr = py.import("sys").and_then(|sys| sys.getattr("stderr"));
                stderr.and_then(|it| it.call_method1("write", (format!("treemill: {message}\n"),)))
            };
            shown.map(drop).unwrap_or_else(|error| error.write_unraisable(py, None));
        });
    }

    fn flush(&self) {}
}

/// Sends the log to Python, and lets Ctrl-C stop a download.
///
/// Not called at import, since `python -m treemill` logs as the program does.
pub fn forward_log() {
    if log::set_logger(&Logger).is_ok() {
        log::set_max_level(LevelFilter::Info);
        watch_downloads(|progress| {
            show_download(progress)?;
            Python::attach(|py| py.check_signals()).map_err(|_| treemill::Error::Interrupted)
        });
    }
}
