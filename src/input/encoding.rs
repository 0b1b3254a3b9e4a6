//! The names of encodings, and what stands for bytes that are no text.

use encoding_rs::Encoding;

use crate::error::{Error, Result};

/// Stands in decoded text for bytes that could not be decoded. No real text has it.
pub(crate) const BAD_BYTE: char = '\0';
pub(crate) const BAD_BYTE_CAUSE: &str =
    "bad bytes: a NUL, or bytes that are not text in this encoding (see --encoding)";

/// The encoding that `--encoding` names, by a web label or a common spelling of one.
pub(crate) fn encoding_named(name: &str) -> Result<&'static Encoding> {
    let label = name.trim().to_ascii_lowercase();
    let dashed = label.replace('_', "-");
    let joined = dashed.replace('-', "");
    let alias = match joined.as_str() {
        "utf8sig" => "utf-8",
        "utf16" | "utf16le" => "utf-16le",
        "utf16be" => "utf-16be",
        "macroman" => "macintosh",
        "cp932" => "shift_jis",
        other => other,
    };
    [&label, &dashed, alias]
        .iter()
        .find_map(|label| Encoding::for_label_no_replacement(label.as_bytes()))
        .ok_or_else(|| {
            Error::Usage(format!(
                "--encoding: `{name}` is not known; try utf-8, utf-16le, windows-1252, \
                 iso-8859-2, koi8-r, shift_jis or gbk"
            ))
        })
}

/// `bytes` as text, with one [`BAD_BYTE`] for each sequence that is not UTF-8.
pub(crate) fn mark_bad_bytes(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().first().map(|_| BAD_BYTE));
    }
    text
}
