//! Documents in JSON Lines or in a JSON array: one object each.

use serde::de::{Deserializer, IgnoredAny, MapAccess, Visitor};
use serde_bytes::ByteBuf;
use serde_json::Value;

use super::buffer::{Buffer, line_length};
use super::{Record, Records};
use crate::corpus::InputOptions;
use crate::corpus::encoding::BAD_BYTE;

pub(super) fn records(mut buffer: Buffer, is_array: bool, options: InputOptions) -> Records {
    let mut next = move || {
        let is_between = |next: char| {
            next.is_whitespace()
                || matches!(next, '\u{feff}' | '`')
                || is_array && "[,]".contains(next)
        };
        if !buffer.skip(is_between)? {
            return Ok(None);
        }
        let length = buffer.find(if is_array { object_length } else { line_length })?;
        let length = length.ok_or_else(|| {
            buffer.error("bad JSON: the object that begins here is never closed".into())
        })?;
        let record =
            read(buffer.text()[..length].trim_end().trim_end_matches(','), buffer.line(), &options);
        buffer.consume(length);
        Ok(Some(record))
    };
    Box::new(std::iter::from_fn(move || next().transpose()))
}

/// The length of the object that `text` begins with, or of whatever stands in its place.
pub(super) fn object_length(text: &str, has_ended: bool) -> Option<usize> {
    let (mut depth, mut in_string, mut is_escaped) = (0usize, false, false);
    for (at, byte) in text.bytes().enumerate() {
        match byte {
            _ if is_escaped => is_escaped = false,
            b'\\' if in_string => is_escaped = true,
            b'"' => in_string = !in_string,
            _ if in_string => {}
            b',' | b']' if depth == 0 => return Some(at),
            b'{' | b'[' => depth += 1,
            b'}' | b']' if depth <= 1 => return Some(at + 1),
            b'}' | b']' => depth -= 1,
            _ => {}
        }
    }
    (has_ended && depth == 0).then_some(text.len())
}

/// What was found in an object, which may have been cut short.
#[derive(Default)]
pub(super) struct Fields {
    pub(super) names: Vec<String>,
    text: Option<ByteBuf>,
    id: Option<Value>,
}

struct FieldVisitor<'v>(&'v mut Fields, &'v InputOptions);

impl<'de> Visitor<'de> for FieldVisitor<'_> {
    type Value = ();

    fn expecting(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("an object")
    }

    fn visit_map<M: MapAccess<'de>>(self, mut map: M) -> Result<(), M::Error> {
        let FieldVisitor(fields, options) = self;
        while let Some(name) = map.next_key::<String>()? {
            let (is_text, is_id) = (name == options.text_field(), name == options.id_field());
            fields.names.push(name);
            if is_text {
                // As bytes, so that half of a surrogate pair spoils only its own sentence.
                fields.text = map.next_value()?;
            } else if is_id {
                fields.id = map.next_value()?;
            } else {
                map.next_value::<IgnoredAny>()?;
            }
        }
        Ok(())
    }
}

pub(super) fn fields(object: &str, options: &InputOptions) -> (Fields, serde_json::Result<()>) {
    let mut fields = Fields::default();
    let mut reader = serde_json::Deserializer::from_str(object);
    let outcome = reader.deserialize_map(FieldVisitor(&mut fields, options));
    (fields, outcome.and_then(|()| reader.end()))
}

fn read(object: &str, line: u64, options: &InputOptions) -> Record {
    let (Fields { text, id, .. }, outcome) = fields(object, options);
    let id = id.map(|id| id.as_str().map_or_else(|| id.to_string(), str::to_owned));
    let text = match (outcome, text) {
        (Ok(()), Some(bytes)) => Ok(mark_surrogates(bytes.into_vec())),
        (Ok(()), None) => {
            Err(format!("no text: the field `{}` is missing or null", options.text_field()))
        }
        (Err(fault), _) => {
            let message = fault.to_string().replace("byte array", "a string");
            let cause = message.rsplit_once(" at line ").map_or(&*message, |(cause, _)| cause);
            Err(format!("bad JSON: {cause:.200}, at column {}", fault.column()))
        }
    };
    Record { line, id, text }
}

/// Puts one [`BAD_BYTE`] for each lone surrogate, which is one code point in Python too.
fn mark_surrogates(bytes: Vec<u8>) -> String {
    String::from_utf8(bytes).unwrap_or_else(|mixed| {
        let mut text = String::new();
        for chunk in mixed.as_bytes().utf8_chunks() {
            text.push_str(chunk.valid());
            text.extend(
                chunk.invalid().first().filter(|&&byte| byte & 0xc0 != 0x80).map(|_| BAD_BYTE),
            );
        }
        text
    })
}
