//! A guide in 8 bits, as a model holds it, and the checks on one that comes from a file.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use super::{Dense, Embedding, Ensemble, Network, SPELLING_BUCKETS, Vocabulary, WIDTH_BUCKETS};

/// Rows of signed bytes, borrowed from the model file so that unused networks are never copied.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Table<'f> {
    pub(crate) width: usize,
    #[serde(borrow, with = "serde_bytes")]
    pub(crate) values: Cow<'f, [u8]>,
}

impl Table<'_> {
    #[inline(always)]
    pub(crate) fn row(&self, row: usize) -> &[i8] {
        bytemuck::cast_slice(&self.values[row * self.width..][..self.width])
    }

    pub(crate) fn has_rows(&self, rows: usize) -> bool {
        self.width > 0 && rows.checked_mul(self.width) == Some(self.values.len())
    }
}

pub(crate) type StoredNetwork<'f> = Network<Table<'f>, Dense<'f>, Vec<i16>>;

impl StoredNetwork<'_> {
    /// The bytes of a pretrained vector that it reads for each word, if it reads any.
    pub(crate) fn vector_width(&self) -> Option<usize> {
        match &self.encoder.embedding {
            Embedding::Learnt { .. } => None,
            Embedding::Pretrained { projection, .. } => Some(projection.inputs()),
        }
    }
}

/// The networks of a guided model, over one vocabulary.
#[derive(Clone, Debug)]
pub(crate) struct Guide<'f> {
    pub(crate) vocabulary: Vocabulary,
    pub(crate) networks: Vec<StoredNetwork<'f>>,
    pub(crate) ensembles: Vec<Ensemble>,
}

impl Guide<'_> {
    /// Checks the guide against its grammar's numbers of tags, labels and function classes.
    pub(crate) fn validate(
        &self,
        tags: usize,
        labels: usize,
        functions: usize,
    ) -> Result<(), String> {
        let fits = self.vocabulary.tag_count == tags
            && self.networks.len() <= 64
            && self.networks.iter().all(|network| self.fits(network, labels, functions))
            && !self.ensembles.is_empty()
            && self.ensembles.iter().all(|ensemble| ensemble.is_valid(self.networks.len()));
        if fits { Ok(()) } else { Err("its guide does not fit its grammar".into()) }
    }

    /// Whether a reader of version 2 models would misread it.
    pub(crate) fn needs_version_3(&self) -> bool {
        let is_factored = |network: &StoredNetwork| network.heads.gaps.second_factor.is_some();
        self.vocabulary.weighs_tags
            || self.vocabulary.reads_typed_text
            || self.networks.iter().any(is_factored)
    }

    /// The width of an embedding's output, if its parts fit the vocabulary.
    fn embedded_width(&self, embedding: &Embedding<Table, Dense>) -> Option<usize> {
        let width = |table: &Table, rows| table.has_rows(rows).then_some(table.width);
        Some(match embedding {
            Embedding::Learnt { words, tags, spellings } => {
                width(words, self.vocabulary.word_rows())?
                    + width(tags, self.vocabulary.tag_rows())?
                    + width(spellings, SPELLING_BUCKETS)?
            }
            Embedding::Pretrained { projection, tags } => {
                // The kernels pad other sizes.
                let outputs = projection.biases.len().next_multiple_of(64);
                projection.fits(projection.inputs(), outputs).then_some(outputs)?
                    + width(tags, self.vocabulary.tag_rows())?
            }
        })
    }

    /// Whether every part has the size that its neighbours expect.
    fn fits(
        &self,
        Network { encoder, heads }: &StoredNetwork,
        labels: usize,
        functions: usize,
    ) -> bool {
        let (state, hidden) = (heads.gaps.inputs() / 2, heads.span_weights.len());
        let Some(embedded) = self.embedded_width(&encoder.embedding) else { return false };
        let layer_fits = |(depth, layer): (usize, &[Dense; 2])| {
            let input = if depth == 0 { embedded } else { 2 * state };
            layer.iter().all(|direction| direction.fits(input + state, 4 * state))
        };
        heads.gaps.fits(2 * state, 2 * hidden)
            && !encoder.layers.is_empty()
            && encoder.layers.iter().enumerate().all(layer_fits)
            && heads.widths.len() == WIDTH_BUCKETS * hidden
            && heads.span_bias.len() == 1
            && heads.labels.fits(hidden, labels)
            && heads.functions.as_ref().map_or(functions == 0, |head| head.fits(hidden, functions))
            && heads.tags.fits(2 * state, self.vocabulary.tag_count)
    }
}
