//! JSON, and values as Python prints them, which are nearly the same.
//!
//! Numbers stay as they were written, so an id joins back to its source, and `NaN` is a value.

use std::borrow::Cow;
use std::fmt;

use super::scan::position;
use crate::input::BAD_BYTE;

const MAX_DEPTH: usize = 128;

#[derive(Debug, PartialEq)]
pub(super) enum Value<'a> {
    Text(Cow<'a, str>),
    /// A number, or a name such as `None`.
    Bare(&'a str),
    List(Vec<Value<'a>>),
    Tuple(Vec<Value<'a>>),
    /// Keys and values in turn.
    Object(Vec<Value<'a>>),
}

/// Why a text is no value.
pub(super) struct Fault {
    /// A kind of reason, then details.
    pub(super) reason: String,
    /// Whether more text might make it one.
    pub(super) is_cut: bool,
}

impl<'a> Value<'a> {
    /// The value that `text` begins with, and its length.
    pub(super) fn parse_next(text: &'a str) -> Result<(Value<'a>, usize), Fault> {
        let mut reader = Reader { rest: text, is_lenient: false };
        match reader.value(0) {
            Ok(value) => Ok((value, text.len() - reader.rest.len())),
            Err(cause) => {
                Err(Fault { reason: reason(text, &cause), is_cut: reader.rest.is_empty() })
            }
        }
    }

    /// The one value that `text` holds.
    pub(super) fn parse(text: &'a str) -> Result<Value<'a>, String> {
        let (value, length) = Value::parse_next(text).map_err(|fault| fault.reason)?;
        match text[length..].trim_ascii().trim_end_matches([',', ';']) {
            "" => Ok(value),
            _ => Err(reason(text, "more follows the closing bracket")),
        }
    }

    /// As much as is sound of the value that `text` begins with, and the text after it.
    pub(super) fn parse_start(text: &'a str) -> Option<(Value<'a>, &'a str)> {
        let mut reader = Reader { rest: text, is_lenient: true };
        Some((reader.value(0).ok()?, reader.rest))
    }

    /// As a cell of a table: a string without its quotes, a list as JSON, and nothing for null.
    pub(super) fn cell(&self) -> Option<Cow<'_, str>> {
        match self {
            Value::Text(_) | Value::Bare(_) => self.scalar().map(Cow::from),
            _ => Some(self.to_string().into()),
        }
    }

    pub(super) fn text(&self) -> Option<&str> {
        match self {
            Value::Text(text) => Some(text),
            _ => None,
        }
    }

    /// A string's or a number's text.
    pub(super) fn scalar(&self) -> Option<&str> {
        match self {
            Value::Bare("None" | "null") => None,
            Value::Bare(text) => Some(text),
            other => other.text(),
        }
    }

    pub(super) fn items(&self) -> Option<&[Value<'a>]> {
        match self {
            Value::List(items) | Value::Tuple(items) => Some(items),
            _ => None,
        }
    }

    pub(super) fn entries(&self) -> impl Iterator<Item = (&str, &Value<'a>)> + Clone {
        let items = if let Value::Object(items) = self { &items[..] } else { &[] };
        items.chunks_exact(2).filter_map(|pair| Some((pair[0].scalar()?, &pair[1])))
    }

    /// An object's values under these keys, in the keys' order.
    pub(super) fn under(&self, keys: &[&str]) -> impl Iterator<Item = &Value<'a>> {
        keys.iter().filter_map(|wanted| {
            self.entries().find(|(key, _)| key.eq_ignore_ascii_case(wanted)).map(|(_, value)| value)
        })
    }
}

impl fmt::Display for Value<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (items, [open, after_key, close]) = match self {
            Value::Text(text) => return serde_json::Value::from(&**text).fmt(formatter),
            Value::Bare(text) => return formatter.write_str(text),
            Value::List(items) | Value::Tuple(items) => (items, ["[", ",", "]"]),
            Value::Object(items) => (items, ["{", ":", "}"]),
        };
        formatter.write_str(open)?;
        for (place, item) in items.iter().enumerate() {
            write!(
                formatter,
                "{}{item}",
                if place == 0 { "" } else { [",", after_key][place % 2] }
            )?;
        }
        formatter.write_str(close)
    }
}

fn reason(text: &str, cause: &str) -> String {
    let is_list = text.trim_ascii_start().starts_with(['[', '(']);
    format!("bad {}: {cause}", if is_list { "list" } else { "JSON" })
}

struct Reader<'a> {
    rest: &'a str,
    /// Whether a fault only ends the value.
    is_lenient: bool,
}

