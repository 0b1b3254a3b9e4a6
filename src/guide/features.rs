//! What the networks see of a token: its word, its tag and its spelling. No language is assumed.

use serde::{Deserialize, Serialize};

use crate::grammar::{SymbolTable, id_or_class};
use crate::sentence::Sentence;

pub(crate) const UNKNOWN_WORD: u32 = 0;
pub(crate) const NO_TAG_FEATURE: u32 = 0;
pub(crate) const SPELLING_BUCKETS: usize = 4096;

/// A token's rows in the embedding tables.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Token {
    pub(crate) word: u32,
    pub(crate) tag: u32,
    /// Whether the tag may be wrong, and so is only a hint.
    pub(crate) is_doubted: bool,
    /// Hashes of its shape, its first three letters, and its last two, three and four.
    pub(crate) spelling: [u16; 5],
}

impl Token {
    /// The grammar's number for the token's tag, if it is one of the `tag_count` tags.
    pub(crate) fn given_tag(self, tag_count: usize) -> Option<u32> {
        self.tag.checked_sub(1).filter(|&tag| (tag as usize) < tag_count)
    }
}

/// The words and tags that have a row of their own.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Vocabulary {
    /// Folded as by [`Vocabulary::fold`].
    pub(crate) words: SymbolTable,
    /// The grammar's tags in its order, then the coarser tags that are read as hints.
    pub(crate) tags: SymbolTable,
    pub(crate) tag_count: usize,
    /// Whether the tag table ends with a second row for each of the grammar's tags, which stands
    /// for that tag when a tagger gave it and it may be wrong.
    #[serde(default)]
    pub(crate) has_doubted_tags: bool,
    /// Whether the networks have learnt how far to trust a given tag. If not, it fixes its word's.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) weighs_tags: bool,
    /// Whether they have learnt English as people type it.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) reads_typed_text: bool,
}

impl Vocabulary {
    pub(crate) fn new(words: SymbolTable, tags: &SymbolTable, hints: &[&str]) -> Vocabulary {
        let (tags, tag_count) = (tags.clone(), tags.len());
        let mut vocabulary = Vocabulary { words, tags, tag_count, ..Vocabulary::default() };
        for hint in hints {
            vocabulary.tags.intern(hint);
        }
        vocabulary
    }

    pub(crate) fn word_rows(&self) -> usize {
        self.words.len() + 1
    }

    pub(crate) fn tag_rows(&self) -> usize {
        self.tags.len() + 1 + if self.has_doubted_tags { self.tag_count } else { 0 }
    }

    /// The row to read in place of a tag's `row` when the tag may be wrong.
    pub(crate) fn doubted(&self, row: u32) -> u32 {
        let has_other = self.has_doubted_tags && (1..=self.tag_count).contains(&(row as usize));
        if has_other { row + self.tags.len() as u32 } else { row }
    }

    /// The row of a tag or hint.
    pub(crate) fn tag_feature(&self, tag: &str) -> u32 {
        self.tags
            .id(treebank_spelling(tag))
            .or_else(|| self.tags.id(tag))
            .map_or(NO_TAG_FEATURE, |id| id + 1)
    }

    /// Writes `word` in lower case, with every digit as 0.
    pub(crate) fn fold(word: &str, folded: &mut String) {
        folded.clear();
        let word = treebank_spelling(word);
        if word.bytes().all(|byte| byte.is_ascii() && !byte.is_ascii_digit()) {
            folded.push_str(word);
            return folded.make_ascii_lowercase();
        }
        for character in word.chars() {
            match character {
                _ if character.is_numeric() => folded.push('0'),
                _ if character.is_ascii() => folded.push(character.to_ascii_lowercase()),
                '’' => folded.push('\''),
                _ => folded.extend(character.to_lowercase()),
            }
        }
    }

    /// The token of `word` with no tag. `edges` is what [`edges`] gives, and `folded` is scratch space.
    pub(crate) fn token(&self, word: &str, edges: u32, folded: &mut String) -> Token {
        Vocabulary::fold(word, folded);
        let ending = |letters: usize| bucket(letters as u32, folded.chars().rev().take(letters));
        Token {
            word: id_or_class(&self.words, folded).map_or(UNKNOWN_WORD, |id| id + 1),
            tag: NO_TAG_FEATURE,
            is_doubted: false,
            spelling: [
                bucket(8 + edges, shape(treebank_spelling(word))),
                bucket(1, folded.chars().take(3)),
                ending(2),
                ending(3),
                ending(4),
            ],
        }
    }

    pub(crate) fn tokens(&self, sentence: &Sentence) -> Vec<Token> {
        let mut folded = String::new();
        let token = |(position, (word, tag)): (usize, (&str, Option<&str>))| Token {
            tag: tag.map_or(NO_TAG_FEATURE, |tag| self.tag_feature(tag)),
            ..self.token(word, edges(position, sentence), &mut folded)
        };
        sentence.tokens().enumerate().map(token).collect()
    }
}

/// A bit each for the first word and the last, whose shapes mean something else than the others'.
pub(crate) fn edges(position: usize, sentence: &Sentence) -> u32 {
    u32::from(position == 0) | u32::from(position + 1 == sentence.len()) << 1
}

/// Treebanks cannot hold a bare round bracket, so they write `-LRB-` and `-RRB-`.
pub(crate) fn treebank_spelling(text: &str) -> &str {
    match text {
        "(" => "-LRB-",
        ")" => "-RRB-",
        _ => text,
    }
}

/// The first few runs of capitals, other letters, digits and marks: `Xx-0` for `Covid-19`.
fn shape(word: &str) -> impl Iterator<Item = char> {
    let class = |character: char| match character {
        _ if character.is_uppercase() => 'X',
        _ if character.is_alphabetic() => 'x',
        _ if character.is_numeric() => '0',
        _ => character,
    };
    let mut previous = None;
    word.chars().map(class).filter(move |&class| previous.replace(class) != Some(class)).take(4)
}

/// FNV-1a over characters. Stored models depend on it, so it is spelt out here.
fn bucket(kind: u32, characters: impl Iterator<Item = char>) -> u16 {
    let step = |hash: u32, value: u32| (hash ^ value).wrapping_mul(0x0100_0193);
    let hash = characters.map(u32::from).fold(step(0x811c_9dc5, kind), step);
    ((hash ^ hash >> 15) as usize % SPELLING_BUCKETS) as u16
}
