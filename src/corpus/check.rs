//! Judging a file's first sentences, so that a misread one stops a run before it has cost hours.

use super::formats::{Decoded, InputFormat, is_final_mark, share, shown};
use super::options::{Coverage, LARGE_LEXICON};
use super::tagsets::is_universal;

/// With fewer sentences and fewer tokens than these, a file costs no time and gets only a warning.
const MIN_SENTENCES: usize = 20;
const MIN_TOKENS: usize = 100;
/// Longer than nearly any real sentence.
const LONG_SENTENCE: usize = 250;

/// Why a file seems to be misread.
pub(super) struct Misreading {
    /// Of a sentence that shows it.
    pub(super) line: u64,
    pub(super) cause: String,
    /// Whether there is enough of the file to stop for it.
    pub(super) is_sure: bool,
}

/// One of the first sentences: its line, its text, and what that holds once its tags are mapped.
pub(super) type Sample<'a> = (u64, &'a str, Decoded);

/// Whether the token has characters that belong to XML, JSON or code, and not to a word.
fn is_markup(word: &str) -> bool {
    let has_any = |parts: &[&str]| parts.iter().any(|part| word.contains(part));
    word.len() > 1 && (word.starts_with(['<', '{']) || word.ends_with(['>', '}']))
        || has_any(&["=\"", "='", "\":", "\",", "',", "')", "['", "[\"", "</", "&#", "\\x"])
        || word.matches([',', ';', '|']).count() > 1 && word.contains(char::is_alphabetic)
        || matches!(word, "{" | "}" | "},")
}

/// A number, or what a table has in an empty cell.
fn is_number(word: &str) -> bool {
    matches!(word, "_" | "-" | "*" | "--")
        || word.contains(|it: char| it.is_ascii_digit()) && !word.contains(char::is_alphabetic)
}

struct Judge<'a> {
    samples: &'a [Sample<'a>],
    grammar: &'a dyn Coverage,
    format: InputFormat,
}

