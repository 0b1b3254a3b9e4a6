//! Rules as a reader finds them, and the checks that turn them into a [`Grammar`].

use std::collections::BTreeMap;
use std::fmt;

use rustc_hash::FxHashMap;

use super::expand::Piece;
use crate::error::{Error, Result};
use crate::grammar::notation::compile_pattern;
use crate::grammar::{Grammar, Rule, Symbol, reached};
use crate::input::{BAD_BYTE, BAD_BYTE_CAUSE};

/// The limit on the symbols of one rule's right side.
pub(crate) const MAX_RULE_LENGTH: usize = 1000;
pub(crate) const MAX_RULES: usize = 2_000_000;
/// The limit on the symbols of all right sides together.
pub(crate) const MAX_SIZE: usize = 10_000_000;
const MAX_PATTERNS: usize = 200;
/// For expanding the operators of all rules: about a second.
const MAX_EXPANSION_STEPS: usize = 1 << 25;
/// Warnings of one kind past this many are only counted.
const MAX_WARNINGS: usize = 3;

/// A line of a grammar or lexicon file.
#[derive(Clone, Copy)]
pub(super) struct Place<'f> {
    pub(super) file: &'f str,
    pub(super) line: u64,
}

impl Place<'_> {
    pub(super) fn fault(self, cause: impl Into<String>) -> Error {
        Error::Grammar { file: self.file.to_owned(), line: Some(self.line), cause: cause.into() }
    }
}

impl fmt::Display for Place<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}:{}", self.file, self.line)
    }
}

/// The start of `text`, short enough for a message.
pub(crate) fn excerpt(text: &str) -> String {
    let shown = text.chars().take(40).map(|c| if c.is_control() { '\u{fffd}' } else { c });
    shown.chain(text.chars().nth(40).map(|_| '…')).collect()
}

pub(super) fn too_long(place: Place<'_>) -> Error {
    place.fault(format!("the rule is longer than the limit of {MAX_RULE_LENGTH} symbols"))
}

/// A decimal number or a fraction, finite and not negative.
pub(super) fn parse_weight(text: &str) -> Option<f64> {
    let number = |text: &str| text.parse::<f64>().ok().filter(|number| number.is_finite());
    let weight = match text.split_once('/') {
        Some((above, below)) => number(above)? / number(below)?,
        None => number(text)?,
    };
    (weight.is_finite() && weight >= 0.0).then_some(weight)
}

/// How a format's rule weights are interpreted.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum WeightKind {
    /// Kept as given, unless one is over 1, which shows that they are counts.
    Probabilities,
    /// Divided by their parent's total.
    Counts,
    /// Counts if all are whole numbers, and otherwise probabilities.
    CountsIfWhole,
}

