//! One sentence a line: bare words, `word/TAG`, `word_TAG`, `word|TAG`, or those with a lemma.

use std::sync::Arc;

use super::token;
use crate::corpus::item::{Item, Items};
use crate::corpus::options::InputFormat;
use crate::corpus::reading::{Ground, Reading, Readings, Sample, tokens_of};
use crate::corpus::thresholds::{FEW, HALF, MIN_PROSE_WORDS, MOST, NEARLY_ALL, SOME, share};
use crate::corpus::words::{is_core_tag, is_surely_tag};
use crate::sentence::Sentence;
use crate::tagsets::{Coverage, NoGrammar, is_known_tag};

/// What a token holds, in order.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Factors {
    Word,
    WordTag,
    WordTagLemma,
    WordLemmaTag,
}

/// How a file's tokens hold their words and tags.
#[derive(Clone)]
pub(super) struct Tagging {
    pub(super) factors: Factors,
    pub(super) separator: u8,
    /// Whether the tags may look like words or numbers.
    takes_any: bool,
    grammar: Arc<dyn Coverage>,
}

impl Tagging {
    pub(super) fn new(factors: Factors, separator: u8) -> Tagging {
        Tagging { factors, separator, takes_any: false, grammar: Arc::new(NoGrammar) }
    }

    pub(super) fn none() -> Tagging {
        Tagging::new(Factors::Word, b'/')
    }

    /// How these tokens are written, if they have tags.
    pub(super) fn of(tokens: &[&str], grammar: &Arc<dyn Coverage>) -> Tagging {
        let with_lemma =
            |at| [Factors::WordTagLemma, Factors::WordLemmaTag].map(|it| Tagging::new(it, at));
        let unusual = [b'/', b'_', b'|'].into_iter().flat_map(with_lemma);
        let mut unusual = unusual.chain([Tagging::new(Factors::WordTag, b'|')]);
        let last_is = |wanted: u8| {
            share(tokens, |token| {
                token.bytes().rfind(|it| matches!(it, b'/' | b'_')) == Some(wanted)
            })
        };
        let has_underscores =
            last_is(b'_') > last_is(b'/') && !tokens.iter().all(|it| it.contains('/'));
        let usual = || Tagging::new(Factors::WordTag, if has_underscores { b'_' } else { b'/' });
        let tagging = unusual.find(|it| it.fits(tokens)).unwrap_or_else(usual);
        let tag_share =
            |test: fn(&str) -> bool| share(tokens, |it| tagging.cut(it).1.is_some_and(test));
        let takes_any = tag_share(|_| true) > NEARLY_ALL
            && tag_share(|tag| tag.starts_with(|it: char| it.is_lowercase() || it.is_numeric()))
                > SOME
            && tag_share(|tag| tag.starts_with(char::is_uppercase) && is_known_tag(tag)) < SOME;
        Tagging { takes_any, grammar: grammar.clone(), ..tagging }
    }

    fn fits(&self, tokens: &[&str]) -> bool {
        let separators = if self.factors == Factors::WordTag { 1 } else { 2 };
        let has_parts =
            |token: &&str| token.bytes().filter(|&it| it == self.separator).count() >= separators;
        let tag = |token| self.cut(token).1.unwrap_or_default();
        // A word may just have the separator in it, but a lemma mostly begins as its word does.
        let has_lemma = |token: &&str| {
            let (bytes, word) = (token.as_bytes(), self.cut(token).0.len());
            bytes.get(word + 1).is_some_and(|first| first.eq_ignore_ascii_case(&bytes[0]))
        };
        tokens.len() >= MIN_PROSE_WORDS
            && share(tokens, has_parts) > NEARLY_ALL
            && (self.factors != Factors::WordLemmaTag || share(tokens, has_lemma) > HALF)
            && share(tokens, |token| is_known_tag(tag(token))) > MOST
            && tokens.iter().any(|token| is_core_tag(tag(token)))
    }

    /// The share of these tokens that have a tag, and the share whose tag we know.
    pub(super) fn shares(&self, tokens: &[&str]) -> (f64, f64) {
        let is_known = |token: &&str| {
            self.split(token, false).1.is_some_and(|it| it.contains(char::is_alphabetic))
        };
        (share(tokens, |token| self.split(token, true).1.is_some()), share(tokens, is_known))
    }

    /// Whether enough of these tokens have tags for them to be read so.
    pub(super) fn is_likely(&self, tokens: &[&str]) -> bool {
        let (tagged, known) = self.shares(tokens);
        tagged > HALF || known >= FEW
    }

