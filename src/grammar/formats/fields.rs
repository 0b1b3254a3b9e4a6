//! The formats whose lines are fields between blanks: Johnson's, BitPar's and disco-dop's.

use std::collections::HashSet;

use super::draft::{excerpt, parse_weight};
use super::{Draft, Place, WeightKind};
use crate::error::Result;
use crate::grammar::Symbol;

pub(super) const JOHNSON_ARROW: &str = "-->";
/// disco-dop's start symbol, wherever its rules stand.
pub(super) const ROOT: &str = "ROOT";

/// Fields are split at ASCII white space only, so a word may hold a no-break space.
pub(super) fn fields(line: &str) -> std::str::SplitAsciiWhitespace<'_> {
    line.split_ascii_whitespace()
}

fn lines<'f, 't>(file: &'f str, text: &'t str) -> impl Iterator<Item = (&'t str, Place<'f>)> {
    let placed = text.lines().zip(1..).map(move |(text, line)| (text, Place { file, line }));
    placed.filter(|(text, _)| fields(text).next().is_some())
}

fn weight(field: Option<&str>, place: Place<'_>, layout: &str) -> Result<f64> {
    field.and_then(parse_weight).ok_or_else(|| {
        let found =
            field.map_or("the end of the line".into(), |text| format!("`{}`", excerpt(text)));
        place.fault(format!("expected a weight of 0 or more, not {found}; {layout}"))
    })
}

/// The word in llncky's `_word_`.
fn unwrapped(name: &str) -> Option<&str> {
    name.strip_prefix('_')?.strip_suffix('_').filter(|word| !word.is_empty())
}

/// `weight Parent --> Child ...`. The terminals are the symbols that have no rules.
pub(super) fn read_johnson<'f>(file: &'f str, text: &str, draft: &mut Draft<'f>) -> Result<()> {
    const LAYOUT: &str = "a rule in Johnson's format is `weight Parent --> Child ...`";
    let rules = || lines(file, text).filter(|(line, _)| uncommented(line).next().is_some());
    let parents: HashSet<&str> = rules().filter_map(|(line, _)| fields(line).nth(1)).collect();
    let leaves = rules().flat_map(|(line, _)| fields(line).skip(3));
    let votes = leaves.filter(|name| !parents.contains(name));
    let wrapped = votes.map(|name| unwrapped(name).map_or(-1, |_| 1)).sum::<i64>() > 0;
    for (line, place) in rules() {
        let mut fields = fields(line);
        let weight = weight(fields.next(), place, LAYOUT)?;
        let (Some(parent), Some(JOHNSON_ARROW)) = (fields.next(), fields.next()) else {
            return Err(place.fault(format!("expected `{JOHNSON_ARROW}`; {LAYOUT}")));
        };
        let parent = draft.nonterminal(parent);
        let mut children = Vec::new();
        for name in fields {
            let word = if wrapped { unwrapped(name) } else { Some(name) };
            let child = match word.filter(|_| !parents.contains(name)) {
                Some(word) => draft.terminal(word),
                None => Symbol::Nonterminal(draft.nonterminal(name)),
            };
            Draft::push(&mut children, child, place)?;
        }
        if children.is_empty() {
            return Err(place.fault(format!("the rule has no children; {LAYOUT}")));
        }
        draft.add(parent, &children, Some(weight), place)?;
    }
    Ok(())
}

/// The fields of a line that may end in a comment.
fn uncommented(line: &str) -> impl Iterator<Item = &str> {
    fields(line).take_while(|field| !field.starts_with('#'))
}

fn parents_after_weights(text: &str) -> HashSet<&str> {
    text.lines().filter_map(|line| uncommented(line).nth(1)).collect()
}

/// Whether rules in BitPar's format have words among their symbols with no rules, as in the `.gr`
/// files of courses, and not just the tags of a lexicon.
pub(super) fn has_words(text: &str) -> bool {
    let parents = parents_after_weights(text);
    let mut leaves = text.lines().flat_map(|line| uncommented(line).skip(2));
    leaves.any(|name| {
        !parents.contains(name)
            && name.contains(|it: char| it.is_alphabetic() && !it.is_uppercase())
    })
}

