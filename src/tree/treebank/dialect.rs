//! Bracketed treebanks that depart from the Penn Treebank's conventions.
//!
//! The first trees of a file are [`Evidence`] for its [`Dialect`], which then rewrites each tree:
//! one word under each tag, empty elements under `-NONE-`, and function tags after hyphens.
//! A word is dropped only on a sign that none of our own trees can have.

use std::borrow::Cow;

use crate::tree::{
    Node, PARTIAL, ROOT, TRACE, Tree, TreeBuilder, Visit, base_label, function_tags,
};

/// This many ordinary leaves, with no other kind among them, show an ordinary file.
const ORDINARY_SAMPLE: usize = 3;
/// Otherwise the dialect is judged on this many leaves.
const FULL_SAMPLE: usize = 300;

#[derive(Clone, Copy, PartialEq)]
enum LeafStyle {
    /// `(NN dog)`
    Penn,
    /// `(NN (dog))`, as in the Indonesian treebank.
    BracketedWord,
    /// `(ncmp000 perros perro)`, as in CESS and AnCora.
    WordAndLemma,
    /// `(NP the/DT dog/NN)`, as in NLTK's chunk trees.
    Tagged,
}

#[derive(Clone, Copy)]
pub(super) struct Dialect {
    leaves: LeafStyle,
    /// The Penn historical corpora and others in CorpusSearch's format.
    is_historical: bool,
    /// Whether any phrase has had a function tag. If none has, a hyphen in a tag is part of the tag.
    has_function_tags: bool,
}

/// Counts of the kinds of leaf, which is a node with nothing but words below it.
#[derive(Default)]
pub(super) struct Evidence {
    leaves: usize,
    /// `(NN dog)`.
    ordinary: usize,
    /// Whether a leaf's label could be the first part of a word, as in `(Danau Toba)`.
    has_lower_case_label: bool,
    /// `(dog)`, as an only child.
    bracketed: usize,
    /// Whether one of those is a word under a tag, unlike the empty nodes of `(S (VP (NP)))`.
    has_bracketed_word: bool,
    /// Leaves with words, that have a sister.
    with_sisters: usize,
    /// Leaves with two words; and those that have an EAGLES tag, such as `ncms000`.
    pairs: usize,
    eagles_pairs: usize,
    /// All words; and those written `word/TAG`.
    words: usize,
    tagged_words: usize,
    has_words_among_phrases: bool,
    is_historical: bool,
    has_function_tags: bool,
}

fn is_leaf(node: Node) -> bool {
    !node.is_word() && node.children().all(Node::is_word)
}

fn is_only_child(node: Node) -> bool {
    node.parent().is_some_and(|parent| {
        parent.index() + 1 == node.index() && parent.subtree_end() == node.subtree_end()
    })
}

fn is_below_wrapper(node: Node) -> bool {
    node.parent().is_some_and(|parent| parent.only_wraps() && parent.parent().is_none())
}

fn has_matrix_clause(tree: &Tree) -> bool {
    let mut tops = tree.root().into_iter().flat_map(|root| root.children().chain([root]));
    tops.any(|top| top.is_phrase() && top.label().starts_with("IP-MAT"))
}

/// Whether the tree has two of the three marks of a Penn historical corpus: a root with no label, an
/// `IP-MAT` clause, and at the end an `ID` node with a number.
fn is_historical(tree: &Tree) -> bool {
    let Some(root) = tree.root().filter(|root| root.label() != PARTIAL) else { return false };
    let is_id =
        |node: Node| node.label() == "ID" && node.words().any(|id| id.contains(char::is_numeric));
    let has_id = root.children().skip(1).last().is_some_and(is_id);
    [root.label().is_empty(), has_matrix_clause(tree), has_id].iter().filter(|&&it| it).count() > 1
}

fn has_function_tags(tree: &Tree) -> bool {
    let has_tags = |node: Node| function_tags(&penn_label(node.label(), false)).next().is_some();
    let may_have_tags = |node: Node| node.label().bytes().any(|byte| !byte.is_ascii_uppercase());
    let mut long = tree.nodes_where(|node| node.is_phrase() & (node.initials().0 > 2));
    long.any(|node| may_have_tags(node) && has_tags(node))
}

