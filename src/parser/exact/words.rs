//! Lexical lookup: the grammar symbols that each token matches, given its tag.

use std::ops::Range;

use super::ExactParser;
use super::cost::{Cost, Resolution};
use super::rules::ABSENT;
use super::sets::Groups;
use crate::grammar::{Grammar, Lexicon};
use crate::guide::treebank_spelling;
use crate::parser::Terminals;
use crate::sentence::Sentence;
use crate::tree::Chunking;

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
}

impl Leaf {
    /// A leaf of weight 1 that matches nothing yet.
    fn at(position: usize) -> Leaf {
        let (symbol, rule, terminal) = (ABSENT, ABSENT, ABSENT);
        Leaf { position, symbol, rule, terminal, log_weight: 0.0, bias: 0.0, cost: 0 }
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
    Words,
    Tags,
    Model(Box<Lexicon>),
}

pub(super) struct TokenMatcher {
    kind: Kind,
    /// For each terminal.
    lexical_rules: Groups<u32>,
    is_preterminal: Vec<bool>,
    /// For each nonterminal, whether it has just one rule.
    has_one_rule: Vec<bool>,
}

impl TokenMatcher {
    pub(super) fn new(grammar: &Grammar, lexicon: Option<Lexicon>, terminals: Terminals) -> Self {
        let mut is_preterminal = vec![false; grammar.nonterminals.len()];
        let mut rule_counts = vec![0; grammar.nonterminals.len()];
        let mut lexical = Vec::new();
        for (rule, number) in grammar.rules.iter().zip(0..) {
            rule_counts[rule.parent as usize] += 1;
            if let Some(terminal) = rule.lexical_terminal() {
                is_preterminal[rule.parent as usize] = true;
                lexical.push((terminal, number));
            }
        }
        TokenMatcher {
            kind: match (lexicon, terminals) {
                (Some(lexicon), _) => Kind::Model(Box::new(lexicon)),
                (None, Terminals::Words) => Kind::Words,
                (None, Terminals::Tags) => Kind::Tags,
            },
            lexical_rules: Groups::new(grammar.terminals.len(), lexical),
            is_preterminal,
            has_one_rule: rule_counts.into_iter().map(|count| count == 1).collect(),
        }
    }
}

impl ExactParser {
    /// Whether `tag` is one of the grammar's own, exactly as written.
    pub(crate) fn knows_tag(&self, tag: &str) -> bool {
        match self.matcher.kind {
            Kind::Words => self.preterminal(tag).is_some(),
            Kind::Tags => self.grammar.terminals.id(tag).is_some(),
            Kind::Model(_) => self.grammar.terminals.id(treebank_spelling(tag)).is_some(),
        }
    }

    /// A model's; a text grammar has none.
    pub(crate) fn lexicon(&self) -> Option<&Lexicon> {
        if let Kind::Model(lexicon) = &self.matcher.kind { Some(lexicon) } else { None }
    }

    pub(crate) fn chunking(&self) -> Chunking {
        match self.matcher.kind {
            Kind::Words => Chunking::Symbols,
            Kind::Tags => Chunking::Phrases,
            Kind::Model(_) => Chunking::Penn,
        }
    }

    fn preterminal(&self, tag: &str) -> Option<u32> {
        let symbol = self.grammar.nonterminals.id(tag)?;
        self.matcher.is_preterminal[symbol as usize].then_some(symbol)
    }

    /// The tag that trees show between a leaf's symbol and its word. There is none where terminals
    /// are words, or where the symbol is just the grammar's name for the tag, as in `COMMA -> ','`.
    pub(super) fn tag_under(&self, leaf: &Leaf) -> Option<&str> {
        if matches!(self.matcher.kind, Kind::Words) {
            return None;
        }
        let tag = self.grammar.terminals.name(leaf.terminal);
        let is_the_tag = leaf.rule != ABSENT
            && self.grammar.shown_label(leaf.symbol).is_some_and(|label| {
                let is_text = matches!(self.matcher.kind, Kind::Tags);
                label == tag || is_text && self.matcher.has_one_rule[leaf.symbol as usize]
            });
        (!is_the_tag).then_some(tag)
    }

    /// Why there is no full parse, when no rule takes the token at `position`.
    pub(super) fn unmatched_reason(&self, sentence: &Sentence, position: usize) -> String {
        const MAX_QUOTED: usize = 40;
        let (kind, text) = match (&self.matcher.kind, sentence.tag(position)) {
            (Kind::Tags | Kind::Model(_), Some(tag)) => ("unknown tag", tag),
            (Kind::Tags, None) => ("missing tag", sentence.word(position)),
            _ => ("unknown word", sentence.word(position)),
        };
        let quoted: String = text.chars().take(MAX_QUOTED).collect();
        format!("{kind}: `{quoted}`, token {}", position + 1)
    }

