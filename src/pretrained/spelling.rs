//! Undoes a treebank's spelling and spacing, since the encoder learnt from plain text.

use std::borrow::Cow;

use crate::sentence::Sentence;

/// A word as it would stand in running text.
#[derive(Debug)]
pub(super) struct PlainWord<'s> {
    pub(super) text: Cow<'s, str>,
    pub(super) space_before: bool,
}

/// Which neighbours a word touches.
#[derive(Clone, Copy, PartialEq)]
enum Touches {
    Neither,
    Previous,
    Next,
    Both,
}

/// The first word has a space before it, as most sentences have in running text.
pub(super) fn plain_words(sentence: &Sentence) -> impl Iterator<Item = PlainWord<'_>> {
    let texts: Vec<_> = sentence.tokens().map(|(word, _)| plain_text(word)).collect();
    let last_of = |mark| texts.iter().rposition(|text| text == mark);
    let (last_double, last_single) = (last_of("\""), last_of("'"));
    let (mut in_double, mut in_single, mut joined) = (false, false, false);
    texts.into_iter().enumerate().map(move |(at, text)| {
        let previous = at.checked_sub(1).map_or("", |before| sentence.word(before));
        let (word, at_end) = (sentence.word(at), at + 1 == sentence.len());
        let touches = match &*text {
            "\"" => {
                // A lone mark after punctuation closes a quotation from an earlier sentence.
                let lone = last_double == Some(at) && previous.ends_with([',', '.', '?', '!']);
                in_double = match word {
                    "``" | "„" => true,
                    "''" | "”" => at == 0,
                    _ => !(in_double || lone || at_end),
                };
                if in_double { Touches::Next } else { Touches::Previous }
            }
            "'" => {
                let paired = last_single != Some(at) && !previous.ends_with('s');
                in_single = matches!(word, "`" | "‘") || at == 0 || (paired && !in_single);
                if in_single { Touches::Next } else { Touches::Previous }
            }
            text => touches(text, previous),
        };
        let space_before =
            at == 0 || !(joined || matches!(touches, Touches::Previous | Touches::Both));
        joined = matches!(touches, Touches::Next | Touches::Both);
        PlainWord { text, space_before }
    })
}

/// Quotation marks and apostrophes become straight, so every convention gives the same pieces.
fn plain_text(word: &str) -> Cow<'_, str> {
    Cow::Borrowed(match word {
        "-LRB-" => "(",
        "-RRB-" => ")",
        "-LSB-" => "[",
        "-RSB-" => "]",
        "-LCB-" => "{",
        "-RCB-" => "}",
        "``" | "''" | "“" | "”" | "„" => "\"",
        "`" | "‘" => "'",
        _ if word.contains(['’', '\\']) || word.contains("RB-") => {
            let escapes = [("’", "'"), ("\\/", "/"), ("\\*", "*"), ("-LRB-", "("), ("-RRB-", ")")];
            return escapes
                .iter()
                .fold(word.to_owned(), |word, (from, to)| word.replace(from, to))
                .into();
        }
        _ => word,
    })
}

fn touches(text: &str, previous: &str) -> Touches {
    let is_one_of = |word: &str, all: &[&str]| all.iter().any(|one| word.eq_ignore_ascii_case(one));
    match text {
        "-" | "/" => Touches::Both,
        "(" | "[" | "{" | "$" | "£" | "#" | "¿" | "¡" => Touches::Next,
        ")" | "]" | "}" | "," | ";" | ":" | "%" => Touches::Previous,
        _ if !text.is_empty() && text.chars().all(|mark| ".?!…".contains(mark)) => {
            Touches::Previous
        }
        _ if is_one_of(text, &["n't", "'s", "'m", "'re", "'ve", "'ll", "'d"]) => Touches::Previous,
        "na" | "ta" if is_one_of(previous, &["gon", "wan", "got"]) => Touches::Previous,
        _ => Touches::Neither,
    }
}
