//! Values as Python prints them, and JSON, which is nearly the same.

use std::borrow::Cow;

use super::scan::position;

const MAX_DEPTH: usize = 32;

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

impl<'a> Value<'a> {
    /// The one value that `text` holds.
    pub(super) fn parse(text: &'a str) -> Result<Value<'a>, String> {
        let mut reader = Reader { rest: text, may_be_cut: false };
        let value = reader.value(0)?;
        match reader.rest.trim_ascii().trim_end_matches([',', ';']) {
            "" => Ok(value),
            _ => Err("more follows the closing bracket".into()),
        }
    }

    /// The value that `text` begins with, as much of it as there is, and the text after it.
    pub(super) fn parse_start(text: &'a str) -> Option<(Value<'a>, &'a str)> {
        let mut reader = Reader { rest: text, may_be_cut: true };
        Some((reader.value(0).ok()?, reader.rest))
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

struct Reader<'a> {
    rest: &'a str,
    may_be_cut: bool,
}

impl<'a> Reader<'a> {
    #[inline(always)]
    fn value(&mut self, depth: usize) -> Result<Value<'a>, String> {
        self.rest = self.rest.trim_ascii_start();
        match self.rest.as_bytes() {
            _ if depth > MAX_DEPTH => Err(format!("nested more than {MAX_DEPTH} deep")),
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
        let mut items = Vec::with_capacity(if depth == 0 { 24 } else { 4 });
        self.rest = &self.rest[1..];
        loop {
            self.rest = self.rest.trim_ascii_start();
            if self.rest.bytes().next() == Some(close) {
                self.rest = &self.rest[1..];
                return Ok(items);
            }
            if self.may_be_cut && self.rest.is_empty() {
                // The last of many may be only a part of itself.
                items.truncate(items.len() - usize::from(items.len() > 2 && close != b'}'));
                return Ok(items);
            }
            items.push(self.value(depth + 1)?);
            self.rest = self.rest.trim_ascii_start();
            let separator = if close == b'}' && items.len() % 2 == 1 { b':' } else { b',' };
            match self.rest.bytes().next() {
                Some(next) if next == separator => self.rest = &self.rest[1..],
                Some(next) if next != close => {
                    return Err(self.expected(&format!("`{}`", char::from(separator))));
                }
                _ => {}
            }
        }
    }

    #[inline(always)]
    fn string(&mut self, start: usize, quote: u8) -> Result<Value<'a>, String> {
        let inside = &self.rest[start..];
        let Some(end) = string_end(inside.as_bytes(), quote) else {
            self.rest = "";
            let cut = self.may_be_cut.then(|| Value::Text(inside.into()));
            return cut.ok_or("a string has no closing quote".into());
        };
        self.rest = &inside[end + 1..];
        match &inside[..end] {
            text if text.bytes().any(|byte| byte == b'\\') => {
                Ok(Value::Text(unescape(text)?.into()))
            }
            text => Ok(Value::Text(text.into())),
        }
    }
}

/// Calls `each` for the pairs of a list that is printed as `[('Logs', 'NNS'), ...]`, with no escapes.
/// It builds no [`Value`]. It stops with `None` at anything else, or when `each` does.
pub(super) fn for_each_plain_pair(
    text: &str,
    mut each: impl FnMut(&str, &str) -> Option<()>,
) -> Option<()> {
    #[inline(always)]
    fn string(text: &str) -> Option<(&str, &str)> {
        let quote = text.bytes().next().filter(|quote| matches!(quote, b'\'' | b'"'))?;
        let (inside, after) = text[1..].split_at(position(&text.as_bytes()[1..], [quote, b'\\']));
        (after.bytes().next()? == quote).then(|| (inside, &after[1..]))
    }
    let mut rest = text.trim_ascii().strip_prefix('[')?;
    loop {
        let (word, after) = string(rest.strip_prefix('(')?)?;
        let (tag, after) = string(after.strip_prefix(", ")?)?;
        each(word, tag)?;
        match after.strip_prefix("), ") {
            Some(more) => rest = more,
            None => return (after == ")]").then_some(()),
        }
    }
}

/// The place of the first `quote` that no backslash escapes.
#[inline]
pub(super) fn string_end(inside: &[u8], quote: u8) -> Option<usize> {
    let mut at = 0;
    loop {
        at += position(inside.get(at..)?, [quote, b'\\']);
        if *inside.get(at)? == quote {
            return Some(at);
        }
        at += 2;
    }
}

fn unescape(text: &str) -> Result<String, String> {
    let bad = || "a string has a bad escape".to_owned();
    // JSON writes a character past U+FFFF as two escapes, which are its UTF-16 units.
    let mut units: Vec<u16> = Vec::with_capacity(text.len());
    let mut rest = text;
    while let Some((plain, after)) = rest.split_once('\\') {
        units.extend(plain.encode_utf16());
        let kind = after.chars().next().ok_or_else(bad)?;
        let length = [('x', 2), ('u', 4), ('U', 8)].iter().find(|(letter, _)| *letter == kind);
        let digits;
        (digits, rest) = (after[kind.len_utf8()..].split_at_checked(length.map_or(0, |it| it.1)))
            .ok_or_else(bad)?;
        let code = match kind {
            'x' | 'u' | 'U' => u32::from_str_radix(digits, 16).map_err(|_| bad())?,
            'n' => 10,
            't' => 9,
            'r' => 13,
            'b' => 8,
            'f' => 12,
            '\\' | '\'' | '"' | '/' => kind.into(),
            other => {
                units.push(u16::from(b'\\'));
                other.into()
            }
        };
        match u16::try_from(code) {
            Ok(unit) => units.push(unit),
            Err(_) => {
                units.extend(&*char::from_u32(code).ok_or_else(bad)?.encode_utf16(&mut [0; 2]))
            }
        }
    }
    units.extend(rest.encode_utf16());
    // Python prints bytes, and Python 2 its strings, as escaped UTF-8.
    let bytes: Option<Vec<u8>> = units.iter().map(|&unit| u8::try_from(unit).ok()).collect();
    let bytes = bytes.filter(|_| text.is_ascii() && text.contains("\\x"));
    let decoded = bytes.and_then(|bytes| String::from_utf8(bytes).ok());
    decoded.or_else(|| String::from_utf16(&units).ok()).ok_or_else(bad)
}
