//! Bytes to text. A byte-order mark decides the encoding, then the user; otherwise it is UTF-8.

use std::io::{ErrorKind, Read};

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8};

use super::bytes::{Bytes, peek, unpack};
use super::encoding::BAD_BYTE;
use crate::error::{Error, Result};
use crate::segment::line_break;

const READ_BYTES: usize = 32 << 10;
/// A longer line comes in pieces.
const PIECE_BYTES: usize = 256 << 10;

/// A text, as whole lines or the pieces of a long one. It ends after an error.
pub(crate) type Chunks = Box<dyn Iterator<Item = Result<String>> + Send>;

/// Why a file that begins so is no text that we read, with a command that makes it one.
fn refusal(start: &[u8]) -> Option<&'static str> {
    let is_control = |byte: &&u8| **byte < 9 || (14..26).contains(*byte);
    let controls = start.iter().filter(is_control).count();
    Some(match start {
        [b'B', b'Z', b'h', _, b'1', b'A', b'Y', ..] => "a bzip2 file; pipe it in: bzcat",
        [0xfd, b'7', b'z', b'X', b'Z', ..] => "an xz file; pipe it in: xzcat",
        [b'P', b'K', 3, 4, ..] => "a zip file; unpack it, or pipe it in: unzip -p",
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
            "UTF-32 is not read; convert it: iconv -f utf-32 -t utf-8"
        }
        _ if start.get(257..262) == Some(b"ustar") && controls > 0 => {
            "a tar archive; unpack it, or pipe it in: tar -xOf"
        }
        _ if controls > 8 && controls * 20 > start.len() => NOT_TEXT,
        _ => return None,
    })
}

const NOT_TEXT: &str =
    "not a text file; if it is one, name its encoding, as in --encoding utf-16le";

/// Unpacks and decodes `bytes`. What cannot be decoded shows as [`BAD_BYTE`].
pub(crate) fn decode_chunks(
    name: &str,
    bytes: Bytes,
    given: Option<&'static Encoding>,
) -> Result<Chunks> {
    let mut bytes = unpack(name, bytes)?;
    let start = peek(&mut bytes).map_err(Error::io(name))?;
    let encoding = Encoding::for_bom(&start).map(|(marked, _)| marked).or(given).unwrap_or(UTF_8);
    if let Some(cause) =
        refusal(&start).filter(|&it| it != NOT_TEXT || encoding.is_ascii_compatible())
    {
        return Err(Error::Input { file: name.into(), line: None, cause: cause.into() });
    }
    let (name, mut decoder) = (name.to_owned(), Some(encoding.new_decoder()));
    let (mut block, mut pending) = (vec![0; READ_BYTES], String::new());
    Ok(Box::new(std::iter::from_fn(move || {
        loop {
            let open = decoder.as_mut()?;
            let searched = pending.trim_end_matches('\r').len();
            match bytes.read(&mut block) {
                Ok(0) => {
                    decode(&mut decoder.take()?, &[], &mut pending);
                    // DOS marks the end of a file with Ctrl-Z.
                    return Some(Ok(pending.strip_suffix('\x1a').unwrap_or(&pending).into()));
                }
                Ok(count) => decode(open, &block[..count], &mut pending),
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return decoder.take().map(|_| Err(Error::io(&name)(error))),
            }
            // A carriage return at the end may be half of a CR LF.
            let settled = pending.trim_end_matches('\r').len();
            let last = memchr::memrchr2(b'\n', b'\r', &pending.as_bytes()[searched..settled]);
            let whole = (pending.len() > PIECE_BYTES).then_some(pending.len());
            if let Some(end) = last.map(|at| searched + at + 1).or(whole) {
                let rest = pending.split_off(if settled > 0 { end.min(settled) } else { end });
                return Some(Ok(std::mem::replace(&mut pending, rest)));
            }
        }
    })))
}

/// Appends the next block's text; an empty block is the end.
fn decode(decoder: &mut Decoder, mut block: &[u8], text: &mut String) {
    let is_last = block.is_empty();
    loop {
        text.reserve(block.len() + 16);
        let (result, read) = decoder.decode_to_string_without_replacement(block, text, is_last);
        block = &block[read..];
        match result {
            DecoderResult::InputEmpty => return,
            DecoderResult::OutputFull => {}
            DecoderResult::Malformed(..) => text.push(BAD_BYTE),
        }
    }
}

/// Makes each line end `\n`. Files joined with `cat` have a byte-order mark at the start of any
/// line, which is dropped, and so are a terminal's colour codes.
pub(crate) fn plain_lines(mut text: String) -> String {
    let has = |part: &str| memchr::memmem::find(text.as_bytes(), part.as_bytes()).is_some();
    if has("\r") || has("\u{feff}") {
        let (mut rest, mut plain) = (text.as_str(), String::with_capacity(text.len()));
        while let Some((end, next)) = line_break(rest) {
            plain.extend([rest[..end].trim_start_matches('\u{feff}'), "\n"]);
            rest = &rest[next..];
        }
        text = plain + rest.trim_start_matches('\u{feff}');
    }
    if memchr::memchr(b'\x1b', text.as_bytes()).is_none() {
        return text;
    }
    // As from `grep --color=always`: `ESC[1;31m`, `ESC[K`.
    let mut parts = text.split("\x1b[");
    let mut plain = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let after_numbers = part.trim_start_matches(|it: char| it.is_ascii_digit() || it == ';');
        plain.extend(after_numbers.strip_prefix(['m', 'K']).map_or(["\x1b[", part], |it| ["", it]));
    }
    plain
}
