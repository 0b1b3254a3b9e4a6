//! A window on a stream of text, which grows until what is wanted from it is whole.

use std::io::{self, BufRead, Cursor, Read};
use std::path::Path;

use super::bytes::{Bytes, open_bytes};
use super::chunks::{Chunks, decode_chunks, plain_lines};
use super::encoding::{BAD_BYTE, BAD_BYTE_CAUSE, encoding_named};
use super::files::input_name;
use crate::error::{Error, Result};
use crate::segment::{count_lines, line_break};

/// The limit on a line, a record or a sentence of many lines.
pub(crate) const MAX_RECORD_BYTES: usize = 64 << 20;
/// Past this a window grows by half at a time, so that searching it again stays linear.
const LARGE_WINDOW: usize = 256 << 10;

pub(crate) struct Text {
    pub(crate) name: String,
    /// `None` once the text has ended.
    chunks: Option<Chunks>,
    /// What ended it, which is held back until all before it has been asked for.
    failure: Option<Error>,
    window: String,
    used: usize,
    /// The line on which what is unconsumed begins.
    line: u64,
}

impl Text {
    pub(crate) fn new(name: &str, chunks: Chunks) -> Text {
        Text { name: name.into(), chunks: Some(chunks), ..Text::whole(String::new()) }
    }

    pub(crate) fn whole(window: String) -> Text {
        Text { name: String::new(), chunks: None, failure: None, window, used: 0, line: 1 }
    }

    /// What has been read and not consumed.
    pub(crate) fn rest(&self) -> &str {
        &self.window[self.used..]
    }

    pub(crate) fn line(&self) -> u64 {
        self.line
    }

    /// Whether [`Text::rest`] is all there is.
    pub(crate) fn has_ended(&self) -> bool {
        self.chunks.is_none() && self.failure.is_none()
    }

    /// Whether a reader must make do with [`Text::rest`].
    pub(crate) fn is_all(&self) -> bool {
        self.has_ended() || self.rest().len() > MAX_RECORD_BYTES
    }

    pub(crate) fn consume(&mut self, bytes: usize) {
        self.line += count_lines(&self.rest()[..bytes]);
        self.used += bytes;
    }

    /// Reads more.
    pub(crate) fn fill(&mut self) -> Result<()> {
        self.failure.take().map_or(Ok(()), Err)?;
        self.window.drain(..std::mem::take(&mut self.used));
        let length = self.window.len();
        let wanted =
            if length < LARGE_WINDOW { length } else { MAX_RECORD_BYTES.min(length * 3 / 2) };
        while let Some(chunks) = &mut self.chunks {
            match chunks.next() {
                Some(Ok(chunk)) if self.window.is_empty() => self.window = chunk,
                Some(Ok(chunk)) => self.window.push_str(&chunk),
                end => (self.chunks, self.failure) = (None, end.and_then(Result::err)),
            }
            if self.window.len() > wanted {
                break;
            }
        }
        Ok(())
    }

    /// Consumes the characters that pass `test`, and says whether any text is left.
    pub(crate) fn skip(&mut self, test: impl Fn(char) -> bool) -> Result<bool> {
        loop {
            self.consume(self.rest().len() - self.rest().trim_start_matches(&test).len());
            if !self.rest().is_empty() || self.has_ended() {
                return Ok(!self.rest().is_empty());
            }
            self.fill()?;
        }
    }

