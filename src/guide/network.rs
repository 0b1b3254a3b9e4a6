//! The parts of a network. Training, the model file and the kernels all use this one description,
//! each with its own types for embedding tables `T`, linear layers `L` and plain vectors `V`.

use serde::{Deserialize, Serialize};

/// Scores are fixed-point log-odds, with this many steps to a nat.
pub(crate) const SCORE_UNIT: f32 = 256.0;
/// An LSTM's cell state is clipped to this.
pub(crate) const MAX_CELL_STATE: i16 = 8;
/// A span's hidden units are a ReLU clipped to this, in score units.
pub(crate) const HIDDEN_CEILING: i16 = 255 << HIDDEN_SHIFT;
/// The bits that a hidden unit loses to fit a byte.
pub(crate) const HIDDEN_SHIFT: u32 = 3;
/// The binary places of the span head's weights.
pub(crate) const SPAN_WEIGHT_SHIFT: u32 = 10;
pub(crate) const WIDTH_BUCKETS: usize = 16;

/// Narrow spans have a bucket each; from 8 tokens on there are two to each doubling.
#[inline(always)]
pub(crate) fn width_bucket(width: usize) -> usize {
    if width < 8 {
        return width - 1;
    }
    let doublings = width.ilog2() as usize;
    (2 * doublings + 1 + (width >> (doublings - 1) & 1)).min(WIDTH_BUCKETS - 1)
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Network<T, L, V> {
    pub(crate) encoder: Encoder<T, L>,
    pub(crate) heads: Heads<L, V>,
}

/// From words to states. A gap's vector is the forward state on its left and the backward state
/// on its right.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Encoder<T, L> {
    pub(crate) embedding: Embedding<T, L>,
    /// BiLSTM layers. Each direction maps its input and its previous state to the input gates,
    /// forget gates, candidates and output gates.
    pub(crate) layers: Vec<[L; 2]>,
}

/// What the first BiLSTM layer reads of a token.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum Embedding<T, L> {
    /// Its word's row, its tag's row, and the sum of its spelling features' rows.
    Learnt { words: T, tags: T, spellings: T },
    /// A projection of its vector from a frozen transformer, and its tag's row.
    Pretrained { projection: L, tags: T },
}

/// A span's hidden units are the sum of what its start, its end and its width add.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Heads<L, V> {
    /// From a gap's vector to what it adds as a start, then as an end.
    pub(crate) gaps: L,
    /// What each width bucket adds.
    pub(crate) widths: V,
    /// From the hidden units to the log-odds that the span is a constituent.
    pub(crate) span_weights: V,
    pub(crate) span_bias: V,
    /// From the hidden units to a score for each label.
    pub(crate) labels: L,
    /// From a token's two states to a score for each tag.
    pub(crate) tags: L,
    /// From the hidden units to a score for each of the grammar's function classes, if it has any.
    pub(crate) functions: Option<L>,
}

/// What a linear layer reads, which decides how its input is stored in bytes.
#[derive(Clone, Copy)]
pub(crate) enum LayerInput {
    Activations,
    HiddenUnits,
    PretrainedVectors,
    /// The outputs of a factored layer's first factor.
    Bottleneck,
}

impl<T, L, V> Network<T, L, V> {
    /// Converts each part. `vector` is also given the scale of the vector's fixed-point form.
    pub(crate) fn map<T2, L2, V2>(
        &self,
        table: impl Fn(&T) -> T2,
        linear: impl Fn(&L, LayerInput) -> L2,
        vector: impl Fn(&V, f32) -> V2,
    ) -> Network<T2, L2, V2> {
        let Network { encoder, heads } = self;
        let on_activations = |layer| linear(layer, LayerInput::Activations);
        let embedding = match &encoder.embedding {
            Embedding::Learnt { words, tags, spellings } => Embedding::Learnt {
                words: table(words),
                tags: table(tags),
                spellings: table(spellings),
            },
            Embedding::Pretrained { projection, tags } => Embedding::Pretrained {
                projection: linear(projection, LayerInput::PretrainedVectors),
                tags: table(tags),
            },
        };
        let layers = encoder.layers.iter().map(|layer| layer.each_ref().map(on_activations));
        Network {
            encoder: Encoder { embedding, layers: layers.collect() },
            heads: Heads {
                gaps: on_activations(&heads.gaps),
                widths: vector(&heads.widths, SCORE_UNIT),
                span_weights: vector(&heads.span_weights, (1 << SPAN_WEIGHT_SHIFT) as f32),
                span_bias: vector(&heads.span_bias, SCORE_UNIT),
                labels: linear(&heads.labels, LayerInput::HiddenUnits),
                tags: on_activations(&heads.tags),
                functions: heads
                    .functions
                    .as_ref()
                    .map(|head| linear(head, LayerInput::HiddenUnits)),
            },
        }
    }
}