impl<'a> Reader<'a> {
    #[inline(always)]
    fn value(&mut self, depth: usize) -> Result<Value<'a>, String> {
        self.rest = self.rest.trim_ascii_start();
        match self.rest.as_bytes() {
            _ if depth > MAX_DEPTH => {
                Err(format!("recursion past the limit of {MAX_DEPTH} brackets"))
            }
            [b'[', ..] => self.items(b']', depth).map(Value::List),
            [b'(', ..] => self.items(b')', depth).map(Value::Tuple),
            [b'{', ..] => self.items(b'}', depth).map(Value::Object),
            [b'u' | b'b', quote @ (b'\'' | b'"'), ..] => self.string(2, *quote),
            [quote @ (b'\'' | b'"'), ..] => self.string(1, *quote),
            _ => {
                let is_bare = |byte: &u8| byte.is_ascii_alphanumeric() || b"+-._".contains(byte);
                let bare;
                (bare, self.rest) =
                    self.rest.split_at(self.rest.bytes().take_while(is_bare).count());
                if bare.is_empty() { Err(self.expected("a value")) } else { Ok(Value::Bare(bare)) }
            }
        }
    }

    #[cold]
    fn expected(&self, what: &str) -> String {
        match self.rest.chars().take(20).collect::<String>() {
            found if found.is_empty() => "it ends before its closing bracket".into(),
            found => format!("expected {what} at `{found}`"),
        }
    }

    fn items(&mut self, close: u8, depth: usize) -> Result<Vec<Value<'a>>, String> {
        let mut items = Vec::with_capacity(if depth <= 1 { 24 } else { 4 });
        self.rest = &self.rest[1..];
        match self.push_items(close, depth, &mut items) {
            Err(cause) if !self.is_lenient => return Err(cause),
            Err(_) => {
                // The last of many may be only a part of itself.
                items.truncate(items.len() - usize::from(items.len() > 2 && close != b'}'));
                self.rest = "";
            }
            Ok(()) => {}
        }
        Ok(items)
    }

    #[inline(always)]
    fn push_items(
        &mut self,
        close: u8,
        depth: usize,
        items: &mut Vec<Value<'a>>,
    ) -> Result<(), String> {
        loop {
            self.rest = self.rest.trim_ascii_start();
            let is_after_key = close == b'}' && items.len() % 2 == 1;
            if self.rest.bytes().next() == Some(close) && !is_after_key {
                self.rest = &self.rest[1..];
                return Ok(());
            }
            items.push(self.value(depth + 1)?);
            self.rest = self.rest.trim_ascii_start();
            let separator = if close == b'}' && !is_after_key { b':' } else { b',' };
            match self.rest.bytes().next() {
                Some(next) if next == separator => self.rest = &self.rest[1..],
                Some(next) if next == close => {}
                _ => return Err(self.expected(&format!("`{}`", char::from(separator)))),
            }
        }
    }

    #[inline(always)]
    fn string(&mut self, start: usize, quote: u8) -> Result<Value<'a>, String> {
        let (inside, mut end, mut has_escapes) = (&self.rest[start..], 0, false);
        let bytes = inside.as_bytes();
        loop {
            end += position(&bytes[end..], [quote, b'\\', b'\n']);
            match bytes.get(end) {
                Some(b'\\') => (end, has_escapes) = (bytes.len().min(end + 2), true),
                Some(&last) if last == quote => break,
                _ => {
                    self.rest = if self.is_lenient { "" } else { &inside[end..] };
                    let cut = self.is_lenient.then(|| Value::Text(inside[..end].into()));
                    return cut.ok_or("a string has no closing quote".into());
                }
            }
        }
        let text = &inside[..end];
        let text = if has_escapes {
            unescape(text).ok_or("a string has a bad escape")?.into()
        } else {
            text.into()
        };
        self.rest = &inside[end + 1..];
        Ok(Value::Text(text))
    }
}

/// Half of a surrogate pair becomes one [`BAD_BYTE`], as it is one code point in Python.
fn unescape(text: &str) -> Option<String> {
    let code = |rest: &str, length| u32::from_str_radix(rest.get(..length)?, 16).ok();
    let (mut plain, mut rest) = (String::with_capacity(text.len()), text);
    while let Some((before, after)) = rest.split_once('\\') {
        plain.push_str(before);
        let kind = after.chars().next()?;
        let mut length =
            [('x', 2), ('u', 4), ('U', 8)].iter().find(|it| it.0 == kind).map_or(0, |it| it.1);
        rest = &after[kind.len_utf8()..];
        let character = match kind {
            'x' | 'u' | 'U' => {
                let first = code(rest, length)?;
                let second = rest[length..].strip_prefix("\\u").and_then(|rest| code(rest, 4));
                let pair = second
                    .and_then(|it| char::decode_utf16([first as u16, it as u16]).next()?.ok());
                let pair = pair.filter(|_| (0xd800..0xdc00).contains(&first));
                length += pair.map_or(0, |_| 6);
                pair.or(char::from_u32(first)).unwrap_or(BAD_BYTE)
            }
            'n' => '\n',
            't' => '\t',
            'r' => '\r',
            'b' => '\x08',
            'f' => '\x0c',
            '\\' | '\'' | '"' | '/' => kind,
            other => {
                plain.push('\\');
                other
            }
        };
        plain.push(character);
        rest = &rest[length..];
    }
    plain.push_str(rest);
    // Python prints bytes, and Python 2 its strings, as escaped UTF-8.
    let is_bytes = text.is_ascii() && text.contains("\\x");
    let bytes =
        is_bytes.then(|| plain.chars().map(|it| u8::try_from(it).ok()).collect::<Option<_>>());
    Some(bytes.flatten().and_then(|bytes| String::from_utf8(bytes).ok()).unwrap_or(plain))
}
