//! The networks that a training makes, and which of them each effort averages.

use super::encoder::Dropout;
use super::parameters::{Dimensions, WordInput};
use crate::guide::{Effort, Embedding, StoredNetwork};

#[derive(Clone, Copy, Debug)]
pub(super) struct Hyperparameters {
    pub(super) dropout: Dropout,
    /// The share of even the commonest words that is read as unknown.
    pub(super) word_dropout: f32,
    pub(super) rate: f32,
    pub(super) weight_decay: f32,
    pub(super) batch_tokens: usize,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Recipe {
    pub(super) name: &'static str,
    /// The efforts that use the network.
    pub(super) efforts: &'static [Effort],
    pub(super) sizes: Dimensions,
    pub(super) settings: Hyperparameters,
}

/// From the widths of the word, spelling and tag tables, the layers, their width, and that of the
/// span head.
const fn learnt(tables: [usize; 3], layers: usize, state: usize, hidden: usize) -> Dimensions {
    let [word, spelling, tag] = tables;
    Dimensions { word: WordInput::Learnt { word, spelling }, tag, state, layers, hidden }
}

/// `dropout` is that of the input, the recurrent state and each layer's output.
const fn for_treebanks(dropout: [f32; 3], rate: f32, weight_decay: f32) -> Hyperparameters {
    let [input, recurrent, output] = dropout;
    let dropout = Dropout { input, recurrent, output };
    Hyperparameters { dropout, word_dropout: 0.08, rate, weight_decay, batch_tokens: 400 }
}

/// With a teacher there are many more examples and few epochs, so little overfitting.
const fn for_text(dropout: f32, rate: f32) -> Hyperparameters {
    let dropout = Dropout { input: dropout, recurrent: 0.0, output: dropout };
    Hyperparameters { dropout, word_dropout: 0.02, rate, weight_decay: 0.02, batch_tokens: 512 }
}

/// For a network that starts from a model's weights, by its size and the tokens in an epoch.
pub(super) fn for_going_on(network: &StoredNetwork, tokens: f64) -> Hyperparameters {
    /// With this much text, little is learnt by heart.
    const MUCH_TEXT: f64 = 4e6;
    let is_small = network.heads.span_weights.len() <= FROM_TREEBANKS[0].sizes.hidden;
    let (batch_tokens, settings) = match network.encoder.embedding {
        Embedding::Pretrained { .. } => (1600, for_treebanks([0.2, 0.1, 0.2], 0.002, 0.04)),
        _ if tokens < MUCH_TEXT => (512, for_text(0.1, 0.003)),
        _ => (4096, for_text(if is_small { 0.0 } else { 0.03 }, 0.003)),
    };
    Hyperparameters { batch_tokens, ..settings }
}

/// The networks to learn from treebanks alone.
pub(super) const FROM_TREEBANKS: [Recipe; 5] = [
    Recipe {
        name: "small",
        efforts: &[Effort::Fast],
        sizes: learnt([32, 40, 24], 2, 64, 128),
        settings: for_treebanks([0.15, 0.05, 0.1], 0.008, 0.02),
    },
    Recipe {
        name: "wide",
        efforts: &[Effort::Balanced, Effort::Best],
        sizes: learnt([48, 48, 32], 2, 128, 256),
        settings: for_treebanks([0.25, 0.1, 0.2], 0.005, 0.03),
    },
    Recipe {
        name: "deep",
        efforts: &[Effort::Best],
        sizes: learnt([48, 48, 32], 3, 128, 256),
        settings: for_treebanks([0.25, 0.1, 0.2], 0.004, 0.03),
    },
    Recipe {
        name: "broad",
        efforts: &[Effort::Best],
        sizes: learnt([32, 48, 32], 2, 160, 256),
        settings: for_treebanks([0.33, 0.1, 0.25], 0.005, 0.03),
    },
    Recipe {
        name: "pretrained",
        efforts: &[Effort::Max],
        sizes: Dimensions {
            word: WordInput::Pretrained(256),
            tag: 32,
            state: 160,
            layers: 2,
            hidden: 384,
        },
        settings: for_treebanks([0.2, 0.1, 0.2], 0.003, 0.04),
    },
];

/// The networks to learn with a teacher.
pub(super) const TAUGHT: [Recipe; 3] = [
    Recipe { settings: for_text(0.0, 0.007), ..FROM_TREEBANKS[0] },
    Recipe { settings: for_text(0.06, 0.005), ..FROM_TREEBANKS[1] },
    Recipe { settings: for_text(0.07, 0.004), ..FROM_TREEBANKS[2] },
];