    pub(super) fn match_words(&self, sentence: &Sentence) -> Leaves {
        let mut leaves = Leaves::default();
        for (position, (word, tag)) in sentence.tokens().enumerate() {
            let (blank, all) = (Leaf::at(position), &mut leaves.all);
            let is_known = match &self.matcher.kind {
                Kind::Words => self.match_word(word, tag, blank, all),
                Kind::Tags => self.match_tag(word, tag, blank, all),
                Kind::Model(lexicon) => self.match_in_lexicon(lexicon, word, tag, blank, all),
            };
            leaves.unknown_words.extend((!is_known).then_some(position));
            leaves.unknown_tags.extend(tag.filter(|tag| !self.knows_tag(tag)).map(|_| position));
            leaves.ends.push(leaves.all.len());
        }
        leaves
    }

    /// This and the next two add a token's leaves to `all`, and give whether its word is known.
    fn match_word(&self, word: &str, tag: Option<&str>, blank: Leaf, all: &mut Vec<Leaf>) -> bool {
        let terminal = self.grammar.terminals.id(word);
        let given = tag.and_then(|tag| self.preterminal(tag));
        if let Some(terminal) = terminal {
            self.add_leaves(Leaf { terminal, ..blank }, given, all);
        }
        let listed = terminal.map_or(&[][..], |terminal| self.matcher.lexical_rules.of(terminal));
        let is_listed =
            |parent| listed.iter().any(|&rule| self.grammar.rules[rule as usize].parent == parent);
        if let Some(symbol) = given.filter(|&given| !is_listed(given)) {
            let bias =
                if self.options.retag && !listed.is_empty() { UNLISTED_TAG_PENALTY } else { 0.0 };
            all.push(Leaf { symbol, bias, ..blank });
        }
        terminal.is_some()
    }

    /// A token with no tag may itself be one, as in a file of tag sequences.
    fn match_tag(&self, word: &str, tag: Option<&str>, blank: Leaf, all: &mut Vec<Leaf>) -> bool {
        let Some(terminal) = self.grammar.terminals.id(tag.unwrap_or(word)) else {
            return tag.is_some();
        };
        self.add_leaves(Leaf { terminal, ..blank }, None, all);
        true
    }

    fn match_in_lexicon(
        &self,
        lexicon: &Lexicon,
        word: &str,
        tag: Option<&str>,
        blank: Leaf,
        all: &mut Vec<Leaf>,
    ) -> bool {
        let word = treebank_spelling(word);
        let given = tag.and_then(|tag| self.grammar.terminals.id(treebank_spelling(tag)));
        if let Some(terminal) = given {
            let log_weight = lexicon.log_prob(word, terminal);
            self.add_leaves(Leaf { terminal, log_weight, ..blank }, None, all);
        }
        if given.is_none() || self.options.retag {
            let bias = if given.is_some() { RETAG_PENALTY } else { 0.0 };
            let candidates = lexicon.candidates(word).into_iter();
            for (terminal, log_weight) in candidates.filter(|&(other, _)| Some(other) != given) {
                self.add_leaves(Leaf { terminal, log_weight, bias, ..blank }, None, all);
            }
        }
        lexicon.knows(word)
    }

    /// Adds a copy of `leaf` for each symbol that its terminal makes. A preterminal other than the
    /// `given` one is left out or, when retagging, penalized.
    fn add_leaves(&self, leaf: Leaf, given: Option<u32>, all: &mut Vec<Leaf>) {
        for &rule in self.matcher.lexical_rules.of(leaf.terminal) {
            let symbol = self.grammar.rules[rule as usize].parent;
            let fits_tag = given.is_none_or(|given| given == symbol);
            if fits_tag || self.options.retag {
                let log_weight = leaf.log_weight + self.log_weights[rule as usize];
                let bias = if fits_tag { leaf.bias } else { RETAG_PENALTY };
                all.push(Leaf { symbol, rule, log_weight, bias, ..leaf });
            }
        }
        // Among a longer rule's symbols a word has no category, so no tag can rule it out.
        let symbol = self.trie.terminal_symbols[leaf.terminal as usize];
        all.extend((symbol != ABSENT).then_some(Leaf { symbol, ..leaf }));
    }
}
