//! Counts over a run. They add up the same in any grouping, and their size does not grow with it.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::parser::{INTERNAL_ERROR, Parse, Status};
use crate::sentence::{Sentence, Skipped};

const MAX_WARNINGS: usize = 100;

/// How often each value came, with values cut to `DIGITS` significant digits.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Histogram<const DIGITS: u32> {
    counts: BTreeMap<u64, u64>,
    max: u64,
}

/// Sums stay in range whatever a damaged checkpoint holds.
fn add(sum: &mut u64, more: u64) {
    *sum = sum.saturating_add(more);
}

fn add_all<K: Ord + Clone>(sums: &mut BTreeMap<K, u64>, more: &BTreeMap<K, u64>) {
    for (key, &count) in more {
        match sums.get_mut(key) {
            Some(sum) => add(sum, count),
            None => _ = sums.insert(key.clone(), count),
        }
    }
}

impl<const DIGITS: u32> Histogram<DIGITS> {
    pub(crate) fn record(&mut self, value: u64) {
        let step = 10u64.pow((value.max(1).ilog10() + 1).saturating_sub(DIGITS));
        *self.counts.entry(value - value % step).or_default() += 1;
        self.max = self.max.max(value);
    }

    fn absorb(&mut self, other: &Histogram<DIGITS>) {
        add_all(&mut self.counts, &other.counts);
        self.max = self.max.max(other.max);
    }

    /// The least value that `percent` of all values do not exceed.
    pub(crate) fn percentile(&self, percent: u8) -> Option<u64> {
        let total: u128 = self.counts.values().map(|&count| u128::from(count)).sum();
        let mut seen = 0;
        self.counts.iter().find_map(|(&value, &count)| {
            seen += u128::from(count);
            let value = if percent == 100 { self.max } else { value };
            (seen * 100 >= total * u128::from(percent)).then_some(value)
        })
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Totals {
    pub(crate) sentences: u64,
    pub(crate) full: u64,
    pub(crate) partial: u64,
    pub(crate) empty: u64,
    pub(crate) invalid: u64,
    pub(crate) tokens: u64,
    pub(crate) tagged_tokens: u64,
    pub(crate) unknown_words: u64,
    pub(crate) unknown_tags: u64,
    /// Of the sentences that have tokens.
    pub(super) lengths: Histogram<3>,
    pub(super) micros: Histogram<2>,
    /// Constituents by label, of which the grammar has only so many.
    pub(super) labels: BTreeMap<String, u64>,
    /// Reasons by kind, without their details.
    pub(super) reasons: BTreeMap<String, u64>,
    /// Words that were not parsed, by kind.
    #[serde(default)]
    pub(crate) skipped: BTreeMap<String, u64>,
    /// The first in the order of their text, which is the same however the run is divided.
    #[serde(default)]
    pub(super) warnings: BTreeSet<String>,
}

impl Totals {
    pub(super) fn record(&mut self, sentence: &Sentence, parse: &Parse, time: Duration) {
        self.sentences += 1;
        *match parse.status {
            Status::Full => &mut self.full,
            Status::Partial => &mut self.partial,
            Status::Empty => &mut self.empty,
            Status::Invalid => &mut self.invalid,
        } += 1;
        self.tokens += sentence.len() as u64;
        self.tagged_tokens += sentence.tag_count() as u64;
        self.unknown_words += parse.unknown_words.len() as u64;
        self.unknown_tags += parse.unknown_tags.len() as u64;
        if !sentence.is_empty() {
            self.lengths.record(sentence.len() as u64);
            self.micros.record(time.as_micros() as u64);
        }
        if let Some(reason) = &parse.reason {
            let kind = reason.split_once(": ").map_or(reason.as_str(), |(kind, _)| kind);
            *self.reasons.entry(kind.to_owned()).or_default() += 1;
        }
    }

    pub(super) fn record_labels<'a>(&mut self, counts: impl IntoIterator<Item = (&'a str, u64)>) {
        for (label, count) in counts {
            *self.labels.entry(label.into()).or_default() += count;
        }
    }

    pub(crate) fn record_skipped(&mut self, skipped: &Skipped) {
        add(self.skipped.entry(<&str>::from(skipped.kind).into()).or_default(), skipped.words);
    }

    pub(crate) fn record_warning(&mut self, warning: &str) {
        self.warnings.insert(warning.into());
        if self.warnings.len() > MAX_WARNINGS {
            self.warnings.pop_last();
        }
    }

    /// What is wrong, if over this percentage of the tags or most of the words are unknown; and
    /// whether it is the tags.
    pub(crate) fn misfit(&self, most_tags: f64) -> Option<(String, bool)> {
        let percent = |part: u64, whole: u64| 100.0 * part as f64 / whole.max(1) as f64;
        let (tags, words) = (
            percent(self.unknown_tags, self.tagged_tokens),
            percent(self.unknown_words, self.tokens),
        );
        let of = |percent: f64, what: &str| {
            format!("{percent:.0}% of the {what} are unknown to the grammar")
        };
        (tags > most_tags)
            .then(|| (of(tags, "tags"), true))
            .or((words > 70.0 && self.tokens >= 20).then(|| (of(words, "words"), false)))
    }

    pub(crate) fn absorb(&mut self, other: &Totals) {
        add_all(&mut self.skipped, &other.skipped);
        other.warnings.iter().for_each(|warning| self.record_warning(warning));
        add(&mut self.sentences, other.sentences);
        add(&mut self.full, other.full);
        add(&mut self.partial, other.partial);
        add(&mut self.empty, other.empty);
        add(&mut self.invalid, other.invalid);
        add(&mut self.tokens, other.tokens);
        add(&mut self.tagged_tokens, other.tagged_tokens);
        add(&mut self.unknown_words, other.unknown_words);
        add(&mut self.unknown_tags, other.unknown_tags);
        self.lengths.absorb(&other.lengths);
        self.micros.absorb(&other.micros);
        add_all(&mut self.labels, &other.labels);
        add_all(&mut self.reasons, &other.reasons);
    }

    /// Sentences on which treemill itself failed.
    pub(crate) fn internal_errors(&self) -> u64 {
        self.reasons.get(INTERNAL_ERROR).copied().unwrap_or(0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn percentiles_are_by_nearest_rank_to_the_digits_kept() {
        let mut histogram = Histogram::<2>::default();
        assert_eq!(histogram.percentile(50), None);
        [7, 1, 99, 1234].into_iter().for_each(|value| histogram.record(value));
        let found = [0, 25, 50, 51, 99, 100].map(|percent| histogram.percentile(percent).unwrap());
        assert_eq!(found, [1, 1, 7, 99, 1200, 1234]);
    }
}
