//! A sentence as a Python or JSON value: a list of words, pairs or objects, or an object with one.

use super::literal::Value;
use super::token;
use crate::corpus::item::Items;
use crate::corpus::thresholds::{HALF, MAX_ROW_FIELDS, MOST, share};
use crate::corpus::words::{is_core_tag, is_written_as_tag};
use crate::sentence::Sentence;
use crate::tagsets::{is_english_tag, is_known_tag};

pub(super) const TOKENS_KEYS: [&str; 3] = ["tokens", "words", "token"];
pub(super) const TAGS_KEYS: [&str; 7] =
    ["tags", "xpos", "pos_tags", "postags", "pos", "stanford_pos", "upos"];
const WORD_KEYS: [&str; 5] = ["word", "form", "token", "text", "orth"];
/// Those of them that no document has.
const ONLY_WORD_KEYS: [&str; 3] = ["word", "form", "token"];
const TAG_KEYS: [&str; 6] = ["xpos", "tag", "tag_", "pos", "pos_", "upos"];

fn word_and_tag<'v>(token: &'v Value) -> Option<(&'v str, Option<&'v str>)> {
    match token {
        Value::Text(word) => Some((word, None)),
        Value::Bare(_) => None,
        Value::Object(_) => {
            let word = token.under(&WORD_KEYS).find_map(Value::text)?;
            Some((word, token.under(&TAG_KEYS).find_map(Value::text)))
        }
        Value::List(items) | Value::Tuple(items) => {
            let (word, rest) = items.split_first()?;
            // A lemma or a coarse tag may come before the tag.
            let mut others = rest.iter().filter_map(Value::text);
            let is_tag = |text: &&str| is_written_as_tag(text) && is_english_tag(text);
            let tag = if rest.len() > 1 { others.clone().find(is_tag) } else { None };
            Some((word.text()?, tag.or(others.next())))
        }
    }
}

fn are_tags<'v>(values: impl Iterator<Item = Option<&'v str>>) -> bool {
    let tags: Vec<&str> = values.flatten().collect();
    share(&tags, |tag| is_written_as_tag(tag) || is_english_tag(tag)) >= MOST
        && tags.iter().any(|tag| tag.len() > 1 && tag.contains(char::is_alphabetic))
}

/// The two lists of `(["Logs", "float"], ["NNS", "VBP"])`.
fn words_then_tags<'v>(value: &'v Value) -> Option<(&'v [Value<'v>], &'v [Value<'v>])> {
    let [words, tags] = value.items()? else { return None };
    let (Value::List(words), Value::List(tags)) = (words, tags) else { return None };
    let is_tag = |tag: &Value| tag.text().is_some_and(is_written_as_tag);
    let are_words = words.iter().all(|word| word.text().is_some());
    let is_pair = words.len() == 2 && is_tag(&words[1]);
    (are_words && !is_pair && words.len() == tags.len() && tags.iter().all(is_tag))
        .then_some((words, tags))
}

/// Whether `value` is a word and its tag, though it could be a sentence of two words.
pub(super) fn is_pair(value: &Value) -> bool {
    let Some([Value::Text(_), Value::Text(tag)]) = value.items() else { return false };
    tag.len() > 1 && is_written_as_tag(tag) && is_known_tag(tag)
}

/// Whether `value` is one sentence, and not a token or a list of sentences.
pub(super) fn is_sentence(value: &Value) -> bool {
    let Some(items) = value.items() else {
        return value.under(&TOKENS_KEYS).any(|tokens| tokens.items().is_some());
    };
    let tokens: Vec<_> = items.iter().map_while(word_and_tag).collect();
    let is_short = |item: &Value| item.items().is_none_or(|parts| parts.len() <= MAX_ROW_FIELDS);
    let has_spaces = share(&tokens, |(word, _)| word.trim().contains(' ')) > HALF;
    let is_tokens = match items.first() {
        _ if tokens.len() < items.len() || has_spaces => false,
        Some(Value::List(_)) => {
            items.iter().all(is_short) && are_tags(tokens.iter().map(|(_, tag)| *tag))
        }
        // An object with only a `text` may be a document, or a span of one.
        Some(first @ Value::Object(_)) => {
            let is_token =
                first.under(&TAG_KEYS).chain(first.under(&ONLY_WORD_KEYS)).next().is_some();
            is_token && !items.iter().any(is_sentence)
        }
        Some(_) => items.iter().all(is_short),
        None => false,
    };
    is_tokens || words_then_tags(value).is_some()
}

/// Whether a sentence has tags, or a key that names its tokens.
pub(super) fn is_plainly_sentence(sentence: &Value) -> bool {
    let Some(items) = sentence.items() else { return true };
    are_tags(items.iter().filter_map(word_and_tag).map(|(_, tag)| tag))
        && items.iter().filter_map(word_and_tag).any(|(_, tag)| tag.is_some_and(is_core_tag))
}

/// The sentence that `value` holds. If it is an object, its tags are under one of `tags_keys`.
pub(super) fn decode(
    value: &Value,
    tags_keys: &[&str],
    out: &mut Items,
) -> Result<Sentence, String> {
    let (tokens, tags) = words_then_tags(value)
        .or_else(|| {
            // Tags given as numbers mean nothing without their names.
            let mut lists = value.under(tags_keys).filter_map(Value::items);
            let tags = lists.find(|tags| tags.iter().any(|tag| tag.text().is_some()));
            let tokens = value.items().or_else(|| value.under(&TOKENS_KEYS).find_map(Value::items));
            Some((tokens?, tags.unwrap_or_default()))
        })
        .ok_or("bad list: expected a list of tokens, or an object with \"tokens\"")?;
    token::check_counts(tokens.len(), tags.len())?;
    let mut sentence = Sentence::with_capacity(tokens.len(), 8 * tokens.len());
    for (position, item) in tokens.iter().enumerate() {
        if out.rest.is_some() && item.text().is_none() {
            out.annotation(&item.to_string());
        }
        // Stanza lists a contraction under the ids of its words, and then the words.
        if item.under(&["id"]).any(|ids| ids.items().is_some_and(|ids| ids.len() > 1)) {
            continue;
        }
        let Some((word, tag)) = word_and_tag(item) else {
            return Err(format!("bad list: token {} has no word in quotes", position + 1));
        };
        if !token::push(&mut sentence, word, tags.get(position).and_then(Value::text).or(tag), out)
        {
            return Err(format!("empty word: token {}", position + 1));
        }
    }
    Ok(sentence)
}
