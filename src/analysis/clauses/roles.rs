//! What a phrase is to its verb, by its function tags, its label and its words.

use super::{Argument, Role};
use crate::tree::{HeadRules, Node};

/// Their one object is the person who hears or gets something.
pub(super) const TELLING: &[&str] = &[
    "tell", "ask", "inform", "remind", "assure", "warn", "convince", "notify", "promise", "teach",
];
/// They may take two objects, so a gap can stand beside one.
pub(super) const GIVING: &[&str] =
    &["give", "pay", "send", "owe", "show", "tell", "offer", "award", "deny", "lend", "teach"];
/// Their second noun phrase says what the first is.
pub(super) const NAMING: &[&str] = &[
    "call", "name", "dub", "title", "entitle", "elect", "appoint", "consider", "label", "deem",
    "declare", "rename", "nickname", "term",
];
/// Their noun phrase says what the subject is.
pub(super) const LINKING: &[&str] = &["be", "become", "remain", "seem"];
/// They take no object, so they fill no gap.
pub(super) const INTRANSITIVE: &[&str] = &[
    "go", "come", "exist", "happen", "occur", "arrive", "die", "live", "look", "work", "think",
    "talk", "speak",
];
/// Nouns that make a phrase one of time where no function tag says so.
#[rustfmt::skip]
const TIMES: &[&str] = &[
    "today", "yesterday", "tomorrow", "tonight", "monday", "tuesday", "wednesday", "thursday",
    "friday", "saturday", "sunday",
];

/// Whether a node is just one of these words, in any case.
pub(super) fn is_one_of(node: Node<'_>, words: &[&str]) -> bool {
    let is_listed = |word: &str| words.iter().any(|listed| listed.eq_ignore_ascii_case(word));
    node.span().len() == 1 && node.words().all(is_listed)
}

pub(super) fn has_tag(node: Node<'_>, wanted: &str) -> bool {
    node.function() == wanted
}

pub(super) fn child<'t>(node: Node<'t>, category: &str) -> Option<Node<'t>> {
    node.children().find(|child| child.category() == category)
}

/// A word that begins a verb phrase is a verb even if it is tagged as a noun or an adjective.
pub(super) fn is_verb(node: Node<'_>) -> bool {
    let has_verb_tag = |node: Node<'_>| node.label().starts_with("VB") || node.label() == "MD";
    let is_mistagged = |above: Node<'_>| {
        matches!(node.label(), "JJ" | "NN" | "NNS" | "NNP" | "POS")
            && (above.category(), above.index() + 1) == ("VP", node.index())
            && !node.right_sisters().any(|sister| has_verb_tag(sister) || sister.category() == "VP")
    };
    node.is_tag() && (has_verb_tag(node) || node.parent().is_some_and(is_mistagged))
}

pub(super) fn is_clause(node: Node<'_>) -> bool {
    node.is_phrase() && matches!(node.category(), "S" | "SBAR" | "SBARQ" | "SQ" | "SINV")
}

/// The first main verb of a clause or verb phrase, past its auxiliaries.
pub(super) fn main_verb(node: Node<'_>) -> Option<Node<'_>> {
    fn below<'t>(node: &Node<'t>) -> Option<Node<'t>> {
        let is_bare = |child: &Node<'_>| is_clause(*child) && !has_tag(*child, "ADV");
        let has_verb = || node.children().any(is_verb);
        child(*node, "VP").or_else(|| node.children().find(is_bare).filter(|_| !has_verb()))
    }
    std::iter::successors(Some(node), below).last()?.children().find(|child| is_verb(*child))
}

/// Whether this child of a clause or verb phrase denies the verb.
pub(super) fn negates(node: Node<'_>) -> bool {
    let is_adverb = matches!(node.category(), "RB" | "ADVP") && node.span().len() <= 3;
    let has = |words| node.subtree().any(|word| word.is_word() && is_one_of(word, words));
    let is_not_only =
        || node.right_sisters().next().is_some_and(|next| is_one_of(next, &["only", "just"]));
    is_adverb
        && has(&["not", "n't", "n’t", "nt", "never", "no"])
        && !has(&["only", "just", "doubt", "surprisingly"])
        && !is_not_only()
        && (node.is_tag() || has(&["never", "longer", "yet", "even", "not"]))
}

/// The role that a child of a clause or verb phrase has by itself; none if it is no argument.
/// A bare noun phrase is an object until its sisters say otherwise.
pub(super) fn role_of(node: Node<'_>, is_passive: bool) -> Option<Role> {
    let by_tag = |tag| match tag {
        "TMP" => Some(Role::Time),
        "LOC" | "DIR" | "PUT" => Some(Role::Place),
        "MNR" => Some(Role::Manner),
        "PRP" => Some(Role::Purpose),
        "DTV" => Some(Role::Indirect),
        "ADV" | "EXT" | "BNF" => Some(Role::Other),
        _ => None,
    };
    let category = node.category();
    if !node.is_phrase() || has_tag(node, "VOC") || negates(node) {
        return None;
    }
    let is_time = || {
        node.span().len() <= 3 && node.subtree().last().is_some_and(|last| is_one_of(last, TIMES))
    };
    let is_comma = |back| node.left_sisters().nth(back).is_some_and(|it| it.label() == ",");
    let follows_comma = || is_comma(0) && !is_comma(2);
    let is_by = || node.children().any(|child| child.is_tag() && is_one_of(child, &["by"]));
    Some(match (category, by_tag(node.function())) {
        ("PP", None | Some(Role::Manner))
            if is_passive && is_by() && child(node, "NP").is_some() =>
        {
            Role::Agent
        }
        (_, Some(role)) => role,
        _ if has_tag(node, "PRD") => Role::Predicate,
        ("NP" | "PP", _) if is_time() => Role::Time,
        ("NP", _) if follows_comma() => Role::Other,
        ("NP", _) => Role::Object,
        ("SBAR", _) if has_tag(node, "NOM") => Role::Object,
        ("ADJP", _) => Role::Predicate,
        _ if is_clause(node) => Role::Complement,
        ("PP" | "ADVP" | "UCP", _) => Role::Other,
        _ => return None,
    })
}

/// A phrase as an argument. A preposition is set apart from its object, with whatever modifies it.
pub(super) fn argument(phrase: Node<'_>, role: Role) -> Argument {
    let (mut node, mut preposition) = (phrase, 0..0);
    while matches!(node.category(), "PP" | "WHPP") {
        let is_preposition = |child: &Node<'_>| child.is_tag() && !child.is_punctuation();
        let mut rest = node.children().skip_while(|child| !is_preposition(child));
        let Some(first) = rest
            .next()
            .filter(|first| first.label() != "CC" || first.span().start == node.span().start)
        else {
            break;
        };
        let Some(object) = rest.find(|child| child.is_phrase()) else { break };
        let start = if preposition.is_empty() { node.span().start } else { preposition.start };
        (node, preposition) = (object, start..object.span().start);
    }
    let verb = is_clause(node).then(|| main_verb(node)).flatten();
    let head = verb.or_else(|| HeadRules::english().head_word(node)).unwrap_or(node).span().start;
    let (span, confidence) = (node.span(), node.confidence());
    Argument { role, preposition, span, head, understood: false, confidence }
}
