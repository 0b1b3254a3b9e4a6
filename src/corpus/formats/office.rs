//! Word, OpenDocument, RTF, PDF and EPUB, which `anydoc` turns into Markdown.

use std::io::Read;
use std::sync::Arc;

use anydoc::{ConvertError, Format};

use super::text;
use crate::corpus::guard::guarded;
use crate::corpus::item::{Item, Setting, too_large};
use crate::corpus::options::{InputFormat, InputOptions};
use crate::corpus::reading::{Cutter, Ground, Reading, Refusal, refusal};
use crate::error::{Error, Result};
use crate::input::{Bytes, Text};
use crate::prose::markdown;
use crate::sentence::{Skip, Skipped};

/// A document is converted whole, in memory.
const MAX_BYTES: usize = 128 << 20;
const FAILURE: &str = "cannot read this document";

/// A document as Markdown, and the complaint about any of its pages that have no text to be read.
fn convert(bytes: &[u8], format: Format) -> Result<(String, Option<String>), ConvertError> {
    match anydoc::to_markdown_bytes(bytes, format) {
        // One cover or chart would cost the whole PDF.
        Err(error @ ConvertError::NeedsOcr { .. }) => {
            let rest = pdf_inspector::process_pdf_mem(bytes).ok().and_then(|it| it.markdown);
            let rest = rest.filter(|text| !text.trim().is_empty());
            rest.map(|text| (text, Some(error.to_string()))).ok_or(error)
        }
        whole => Ok((whole?, None)),
    }
}

/// Its offsets count the characters of its text, since its bytes have none.
pub(in crate::corpus) fn reading(
    name: &str,
    file: Bytes,
    options: &InputOptions,
) -> Result<Result<Reading, Refusal>> {
    let mut bytes = Vec::new();
    if let Err(error) = file.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes) {
        return refusal(Error::io(name)(error), false).map(Err);
    }
    let foreign = |cause: &str| Ok(Err(Refusal { cause: cause.into(), is_foreign: true }));
    let found = || Format::from_bytes(&bytes).filter(|_| bytes.len() <= MAX_BYTES).ok_or("");
    let format = match guarded(FAILURE, found) {
        Ok(Format::Excel | Format::Ods) => return foreign("a spreadsheet; save it as CSV"),
        Ok(format) => format,
        Err(_) if bytes.starts_with(b"PK") => {
            return foreign(
                "a zip file, or a damaged document; unpack it, or pipe it in: unzip -p",
            );
        }
        Err(_) if bytes.len() > MAX_BYTES => return Ok(Err(too_large(MAX_BYTES).into())),
        Err(_) => return foreign("not a text file, nor a document that can be read"),
    };
    let (whole, repairs) = (Arc::new((name.to_owned(), bytes)), options.repairs().after_markup());
    let cut = move |_| -> Cutter {
        let (whole, mut passages) = (whole.clone(), None::<Cutter>);
        Box::new(move |out| {
            if let Some(passages) = &mut passages {
                return passages(out);
            }
            let (name, bytes) = &*whole;
            let (source, unread) = guarded(FAILURE, || convert(bytes, format))
                .map_err(|cause| Error::Input { file: name.clone(), line: None, cause })?;
            if let Some(pages) = unread {
                out.push(1, Item::Warning(format!("{pages}; the other pages are read")));
                let skipped = Skipped { kind: Skip::ScannedPage, words: 0, example: pages };
                out.push(1, Item::Skipped(skipped));
            }
            let prose = markdown::prose_of(&source);
            prose.skipped.into_iter().for_each(|it| out.push(1, Item::Skipped(it)));
            let setting = Setting { repairs, ..Setting::default() };
            passages = Some(text::cutter(Text::whole(prose.text), setting, false));
            Ok(true)
        })
    };
    let details = format!(", from {format:?}").to_lowercase();
    Ok(Ok(Reading { details, ..Reading::new(InputFormat::Text, cut).on(Ground::Declaration) }))
}
