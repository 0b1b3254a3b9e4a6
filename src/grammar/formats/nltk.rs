//! NLTK's format: `NP -> Det N [0.6] | 'stars' [0.4]`.
//!
//! It also takes what people add to that format: `DT? JJ* (NN | NNS)+`, tags and words with no quotes,
//! `/NN.*/`, names such as `PRP$` and `S'`, a comment after a rule, and a line that begins with `|`.

use super::draft::{MAX_RULE_LENGTH, excerpt, parse_weight, too_long};
use super::expand::Piece;
use super::names::{ARROWS, Parents, other_symbol, split_at_arrow, split_name, split_terminal};
use super::{Draft, Place};
use crate::error::{Error, Result};
use crate::grammar::{Symbol, is_standard_tag};

/// Begins a comment that lists the symbols that trees do not show, in a grammar that we wrote out.
pub(super) const HELPERS: &str = "# helpers of ?, * and +:";
const FEATURES: &str = "this is a feature grammar, as in NLTK's .fcfg files, and only context-free \
                        grammars are read; write each value into a symbol, as NP_sg for NP[NUM=sg]";
const BRACKETS: &str = "these parentheses may be words or mark an optional part; write \
                        '(' A ')' for words, or A? for what is optional";

struct Group {
    /// The place of its first piece.
    first: usize,
    has_choices: bool,
    /// Whether a space follows its `(`.
    is_spaced: bool,
}

/// The alternative that is being read; a continued line leaves it open.
struct Alternative<'f, 'p> {
    parents: &'p Parents<'p>,
    parent: u32,
    pieces: Vec<Piece>,
    symbols: usize,
    groups: Vec<Group>,
    weight: Option<f64>,
    place: Place<'f>,
}

/// A line less the probability at its end, which follows `#`, `;` or a space; and that.
fn split_final_number(line: &str) -> Option<(&str, f64)> {
    let is_gap = |c: char| c.is_whitespace() || matches!(c, '#' | ';');
    let (rule, number) = line.rsplit_once(is_gap)?;
    let weight = parse_weight(number).filter(|&weight| weight <= 1.0)?;
    Some((rule.trim_end_matches(is_gap), weight)).filter(|(rule, _)| !rule.ends_with(']'))
}

/// The names that have rules, and whether every rule ends in its probability, with no brackets.
fn survey(text: &str) -> (Parents<'_>, bool) {
    let (mut parents, mut all_numbered, mut any_fraction) = (Parents::default(), true, false);
    for (parent, rest) in text.lines().filter_map(|line| split_at_arrow(line.trim())) {
        parents.add(parent);
        let number = all_numbered.then(|| split_final_number(rest)).flatten();
        all_numbered = number.is_some();
        any_fraction |=
            number.is_some() && rest.trim_end_matches(char::is_numeric).ends_with(['.', '/']);
    }
    (parents, all_numbered && any_fraction)
}

pub(super) fn read<'f>(file: &'f str, text: &str, draft: &mut Draft<'f>) -> Result<()> {
    let (parents, has_final_weights) = survey(text);
    let mut open: Option<Alternative> = None;
    let mut continued = false;
    for (text, line) in text.lines().zip(1..) {
        let place = Place { file, line };
        let mut rest = text.trim();
        let sides = split_at_arrow(rest).filter(|_| !continued);
        if rest.starts_with('#') && sides.is_none() {
            let helpers = rest.strip_prefix(HELPERS).unwrap_or_default().split_whitespace();
            helpers.filter(|name| parents.contains(name)).for_each(|name| draft.hide(name));
            continue;
        }
        if !continued && !rest.is_empty() && !rest.starts_with('|') {
            open.take().map_or(Ok(()), |mut last| last.close(draft))?;
            let Some((parent, right)) = sides.filter(|(parent, _)| !parent.is_empty()) else {
                read_other_line(rest, place, draft)?;
                continue;
            };
            rest = right;
            let (parents, parent) = (&parents, draft.nonterminal(parent));
            let (pieces, groups) = (Vec::new(), Vec::new());
            open = Some(Alternative {
                parents,
                parent,
                pieces,
                symbols: 0,
                groups,
                weight: None,
                place,
            });
        }
        let Some(alternative) = &mut open else {
            if rest.is_empty() {
                continue;
            }
            return Err(place.fault("`|` begins the line, but no rule comes before it"));
        };
        let weighted = has_final_weights.then(|| split_final_number(rest)).flatten();
        continued = alternative.read(weighted.map_or(rest, |(rule, _)| rule), place, draft)?;
        alternative.weight = weighted.map(|(_, weight)| weight).or(alternative.weight);
    }
    open.map_or(Ok(()), |mut last| last.close(draft))
}

