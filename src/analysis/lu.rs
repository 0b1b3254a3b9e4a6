//! The counts behind Lu's indices of syntactic complexity.
//!
//! Each is defined by Tregex patterns, which docs/statistics.md lists and a test checks this code
//! against. Here two passes over the tree find them all.

use std::ops::AddAssign;
use std::sync::LazyLock;

use crate::tree::{HeadRules, LabelMap, Node, Tree, base_label};

/// How often each unit of Lu's L2 Syntactic Complexity Analyzer occurs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct LuCounts {
    /// Words, without punctuation or emoji. *Well-known* is one, however it is tokenized.
    pub words: u64,
    /// Verb phrases, finite or not, each counted once however many auxiliaries it has.
    pub verb_phrases: u64,
    /// Finite clauses, imperatives, and fragments that stand alone.
    pub clauses: u64,
    /// Finite clauses directly inside an `SBAR`.
    pub dependent_clauses: u64,
    /// Main clauses, each with all that depends on it.
    pub t_units: u64,
    /// T-units that hold a dependent clause.
    pub complex_t_units: u64,
    /// Adjective, adverb, noun and verb phrases with a conjunction as a child.
    pub coordinate_phrases: u64,
    /// Modified noun phrases, nominal clauses, and gerunds or infinitives as subjects.
    pub complex_nominals: u64,
}

// What a node is. The first group follows from its label, the second from its place.
const S: u32 = 1;
const SINV: u32 = 1 << 1;
const SQ: u32 = 1 << 2;
const SBARQ: u32 = 1 << 3;
const SBAR: u32 = 1 << 4;
const FRAG: u32 = 1 << 5;
const VP: u32 = 1 << 6;
const NP: u32 = 1 << 7;
const ADJP_OR_ADVP: u32 = 1 << 8;
const CC: u32 = 1 << 9;
const FINITE_VERB: u32 = 1 << 10;
const NOUN_MODIFIER: u32 = 1 << 11;

const TOPMOST: u32 = 1 << 12;
const EMBEDDED: u32 = 1 << 13;
const FINITE_HEADED_VP: u32 = 1 << 14;
const FINITE_VP: u32 = 1 << 15;
const CLAUSE: u32 = 1 << 16;
const DEPENDENT_CLAUSE: u32 = 1 << 17;
const T_UNIT: u32 = 1 << 18;
/// Among the children seen so far.
const HAS_SENTENTIAL_CHILD: u32 = 1 << 19;

const PENN_LABEL: u32 = 1 << 20;

/// With those of the newer treebanks. Punctuation says little about a label set, and is left out.
const PENN_LABELS: &str = "CONJP EDITED INTJ LST NAC NML NX PRN PRT QP RRC UCP WHADJP WHADVP WHNP \
    WHPP X ADD AFX AUX CD DT EX FW GW HYPH IN JJR JJS LS NFP NN NNP NNPS NNS PDT PRP PRP$ RB RBR \
    RBS RP SYM TO UH VB VBN WDT WP WP$ WRB XX CAPTION CIT EQUA HEADING REF TITLE";

const CLAUSAL: u32 = S | SINV | SQ;
const SENTENTIAL: u32 = CLAUSAL | SBARQ;
const COUNTED: u32 = SENTENTIAL | SBAR | FRAG | VP | NP | ADJP_OR_ADVP;

static KINDS: LazyLock<LabelMap<u32>> = LazyLock::new(|| {
    let kinds = [
        ("S", S | NOUN_MODIFIER),
        ("SINV", SINV),
        ("SQ", SQ),
        ("SBARQ", SBARQ),
        ("SBAR", SBAR),
        ("FRAG", FRAG),
        ("VP", VP),
        ("NP", NP),
        ("ADJP ADVP", ADJP_OR_ADVP),
        ("CC", CC),
        ("MD VBZ VBP VBD", FINITE_VERB),
        ("JJ POS PP VBG", NOUN_MODIFIER),
        (PENN_LABELS, 0),
    ];
    let each = |(labels, kind): (&'static str, u32)| {
        labels.split(' ').map(move |label| (label, kind | PENN_LABEL))
    };
    kinds.into_iter().flat_map(each).collect()
});

