//! JSON Lines: `{"id": …, "tokens": […], "tags": […]}`.

use std::borrow::Cow;

use serde::Deserialize;
use serde_json::Value;

use super::{is_blank, token};
use crate::sentence::Sentence;

/// A string that is copied only if it has escapes.
#[derive(Deserialize)]
struct Token<'a>(#[serde(borrow)] Cow<'a, str>);

#[derive(Deserialize)]
#[serde(expecting = "an object with \"tokens\"")]
struct Object<'a> {
    id: Option<Value>,
    #[serde(borrow)]
    tokens: Vec<Token<'a>>,
    #[serde(borrow)]
    tags: Option<Vec<Option<Token<'a>>>>,
}

pub(super) fn decode(
    line: &str,
    out: &mut Sentence,
    id: &mut Option<String>,
) -> Result<(), String> {
    if is_blank(line) {
        return Ok(());
    }
    if !line.trim_ascii_start().starts_with('{') {
        return Err("bad JSON: each line must be one object with \"tokens\"".into());
    }
    let object: Object = serde_json::from_str(line).map_err(|fault| {
        let message = fault.to_string();
        let cause = message.rsplit_once(" at line ").map_or(&*message, |(cause, _)| cause);
        let cause: String = cause.chars().take(200).collect();
        format!("bad JSON: {cause}, at column {}", fault.column())
    })?;
    *id = object.id.map(|id| id.as_str().map_or_else(|| id.to_string(), str::to_owned));
    let tags = object.tags.unwrap_or_default();
    token::check_counts(object.tokens.len(), tags.len())?;
    for (position, Token(word)) in object.tokens.iter().enumerate() {
        let tag = tags.get(position).and_then(Option::as_ref).map(|Token(tag)| &**tag);
        if !token::push(out, word, tag) {
            return Err(format!("empty word: token {}", position + 1));
        }
    }
    Ok(())
}
