//! The kinds of network, and which of them each effort averages.

use super::encoder::Dropout;
use super::parameters::{Dimensions, WordInput};
use crate::guide::Effort;

/// A network's sizes and hyperparameters.
#[derive(Clone, Copy, Debug)]
pub(super) struct Recipe {
    pub(super) name: &'static str,
    pub(super) sizes: Dimensions,
    pub(super) dropout: Dropout,
    pub(super) rate: f32,
    pub(super) weight_decay: f32,
}

pub(super) const RECIPES: [Recipe; 5] = [
    Recipe {
        name: "small",
        sizes: Dimensions {
            word: WordInput::Learnt { word: 32, spelling: 40 },
            tag: 24,
            state: 64,
            layers: 2,
            hidden: 128,
        },
        dropout: Dropout { input: 0.15, recurrent: 0.05, output: 0.1 },
        rate: 0.008,
        weight_decay: 0.02,
    },
    Recipe {
        name: "wide",
        sizes: Dimensions {
            word: WordInput::Learnt { word: 48, spelling: 48 },
            tag: 32,
            state: 128,
            layers: 2,
            hidden: 256,
        },
        dropout: Dropout { input: 0.25, recurrent: 0.1, output: 0.2 },
        rate: 0.005,
        weight_decay: 0.03,
    },
    Recipe {
        name: "deep",
        sizes: Dimensions {
            word: WordInput::Learnt { word: 48, spelling: 48 },
            tag: 32,
            state: 128,
            layers: 3,
            hidden: 256,
        },
        dropout: Dropout { input: 0.25, recurrent: 0.1, output: 0.2 },
        rate: 0.004,
        weight_decay: 0.03,
    },
    Recipe {
        name: "broad",
        sizes: Dimensions {
            word: WordInput::Learnt { word: 32, spelling: 48 },
            tag: 32,
            state: 160,
            layers: 2,
            hidden: 256,
        },
        dropout: Dropout { input: 0.33, recurrent: 0.1, output: 0.25 },
        rate: 0.005,
        weight_decay: 0.03,
    },
    Recipe {
        name: "pretrained",
        sizes: Dimensions {
            word: WordInput::Pretrained(256),
            tag: 32,
            state: 160,
            layers: 2,
            hidden: 384,
        },
        dropout: Dropout { input: 0.2, recurrent: 0.1, output: 0.2 },
        rate: 0.003,
        weight_decay: 0.04,
    },
];

/// The recipes whose networks an effort averages.
pub(super) fn recipes_of(effort: Effort) -> &'static [usize] {
    match effort {
        Effort::Fast => &[0],
        Effort::Balanced => &[1],
        Effort::Best => &[1, 2, 3],
        Effort::Max => &[4],
    }
}
