//! The one error type. Every message names the place and the cause.

use std::io;
use std::path::Path;

/// A result whose error is treemill's [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why something could not be done.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file could not be read or written.
    #[error("{file}: {source}")]
    Io {
        /// The file or stream.
        file: String,
        /// What the system said.
        source: io::Error,
    },
    /// A fault in a corpus, treebank, job file or other input.
    #[error("{}: {cause}", place(file, *line))]
    Input {
        /// The file or stream.
        file: String,
        /// The line, from 1, where the fault has one.
        line: Option<u64>,
        /// What is wrong.
        cause: String,
    },
    /// A fault in a text grammar or its lexicon.
    #[error("{}: {cause}", place(file, *line))]
    Grammar {
        /// The file.
        file: String,
        /// The line, from 1, where the fault has one.
        line: Option<u64>,
        /// What is wrong.
        cause: String,
    },
    /// A model file that is cut, damaged, foreign or too new.
    #[error("{file}: {cause}")]
    Model {
        /// The file.
        file: String,
        /// What is wrong.
        cause: String,
    },
    /// A faulty or unsupported tree pattern.
    #[error("pattern `{}`, at character {position}: {cause}", around(pattern, *position))]
    Pattern {
        /// The pattern as given.
        pattern: String,
        /// The character, from 1, at which the fault shows.
        position: usize,
        /// What is wrong.
        cause: String,
    },
    /// Settings that make no sense, alone or together.
    #[error("{0}")]
    Usage(String),
    /// A job that cannot go on, for a reason that lies in no single file.
    #[error("{0}")]
    Failed(String),
    /// A signal stopped the job.
    #[error("interrupted")]
    Interrupted,
}

fn place(file: &str, line: Option<u64>) -> String {
    match line {
        Some(line) => format!("{file}:{line}"),
        None => file.to_owned(),
    }
}

impl Error {
    /// For `map_err`: ties a system error to its file. One of ours that came through a reader is unwrapped.
    pub(crate) fn io(file: impl AsRef<Path>) -> impl FnOnce(io::Error) -> Error {
        move |source| {
            source.downcast().unwrap_or_else(|source| Error::Io {
                file: file.as_ref().display().to_string(),
                source,
            })
        }
    }

    /// For `map_err`: a failed write to standard output.
    pub(crate) fn stdout(source: io::Error) -> Error {
        Error::io("standard output")(source)
    }

    pub(crate) fn input(file: &str, line: u64, cause: impl Into<String>) -> Error {
        Error::Input { file: file.to_owned(), line: Some(line), cause: cause.into() }
    }

    pub(crate) fn is_closed_pipe(&self) -> bool {
        matches!(self, Error::Io { source, .. } if source.kind() == io::ErrorKind::BrokenPipe)
    }
}

/// As much of a long `text` as stands near the character at `position`.
fn around(text: &str, position: usize) -> String {
    const REACH: usize = 120;
    let mut rest = text.chars().skip(position.saturating_sub(REACH));
    let near = String::from_iter(rest.by_ref().take(2 * REACH));
    let cut = |is_cut| if is_cut { "…" } else { "" };
    [cut(position > REACH), &near, cut(rest.next().is_some())].concat()
}

/// `text` with `�` for each character that would move a terminal's cursor, or reorder the line.
pub(crate) fn printable(text: &str) -> String {
    let is_unsafe = |character: char| {
        character.is_control() && character != '\n'
            || matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
    };
    text.replace(is_unsafe, "\u{fffd}")
}
