//! The tree, its nodes and its builder.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::{Function, is_wrapper};

const NO_PARENT: u32 = u32::MAX;

/// A constituency tree. Its leaves are words, kept as they were given.
#[derive(Clone, Debug, Default)]
pub struct Tree {
    slots: Vec<Slot>,
    /// Holds all labels and words.
    text: String,
    pub(super) source: Source,
}

/// What is known of a tree's origin, beyond its brackets. Trees are compared without it.
#[derive(Clone, Debug, Default)]
pub(super) struct Source {
    pub(super) id: Option<Box<str>>,
    /// Whether a hyphen is part of a tag, as in `N-A`, and does not begin a function tag.
    pub(super) has_whole_tags: bool,
    /// Whether function tags were asked for, where its parser or reader has said.
    function_tags: Option<bool>,
    chunking: Chunking,
}

/// What a tree's chunks are, which depends on the grammar that built it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Chunking {
    /// They are read off the Penn Treebank's labels.
    #[default]
    Penn,
    /// The fragments that are phrases. A tag is the input's, and no symbol of the grammar.
    Phrases,
    /// All fragments, since the grammar has its own symbols for words.
    Symbols,
}

/// A confidence as the tables show it, which is all of it that a run keeps.
pub(crate) fn ten_thousandths(confidence: f32) -> u16 {
    (f64::from(confidence.min(1.0)) * 10_000.0 + 0.5) as u16
}

impl PartialEq for Tree {
    fn eq(&self, other: &Tree) -> bool {
        fn parts(node: Node<'_>) -> (&str, u32, Role, Option<f32>) {
            (node.label(), node.slot().subtree_end, node.slot().role, node.confidence())
        }
        self.nodes().map(parts).eq(other.nodes().map(parts))
    }
}

#[derive(Clone, Debug)]
struct Slot {
    text: Range<u32>,
    span: Range<u32>,
    parent: u32,
    /// One past this node's last descendant.
    subtree_end: u32,
    confidence: Option<f32>,
    role: Role,
    /// What a guided model would add to the label, if it were asked for function tags.
    function: Function,
}

/// Computed once, when a node is closed, since every analysis needs it for every node.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Role {
    Word,
    Tag,
    Phrase,
    /// `ROOT`, `TOP`, `PARTIAL` or no label, over anything but one word.
    Wrapper,
    /// A wrapper at the root over one word. Below the root it is a tag, as `TOP` is in some tag sets.
    WrapperOfWord,
}

/// A phrase, tag or word in a [`Tree`].
#[derive(Clone, Copy)]
pub struct Node<'t> {
    tree: &'t Tree,
    index: u32,
}

