//! Chunks: flat phrases that do not overlap, in the sense of CoNLL-2000 (Tjong Kim Sang and
//! Buchholz 2000).
//!
//! Some phrases first dissolve into the one above, as `very old` does in `a very old mill`. Each
//! phrase that is left gives a chunk of its own words, up to its head.

use std::ops::Range;

use crate::parser::NO_TAG;
use crate::tree::{Chunking, HeadRules, Node, TRACE, Tree};

/// A flat phrase, such as a noun with all that stands before it, or a verb with its auxiliaries.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Chunk<'t> {
    /// `NP`, `VP`, `PP`, `ADJP`, `ADVP`, `SBAR`, `PRT`, `CONJP`, `INTJ`, `LST` or `UCP`; or a text
    /// grammar's symbol.
    pub label: &'t str,
    /// The tokens it covers, counted from 0.
    pub span: Range<usize>,
    /// The position of its head word.
    pub head: usize,
}

/// The label of the chunk that a phrase gives. A clause gives none.
fn chunk_label(phrase: Node<'_>) -> Option<&str> {
    match phrase.category() {
        "NML" | "NX" | "NAC" | "QP" => Some("NP"),
        wh @ ("WHNP" | "WHPP" | "WHADJP" | "WHADVP") => Some(&wh[2..]),
        label @ ("NP" | "VP" | "PP" | "ADJP" | "ADVP" | "SBAR") => Some(label),
        label @ ("PRT" | "CONJP" | "INTJ" | "LST" | "UCP") => Some(label),
        _ => None,
    }
}

/// Whether a word can head a chunk. It says what cannot, so that a tagger's errors do no harm.
fn can_head(label: &str, tag: Node<'_>) -> bool {
    match (label, tag.label()) {
        ("LST", ":") | ("VP", "POS") | ("PP" | "ADVP" | "CONJP", "CC") => true,
        (_, "CC" | "POS" | TRACE) | ("VP" | "SBAR", "RB" | "RBR" | "RBS") | ("VP", "DT") => false,
        ("UCP", tag) => tag.starts_with(['J', 'N', 'V']) || tag == "CD",
        _ => !tag.is_punctuation(),
    }
}

/// Whether the Penn Treebank's guidelines leave flat what later treebanks may nest: a date, or single
/// words that are joined.
fn is_flat(phrase: Node<'_>) -> bool {
    let is_word = |child: Node<'_>| child.span().len() == 1;
    let is_joined =
        phrase.children().any(|child| child.label() == "CC") && phrase.children().all(is_word);
    let tags = phrase.subtree().filter(|node| node.is_tag()).map(Node::label);
    is_joined || phrase.span().len() == 4 && tags.eq(["NNP", "CD", ",", "CD"])
}

/// What a phrase has met so far, among its children and those of the phrases that it dissolved.
#[derive(Clone, Copy, Default)]
struct Group<'t> {
    label: Option<&'t str>,
    is_flat: bool,
    /// The position of its own last noun.
    noun: usize,
    /// The position of the last word that can head it.
    head: Option<usize>,
    has_verb_or_adverb: bool,
    /// Whether it has anything else, which ends a verb group.
    has_more: bool,
    /// Whether a phrase of its own kind is its head, so that what follows modifies that.
    has_head_phrase: bool,
}

impl Group<'_> {
    fn dissolves(&self, phrase: Node<'_>) -> bool {
        let is_in_verb_group = self.has_verb_or_adverb && !self.has_more;
        match (self.label.unwrap_or_default(), phrase.category()) {
            (_, "X") | ("NP" | "ADJP" | "ADVP", "NML" | "NX" | "NAC" | "QP") => true,
            ("NP", "ADJP" | "WHADJP" | "UCP") | ("ADJP", "ADVP") => !self.has_head_phrase,
            // The Penn Treebank has few phrases before a noun, where later treebanks have many.
            ("NP", "ADVP" | "PP" | "VP" | "NP" | "S") if self.noun > phrase.span().start => {
                phrase.children().last().is_some_and(|last| last.label() != "POS")
            }
            ("NP", "NP") | ("ADJP", "ADJP") | ("ADVP", "ADVP") => self.is_flat,
            ("VP", "VP") => is_in_verb_group || self.is_flat,
            // `expected to rise` is one chunk, but not `came to help`, whose clause is a purpose.
            ("VP", "S") => {
                let first = phrase.children().find(|child| !is_empty(*child));
                is_in_verb_group
                    && phrase.function().is_empty()
                    && first.is_some_and(|first| first.category() == "VP")
            }
            _ => false,
        }
    }

    fn add(&mut self, child: Node<'_>) {
        let is_stray =
            self.label == Some("VP") && self.has_more && !child.label().starts_with("VB");
        let is_head = child.is_tag()
            && self.label.is_some_and(|label| can_head(label, child))
            && !(is_stray && self.head.is_some());
        if is_head {
            self.head = Some(child.span().start);
        }
        if is_head || matches!(child.category(), "RB" | "RBR" | "RBS" | "ADVP") {
            self.has_verb_or_adverb = true;
        } else {
            self.has_more = true;
        }
        let is_possessor = || child.children().last().is_some_and(|last| last.label() == "POS");
        self.has_head_phrase |=
            child.is_phrase() && chunk_label(child) == self.label && !is_possessor();
    }
}

