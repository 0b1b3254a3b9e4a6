//! What one phrase says by itself: its verb, its subject, and its role.

use super::{Argument, Role};
use crate::analysis::lemma;
use crate::tree::{HeadRules, Node};

/// Words with spaces between them, in lower case.
pub(super) type Words = &'static str;

/// These make a phrase one of time, whatever its function tag.
const TIMES: Words = "today yesterday tomorrow tonight monday tuesday wednesday thursday friday \
                      saturday sunday ago january february april june july september october \
                      november december";

pub(super) fn is_among(word: &str, words: Words) -> bool {
    words.as_bytes().split(|&it| it == b' ').any(|it| it.eq_ignore_ascii_case(word.as_bytes()))
}

/// Whether a node is just one of these words.
pub(super) fn is_one_of(node: Node, words: Words) -> bool {
    node.span().len() == 1 && is_among(first_word(node), words)
}

pub(super) fn first_word(node: Node<'_>) -> &str {
    node.words().next().unwrap_or_default()
}

pub(super) fn child<'t>(node: Node<'t>, category: &str) -> Option<Node<'t>> {
    node.children().find(|child| child.category() == category)
}

/// A word that begins a verb phrase is a verb even if it is tagged as a noun or an adjective.
pub(super) fn is_verb(node: Node) -> bool {
    let has_verb_tag = |node: Node| node.label().starts_with("VB") || node.label() == "MD";
    let is_mistagged = |above: Node| {
        (above.index() + 1 == node.index() && above.category() == "VP")
            && matches!(node.label(), "JJ" | "NN" | "NNS" | "NNP" | "POS")
            && !node.right_sisters().any(|it| has_verb_tag(it) || it.category() == "VP")
    };
    node.is_tag() && (has_verb_tag(node) || node.parent().is_some_and(is_mistagged))
}

/// A participle under `ADJP` counts, as in `is [widely known]`.
pub(super) fn is_verb_phrase(node: Node) -> bool {
    let follows_be = || node.parent().and_then(|it| it.children().next()).is_some_and(is_be);
    node.category() == "VP"
        || node.category() == "ADJP" && child(node, "VBN").is_some() && follows_be()
}

pub(super) fn is_be(node: Node) -> bool {
    is_verb(node) && lemma_of(node) == "be"
}

pub(super) fn lemma_of(verb: Node) -> String {
    let is_verb_tag = verb.label().starts_with(['V', 'M']);
    lemma(first_word(verb), if is_verb_tag { verb.label() } else { "VBD" })
}

pub(super) fn is_clause(node: Node) -> bool {
    node.is_phrase() && matches!(node.category(), "S" | "SBAR" | "SBARQ" | "SQ" | "SINV")
}

/// A clause or verb phrase, and the first of those below it down to its main verb's.
fn levels(top: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    std::iter::successors(Some(top), |node| {
        let inner = || node.children().find(|&it| is_clause(it) && it.function() != "ADV");
        let has_verb = || node.children().any(is_verb);
        node.children().find(|&it| is_verb_phrase(it)).or_else(|| inner().filter(|_| !has_verb()))
    })
}

