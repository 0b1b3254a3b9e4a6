//! `treemill convert` on a corpus that has no trees.

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;
use std::sync::Arc;

use crate::corpus::{
    CorpusReader, Event, InputFormat, InputOptions, Item, Next, first_format, list_inputs,
};
use crate::error::{Error, Result};
use crate::options::{Field, Flag, Options};
use crate::parser::{Effort, Parser, ParserOptions};
use crate::sentence::Sentence;

/// The options of `parse` that say how to read a corpus, but for those that treebanks share.
#[derive(Debug, Default)]
pub(super) struct CorpusOptions(pub(super) InputOptions);

impl Options for CorpusOptions {
    fn fields_under(&mut self, outer: Flag) -> Vec<(Flag, &mut dyn Field)> {
        let mut fields =
            self.0.fields_under(Flag { heading: Some("A corpus with no trees"), ..outer });
        fields.retain(|(flag, _)| {
            !matches!(
                flag.long,
                "encoding" | "keep-empty" | "id-field" | "keep-fields" | "no-check"
            )
        });
        fields
    }
}

/// The format of `paths`, unless they are a treebank.
pub(super) fn corpus_format(
    paths: &[PathBuf],
    options: &InputOptions,
) -> Result<Option<InputFormat>> {
    let found = match options.input_format {
        InputFormat::Auto if options.names_text() => Some((InputFormat::Text, String::new())),
        InputFormat::Auto => first_format(&list_inputs(paths, &options.exclude, None)?, options),
        named => Some((named, String::new())),
    };
    // Only a corpus's reader knows square brackets.
    Ok(found
        .filter(|(format, details)| *format != InputFormat::Trees || details.contains("square"))
        .map(|it| it.0))
}

type WriteSentence<'w> = &'w dyn Fn(&Sentence, &mut String);

/// Has `write` put each sentence on a line. With none, each document's text is written.
pub(super) fn convert(
    paths: &[PathBuf],
    options: InputOptions,
    write: Option<WriteSentence>,
) -> Result<()> {
    // The English model's words and tags decide a reading, as they do for `parse`.
    let english = Arc::new(Parser::new(&ParserOptions {
        effort: Some(Effort::Fast),
        ..ParserOptions::default()
    })?);
    let options =
        InputOptions { no_check: true, tagset: options.tagset.or(Some("given".into())), ..options };
    let mut reader = CorpusReader::new(
        list_inputs(paths, &options.exclude, None)?,
        &options,
        Some((english, 0)),
    )?;
    reader.needs_only_words = true;
    reader.survey()?.warnings.iter().for_each(|warning| log::warn!("{warning}"));
    let (mut out, mut text) = (BufWriter::new(io::stdout().lock()), String::new());
    // Where the text that has been written of this document ends.
    let (mut end, mut has_text, mut counts) = (None, false, [0, 0]);
    while let Next::Ready(entry) = reader.next_by(None)? {
        let input = &reader.inputs[entry.place.input];
        if let (Item::Prose(passage), None) = (&entry.item, write) {
            // A gap keeps its width, so that offsets count the characters of this text.
            let gap = end.map_or(
                2 * usize::from(has_text) + passage.start * usize::from(!has_text),
                |end| passage.start - end,
            );
            text.extend([&(if gap == 1 { " " } else { "\n" }).repeat(gap), &*passage.text]);
            (end, has_text) = (Some(passage.start + passage.text.chars().count()), true);
        } else {
            entry.decode(|line, event| match event {
                Event::Sentence(decoded) => {
                    counts[usize::from(decoded.fault.is_some())] += 1;
                    decoded.fault.inspect(|fault| {
                        log::warn!("{}; left out", input.warning(line, fault.clone()))
                    });
                    if let Some(write) =
                        write.filter(|_| !decoded.sentence.is_empty() || options.keep_empty)
                    {
                        write(&decoded.sentence, &mut text);
                    }
                }
                Event::Document(_) => end = None,
                Event::Warning(warning) => log::warn!("{}", input.warning(line, warning)),
                Event::Skipped(_) => {}
            });
        }
        out.write_all(text.as_bytes()).map_err(Error::stdout)?;
        text.clear();
    }
    out.write_all(if has_text { b"\n" } else { b"" })
        .and_then(|()| out.flush())
        .map_err(Error::stdout)?;
    match counts {
        [sound, invalid] if invalid > sound && !has_text => {
            Err(Error::Failed(format!("{invalid} of the sentences cannot be read")))
        }
        _ => Ok(()),
    }
}
