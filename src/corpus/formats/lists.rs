//! A sentence as a Python or JSON value: a list of words, pairs or objects, or an object with one.

use super::evidence::{is_core_tag, is_written_as_tag, share};
use super::literal::{Value, for_each_plain_pair};
use super::{is_blank, token};
use crate::corpus::tagsets::{is_english_tag, is_universal};
use crate::sentence::Sentence;

const TOKENS_KEYS: [&str; 3] = ["tokens", "words", "token"];
const TAGS_KEYS: [&str; 7] = ["tags", "xpos", "pos_tags", "postags", "pos", "stanford_pos", "upos"];
const WORD_KEYS: [&str; 5] = ["word", "form", "token", "text", "orth"];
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
    share(&tags, |tag| is_written_as_tag(tag) || is_english_tag(tag)) >= 0.8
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
    tag.len() > 1 && is_written_as_tag(tag) && (is_english_tag(tag) || is_universal(tag))
}

/// Whether `value` is one sentence, and not a token or a list of sentences.
pub(super) fn is_sentence(value: &Value) -> bool {
    let Some(items) = value.items() else {
        return value.under(&TOKENS_KEYS).any(|tokens| tokens.items().is_some());
    };
    let tokens: Vec<_> = items.iter().map_while(word_and_tag).collect();
    let is_short = |item: &Value| item.items().is_none_or(|parts| parts.len() <= 4);
    let has_spaces = share(&tokens, |(word, _)| word.trim().contains(' ')) > 0.5;
    let is_tokens = match items.first() {
        _ if tokens.len() < items.len() || has_spaces => false,
        Some(Value::List(_)) => {
            items.iter().all(is_short) && are_tags(tokens.iter().map(|(_, tag)| *tag))
        }
        // An object with only a `text` may be a document, or a span of one.
        Some(first @ Value::Object(_)) => {
            let is_token =
                first.under(&TAG_KEYS).chain(first.under(&WORD_KEYS[..3])).next().is_some();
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

pub(super) fn decode(
    text: &str,
    out: &mut Sentence,
    id: &mut Option<String>,
) -> Result<(), String> {
    if is_blank(text) {
        return Ok(());
    }
    let push = |word: &str, tag: &str| token::push(out, word, Some(tag)).then_some(());
    if for_each_plain_pair(text, push).is_some() {
        return Ok(());
    } else if !out.is_empty() {
        *out = Sentence::default();
    }
    let value = Value::parse(text).map_err(|cause| format!("bad list: {cause}"))?;
    *id = value.under(&["id", "sent_id"]).find_map(Value::scalar).map(str::to_owned);
    let (tokens, tags) = words_then_tags(&value)
        .or_else(|| {
            // Tags given as numbers mean nothing without their names.
            let mut lists = value.under(&TAGS_KEYS).filter_map(Value::items);
            let tags = lists.find(|tags| tags.iter().any(|tag| tag.text().is_some()));
            let tokens = value.items().or_else(|| value.under(&TOKENS_KEYS).find_map(Value::items));
            Some((tokens?, tags.unwrap_or_default()))
        })
        .ok_or("bad list: expected a list of tokens, or an object with \"tokens\"")?;
    token::check_counts(tokens.len(), tags.len())?;
    for (position, item) in tokens.iter().enumerate() {
        // Stanza lists a contraction under the ids of its words, and then the words.
        if item.under(&["id"]).any(|ids| ids.items().is_some_and(|ids| ids.len() > 1)) {
            continue;
        }
        let Some((word, tag)) = word_and_tag(item) else {
            return Err(format!("bad list: token {} has no word in quotes", position + 1));
        };
        if !token::push(out, word, tags.get(position).and_then(Value::text).or(tag)) {
            return Err(format!("empty word: token {}", position + 1));
        }
    }
    Ok(())
}
