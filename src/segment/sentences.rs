//! The sentence splitter: rules over the tokens of one paragraph.

use std::ops::Range;

use super::characters::*;
use super::lexicon::{Class, look_up, starts_sentence};
use super::patterns::emoticon;

/// How far the rules look for a closing bracket, in tokens.
const MAX_PARENTHESIS: usize = 30;

/// A kind of token that may end a sentence.
#[derive(Clone, Copy, PartialEq)]
enum Ending {
    Stop,
    /// A question mark or an exclamation mark.
    Exclamation,
    Ellipsis,
    Abbreviation,
    Emoticon,
}

pub(super) struct Paragraph<'p> {
    pub(super) text: &'p str,
    pub(super) tokens: &'p [Range<usize>],
}

impl Paragraph<'_> {
    /// The index after the last token of the sentence that begins at token `start`.
    pub(super) fn sentence_end(&self, start: usize) -> usize {
        let (mut at, mut has_words, mut parenthesis_end) = (start, false, 0);
        while at < self.tokens.len() {
            let word = self.word(at);
            has_words |= word.contains(char::is_alphanumeric) && emoticon(word).is_none();
            if has_words && at >= parenthesis_end && word.starts_with(OPENING_BRACKETS) {
                parenthesis_end = self.closing_bracket(at).unwrap_or(0);
            }
            let ending = ending(word).filter(|_| has_words);
            let next = if ending.is_some() { self.skip_closers(at + 1) } else { at + 1 };
            let ends = next > parenthesis_end
                && match ending {
                    Some(ending) => self.ends_at_mark(ending, start, at, next),
                    None => self.ends_without_mark(start, next),
                };
            if ends {
                return next;
            }
            at = next;
        }
        self.tokens.len()
    }

    /// The token, or nothing past either end.
    fn word(&self, at: usize) -> &str {
        self.tokens.get(at).map_or("", |token| &self.text[token.clone()]).trim_matches(is_invisible)
    }

    /// Whether no white space comes before the token.
    fn is_attached(&self, at: usize) -> bool {
        at > 0 && self.tokens.get(at).is_some_and(|token| token.start == self.tokens[at - 1].end)
    }

    fn closing_bracket(&self, open: usize) -> Option<usize> {
        (open + 1..self.tokens.len().min(open + MAX_PARENTHESIS))
            .find(|&at| matches!(self.word(at), ")" | "]" | "}"))
    }

    /// Skips what stays with a sentence after its final mark: closing quotes and brackets, more
    /// marks, emoticons, and references such as `[12]`.
    fn skip_closers(&self, mut at: usize) -> usize {
        loop {
            let word = self.word(at);
            let opens = self.is_attached(at + 1) && starts_alphanumeric(self.word(at + 1));
            let closes_quote = word.chars().all(|mark| QUOTES.contains(&mark))
                && match word {
                    "”" | "»" | "''" | "」" => true,
                    "" | "“" | "‘" | "«" | "„" | "``" | "`" => false,
                    _ => self.is_attached(at) && !opens || at + 1 == self.tokens.len(),
                };
            let is_final = ending(word).is_some_and(|ending| match ending {
                Ending::Stop | Ending::Exclamation | Ending::Emoticon => true,
                Ending::Ellipsis => self.is_attached(at) || !starts_lower(self.word(at + 1)),
                Ending::Abbreviation => false,
            });
            let closes_emphasis = word.starts_with(['*', '_']) && self.is_attached(at) && !opens;
            if closes_quote || is_final || closes_emphasis || word.starts_with(CLOSING_BRACKETS) {
                at += 1;
            } else if let Some(end) = self.reference_end(at) {
                at = end;
            } else {
                return at;
            }
        }
    }

    /// The end of `[3]`, `[citation needed]` or a footnote's number.
    fn reference_end(&self, at: usize) -> Option<usize> {
        let word = self.word(at);
        if word == "[" {
            let close = self.closing_bracket(at).filter(|close| close - at <= 8)?;
            let inside = self.word(at + 1);
            let is_reference = digits(inside) > 0
                || self.word(close - 1) == "needed"
                || inside == "note"
                || inside.len() == 1 && close == at + 2 && !self.is_attached(close + 1);
            return is_reference.then_some(close + 1);
        }
        let is_number =
            (1..=3).contains(&word.chars().count()) && word.chars().all(char::is_numeric);
        let next = self.word(at + 1);
        let is_footnote = self.is_attached(at) && (next.is_empty() || starts_upper(next))
            || Class::Starter.has(next) && is_capitalized(next);
        (is_number && is_footnote).then_some(at + 1)
    }

    /// Whether the mark at `at`, with its closers up to `next`, ends the sentence.
    fn ends_at_mark(&self, ending: Ending, start: usize, at: usize, next: usize) -> bool {
        let following = self.word(next);
        if following.starts_with([',', ';', ':']) || self.is_postscript(next) {
            return false;
        }
        let is_opener = |at: &usize| {
            self.word(*at)
                .starts_with(|mark| QUOTES.contains(&mark) || OPENING_BRACKETS.contains(&mark))
        };
        let first = (next..next + 3).find(|at| !is_opener(at)).unwrap_or(next);
        let word = self.word(first);
        let last = self.word(next - 1);
        let is_closed = last.starts_with(QUOTES) || last.starts_with(')');
        let has_stop = (at + 1..next).any(|at| {
            matches!(self::ending(self.word(at)), Some(Ending::Stop | Ending::Exclamation))
        });
        match if has_stop { Ending::Stop } else { ending } {
            Ending::Stop => !(is_closed && starts_lower(following)),
            Ending::Exclamation if is_closed => {
                let is_aside = last == ")" && self.word(start) != "(" && !is_capitalized(word);
                !(starts_lower(word)
                    || is_aside
                    || self.is_speech_tag(next)
                    || following.starts_with(['-', '—', '–']))
            }
            Ending::Exclamation => {
                !(following == "(" && digits(word) > 0 || self.word(at - 1) == "Yahoo")
            }
            Ending::Ellipsis => starts_upper(word) && (word != "I" || is_closed),
            Ending::Emoticon => starts_upper(word),
            Ending::Abbreviation => {
                let stem = self.word(at).trim_end_matches('.');
                let entry = look_up(stem);
                let is_marker = at == start || digits(stem) > 0 || stem.chars().count() == 1;
                if is_marker || entry.is(Class::Connective) || entry.is(Class::Title) {
                    return false;
                }
                let ends_phrase = stem.eq_ignore_ascii_case("etc") || last.starts_with(QUOTES);
                starts_sentence(word) && self.word(first + 1) != "."
                    || ends_phrase && is_capitalized(word)
            }
        }
    }

    /// Whether the paragraph ends with only hashtags, or with the author of a quotation.
    fn is_postscript(&self, next: usize) -> bool {
        let end = self.tokens.len();
        let is_credit =
            self.word(next).starts_with(['-', '—', '–']) && self.word(next - 1).starts_with(QUOTES);
        end - next <= 4
            && ((next..end).all(|at| self.word(at).starts_with('#'))
                || is_credit && (next + 1..end).all(|at| starts_upper(self.word(at))))
    }

    /// `Ann asked`, after a quoted question.
    fn is_speech_tag(&self, at: usize) -> bool {
        let name = (at..at + 3).take_while(|&at| starts_upper(self.word(at))).count();
        let is_pronoun = self.word(at) != "I" && starts_sentence(self.word(at));
        !is_pronoun && Class::Reporting.has(self.word(at + name))
    }

    /// Whether a sentence ends before `next` though it has no final mark, as headings and
    /// informal writing often do.
    fn ends_without_mark(&self, start: usize, next: usize) -> bool {
        let (last, word) = (self.word(next - 1), self.word(next));
        // A banner, such as `----- Reply -----`, is one sentence.
        let is_banner = is_rule(self.word(start));
        if is_rule(last) {
            let is_closed = || (next..next + 6).any(|at| is_rule(self.word(at)));
            return starts_upper(word) && !(next == start + 1 && is_closed());
        }
        if is_rule(word) {
            return !is_banner && !starts_lower(self.word(next + 1)) && !self.is_attached(next);
        }
        if matches!(word, "•" | "●" | "▪" | "◦") {
            return true;
        }
        if !is_capitalized(word) || self.is_attached(next) {
            return false;
        }
        let is_caption = next == start + 2
            && matches!(self.word(start), "Figure" | "Fig." | "Table")
            && digits(last) > 0;
        let is_phrase = starts_alphanumeric(last) && !Class::Dangling.has(last) && next > start + 1;
        let is_label =
            Class::Label.has(word) && self.word(next + 1) == ":" && !is_capitalized(last);
        let is_dateline = Class::Weekday.has(word)
            && self.word(next + 1) == ","
            && digits(self.word(next + 5)) == 4
            && self.word(next + 6).is_empty()
            && !starts_sentence(last);
        if is_caption || is_phrase && (is_label || is_dateline) {
            return true;
        }
        // In a title, the words after a capital have capitals too.
        let after = self.word(next + 1);
        let is_running_text = starts_lower(after)
            || after == "I"
            || after == ","
            || after.starts_with(APOSTROPHES) && self.is_attached(next + 1);
        if !Class::Starter.has(word) || !is_running_text {
            return false;
        }
        match last {
            "," | ":" | "-" => next - start <= 5 && (Class::Greeting.has(self.word(start))),
            ")" => true,
            _ => {
                starts_alphanumeric(last)
                    && !Class::Dangling.has(last)
                    && !Class::Reporting.has(last)
                    && !last.ends_with(')')
                    && !Class::Starter.has(last)
                    && (next - start > 1 || starts_upper(last))
            }
        }
    }
}

fn ending(word: &str) -> Option<Ending> {
    if starts_alphanumeric(word) {
        return word.ends_with('.').then_some(Ending::Abbreviation);
    }
    if word.starts_with(TERMINATORS) && word.ends_with(TERMINATORS)
        || word.starts_with('…')
        || word == "[...]"
    {
        return Some(match word {
            "." | "。" | "।" => Ending::Stop,
            _ if word.contains(|mark| mark != '.' && TERMINATORS.contains(&mark)) => {
                Ending::Exclamation
            }
            _ => Ending::Ellipsis,
        });
    }
    (word.starts_with(is_emoji) || emoticon(word).is_some()).then_some(Ending::Emoticon)
}

/// A row of dashes or stars that separates parts of a text.
fn is_rule(word: &str) -> bool {
    word.len() >= 5 && word.bytes().all(|byte| b"-=*_~".contains(&byte))
}
