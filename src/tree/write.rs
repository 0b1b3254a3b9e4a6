//! Trees as bracketed text, on one line.

use std::borrow::Cow;
use std::fmt;

use super::{Node, Tree, Visit};

impl Node<'_> {
    /// Appends this subtree in brackets.
    pub(crate) fn write_brackets(self, out: &mut String) {
        for visit in self.walk() {
            match visit {
                Visit::Enter(node) => {
                    if node.index() != self.index() {
                        out.push(' ');
                    }
                    if !node.is_word() {
                        out.push('(');
                    }
                    push_escaped(node.label(), out);
                }
                Visit::Leave(node) if node.is_word() => {}
                Visit::Leave(_) => {
                    // NLTK would read `\)` as an escaped bracket.
                    if out.ends_with('\\') {
                        out.push(' ');
                    }
                    out.push(')');
                }
            }
        }
    }
}

/// Appends a word or label so that it reads back as one token.
pub(crate) fn push_escaped(text: &str, out: &mut String) {
    if text.bytes().all(|byte| byte.is_ascii_graphic() && byte != b'(' && byte != b')') {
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
