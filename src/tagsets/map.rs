//! A map from one tag set to a grammar's own tags, and its file format.

use rustc_hash::FxHashMap;

use super::coverage::Coverage;
use crate::error::{Error, Result};
use crate::sentence::Sentence;

/// Stands for no tag in a map's file.
const NO_TAG: &str = "_";
const MAX_TAG_BYTES: usize = 64;

/// What a tag becomes: the first of the choices that a grammar can use.
type Choices = Vec<String>;

#[derive(Clone, Debug, Default)]
struct Entry {
    usual: Choices,
    /// By the word in lower case.
    by_word: FxHashMap<String, Choices>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct TagMap {
    /// By the tag in capitals.
    entries: FxHashMap<String, Entry>,
    /// Whether a tag that is not listed is dropped. Otherwise it stays as it is.
    drops_others: bool,
}

impl TagMap {
    /// Reads lines of `TAG NEW [WORD...]`. A comment starts with `##`, as `#` is a tag.
    pub(crate) fn parse(name: &str, text: &str) -> Result<TagMap> {
        let mut map = TagMap::default();
        for (line, number) in text.lines().zip(1..) {
            let mut fields = line.split_whitespace().peekable();
            let Some(tag) = fields.next().filter(|first| !first.starts_with("##")) else {
                continue;
            };
            let fault = |cause: String| Err(Error::input(name, number, cause));
            let Some(new) = fields.next() else {
                return fault(format!("`{tag}` has no tag after it; write `_` for none"));
            };
            if tag.len() > MAX_TAG_BYTES {
                return fault(format!("the tag is longer than the limit of {MAX_TAG_BYTES} bytes"));
            }
            let choices: Choices = new.split('|').map(str::to_owned).collect();
            let entry = map.entries.entry(tag.to_ascii_uppercase()).or_default();
            if fields.peek().is_some() {
                entry.by_word.extend(fields.map(|word| (word.to_lowercase(), choices.clone())));
            } else if entry.usual.is_empty() || entry.usual == choices {
                entry.usual = choices;
            } else {
                return fault(format!("`{tag}` was given another tag on an earlier line"));
            }
        }
        if map.entries.is_empty() {
            let cause = "no tags; each line is a tag, then the tag to read it as".into();
            return Err(Error::Input { file: name.into(), line: None, cause });
        }
        Ok(map)
    }

    /// The map that leaves every tag aside.
    pub(super) fn to_nothing() -> TagMap {
        TagMap { drops_others: true, ..TagMap::default() }
    }

    /// Keeps of each tag's choices the first that `grammar` can use, or failing that the last.
    pub(super) fn for_grammar(mut self, grammar: &dyn Coverage) -> TagMap {
        let is_usable = |choice: &String| match choice.as_str() {
            NO_TAG => grammar.lexicon_size().is_some(),
            tag => grammar.knows_tag(tag),
        };
        for entry in self.entries.values_mut() {
            for choices in entry.by_word.values_mut().chain([&mut entry.usual]) {
                let chosen = choices.iter().find(|choice| is_usable(choice)).or(choices.last());
                *choices = chosen.cloned().into_iter().collect();
            }
        }
        self
    }

    pub(crate) fn lists(&self, tag: &str) -> bool {
        self.look_up("", tag).is_some()
    }

    /// What `tag` becomes on `word`: `None` if it is not listed, and `Some(None)` for no tag.
    pub(super) fn look_up(&self, word: &str, tag: &str) -> Option<Option<&str>> {
        let entry = match self.entries.get(tag) {
            Some(entry) => entry,
            None => match self.nearest(tag)? {
                Some(entry) => entry,
                None => return Some(None),
            },
        };
        let by_word =
            (!entry.by_word.is_empty()).then(|| match word.contains(char::is_uppercase) {
                true => entry.by_word.get(&word.to_lowercase()),
                false => entry.by_word.get(word),
            });
        let choices = by_word.flatten().unwrap_or(&entry.usual);
        choices.first().map(|choice| (choice != NO_TAG).then_some(choice.as_str()))
    }

    /// The entry for a tag in another letter case or with an ending. A ditto tag gives `Some(None)`.
    fn nearest(&self, tag: &str) -> Option<Option<&Entry>> {
        let mut buffer = [0; MAX_TAG_BYTES];
        let capitals = buffer.get_mut(..tag.len())?;
        capitals.copy_from_slice(tag.as_bytes());
        capitals.make_ascii_uppercase();
        let mut tag = str::from_utf8(capitals).ok()?;
        loop {
            if let Some(entry) = self.entries.get(tag) {
                return Some(Some(entry));
            }
            if ditto_stem(tag).is_some_and(|stem| self.entries.contains_key(stem)) {
                return Some(None);
            }
            // An ending is a second choice of tag, or a mark such as Brown's `-HL` or CLAWS's `@`.
            let end = tag.rfind(['-', '_', '+', '|', ';', '*', '$', '@', '%']);
            tag = &tag[..end.filter(|&end| end > 0)?];
        }
    }

    pub(crate) fn apply(&self, sentence: &Sentence) -> Sentence {
        let mut mapped = Sentence::with_capacity(sentence.len(), sentence.joined().len() + 16);
        for (word, tag) in sentence.tokens() {
            let unlisted = tag.filter(|_| !self.drops_others);
            mapped.push(word, tag.and_then(|tag| self.look_up(word, tag)).unwrap_or(unlisted));
        }
        mapped
    }
}

/// CLAWS tags the words of "in front of" `II31 II32 II33`, which says nothing of each alone.
fn ditto_stem(tag: &str) -> Option<&str> {
    match *tag.as_bytes() {
        [.., count @ b'2'..=b'9', place @ b'1'..=b'9'] if place <= count => {
            Some(&tag[..tag.len() - 2])
        }
        _ => None,
    }
}
