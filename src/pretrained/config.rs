//! The shape of a checkpoint, from its `config.json`.

use serde::{Deserialize, Serialize};

use super::product::TILE_OUTPUTS;
use super::vector::LANES;

/// No encoder of these kinds comes near this in any dimension but its vocabulary.
const MAX_DIMENSION: usize = 1 << 16;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Config {
    pub(super) hidden: usize,
    pub(super) intermediate: usize,
    pub(super) heads: usize,
    pub(super) layers: usize,
    pub(super) vocabulary: usize,
    /// The rows of the position embeddings, and the row of a window's first piece.
    pub(super) positions: usize,
    pub(super) first_position: usize,
    pub(super) epsilon: f32,
}

#[derive(Deserialize)]
struct Published {
    hidden_size: usize,
    intermediate_size: usize,
    num_attention_heads: usize,
    num_hidden_layers: usize,
    vocab_size: usize,
    max_position_embeddings: usize,
    pad_token_id: Option<u16>,
    layer_norm_eps: Option<f32>,
}

impl Config {
    pub(super) fn from_json(json: &[u8]) -> Result<Config, String> {
        let json: serde_json::Value = serde_json::from_slice(json).map_err(|e| e.to_string())?;
        let kind = json["model_type"].as_str().unwrap_or("bert");
        if !["bert", "roberta", "xlm-roberta", "camembert"].contains(&kind) {
            return Err(format!("a `{kind}` model; only RoBERTa, XLM-R and BERT can be read"));
        }
        for (field, known) in [("hidden_act", "gelu"), ("position_embedding_type", "absolute")] {
            if let Some(other) = json[field].as_str().filter(|value| !value.starts_with(known)) {
                return Err(format!("`{field}` is `{other}`; only `{known}` can be read"));
            }
        }
        if json["is_decoder"] == true {
            return Err("a decoder; only encoders can be read".into());
        }
        let published = Published::deserialize(&json).map_err(|error| error.to_string())?;
        let after_padding = usize::from(published.pad_token_id.unwrap_or(1)) + 1;
        let config = Config {
            hidden: published.hidden_size,
            intermediate: published.intermediate_size,
            heads: published.num_attention_heads,
            layers: published.num_hidden_layers,
            vocabulary: published.vocab_size,
            positions: published.max_position_embeddings,
            first_position: if kind == "bert" { 0 } else { after_padding },
            epsilon: published.layer_norm_eps.unwrap_or(1e-12),
        };
        config.check().map(|()| config)
    }

    fn check(&self) -> Result<(), String> {
        let sizes = [self.hidden, self.intermediate, self.heads, self.layers, self.positions];
        if !sizes.iter().all(|size| (1..=MAX_DIMENSION).contains(size))
            || self.positions < self.first_position + 3
            || !(self.epsilon > 0.0 && self.epsilon < 1.0)
        {
            return Err("a size, or `layer_norm_eps`, is out of range".into());
        }
        if !self.hidden.is_multiple_of(TILE_OUTPUTS)
            || !self.intermediate.is_multiple_of(TILE_OUTPUTS)
            || !self.hidden.is_multiple_of(self.heads * LANES)
        {
            return Err(format!(
                "the hidden and intermediate sizes must be multiples of {TILE_OUTPUTS}, \
                 and a head's size a multiple of {LANES}"
            ));
        }
        Ok(())
    }

    /// The pieces of text in a window, which also holds an opening and a closing piece.
    pub(super) fn window(&self) -> usize {
        (self.positions - self.first_position).min(512) - 2
    }
}
