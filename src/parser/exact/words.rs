//! Lexical lookup: the grammar symbols that each token matches, given its tag.

use std::ops::Range;

use super::ExactParser;
use super::cost::{Cost, Resolution};
use super::rules::ABSENT;
use super::sets::Groups;
use super::terminals::TextTerminals;
use crate::grammar::{Grammar, Lexicon, Rule, portable_name};
use crate::guide::treebank_spelling;
use crate::parser::Terminals;
use crate::sentence::Sentence;
use crate::tree::{Chunking, TreeBuilder};

/// When retagging, the log odds of a category that is not the given tag: 1 in 100.
const RETAG_PENALTY: f64 = -4.605;
/// When retagging, the same for a given tag that a text grammar does not list for a known word.
const UNLISTED_TAG_PENALTY: f64 = 3.0 * RETAG_PENALTY;

/// A symbol that a token matches.
#[derive(Clone, Copy, Debug)]
pub(super) struct Leaf {
    pub(super) position: usize,
    pub(super) symbol: u32,
    /// The lexical rule that makes `symbol`, if any does.
    pub(super) rule: u32,
    /// The terminal that the token matched, if any.
    pub(super) terminal: u32,
    /// The log of the lexical rule's weight times P(word | tag).
    pub(super) log_weight: f64,
    /// Steers the search towards a hinted tag, and is no part of any probability.
    pub(super) bias: f64,
    pub(super) cost: Cost,
    /// Whether trees show a tag between the symbol and the word.
    pub(super) shows_tag: bool,
}

impl Leaf {
    /// A leaf of weight 1 that matches nothing yet.
    fn at(position: usize) -> Leaf {
        let (symbol, rule, terminal) = (ABSENT, ABSENT, ABSENT);
        Leaf {
            position,
            symbol,
            rule,
            terminal,
            log_weight: 0.0,
            bias: 0.0,
            cost: 0,
            shows_tag: false,
        }
    }
}

/// The leaves of a sentence, token by token.
#[derive(Clone, Default)]
pub(super) struct Leaves {
    pub(super) all: Vec<Leaf>,
    ends: Vec<usize>,
    pub(super) unknown_words: Vec<usize>,
    pub(super) unknown_tags: Vec<usize>,
}

impl Leaves {
    pub(super) fn tokens(&self) -> usize {
        self.ends.len()
    }

    pub(super) fn range(&self, position: usize) -> Range<usize> {
        position.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[position]
    }

    pub(super) fn at(&self, position: usize) -> &[Leaf] {
        &self.all[self.range(position)]
    }

    pub(super) fn within(&self, span: Range<usize>) -> &[Leaf] {
        let first = |position: usize| position.checked_sub(1).map_or(0, |at| self.ends[at]);
        &self.all[first(span.start)..first(span.end)]
    }

    pub(super) fn symbols(&self, position: usize) -> impl Iterator<Item = u32> {
        self.at(position).iter().map(|leaf| leaf.symbol)
    }

    /// The first token that matches no rule.
    pub(super) fn first_unmatched(&self) -> Option<usize> {
        (0..self.tokens()).find(|&position| self.range(position).is_empty())
    }

    pub(super) fn set_costs(&mut self, resolution: Resolution) {
        for leaf in &mut self.all {
            leaf.cost = resolution.cost(leaf.log_weight + leaf.bias);
        }
    }
}

/// What the grammar's terminals stand for.
enum Kind {
    Text(Box<TextTerminals>),
    Model(Box<Lexicon>),
}

/// A rule whose right side is one terminal.
#[derive(Clone, Copy)]
struct Lexical {
    rule: u32,
    symbol: u32,
    /// Whether the symbol is itself the word's tag in trees, so that they show no other.
    is_tag: bool,
}

pub(super) struct TokenMatcher {
    kind: Kind,
    /// For each terminal.
    lexical_rules: Groups<Lexical>,
    /// For each nonterminal, whether a rule lists a word under it; or nothing, if none does.
    is_preterminal: Vec<bool>,
}

/// Whether `label` may stand for a tag that NLTK allows in no name, as in `COMMA -> ','` or `PRPS -> 'PRP$'`.
fn is_name_for(label: &str, tag: &str) -> bool {
    let letters = tag.trim_matches(|character: char| !character.is_alphanumeric());
    portable_name(tag) != tag && !tag.starts_with('/') && label.contains(letters)
}

/// The text of the token at `position`, and its number, for a reason.
pub(super) fn quoted_token(text: &str, position: usize) -> String {
    const MAX_QUOTED: usize = 40;
    let end = text.char_indices().nth(MAX_QUOTED).map_or(text.len(), |(at, _)| at);
    ["`", &text[..end], "`, token ", itoa::Buffer::new().format(position + 1)].concat()
}

