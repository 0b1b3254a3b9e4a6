//! `treemill convert --to tokens` on untokenized text.

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use crate::corpus::{InputFormat, InputOptions, holds_text, list_files, read_sentences};
use crate::error::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
enum Format {
    /// Trees, unless the first input is plainly untokenized text
    Auto,
    /// Bracketed trees
    Trees,
    /// Running text, to be split into sentences and tokens
    Text,
    /// One untokenized sentence a line
    Lines,
}

#[derive(Debug, clap::Args)]
pub(super) struct TextFlags {
    /// What the input is; text can only be converted to tokens
    #[arg(long, value_name = "FORMAT", default_value = "auto")]
    input_format: Format,
    /// The field that holds each document's text in JSON, CSV or Parquet [default: text]
    #[arg(long, value_name = "NAME")]
    text_field: Option<String>,
}

impl TextFlags {
    /// How to read `paths`, if they hold text and not trees. `options` has the other flags.
    pub(super) fn options(
        self,
        paths: &[PathBuf],
        options: InputOptions,
    ) -> Result<Option<InputOptions>> {
        let input_format = match self.input_format {
            Format::Trees => return Ok(None),
            Format::Auto => InputFormat::Auto,
            Format::Text => InputFormat::Text,
            Format::Lines => InputFormat::Lines,
        };
        let options = InputOptions { input_format, text_field: self.text_field, ..options };
        let is_text = list_files(paths)?.first().is_some_and(|path| holds_text(path, &options));
        // A short text among the files need not look untokenized.
        let input_format =
            if input_format == InputFormat::Auto { InputFormat::Text } else { input_format };
        Ok(is_text.then_some(InputOptions { input_format, ..options }))
    }
}

/// Writes one sentence a line, with a space between its tokens.
pub(super) fn write_tokens(paths: &[PathBuf], options: &InputOptions) -> Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    for sentence in read_sentences(paths, options)? {
        let sentence = sentence?;
        let words: Vec<&str> = sentence.tokens().map(|(word, _)| word).collect();
        writeln!(out, "{}", words.join(" ")).map_err(Error::stdout)?;
    }
    out.flush().map_err(Error::stdout)
}
