//! NLTK's format: `NP -> Det N [0.6] | 'stars' [0.4]`.
//!
//! Names may hold more characters than NLTK allows (`PRP$`, `S'`), a comment may follow a rule, and
//! a line that begins with `|` goes on with the rule before it.

use std::borrow::Cow;

use super::draft::{excerpt, parse_weight};
use super::{Draft, Place};
use crate::error::Result;
use crate::grammar::Symbol;

pub(super) const ARROWS: [&str; 2] = ["->", "→"];

/// The alternative that is being read; a continued line leaves it open.
struct Alternative<'f> {
    parent: u32,
    children: Vec<Symbol>,
    weight: Option<f64>,
    place: Place<'f>,
}

pub(super) fn read<'f>(file: &'f str, text: &str, draft: &mut Draft<'f>) -> Result<()> {
    let mut open: Option<Alternative> = None;
    let mut continued = false;
    for (text, line) in text.lines().zip(1..) {
        let place = Place { file, line };
        let mut rest = text.trim();
        if rest.starts_with('#') {
            continue;
        }
        if !continued && !rest.is_empty() && !rest.starts_with('|') {
            if let Some(mut last) = open.take() {
                last.close(draft)?;
            }
            if let Some(directive) = rest.strip_prefix('%') {
                read_directive(directive, place, draft)?;
                continue;
            }
            let parent;
            (parent, rest) = split_at_arrow(rest, place)?;
            let parent = draft.nonterminal(parent);
            open = Some(Alternative { parent, children: Vec::new(), weight: None, place });
        }
        continued = match &mut open {
            Some(alternative) => alternative.read(rest, place, draft)?,
            None if rest.is_empty() => false,
            None => return Err(place.fault("`|` begins the line, but no rule comes before it")),
        };
    }
    open.map_or(Ok(()), |mut last| last.close(draft))
}

fn read_directive<'f>(text: &str, place: Place<'f>, draft: &mut Draft<'f>) -> Result<()> {
    let mut words = text.split_whitespace().take_while(|word| !word.starts_with('#'));
    match (words.next(), words.next(), words.next()) {
        (Some("start"), Some(name), _) if name.contains('[') => Err(place.fault(FEATURES)),
        (Some("start"), Some(name), None) => draft.set_start(name, place),
        (Some("start"), ..) => Err(place.fault("`%start` takes one symbol")),
        _ => Err(place.fault(format!("`%{}`: the only directive is `%start`", excerpt(text)))),
    }
}

/// A rule's parent, and all that follows its arrow.
fn split_at_arrow<'t>(line: &'t str, place: Place<'_>) -> Result<(&'t str, &'t str)> {
    let (name, rest) = split_name(line);
    let spaced = ARROWS.iter().find_map(|arrow| rest.trim_start().strip_prefix(arrow));
    let unspaced = || {
        let (at, arrow) = ARROWS.iter().find_map(|arrow| Some((name.find(arrow)?, arrow)))?;
        Some((&line[..at], &line[at + arrow.len()..]))
    };
    match spaced.map(|rest| (name, rest)).or_else(unspaced) {
        Some(("", _)) => Err(place.fault("the rule has no symbol before its arrow")),
        Some(sides) => Ok(sides),
        None if name.is_empty() && !rest.starts_with('[') => Err(place.fault(format!(
            "a rule begins with a symbol that is not in quotes, not with `{}`",
            excerpt(line)
        ))),
        None if rest.trim_start().starts_with('[') => Err(place.fault(FEATURES)),
        None => Err(place.fault(format!(
            "expected `->` after `{}`; a rule looks like `NP -> Det N | 'word'`",
            excerpt(name)
        ))),
    }
}

const FEATURES: &str = "this is a feature grammar, as in NLTK's .fcfg files, and only context-free \
                        grammars are read; write each value into a symbol, as NP_sg for NP[NUM=sg]";

/// Whether the text in square brackets is features, such as `NUM=?n` or `+aux`, and no faulty weight.
fn is_features(text: &str) -> bool {
    let name = text.trim().strip_prefix(['+', '-', '?']);
    text.contains('=') || name.is_some_and(|name| name.starts_with(char::is_alphabetic))
}

/// Whether a symbol may end just before `text`.
fn is_boundary(text: &str) -> bool {
    text.chars().next().is_none_or(|next| next.is_whitespace() || matches!(next, '|' | '['))
}