/// `count Parent Child ...`, which disco-dop writes too. If it `has_words`, it may have comments.
pub(super) fn read_bitpar<'f>(
    file: &'f str,
    text: &str,
    has_words: bool,
    draft: &mut Draft<'f>,
) -> Result<WeightKind> {
    const LAYOUT: &str = "a rule in BitPar's format is `count Parent Child ...`";
    let (mut first_root, mut root_is_child, mut fractions) = (None, false, false);
    let parents = has_words.then(|| parents_after_weights(text));
    for (rule, (line, place)) in
        lines(file, text).filter(|(line, _)| uncommented(line).next().is_some()).enumerate()
    {
        let mut fields = fields(line).take_while(|field| !has_words || !field.starts_with('#'));
        let number = fields.next();
        let weight = weight(number, place, LAYOUT)?;
        fractions |= number.is_some_and(|number| number.contains('/'));
        let name = fields.next().unwrap_or_default();
        if name == ROOT {
            first_root.get_or_insert((rule, place));
        }
        let parent = draft.nonterminal(name);
        let mut children = Vec::new();
        for name in fields {
            root_is_child |= name == ROOT;
            let child = match parents.as_ref().is_some_and(|parents| !parents.contains(name)) {
                true => draft.terminal(name),
                false => Symbol::Nonterminal(draft.nonterminal(name)),
            };
            Draft::push(&mut children, child, place)?;
        }
        if children.is_empty() {
            return Err(place.fault(format!("the rule has no children; {LAYOUT}")));
        }
        draft.add(parent, &children, Some(weight), place)?;
    }
    // BitPar starts from the first rule's parent, but then these rules could never be used.
    if let (Some((1.., place)), false) = (first_root, root_is_child) {
        draft.set_start(ROOT, place)?;
        let kind = "the start symbol is ROOT, as in disco-dop, not the first rule's; --start names another";
        draft.warn(place, kind);
    }
    Ok(if fractions { WeightKind::Probabilities } else { WeightKind::Counts })
}

/// Whether this field looks like one of disco-dop's yield functions.
pub(super) fn is_yield_function(field: &str) -> bool {
    field.bytes().all(|byte| matches!(byte, b'0' | b'1' | b','))
}

/// `Parent Child [Child] yield-function weight`, where no constituent has gaps.
pub(super) fn read_discodop<'f>(file: &'f str, text: &str, draft: &mut Draft<'f>) -> Result<()> {
    const LAYOUT: &str =
        "a rule in disco-dop's format is `Parent Child Child 01 weight` or `Parent Child 0 weight`";
    for (line, place) in lines(file, text) {
        let fields: Vec<&str> = fields(line).take(6).collect();
        let (parent, children) = match fields[..] {
            [parent, only, "0", _] => (parent, vec![only]),
            [parent, left, right, "01", _] | [parent, right, left, "10", _] => {
                (parent, vec![left, right])
            }
            [_, _, .., function, _] if function.len() > 2 && is_yield_function(function) => {
                return Err(place.fault(format!(
                    "the yield function `{}` is discontinuous; only context-free rules are read",
                    excerpt(function)
                )));
            }
            _ => return Err(place.fault(LAYOUT)),
        };
        let weight = weight(fields.last().copied(), place, LAYOUT)?;
        if parent == ROOT {
            draft.set_start(ROOT, place)?;
        }
        let parent = draft.nonterminal(parent);
        let children: Vec<Symbol> =
            children.iter().map(|name| Symbol::Nonterminal(draft.nonterminal(name))).collect();
        draft.add(parent, &children, Some(weight), place)?;
    }
    Ok(())
}

/// `word<TAB>Tag count ...`, for BitPar and disco-dop alike. Before a tab, a word may hold spaces.
pub(super) fn read_lexicon<'f>(file: &'f str, text: &str, draft: &mut Draft<'f>) -> Result<()> {
    const LAYOUT: &str = "a lexicon entry is a word, a tab, and pairs of a tag and its count";
    let mut entries = lines(file, text).peekable();
    if entries.peek().is_none() {
        return Err(Place { file, line: 1 }.fault(format!("the lexicon is empty; {LAYOUT}")));
    }
    for (line, place) in entries {
        let line = line.trim_ascii();
        let (word, rest) = (line.split_once('\t').or_else(|| line.split_once(' ')))
            .ok_or_else(|| place.fault(format!("the word has no tags; {LAYOUT}")))?;
        let word = draft.terminal(word.trim_ascii());
        let mut fields = fields(rest);
        while let Some(tag) = fields.next() {
            let weight = weight(fields.next(), place, LAYOUT)?;
            let tag = draft.nonterminal(tag);
            draft.add(tag, &[word], Some(weight), place)?;
        }
    }
    Ok(())
}
