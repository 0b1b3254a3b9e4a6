//! The sentence splitter: rules for the marks of one paragraph, and a model for its other gaps.

use std::ops::Range;

use super::characters::*;
use super::gaps::Gap;
use super::lexicon::{Class, is_first_word, look_up, starts_sentence};
use super::patterns::emoticon;

/// How far the rules look for a closing bracket, in tokens.
const MAX_PARENTHESIS: usize = 30;
/// How far back they look for an opening quote.
const MAX_QUOTATION: usize = 60;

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
    text: &'p str,
    tokens: &'p [Range<usize>],
    has_capitals: bool,
}

impl<'p> Paragraph<'p> {
    pub(super) fn new(text: &'p str, span: Range<usize>, tokens: &'p [Range<usize>]) -> Self {
        Paragraph { text, tokens, has_capitals: super::tokens::capitals(&text[span]) > 0 }
    }

    /// The index after the last token of the sentence that begins at token `start`.
    /// `decide` is asked of each doubtful gap, with the index of the token after it.
    pub(super) fn sentence_end(
        &self,
        start: usize,
        decide: &mut impl FnMut(usize, Gap) -> bool,
    ) -> usize {
        let (mut at, mut has_words, mut parenthesis_end) = (start, false, 0);
        let mut is_title = true;
        while at < self.tokens.len() {
            let word = self.word(at);
            has_words |= word.contains(char::is_alphanumeric) && emoticon(word).is_none();
            if has_words && at >= parenthesis_end && word.starts_with(OPENING_BRACKETS) {
                parenthesis_end = self.closing_bracket(at).unwrap_or(0);
            }
            let ending = ending(word).filter(|_| has_words);
            is_title &= word.len() < 5 || !starts_lower(word);
            let next = if ending.is_some() { self.skip_closers(at + 1) } else { at + 1 };
            let ends = next > parenthesis_end
                && match ending {
                    Some(ending) => self.ends_at_mark(ending, start, at, next),
                    None => self.ends_without_mark(start, next),
                }
                .unwrap_or_else(|| decide(next, self.gap(start, next, is_title)));
            if ends {
                return next;
            }
            at = next;
        }
        self.tokens.len()
    }

    /// Whether the last quote like the one at `end` has a space before it and none after.
    fn is_inside_quotes(&self, end: usize) -> bool {
        let quote =
            (end.saturating_sub(MAX_QUOTATION)..end).rfind(|&at| self.word(at) == self.word(end));
        quote.is_some_and(|at| !self.is_attached(at) && self.is_attached(at + 1))
    }

