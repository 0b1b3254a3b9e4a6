mod files;
mod reference;
mod rows;
mod words;

use std::path::PathBuf;

use tempfile::TempDir;

use super::hub::Hub;
use super::open::Sources;
use super::tiny::{Family, write_tiny_encoder};
use super::{Scratch, Transformer};
use crate::error::Result;
use crate::sentence::Sentence;
use crate::simd::Simd;

const FAMILIES: [Family; 3] = [Family::Roberta, Family::XlmRoberta, Family::Bert];

/// A machine with no network, with empty caches and a tiny checkpoint.
struct Machine(TempDir);

impl Machine {
    fn with(family: Family) -> Machine {
        let machine = Machine(tempfile::tempdir().unwrap());
        write_tiny_encoder(&machine.folder(), family, 1);
        machine
    }

    fn folder(&self) -> PathBuf {
        self.0.path().join("tiny")
    }

    fn sources(&self) -> Sources {
        Sources::new(Hub::offline_in(self.0.path()))
    }

    fn try_open(&self, layers: &[usize], simd: Simd) -> Result<Transformer> {
        self.sources().open_any(self.folder().to_str().unwrap(), Some(layers), simd)
    }

    fn open(&self, layers: &[usize]) -> Transformer {
        self.try_open(layers, Simd::select().unwrap()).unwrap()
    }
}

fn sentence(text: &str) -> Sentence {
    Sentence::untagged(text.split(' '))
}

/// Sentences of these lengths, of made-up words.
fn made_up(lengths: impl IntoIterator<Item = usize>) -> Vec<Sentence> {
    let letters = "treemillparseseachsentenceintoatree";
    let word = |number: usize| &letters[number * 7 % 29..][..1 + number % 5];
    lengths.into_iter().map(|length| Sentence::untagged((length..2 * length).map(word))).collect()
}

fn encode(transformer: &Transformer, sentences: &[Sentence]) -> Vec<u8> {
    let mut rows = vec![7];
    transformer.encode(&Vec::from_iter(sentences), &mut Scratch::default(), &mut rows);
    assert_eq!(
        rows.len(),
        sentences.iter().map(Sentence::len).sum::<usize>() * transformer.width()
    );
    rows
}
