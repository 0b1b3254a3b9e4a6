//! Trees as bracketed text, on one line.

use std::borrow::Cow;
use std::fmt;

use super::{Node, Tree};

impl Node<'_> {
    /// Appends this subtree in brackets.
    pub(crate) fn write_brackets(self, out: &mut String) {
        let is_plain = self.parent().is_none() && is_plain(self.tree().joined());
        for node in self.subtree() {
            if node.index() != self.index() {
                out.push(' ');
            }
            if !node.is_word() {
                out.push('(');
            }
            if is_plain {
                out.push_str(node.label());
            } else {
                push_escaped(node.label(), out);
            }
            let next = node.index() + 1;
            let mut closed = if node.is_word() { node.parent() } else { Some(node) };
            while let Some(last) =
                closed.filter(|it| it.subtree_end() == next && it.index() >= self.index())
            {
                // NLTK would read `\)` as an escaped bracket.
                if out.as_bytes().last() == Some(&b'\\') {
                    out.push(' ');
                }
                out.push(')');
                closed = last.parent();
            }
        }
    }
}

/// Whether brackets can hold this word or label as it is.
pub(crate) fn is_written_as_given(text: &str) -> bool {
    is_plain(text) || escaped(text) == text
}

fn is_plain(text: &str) -> bool {
    // With no early exit, the loop is vectorized.
    text.bytes().fold(true, |all, byte| all & byte.is_ascii_graphic() & (byte | 1 != b')'))
}

impl Tree {
    /// Whether brackets can hold all its words and labels as they are.
    pub(crate) fn is_written_as_given(&self) -> bool {
        is_written_as_given(self.joined())
    }

    /// Puts back the brackets inside words, as in `:--RRB-`. A bracket that is a word by itself
    /// keeps its name, which a treebank's users know it by.
    pub(crate) fn restore_inner_brackets(&mut self) {
        if !self.joined().contains("B-") {
            return;
        }
        let is_long_word = |node: &Node| node.is_word() && node.label().len() > "-LRB-".len();
        let restored = |word: Node| match unescaped(word.label()) {
            Cow::Owned(restored) => Some((word.index(), restored)),
            Cow::Borrowed(_) => None,
        };
        for (index, word) in Vec::from_iter(self.nodes().filter(is_long_word).filter_map(restored))
        {
            self.respell(index, &word);
        }
    }
}

/// Appends a word or label so that it reads back as one token.
pub(crate) fn push_escaped(text: &str, out: &mut String) {
    if is_plain(text) {
        return out.push_str(text);
    }
    for character in text.chars() {
        match character {
            '(' => out.push_str("-LRB-"),
            ')' => out.push_str("-RRB-"),
            // Python counts the four separator controls as white space too.
            '\x1c'..='\x1f' => out.push('_'),
            _ if character.is_whitespace() => out.push('_'),
            _ => out.push(character),
        }
    }
}

/// A word or label as a file of bracketed trees would have it.
pub(super) fn escaped(text: &str) -> Cow<'_, str> {
    let mut out = String::new();
    push_escaped(text, &mut out);
    if out == text { text.into() } else { out.into() }
}

/// A word with the brackets that treebanks spell out put back.
pub(crate) fn unescaped(word: &str) -> Cow<'_, str> {
    if !word.bytes().any(|byte| byte == b'-') {
        return word.into();
    }
    let names = ["-LRB-", "-RRB-", "-LSB-", "-RSB-", "-LCB-", "-RCB-"];
    let restore =
        |word: Cow<'_, str>, (name, bracket): (&str, &str)| word.replace(name, bracket).into();
    let present =
        names.into_iter().zip(["(", ")", "[", "]", "{", "}"]).filter(|it| word.contains(it.0));
    present.fold(word.into(), restore)
}

impl fmt::Display for Node<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = String::new();
        self.write_brackets(&mut text);
        formatter.write_str(&text)
    }
}

impl fmt::Display for Tree {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.root().map_or(Ok(()), |root| root.fmt(formatter))
    }
}