impl Evidence {
    pub(super) fn add(&mut self, tree: &Tree) {
        if tree.root().is_some_and(|root| root.label() == PARTIAL) {
            // A partial parse is our own, so it is plain Penn.
            self.leaves += ORDINARY_SAMPLE;
            self.ordinary += ORDINARY_SAMPLE;
            return;
        }
        self.is_historical |= is_historical(tree);
        self.words += tree.words().count();
        self.tagged_words += tree.words().filter_map(split_tagged).count();
        self.has_function_tags |= has_function_tags(tree);
        for node in tree.nodes().filter(|node| !node.is_word()) {
            let words: Vec<&str> =
                node.children().filter(|it| it.is_word()).map(Node::label).collect();
            if !is_leaf(node) {
                self.has_words_among_phrases |= !words.is_empty();
                continue;
            }
            // Markup, empty elements and a failed parse such as `(ROOT (S))` look alike everywhere.
            let says_nothing = match words[..] {
                [] => node.parent().is_none() || is_below_wrapper(node) || !is_only_child(node),
                [word] => node.label() == "CODE" || word.starts_with('*'),
                _ => false,
            };
            let is_metadata = |above: Node| matches!(above.label(), "VERSION" | "METADATA");
            if says_nothing || node.parent().is_some_and(is_metadata) {
                continue;
            }
            self.leaves += 1;
            self.has_lower_case_label |= node.label().contains(char::is_lowercase);
            self.with_sisters += usize::from(!words.is_empty() && !is_only_child(node));
            match words[..] {
                [] => {
                    let tag = node.parent().map_or("", Node::label);
                    self.bracketed += 1;
                    self.has_bracketed_word |= tag.contains(char::is_uppercase)
                        && !node.label().chars().all(|it| it.is_ascii_uppercase());
                }
                [word] => {
                    let is_bare = base_label(node.label()) == node.label();
                    self.ordinary += usize::from(is_bare && split_tagged(word).is_none());
                }
                [_, _] => {
                    let tag = node.label();
                    let is_eagles = tag.starts_with(char::is_lowercase) && tag.contains('0');
                    self.pairs += 1;
                    self.eagles_pairs += usize::from(is_eagles && tag.len() > 4);
                }
                _ => {}
            }
        }
    }

    /// Whether the leaves so far are ordinary beyond much doubt, however few they are.
    pub(super) fn looks_ordinary(&self) -> bool {
        self.leaves > 0 && self.ordinary == self.leaves && !self.has_lower_case_label
    }

    pub(super) fn is_enough(&self) -> bool {
        self.leaves >= FULL_SAMPLE || self.leaves >= ORDINARY_SAMPLE && self.ordinary == self.leaves
    }

    /// A text grammar's trees may have empty nodes, or several words under one node, so a few such
    /// leaves prove nothing.
    pub(super) fn dialect(&self) -> Dialect {
        let are_bracketed =
            2 * self.bracketed > self.leaves && 20 * self.with_sisters < self.leaves;
        let are_pairs = 10 * self.pairs >= 9 * self.leaves && self.eagles_pairs > 0;
        let leaves = if self.words > 1 && 10 * self.tagged_words >= 9 * self.words {
            LeafStyle::Tagged
        } else if self.has_words_among_phrases {
            LeafStyle::Penn
        } else if are_bracketed && (self.has_bracketed_word || self.bracketed > 2 * ORDINARY_SAMPLE)
        {
            LeafStyle::BracketedWord
        } else if are_pairs {
            LeafStyle::WordAndLemma
        } else {
            LeafStyle::Penn
        };
        Dialect {
            leaves,
            is_historical: self.is_historical,
            has_function_tags: self.has_function_tags,
        }
    }
}

/// What becomes of a node of a historical corpus.
enum Action {
    Keep,
    /// Its children take its place.
    Splice,
    Remove,
}

impl Dialect {
    /// Whether each tree's words and labels are those of its text.
    pub(super) fn is_penn(&self) -> bool {
        self.leaves == LeafStyle::Penn && !self.is_historical
    }

    /// The tree in Penn's conventions, or `None` if it held nothing but markup.
    /// `removed` gains the text of each note that is left out.
    pub(super) fn normalize(
        &mut self,
        tree: Tree,
        removed: &mut Vec<String>,
    ) -> Result<Option<Tree>, String> {
        self.is_historical = self.is_historical || is_historical(&tree);
        self.has_function_tags = self.has_function_tags || has_function_tags(&tree);
        // Our own trees, which always have a label at the root, may follow those of a treebank.
        let root = tree.root().map_or("", Node::label);
        let is_historical = self.is_historical && (root.is_empty() || is_historical(&tree));
        let leaves = if root == PARTIAL { LeafStyle::Penn } else { self.leaves };
        Dialect { leaves, is_historical, ..*self }.apply(tree, removed)
    }

