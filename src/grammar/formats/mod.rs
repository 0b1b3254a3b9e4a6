//! Text grammars. Each [`Format`]'s reader feeds a [`Draft`], which checks the rules as a whole.

mod draft;
mod expand;
mod fields;
mod names;
mod nltk;
#[cfg(test)]
mod tests;
mod write;

use std::path::Path;

use strum::{EnumMessage, VariantArray};

use super::Grammar;
use crate::error::{Error, Result};
use crate::input::{BAD_BYTE, BAD_BYTE_CAUSE, decode_leniently};
use crate::options::Choice;
use draft::{Draft, Place, WeightKind, parse_weight};
pub(super) use draft::{MAX_RULE_LENGTH, MAX_RULES, MAX_SIZE, excerpt};
pub(crate) use write::{portable_name, write_text_grammar};

/// The limit on a file's size after decompression.
const MAX_TEXT_BYTES: usize = 256 << 20;

/// A text format for grammars.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, EnumMessage, VariantArray)]
#[strum(serialize_all = "kebab-case")]
pub(crate) enum Format {
    /// `NP -> Det N [0.6]`
    #[default]
    Nltk,
    /// `0.6 NP Det N`, with a lexicon file
    Bitpar,
    /// `NP Det N 01 0.6`, with a lexicon file
    Discodop,
    /// `0.6 NP --> Det N`
    Johnson,
    /// Johnson's, with each terminal written `_word_`
    Llncky,
}

impl Choice for Format {}

impl Format {
    pub(crate) fn has_lexicon(self) -> bool {
        matches!(self, Format::Bitpar | Format::Discodop)
    }

    /// Tells the format from the first line that is not blank or a comment. The fallback is NLTK's,
    /// whose reader has the most helpful errors.
    fn of(text: &str) -> Format {
        // disco-dop's rule for the tag `#` has a tab after that.
        let is_rule =
            |line: &&str| !line.is_empty() && (!line.starts_with('#') || line.starts_with("#\t"));
        let line = text.lines().map(str::trim).find(is_rule).unwrap_or_default();
        let fields = || fields::fields(line);
        let is_weight = |field: Option<&str>| field.and_then(parse_weight).is_some();
        if is_weight(fields().next()) && fields().nth(2) == Some(fields::JOHNSON_ARROW) {
            Format::Johnson
        } else if fields().any(|field| names::ARROWS.contains(&field)) {
            Format::Nltk
        } else if is_weight(fields().next()) && fields().nth(2).is_some() {
            Format::Bitpar
        } else if is_weight(fields().next_back())
            && fields().nth_back(1).is_some_and(fields::is_yield_function)
            && (4..=5).contains(&fields().count())
        {
            Format::Discodop
        } else {
            Format::Nltk
        }
    }
}

/// Decompresses and decodes a file. Only a comment may have bytes that are not text.
fn decode(file: &str, bytes: &[u8], encoding: Option<&str>) -> Result<String> {
    // `encoding` is the corpus's too, and need not be that of a grammar which is sound without it.
    let decode_as = |encoding| decode_leniently(file, bytes, encoding, MAX_TEXT_BYTES);
    let text = match decode_as(None) {
        Ok(text) if encoding.is_none() || !text.contains(BAD_BYTE) => Ok(text),
        _ => decode_as(encoding),
    };
    let text = text.map_err(|error| match error {
        Error::Input { file, line, cause } => Error::Grammar { file, line, cause },
        other => other,
    })?;
    let is_comment = |before: &str| {
        let mut starts = before
            .match_indices('#')
            .filter(|(at, _)| before[..*at].trim_end() != &before[..*at] || *at == 0);
        starts.any(|(at, _)| before[..at].matches(['\'', '"']).count().is_multiple_of(2))
    };
    let is_bad =
        |line: &str| line.split_once(BAD_BYTE).is_some_and(|(before, _)| !is_comment(before));
    match text.contains(BAD_BYTE).then(|| text.lines().position(is_bad)).flatten() {
        Some(at) => Err(Error::Grammar {
            file: file.into(),
            line: Some(at as u64 + 1),
            cause: BAD_BYTE_CAUSE.into(),
        }),
        None => Ok(text),
    }
}

/// Reads a text grammar in any format that we know, and gives it with any warnings.
pub(crate) fn read_text_grammar(
    path: &Path,
    bytes: &[u8],
    lexicon: Option<(&Path, &[u8])>,
) -> Result<(Grammar, Vec<String>)> {
    read_text_grammar_as(path, bytes, lexicon, None, true)
}

/// The same, for files that may be in this `encoding`. Unless it `needs_start`, nothing is said of
/// the start symbol.
pub(crate) fn read_text_grammar_as(
    path: &Path,
    bytes: &[u8],
    lexicon: Option<(&Path, &[u8])>,
    encoding: Option<&str>,
    needs_start: bool,
) -> Result<(Grammar, Vec<String>)> {
    let file = path.display().to_string();
    let lexicon = lexicon.map(|(path, bytes)| (path.display().to_string(), bytes));
    let text = decode(&file, bytes, encoding)?;
    let format = Format::of(&text);
    let mut draft = Draft::new(&file);
    let has_own_words = format == Format::Bitpar && lexicon.is_none() && fields::has_words(&text);
    let weights = match format {
        Format::Nltk => nltk::read(&file, &text, &mut draft).map(|()| WeightKind::Probabilities),
        Format::Bitpar => fields::read_bitpar(&file, &text, has_own_words, &mut draft),
        Format::Discodop => {
            fields::read_discodop(&file, &text, &mut draft).map(|()| WeightKind::CountsIfWhole)
        }
        Format::Johnson | Format::Llncky => {
            fields::read_johnson(&file, &text, &mut draft).map(|()| WeightKind::Counts)
        }
    }?;
    draft.require_a_rule()?;
    match (&lexicon, format.has_lexicon() && !has_own_words) {
        (Some((file, bytes)), true) => {
            fields::read_lexicon(file, &decode(file, bytes, encoding)?, &mut draft)?
        }
        (None, false) => {}
        (None, true) => {
            return Err(Error::Usage(format!(
                "{file} is in BitPar's or disco-dop's format, which keeps the words in a second file; name that with --lexicon"
            )));
        }
        (Some(_), false) => {
            return Err(Error::Usage(format!(
                "--lexicon is for BitPar's and disco-dop's grammars; {file} holds its own words"
            )));
        }
    }
    draft.finish(weights, needs_start)
}

#[cfg(test)]
impl Grammar {
    /// The grammar in `text`, which must be valid.
    pub(crate) fn from_text(text: &str) -> Grammar {
        read_text_grammar(Path::new("test.cfg"), text.as_bytes(), None).unwrap().0
    }
}