/// A grammar that is still being read.
#[derive(Default)]
pub(super) struct Draft<'f> {
    file: &'f str,
    grammar: Grammar,
    /// The source line of each rule.
    places: Vec<Place<'f>>,
    /// By their number, the rules that have operators. Until the end, their children are just the
    /// symbols that they mention.
    expressions: FxHashMap<usize, Vec<Piece>>,
    patterns: usize,
    size: usize,
    /// Whether a symbol has one. After a `#` that is a tag, it passed for a comment's.
    has_bad_byte: bool,
    start: Option<(u32, Place<'f>)>,
    warnings: Vec<String>,
    /// How often each kind of warning came up.
    tallies: Vec<(&'static str, usize)>,
}

impl<'f> Draft<'f> {
    pub(super) fn new(file: &'f str) -> Draft<'f> {
        Draft { file, ..Draft::default() }
    }

    pub(super) fn nonterminal(&mut self, name: &str) -> u32 {
        self.has_bad_byte |= name.contains(BAD_BYTE);
        self.grammar.nonterminals.intern(name)
    }

    pub(super) fn terminal(&mut self, word: &str) -> Symbol {
        self.has_bad_byte |= word.contains(BAD_BYTE);
        Symbol::Terminal(self.grammar.terminals.intern(word))
    }

    /// Makes `name` a helper, of no symbol in particular.
    pub(super) fn hide(&mut self, name: &str) {
        let helper = self.nonterminal(name);
        self.grammar.set_owner(helper, u32::MAX);
    }

    /// A symbol with no rules, or a pattern of tags.
    pub(super) fn bare_terminal(&mut self, name: &str, place: Place<'_>) -> Result<Symbol> {
        if self.grammar.notation.bare.insert(name.to_owned())
            && let Some(pattern) = compile_pattern(name)
        {
            pattern.map_err(|cause| {
                place.fault(format!("`{}` is no pattern of tags: {cause}", excerpt(name)))
            })?;
            self.patterns += 1;
            if self.patterns > MAX_PATTERNS {
                return Err(place
                    .fault(format!("the grammar is past the limit of {MAX_PATTERNS} patterns")));
            }
        }
        Ok(self.terminal(name))
    }

    /// Without this, the start symbol is the first rule's parent.
    pub(super) fn set_start(&mut self, name: &str, place: Place<'f>) -> Result<()> {
        let start = self.nonterminal(name);
        match self.start.replace((start, place)) {
            Some((other, earlier)) if other != start => {
                Err(place.fault(format!("line {} names another start symbol", earlier.line)))
            }
            _ => Ok(()),
        }
    }

    pub(super) fn warn(&mut self, place: Place<'_>, kind: &'static str) {
        let at = self.tallies.iter().position(|(known, _)| *known == kind).unwrap_or_else(|| {
            self.tallies.push((kind, 0));
            self.tallies.len() - 1
        });
        self.tallies[at].1 += 1;
        if self.tallies[at].1 <= MAX_WARNINGS {
            self.warnings.push(format!("{place}: {kind}"));
        }
    }

    /// Adds a symbol to a right side that is being read.
    pub(super) fn push(children: &mut Vec<Symbol>, child: Symbol, place: Place<'_>) -> Result<()> {
        if children.len() == MAX_RULE_LENGTH {
            return Err(too_long(place));
        }
        children.push(child);
        Ok(())
    }

    pub(super) fn add(
        &mut self,
        parent: u32,
        children: &[Symbol],
        weight: Option<f64>,
        place: Place<'f>,
    ) -> Result<()> {
        if self.has_bad_byte {
            return Err(place.fault(BAD_BYTE_CAUSE));
        }
        match self.places.first() {
            None => self.grammar.weighted = weight.is_some(),
            Some(first) if self.grammar.weighted != weight.is_some() => {
                let (here, there) = if weight.is_some() { ("a", "none") } else { ("no", "one") };
                return Err(place.fault(format!(
                    "this rule has {here} weight, but the first, on line {}, has {there}; give every rule a weight, or none",
                    first.line
                )));
            }
            Some(_) => {}
        }
        self.size += children.len();
        if self.places.len() == MAX_RULES || self.size > MAX_SIZE {
            return Err(place.fault(format!(
                "the grammar is past the limit of {MAX_RULES} rules, or of {MAX_SIZE} symbols in all its rules"
            )));
        }
        let weight = weight.unwrap_or(1.0);
        self.grammar.rules.push(Rule { parent, children: children.to_vec(), weight });
        self.places.push(place);
        Ok(())
    }

    /// Adds a rule that may have operators.
    pub(super) fn add_pieces(
        &mut self,
        parent: u32,
        pieces: &[Piece],
        weight: Option<f64>,
        place: Place<'f>,
    ) -> Result<()> {
        let symbol =
            |piece: &Piece| if let Piece::Symbol(symbol) = *piece { Some(symbol) } else { None };
        let children: Vec<Symbol> = pieces.iter().filter_map(symbol).collect();
        if children.len() < pieces.len() {
            self.size += pieces.len() - children.len();
            self.expressions.insert(self.places.len(), pieces.to_vec());
        }
        self.add(parent, &children, weight, place)
    }

    pub(super) fn require_a_rule(&self) -> Result<()> {
        if self.places.is_empty() {
            let cause = "the grammar has no rules".into();
            return Err(Error::Grammar { file: self.file.to_owned(), line: None, cause });
        }
        Ok(())
    }

    /// The grammar and its warnings.
    pub(super) fn finish(
        mut self,
        weights: WeightKind,
        needs_start: bool,
    ) -> Result<(Grammar, Vec<String>)> {
        self.require_a_rule()?;
        let first = (self.grammar.rules[0].parent, self.places[0]);
        let (start, start_place) = self.start.unwrap_or(first);
        self.grammar.start = start;

        let counts = self.are_counts(weights);
        for rule in 0..self.places.len() {
            if self.grammar.rules[rule].weight == 0.0 {
                self.warn(self.places[rule], "a rule of weight 0 is left out");
            }
        }
        self.merge_repeats(counts)?;
        if counts {
            self.normalise()?;
        }
        if self.grammar.rules.iter().all(|rule| rule.parent != start || rule.weight == 0.0) {
            let name = excerpt(self.grammar.nonterminals.name(start));
            return Err(start_place.fault(format!("the start symbol `{name}` has no rules")));
        }

        if self.start.is_none() {
            self.choose_start(start_place, needs_start);
        }
        let file = self.file;
        for (kind, count) in self.tallies.iter().filter(|(_, count)| *count > MAX_WARNINGS) {
            self.warnings.push(format!("{file}: {} more times, {kind}", count - MAX_WARNINGS));
        }
        self.warn_of_sums("they are used as given");
        self.expand_operators()?;
        self.grammar.rules.retain(|rule| rule.weight > 0.0);
        Ok((self.grammar, self.warnings))
    }

    /// Replaces all the rules of each parent that has an operator. The old ones are left with no weight.
    fn expand_operators(&mut self) -> Result<()> {
        let rules = &mut self.grammar.rules;
        let mut parents: BTreeMap<u32, Vec<usize>> =
            self.expressions.keys().map(|&rule| (rules[rule].parent, Vec::new())).collect();
        for (at, rule) in rules.iter().enumerate().filter(|(_, rule)| rule.weight > 0.0) {
            parents.entry(rule.parent).and_modify(|own| own.push(at));
        }
        let mut steps = MAX_EXPANSION_STEPS;
        for (parent, rules) in parents {
            let side = |&at: &usize| {
                let rule = &mut self.grammar.rules[at];
                let plain = || rule.children.iter().copied().map(Piece::Symbol).collect();
                (
                    self.expressions.remove(&at).unwrap_or_else(plain),
                    std::mem::take(&mut rule.weight),
                )
            };
            let sides: Vec<_> = rules.iter().map(side).collect();
            if self.grammar.expand(parent, &sides, &mut steps).is_none() {
                return Err(self.places[rules[0]].fault(format!(
                    "the optional and repeated parts of `{}` overlap in too many ways to expand; give some part a symbol of its own",
                    excerpt(self.grammar.nonterminals.name(parent))
                )));
            }
        }
        Ok(())
    }

    /// Whether to normalise the weights; it warns where the author may not expect that.
    fn are_counts(&mut self, weights: WeightKind) -> bool {
        let rules = &self.grammar.rules;
        let whole = rules.iter().all(|rule| rule.weight.fract() == 0.0);
        match (weights, rules.iter().position(|rule| rule.weight > 1.0)) {
            (WeightKind::Counts | WeightKind::CountsIfWhole, _) if whole => true,
            (WeightKind::Counts, Some(_)) => true,
            (WeightKind::Counts, None) => {
                self.warn_of_sums("they are normalised, as this format's own parser does");
                true
            }
            (_, Some(rule)) => {
                let kind = "a weight is over 1, so all weights are taken as counts and normalised";
                self.warn(self.places[rule], kind);
                true
            }
            (_, None) => false,
        }
    }

    /// The first rule's parent gives way to a `ROOT`, `TOP` or `S` above it. Any other symbol there is
    /// usually a mistake.
    fn choose_start(&mut self, place: Place<'_>, warns: bool) {
        let grammar = &mut self.grammar;
        let (first, Some(highest)) = (grammar.start, grammar.symbol_above_start()) else { return };
        let (edges, is_under_first) = (grammar.edges(|rule| &rule.children), grammar.reachable());
        let mut usual =
            ["ROOT", "TOP", "S"].iter().filter_map(|name| grammar.nonterminals.id(name));
        let usual =
            usual.find(|&id| !is_under_first[id as usize] && reached(&edges, [id])[first as usize]);
        grammar.start = usual.unwrap_or(first);
        let [first, higher] =
            [first, usual.unwrap_or(highest)].map(|id| excerpt(grammar.nonterminals.name(id)));
        let start = if usual.is_some() { &higher } else { &first };
        self.warnings.extend(warns.then(|| format!(
            "{place}: `{higher}` stands above `{first}`, the first rule's parent; the start symbol is `{start}`, unless `%start` or --start names another"
        )));
    }

    fn warn_of_sums(&mut self, outcome: &str) {
        let [(symbol, sum), ref others @ ..] = self.grammar.unnormalised()[..] else { return };
        let name = excerpt(self.grammar.nonterminals.name(symbol));
        let others = match others.len() {
            0 => String::new(),
            count => format!(" (likewise for {count} more)"),
        };
        self.warnings.push(format!(
            "{}: the weights of `{name}` sum to {}, not to one{others}; {outcome}",
            self.file, sum as f32
        ));
    }

    /// Moves the weight of each repeated rule to its first copy.
    fn merge_repeats(&mut self, counts: bool) -> Result<()> {
        let mut firsts = FxHashMap::default();
        firsts.reserve(self.places.len());
        let repeats: Vec<(usize, usize)> = (self.grammar.rules.iter().enumerate())
            .filter(|(at, _)| !self.expressions.contains_key(at))
            .map(|(at, rule)| (*firsts.entry((rule.parent, &rule.children)).or_insert(at), at))
            .filter(|(first, at)| first != at)
            .collect();
        for (first, repeat) in repeats {
            let weight = std::mem::take(&mut self.grammar.rules[repeat].weight);
            let place = self.places[repeat];
            if !self.grammar.weighted {
                self.warn(place, "a rule is given twice, and counts once");
                continue;
            }
            let sum = self.grammar.rules[first].weight + weight;
            if !counts && sum > 1.0 + 1e-9 {
                return Err(place.fault(format!(
                    "the rule is given twice, first on line {}, and its weights add up to more than 1",
                    self.places[first].line
                )));
            }
            self.grammar.rules[first].weight = if counts { sum } else { sum.min(1.0) };
            self.warn(place, "a rule is given twice, and its weights are added");
        }
        Ok(())
    }

    fn normalise(&mut self) -> Result<()> {
        let sums = self.grammar.weight_sums();
        let overflows = |rule: &Rule| sums[rule.parent as usize].is_infinite();
        if let Some(rule) = self.grammar.rules.iter().position(overflows) {
            return Err(self.places[rule].fault("this symbol's counts are too large to add up"));
        }
        self.grammar.normalise();
        Ok(())
    }
}