    fn gap(&self, start: usize, next: usize, is_title: bool) -> Gap<'p> {
        let far = if next > start + 1 { self.word(next - 2) } else { "" };
        Gap {
            tokens: [
                far,
                self.word(next - 1),
                self.word(next),
                self.word(next + 1),
                self.word(next + 2),
            ],
            first: self.word(start),
            before: next - start,
            after: self.tokens.len() - next,
            is_title,
            has_capitals: self.has_capitals,
            last: self.word(self.tokens.len() - 1),
        }
    }

    /// The token, or nothing past either end.
    fn word(&self, at: usize) -> &'p str {
        let word = self.tokens.get(at).map_or("", |token| &self.text[token.clone()]);
        if word.is_ascii() { word } else { word.trim_matches(is_invisible) }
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
                    "\"" | "'" if opens && self.is_attached(at) => self.is_inside_quotes(at),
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
            || starts_sentence(next) && is_capitalized(next);
        (is_number && is_footnote).then_some(at + 1)
    }

    /// Whether the mark at `at`, with its closers up to `next`, ends the sentence. `None` if that is doubtful.
    fn ends_at_mark(&self, ending: Ending, start: usize, at: usize, next: usize) -> Option<bool> {
        let following = self.word(next);
        let trails_off = following.starts_with("..") && starts_lower(self.word(next + 1));
        if following.starts_with([',', ';', ':']) || trails_off || self.is_postscript(next) {
            return Some(false);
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
        Some(match if has_stop { Ending::Stop } else { ending } {
            Ending::Stop => !(is_closed && starts_lower(following)),
            Ending::Exclamation if is_closed => {
                let is_aside = last == ")" && self.word(start) != "(" && !is_capitalized(word);
                !(starts_lower(word)
                    || is_aside
                    || self.is_speech_tag(next)
                    || following.starts_with(['-', '—', '–']))
            }
            Ending::Exclamation => {
                let is_bare = next == at + 1 && last.len() == 1;
                !(following == "(" && digits(word) > 0
                    || is_bare && self.is_part_of_name(start, at))
            }
            Ending::Ellipsis | Ending::Emoticon if is_first_word(word) && word != "I" => true,
            Ending::Ellipsis | Ending::Emoticon if !starts_upper(word) => false,
            Ending::Ellipsis | Ending::Emoticon => return None,
            Ending::Abbreviation => {
                let stem = self.word(at).trim_end_matches('.');
                let entry = look_up(stem);
                let is_marker = at == start || digits(stem) > 0 || stem.chars().count() == 1;
                if is_marker || entry.is(Class::Connective) || entry.is(Class::Title) {
                    return Some(false);
                }
                let ends_phrase = stem.eq_ignore_ascii_case("etc") || last.starts_with(QUOTES);
                // A plural or an adverb may begin a sentence, but `the U.S. Open` is a name.
                let goes_on = self.word(at - 1).eq_ignore_ascii_case("the")
                    && !(word.ends_with('s') || word.ends_with("ly"));
                let is_title =
                    !starts_sentence(word) && (goes_on || starts_upper(self.word(first + 1)));
                is_first_word(word) && !is_title && self.word(first + 1) != "."
                    || ends_phrase && is_capitalized(word)
            }
        })
    }

    /// Whether the mark at `at` belongs to a name or a quoted word, as in `Oklahoma! ran for years`.
    fn is_part_of_name(&self, start: usize, at: usize) -> bool {
        let most = match starts_upper(self.word(at - 1)) {
            true if at > start + 1 || look_up(self.word(start)).capital() < Some(2) => 3,
            is_upper => u8::from(is_upper),
        };
        let following = self.word(at + 1);
        self.has_capitals
            && starts_lower(following)
            && look_up(following).opens().unwrap_or(0) <= most
            && !following.contains([':', '.'])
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

    /// `Ann asked` or `Ann softly cooed`, after a quoted question.
    fn is_speech_tag(&self, at: usize) -> bool {
        let is_pronoun = self.word(at) != "I" && starts_sentence(self.word(at));
        let name = (at..at + 3).take_while(|&at| starts_upper(self.word(at))).count();
        let verb = at + name + usize::from(self.word(at + name).ends_with("ly"));
        let entry = look_up(self.word(verb));
        // Most verbs of speaking are too rare to count, but they take no object.
        let (word, after) = (self.word(verb), self.word(verb + 1));
        let stands_alone = after == "."
            || after.ends_with("ly") && word.ends_with("ed")
            || matches!(after, "," | "at" | "back") && word.ends_with("ed") && !entry.is_common();
        let may_report = name > 0 && starts_lower(word) && !entry.is(Class::Frequent);
        !is_pronoun && (entry.is(Class::Reporting) || may_report && stands_alone)
    }

    /// Whether the few words before a comma open a letter, as in `Dear Ann, We`, or close it before a name.
    fn is_salutation(&self, start: usize, next: usize) -> bool {
        let (last, end) = (self.word(next.saturating_sub(2)), self.tokens.len());
        let is_name =
            starts_upper(last) && look_up(last).capital() < Some(2) && !last.ends_with("ly");
        if is_name {
            let goes_on = starts_lower(self.word(next + 1)) || self.word(next + 1) == "I";
            let is_start = starts_sentence(self.word(next)) && is_capitalized(self.word(next));
            return is_start && goes_on && !Class::Dangling.has(self.word(start));
        }
        let is_signature =
            (1..=3).contains(&(end - next)) && (next..end).all(|at| is_capitalized(self.word(at)));
        is_signature && next - start <= 4 && last.starts_with(char::is_alphabetic)
    }

    /// Whether a sentence ends before `next` though it has no final mark. `None` if that is doubtful.
    fn ends_without_mark(&self, start: usize, next: usize) -> Option<bool> {
        let (last, word) = (self.word(next - 1), self.word(next));
        // A banner, such as `----- Reply -----`, is one sentence.
        if is_rule(last) {
            let is_closed = || (next..next + 6).any(|at| is_rule(self.word(at)));
            return Some(starts_upper(word) && !(next == start + 1 && is_closed()));
        }
        if is_rule(word) {
            return Some(
                !is_rule(self.word(start))
                    && !starts_lower(self.word(next + 1))
                    && !self.is_attached(next),
            );
        }
        if starts_lower(word) && !word.starts_with("http") {
            return Some(false);
        }
        if last == "," && next - start <= 5 && self.is_salutation(start, next) {
            return Some(true);
        }
        let may_begin = starts_upper(word) && !word.ends_with('.')
            || digits(word) > 0 && word.contains('/')
            || word.starts_with("http") && last != ":";
        let is_doubtful = may_begin
            && !self.is_attached(next)
            && !(starts_lower(last) && Class::Dangling.has(last));
        (!is_doubtful).then_some(matches!(word, "•" | "●" | "▪" | "◦"))
    }
}

fn ending(word: &str) -> Option<Ending> {
    if starts_alphanumeric(word) {
        return word.ends_with('.').then_some(Ending::Abbreviation);
    }
    if word.starts_with(TERMINATORS) && word.ends_with(TERMINATORS)
        || word.starts_with('…')
        || matches!(word, "[...]" | "[…]")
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