/// A line, what is wrong, and the remedy.
type Finding = (u64, String, &'static str);

impl Judge<'_> {
    /// Each word after its sentence's line, and whether a tag of the grammar's vouches for it.
    fn words(&self) -> impl Iterator<Item = (u64, &str, bool)> {
        self.samples.iter().flat_map(|(line, _, decoded)| {
            decoded.sentence.tokens().map(|(word, tag)| {
                let is_own = |tag: &str| {
                    let knows = |tag: &str| self.grammar.knows_tag(tag);
                    !is_universal(tag) && (knows(tag) || knows(&tag.to_ascii_uppercase()))
                };
                // A text grammar for numbers or markup lists them.
                let is_listed = self.grammar.lexicon_size().is_none()
                    && (self.grammar.knows_word(word) || self.grammar.knows_tag(word));
                (*line, word, is_listed || tag.is_some_and(is_own))
            })
        })
    }

    /// The percentage of the `counted` words that fail `test`, if over `most`, with the first's line.
    fn words_failing(
        &self,
        counted: impl Fn(&str) -> bool,
        fails: impl Fn(&str) -> bool,
        most: usize,
    ) -> Option<(u64, usize)> {
        let (mut total, mut failed, mut first) = (0, 0, None);
        for (line, word, is_vouched) in self.words().filter(|(_, word, _)| counted(word)) {
            total += 1;
            if !is_vouched && fails(word) {
                failed += 1;
                first.get_or_insert(line);
            }
        }
        first
            .filter(|_| total >= 10 && 100 * failed > most * total)
            .map(|line| (line, 100 * failed / total))
    }

    fn invalid(&self) -> Option<Finding> {
        let (line, _, first) = self.samples.iter().find(|(.., decoded)| decoded.fault.is_some())?;
        let invalid = share(self.samples, |(.., decoded)| decoded.fault.is_some());
        let fault = first.fault.as_deref().unwrap_or_default();
        let cause = format!("{:.0}% of the sentences cannot be read ({fault})", 100.0 * invalid);
        let remedy = "give --input-format, --columns or --encoding";
        (invalid > 0.5 && self.samples.len() >= MIN_SENTENCES).then_some((*line, cause, remedy))
    }

    fn markup(&self) -> Option<Finding> {
        let remedy = "take the text out of it, or give --input-format or --columns";
        let is_either = |word: &str| is_markup(word) || is_number(word);
        if let Some((line, percent)) = self.words_failing(|_| true, is_either, 50) {
            let (markup, numbers) = (self.words_failing(|_| true, is_markup, 25), "numbers");
            let (line, kind) = markup.map_or((line, numbers), |(line, _)| (line, "markup"));
            return Some((line, format!("{percent}% of the tokens look like {kind}"), remedy));
        }
        // In HTML most tokens may be words, yet hardly a line is free of it.
        let has_element = |(.., decoded): &Sample| {
            let is_element =
                |word: &str| word.len() > 2 && (word.contains("</") || word.contains("=\""));
            decoded
                .sentence
                .tokens()
                .any(|(word, _)| is_element(word) && !self.grammar.knows_word(word))
        };
        let marked = share(self.samples, has_element);
        let line = self.samples.iter().find(|sample| has_element(sample))?.0;
        let cause = format!("{:.0}% of the sentences have markup in them", 100.0 * marked);
        (marked > 0.6 && self.samples.len() > 3 && self.format == InputFormat::Tokens)
            .then_some((line, cause, remedy))
    }

    fn one_token(&self) -> Option<Finding> {
        // These formats say outright where each sentence ends.
        let is_guessed = !matches!(self.format, InputFormat::Jsonl | InputFormat::Conllu);
        let is_single = |(.., decoded): &Sample| decoded.sentence.len() == 1;
        let line = self.samples.iter().find(|sample| is_single(sample))?.0;
        let is_likely =
            self.grammar.lexicon_size().is_some() && self.samples.len() >= MIN_SENTENCES;
        let remedy = match self.format {
            InputFormat::Tokens => "if the file has one token a line, give --input-format columns",
            _ => "keep each sentence's tokens together, or give --input-format or --columns",
        };
        (is_guessed && is_likely && share(self.samples, is_single) >= 0.9)
            .then(|| (line, "nearly every sentence is one token".into(), remedy))
    }

    fn too_long(&self, max_length: usize) -> Option<Finding> {
        let limit = max_length.max(LONG_SENTENCE);
        let is_long = |(_, text, decoded): &Sample| {
            decoded.sentence.len() > limit || decoded.fault.is_some() && text.len() > 100 * limit
        };
        let line = self.samples.iter().find(|sample| is_long(sample))?.0;
        let tokens = self.words().count();
        let marks = self.words().filter(|(_, word, _)| is_final_mark(word)).count();
        // One long sentence may be just that; a corpus with no breaks has many full stops.
        let is_many = self.samples.len() >= 5 || marks >= 50 && tokens > 4 * limit || tokens == 0;
        let cause = format!("nearly every sentence is longer than {limit} tokens");
        let remedy =
            "put each sentence on a line, or a blank line after each; or raise --max-length";
        (is_many && share(self.samples, is_long) >= 0.8).then_some((line, cause, remedy))
    }

    fn tags_for_words(&self) -> Option<Finding> {
        // A small model may have been trained on tags alone.
        self.grammar.lexicon_size().filter(|&size| size >= LARGE_LEXICON)?;
        let is_tag = |word: &str| self.grammar.knows_tag(word);
        let (line, percent) =
            self.words_failing(|word| word.contains(char::is_alphabetic), is_tag, 80)?;
        let remedy = "give each tag with its word, or name the words with --columns";
        Some((line, format!("{percent}% of the words are part-of-speech tags"), remedy))
    }

    fn unknown_words(&self) -> Option<Finding> {
        self.grammar.lexicon_size().filter(|&size| size >= LARGE_LEXICON)?;
        let is_unknown = |word: &str| {
            // Punctuation sticks to the words of a text that is not tokenized.
            let word = word.trim_matches(|it: char| it.is_ascii_punctuation());
            !self.grammar.knows_word(word) && !self.grammar.knows_word(&word.to_lowercase())
        };
        let (line, percent) =
            self.words_failing(|word| word.contains(char::is_alphabetic), is_unknown, 60)?;
        let remedy = "for another language give its model with -g; \
                      if the file was misread, give --input-format, --columns or --encoding";
        let cause = format!("{percent}% of the words are unknown to the grammar");
        // The run itself warns of a short file's unknown words.
        (self.words().count() >= MIN_TOKENS).then_some((line, cause, remedy))
    }
}

/// What is wrong with the file that begins with `samples`, if it was read as `format`.
pub(super) fn judge(
    samples: &[Sample],
    format: InputFormat,
    grammar: &dyn Coverage,
    max_length: usize,
) -> Option<Misreading> {
    let judge = Judge { samples, grammar, format };
    let (line, cause, remedy) = (judge.invalid().or_else(|| judge.markup()))
        .or_else(|| judge.too_long(max_length))
        .or_else(|| judge.one_token())
        .or_else(|| judge.tags_for_words())
        .or_else(|| judge.unknown_words())?;
    let (_, text, decoded) = samples.iter().find(|sample| sample.0 == line)?;
    let words: Vec<_> = decoded.sentence.tokens().take(40).map(|(word, _)| word).collect();
    let example = shown(&if words.is_empty() { text.to_string() } else { words.join(" ") });
    let size: usize =
        samples.iter().map(|(_, text, it)| it.sentence.len().max(text.len() / 100)).sum();
    let name = crate::options::Choice::name(format);
    Some(Misreading {
        line,
        cause: format!("read as `{name}`, {cause}, as in `{example}`; {remedy}"),
        is_sure: samples.len() >= MIN_SENTENCES || size >= MIN_TOKENS,
    })
}
