//! Warnings during a run: about the input, and about how well the grammar fits it.

use log::warn;

use super::worker::MAX_FAULTS_SHOWN;
use crate::error::Error;
use crate::output::Totals;
use crate::parser::Parser;

const MAX_WARNINGS_SHOWN: usize = 10;
/// How many tokens are enough to judge whether the grammar fits the corpus.
const TOKENS_TO_JUDGE: u64 = 300;

pub(super) struct Warnings {
    warnings: usize,
    faults: usize,
    /// What to advise if most tags, or most words, are unknown; `None` once that is judged.
    advice: Option<[&'static str; 2]>,
    /// A text grammar over tags may be after a few rare ones, so it fits unless it matches none.
    uses_tags: bool,
}

impl Warnings {
    pub(super) fn new(parser: &Parser) -> Warnings {
        let uses_tags = parser.exact().is_some_and(|exact| exact.uses_tags());
        let advice = if parser.exact().is_none_or(|it| !it.grammar().shown_labels.is_empty()) {
            let on_tags = "they count as hints at most (as with --retag); for another tag set give \
                           its model with -g, and if the file was misread, give --input-format";
            [on_tags, "if the file was misread, give --input-format or --encoding"]
        } else if !uses_tags {
            ["if its terminals are tags, give --terminals tags; \
              if the file was misread, give --input-format"; 2]
        } else {
            ["if its terminals are words, give --terminals words; for another tag set, give --tagset; \
              if the file was misread, give --input-format"; 2]
        };
        Warnings { warnings: 0, faults: 0, advice: Some(advice), uses_tags }
    }

    pub(super) fn note(&mut self, warnings: &[String], faults: &[Error]) {
        for warning in warnings {
            self.warnings += 1;
            match self.warnings.saturating_sub(MAX_WARNINGS_SHOWN) {
                0 => warn!("{warning}"),
                1 => warn!("further warnings about the input are not shown"),
                _ => {}
            }
        }
        for fault in faults.iter().take(MAX_FAULTS_SHOWN - self.faults) {
            self.faults += 1;
            warn!("{fault}; the sentence is marked invalid");
        }
    }

    /// Judges the fit once: when there are enough tokens, or else at the end.
    pub(super) fn judge(&mut self, totals: &Totals, is_end: bool) {
        let (enough, most_tags) =
            if self.uses_tags { (100 * TOKENS_TO_JUDGE, 99.99) } else { (TOKENS_TO_JUDGE, 50.0) };
        if let Some([on_tags, on_words]) =
            self.advice.take_if(|_| is_end || totals.tokens >= enough)
        {
            totals.misfit(most_tags).inspect(|(cause, is_tags)| {
                warn!("{cause}; {}", if *is_tags { on_tags } else { on_words })
            });
        }
        if let (true, crashes @ 1..) = (is_end, totals.internal_errors()) {
            warn!("{crashes} sentences met an internal error; their words are kept");
        }
    }
}
