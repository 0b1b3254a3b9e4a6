//! Passing over a tree that cannot match, by its text alone.

use memchr::memmem::Finder;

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

    pub(crate) fn passes(&self, brackets: &[u8]) -> bool {
        match self {
            Sieve::Text(text) => text.find(brackets).is_some(),
            Sieve::All(parts) => parts.iter().all(|part| part.passes(brackets)),
            Sieve::Any(options) => options.iter().any(|option| option.passes(brackets)),
        }
    }
}