/// A directive, or the heading that NLTK prints above a grammar. Anything else is a faulty rule.
fn read_other_line<'f>(line: &str, place: Place<'f>, draft: &mut Draft<'f>) -> Result<()> {
    let heading =
        line.strip_prefix("Grammar with ").and_then(|it| it.split_once("(start state = "));
    if let Some(start) = heading.and_then(|(_, start)| start.strip_suffix(')')) {
        return draft.set_start(start, place);
    }
    let Some(directive) = line.strip_prefix('%') else { return Err(faulty_rule(line, place)) };
    let mut words = directive.split_whitespace().take_while(|word| !word.starts_with('#'));
    match (words.next(), words.next(), words.next()) {
        (Some("start"), Some(name), _) if name.contains('[') => Err(place.fault(FEATURES)),
        (Some("start"), Some(name), None) => draft.set_start(name, place),
        (Some("start"), ..) => Err(place.fault("`%start` takes one symbol")),
        _ => Err(place.fault(format!("`{}`: the only directive is `%start`", excerpt(line)))),
    }
}

fn faulty_rule(line: &str, place: Place<'_>) -> Error {
    let (name, rest) = split_name(line);
    place.fault(if ARROWS.iter().any(|arrow| line.starts_with(arrow)) {
        "the rule has no symbol before its arrow".into()
    } else if rest.trim_start().starts_with('[') {
        FEATURES.into()
    } else if name.is_empty() {
        format!("a rule begins with a symbol that is not in quotes, not with `{}`", excerpt(line))
    } else {
        format!("expected `->` after `{}`; a rule looks like `NP -> Det N | 'word'`", excerpt(name))
    })
}

/// Whether the text in square brackets is features, such as `NUM=?n` or `+aux`, and no faulty weight.
fn is_features(text: &str) -> bool {
    let name = text.trim().strip_prefix(['+', '-', '?']);
    text.contains('=') || name.is_some_and(|name| name.starts_with(char::is_alphabetic))
}

