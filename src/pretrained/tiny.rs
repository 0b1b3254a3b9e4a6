//! A tiny encoder with random weights, for tests.

use std::path::Path;

use safetensors::{Dtype, tensor::TensorView};
use serde_json::{Value, json};

use super::checkpoint::{CONFIG, TOKENIZER, WEIGHTS};

const WIDTH: usize = 64;
const MIDDLE: usize = 96;
const LAYERS: usize = 3;
const POSITIONS: usize = 66;

/// The kinds of checkpoint that can be read. They differ most in their tokenizers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Family {
    /// Byte-level BPE.
    Roberta,
    /// SentencePiece's unigram model.
    XlmRoberta,
    /// WordPiece.
    Bert,
}

/// Writes a checkpoint with 3 layers of width 64 and 64 positions. Its pieces are single characters
/// and pairs of small letters. Each seed gives other weights.
pub fn write_tiny_encoder(folder: &Path, family: Family, seed: u64) {
    let (tokenizer, vocabulary) = tokenizer(family);
    let (kind, prefix, positions) = match family {
        Family::Roberta => ("roberta", "roberta", POSITIONS),
        Family::XlmRoberta => ("xlm-roberta", "roberta", POSITIONS),
        Family::Bert => ("bert", "bert", POSITIONS - 2),
    };
    let config = json!({
        "model_type": kind, "hidden_act": "gelu", "hidden_size": WIDTH, "intermediate_size": MIDDLE,
        "num_attention_heads": 2, "num_hidden_layers": LAYERS, "vocab_size": vocabulary,
        "max_position_embeddings": positions, "pad_token_id": 1, "layer_norm_eps": 1e-5,
    });
    let mut random = fastrand::Rng::with_seed(seed);
    let mut tensors = Vec::new();
    for (name, shape) in shapes(vocabulary, positions) {
        let centre = if name.ends_with("Norm.weight") { 1.0 } else { 0.0 };
        let values = (0..shape.iter().product()).map(|_| centre + 0.4 * (random.f32() - 0.5));
        let bytes: Vec<u8> = values.flat_map(f32::to_le_bytes).collect();
        tensors.push((format!("{prefix}.{name}"), shape, bytes));
    }
    let views = tensors.iter().map(|(name, shape, bytes)| {
        (name, TensorView::new(Dtype::F32, shape.clone(), bytes).unwrap())
    });
    std::fs::create_dir_all(folder).unwrap();
    std::fs::write(folder.join(WEIGHTS), safetensors::serialize(views, None).unwrap()).unwrap();
    std::fs::write(folder.join(CONFIG), config.to_string()).unwrap();
    std::fs::write(folder.join(TOKENIZER), tokenizer.to_string()).unwrap();
}

fn shapes(vocabulary: usize, positions: usize) -> Vec<(String, Vec<usize>)> {
    let mut all = Vec::new();
    for (table, rows) in [("word", vocabulary), ("position", positions), ("token_type", 1)] {
        all.push((format!("embeddings.{table}_embeddings.weight"), vec![rows, WIDTH]));
    }
    let mut add = |name: String, shape: &[usize]| {
        all.push((format!("{name}.weight"), shape.to_vec()));
        all.push((format!("{name}.bias"), shape[..1].to_vec()));
    };
    add("embeddings.LayerNorm".into(), &[WIDTH]);
    for layer in 0..LAYERS {
        for (name, shape) in [
            ("attention.self.query", &[WIDTH, WIDTH][..]),
            ("attention.self.key", &[WIDTH, WIDTH]),
            ("attention.self.value", &[WIDTH, WIDTH]),
            ("attention.output.dense", &[WIDTH, WIDTH]),
            ("attention.output.LayerNorm", &[WIDTH]),
            ("intermediate.dense", &[MIDDLE, WIDTH]),
            ("output.dense", &[WIDTH, MIDDLE]),
            ("output.LayerNorm", &[WIDTH]),
        ] {
            add(format!("encoder.layer.{layer}.{name}"), shape);
        }
    }
    all
}

/// A `tokenizer.json` in the family's style, and its number of pieces.
fn tokenizer(family: Family) -> (Value, usize) {
    let special = match family {
        Family::Bert => ["[CLS]", "[PAD]", "[SEP]", "[UNK]"],
        _ => ["<s>", "<pad>", "</s>", "<unk>"],
    };
    let pairs = ('a'..='z').flat_map(|first| ('a'..='z').map(move |second| [first, second]));
    let characters: Vec<char> = match family {
        Family::Roberta => ('!'..='~').chain('¡'..='Ń').collect(),
        _ => ('!'..='~').chain(['▁']).collect(),
    };
    let mut pieces: Vec<String> = special.map(String::from).into();
    pieces
        .extend(characters.iter().map(char::to_string).chain(pairs.clone().map(String::from_iter)));
    if family == Family::Bert {
        pieces.extend(Vec::from_iter(pieces[4..].iter().map(|piece| format!("##{piece}"))));
    }
    let ids: Value = pieces.iter().zip(0..).collect();
    let (normalizer, pre_tokenizer, model) = match family {
        Family::Roberta => {
            let merges = Vec::from_iter(pairs.map(|[first, second]| format!("{first} {second}")));
            let bytes =
                json!({"type": "ByteLevel", "add_prefix_space": false, "trim_offsets": true});
            (Value::Null, bytes, json!({"type": "BPE", "vocab": ids, "merges": merges}))
        }
        Family::XlmRoberta => {
            let score = |id: usize| if id < 4 { 0.0 } else { -5.0 - (id % 7) as f64 / 4.0 };
            let scored = Vec::from_iter(pieces.iter().zip((0..).map(score)));
            let spaces = json!({"type": "Sequence", "pretokenizers": [
                {"type": "WhitespaceSplit"},
                {"type": "Metaspace", "replacement": "▁", "add_prefix_space": true},
            ]});
            (json!({"type": "NFKC"}), spaces, json!({"unk_id": 3, "vocab": scored}))
        }
        Family::Bert => (
            json!({"type": "BertNormalizer", "clean_text": true, "handle_chinese_chars": true,
                   "lowercase": false}),
            json!({"type": "BertPreTokenizer"}),
            json!({"type": "WordPiece", "unk_token": "[UNK]", "continuing_subword_prefix": "##",
                   "max_input_chars_per_word": 100, "vocab": ids}),
        ),
    };
    let added = special.iter().zip(0..).map(|(content, id)| {
        json!({"id": id, "content": content, "special": true, "single_word": false,
               "lstrip": false, "rstrip": false, "normalized": false})
    });
    let tokenizer = json!({
        "version": "1.0", "added_tokens": Vec::from_iter(added), "normalizer": normalizer,
        "pre_tokenizer": pre_tokenizer, "model": model,
        "post_processor": {"type": "BertProcessing", "cls": [special[0], 0], "sep": [special[2], 2]},
    });
    (tokenizer, pieces.len())
}
