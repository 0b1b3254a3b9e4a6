//! The pretrained encoder alone.

pub use crate::pretrained::tiny::{Family, write_tiny_encoder};
use crate::pretrained::{Scratch, Transformer};
use crate::simd::Simd;
use crate::{Result, Sentence};

/// An encoder, with one thread's buffers.
pub struct Encoder(Transformer, Scratch);

impl Encoder {
    /// Opens the encoder in a folder, or with a name on the hub.
    pub fn open(name_or_folder: &str, layers: Option<&[usize]>) -> Result<Encoder> {
        let transformer = Transformer::for_training(name_or_folder, layers, Simd::select()?)?;
        Ok(Encoder(transformer, Scratch::default()))
    }

    /// The bytes of each word.
    pub fn encode(&mut self, sentences: &[Sentence]) -> Vec<u8> {
        let mut rows = Vec::new();
        self.0.encode(&Vec::from_iter(sentences), &mut self.1, &mut rows);
        rows
    }

    /// The layers' outputs that `rows` stand for.
    pub fn restore(&self, rows: &[u8]) -> Vec<f32> {
        self.0.restore(rows)
    }

    /// A sentence's pieces, and where each word's last piece is among them.
    pub fn pieces(&self, sentence: &Sentence) -> (Vec<u32>, Vec<usize>) {
        self.0.pieces(sentence)
    }
}
