//! The one rule for an output file: it replaces only a file of its own kind, unless forced, and
//! never an input.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::grammar::read_text_grammar;
use crate::model::is_model;
use crate::parser::read_grammar_file;
use crate::persist::draft_beside;

/// Enough of a file to tell any kind but a grammar.
const HEAD_BYTES: u64 = 4096;

/// What is about to be written.
#[derive(Clone, Copy)]
pub(super) enum Kind<'p> {
    Model,
    /// A text grammar, with where its words go if its format has two files.
    Grammar {
        lexicon: Option<&'p Path>,
    },
    Lexicon,
    Svg,
    Report,
}

impl Kind<'_> {
    fn name(self) -> &'static str {
        match self {
            Kind::Model => "a model",
            Kind::Grammar { .. } => "a text grammar",
            Kind::Lexicon => "a lexicon",
            Kind::Svg => "an SVG picture",
            Kind::Report => "a treemill report",
        }
    }

    /// Whether the file at `path`, which begins with `head`, is of this kind.
    fn describes(self, path: &Path, head: &[u8]) -> bool {
        let text = String::from_utf8_lossy(head);
        let text = text.trim_start_matches('\u{feff}').trim_start();
        let read = |path: &Path| read_grammar_file(path).unwrap_or_default();
        let is_grammar = |rules: &[u8], words: Option<&[u8]>| {
            read_text_grammar(path, rules, words.map(|words| (path, words))).is_ok()
        };
        match self {
            Kind::Model => is_model(head),
            Kind::Svg => {
                text.starts_with("<svg") || text.starts_with("<?xml") && text.contains("<svg")
            }
            Kind::Report => text.starts_with("<!DOCTYPE html>") && text.contains("treemill"),
            Kind::Lexicon => is_grammar(b"1 S A\n", Some(&read(path))),
            // Without their words, BitPar's rules cannot be told from a table of numbered tokens.
            Kind::Grammar { lexicon } => {
                let (rules, mut usual) = (read(path), path.to_owned());
                usual.as_mut_os_string().push(".lex");
                let mut lexicons = lexicon.into_iter().chain([usual.as_path()]);
                is_grammar(&rules, None)
                    || lexicons.any(|words| is_grammar(&rules, Some(&read(words))))
            }
        }
    }
}

#[derive(Debug, clap::Args)]
pub(super) struct Overwrite {
    /// Replace an output even if it is another kind of file
    #[arg(long)]
    pub(super) force: bool,
}

impl Overwrite {
    /// Finds before the work whatever should keep `output` from being written after it.
    pub(super) fn check(&self, output: &Path, kind: Kind<'_>, inputs: &[PathBuf]) -> Result<()> {
        refuse_to_overwrite(output, inputs)?;
        let (shown, name) = (output.display(), kind.name());
        let mut head = Vec::new();
        match output.metadata() {
            Ok(found) if found.is_dir() => {
                return Err(Error::Usage(format!("{shown} is a folder; name a file for {name}")));
            }
            Ok(found) if !found.is_file() => return Ok(()),
            Ok(_) if !self.force => {
                let read = |file: File| file.take(HEAD_BYTES).read_to_end(&mut head);
                File::open(output).and_then(read).map_err(Error::io(output))?;
            }
            _ => {}
        }
        if !head.is_empty() && !kind.describes(output, &head) {
            return Err(Error::Failed(format!(
                "{shown} exists and is not {name}, so it was left alone; --force replaces it"
            )));
        }
        let target = output.canonicalize().unwrap_or(output.to_owned());
        draft_beside(&target).map(drop).map_err(Error::io(output))
    }
}

/// Refuses an `output` that is one of the `inputs`, by any name.
pub(super) fn refuse_to_overwrite(output: &Path, inputs: &[PathBuf]) -> Result<()> {
    let same = |input: &&PathBuf| {
        *input == output
            || (output.is_file()
                && input.is_file()
                && same_file::is_same_file(input, output).unwrap_or(false))
    };
    inputs.iter().find(same).map_or(Ok(()), |input| {
        Err(Error::Usage(format!(
            "{} would overwrite {}; name another output",
            output.display(),
            input.display()
        )))
    })
}