    /// Cuts at the last separator, or round the tag. A token that ends in one has no tag.
    #[inline]
    fn cut<'t>(&self, token: &'t str) -> (&'t str, Option<&'t str>) {
        let places =
            |text: &str| Vec::from_iter(memchr::memchr_iter(self.separator, text.as_bytes()));
        let (word, tag) = match token.bytes().rposition(|byte| byte == self.separator) {
            _ if self.factors == Factors::Word || token.len() == 1 => return (token, None),
            // One of TreeTagger's tags has a slash in it.
            Some(at) if token.ends_with("/IN/that") && self.separator == b'/' => {
                (&token[..at - 3], "IN/that")
            }
            Some(at) => (&token[..at], &token[at + 1..]),
            None => return (token, None),
        };
        // A word that holds the separator has a lemma that does, so the middle is what counts.
        let (word, tag) = match (self.factors, word) {
            (Factors::WordTagLemma, _) if token.matches(char::from(self.separator)).count() > 1 => {
                let places = places(token);
                let middle = (places.len() - 1) / 2;
                (&token[..places[middle]], &token[places[middle] + 1..places[middle + 1]])
            }
            (Factors::WordLemmaTag, both) => {
                let places = places(both);
                (places.get(places.len() / 2).map_or(both, |&end| &both[..end]), tag)
            }
            _ => (word, tag),
        };
        (word, Some(tag).filter(|tag| !tag.is_empty()))
    }

    /// The word and tag of a token, which is kept whole if it is like `3/4` or `and/or`. Only
    /// `among_tagged` tokens may have a tag that we do not know.
    #[inline]
    pub(super) fn split<'t>(
        &self,
        token: &'t str,
        among_tagged: bool,
    ) -> (&'t str, Option<&'t str>) {
        let (word, tag) = self.cut(token);
        let is_tag = match tag {
            _ if word.len() == token.len() => true,
            None => among_tagged || !word.as_bytes().contains(&self.separator),
            Some(tag) if among_tagged => {
                self.takes_any
                    || !tag.starts_with(|it: char| it.is_ascii_lowercase() || it.is_ascii_digit())
                    || is_known_tag(tag)
                    || self.grammar.knows_tag(tag)
            }
            Some(tag) => is_surely_tag(tag) || self.grammar.knows_tag(tag),
        };
        if is_tag { (word, tag) } else { (token, None) }
    }

    pub(super) fn decode(&self, line: &str, out: &mut Items) -> Result<Sentence, String> {
        let mut sentence = Sentence::with_capacity(line.len().min(400) / 6, line.len().min(400));
        let has_separator = |token: &str| token.bytes().any(|byte| byte == self.separator);
        let is_all_tagged =
            self.factors != Factors::Word && line.split_ascii_whitespace().all(has_separator);
        for token in line.split_ascii_whitespace() {
            let (word, tag) = self.split(token, is_all_tagged);
            if matches!(self.factors, Factors::WordTagLemma | Factors::WordLemmaTag) {
                out.annotation(&token[word.len()..]);
            }
            // `__SP` is what is left of a space with spaCy's tag after an underscore.
            if (word, tag) == ("_", Some("SP")) {
                out.annotation(token);
            } else if !token::push(&mut sentence, word, tag, out) {
                return Err(format!("empty word: token {}, `{token:.40}`", sentence.len()));
            }
        }
        Ok(sentence)
    }

    /// How one line is written, if most of its tokens have a tag that we know.
    fn of_line(line: &str, grammar: &Arc<dyn Coverage>) -> Option<Tagging> {
        let separators = memchr::memchr2_iter(b'/', b'_', line.as_bytes()).count();
        let tokens =
            (separators > 1).then(|| tokens_of(&[line])).filter(|it| 2 * separators > it.len())?;
        Some(Tagging::of(&tokens, grammar)).filter(|it| it.shares(&tokens).1 > HALF)
    }

    fn push_line(&self, line: &str, number: u64, out: &mut Items) {
        match self.decode(line, out) {
            Ok(sentence) => out.push(number, Item::Sentence(sentence, None)),
            Err(fault) => out.invalid(number, fault, line),
        }
    }
}

pub(super) fn probe_tagged(sample: &Sample) -> Readings {
    let tokens = tokens_of(&sample.lines);
    let tagging = Tagging::of(&tokens, sample.grammar);
    if !tagging.is_likely(&tokens) && !sample.names(InputFormat::Tagged) {
        return Ok(Vec::new());
    }
    let ground = if tagging.shares(&tokens).0 > HALF { Ground::Contents } else { Ground::Shape };
    let details = format!(", word{}TAG", char::from(tagging.separator));
    let decode =
        Arc::new(move |line: &str, number, out: &mut _| tagging.push_line(line, number, out));
    Ok(vec![Reading {
        details,
        ..Reading::by_line(InputFormat::Tagged, sample.options, decode).on(ground)
    }])
}

pub(super) fn probe_tokens(sample: &Sample) -> Readings {
    let (untagged, grammar) = (Tagging::none(), sample.grammar.clone());
    let is_named = sample.names(InputFormat::Tokens);
    let decode = Arc::new(move |line: &str, number, out: &mut _| {
        let own = if is_named { None } else { Tagging::of_line(line, &grammar) };
        own.as_ref().unwrap_or(&untagged).push_line(line, number, out);
    });
    let is_one_token = |line: &&str| {
        !line.trim_ascii().contains([' ', '\t'])
            && line.matches('\u{a0}').count() >= MIN_PROSE_WORDS
    };
    let warning = sample.lines.iter().any(is_one_token).then(|| {
        "a line has only no-break spaces, so it is one token; separate tokens by plain spaces"
            .into()
    });
    Ok(vec![Reading { warning, ..Reading::by_line(InputFormat::Tokens, sample.options, decode) }])
}

/// One line of `word/TAG` or of bare words, whichever it looks like.
pub(crate) fn read_line(line: &str) -> Result<Sentence, String> {
    let tokens = tokens_of(&[line]);
    let tagging = Tagging::of(&tokens, &(Arc::new(NoGrammar) as _));
    let tagging = if tagging.is_likely(&tokens) { tagging } else { Tagging::none() };
    tagging.decode(line, &mut Items::default())
}
