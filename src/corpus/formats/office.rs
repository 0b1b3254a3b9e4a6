//! Word, OpenDocument, RTF, PDF and EPUB, which `anydoc` turns into Markdown.

use std::io::Read;
use std::sync::Arc;

use anydoc::Format;

use super::text;

use crate::corpus::guard::guarded;
use crate::corpus::item::{Item, Setting, too_large};

use crate::corpus::options::{InputFormat, InputOptions};
use crate::corpus::reading::{Cutter, Ground, Reading, Refusal, refusal};
use crate::error::{Error, Result};
use crate::input::{Bytes, Text};
use crate::prose::markdown;

/// A document is converted whole, in memory.
const MAX_BYTES: usize = 128 << 20;
const FAILURE: &str = "cannot read this document";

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
            let source = guarded(FAILURE, || anydoc::to_markdown_bytes(bytes, format))
                .map_err(|cause| Error::Input { file: name.clone(), line: None, cause })?;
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