impl<'f> Alternative<'f, '_> {
    fn close(&mut self, draft: &mut Draft<'f>) -> Result<()> {
        if !self.groups.is_empty() {
            return Err(self
                .place
                .fault("`(` has no `)`; a bracket that is a word goes in quotes"));
        }
        draft.add_pieces(self.parent, &self.pieces, self.weight.take(), self.place)?;
        self.pieces.clear();
        self.symbols = 0;
        Ok(())
    }

    fn push(&mut self, symbol: Symbol, place: Place<'_>) -> Result<()> {
        self.symbols += 1;
        self.pieces.push(Piece::Symbol(symbol));
        if self.symbols > MAX_RULE_LENGTH { Err(too_long(place)) } else { Ok(()) }
    }

    /// Reads a line's part of a right side, and says whether the next line continues it.
    fn read(&mut self, text: &str, place: Place<'f>, draft: &mut Draft<'f>) -> Result<bool> {
        let continued = text.ends_with('\\');
        let mut rest = text.strip_suffix('\\').unwrap_or(text);
        loop {
            let is_spaced = rest.starts_with(char::is_whitespace);
            let follows_part = !matches!(self.pieces.last(), None | Some(Piece::Open | Piece::Or));
            rest = rest.trim_start();
            let Some(first) = rest.chars().next() else { return Ok(continued) };
            rest = match (first, self.parents.longest_in(rest)) {
                ('?' | '*' | '+', _) if follows_part && !is_spaced => {
                    self.pieces.extend((first != '+').then_some(Piece::Optional));
                    self.pieces.extend((first != '?').then_some(Piece::Repeated));
                    &rest[1..]
                }
                (')', None) => self.close_group(&rest[1..], is_spaced, place)?,
                ('#', _) if self.is_comment(rest, place, draft) => return Ok(false),
                (_, Some(name)) => {
                    self.push(Symbol::Nonterminal(draft.nonterminal(name)), place)?;
                    &rest[name.len()..]
                }
                ('(', _) => {
                    let is_spaced = rest[1..].starts_with(char::is_whitespace);
                    self.groups.push(Group {
                        first: self.pieces.len(),
                        has_choices: false,
                        is_spaced,
                    });
                    self.pieces.push(Piece::Open);
                    &rest[1..]
                }
                ('|', _) => {
                    if let Some(group) = self.groups.last_mut() {
                        group.has_choices = true;
                        self.pieces.push(Piece::Or);
                    } else {
                        self.close(draft)?;
                        self.place = place;
                    }
                    &rest[1..]
                }
                ('[', _) => self.read_weight(&rest[1..], place)?,
                ('\'' | '"', _) => self.read_terminal(rest, place, draft)?,
                ('‘' | '’' | '“' | '”', _) => {
                    return Err(place.fault("a curly quote; put words in straight quotes, ' or \""));
                }
                _ => {
                    let name = other_symbol(rest);
                    if ARROWS.contains(&name) {
                        return Err(place.fault("a second arrow; give each rule its own line"));
                    }
                    let symbol = match self.parents.contains(name) {
                        true => Symbol::Nonterminal(draft.nonterminal(name)),
                        false => draft.bare_terminal(name, place)?,
                    };
                    self.push(symbol, place)?;
                    &rest[name.len()..]
                }
            };
        }
    }

    /// As in linguistics, parentheses with no `|` inside and no suffix mark what is optional.
    fn close_group<'t>(
        &mut self,
        rest: &'t str,
        is_spaced: bool,
        place: Place<'_>,
    ) -> Result<&'t str> {
        let unopened = || place.fault("`)` has no `(`; a bracket that is a word goes in quotes");
        let group = self.groups.pop().ok_or_else(unopened)?;
        self.pieces.push(Piece::Close);
        if !group.has_choices && !rest.starts_with(['?', '*', '+']) {
            let is_last = rest.trim_start().chars().next().is_none_or(|next| "|[#".contains(next));
            if group.is_spaced && is_spaced || group.first == 0 && is_last {
                return Err(place.fault(BRACKETS));
            }
            self.pieces.push(Piece::Optional);
        }
        Ok(rest)
    }

    /// Whether the `#` that begins `text` begins a comment. It is the pound sign's tag only if it has
    /// rules, and all that follows could be part of one.
    fn is_comment(&self, text: &str, place: Place<'_>, draft: &mut Draft<'_>) -> bool {
        let Some(("#", rest)) = text.split_once(char::is_whitespace).or(Some((text, ""))) else {
            return true;
        };
        let mut words = rest.split_whitespace().take_while(|word| !word.starts_with('#'));
        let could_be_rule = words.all(|word| {
            self.parents.contains(word)
                || is_standard_tag(word)
                || word.starts_with(['\'', '"', '|', '['])
        });
        if could_be_rule && self.parents.contains("#") {
            return false;
        }
        if could_be_rule && self.weight.is_none() && rest.split_whitespace().any(is_standard_tag) {
            draft.warn(
                place,
                "`#` begins a comment here; the tag of the pound sign is written `/#/`",
            );
        } else if self.weight.is_none() && rest.contains('.') && parse_weight(rest.trim()).is_some()
        {
            draft.warn(place, "the number after `#` is no weight, since some rule has none");
        }
        true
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
            _ if !self.groups.is_empty() => {
                Err(place.fault("a weight is for a whole alternative, not for part of a group"))
            }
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
        match word.trim_matches(' ') {
            "" if word.is_empty() => {
                draft.warn(place, "a pair of quotes with nothing between them is read as no word");
            }
            "" => self.push(draft.terminal(&word), place)?,
            // `'San Remo'` is one token in some corpora, and two in most.
            words if words.contains(' ') => {
                self.pieces.push(Piece::Open);
                self.push(draft.terminal(words), place)?;
                self.pieces.push(Piece::Or);
                for word in words.split(' ').filter(|word| !word.is_empty()) {
                    self.push(draft.terminal(word), place)?;
                }
                self.pieces.push(Piece::Close);
            }
            word => self.push(draft.terminal(word), place)?,
        }
        Ok(rest)
    }
}