impl TokenMatcher {
    pub(super) fn new(grammar: &Grammar, lexicon: Option<Lexicon>, terminals: Terminals) -> Self {
        let kind = match lexicon {
            Some(lexicon) => Kind::Model(Box::new(lexicon)),
            None => Kind::Text(Box::new(TextTerminals::new(grammar, terminals))),
        };
        let text = if let Kind::Text(text) = &kind { Some(text) } else { None };
        let lists_word = |rule: &Rule| {
            let terminal = rule.lexical_terminal().filter(|_| !grammar.is_helper(rule.parent));
            text.zip(terminal).is_some_and(|(text, terminal)| text.is_word(grammar, terminal))
        };
        // For each nonterminal, how many rules it has, and how many of those list a word.
        let mut counts = vec![(0, 0); grammar.nonterminals.len()];
        for rule in &grammar.rules {
            let (rules, words) = &mut counts[rule.parent as usize];
            (*rules, *words) = (*rules + 1, *words + u32::from(lists_word(rule)));
        }
        let lexical = grammar.rules.iter().zip(0..).filter_map(|(rule, number)| {
            let (terminal, (rules, words)) =
                (rule.lexical_terminal()?, counts[rule.parent as usize]);
            let tag = grammar.terminals.name(terminal);
            let is_tag = grammar.shown_label(rule.parent).is_some_and(|label| {
                label == tag
                    || words == rules
                    || text.is_some() && rules == 1 && is_name_for(label, tag)
            });
            Some((terminal, Lexical { rule: number, symbol: rule.parent, is_tag }))
        });
        let lexical_rules = Groups::new(grammar.terminals.len(), lexical);
        let mut is_preterminal: Vec<bool> = counts.iter().map(|&(_, words)| words > 0).collect();
        if !is_preterminal.contains(&true) {
            is_preterminal.clear();
        }
        TokenMatcher { kind, lexical_rules, is_preterminal }
    }
}

impl ExactParser {
    fn text_terminals(&self) -> Option<&TextTerminals> {
        if let Kind::Text(text) = &self.matcher.kind { Some(text) } else { None }
    }

    /// What a text grammar's quoted terminals match.
    pub(crate) fn quoted_terminals(&self) -> Option<Terminals> {
        self.text_terminals().map(|text| text.quoted)
    }

    /// Whether this is a text grammar for tagged input.
    pub(crate) fn uses_tags(&self) -> bool {
        self.text_terminals().is_some_and(|text| text.uses_tags)
    }

    /// The same, with tags that the English model gives.
    pub(crate) fn uses_penn_tags(&self) -> bool {
        self.text_terminals().is_some_and(|text| text.uses_penn_tags)
    }

    /// What looks like a mistake in a text grammar.
    pub(crate) fn doubts(&self) -> Vec<String> {
        let of_terminals = self.text_terminals().map(|text| text.doubts(&self.grammar));
        [self.grammar.doubts(), of_terminals.unwrap_or_default()].concat()
    }

    /// Whether `tag` is one of the grammar's own, exactly as written.
    pub(crate) fn knows_tag(&self, tag: &str) -> bool {
        let Some(text) = self.text_terminals() else {
            return self.grammar.terminals.id(treebank_spelling(tag)).is_some();
        };
        let mut is_known = self.preterminal(tag).is_some();
        text.for_each_of_tag(tag, |_| is_known = true);
        is_known
    }

    /// A model's; a text grammar has none.
    pub(crate) fn lexicon(&self) -> Option<&Lexicon> {
        if let Kind::Model(lexicon) = &self.matcher.kind { Some(lexicon) } else { None }
    }

    pub(crate) fn chunking(&self) -> Chunking {
        match self.text_terminals() {
            Some(text) if text.uses_tags => Chunking::Phrases,
            Some(_) => Chunking::Symbols,
            None => Chunking::Penn,
        }
    }

    #[inline]
    fn preterminal(&self, tag: &str) -> Option<u32> {
        self.matcher.is_preterminal.first()?;
        let symbol = self.grammar.nonterminals.id(tag)?;
        self.matcher.is_preterminal[symbol as usize].then_some(symbol)
    }

    /// Adds a leaf's word to `tree`, under its tag if that is shown.
    #[inline]
    pub(super) fn write_word(&self, leaf: &Leaf, sentence: &Sentence, tree: &mut TreeBuilder) {
        let word = sentence.word(leaf.position);
        match self.matcher.kind {
            _ if !leaf.shows_tag => tree.word(word),
            Kind::Text(_) => tree.tagged_word(sentence.tag(leaf.position).unwrap_or(word), word),
            Kind::Model(_) => tree.tagged_word(self.grammar.terminals.name(leaf.terminal), word),
        }
    }

    /// Why there is no full parse, when no rule takes the token at `position`.
    pub(super) fn unmatched_reason(&self, sentence: &Sentence, position: usize) -> String {
        let (kind, text) = match (self.text_terminals(), sentence.tag(position)) {
            (None | Some(TextTerminals { uses_tags: true, .. }), Some(tag)) => {
                ("unknown tag: ", tag)
            }
            (Some(TextTerminals { quoted: Terminals::Tags, .. }), None) => {
                ("missing tag: ", sentence.word(position))
            }
            _ => ("unknown word: ", sentence.word(position)),
        };
        [kind, &quoted_token(text, position)].concat()
    }

