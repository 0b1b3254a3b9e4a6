//! The efforts that a guide offers, and which networks serve each.

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

use super::math::{ln, sigmoid};

/// How a guided model trades speed for accuracy.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Effort {
    /// A small scorer.
    Fast,
    /// A larger scorer.
    #[default]
    Balanced,
    /// Several scorers, averaged.
    Best,
}

impl Effort {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Effort::Fast => "fast",
            Effort::Balanced => "balanced",
            Effort::Best => "best",
        }
    }
}

/// The networks whose scores are averaged at one effort.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Ensemble {
    pub(crate) effort: Effort,
    /// Indices into the guide's networks.
    pub(crate) members: Vec<usize>,
    pub(crate) calibration: Calibration,
}

/// A line through log-odds, fitted on held-out trees, since networks are too sure of themselves.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Calibration {
    pub(crate) slope: f32,
    pub(crate) shift: f32,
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
