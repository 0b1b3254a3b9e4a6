//! The word classes of `english.words`.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

/// A section of `english.words`, which describes each.
#[derive(Clone, Copy, strum::EnumString)]
#[strum(serialize_all = "kebab-case")]
pub(super) enum Class {
    Title,
    Connective,
    Abbreviation,
    Numbered,
    Slashed,
    Prefix,
    Suffix,
    Unit,
    Extension,
    Fused,
    Elided,
    Starter,
    WeakStarter,
    Dangling,
    Reporting,
    Greeting,
    Weekday,
    Label,
    Currency,
}

/// What is known of one word.
#[derive(Clone, Copy, Default)]
pub(super) struct Entry {
    classes: u32,
    /// For a fused word, the length of its first token.
    pub(super) split: Option<usize>,
}

const MAX_WORD_BYTES: usize = 16;

static WORDS: LazyLock<FxHashMap<Vec<u8>, Entry>> = LazyLock::new(|| {
    let mut words = FxHashMap::<Vec<u8>, Entry>::default();
    let mut class = Class::Title;
    let lines = include_str!("english.words").lines().filter(|line| !line.starts_with('#'));
    for word in lines.flat_map(str::split_whitespace) {
        if let Some(name) = word.strip_prefix('[') {
            class = name.trim_end_matches(']').parse().expect("each section names a class");
            continue;
        }
        let entry = words.entry(word.replace('|', "").into_bytes()).or_default();
        entry.classes |= 1 << class as u32;
        entry.split = entry.split.or(word.find('|'));
    }
    words
});

pub(super) fn look_up(word: &str) -> Entry {
    let mut buffer = [0; MAX_WORD_BYTES];
    let Some(lower) = buffer.get_mut(..word.len()) else { return Entry::default() };
    lower.copy_from_slice(word.as_bytes());
    lower.make_ascii_lowercase();
    WORDS.get(&*lower).copied().unwrap_or_default()
}

impl Entry {
    pub(super) fn is(self, class: Class) -> bool {
        self.classes & 1 << class as u32 != 0
    }
}

impl Class {
    pub(super) fn has(self, word: &str) -> bool {
        look_up(word).is(self)
    }
}

/// Whether `word` has a capital that a name would not explain: `The`, `However`, `I`.
pub(super) fn starts_sentence(word: &str) -> bool {
    let entry = look_up(word);
    word.starts_with(char::is_uppercase)
        && (entry.is(Class::Starter) || entry.is(Class::WeakStarter))
}
