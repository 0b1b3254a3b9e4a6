//! The efforts that a guide offers, and which networks serve each.

use serde::{Deserialize, Serialize};
use strum::{EnumMessage, VariantArray};

use super::math::{ln, sigmoid};
use crate::options::Choice;

/// How a guided model trades speed for accuracy.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, EnumMessage, VariantArray, Serialize, Deserialize,
)]
#[strum(serialize_all = "kebab-case")]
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

impl Choice for Effort {}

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
