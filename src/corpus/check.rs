//! The check for misread input, so that it stops a run before it has cost hours.

use serde::{Deserialize, Serialize};

use super::decoder::Decoded;
use super::signs::{Sign, Signs};
use super::thresholds::*;
use crate::tagsets::Coverage;

/// A way in which sentences can look misread.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Fault {
    Invalid,
    Markup,
    Numbers,
    Tagged,
    Tags,
    Foreign,
    Untokenized,
    TooLong,
    OneToken,
    SeveralSentences,
}

impl Fault {
    /// The sign that shows it, and the one of which that is a share.
    pub(super) fn signs(self) -> (Sign, Sign) {
        match self {
            Fault::Invalid => (Sign::Invalid, Sign::Sentence),
            Fault::Markup => (Sign::Markup, Sign::Word),
            Fault::Numbers => (Sign::Number, Sign::Word),
            Fault::Tagged => (Sign::HasTag, Sign::Word),
            Fault::Tags => (Sign::IsTag, Sign::Word),
            Fault::Foreign => (Sign::Unknown, Sign::Plain),
            Fault::Untokenized => (Sign::Stuck, Sign::Word),
            Fault::TooLong => (Sign::Long, Sign::Sentence),
            Fault::OneToken => (Sign::Single, Sign::Sentence),
            Fault::SeveralSentences => (Sign::RunOn, Sign::Sentence),
        }
    }

    /// What is wrong with `some` of the input, such as `80%` or `most`, and the remedy.
    pub(crate) fn describe(self, some: &str, grammar: &dyn Coverage) -> (String, &'static str) {
        let named = "give --input-format or --columns";
        match self {
            Fault::Invalid => (
                format!("{some} of the sentences cannot be read"),
                "give --input-format, --columns or --encoding",
            ),
            Fault::Markup => (format!("{some} of the tokens look like markup"), named),
            Fault::Numbers => (format!("{some} of the tokens look like numbers"), named),
            Fault::Tagged => (
                format!("{some} of the words have a tag in them"),
                "give such lines a file of their own, or give --input-format tagged",
            ),
            Fault::Tags => (
                format!("{some} of the words are part-of-speech tags"),
                "give each tag with its word, or name the words with --columns",
            ),
            Fault::Foreign => {
                let language =
                    if grammar.knows_word("the") { "English" } else { "in the grammar's language" };
                let remedy = "for another language give its model with -g; if the file was misread, give --input-format, --columns or --encoding";
                (
                    format!(
                        "the text is not {language}: {some} of the words are unknown to the grammar"
                    ),
                    remedy,
                )
            }
            Fault::Untokenized => (
                "this text does not look tokenized, as punctuation sticks to its words".into(),
                "give --input-format text, or --input-format lines for one sentence a line",
            ),
            Fault::TooLong => (
                format!("nearly every sentence is longer than {LONG_SENTENCE} tokens"),
                "put each sentence on a line, or a blank line after each; or raise --max-length",
            ),
            Fault::OneToken => (
                "nearly every sentence is one token".into(),
                "if the file has one token a line, give --input-format columns, with a blank line after each sentence",
            ),
            Fault::SeveralSentences => (
                "many lines hold several sentences, and each is parsed as one".into(),
                "--input-format text splits them",
            ),
        }
    }

    /// Whether it may be what the user means, and so is worth only a warning.
    pub(crate) fn is_mild(self) -> bool {
        matches!(self, Fault::Untokenized | Fault::SeveralSentences)
    }

    /// What is wrong with the words that gave these signs, if there are at least `least`.
    fn of_words(signs: &Signs, least: usize, grammar: &dyn Coverage) -> Option<Fault> {
        let is_over = |share: f64, count: usize, all: Sign| {
            signs.of(all) >= least && count as f64 > share * signs.of(all) as f64
        };
        let [markup, numbers] = [Sign::Markup, Sign::Number].map(|sign| signs.of(sign));
        let lacks_english = grammar.knows_word("the")
            && !is_over(COMMON_WORDS, signs.of(Sign::Common), Sign::Plain);
        let foreign =
            if lacks_english && signs.of(Sign::Plain) >= 2 * least { SOME } else { FOREIGN };
        let faults = [
            (Fault::Markup, is_over(SOME, markup, Sign::Word)),
            (Fault::Numbers, is_over(HALF, markup + numbers, Sign::Word)),
            (Fault::Tagged, is_over(HALF, signs.of(Sign::HasTag), Sign::Word)),
            // A small model may have been trained on tags alone.
            (
                Fault::Tags,
                grammar.has_large_lexicon() && is_over(SOME, signs.of(Sign::IsTag), Sign::Word),
            ),
            (Fault::Foreign, is_over(foreign, signs.of(Sign::Unknown), Sign::Plain)),
            (
                Fault::Untokenized,
                signs.of(Sign::Stuck) > signs.of(Sign::Apart) && signs.of(Sign::Word) >= least,
            ),
        ];
        faults.into_iter().find(|(_, is_there)| *is_there).map(|(fault, _)| fault)
    }

    /// What is wrong with one sentence of a run.
    pub(crate) fn of_sentence(decoded: &Decoded, grammar: &dyn Coverage) -> Option<Fault> {
        let mut signs = Signs::default();
        signs.add_sentence(&decoded.sentence, false, grammar);
        let fault = Fault::of_words(&signs, MIN_SENTENCE_WORDS, grammar);
        fault.or(decoded.fault.as_ref().map(|_| Fault::Invalid))
    }

    /// What is wrong with the sample that gave these signs. Unless its format says where each
    /// sentence ends, they `may_be_miscut`.
    pub(super) fn of_sample(
        signs: &Signs,
        may_be_miscut: bool,
        max_length: usize,
        grammar: &dyn Coverage,
    ) -> Option<Fault> {
        let sentences = signs.of(Sign::Sentence);
        let share = |sign: Sign| signs.of(sign) as f64 / sentences.max(1) as f64;
        // One long sentence may be just that; a corpus with no breaks has many full stops.
        let is_many = sentences > MIN_LINES || signs.of(Sign::RunOn) >= 2 * MANY_SENTENCES;
        let is_long =
            share(Sign::Long) > MOST && is_many && signs.of(Sign::Word) > max_length * sentences;
        let has_singles =
            may_be_miscut && grammar.lexicon_size().is_some() && share(Sign::Single) >= NEARLY_ALL;
        let has_run_ons = may_be_miscut && signs.of(Sign::RunOn) > 1 && share(Sign::RunOn) >= HALF;
        ((sentences >= MIN_SENTENCES && share(Sign::Invalid) > HALF).then_some(Fault::Invalid))
            .or(is_long.then_some(Fault::TooLong))
            .or_else(|| Fault::of_words(signs, MIN_WORDS_JUDGED, grammar))
            .or((has_singles && sentences >= MIN_SENTENCES).then_some(Fault::OneToken))
            .or(has_run_ons.then_some(Fault::SeveralSentences))
    }
}