/// Counts the words, where `well`, `-` and `known` are one.
fn count_words(tree: &Tree) -> u64 {
    let (mut words, mut follows_word, mut is_joined) = (0, false, false);
    for (word, tag) in tree.tagged_words() {
        let letters = tag.map_or("", |tag| tag.strip_suffix('$').unwrap_or(tag));
        let is_word = !matches!(letters, "" | "NFP")
            && letters.bytes().all(|byte| byte.is_ascii_uppercase())
            && (word.contains(char::is_alphanumeric) && !is_emoticon(word)
                || matches!(word, "%" | "&"));
        words += u64::from(is_word && !is_joined);
        is_joined = follows_word && tag == Some("HYPH") && matches!(word, "-" | "‐" | "‑");
        follows_word = is_word;
    }
    words
}

/// Such as `:D`, or `:--RRB-` in a file of trees.
fn is_emoticon(word: &str) -> bool {
    word.starts_with([':', ';'])
}

/// How many of a text's labels and tags are the Penn Treebank's, on which the counts rest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct PennShare {
    pub(super) penn: u64,
    pub(super) other: u64,
}

impl PennShare {
    pub(super) fn is_enough(self) -> bool {
        self.penn >= 3 * self.other
    }
}

/// The flags of each node, by its place in pre-order.
struct NodeFlags(Vec<u32>);

impl NodeFlags {
    /// Sets the flags that follow from a node's label, its ancestors and the sisters to its left.
    fn from_above(tree: &Tree) -> NodeFlags {
        let (kinds, mut flags) = (&*KINDS, vec![0; tree.nodes().len()]);
        for node in tree.nodes().filter(|node| !node.is_word()) {
            let above = node.parent().map_or(0, |parent| flags[parent.index()]);
            let mut own = kinds.get(node.label()).unwrap_or(0);
            own |= if above & (SBAR | VP | EMBEDDED) != 0 { EMBEDDED } else { 0 };
            own |= if node.parent().is_none_or(Node::only_wraps) { TOPMOST } else { 0 };
            if own & SENTENTIAL != 0 {
                let is_conjoined = above & HAS_SENTENTIAL_CHILD != 0 && own & EMBEDDED == 0;
                own |= if own & TOPMOST != 0 || is_conjoined { T_UNIT } else { 0 };
                if let Some(parent) = node.parent() {
                    flags[parent.index()] |= HAS_SENTENTIAL_CHILD;
                }
            }
            flags[node.index()] = own;
        }
        NodeFlags(flags)
    }

    fn of(&self, node: Node) -> u32 {
        self.0[node.index()]
    }

    fn any(&self, node: Node, flags: u32) -> bool {
        self.of(node) & flags != 0
    }

    fn next_sister_is(&self, node: Node, flags: u32) -> bool {
        node.right_sisters().next().is_some_and(|sister| self.any(sister, flags))
    }

    fn is_vp_headed_by(&self, node: Node, tags: &[&str]) -> bool {
        self.any(node, VP)
            && head(node).is_some_and(|head| tags.contains(&base_label(head.label())))
    }

    fn has_finite_head(&self, node: Node, in_children: u32) -> bool {
        in_children & FINITE_VERB != 0 && head(node).is_some_and(|head| self.any(head, FINITE_VERB))
    }

    fn is_clause(&self, node: Node, in_children: u32) -> bool {
        let is_imperative = |first| self.any(node, TOPMOST) && self.is_vp_headed_by(first, &["VB"]);
        in_children & FINITE_VP != 0
            || self.has_finite_head(node, in_children)
            || node.children().next().is_some_and(is_imperative)
    }

    fn is_nominal_clause(&self, sbar: Node, above: u32) -> bool {
        let opens_nominal = |head: Node| match base_label(head.label()) {
            "WHNP" => true,
            "IN" => head.children().any(|it| matches!(it.label(), "That" | "that" | "For" | "for")),
            _ => false,
        };
        (above & VP != 0 || self.next_sister_is(sbar, VP))
            && (sbar.children().next().is_some_and(|first| self.any(first, S))
                || head(sbar).is_some_and(opens_nominal))
    }

