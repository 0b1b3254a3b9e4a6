//! What a model stores for each effort: its networks, its calibration and its search settings.

use serde::{Deserialize, Serialize};

use super::Effort;
use super::math::{ln, sigmoid};

/// The networks whose scores are averaged at one effort.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Ensemble {
    pub(crate) effort: Effort,
    /// Indices into the guide's networks.
    pub(crate) members: Vec<usize>,
    pub(crate) calibration: Calibration,
    pub(crate) search: SearchSettings,
}

/// Platt scaling, fitted on dev trees, since networks are overconfident.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Calibration {
    pub(crate) slope: f32,
    pub(crate) shift: f32,
}

/// How the search prunes the chart and scores a tree.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct SearchSettings {
    /// Each pass is tried when the one before leaves no full parse.
    pub(crate) passes: Vec<Pruning>,
    /// The weight of the rules' log-probabilities beside the guide's scores.
    pub(crate) grammar_weight: f32,
    /// Added for each phrase, to offset the grammar's bias towards small trees.
    pub(crate) constituent_bonus: f32,
}

/// Thresholds below which cells, labels and tags are pruned.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Pruning {
    /// For a cell, and then for each label in it.
    pub(crate) min_span_probability: f32,
    /// For a tag that is not given, as a ratio to the likeliest tag's probability.
    pub(crate) min_tag_ratio: f32,
    /// Only the likeliest cells stay open, which bounds the work.
    pub(crate) max_cells_per_token: usize,
}

impl Ensemble {
    pub(super) fn is_valid(&self, networks: usize) -> bool {
        let SearchSettings { passes, grammar_weight, constituent_bonus } = &self.search;
        let is_valid = |pass: &Pruning| {
            [pass.min_span_probability, pass.min_tag_ratio].iter().all(|p| (1e-6..=1.0).contains(p))
                && (1..=64).contains(&pass.max_cells_per_token)
        };
        (1..=networks).contains(&self.members.len())
            && self.members.iter().all(|&member| member < networks)
            && self.calibration.slope.is_finite()
            && self.calibration.shift.is_finite()
            && (1..=8).contains(&passes.len())
            && passes.iter().all(is_valid)
            && (0.01..=2.0).contains(grammar_weight)
            && constituent_bonus.abs() <= 4.0
    }
}

impl Default for SearchSettings {
    fn default() -> SearchSettings {
        let passes = [(0.025, 0.02, 4), (0.0005, 0.001, 8), (0.00001, 0.00001, 12)];
        SearchSettings::new(&passes, 0.4, 0.75)
    }
}

impl SearchSettings {
    /// A network that has learnt a teacher's probabilities is well calibrated, so it can prune more,
    /// and needs the grammar less.
    pub(crate) fn for_soft_targets() -> SearchSettings {
        let passes = [(0.1, 0.12, 4), (0.0005, 0.001, 8), (0.00001, 0.00001, 12)];
        SearchSettings::new(&passes, 0.3, 0.65)
    }

    /// Each pass has the fields of [`Pruning`], in order.
    pub(crate) fn new(passes: &[(f32, f32, usize)], grammar_weight: f32, bonus: f32) -> Self {
        let pass = |&(min_span_probability, min_tag_ratio, max_cells_per_token): &_| Pruning {
            min_span_probability,
            min_tag_ratio,
            max_cells_per_token,
        };
        let passes = passes.iter().map(pass).collect();
        SearchSettings { passes, grammar_weight, constituent_bonus: bonus }
    }
}

impl Calibration {
    pub(crate) const NONE: Calibration = Calibration { slope: 1.0, shift: 0.0 };

    pub(crate) fn log_odds(probability: f32) -> f32 {
        let probability = probability.clamp(1e-5, 1.0 - 1e-5);
        ln(probability / (1.0 - probability))
    }

    pub(crate) fn apply(self, probability: f32) -> f32 {
        sigmoid(self.slope * Calibration::log_odds(probability) + self.shift)
    }
}
