//! Parsing a word in the spelling that the grammar has, and writing it in the user's.
//!
//! An accent may be a character of its own (NFD), a letter may be full-width, and a token may have
//! stray spaces round it. A bracket may be spelt out, as `-LSB-`. None of these changes a parse.

use std::borrow::Cow;

use unicode_normalization::UnicodeNormalization;

use super::load::Engine;
use super::typed::as_taught;
use super::{Parse, Parser};
use crate::grammar::Lexicon;
use crate::segment::is_invisible;
use crate::sentence::{Sentence, trim_word};
use crate::tagsets::Coverage;
use crate::tree::{Tree, TreeBuilder, Visit};

impl Coverage for Parser {
    fn knows_word(&self, word: &str) -> bool {
        match (self.lexicon(), self.exact()) {
            (None, Some(exact)) => exact.grammar().terminals.id(word).is_some(),
            (lexicon, _) => lexicon.is_some_and(|lexicon| lexicon.knows(word)),
        }
    }

    fn knows_tag(&self, tag: &str) -> bool {
        Parser::knows_tag(self, tag)
    }

    fn lexicon_size(&self) -> Option<usize> {
        self.lexicon().map(Lexicon::word_count)
    }
}

/// The ASCII character that a full-width one stands for.
fn narrow(character: char) -> char {
    match character {
        '！'..='～' => char::from((u32::from(character) - 0xfee0) as u8),
        _ => character,
    }
}

/// A word of running text as the English treebanks would spell it. Straight and curly quotes and the
/// usual dashes stay, since a model knows them.
fn usual_spelling(word: &str) -> String {
    let is_clitic = word.chars().any(char::is_alphabetic);
    let usual = |character| match character {
        '«' | '»' | '„' | '‟' | '〝' | '〞' => '"',
        '‹' | '›' | '‚' | '‛' | '´' | 'ʼ' => '\'',
        '`' | '‘' | '′' if is_clitic => '\'',
        '‐' | '‑' => '-',
        '‒' => '–',
        '―' | '⸺' => '—',
        _ => character,
    };
    let spelt: String = word.chars().filter(|&it| !is_invisible(it)).map(usual).collect();
    if spelt.is_empty() { word.into() } else { spelt }
}

/// The two spellings of each bracket, by side.
const BRACKETS: [[[&str; 2]; 3]; 2] = [
    [["(", "-LRB-"], ["[", "-LSB-"], ["{", "-LCB-"]],
    [[")", "-RRB-"], ["]", "-RSB-"], ["}", "-RCB-"]],
];

/// If `text` is a bracket, its spellings, and then those of the round one on its side. `(` and `)`
/// are left to the engines, which know that treebanks spell them out.
#[inline]
fn bracket_spellings(text: &str) -> Option<[[&'static str; 2]; 2]> {
    text.strip_prefix(['-', '[', ']', '{', '}'])?;
    let is_it = |spelling: &&str| spelling.eq_ignore_ascii_case(text);
    let mut pairs = BRACKETS.iter().flat_map(|side| side.map(|own| [own, side[0]]));
    pairs.find(|[own, _]| own.iter().any(is_it))
}

fn is_plain(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_graphic())
}

impl Parser {
    fn lexicon(&self) -> Option<&Lexicon> {
        match &self.engine {
            Engine::Exact(exact) => exact.lexicon(),
            Engine::Guided(guided) => Some(guided.lexicon()),
        }
    }