    fn is_nonfinite_subject(&self, clause: Node) -> bool {
        self.next_sister_is(clause, VP)
            && clause.children().any(|child| self.is_vp_headed_by(child, &["VBG", "TO"]))
    }
}

/// The definitions rest on Tregex's heads, whatever rules the user has given.
fn head(node: Node) -> Option<Node> {
    HeadRules::tregex().head_child(node)
}

impl LuCounts {
    pub(super) fn of(tree: &Tree) -> (LuCounts, PennShare) {
        let mut counts = LuCounts { words: count_words(tree), ..LuCounts::default() };
        let mut share = PennShare::default();
        let mut flags = NodeFlags::from_above(tree);
        // The flags of each node's children, and of all its descendants.
        let mut inside = vec![(0, 0); tree.nodes().len()];
        for node in tree.nodes().rev().filter(|node| !node.is_word()) {
            if flags.any(node, PENN_LABEL) {
                share.penn += 1;
            } else if !node.only_wraps() && !node.span().is_empty() {
                share.other += u64::from(node.label().starts_with(char::is_alphabetic));
            }
            let (in_children, below) = inside[node.index()];
            if flags.any(node, COUNTED) {
                flags.0[node.index()] |= counts.count_node(node, &flags, in_children, below);
            }
            if let Some(parent) = node.parent() {
                // An NP with another to its right is in apposition, unless a conjunction follows.
                let in_right_sisters = inside[parent.index()].0;
                if flags.any(node, in_right_sisters & NP) && !flags.next_sister_is(node, CC) {
                    flags.0[node.index()] |= NOUN_MODIFIER;
                }
                inside[parent.index()].0 |= flags.of(node);
                inside[parent.index()].1 |= flags.of(node) | below;
            }
        }
        (counts, share)
    }

    /// Counts the units that `node` is, and gives the flags that follow from what lies below it.
    fn count_node(&mut self, node: Node, flags: &NodeFlags, in_children: u32, below: u32) -> u32 {
        let is = |kind| flags.any(node, kind);
        let above = node.parent().map_or(0, |parent| flags.of(parent));
        let mut found = 0;
        if is(VP) {
            self.verb_phrases += u64::from(above & CLAUSAL != 0);
            if flags.has_finite_head(node, in_children) {
                found |= FINITE_HEADED_VP | FINITE_VP;
            } else if in_children & CC != 0 && in_children & FINITE_HEADED_VP != 0 {
                found |= FINITE_VP;
            }
        } else if is(CLAUSAL) {
            if flags.is_clause(node, in_children) {
                self.clauses += 1;
                found |= CLAUSE;
            }
            if is(SQ) && in_children & VP == 0 {
                let verbs = node.children().filter(|&child| flags.any(child, FINITE_VERB));
                self.verb_phrases += verbs.count() as u64;
            }
            self.complex_nominals += u64::from(is(S) && flags.is_nonfinite_subject(node));
        } else if is(SBAR) {
            if in_children & CLAUSE != 0 {
                self.dependent_clauses += 1;
                found |= DEPENDENT_CLAUSE;
            }
            self.complex_nominals += u64::from(flags.is_nominal_clause(node, above));
        } else if is(NP) {
            self.complex_nominals += u64::from(above & NP == 0 && below & NOUN_MODIFIER != 0);
        } else if is(FRAG) && is(TOPMOST) {
            self.clauses += u64::from(below & CLAUSE == 0);
            self.t_units += u64::from(below & T_UNIT == 0);
        }
        self.t_units += u64::from(is(T_UNIT));
        self.complex_t_units += u64::from(is(T_UNIT) && below & DEPENDENT_CLAUSE != 0);
        self.coordinate_phrases += u64::from(is(ADJP_OR_ADVP | NP | VP) && in_children & CC != 0);
        found
    }
}

impl AddAssign for LuCounts {
    fn add_assign(&mut self, other: LuCounts) {
        self.words += other.words;
        self.verb_phrases += other.verb_phrases;
        self.clauses += other.clauses;
        self.dependent_clauses += other.dependent_clauses;
        self.t_units += other.t_units;
        self.complex_t_units += other.complex_t_units;
        self.coordinate_phrases += other.coordinate_phrases;
        self.complex_nominals += other.complex_nominals;
    }
}
