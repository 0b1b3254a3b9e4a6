//! What is known of English words: the classes of `english.words`, and what `english.counts` has
//! from ten million words of text.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

/// A section of either file, which describes it.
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
    Currency,
    Frequent,
    Shortened,
    Lettered,
    Reporting,
}

/// What is known of one word.
#[derive(Clone, Copy, Default)]
pub(super) struct Entry {
    classes: u32,
    /// For a fused word, the length of its first token.
    pub(super) split: Option<u8>,
    /// Each from 0 to 4, for a word that is common enough to count.
    grades: Option<[u8; 3]>,
}

/// A word of up to 16 bytes, in lower case.
#[inline]
fn key(word: &str) -> Option<u128> {
    let mut bytes = [0; 16];
    bytes.get_mut(..word.len())?.copy_from_slice(word.as_bytes());
    Some(u128::from_le_bytes(bytes.map(|byte| byte.to_ascii_lowercase())))
}

static WORDS: LazyLock<FxHashMap<u128, Entry>> = LazyLock::new(|| {
    let (mut words, mut section) = (FxHashMap::<u128, Entry>::default(), Entry::default());
    let files = [include_str!("english.words"), include_str!("english.counts")];
    let lines = files.into_iter().flat_map(str::lines).filter(|line| !line.starts_with('#'));
    for word in lines.flat_map(str::split_ascii_whitespace) {
        if let Some(name) = word.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
            let classes = name.parse().map_or(0, |class: Class| 1 << class as u32);
            let grades =
                name.as_bytes().try_into().ok().map(|digits: [u8; 3]| digits.map(|it| it - b'0'));
            section = Entry { classes, grades, split: None };
            continue;
        }
        let split = word.find('|');
        let key = if split.is_some() { key(&word.replace('|', "")) } else { key(word) };
        let entry = words.entry(key.expect("no listed word is longer")).or_default();
        entry.classes |= section.classes;
        (entry.split, entry.grades) =
            (entry.split.or(split.map(|it| it as u8)), entry.grades.or(section.grades));
    }
    words
});

pub(super) fn look_up(word: &str) -> Entry {
    key(word).and_then(|key| WORDS.get(&key)).copied().unwrap_or_default()
}

/// Whether `word` is the start of a common word that is much longer, as `suppl` is.
pub(super) fn is_clipped(word: &str) -> bool {
    static SORTED: LazyLock<Vec<[u8; 16]>> = LazyLock::new(|| {
        let common = WORDS.iter().filter(|(_, entry)| entry.is_common());
        let mut words = Vec::from_iter(common.map(|(key, _)| key.to_le_bytes()));
        words.sort_unstable();
        words
    });
    let (Some(stem), length) = (key(word).map(u128::to_le_bytes), word.len()) else { return false };
    let longer = SORTED[SORTED.partition_point(|it| *it < stem)..].iter();
    longer.take_while(|it| it[..length] == stem[..length]).any(|it| it.get(length + 1) > Some(&0))
}

impl Entry {
    pub(super) fn is(self, class: Class) -> bool {
        self.classes & 1 << class as u32 != 0
    }

    pub(super) fn is_common(self) -> bool {
        self.grades.is_some()
    }

    /// How surely a capital shows that it begins a sentence: 0 for a name.
    pub(super) fn capital(self) -> Option<u8> {
        Some(self.grades?[0])
    }

    /// How often it begins a sentence, and how often it ends one.
    pub(super) fn opens(self) -> Option<u8> {
        Some(self.grades?[1])
    }

    pub(super) fn closes(self) -> Option<u8> {
        Some(self.grades?[2])
    }
}

impl Class {
    pub(super) fn has(self, word: &str) -> bool {
        look_up(word).is(self)
    }
}

/// Whether `word` is a function word with a capital: `The`, `However`, `I`.
pub(super) fn starts_sentence(word: &str) -> bool {
    let entry = look_up(word);
    word.starts_with(char::is_uppercase)
        && (entry.is(Class::Starter) || entry.is(Class::WeakStarter))
}

/// Whether `word` has a capital that a name would not explain: `The`, `Doctors`.
pub(super) fn is_first_word(word: &str) -> bool {
    starts_sentence(word)
        || super::characters::is_capitalized(word) && look_up(word).capital() >= Some(3)
}
