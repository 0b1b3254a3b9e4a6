//! One sentence a line: `word/TAG`, `word_TAG` or bare words.

use super::token;
use crate::sentence::Sentence;

/// Splits at the last separator. A token that ends in one has no tag.
pub(super) fn split(token: &str, separator: u8) -> (&str, Option<&str>) {
    // One of TreeTagger's tags has a slash in it.
    if let Some(word) = token.strip_suffix("/IN/that").filter(|_| separator == b'/') {
        return (word, Some("IN/that"));
    }
    match token.bytes().rposition(|byte| byte == separator) {
        Some(0) if token.len() == 1 => (token, None),
        Some(at) => (&token[..at], Some(&token[at + 1..]).filter(|tag| !tag.is_empty())),
        None => (token, None),
    }
}

pub(super) fn decode(line: &str, separator: Option<u8>, out: &mut Sentence) -> Result<(), String> {
    for token in line.split_ascii_whitespace() {
        let (word, tag) = separator.map_or((token, None), |separator| split(token, separator));
        // `__SP` is what is left of a space with spaCy's tag after an underscore.
        if (word, tag) != ("_", Some("SP")) && !token::push(out, word, tag) {
            let shown: String = token.chars().take(40).collect();
            return Err(format!("empty word: token {}, `{shown}`", out.len()));
        }
    }
    Ok(())
}
