//! Counting the signs that some text was read rightly or wrongly. They give a reading its score,
//! and are what the check judges, at a file's start and all through a run.

use super::clitics::clitic_start;
use super::thresholds::{LONG_SENTENCE, MAX_ROW_FIELDS, cost};
use super::words::{is_final_mark, is_surely_tag, is_tag_in_capitals, is_written_as_tag};
use crate::segment::split_tokens;
use crate::tagsets::Coverage;

const MARKS: [char; 6] = ['.', ',', '?', '!', ';', ':'];
const CLOSERS: [char; 5] = ['"', '\'', '”', '’', ')'];

#[derive(Clone, Copy, Debug, PartialEq, strum::EnumCount)]
pub(super) enum Sign {
    Word,
    /// A word of letters alone, and one that the grammar does not know.
    Plain,
    Unknown,
    /// One of the commonest English words.
    Common,
    Markup,
    Number,
    /// A word that is a tag, one that has a tag in it, and one that may have.
    IsTag,
    HasTag,
    MayHaveTag,
    /// A comma or final mark on its word in tokens, and off it in tokens or in text.
    Stuck,
    Apart,
    Loose,
    Tab,
    /// `didn't`, and `n't`.
    Unsplit,
    Clitic,
    KnownTag,
    UnknownTag,
    WordAsTag,
    Untagged,
    Sentence,
    /// A sentence of one token, a final mark inside one, and one that is too long.
    Single,
    RunOn,
    Long,
    Finished,
    Invalid,
}

use Sign::*;

#[derive(Clone, Debug, Default)]
pub(super) struct Signs([u32; <Sign as strum::EnumCount>::COUNT]);

/// Whether the token has characters that belong to XML, JSON, a table or code, and not to a word.
fn is_markup(word: &str) -> bool {
    let is_cells = |three: &[u8]| match *three {
        [b'0'..=b'9', b',', b'0'..=b'9']
        | [.., b',' | b';', b'"' | b'\'' | b')' | b'-' | 0x80..] => false,
        [_, separator, after] => b",;|".contains(&separator) && after != separator,
        _ => false,
    };
    let label = word.trim_start_matches(['(', '[']);
    word.starts_with(['<', '{', '#'])
        && !word[1..].starts_with(|it: char| it.is_alphanumeric() && word.starts_with('#'))
        || word.ends_with(['>', '}'])
        || matches!(word, "|" | "_" | "=" | "\\")
        || label.len() < word.len()
            && !label.is_empty()
            && label.bytes().all(|it| it.is_ascii_uppercase() || it.is_ascii_digit())
        || word.as_bytes().windows(3).any(is_cells)
        || [
            "=\"", "\":", "\",\"", ",\"", "['", "('", "')", "[\"", "</", "&#", "))", "]]", "](",
            "**", "```",
        ]
        .iter()
        .any(|part| word.find(part).is_some_and(|at| *part != ",\"" || word.len() > at + 2))
}

/// Words that make up a quarter of most English, and that few other languages share.
fn is_common(word: &str) -> bool {
    let is_short =
        matches!(word, "I" | "of" | "to" | "in" | "is" | "it" | "It" | "be" | "at" | "by");
    is_short
        || matches!(word, "the" | "The" | "and" | "for" | "was" | "you" | "are" | "not")
        || matches!(word, "that" | "with" | "this" | "have" | "from")
}

/// Whether a comma or a final mark touches the word. An abbreviation keeps its full stop.
fn has_stuck_mark(word: &str) -> bool {
    let word = word.trim_end_matches(CLOSERS);
    let Some(stem) = word.strip_suffix(MARKS).map(|it| it.trim_end_matches(CLOSERS)) else {
        return false;
    };
    stem.len() > 1
        && stem.ends_with(char::is_alphanumeric)
        && (!word.ends_with('.')
            || !stem.contains('.')
                && split_tokens(&format!("{word} The")).len() > split_tokens(stem).len() + 1)
}

impl Signs {
    pub(super) fn of(&self, sign: Sign) -> usize {
        self.0[sign as usize] as usize
    }

    pub(super) fn note(&mut self, sign: Sign, is_there: bool) {
        self.0[sign as usize] += u32::from(is_there);
    }

    pub(super) fn absorb(&mut self, other: &Signs) {
        self.0.iter_mut().zip(other.0).for_each(|(sum, more)| *sum += more);
    }

