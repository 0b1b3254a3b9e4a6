//! Passing over a tree that cannot match, by its text alone.

use memchr::memmem::Finder;
use memchr::{memchr, memchr_iter, memrchr};

use crate::tree::base_label;

/// With more alternatives than this, building the tree is quicker than looking for each.
const MAX_ALTERNATIVES: usize = 16;

/// What the brackets of a tree must hold for it to have a match.
#[derive(Debug)]
pub(crate) enum Sieve {
    Text(Box<Finder<'static>>),
    All(Vec<Sieve>),
    Any(Vec<Sieve>),
}

impl Sieve {
    /// Passes every tree.
    pub(crate) const OPEN: Sieve = Sieve::All(Vec::new());

    /// For a word or label. Function tags may come in any order, so they are not looked for.
    pub(super) fn label(label: &str) -> Sieve {
        Sieve::Text(Box::new(Finder::new(base_label(label)).into_owned()))
    }

    pub(super) fn all(parts: impl Iterator<Item = Sieve>) -> Sieve {
        let mut parts = Vec::from_iter(parts);
        // A word rules out more trees than a label does.
        parts.sort_by_key(|part| !part.has_word());
        Sieve::All(parts)
    }

    pub(super) fn any(options: impl Iterator<Item = Sieve>) -> Sieve {
        let options = Vec::from_iter(options.take(MAX_ALTERNATIVES + 1));
        if options.len() > MAX_ALTERNATIVES { Sieve::OPEN } else { Sieve::Any(options) }
    }

    fn has_word(&self) -> bool {
        match self {
            Sieve::Text(text) => text.needle().iter().any(u8::is_ascii_lowercase),
            Sieve::All(parts) | Sieve::Any(parts) => parts.iter().any(Sieve::has_word),
        }
    }

    /// A text that every tree which passes must hold.
    fn key(&self) -> Option<&Finder<'static>> {
        match self {
            Sieve::Text(text) => Some(text),
            Sieve::All(parts) => parts.first()?.key(),
            Sieve::Any(options) => options.first().filter(|_| options.len() == 1)?.key(),
        }
    }

    /// The lines of `text` that pass, each after its place. Most others are never looked at alone.
    pub(crate) fn lines<'t>(&self, text: &'t [u8]) -> impl Iterator<Item = (usize, &'t [u8])> {
        let (mut rest, mut lines, key) = (text, 0, self.key());
        let candidates = std::iter::from_fn(move || {
            let found = key.map_or(Some(0), |key| key.find(rest)).filter(|_| !rest.is_empty())?;
            let start = memrchr(b'\n', &rest[..found]).map_or(0, |end| end + 1);
            let end = memchr(b'\n', &rest[found..]).map_or(rest.len(), |end| found + end);
            let line = &rest[start..end];
            lines += memchr_iter(b'\n', &rest[..start]).count() + 1;
            rest = rest.get(end + 1..).unwrap_or_default();
            Some((lines - 1, line))
        });
        candidates.filter(|(_, line)| self.passes(line))
    }

    pub(crate) fn passes(&self, brackets: &[u8]) -> bool {
        match self {
            Sieve::Text(text) => text.find(brackets).is_some(),
            Sieve::All(parts) => parts.iter().all(|part| part.passes(brackets)),
            Sieve::Any(options) => options.iter().any(|option| option.passes(brackets)),
        }
    }
}
