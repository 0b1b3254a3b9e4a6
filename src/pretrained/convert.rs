//! Makes a checkpoint's 8-bit form.
//!
//! The calibration text runs through the layers as they are made: each is quantized for the inputs
//! that the 8-bit layers below it give. So the form is the same on every machine, and the first
//! layers are the same however many follow.

use std::path::Path;

use super::batch::Pieces;
use super::batch::{Batch, windows};
use super::checkpoint::{TOKENIZER, Tensors, fault, read_config, read_tokenizer};
use super::config::Config;
use super::file::Header;
use super::linear::{Linear, LinearBuffers};
use super::network::{
    Activations, Embeddings, Layer, LayerNorm, Network, Projection, Standardizer,
};
use super::pieces::{WordCutter, adapt};
use super::vector::{largest_magnitude, round};
use crate::error::Result;
use crate::sentence::Sentence;
use crate::simd::Simd;

/// A sentence to a line, with spaces between the words. A change needs a new `file::VERSION`.
const CALIBRATION_TEXT: &str = include_str!("calibration.txt");

/// Gives the header, the tokenizer and the first `depth` layers.
pub(super) fn convert(
    folder: &Path,
    depth: usize,
    simd: Simd,
) -> Result<(Header, Vec<u8>, Network<'static>)> {
    let (config, tensors) = (read_config(folder)?, Tensors::open(folder)?);
    let path = folder.join(TOKENIZER);
    if depth > config.layers {
        return Err(fault(folder)(format!("it has fewer than {depth} layers")));
    }
    let tokenizer = adapt(read_tokenizer(folder)?, config.vocabulary).map_err(fault(&path))?;
    let cutter = WordCutter::new(&tokenizer).map_err(fault(&path))?;
    let batch = calibration_batch(cutter, &config);

    let embeddings = embeddings(&tensors, &config)?;
    let mut state = Activations::default();
    embeddings.embed(simd, &config, &batch, &mut state.hidden);
    let layers =
        (0..depth).map(|number| layer(&tensors, (simd, &config), number, &batch, &mut state));
    let network = Network { embeddings, layers: layers.collect::<Result<_>>()? };
    Ok((Header { config, depth }, tokenizer, network))
}

fn calibration_batch(cutter: WordCutter, config: &Config) -> Batch {
    let (mut batch, mut pieces) = (Batch::default(), Pieces::default());
    for line in CALIBRATION_TEXT.lines() {
        cutter.cut(&Sentence::untagged(line.split(' ')), &mut pieces);
        for window in windows(pieces.ids.len(), config.window()) {
            batch.push(&pieces, window, cutter.ends);
        }
    }
    batch
}

fn embeddings(tensors: &Tensors, config: &Config) -> Result<Embeddings<'static>> {
    let width = config.hidden;
    let (mut pieces, mut scales) = (Vec::new(), Vec::new());
    let shape = [Some(config.vocabulary), Some(width)];
    tensors.read_rows("embeddings.word_embeddings.weight", &shape, |row| {
        let gain = 127.0 / largest_magnitude(row).max(1e-12);
        pieces.extend(row.iter().map(|value| round(value * gain)));
        scales.push(1.0 / gain);
    })?;
    let segments = tensors.read("embeddings.token_type_embeddings.weight", &[None, Some(width)])?;
    let shape = [Some(config.positions), Some(width)];
    let positions = tensors.read("embeddings.position_embeddings.weight", &shape)?;
    let positions = positions[config.first_position * width..].iter();
    Ok(Embeddings {
        pieces: pieces.into(),
        scales: scales.into(),
        positions: positions.zip(segments[..width].iter().cycle()).map(|(a, b)| a + b).collect(),
        norm: layer_norm(tensors, "embeddings", width)?,
    })
}

fn layer_norm(tensors: &Tensors, block: &str, width: usize) -> Result<LayerNorm<'static>> {
    let read = |part| tensors.read(&format!("{block}.LayerNorm.{part}"), &[Some(width)]);
    Ok(LayerNorm { gains: read("weight")?.into(), biases: read("bias")?.into() })
}

/// Quantizes a layer, and moves the calibration text's `state` past it.
fn layer(
    tensors: &Tensors,
    (simd, config): (Simd, &Config),
    number: usize,
    batch: &Batch,
    state: &mut Activations,
) -> Result<Layer<'static>> {
    let (width, middle, name) =
        (config.hidden, config.intermediate, format!("encoder.layer.{number}"));
    let read = |parts: &[&str], outputs, inputs| -> Result<(Vec<f32>, Vec<f32>)> {
        let (mut weights, mut biases) = (Vec::new(), Vec::new());
        for part in parts {
            weights.extend(
                tensors.read(&format!("{name}.{part}.weight"), &[Some(outputs), Some(inputs)])?,
            );
            biases.extend(tensors.read(&format!("{name}.{part}.bias"), &[Some(outputs)])?);
        }
        Ok((weights, biases))
    };
    let mut floats = [
        read(
            &["attention.self.query", "attention.self.key", "attention.self.value"],
            width,
            width,
        )?,
        read(&["attention.output.dense"], width, width)?,
        read(&["intermediate.dense"], middle, width)?,
        read(&["output.dense"], width, middle)?,
    ];
    let norms = [
        layer_norm(tensors, &format!("{name}.attention.output"), width)?,
        layer_norm(tensors, &format!("{name}.output"), width)?,
    ];
    let (mut linears, mut buffers) = (<[Linear; 4]>::default(), LinearBuffers::default());
    let project = |which: Projection, input: &[f32], output: &mut [f32]| {
        let (weights, biases) = std::mem::take(&mut floats[which as usize]);
        linears[which as usize] = Linear::quantize(weights, biases, input, &batch.word_rows);
        linears[which as usize].apply(simd, which == Projection::Up, input, &mut buffers, output);
    };
    state.run_layer((simd, config), batch, &norms, false, project);
    let standardizer = Standardizer::new(&state.hidden, width, &batch.word_rows);
    Ok(Layer { linears, norms, standardizer })
}