    fn apply(&self, tree: Tree, removed: &mut Vec<String>) -> Result<Option<Tree>, String> {
        let is_odd = |node: Node| !node.is_word() && self.label(node) != node.label();
        // With no early exit, this is a few vector instructions.
        let may_be_odd = tree.joined().bytes().fold(false, |any, byte| any | is_foreign_mark(byte))
            || tree.joined().contains("VROOT");
        let is_penn = self.is_penn() && !(may_be_odd && tree.nodes().any(is_odd));
        let mut tree = match tree.root() {
            Some(root) if !is_penn && root.children().next().is_some() => {
                let mut rewritten = self.rewrite(root, removed)?;
                if rewritten.words().next().is_none() && tree.words().next().is_some() {
                    return Ok(None);
                }
                let id = root.children().find(|it| self.is_historical && it.label() == "ID");
                rewritten.source.id = id.and_then(|id| id.words().next()).map(Box::from);
                rewritten
            }
            _ => tree,
        };
        tree.source.has_whole_tags =
            self.is_historical || has_matrix_clause(&tree) || !self.has_function_tags;
        Ok(Some(tree))
    }

    fn label<'t>(&self, node: Node<'t>) -> Cow<'t, str> {
        match node.label() {
            "VROOT" if node.parent().is_none() || is_below_wrapper(node) => ROOT.into(),
            label => penn_label(label, self.is_historical),
        }
    }

    fn action(&self, node: Node) -> Action {
        if !self.is_historical {
            return Action::Keep;
        }
        // In the deep format, a word is `(N (ORTHO dog) (META ...))`.
        let follows_word =
            || node.left_sisters().next().is_some_and(|it| it.label().ends_with("ORTHO"));
        match base_label(node.label()) {
            "ID" | "CODE" if is_leaf(node) => Action::Remove,
            "METADATA" | "VERSION" => Action::Remove,
            "META" if follows_word() => Action::Remove,
            // Headings, whose words are parsed.
            "CODE" | "ORTHO" | "ALT-ORTHO" if node.parent().is_some() => Action::Splice,
            _ => Action::Keep,
        }
    }

    /// A leaf with words and sisters, such as `(NN dog)`, is an ordinary one even in such a file.
    fn is_bracketed_word(&self, node: Node) -> bool {
        self.leaves == LeafStyle::BracketedWord
            && is_leaf(node)
            && !node.label().is_empty()
            && (is_only_child(node) || node.span().is_empty() && node.parent().is_some())
    }

    fn may_become_word(&self, node: Node) -> bool {
        node.is_word()
            || self.is_bracketed_word(node)
            || matches!(self.action(node), Action::Splice)
    }

    fn rewrite(&self, root: Node, removed: &mut Vec<String>) -> Result<Tree, String> {
        let mut tree = TreeBuilder::new(root.span().len());
        // Nodes before this index are below one that has been dealt with.
        let mut done_until = 0;
        let mut open = Vec::new();
        for visit in root.walk() {
            let node = match visit {
                Visit::Enter(node) if node.index() >= done_until => node,
                Visit::Leave(node) if open.last() == Some(&node.index()) => {
                    open.pop();
                    tree.close();
                    continue;
                }
                _ => continue,
            };
            let tag_above = node.parent().map_or("", Node::label);
            if node.is_word() {
                if !is_in_features(tag_above, node) {
                    self.push_word(tag_above, node.label(), &mut tree);
                }
                continue;
            }
            match self.action(node) {
                _ if self.is_bracketed_word(node) => {
                    let parts: Vec<&str> = node.subtree().map(Node::label).collect();
                    let tag = if is_only_child(node) { tag_above } else { "" };
                    self.push_word(tag, &parts.join("_"), &mut tree);
                    done_until = node.subtree_end();
                }
                Action::Remove => {
                    let note = || node.words().collect::<Vec<_>>().join(" ");
                    removed.extend((node.label() != "ID").then(note));
                    done_until = node.subtree_end();
                }
                Action::Splice => {}
                Action::Keep => {
                    // A word straight after a bracket would be read back as its label.
                    let needs_label = node.label().is_empty()
                        && node.children().any(|it| self.may_become_word(it));
                    tree.open(&if needs_label { ROOT.into() } else { self.label(node) });
                    open.push(node.index());
                    if self.leaves == LeafStyle::WordAndLemma
                        && is_leaf(node)
                        && node.span().len() > 1
                    {
                        match &*word_without_lemma(node)? {
                            "*0*" => tree.tagged_word(TRACE, "*0*"),
                            word => tree.word(word),
                        }
                        done_until = node.subtree_end();
                    }
                }
            }
        }
        Ok(tree.finish())
    }

    fn push_word(&self, tag: &str, word: &str, tree: &mut TreeBuilder) {
        let has_bare_traces = self.is_historical || self.leaves != LeafStyle::Penn;
        if self.leaves == LeafStyle::Tagged {
            match split_tagged(word) {
                Some((word, tag)) => tree.tagged_word(tag, word),
                None => tree.word(word),
            }
        } else if has_bare_traces && is_empty_element(tag, word) {
            tree.tagged_word(TRACE, word);
        } else {
            tree.word(word);
        }
    }
}

