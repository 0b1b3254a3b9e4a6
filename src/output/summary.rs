//! summary.json: what a finished run came to.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::totals::{Histogram, Totals};
use super::{Commonest, Identity};

/// The version of a run folder's layout, which its summary states.
pub(crate) const RUN_FORMAT_VERSION: u64 = 1;
const COMMONEST_SHOWN: usize = 50;

/// How a run went, which has no bearing on its results.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct RunRecord {
    pub(crate) threads: usize,
    pub(crate) simd: String,
    /// By the clock, summed over all starts and shards.
    pub(crate) seconds: f64,
    /// How many times it was resumed.
    pub(crate) resumed: u64,
    /// How many shards were merged into it.
    pub(crate) merged_shards: usize,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) model_changes: Vec<ModelChange>,
}

/// A point at which a run went on with another release's embedded model.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct ModelChange {
    /// The first sentence that the other model parsed, as stats.csv numbers it.
    pub(crate) first_sentence: u64,
    /// The two models' fingerprints.
    pub(crate) before: String,
    pub(crate) after: String,
}

fn percentiles<const DIGITS: u32>(histogram: &Histogram<DIGITS>) -> Value {
    let points = [("min", 0), ("p25", 25), ("p50", 50), ("p75", 75), ("p90", 90), ("p99", 99)];
    let points = points.into_iter().chain([("max", 100)]);
    points.map(|(name, percent)| (name, histogram.percentile(percent))).collect()
}

/// An object from name to count: the commonest first, and ties by name.
fn by_count(counts: impl IntoIterator<Item = (String, u64)>, most: usize) -> Value {
    let mut counts: Vec<_> = counts.into_iter().collect();
    counts.sort_unstable_by(|a, b| b.1.cmp(&a.1).then_with(|| a.0.cmp(&b.0)));
    counts.into_iter().take(most).collect()
}

pub(crate) fn summary_of(
    identity: &Identity,
    totals: &Totals,
    record: &RunRecord,
    commonest: Commonest,
) -> Value {
    let Commonest { words, tags, mut fragments } = commonest;
    fragments.sort_unstable_by(|a, b| b.1.cmp(&a.1).then_with(|| a.0.cmp(&b.0)));
    let fragments = fragments.iter().take(COMMONEST_SHOWN).map(|((sequence, example), count)| {
        json!({"sequence": sequence, "count": count, "example": example})
    });
    let mut summary = json!({
        "format_version": RUN_FORMAT_VERSION,
        "version": identity.version,
        "sentences": totals.sentences,
        "tokens": totals.tokens,
        "full": totals.full,
        "partial": totals.partial,
        "empty": totals.empty,
        "invalid": totals.invalid,
        "internal_errors": totals.internal_errors(),
        "unknown_words": totals.unknown_words,
        "unknown_tags": totals.unknown_tags,
        "length": percentiles(&totals.lengths),
        "labels": by_count(totals.labels.clone(), usize::MAX),
        "reasons": by_count(totals.reasons.clone(), usize::MAX),
        "commonest_unknown_words": by_count(words, COMMONEST_SHOWN),
        "commonest_unknown_tags": by_count(tags, COMMONEST_SHOWN),
        "commonest_fragments": fragments.collect::<Value>(),
        "skipped": by_count(totals.skipped.clone(), usize::MAX),
        "warnings": Vec::from_iter(totals.warnings.iter().cloned().chain(totals.misfit(50.0).map(|it| it.0))),
        "settings": identity.settings,
        "grammar_fingerprint": identity.grammar_fingerprint,
        "inputs": identity.inputs,
        "run": {
            "threads": record.threads,
            "simd": record.simd,
            "seconds": (record.seconds * 1000.0).round() / 1000.0,
            "sentences_per_second": (totals.sentences as f64 / record.seconds.max(1e-6)).round() as u64,
            "micros": percentiles(&totals.micros),
            "resumed": record.resumed,
            "merged_shards": record.merged_shards,
        },
    });
    if !record.model_changes.is_empty() {
        summary["run"]["model_changes"] = json!(record.model_changes);
    }
    summary
}