    /// Consumes the next line, and gives it after its number. Past [`MAX_RECORD_BYTES`], a line
    /// comes in several parts with one number. `extent` may make it longer: it gets the rest, the
    /// line's end and [`Text::is_all`], and gives no answer if it needs more.
    #[inline]
    pub(crate) fn next_line(
        &mut self,
        extent: impl Fn(&str, usize, bool) -> Option<usize>,
    ) -> Result<Option<(u64, &str)>> {
        loop {
            let (rest, is_all) = (self.rest(), self.is_all());
            let line = line_break(rest).or(is_all.then_some((rest.len(), rest.len())));
            let Some((end, next, whole)) =
                line.and_then(|(end, next)| Some((end, next, extent(rest, end, is_all)?)))
            else {
                self.fill()?;
                continue;
            };
            let (number, start) = (self.line, self.used);
            if whole == end {
                (self.line, self.used) = (number + u64::from(next > end), start + next);
            } else {
                self.consume(whole + line_break(&rest[whole..]).map_or(0, |(_, next)| next));
            }
            return Ok((next > 0).then(|| (number, &self.window[start..start + whole])));
        }
    }

    /// The same text, with each chunk changed. None may have been read.
    pub(crate) fn map(self, mut change: impl FnMut(String) -> String + Send + 'static) -> Text {
        let window = change(self.window);
        let chunks = self.chunks.map(|all| Box::new(all.map(move |it| it.map(&mut change))) as _);
        Text { chunks, window, ..self }
    }

    /// All that is left, unless there is more than `most` bytes of it.
    pub(crate) fn into_string(mut self, most: usize) -> Result<String> {
        while !self.has_ended() && self.rest().len() <= most {
            self.fill()?;
        }
        if self.rest().len() > most {
            let cause = format!("larger than the limit of {} MiB", most >> 20);
            return Err(Error::Input { file: self.name, line: None, cause });
        }
        Ok(self.window.split_off(self.used))
    }

    /// For readers that stop at the first fault, which bytes that could not be decoded are.
    pub(crate) fn strict(self) -> impl BufRead + Send {
        Strict { text: self, sound: Cursor::default() }
    }
}

struct Strict {
    text: Text,
    sound: Cursor<Vec<u8>>,
}

impl BufRead for Strict {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        let Strict { text, sound } = self;
        if sound.fill_buf()?.is_empty() && text.skip(|_| false).map_err(io::Error::other)? {
            let rest = text.rest();
            let line_start = |bad: usize| rest[..bad].rfind('\n').map_or(0, |end| end + 1);
            let length = rest.find(BAD_BYTE).map_or(rest.len(), line_start);
            if length == 0 {
                return Err(io::Error::other(Error::input(&text.name, text.line, BAD_BYTE_CAUSE)));
            }
            *sound = Cursor::new(rest[..length].into());
            text.consume(length);
        }
        sound.fill_buf()
    }

    fn consume(&mut self, count: usize) {
        self.sound.consume(count);
    }
}

impl Read for Strict {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.fill_buf()?;
        self.sound.read(out)
    }
}

fn lines_of(name: &str, bytes: Bytes, encoding: Option<&str>) -> Result<Text> {
    let encoding = encoding.map(encoding_named).transpose()?;
    Ok(Text::new(name, decode_chunks(name, bytes, encoding)?).map(plain_lines))
}

/// Opens a file, or standard input for `-`, as UTF-8 whose lines end in `\n`.
pub(crate) fn open_text(path: &Path, encoding: Option<&str>) -> Result<Box<dyn BufRead + Send>> {
    Ok(Box::new(lines_of(&input_name(path), open_bytes(path)?, encoding)?.strict()))
}

/// A whole file's text, with [`BAD_BYTE`] for what could not be decoded. `name` is for messages.
pub(crate) fn decode_leniently(
    name: &str,
    bytes: &[u8],
    encoding: Option<&str>,
    most: usize,
) -> Result<String> {
    lines_of(name, Box::new(Cursor::new(bytes.to_vec())), encoding)?.into_string(most)
}

/// A whole file of settings.
pub(crate) fn read_text(path: &Path, most: usize) -> Result<String> {
    let name = input_name(path);
    let text = lines_of(&name, open_bytes(path)?, None)?.into_string(most)?;
    match text.find(BAD_BYTE) {
        Some(at) => Err(Error::input(&name, count_lines(&text[..at]) + 1, "not UTF-8; save it so")),
        None => Ok(text),
    }
}
