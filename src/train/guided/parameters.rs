//! A network in floats. Its gradient and the optimizer's moments have the same form.

use fixedbitset::FixedBitSet;

use super::dataset::Dataset;
use super::linear::Linear;
use super::matrix::Matrix;
use crate::guide::{
    Embedding, Encoder, Heads, Network, SPELLING_BUCKETS, Token, UNKNOWN_WORD, Vocabulary,
    WIDTH_BUCKETS,
};

pub(super) type FloatNetwork = Network<Matrix, Linear, Matrix>;
pub(super) type FloatEncoder = Encoder<Matrix, Linear>;
pub(super) type FloatHeads = Heads<Linear, Matrix>;

/// The sizes of a network. Each is a multiple of 4.
#[derive(Clone, Copy, Debug)]
pub(super) struct Dimensions {
    pub(super) word: WordInput,
    pub(super) tag: usize,
    /// The state of one direction.
    pub(super) state: usize,
    pub(super) layers: usize,
    /// The hidden units of a span.
    pub(super) hidden: usize,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum WordInput {
    Learnt {
        word: usize,
        spelling: usize,
    },
    /// The size of the projection, a multiple of 64.
    Pretrained(usize),
}

pub(super) struct Parameter<'n> {
    pub(super) matrix: &'n mut Matrix,
    /// Which embedding table it is, if any. A batch uses few of a table's rows.
    pub(super) table: Option<TableKind>,
}

#[derive(Clone, Copy)]
pub(super) enum TableKind {
    Words,
    Tags,
    Spellings,
}

impl TableKind {
    /// The rows that `tokens` read, each once.
    pub(super) fn rows_in(self, tokens: &[Token]) -> Vec<usize> {
        let mut used = FixedBitSet::new();
        for token in tokens {
            match self {
                TableKind::Words => used.grow_and_insert(token.word as usize),
                TableKind::Tags => used.grow_and_insert(token.tag as usize),
                TableKind::Spellings => {
                    token.spelling.iter().for_each(|&row| used.grow_and_insert(row.into()))
                }
            }
        }
        used.ones().collect()
    }
}

impl FloatNetwork {
    pub(super) fn new(
        sizes: Dimensions,
        dataset: &Dataset,
        random: &mut fastrand::Rng,
    ) -> FloatNetwork {
        let Dimensions { word, tag, state, layers, hidden } = sizes;
        let Dataset { grammar, vocabulary, vectors, .. } = dataset;
        let tags = Matrix::random(vocabulary.tags.len() + 1, tag, 0.3, random);
        let (embedding, word_width) = match word {
            WordInput::Learnt { word, spelling } => {
                let mut words = Matrix::random(vocabulary.word_rows(), word, 0.05, random);
                if let Some(first) = &dataset.word_vectors {
                    for row in 0..first.rows() {
                        words.row_mut(row + 1).copy_from_slice(&first.row(row)[..word]);
                    }
                }
                let spellings = Matrix::random(SPELLING_BUCKETS, spelling, 0.03, random);
                (Embedding::Learnt { words, tags, spellings }, word + spelling)
            }
            WordInput::Pretrained(outputs) => {
                let inputs = vectors.as_ref().expect("`max` is trained with an encoder").width;
                let mut projection = Linear::new(inputs, outputs, random);
                // Its inputs are small.
                projection.weights.values.iter_mut().for_each(|weight| *weight *= 3.0);
                (Embedding::Pretrained { projection, tags }, outputs)
            }
        };
        let layer = |depth: usize| {
            let inputs = if depth == 0 { word_width + tag } else { 2 * state };
            [(); 2].map(|()| Linear::lstm(inputs, state, random))
        };
        let encoder = Encoder { embedding, layers: (0..layers).map(layer).collect() };
        let heads = Heads {
            gaps: Linear::new(2 * state, 2 * hidden, random),
            widths: Matrix::random(WIDTH_BUCKETS, hidden, 0.05, random),
            span_weights: Matrix::random(1, hidden, (hidden as f32).sqrt().recip(), random),
            // Few spans are constituents.
            span_bias: Matrix { columns: 1, values: vec![-2.0] },
            labels: Linear::new(hidden, grammar.chains.len(), random),
            tags: Linear::new(2 * state, vocabulary.tag_count, random),
            functions: (!grammar.functions.is_empty())
                .then(|| Linear::new(hidden, grammar.functions.len(), random)),
        };
        Network { encoder, heads }
    }

    /// With a row for each word and tag, and no more. A new word starts as the unknown one.
    pub(super) fn fitted(mut self, vocabulary: &Vocabulary) -> FloatNetwork {
        let (Embedding::Learnt { tags, .. } | Embedding::Pretrained { tags, .. }) =
            &mut self.encoder.embedding;
        tags.values.truncate(vocabulary.tag_rows() * tags.columns);
        if let Embedding::Learnt { words, .. } = &mut self.encoder.embedding {
            (words.rows()..vocabulary.word_rows())
                .for_each(|_| words.push_copy(UNKNOWN_WORD as usize));
        }
        self
    }

    pub(super) fn parameters(&mut self) -> Vec<Parameter<'_>> {
        let Heads { gaps, widths, span_weights, span_bias, labels, tags, functions } =
            &mut self.heads;
        let mut linears = vec![gaps, labels, tags];
        linears.extend(functions);
        linears.extend(self.encoder.layers.iter_mut().flatten());
        let tables = match &mut self.encoder.embedding {
            Embedding::Learnt { words, tags, spellings } => vec![
                (words, TableKind::Words),
                (tags, TableKind::Tags),
                (spellings, TableKind::Spellings),
            ],
            Embedding::Pretrained { projection, tags } => {
                linears.push(projection);
                vec![(tags, TableKind::Tags)]
            }
        };
        let dense = linears.into_iter().flat_map(Linear::matrices);
        let dense = dense.chain([widths, span_weights, span_bias]);
        let tables =
            tables.into_iter().map(|(matrix, kind)| Parameter { matrix, table: Some(kind) });
        tables.chain(dense.map(|matrix| Parameter { matrix, table: None })).collect()
    }

    pub(super) fn zeroed(&self) -> FloatNetwork {
        let mut zeros = self.clone();
        zeros.parameters().into_iter().for_each(|parameter| parameter.matrix.values.fill(0.0));
        zeros
    }
}