    pub(super) fn match_words(&self, sentence: &Sentence) -> Leaves {
        let (all, ends) =
            (Vec::with_capacity(sentence.len() + 4), Vec::with_capacity(sentence.len()));
        let mut leaves = Leaves { all, ends, ..Leaves::default() };
        for (position, (word, tag)) in sentence.tokens().enumerate() {
            let (blank, all) = (Leaf::at(position), &mut leaves.all);
            let [knows_word, knows_tag] = match &self.matcher.kind {
                Kind::Text(text) => self.match_in_rules(text, word, tag, blank, all),
                Kind::Model(lexicon) => self.match_in_lexicon(lexicon, word, tag, blank, all),
            };
            if !knows_word {
                leaves.unknown_words.push(position);
            }
            if !knows_tag && tag.is_some() {
                leaves.unknown_tags.reserve(sentence.len() - position);
                leaves.unknown_tags.push(position);
            }
            leaves.ends.push(leaves.all.len());
        }
        leaves
    }

    /// This and the next add a token's leaves to `all`, and give whether its word and its tag are known.
    #[inline]
    fn match_in_rules(
        &self,
        text: &TextTerminals,
        word: &str,
        tag: Option<&str>,
        blank: Leaf,
        all: &mut Vec<Leaf>,
    ) -> [bool; 2] {
        let (first, mut by_tag) = (all.len(), false);
        let mut terminal = text.any_matches_word.then(|| self.grammar.terminals.id(word)).flatten();
        terminal = terminal.filter(|&terminal| text.matches_word[terminal as usize]);
        // A token with no tag may itself be one, as in a file of tag sequences.
        let shows_tag = tag.is_some() || text.quoted == Terminals::Tags;
        text.for_each_of_tag(tag.unwrap_or(word), |found| {
            self.add_leaves(Leaf { terminal: found, shows_tag, ..blank }, None, all);
            (by_tag, terminal) = (true, terminal.filter(|&it| it != found));
        });
        let given = tag.and_then(|tag| self.preterminal(tag));
        if let Some(terminal) = terminal {
            let shows_tag = text.uses_tags && tag.is_some();
            self.add_leaves(Leaf { terminal, shows_tag, ..blank }, given, all);
        }
        if let Some(symbol) =
            given.filter(|&given| all[first..].iter().all(|leaf| leaf.symbol != given))
        {
            let is_listed =
                terminal.is_some_and(|it| !self.matcher.lexical_rules.of(it).is_empty());
            let bias = if self.options.retag && is_listed { UNLISTED_TAG_PENALTY } else { 0.0 };
            all.push(Leaf { symbol, bias, ..blank });
        }
        [by_tag || terminal.is_some() || text.uses_tags && tag.is_some(), by_tag || given.is_some()]
    }

    fn match_in_lexicon(
        &self,
        lexicon: &Lexicon,
        word: &str,
        tag: Option<&str>,
        blank: Leaf,
        all: &mut Vec<Leaf>,
    ) -> [bool; 2] {
        let word = treebank_spelling(word);
        let given = tag.and_then(|tag| self.grammar.terminals.id(treebank_spelling(tag)));
        if let Some(terminal) = given {
            let log_weight = lexicon.log_prob(word, terminal);
            self.add_leaves(Leaf { terminal, log_weight, shows_tag: true, ..blank }, None, all);
        }
        if given.is_none() || self.options.retag {
            let bias = if given.is_some() { RETAG_PENALTY } else { 0.0 };
            let candidates = lexicon.candidates(word).into_iter();
            for (terminal, log_weight) in candidates.filter(|&(other, _)| Some(other) != given) {
                self.add_leaves(
                    Leaf { terminal, log_weight, bias, shows_tag: true, ..blank },
                    None,
                    all,
                );
            }
        }
        [lexicon.knows(word), given.is_some()]
    }

    /// Adds a copy of `leaf` for each symbol that its terminal makes. A preterminal other than the
    /// `given` one is left out or, when retagging, penalized.
    #[inline]
    fn add_leaves(&self, leaf: Leaf, given: Option<u32>, all: &mut Vec<Leaf>) {
        for &Lexical { rule, symbol, is_tag } in self.matcher.lexical_rules.of(leaf.terminal) {
            let fits_tag =
                given.is_none_or(|given| given == symbol || self.grammar.is_helper(symbol));
            if fits_tag || self.options.retag {
                let log_weight = leaf.log_weight + self.log_weights[rule as usize];
                let bias = if fits_tag { leaf.bias } else { RETAG_PENALTY };
                let shows_tag = leaf.shows_tag && !is_tag;
                all.push(Leaf { symbol, rule, log_weight, bias, shows_tag, ..leaf });
            }
        }
        // Among a longer rule's symbols a word has no category, so no tag can rule it out.
        let symbol = self.trie.terminal_symbols[leaf.terminal as usize];
        all.extend((symbol != ABSENT).then_some(Leaf { symbol, ..leaf }));
    }
}