/// The two parts of `word/TAG`.
fn split_tagged(leaf: &str) -> Option<(&str, &str)> {
    let is_tag =
        |tag: &str| !tag.contains(char::is_lowercase) && !tag.starts_with(char::is_numeric);
    leaf.rsplit_once('/').filter(|(word, tag)| !word.is_empty() && !tag.is_empty() && is_tag(tag))
}

fn is_foreign_mark(byte: u8) -> bool {
    matches!(byte, b'#' | b'*' | b';' | b'{')
}

/// `NN` for SPMRL's `NN##lem=dog|num=sg##`, and `NP-SUB` for its `NP*SUB`. In a historical corpus,
/// also `NP` for `NP;{PERSON}`.
fn penn_label(label: &str, is_historical: bool) -> Cow<'_, str> {
    if !label.bytes().skip(1).any(is_foreign_mark) {
        return label.into();
    }
    let ends_here = |&(at, _): &(usize, char)| {
        label[at..].starts_with("##") || is_historical && label[at..].starts_with([';', '{'])
    };
    let label = label.char_indices().skip(1).find(ends_here).map_or(label, |(at, _)| &label[..at]);
    match label.split_once('*') {
        Some((category, function))
            if !category.is_empty() && function.starts_with(char::is_alphabetic) =>
        {
            label.replace('*', "-").into()
        }
        _ => label.into(),
    }
}

/// Whether `word` is the rest of SPMRL features that hold a space, as in `NE##lem=Bad Ems##`.
fn is_in_features(tag: &str, word: Node) -> bool {
    let mut rest = std::iter::once(word).chain(word.right_sisters()).take(16);
    tag.contains("##") && !tag.ends_with("##") && rest.any(|it| it.label().ends_with("##"))
}

/// Whether `word` is `0`, `*`, `*-1` or like `*pro*` and `*T*-2`, and its tag does not make it a
/// real number or symbol.
fn is_empty_element(tag: &str, word: &str) -> bool {
    let tag = base_label(tag);
    let is_number = tag.starts_with("NUM") || matches!(tag, "CD" | "OD" | "LS" | "FW" | "N" | "NN");
    let is_symbol = matches!(tag, "SYM" | "PU" | "PUNC" | "PON" | "Z" | "LS" | "," | ".");
    let is_index = |text: &str| text.strip_prefix('-').is_some_and(|it| it.parse::<u32>().is_ok());
    let is_empty = match word.strip_prefix('*') {
        Some(rest) => rest.is_empty() || is_index(rest) || rest.contains('*'),
        None => word == "0" && !is_number,
    };
    is_empty && !is_symbol && tag != TRACE
}

/// A word with spaces has a lemma with as many.
fn word_without_lemma(leaf: Node) -> Result<String, String> {
    let fields: Vec<&str> = leaf.words().collect();
    if fields.len() % 2 == 1 {
        let shown: String = leaf.to_string().chars().take(60).collect();
        return Err(format!("this file's leaves are `(tag word lemma)`, but `{shown}` is not"));
    }
    Ok(fields[..fields.len() / 2].join("_"))
}
