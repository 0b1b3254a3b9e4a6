//! Which labels a node of a pattern may have.

use fancy_regex::Regex;

use super::Context;
use crate::analysis::Sieve;
use crate::tree::{Initials, LabelMap, Node, PARTIAL, ROOT, base_label, has_category_and_tags};

/// A label fits if any alternative does.
#[derive(Debug, Default)]
pub(super) struct Description {
    /// `__`
    pub(super) anything: bool,
    /// `_ROOT_`
    pub(super) topmost: bool,
    pub(super) regexes: Vec<Regex>,
    pub(super) negated: bool,
    /// `@`: function tags and indices are ignored.
    pub(super) basic: bool,
    literals: Vec<String>,
    known: LabelMap<()>,
    initials: Initials,
    /// The literals that may name a function tag.
    with_tags: Vec<String>,
    /// `ROOT` stands for whatever a treebank puts over its sentences.
    pub(super) names_root: bool,
}

impl Description {
    pub(super) fn anything() -> Description {
        Description { anything: true, ..Description::default() }
    }

    pub(super) fn add_literal(&mut self, literal: &str) {
        self.literals.push(literal.into());
        self.known.get_or_insert(literal, ());
        self.initials = self.initials.with(literal);
        self.with_tags.extend((base_label(literal) != literal).then(|| literal.into()));
        self.names_root |= literal == ROOT;
    }

    pub(super) fn label<'t>(&self, node: Node<'t>) -> &'t str {
        if self.basic { base_label(node.label()) } else { node.label() }
    }

    /// Whether only its literals can fit.
    fn is_closed(&self) -> bool {
        !(self.negated | self.anything | self.topmost | self.names_root) & self.regexes.is_empty()
    }

    /// Admits every node that fits.
    pub(super) fn initials(&self) -> Initials {
        if self.is_closed() { self.initials } else { Initials::ANY }
    }

    #[inline]
    pub(super) fn fits(&self, node: Node, context: Context) -> bool {
        let fits = self.anything
            || self.initials.admit(node) && self.fits_literal(node, context)
            || self.topmost && node.parent().is_none()
            || self.names_root && node.only_wraps() && node.label() != PARTIAL
            || !self.regexes.is_empty() && self.regex_for(node, context).is_some();
        fits != self.negated
    }

    fn fits_literal(&self, node: Node, context: Context) -> bool {
        if self.known.get_exactly(self.label(node)).is_some() {
            return true;
        }
        let has_tags = |wanted: &String| has_category_and_tags(node.label(), wanted);
        let fits_with_tags = node.is_phrase()
            && node.category().len() < node.label().len()
            && (self.known.get_exactly(node.category()).is_some()
                || self.with_tags.iter().any(has_tags));
        if fits_with_tags && !context.has_function_tags {
            context.notes.passed_over.set(Some(node.index()));
        }
        fits_with_tags && context.has_function_tags
    }

    fn regex_for(&self, node: Node, context: Context) -> Option<&Regex> {
        // The only failure is the limit on backtracking, after which nothing can be judged.
        let gave_up = &context.notes.regex_gave_up;
        let passes = |regex: &&Regex| {
            !gave_up.get()
                && regex
                    .is_match(self.label(node))
                    .inspect_err(|_| gave_up.set(true))
                    .unwrap_or(false)
        };
        self.regexes.iter().find(passes)
    }

    /// The text of a group in the alternative that `node` fits. Only a regular expression has
    /// groups; any other gives the whole label.
    pub(super) fn group<'t>(
        &self,
        number: usize,
        node: Node<'t>,
        context: Context,
    ) -> Option<&'t str> {
        match self.regex_for(node, context) {
            Some(regex) => Some(regex.captures(self.label(node)).ok()??.get(number)?.as_str()),
            None => (self.fits(node, context) != self.negated).then(|| self.label(node)),
        }
    }

    /// The labels that it spells out, and the text of its regular expressions.
    pub(super) fn texts(&self) -> impl Iterator<Item = &str> {
        self.literals.iter().map(String::as_str).chain(self.regexes.iter().map(Regex::as_str))
    }

    pub(super) fn sieve(&self) -> Sieve {
        match !self.is_closed() {
            true => Sieve::OPEN,
            false => Sieve::any(self.literals.iter().map(|literal| Sieve::label(literal))),
        }
    }
}