/// The nonterminal that begins `text`, which is empty if there is none, and the rest.
fn split_name(text: &str) -> (&str, &str) {
    let ends = |c: char| c.is_whitespace() || matches!(c, '|' | '[' | '\'' | '"');
    let end = text.find(ends).unwrap_or(text.len());
    let past_primes = text[end..].trim_start_matches('\'');
    let primed = end > 0 && is_boundary(past_primes);
    text.split_at(if primed { text.len() - past_primes.len() } else { end })
}

/// The word in the quotes that begin `text`, and the rest. As in NLTK a backslash stands for itself,
/// so that `'\'` is one; but before a quote that cannot be the closing one, it escapes that quote.
fn split_terminal(text: &str) -> Option<(Cow<'_, str>, &str)> {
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
pub(crate) fn quoted(word: &str) -> Option<String> {
    let spellings = ["'", "\""]
        .map(|quote| format!("{quote}{}{quote}", word.replace(quote, &format!("\\{quote}"))));
    let reads_back = |text: &String| split_terminal(text) == Some((word.into(), ""));
    spellings.into_iter().filter(reads_back).min_by_key(String::len)
}

impl<'f> Alternative<'f> {
    fn close(&mut self, draft: &mut Draft<'f>) -> Result<()> {
        draft.add(self.parent, &self.children, self.weight.take(), self.place)?;
        self.children.clear();
        Ok(())
    }

    /// Reads a line's part of a right side, and says whether the next line continues it.
    fn read(&mut self, text: &str, place: Place<'f>, draft: &mut Draft<'f>) -> Result<bool> {
        let continued = text.ends_with('\\');
        let mut rest = text.strip_suffix('\\').unwrap_or(text);
        loop {
            rest = rest.trim_start();
            rest = match rest.chars().next() {
                None => return Ok(continued),
                Some('#') => return Ok(false),
                Some('|') => {
                    self.close(draft)?;
                    self.place = place;
                    &rest[1..]
                }
                Some('[') => self.read_weight(&rest[1..], place)?,
                Some('\'' | '"') => self.read_terminal(rest, place, draft)?,
                Some('‘' | '’' | '“' | '”') => {
                    return Err(place.fault("a curly quote; put words in straight quotes, ' or \""));
                }
                Some(_) => {
                    let (name, rest) = split_name(rest);
                    if ARROWS.contains(&name) {
                        return Err(place.fault("a second arrow; give each rule its own line"));
                    }
                    let child = Symbol::Nonterminal(draft.nonterminal(name));
                    Draft::push(&mut self.children, child, place)?;
                    rest
                }
            };
        }
    }

    fn read_weight<'t>(&mut self, text: &'t str, place: Place<'_>) -> Result<&'t str> {
        let (number, rest) = text.split_once(']').ok_or_else(|| place.fault("`[` has no `]`"))?;
        let weight = parse_weight(number.trim()).ok_or_else(|| match is_features(number) {
            true => place.fault(FEATURES),
            false => place.fault(format!(
                "`[{}]` is not a weight, which is a number of 0 or more such as `[0.25]`",
                excerpt(number)
            )),
        })?;
        match self.weight.replace(weight) {
            Some(_) => Err(place.fault("two weights in one alternative; is a `|` missing?")),
            None => Ok(rest),
        }
    }

    fn read_terminal<'t>(
        &mut self,
        text: &'t str,
        place: Place<'_>,
        draft: &mut Draft<'f>,
    ) -> Result<&'t str> {
        let (word, rest) = split_terminal(text).ok_or_else(|| {
            place.fault(format!(
                "the quote at `{}` is not closed; a word that holds ' goes in double quotes",
                excerpt(text)
            ))
        })?;
        // NLTK would quietly read `'don't' | 'won't'` as two words and two nonterminals.
        let glued = split_name(rest).0.trim_end_matches('\'');
        if word.ends_with(char::is_alphabetic)
            && glued.starts_with(char::is_lowercase)
            && rest[glued.len()..].starts_with('\'')
        {
            return Err(place.fault("a quote closes inside a word; write \"don't\", not 'don't'"));
        }
        if word.is_empty() {
            draft.warn(place, "a pair of quotes with nothing between them is read as no word");
        } else {
            Draft::push(&mut self.children, draft.terminal(&word), place)?;
        }
        Ok(rest)
    }
}