impl Tree {
    /// The topmost node. Only the tree of an empty sentence has none.
    pub fn root(&self) -> Option<Node<'_>> {
        self.nodes().next()
    }

    /// Every node, words included, parents before children and left before right.
    pub fn nodes(&self) -> impl DoubleEndedIterator<Item = Node<'_>> + ExactSizeIterator + Clone {
        (0..self.slots.len() as u32).map(move |index| Node { tree: self, index })
    }

    /// The words, in order.
    pub fn words(&self) -> impl Iterator<Item = &str> {
        self.nodes_where(|node| node.is_word()).map(Node::label)
    }

    /// The nodes that pass a `test` which has no branch. Words, tags and phrases come in no
    /// predictable order, so this is about twice as fast as a filter.
    #[inline]
    pub(crate) fn nodes_where<'t>(
        &'t self,
        test: impl Fn(Node<'t>) -> bool,
    ) -> impl Iterator<Item = Node<'t>> {
        let (mut end, mut first, mut passed) = (0, 0, 0u64);
        std::iter::from_fn(move || {
            while passed == 0 {
                (first, end) = (end, self.slots.len().min(end + 64));
                if first == end {
                    return None;
                }
                passed =
                    (first..end).rfold(0, |bits, at| 2 * bits + u64::from(test(self.node(at))));
            }
            let next = first + passed.trailing_zeros() as usize;
            passed &= passed - 1;
            Some(self.node(next))
        })
    }

    /// Each word with the label directly above it, if that is a tag.
    pub fn tagged_words(&self) -> impl Iterator<Item = (&str, Option<&str>)> {
        self.nodes_where(|node| node.is_word()).map(|word| (word.label(), word.tag()))
    }

    /// The same tree, with `NP-SBJ` taken as an `NP` that has a function tag, so that the `NP` of a
    /// pattern finds it. A guided model's trees are taken so already.
    pub fn with_function_tags(mut self) -> Tree {
        self.set_function_tags(Some(true));
        self
    }

    /// The sentence's id, if the treebank that it was read from gives one.
    pub(crate) fn id(&self) -> Option<&str> {
        self.source.id.as_deref()
    }

    /// All its labels and words, end to end or in the brackets that it was read from.
    pub(crate) fn joined(&self) -> &str {
        &self.text
    }

    /// Whether `NP-SBJ` is an `NP` with a function tag, and not a label like any other. It is where
    /// they were asked for, and in any tree of a guided model.
    pub(crate) fn has_function_tags(&self) -> bool {
        let is_guided = || self.slots.iter().any(|slot| slot.confidence.is_some());
        self.source.function_tags.unwrap_or_else(is_guided)
    }

    /// Whether it is from a guided model that was not asked for function tags.
    pub(crate) fn omits_function_tags(&self) -> bool {
        self.source.function_tags == Some(false)
    }

    pub(crate) fn set_function_tags(&mut self, were_asked_for: Option<bool>) {
        self.source.function_tags = were_asked_for;
    }

    pub(crate) fn chunking(&self) -> Chunking {
        self.source.chunking
    }

    pub(crate) fn set_chunking(&mut self, chunking: Chunking) {
        self.source.chunking = chunking;
    }

    /// Gives the node at `index` in pre-order a function that its label does not show.
    pub(crate) fn hide_function(&mut self, index: usize, function: Function) {
        self.slots[index].function = function;
    }

    /// Gives the label that tables show for a node: with function tags, the bare category.
    pub(crate) fn shown_labels(&self) -> for<'t> fn(Node<'t>) -> &'t str {
        if self.has_function_tags() { |node| node.category() } else { |node| node.label() }
    }

    /// Gives each constituent its confidence, in pre-order. `None` if the number is wrong.
    pub(crate) fn set_confidences(
        &mut self,
        mut confidences: impl Iterator<Item = Option<f32>>,
    ) -> Option<()> {
        let mut places = Vec::with_capacity(self.slots.len());
        places.extend(self.nodes_where(Node::is_constituent).map(Node::index));
        for place in places {
            self.slots[place].confidence = confidences.next()?;
        }
        confidences.next().is_none().then_some(())
    }

    /// Changes the label of the node at `index` in pre-order, if there is one.
    pub(crate) fn respell(&mut self, index: usize, label: &str) -> Option<()> {
        let start = self.text.len() as u32;
        self.text.push_str(label);
        self.slots.get_mut(index)?.text = start..self.text.len() as u32;
        Some(())
    }

    /// How many nodes lie above each node, by its place in pre-order.
    pub(crate) fn depths(&self) -> Vec<u32> {
        let mut depths = Vec::with_capacity(self.slots.len());
        for slot in &self.slots {
            depths.push(depths.get(slot.parent as usize).map_or(0, |above| above + 1));
        }
        depths
    }

    /// The node at `index` in pre-order.
    pub(crate) fn node(&self, index: usize) -> Node<'_> {
        Node { tree: self, index: index as u32 }
    }
}

