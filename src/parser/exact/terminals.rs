//! What a text grammar's terminals match: words, tags, or either.

use regex_automata::meta::Regex;

use super::sets::Groups;
use crate::grammar::{Grammar, SymbolTable, is_standard_tag, near_miss, penn_tags, standard_tags};
use crate::parser::Terminals;

pub(super) struct TextTerminals {
    /// What quoted terminals match. `Auto` is left only where they match tags and words alike.
    pub(super) quoted: Terminals,
    /// Every tag that a terminal names, and the standard ones; and for each, its terminals.
    tags: SymbolTable,
    by_tag: Groups<u32>,
    patterns: Vec<(u32, Regex)>,
    /// For each terminal, whether it matches a word that has a tag.
    pub(super) matches_word: Vec<bool>,
    pub(super) any_matches_word: bool,
    /// Whether the grammar is meant for tagged input, and whether it has some of Penn's tags.
    pub(super) uses_tags: bool,
    pub(super) uses_penn_tags: bool,
}

fn has_letter(name: &str) -> bool {
    name.contains(char::is_alphabetic)
}

/// Whether most of the terminals that are in capitals are standard tags. One among many words is
/// more likely a word, such as `IN`.
fn are_plainly_tags(grammar: &Grammar) -> bool {
    let lettered = || grammar.terminals.names().filter(|name| has_letter(name));
    let capitals = || lettered().filter(|name| !name.contains(char::is_lowercase));
    let tags = capitals().filter(|name| is_standard_tag(name)).count();
    2 * tags > capitals().count() && (tags > 1 || lettered().count() <= 4)
}

impl TextTerminals {
    pub(super) fn new(grammar: &Grammar, asked: Terminals) -> TextTerminals {
        let is_words = asked == Terminals::Auto && !are_plainly_tags(grammar);
        let quoted = if is_words { Terminals::Words } else { asked };
        let (patterns, mut tags, mut pairs) =
            (grammar.patterns(), SymbolTable::default(), Vec::new());
        let mut matches_word = vec![true; grammar.terminals.len()];
        patterns.iter().for_each(|&(id, _)| matches_word[id as usize] = false);
        for ((id, name), matches_word) in
            (0..).zip(grammar.terminals.names()).zip(&mut matches_word)
        {
            let is_bare = grammar.is_bare(name);
            if *matches_word && (is_bare || quoted != Terminals::Words) {
                pairs.push((tags.intern(name), id));
                // The word `IN` may be Indiana, but `.` may be tagged `PUNCT`.
                *matches_word = (is_bare || quoted == Terminals::Auto)
                    && !(has_letter(name) && is_standard_tag(name));
            }
        }
        standard_tags().for_each(|tag| _ = tags.intern(tag));
        for (tag, name) in (0..).zip(tags.names()) {
            pairs.extend(patterns.iter().filter(|it| it.1.is_match(name)).map(|it| (tag, it.0)));
        }
        let by_tag = Groups::new(tags.len(), pairs);
        let is_used =
            |tag: &str| has_letter(tag) && tags.id(tag).is_some_and(|id| !by_tag.of(id).is_empty());
        TextTerminals {
            uses_tags: quoted != Terminals::Words
                || !patterns.is_empty()
                || standard_tags().any(is_used),
            uses_penn_tags: penn_tags().any(is_used),
            any_matches_word: matches_word.contains(&true),
            quoted,
            tags,
            by_tag,
            patterns,
            matches_word,
        }
    }

    /// Whether a terminal is meant as a word. One that may be either is a tag if it looks like one.
    pub(super) fn is_word(&self, grammar: &Grammar, terminal: u32) -> bool {
        let name = grammar.terminals.name(terminal);
        let may_be_tag = self.quoted == Terminals::Auto || grammar.is_bare(name);
        self.matches_word[terminal as usize] && (!may_be_tag || name.contains(char::is_lowercase))
    }

    /// Calls `visit` with each terminal that matches `tag`.
    #[inline]
    pub(super) fn for_each_of_tag(&self, tag: &str, mut visit: impl FnMut(u32)) {
        match self.tags.id(tag) {
            Some(id) => self.by_tag.of(id).iter().for_each(|&terminal| visit(terminal)),
            None => self.patterns.iter().filter(|it| it.1.is_match(tag)).for_each(|it| visit(it.0)),
        }
    }

    /// In a grammar over standard tags, the terminals that no token with such a tag can match.
    pub(super) fn doubts(&self, grammar: &Grammar) -> Vec<String> {
        if !are_plainly_tags(grammar) {
            return Vec::new();
        }
        let quoted =
            grammar.terminals.names().filter(|name| !grammar.is_bare(name) && has_letter(name));
        let of_quoted = quoted.filter_map(|name| {
            let near = || near_miss(name, standard_tags()).filter(|_| !name.contains(char::is_lowercase));
            match (self.quoted, is_standard_tag(name)) {
                (Terminals::Words, _) | (_, true) => None,
                _ if near().is_some() => near().map(|tag| format!("`'{name}'` is no standard tag; is it meant to be `'{tag}'`?")),
                (Terminals::Tags, _) if name.contains(char::is_lowercase) => Some(format!(
                    "`'{name}'` is no tag, so no token can match it; without --terminals, words and tags may be mixed"
                )),
                _ => None,
            }
        });
        let unused =
            self.patterns.iter().filter(|it| !standard_tags().any(|tag| it.1.is_match(tag)));
        let of_patterns = unused.map(|&(id, _)| {
            format!(
                "`{}` matches no standard tag; a pattern must match all of a tag",
                grammar.terminals.name(id)
            )
        });
        of_quoted.chain(of_patterns).take(3).collect()
    }
}