/// Whether a node holds only a trace.
fn is_empty(node: Node<'_>) -> bool {
    node.label() == TRACE
        || node
            .children()
            .next()
            .is_some_and(|first| first.label() == TRACE && node.span().len() == 1)
}

impl Tree {
    /// Its chunks, from left to right. In a text grammar's tree they are the fragments.
    ///
    /// ```
    /// let tree: treemill::Tree = "(S (NP (NNS Mills)) (VP (MD may) (VP (VB turn))))".parse()?;
    /// let chunks = tree.chunks().into_iter().map(|chunk| (chunk.label, chunk.span));
    /// assert!(chunks.eq([("NP", 0..1), ("VP", 1..3)]));
    /// # Ok::<(), treemill::Error>(())
    /// ```
    pub fn chunks(&self) -> Vec<Chunk<'_>> {
        self.chunks_with(HeadRules::english())
    }

    /// The same, with the rules that find the `heads` of fragments.
    pub(crate) fn chunks_with(&self, heads: &HeadRules) -> Vec<Chunk<'_>> {
        if self.chunking() == Chunking::Penn { penn_chunks(self) } else { fragments(self, heads) }
    }
}

fn penn_chunks(tree: &Tree) -> Vec<Chunk<'_>> {
    // For each node, the phrase that its children belong to.
    let mut owners: Vec<usize> = (0..tree.nodes().len()).collect();
    let mut groups = vec![Group::default(); owners.len()];
    let owner_of =
        |node: Node<'_>, owners: &[usize]| node.parent().map(|above| owners[above.index()]);
    for node in tree.nodes().filter(|node| !node.is_word() && !is_empty(*node)) {
        match owner_of(node, &owners) {
            Some(owner) if node.is_phrase() && groups[owner].dissolves(node) => {
                owners[node.index()] = owner;
                continue;
            }
            Some(owner) => groups[owner].add(node),
            None => {}
        }
        if node.is_phrase() {
            let noun = node.children().filter(|it| it.label().starts_with("NN")).last();
            let (label, noun) = (chunk_label(node), noun.map_or(0, |it| it.span().start));
            groups[node.index()] =
                Group { label, noun, is_flat: is_flat(node), ..Group::default() };
        }
    }

    // From the right, so that each chunk begins at its head and grows.
    let (mut found, mut growing) = (Vec::<Chunk>::new(), None);
    for tag in tree.nodes().rev().filter(|node| node.is_tag() && node.label() != TRACE) {
        let (Some(mut owner), position) = (owner_of(tag, &owners), tag.span().start) else {
            continue;
        };
        // An adverb before the last verb is part of its chunk.
        if let Some(above) = owner_of(tree.node(owner), &owners)
            && (groups[above].label, tree.node(owner).category()) == (Some("VP"), "ADVP")
            && groups[above].head > Some(position)
        {
            owner = above;
        }
        let Group { label, head, .. } = groups[owner];
        let begun = |label| Chunk { label, span: position..position + 1, head: position };
        match (found.last_mut(), label.filter(|_| head == Some(position))) {
            (_, Some(label)) => {
                found.push(begun(label));
                growing = Some(owner);
            }
            (Some(chunk), _) if growing == Some(owner) => chunk.span.start = position,
            // `'s` goes with what is possessed: [Boeing] ['s jets].
            (next, _) if tag.label() == "POS" => {
                match next.filter(|next| next.label == "NP" && next.span.start == position + 1) {
                    Some(next) => next.span.start = position,
                    None => found.push(begun("NP")),
                }
                growing = None;
            }
            _ => growing = None,
        }
    }
    found.reverse();
    found
}

/// The nodes at the top of a parse, under any wrapper.
fn fragments<'t>(tree: &'t Tree, heads: &HeadRules) -> Vec<Chunk<'t>> {
    let is_symbol = |node: &Node<'_>| match tree.chunking() {
        Chunking::Symbols if node.is_tag() => node.label() != NO_TAG,
        _ => node.is_constituent(),
    };
    let is_top = |node: &Node<'_>| node.parent().is_none_or(Node::only_wraps);
    let chunk = |node: Node<'t>| {
        let head = heads.head_word(node)?.span().start;
        Some(Chunk { label: node.label(), span: node.span(), head })
    };
    tree.nodes().filter(is_symbol).filter(is_top).filter_map(chunk).collect()
}
