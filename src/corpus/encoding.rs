//! Telling a text's encoding, and decoding lines that may or may not be UTF-8.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Error, Result};

/// Stands in decoded text for bytes that could not be decoded. No real text has it.
pub(super) const BAD_BYTE: char = '\0';
pub(super) const BAD_BYTE_CAUSE: &str =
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

/// The encoding that the first bytes show, or else the one `given`. `None` leaves it to each line.
pub(super) fn sniff(
    start: &[u8],
    given: Option<&'static Encoding>,
) -> Result<Option<&'static Encoding>, &'static str> {
    if start.starts_with(b"\xff\xfe\0\0") || start.starts_with(b"\0\0\xfe\xff") {
        return Err("UTF-32 is not read; convert it: iconv -f utf-32 -t utf-8");
    }
    if let Some(encoding) = Encoding::for_bom(start).map(|(marked, _)| marked).or(given) {
        return Ok(Some(encoding));
    }
    let zeros = |first: usize| start.iter().skip(first).step_by(2).filter(|&&b| b == 0).count();
    let (even, odd) = (zeros(0), zeros(1));
    // In any script, spaces, tags and line ends leave a zero in one half of their UTF-16 unit.
    let marks_utf16 = |many: usize, few: usize| many >= 2 && many * 10 > start.len() + few * 80;
    let is_control = |byte: &&u8| **byte < 9 || (14..26).contains(*byte);
    let controls = start.iter().filter(is_control).count();
    if marks_utf16(odd, even) {
        Ok(Some(UTF_16LE))
    } else if marks_utf16(even, odd) {
        Ok(Some(UTF_16BE))
    } else if controls > 8 && controls * 20 > start.len() {
        Err("not a text file; if it is one, name its encoding with --encoding")
    } else {
        Ok(None)
    }
}

/// Appends a line that is not valid UTF-8, and says whether it was taken for Windows-1252. Where it
/// is mostly UTF-8 all the same, or was `declared` so, its stray bytes become [`BAD_BYTE`].
pub(super) fn push_non_utf8(line: &[u8], declared: Option<&Encoding>, out: &mut String) -> bool {
    let (wide, stray) = line.utf8_chunks().fold((0, 0), |(wide, stray), chunk| {
        let more = chunk.valid().chars().filter(|character| !character.is_ascii()).count();
        (wide + more, stray + usize::from(!chunk.invalid().is_empty()))
    });
    if declared != Some(UTF_8) && wide < stray {
        out.push_str(&WINDOWS_1252.decode_without_bom_handling(line).0);
        return true;
    }
    for chunk in line.utf8_chunks() {
        out.push_str(chunk.valid());
        out.extend((!chunk.invalid().is_empty()).then_some(BAD_BYTE));
    }
    false
}