pub(super) fn main_verb(clause: Node<'_>) -> Option<Node<'_>> {
    levels(clause).last()?.children().find(|&child| is_verb(child))
}

/// The tag of a clause's first verb, or of its `to`.
pub(super) fn verb_form(clause: Node<'_>) -> &str {
    let mut tags = levels(clause).take(4).flat_map(Node::children);
    tags.find(|&node| is_verb(node) || node.label() == "TO").map_or("", Node::label)
}

pub(super) fn is_finite(clause: Node) -> bool {
    matches!(verb_form(clause), "VBD" | "VBZ" | "VBP" | "MD")
}

pub(super) fn wh_phrase(clause: Node<'_>) -> Option<Node<'_>> {
    clause.children().find(|node| node.is_phrase() && node.label().starts_with("WH"))
}

/// By its function tag, or else by its place.
pub(super) fn subject_of(clause: Node<'_>) -> Option<Node<'_>> {
    let before_verb = || clause.children().take_while(|node| node.category() != "VP");
    let is_noun = |node: &Node| node.category() == "NP" && matches!(node.function(), "" | "PRD");
    let is_clausal = |&node: &Node| is_clause(node) && matches!(node.function(), "" | "NOM");
    let tagged = clause.children().filter(|node| node.function() == "SBJ").last();
    let subject = tagged.or_else(|| match clause.category() {
        "S" if child(clause, "VP").is_none() => clause.children().next().filter(is_noun),
        "S" => (before_verb().filter(is_noun).last())
            .or_else(|| before_verb().last().filter(is_clausal).filter(|_| is_finite(clause))),
        _ => clause.children().find(is_noun),
    })?;
    let reaches = |&noun: &Node| is_noun(&noun) && subject_end(noun) >= subject.span().end;
    subject.left_sisters().take(2).find(reaches).or(Some(subject))
}

/// A subject takes in what the tree may leave beside it: `they all`, `Ann, our miller,`.
pub(super) fn subject_end(subject: Node) -> usize {
    let is_apposed = |node: Node| {
        node.category() == "NP" && node.function() != "TMP"
            || is_among(first_word(node), "who which whose such like including")
    };
    let mut sisters = subject.right_sisters();
    let last = match [(); 3].map(|()| sisters.next()) {
        [Some(next), ..] if is_one_of(next, "all both each itself themselves") => next,
        [Some(open), Some(next), Some(close)]
            if [open.label(), close.label()] == [","; 2] && is_apposed(next) =>
        {
            next
        }
        _ => subject,
    };
    last.span().end
}

/// Whether this child of a clause or verb phrase denies the verb. `Not only` does not.
pub(super) fn negates(node: Node) -> bool {
    let has = |words| node.words().any(|word| is_among(word, words));
    node.span().len() <= 3
        && matches!(node.category(), "RB" | "ADVP" | "CC")
        && (has("not n't n’t n‘t nʼt nt never neither nor") || has("no") && has("longer"))
        && !has("only just surprisingly")
        && !node.right_sisters().next().is_some_and(|next| is_one_of(next, "only"))
}

/// The role that a child of a clause or verb phrase has by itself; none if it is no argument.
/// A bare noun phrase is an object until its sisters say otherwise.
pub(super) fn role_of(node: Node, is_passive: bool) -> Option<Role> {
    if !node.is_phrase() || negates(node) {
        return None;
    }
    let last_word = || node.subtree().next_back().map_or("", Node::label);
    let is_comma = |back| node.left_sisters().nth(back).is_some_and(|it| it.label() == ",");
    let is_by = || node.children().any(|it| is_one_of(it, "by")) && child(node, "NP").is_some();
    Some(match (node.category(), node.function()) {
        (_, "VOC") => return None,
        ("PP", "" | "MNR" | "CLR") if is_passive && is_by() => Role::Agent,
        (_, "TMP") => Role::Time,
        ("NP" | "PP" | "ADVP", _) if node.span().len() <= 3 && is_among(last_word(), TIMES) => {
            Role::Time
        }
        (_, "LOC" | "DIR" | "PUT") => Role::Place,
        (_, "MNR") => Role::Manner,
        (_, "PRP") => Role::Purpose,
        (_, "DTV") => Role::Indirect,
        (_, "ADV" | "EXT" | "BNF") => Role::Other,
        (_, "PRD") | ("ADJP", _) => Role::Predicate,
        ("NP", _) if is_comma(0) && !is_comma(2) => Role::Other,
        ("NP", _) | ("SBAR", "NOM") => Role::Object,
        ("S" | "SBAR" | "SBARQ" | "SQ" | "SINV" | "VP", _) => Role::Complement,
        ("PP" | "ADVP" | "UCP", _) => Role::Other,
        _ => return None,
    })
}

/// A phrase as an argument. A preposition is set apart from its object, with whatever modifies it.
pub(super) fn argument(phrase: Node, role: Role) -> Argument {
    let mut node = phrase;
    while matches!(node.category(), "PP" | "WHPP")
        && node.children().skip(1).all(|it| it.label() != "CC")
        && let mut rest = node.children().skip_while(|it| !it.is_tag() && it.category() != "PP")
        && let Some(object) = rest.find(|it| it.is_phrase())
    {
        node = object;
    }
    let verb = (is_clause(node) || node.category() == "VP").then(|| main_verb(node)).flatten();
    let head = verb.or_else(|| HeadRules::english().head_word(node)).unwrap_or(node).span().start;
    let (span, confidence) = (node.span(), node.confidence());
    let preposition = phrase.span().start..span.start;
    Argument { role, preposition, span, head, understood: false, confidence }
}
