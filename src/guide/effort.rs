//! The efforts that a guide offers.

use serde::{Deserialize, Serialize};
use strum::{EnumMessage, VariantArray};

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
    /// A scorer over a pretrained transformer, which is downloaded on first use.
    Max,
}

impl Choice for Effort {}