impl<'t> Node<'t> {
    pub(super) fn tree(self) -> &'t Tree {
        self.tree
    }

    fn slot(self) -> &'t Slot {
        &self.tree.slots[self.index as usize]
    }

    /// The category, or for a word the word itself.
    #[inline]
    pub fn label(self) -> &'t str {
        let text = &self.slot().text;
        &self.tree.text[text.start as usize..text.end as usize]
    }

    /// Its label's length and first two bytes, with no branch. Past the label, a byte may be any.
    #[inline]
    pub(crate) fn initials(self) -> (usize, [u8; 2]) {
        let (text, all) = (&self.slot().text, self.tree.text.as_bytes());
        let byte = |at: u32| all.get(at as usize).copied().unwrap_or(0);
        (text.len(), [byte(text.start), byte(text.start + 1)])
    }

    /// The tokens it covers, counted from 0.
    pub fn span(self) -> Range<usize> {
        let span = &self.slot().span;
        span.start as usize..span.end as usize
    }

    /// Whether this is a leaf that holds a word.
    pub fn is_word(self) -> bool {
        self.slot().role == Role::Word
    }

    /// Whether this node's only child is a word.
    pub fn is_tag(self) -> bool {
        matches!(self.slot().role, Role::Tag | Role::WrapperOfWord)
    }

    /// Whether this node is neither a word nor a tag.
    pub fn is_phrase(self) -> bool {
        matches!(self.slot().role, Role::Phrase | Role::Wrapper)
    }

    /// Whether this is a phrase with words in it, and not just the tree's wrapper.
    pub(crate) fn is_constituent(self) -> bool {
        (self.slot().role == Role::Phrase) & !self.span().is_empty()
    }

    /// Whether this is a `ROOT`, `TOP`, `PARTIAL` or unlabelled node, and so no constituent.
    pub(crate) fn only_wraps(self) -> bool {
        matches!(self.slot().role, Role::Wrapper | Role::WrapperOfWord)
    }

    /// The probability that this constituent is right, where a guided model built it.
    pub fn confidence(self) -> Option<f32> {
        self.slot().confidence
    }

    pub(super) fn hidden_function(self) -> Function {
        self.slot().function
    }

    /// The node above.
    pub fn parent(self) -> Option<Node<'t>> {
        let index = self.slot().parent;
        (index != NO_PARENT).then_some(Node { tree: self.tree, index })
    }

    /// The nodes directly below, left to right.
    pub fn children(self) -> impl Iterator<Item = Node<'t>> + Clone {
        self.sisters_from(self.index + 1, self.slot().subtree_end)
    }

    /// The sisters to its left, nearest first.
    pub(crate) fn left_sisters(self) -> impl Iterator<Item = Node<'t>> {
        let previous = |node: &Node<'t>| {
            // The node before in pre-order is the parent, or the last one below the sister.
            let before = node.index().checked_sub(1).map(|index| node.tree.node(index));
            std::iter::successors(before, |above| above.parent())
                .take_while(|above| above.index != node.slot().parent)
                .last()
        };
        std::iter::successors(Some(self), previous).skip(1)
    }

    /// The sisters to its right, nearest first.
    pub(crate) fn right_sisters(self) -> impl Iterator<Item = Node<'t>> {
        let end = self.parent().map_or(0, |parent| parent.slot().subtree_end);
        self.sisters_from(self.slot().subtree_end, end)
    }

    fn sisters_from(self, first: u32, end: u32) -> impl Iterator<Item = Node<'t>> + Clone {
        let at = move |index: u32| (index < end).then_some(Node { tree: self.tree, index });
        std::iter::successors(at(first), move |sister| at(sister.slot().subtree_end))
    }

    /// The nodes above, nearest first.
    pub(crate) fn ancestors(self) -> impl Iterator<Item = Node<'t>> {
        std::iter::successors(self.parent(), |node| node.parent())
    }

    /// The place in pre-order just past its last descendant.
    pub(crate) fn subtree_end(self) -> usize {
        self.slot().subtree_end as usize
    }

    /// The words it covers, in order.
    pub fn words(self) -> impl Iterator<Item = &'t str> {
        self.subtree().filter(|node| node.is_word()).map(Node::label)
    }

    /// For a word, the tag above it. A word among phrases has none.
    #[inline]
    pub(crate) fn tag(self) -> Option<&'t str> {
        self.parent().filter(|parent| parent.slot().role == Role::Tag).map(Node::label)
    }

    /// Its place in pre-order.
    pub(crate) fn index(self) -> usize {
        self.index as usize
    }

    /// This node and all below it, in pre-order.
    pub(crate) fn subtree(
        self,
    ) -> impl DoubleEndedIterator<Item = Node<'t>> + ExactSizeIterator + Clone {
        (self.index..self.slot().subtree_end).map(move |index| Node { tree: self.tree, index })
    }

    /// Entering and leaving each node of this subtree, in the order that brackets are written.
    pub(crate) fn walk(self) -> impl Iterator<Item = Visit<'t>> {
        std::iter::successors(Some(Visit::Enter(self)), move |visit| match *visit {
            Visit::Enter(node) => {
                Some(node.children().next().map_or(Visit::Leave(node), Visit::Enter))
            }
            Visit::Leave(node) if node.index == self.index => None,
            Visit::Leave(node) => {
                let parent = node.parent()?;
                let index = node.slot().subtree_end;
                Some(if index < parent.slot().subtree_end {
                    Visit::Enter(Node { tree: self.tree, index })
                } else {
                    Visit::Leave(parent)
                })
            }
        })
    }
}

impl std::fmt::Debug for Node<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{} {:?}", self.label(), self.span())
    }
}

