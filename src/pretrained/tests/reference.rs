//! The forward pass as the papers give it, in floats.

use std::path::Path;

use crate::pretrained::checkpoint::{Tensors, read_config};

type Rows = Vec<Vec<f32>>;

fn dot(left: &[f32], right: &[f32]) -> f32 {
    left.iter().zip(right).map(|(a, b)| a * b).sum()
}

pub(super) fn cosine(left: &[f32], right: &[f32]) -> f32 {
    dot(left, right) / (dot(left, left) * dot(right, right)).sqrt()
}

/// By integrating the normal density.
pub(super) fn gelu(x: f32) -> f32 {
    let area: f32 =
        (0..200).map(|step| (-(x * (step as f32 + 0.5) / 200.0).powi(2) / 2.0).exp()).sum();
    x * (0.5 + area * x / 200.0 / std::f32::consts::TAU.sqrt())
}

fn attend(queries: &Rows, keys: &Rows, values: &Rows, size: usize) -> Rows {
    let output = |query: &Vec<f32>, channel: usize| {
        let head = channel / size * size..(channel / size + 1) * size;
        let score =
            |key: &Vec<f32>| dot(&query[head.clone()], &key[head.clone()]) / (size as f32).sqrt();
        let weights = Vec::from_iter(keys.iter().map(|key| score(key).exp()));
        dot(&weights, &Vec::from_iter(values.iter().map(|value| value[channel])))
            / weights.iter().sum::<f32>()
    };
    queries
        .iter()
        .map(|query| (0..query.len()).map(|channel| output(query, channel)).collect())
        .collect()
}

/// Each piece's output at the last layer.
pub(super) fn forward(folder: &Path, pieces: &[u32], first_position: usize) -> Rows {
    let (config, tensors) = (read_config(folder).unwrap(), Tensors::open(folder).unwrap());
    let vector = |name: String| tensors.read(&name, &[None]).unwrap();
    let linear = |name: String, rows: &Rows| -> Rows {
        let weights = tensors.read(&format!("{name}.weight"), &[None, None]).unwrap();
        let biases = vector(format!("{name}.bias"));
        let apply = |row: &Vec<f32>| {
            weights
                .chunks(row.len())
                .zip(&biases)
                .map(|(weights, bias)| dot(row, weights) + bias)
                .collect()
        };
        rows.iter().map(apply).collect()
    };
    let add_and_norm = |name: String, left: Rows, right: Rows| -> Rows {
        let [gains, biases] =
            ["weight", "bias"].map(|part| vector(format!("{name}.LayerNorm.{part}")));
        let apply = |(left, right): (Vec<f32>, Vec<f32>)| {
            let sum = Vec::from_iter(left.iter().zip(right).map(|(a, b)| a + b));
            let mean = sum.iter().sum::<f32>() / sum.len() as f32;
            let deviation =
                (dot(&sum, &sum) / sum.len() as f32 - mean * mean + config.epsilon).sqrt();
            (0..sum.len()).map(|at| (sum[at] - mean) / deviation * gains[at] + biases[at]).collect()
        };
        left.into_iter().zip(right).map(apply).collect()
    };
    let table = |kind: &str| -> Rows {
        let all = tensors.read(&format!("embeddings.{kind}_embeddings.weight"), &[None, None]);
        all.unwrap().chunks(config.hidden).map(<[f32]>::to_vec).collect()
    };
    let (words, segment) = (table("word"), table("token_type").remove(0));
    let word = |&id: &u32| words[id as usize].iter().zip(&segment).map(|(a, b)| a + b).collect();
    let positions = table("position").split_off(first_position);
    let mut hidden =
        add_and_norm("embeddings".into(), pieces.iter().map(word).collect(), positions);
    for layer in 0..config.layers {
        let name = |part: &str| format!("encoder.layer.{layer}.{part}");
        let [queries, keys, values] = ["query", "key", "value"]
            .map(|part| linear(name(&format!("attention.self.{part}")), &hidden));
        let context = attend(&queries, &keys, &values, config.hidden / config.heads);
        hidden = add_and_norm(
            name("attention.output"),
            linear(name("attention.output.dense"), &context),
            hidden,
        );
        let mut middle = linear(name("intermediate.dense"), &hidden);
        middle.iter_mut().flatten().for_each(|value| *value = gelu(*value));
        hidden = add_and_norm(name("output"), linear(name("output.dense"), &middle), hidden);
    }
    hidden
}