    /// `text` as it is if the grammar `knows` that, and else in the form that it is likely to know.
    fn normal_form<'a>(&self, text: &'a str, knows: impl Fn(&str) -> bool) -> Cow<'a, str> {
        if is_plain(text) || knows(text) || trim_word(text).is_empty() {
            return text.into();
        }
        let composed: String = trim_word(text).nfc().collect();
        let narrowed: String = composed.chars().map(narrow).collect();
        let decomposed: String = narrowed.nfd().collect();
        // Chinese and Japanese treebanks write their digits and Latin letters full-width.
        let usual = if self.knows_word("。") { &composed } else { &narrowed };
        let known = [&composed, &narrowed, &decomposed].into_iter().find(|form| knows(form));
        known.unwrap_or(usual).clone().into()
    }

    fn normal_word<'a>(&self, word: &'a str) -> Cow<'a, str> {
        match bracket_spellings(word).filter(|_| !self.knows_word(word)) {
            Some([[plain, spelt], _]) => if self.knows_word(spelt) { spelt } else { plain }.into(),
            None => self.normal_form(word, |word| self.knows_word(word)),
        }
    }

    /// Most treebanks tag every bracket as a round one.
    fn normal_tag<'a>(&self, tag: &'a str) -> Cow<'a, str> {
        let spellings = bracket_spellings(tag).filter(|_| !self.knows_tag(tag));
        let known = spellings.into_iter().flatten().flatten().find(|tag| self.knows_tag(tag));
        known.map_or_else(|| self.normal_form(tag, |tag| self.knows_tag(tag)), Cow::Borrowed)
    }

    /// The sentence to search, which is a copy only if something must change.
    pub(super) fn normalize<'s>(&self, sentence: &'s Sentence) -> Cow<'s, Sentence> {
        let respelt = self.respelt(sentence);
        match &self.engine {
            Engine::Guided(guided) if guided.reads_typed_text() => {
                as_taught(respelt, sentence.len() < self.options.max_length)
            }
            _ => respelt,
        }
    }

    fn respelt<'s>(&self, sentence: &'s Sentence) -> Cow<'s, Sentence> {
        let is_text = sentence.offsets().is_some();
        let is_bracket = |text: &str| bracket_spellings(text).is_some();
        if is_plain(sentence.joined())
            && !(is_text && sentence.joined().contains('`'))
            && !sentence.tokens().any(|(word, tag)| is_bracket(word) || tag.is_some_and(is_bracket))
        {
            return Cow::Borrowed(sentence);
        }
        let normal = Sentence::tagged(sentence.tokens().map(|(word, tag)| {
            let tag = self.normal_tag(tag.unwrap_or_default());
            let normal = self.normal_word(word);
            let is_odd = is_text
                && normal.bytes().any(|byte| byte == b'`' || !byte.is_ascii())
                && !self.knows_word(&normal);
            (if is_odd { usual_spelling(&normal).into() } else { normal }, tag)
        }));
        if normal.tokens().eq(sentence.tokens()) {
            Cow::Borrowed(sentence)
        } else {
            Cow::Owned(normal)
        }
    }
}

/// The place of the full stop that `normal` has and `given` lacks, if any.
pub(super) fn added_stop(given: &Sentence, normal: &Sentence) -> Option<usize> {
    (normal.len() > given.len()).then(|| (0..normal.len()).rfind(|&at| normal.word(at) == "."))?
}

/// Puts the words of `sentence` at the leaves of a tree of its normal form, and drops an added `stop`.
pub(super) fn respell_tree(tree: &mut Tree, sentence: &Sentence, stop: Option<usize>) {
    let (mut copy, mut words) = (TreeBuilder::new(sentence.len()), sentence.tokens());
    for visit in tree.root().into_iter().flat_map(|root| root.walk()) {
        match visit {
            Visit::Enter(node) | Visit::Leave(node)
                if stop.is_some_and(|stop| node.span() == (stop..stop + 1)) => {}
            Visit::Enter(node) if node.is_word() => copy.word(words.next().unwrap_or_default().0),
            Visit::Enter(node) => copy.open_copy(node),
            Visit::Leave(node) if node.is_word() => {}
            Visit::Leave(_) => copy.close(),
        }
    }
    *tree = copy.finish();
}

/// Turns a parse of `normal` into one of the `given` sentence.
pub(super) fn respell(parse: &mut Parse, given: &Sentence, normal: &Sentence) {
    let stop = added_stop(given, normal);
    let others = parse.k_best.iter_mut().map(|scored| &mut scored.tree);
    others.chain([&mut parse.tree]).for_each(|tree| respell_tree(tree, given, stop));
    let Some(stop) = stop else { return };
    for positions in [&mut parse.unknown_words, &mut parse.unknown_tags] {
        positions.retain(|&position| position != stop);
        positions.iter_mut().for_each(|position| *position -= usize::from(*position > stop));
    }
}
