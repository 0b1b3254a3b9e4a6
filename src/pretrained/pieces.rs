//! Cuts words into the encoder's pieces. Each word is cut alone, so that no piece spans two.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use tokenizers::{NormalizedString, Normalizer, Tokenizer};

use super::batch::Pieces;
use super::spelling::plain_words;
use super::unigram::Unigram;
use crate::sentence::Sentence;

/// A longer word keeps this many characters, and then this many pieces, from each end.
const END_CHARACTERS: usize = 32;
const END_PIECES: usize = 3;

pub(super) struct WordCutter {
    tokenizer: Tokenizer,
    /// If there is one, `tokenizer` only normalizes.
    unigram: Option<Unigram>,
    /// The pieces that open and close every input.
    pub(super) ends: [u32; 2],
    unknown: u32,
}

/// A [`WordCutter`] in the cache.
#[derive(Serialize, Deserialize)]
struct Stored {
    json: String,
    unigram: Option<Unigram>,
    ends: [u32; 2],
    unknown: u32,
}

/// Turns a `tokenizer.json` into what [`WordCutter::new`] takes. The result finds no special pieces
/// in the text, and starts a word only at a space.
pub(super) fn adapt(mut json: Value, vocabulary: usize) -> tokenizers::Result<Vec<u8>> {
    if !json["model"].is_object() {
        return Err("it has no model".into());
    }
    let added = std::mem::replace(&mut json["added_tokens"], json!([]));
    for unused in ["truncation", "padding", "decoder"] {
        json[unused] = Value::Null;
    }
    if json["pre_tokenizer"]["type"] == "ByteLevel" {
        json["pre_tokenizer"]["add_prefix_space"] = false.into();
    }
    if let Some(dropout) = json["model"].get_mut("dropout") {
        *dropout = Value::Null;
    }
    let mut scored: Option<Vec<(String, f64)>> = None;
    if json["model"]["vocab"].is_array() {
        if json["model"]["byte_fallback"] == true {
            return Err("a unigram model with `byte_fallback` cannot be read".into());
        }
        scored = Some(serde_json::from_value(json["model"]["vocab"].take())?);
        json["model"] = json!({"type": "WordLevel", "vocab": {}, "unk_token": ""});
        json["pre_tokenizer"] = Value::Null;
    }
    let json = json.to_string();

    let tokenizer = Tokenizer::from_bytes(&json)?;
    let ends = <[u32; 2]>::try_from(tokenizer.encode_fast("", true)?.get_ids())
        .map_err(|_| "it adds no opening and closing piece")?;
    let id_of = |piece: &&str| match &scored {
        Some(scored) => scored.iter().position(|(text, _)| text == piece).map(|id| id as u32),
        None => tokenizer.token_to_id(piece),
    };
    let unknown =
        ["<unk>", "[UNK]"].iter().find_map(id_of).ok_or("it has no piece for unknown text")?;
    if tokenizer.get_vocab(false).values().chain(&ends).any(|&id| id as usize >= vocabulary)
        || scored.as_ref().is_some_and(|scored| scored.len() > vocabulary)
    {
        return Err(format!("it has more pieces than the encoder's {vocabulary}").into());
    }
    // SentencePiece lists `<s>` and the like among its ordinary pieces.
    let special = added.as_array().into_iter().flatten().filter(|piece| piece["special"] == true);
    let special = special.filter_map(|piece| piece["id"].as_u64()?.try_into().ok());
    let reserved: Vec<u32> = special.chain(ends).collect();
    let unigram = scored.map(|scored| Unigram::new(&scored, &reserved));
    Ok(postcard::to_stdvec(&Stored { json, unigram, ends, unknown })?)
}

impl WordCutter {
    pub(super) fn new(adapted: &[u8]) -> tokenizers::Result<WordCutter> {
        let Stored { json, unigram, ends, unknown } = postcard::from_bytes(adapted)?;
        Ok(WordCutter { tokenizer: Tokenizer::from_bytes(json)?, unigram, ends, unknown })
    }

    /// Every word gets at least one piece.
    pub(super) fn cut(&self, sentence: &Sentence, pieces: &mut Pieces) {
        let Pieces { ids, last_of_word } = pieces;
        ids.clear();
        last_of_word.clear();
        for word in plain_words(sentence) {
            let mut text = String::from(if word.space_before { " " } else { "" });
            let skipped = END_CHARACTERS..word.text.chars().count().saturating_sub(END_CHARACTERS);
            let kept = word.text.chars().enumerate().filter(|(at, _)| !skipped.contains(at));
            text.extend(kept.map(|(_, character)| character));

            let start = ids.len();
            // A tokenizer fails only on text that it has no pieces for.
            if self.push_pieces(&text, ids).is_err() || ids.len() == start {
                ids.push(self.unknown);
            }
            if ids.len() - start > 2 * END_PIECES {
                ids.drain(start + END_PIECES..ids.len() - END_PIECES);
            }
            last_of_word.push(ids.len() - 1);
        }
    }

    fn push_pieces(&self, text: &str, ids: &mut Vec<u32>) -> tokenizers::Result<()> {
        let Some(unigram) = &self.unigram else {
            ids.extend(self.tokenizer.encode_fast(text, false)?.get_ids());
            return Ok(());
        };
        let mut text = NormalizedString::from(text);
        if let Some(normalizer) = self.tokenizer.get_normalizer() {
            normalizer.normalize(&mut text)?;
        }
        for (number, part) in text.get().split(char::is_whitespace).enumerate() {
            if !part.is_empty() {
                let space = if number == 0 { "" } else { "▁" };
                unigram.cut(&format!("{space}{part}"), self.unknown, ids);
            }
        }
        Ok(())
    }
}
