//! Whether a sentence ends where no full stop says so: after a heading, a greeting, a dash or an
//! ellipsis. A logistic regression decides, by the weights in `english.weights`.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use super::characters::*;
use super::lexicon::{Class, look_up};

/// The name of a template, and up to three facts that fill it.
pub(crate) type Feature = [Fact; 4];
/// A few bytes of text, padded with zeros.
pub(crate) type Fact = u64;

/// In tenths of the log-odds.
static WEIGHTS: LazyLock<FxHashMap<Feature, i32>> = LazyLock::new(|| {
    let entry = |line: &str| {
        let mut parts = line.split(' ');
        let weight = parts.next().and_then(|it| it.parse().ok()).expect("a weight comes first");
        ([(); 4].map(|()| fact(parts.next().unwrap_or_default())), weight)
    };
    include_str!("english.weights").lines().filter(|it| !it.starts_with('#')).map(entry).collect()
});

#[inline]
fn fact(text: &str) -> Fact {
    head(text, 8).bytes().rev().fold(0, |packed, byte| packed << 8 | Fact::from(byte))
}

/// What the model sees of a token.
struct View {
    shape: Fact,
    /// A frequent word itself, or else the shape.
    word: Fact,
    capital: Fact,
    opens: Fact,
    closes: Fact,
}

fn shape(word: &str) -> &str {
    match word.chars().next() {
        None => "none",
        Some(first) if is_emoji(first) || super::patterns::emoticon(word).is_some() => ":)",
        Some(_) if word.starts_with("..") || word.starts_with('…') => "...",
        Some('—' | '–') => "--",
        Some('-') if word.len() > 1 => "--",
        Some(first) if QUOTES.contains(&first) => {
            if word.ends_with(char::is_alphabetic) {
                "x"
            } else {
                "\""
            }
        }
        Some(first) if !first.is_alphanumeric() => &word[..first.len_utf8()],
        Some(_) if word.contains('@') => "a@b",
        Some(_) if word.starts_with("http") || word.starts_with("www.") => "www",
        Some(_) if digits(word) == word.len() => {
            if word.len() == 4 {
                "9999"
            } else {
                "9"
            }
        }
        Some(_) if digits(word) > 0 => ["9:9", "9/9", "9-9"]
            .into_iter()
            .find(|it| word.contains(char::from(it.as_bytes()[1])))
            .unwrap_or("9x"),
        Some(_) if word.ends_with('.') => "x.",
        Some(_) if is_capitalized(word) => "Xx",
        Some(first) if first.is_uppercase() => {
            if word.len() == 1 {
                "X"
            } else {
                "XX"
            }
        }
        Some(_) => "x",
    }
}

fn view(word: &str) -> View {
    let (entry, shape) = (look_up(word), fact(shape(word)));
    let grade = |grade: Option<u8>| grade.map_or(b'?', |it| b'0' + it).into();
    let lower = || Fact::from_le_bytes(fact(word).to_le_bytes().map(|it| it.to_ascii_lowercase()));
    let word = if entry.is(Class::Frequent) { lower() } else { shape };
    View {
        shape,
        word,
        capital: grade(entry.capital()),
        opens: grade(entry.opens()),
        closes: grade(entry.closes()),
    }
}

/// A place between two tokens.
pub(super) struct Gap<'t> {
    /// Two before it and three after. Past an end of the sentence or paragraph they are empty.
    pub(super) tokens: [&'t str; 5],
    /// The sentence's first token.
    pub(super) first: &'t str,
    /// How many tokens the sentence has so far, and how many the paragraph has left.
    pub(super) before: usize,
    pub(super) after: usize,
    /// Whether the sentence so far has no long word in lower case.
    pub(super) is_title: bool,
    pub(super) has_capitals: bool,
    /// The paragraph's last token.
    pub(super) last: &'t str,
}

impl Gap<'_> {
    pub(super) fn features(&self) -> impl Iterator<Item = Feature> + use<> {
        let [far, left, right, next, later] = self.tokens.map(view);
        let size =
            |tokens: usize| Fact::from(b'0') + Fact::from((tokens * tokens).max(1).ilog2().min(8));
        let (before, after, first) = (size(self.before), size(self.after), view(self.first).word);
        let (title, last) =
            (fact(if self.is_title { "title" } else { "prose" }), fact(shape(self.last)));
        let templates = [
            ("shapes", [left.shape, right.shape, 0]),
            ("back", [far.shape, left.shape, right.shape]),
            ("on", [left.shape, right.shape, next.shape]),
            ("ahead", [right.shape, next.shape, later.shape]),
            ("far", [far.word, left.shape, 0]),
            ("left", [left.word, right.shape, 0]),
            ("right", [left.shape, right.word, right.shape]),
            ("word", [right.word, right.shape, 0]),
            ("next", [next.word, next.shape, right.capital]),
            ("capital", [left.shape, right.shape, right.capital]),
            ("opens", [right.opens, right.capital, next.shape]),
            ("closes", [left.closes, left.shape, right.capital]),
            ("names", [left.capital, left.shape, right.shape]),
            ("follows", [next.capital, next.shape, right.capital]),
            ("before", [before, title, left.shape]),
            ("title", [title, right.capital, next.shape]),
            ("first", [first, before, 0]),
            ("opening", [first, left.shape, title]),
            ("pair", [right.word, next.word, right.shape]),
            ("ending", [far.word, left.word, 0]),
            ("care", [fact(if self.has_capitals { "yes" } else { "no" }), last, right.capital]),
            ("length", [before, right.capital, right.opens]),
            ("short", [before, left.shape, right.capital]),
            ("signed", [before << 8 | after, left.shape, last]),
            ("after", [after, last, left.shape]),
        ];
        templates.into_iter().map(|(name, [a, b, c])| [fact(name), a, b, c])
    }

    pub(super) fn ends_sentence(&self) -> bool {
        self.features().filter_map(|feature| WEIGHTS.get(&feature)).sum::<i32>() > 0
    }
}