    /// `is_vouched` if its tag shows that it is meant as a word.
    #[inline]
    fn add_word(&mut self, word: &str, is_vouched: bool, grammar: &dyn Coverage) {
        self.note(Word, true);
        let core = word.trim_matches(|it: char| !it.is_alphanumeric());
        let is_plain = !core.is_empty() && core.chars().all(char::is_alphabetic);
        self.note(Plain, is_plain);
        self.note(Common, is_common(core));
        self.note(
            Unknown,
            is_plain && grammar.has_large_lexicon() && !grammar.knows_word_in_any_case(core),
        );
        if is_plain
            && core.len() == word.len()
            && !word.ends_with(|it: char| it.is_ascii_uppercase())
        {
            return;
        }
        self.note(Unsplit, clitic_start(word).is_some());
        self.note(Clitic, word.starts_with("n't") || matches!(word, "'s" | "’s" | "n’t"));
        // A text grammar for numbers, tags or markup lists them.
        if is_vouched
            || grammar.lexicon_size().is_none()
                && (grammar.knows_word(word) || grammar.knows_tag(word))
        {
            return;
        }
        let tag = word
            .rsplit_once(['/', '_'])
            .map(|it| it.1)
            .filter(|tag| !tag.is_empty() && !tag.starts_with(char::is_numeric));
        let has_tag = tag.is_some_and(|tag| is_surely_tag(tag) || grammar.knows_tag(tag));
        self.note(HasTag, has_tag);
        self.note(MayHaveTag, !has_tag && tag.is_some());
        self.note(IsTag, is_tag_in_capitals(core));
        self.note(Markup, !has_tag && is_markup(word));
        self.note(
            Number,
            word.contains(char::is_numeric) && !word.contains(char::is_alphabetic)
                || matches!(word, "-" | "*"),
        );
    }

    /// A sentence's tags count only if `judges_tags`.
    pub(super) fn add_sentence(
        &mut self,
        sentence: &crate::Sentence,
        judges_tags: bool,
        grammar: &dyn Coverage,
    ) {
        let (length, is_tagged) = (sentence.len(), sentence.tag_count() > 0);
        for (place, (word, tag)) in sentence.tokens().enumerate() {
            self.add_word(word, tag.is_some(), grammar);
            if word.ends_with(|it: char| !it.is_alphanumeric()) {
                self.note(
                    Stuck,
                    tag.is_none() && sentence.offsets().is_none() && has_stuck_mark(word),
                );
                self.note(Apart, word.trim_matches(MARKS).is_empty());
                let is_before_capital =
                    place + 1 < length && sentence.word(place + 1).starts_with(char::is_uppercase);
                self.note(RunOn, is_before_capital && is_final_mark(word));
                self.note(Finished, place + 1 == length);
            }
            if !judges_tags {
                continue;
            }
            // The last field of a short line may be a tag of any set.
            self.note(
                MayHaveTag,
                !is_tagged
                    && place > 0
                    && length <= MAX_ROW_FIELDS
                    && word.len() > 1
                    && word.bytes().all(|it| it.is_ascii_uppercase()),
            );
            let sign =
                tag.map_or(Untagged, |tag| match is_surely_tag(tag) || grammar.knows_tag(tag) {
                    true => KnownTag,
                    false
                        if is_written_as_tag(tag)
                            || tag.contains(char::is_numeric)
                                && tag.contains(char::is_alphabetic) =>
                    {
                        UnknownTag
                    }
                    false => WordAsTag,
                });
            self.note(sign, true);
        }
        self.note(Sentence, length > 0);
        self.note(Single, length == 1);
        self.note(Long, length > LONG_SENTENCE);
    }

    /// Untokenized text is judged as it stands, which spares segmenting it.
    pub(super) fn add_prose(&mut self, text: &str, grammar: &dyn Coverage) {
        for line in text.lines() {
            let (mut words, mut before) = (line.split_ascii_whitespace().peekable(), "");
            while let Some(word) = words.next() {
                self.add_word(word, false, grammar);
                let is_in_ellipsis =
                    before.ends_with('.') || words.peek().is_some_and(|it| it.starts_with('.'));
                self.note(Loose, word.len() == 1 && word.starts_with(MARKS) && !is_in_ellipsis);
                self.note(Loose, word == "n't");
                self.note(
                    Single,
                    before.is_empty() && words.peek().is_none() && !has_stuck_mark(word),
                );
                before = word;
            }
        }
        self.add_tabs(text);
    }

    /// Counts the tabs between the words of a line.
    pub(super) fn add_tabs(&mut self, text: &str) {
        for line in text.lines().filter(|line| line.contains('\t')) {
            self.0[Tab as usize] +=
                line.split('\t').filter(|it| !it.trim().is_empty()).skip(1).count() as u32;
        }
    }

    /// What these signs add to a reading's score.
    pub(super) fn cost(&self) -> f64 {
        let weights = [
            (cost::ODD, &[Markup, IsTag, HasTag, Stuck, Loose, Tab][..]),
            (cost::MAYBE_TAGGED, &[MayHaveTag]),
            (cost::SHAPE, &[Single, RunOn, Long, Invalid]),
            (
                cost::UNSPLIT_CLITIC,
                if self.of(Sentence) > 0 && self.of(KnownTag) == 0 { &[Unsplit] } else { &[] },
            ),
            (cost::UNKNOWN_WORD, &[Unknown]),
            (cost::KNOWN_TAG, &[KnownTag]),
            (cost::UNKNOWN_TAG, &[UnknownTag]),
            (cost::WORD_AS_TAG, &[WordAsTag]),
        ];
        let count = |signs: &[Sign]| signs.iter().map(|&sign| self.of(sign)).sum::<usize>() as f64;
        weights.into_iter().map(|(weight, signs)| weight * count(signs)).sum()
    }
}