/// A step of [`Node::walk`]. Words are entered and left too.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Visit<'t> {
    Enter(Node<'t>),
    Leave(Node<'t>),
}

/// Builds a tree in the order that its brackets are written.
#[derive(Debug)]
pub(crate) struct TreeBuilder {
    tree: Tree,
    innermost: u32,
    words: u32,
}

impl TreeBuilder {
    /// A builder with room for a usual tree over `words` words.
    pub(crate) fn new(words: usize) -> TreeBuilder {
        let slots = Vec::with_capacity(words * 3 + 4);
        let text = String::with_capacity(words * 12 + 16);
        let tree = Tree { slots, text, source: Source::default() };
        TreeBuilder { tree, innermost: NO_PARENT, words: 0 }
    }

    /// A builder whose labels and words are parts of `text`, which is quicker than copying each.
    pub(super) fn over(text: &str, nodes: usize) -> TreeBuilder {
        let tree = Tree { slots: Vec::with_capacity(nodes), text: text.into(), ..Tree::default() };
        TreeBuilder { tree, innermost: NO_PARENT, words: 0 }
    }

    #[inline]
    fn store(&mut self, label: &str) -> Range<usize> {
        self.tree.text.push_str(label);
        self.tree.text.len() - label.len()..self.tree.text.len()
    }

    #[inline(always)]
    fn push(&mut self, text: Range<usize>, role: Role, confidence: Option<f32>) {
        self.tree.slots.push(Slot {
            text: text.start as u32..text.end as u32,
            span: self.words..self.words + u32::from(role == Role::Word),
            parent: self.innermost,
            subtree_end: self.tree.slots.len() as u32 + 1,
            confidence,
            role,
            function: Function::default(),
        });
    }

    #[inline]
    pub(crate) fn open(&mut self, label: &str) {
        self.open_with_confidence(label, None);
    }

    #[inline]
    pub(crate) fn open_with_confidence(&mut self, label: &str, confidence: Option<f32>) {
        let text = self.store(label);
        self.open_part(text, is_wrapper(label), confidence);
    }

    #[inline(always)]
    pub(super) fn open_part(&mut self, text: Range<usize>, wraps: bool, confidence: Option<f32>) {
        self.push(text, if wraps { Role::Wrapper } else { Role::Phrase }, confidence);
        self.innermost = self.tree.slots.len() as u32 - 1;
    }

    /// Opens a node with all that `node` knows of itself.
    pub(crate) fn open_copy(&mut self, node: Node<'_>) {
        self.open_with_confidence(node.label(), node.confidence());
        self.tree.hide_function(self.innermost as usize, node.hidden_function());
    }

    #[inline]
    pub(crate) fn word(&mut self, word: &str) {
        let text = self.store(word);
        self.word_part(text);
    }

    #[inline(always)]
    pub(super) fn word_part(&mut self, text: Range<usize>) {
        self.push(text, Role::Word, None);
        self.words += 1;
    }

    #[inline]
    pub(crate) fn tagged_word(&mut self, tag: &str, word: &str) {
        self.open(tag);
        self.word(word);
        self.close();
    }

    /// Closes the innermost open node, if there is one.
    #[inline]
    pub(crate) fn close(&mut self) {
        let subtree_end = self.tree.slots.len() as u32;
        let ends_in_word = self.tree.slots.last().is_some_and(|last| last.role == Role::Word);
        if let Some(slot) = self.tree.slots.get_mut(self.innermost as usize) {
            if ends_in_word && subtree_end == self.innermost + 2 {
                let wraps = slot.role == Role::Wrapper && slot.parent == NO_PARENT;
                slot.role = if wraps { Role::WrapperOfWord } else { Role::Tag };
            }
            slot.subtree_end = subtree_end;
            slot.span.end = self.words;
            self.innermost = slot.parent;
        }
    }

    /// Adds a copy of `top` and all below it.
    pub(crate) fn copy(&mut self, top: Node<'_>) {
        self.tree.source.function_tags = top.tree.source.function_tags;
        self.tree.source.chunking = top.tree.source.chunking;
        for visit in top.walk() {
            match visit {
                Visit::Enter(node) if node.is_word() => self.word(node.label()),
                Visit::Enter(node) => self.open_copy(node),
                Visit::Leave(node) if node.is_word() => {}
                Visit::Leave(_) => self.close(),
            }
        }
    }

    /// Closes what is still open.
    pub(crate) fn finish(mut self) -> Tree {
        while self.innermost != NO_PARENT {
            self.close();
        }
        // The Charniak parser's root. Anywhere else, `S1` is a name like any other.
        if let [root, child, ..] = &mut self.tree.slots[..]
            && (root.role, root.subtree_end) == (Role::Phrase, child.subtree_end)
            && self.tree.text[root.text.start as usize..root.text.end as usize] == *"S1"
        {
            root.role = Role::Wrapper;
        }
        self.tree
    }
}
