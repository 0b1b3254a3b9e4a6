//! Cutting names, words and patterns out of a rule in NLTK's format.

use std::borrow::Cow;

use rustc_hash::FxHashSet;

pub(super) const ARROWS: [&str; 5] = ["-->", "->", "→", "=>", "::="];
const OPERATORS: [char; 5] = ['(', ')', '?', '*', '+'];

/// The names that have rules. They are read whole, whatever characters they hold.
#[derive(Default)]
pub(super) struct Parents<'t> {
    names: FxHashSet<&'t str>,
    longest: usize,
}

impl<'t> Parents<'t> {
    pub(super) fn add(&mut self, name: &'t str) {
        self.names.insert(name);
        self.longest = self.longest.max(name.len());
    }

    pub(super) fn contains(&self, name: &str) -> bool {
        self.names.contains(name)
    }

    /// The longest of them that begins `text` and may end there.
    pub(super) fn longest_in<'l>(&self, text: &'l str) -> Option<&'l str> {
        let mut found = None;
        let characters = text.char_indices().chain([(text.len(), ' ')]);
        for (at, next) in characters.take_while(|&(at, _)| at <= self.longest) {
            if ends_symbol(&text[at..]) && self.contains(&text[..at]) {
                found = Some(&text[..at]);
            }
            if next.is_whitespace() {
                break;
            }
        }
        found
    }
}

/// Whether a name or word may end just before `text`, operators aside.
fn is_boundary(text: &str) -> bool {
    text.chars().next().is_none_or(|next| next.is_whitespace() || matches!(next, '|' | '['))
}

fn ends_symbol(text: &str) -> bool {
    is_boundary(text) || text.starts_with(OPERATORS)
}

/// The name that begins `text`, which is empty if there is none, and the rest.
pub(super) fn split_name(text: &str) -> (&str, &str) {
    let ends = |c: char| c.is_whitespace() || matches!(c, '|' | '[' | '\'' | '"');
    let end = text.find(ends).unwrap_or(text.len());
    let past_primes = text[end..].trim_start_matches('\'');
    let primed = end > 0 && is_boundary(past_primes);
    text.split_at(if primed { text.len() - past_primes.len() } else { end })
}

/// The symbol that begins `text`, where no name with rules does: a pattern in slashes, or else a name
/// up to any operator. A `?`, `*` or `+` that follows nothing is a name.
pub(super) fn other_symbol(text: &str) -> &str {
    let word = text.split(char::is_whitespace).next().filter(|word| word.starts_with('/'));
    let mut ends = word.unwrap_or_default().match_indices('/').map(|(at, _)| at + 1);
    if let Some(end) = ends.find(|&end| end > 2 && ends_symbol(&text[end..])) {
        return &text[..end];
    }
    let name = split_name(text).0;
    let signs = name.len() - name.trim_start_matches(['?', '*', '+']).len();
    &name[..name[signs..].find(OPERATORS).map_or(name.len(), |at| signs + at)]
}

/// A rule's parent, and all that follows its arrow.
pub(super) fn split_at_arrow(line: &str) -> Option<(&str, &str)> {
    let (first, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
    let after_arrow = ARROWS.iter().find_map(|arrow| rest.trim_start().strip_prefix(arrow));
    let (name, _) = split_name(line);
    match (after_arrow, name) {
        // A comment may begin with an arrow too, but the rule of the tag `#` has a word.
        (Some(rest), "#") => rest.trim_start().starts_with(['\'', '"']).then_some((name, rest)),
        _ if name.starts_with(['#', '%']) && name != "%" || first.starts_with('|') => None,
        (Some(rest), _) if first == "''" || !name.is_empty() && !first.contains('[') => {
            Some((first, rest))
        }
        _ => {
            let found = ARROWS.iter().filter_map(|arrow| Some((name.find(arrow)?, arrow.len())));
            found.min().map(|(at, length)| (&line[..at], &line[at + length..]))
        }
    }
}

/// The word in the quotes that begin `text`, and the rest. As in NLTK a backslash stands for itself,
/// so that `'\'` is one; but before a quote that cannot be the closing one, it escapes that quote.
pub(super) fn split_terminal(text: &str) -> Option<(Cow<'_, str>, &str)> {
    let (quote, body) = text.split_at(1);
    let closes = |&at: &usize| !body[..at].ends_with('\\') || is_boundary(&body[at + 1..]);
    let end = memchr::memchr_iter(quote.as_bytes()[0], body.as_bytes()).find(closes)?;
    let word = match &body[..end] {
        word if word.contains(quote) => word.replace(&format!("\\{quote}"), quote).into(),
        word => word.into(),
    };
    Some((word, &body[end + 1..]))
}

/// `word` in quotes that read back, if there are such.
pub(super) fn quoted(word: &str) -> Option<String> {
    let spellings = ["'", "\""]
        .map(|quote| format!("{quote}{}{quote}", word.replace(quote, &format!("\\{quote}"))));
    let reads_back = |text: &String| split_terminal(text) == Some((word.into(), ""));
    spellings.into_iter().filter(reads_back).min_by_key(String::len)
}
