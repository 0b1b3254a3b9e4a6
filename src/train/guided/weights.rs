//! A network's weights as floats. Gradients and the optimizer's moments have the same form.

use super::matrix::{Matrix, add_product, add_to};
use crate::guide::{SPELLING_BUCKETS, Vocabulary, WIDTH_BUCKETS};

/// The sizes of a network. Each is a multiple of 4.
#[derive(Clone, Copy, Debug)]
pub(super) struct Shape {
    pub(super) word: usize,
    pub(super) tag: usize,
    pub(super) spelling: usize,
    /// The state of one direction.
    pub(super) state: usize,
    pub(super) layers: usize,
    /// The hidden units of a span.
    pub(super) hidden: usize,
}

#[derive(Clone, Debug)]
pub(super) struct Affine {
    /// A row for each input.
    pub(super) weights: Matrix,
    pub(super) biases: Matrix,
}

impl Affine {
    fn new(inputs: usize, outputs: usize, random: &mut fastrand::Rng) -> Affine {
        let weights = Matrix::random(inputs, outputs, (inputs as f32).sqrt().recip(), random);
        Affine { weights, biases: Matrix::zeros(1, outputs) }
    }

    pub(super) fn forward(&self, input: &Matrix) -> Matrix {
        let mut output = Matrix {
            columns: self.biases.columns,
            values: self.biases.values.repeat(input.rows()),
        };
        add_product(&mut output.values, input.view(), self.weights.view());
        output
    }

    /// Adds to `gradient`, and gives the gradient at the input.
    pub(super) fn backward(
        &self,
        input: &Matrix,
        at_output: &Matrix,
        gradient: &mut Affine,
    ) -> Matrix {
        let mut at_input = Matrix::zeros(input.rows(), input.columns);
        rayon::join(
            || {
                add_product(
                    &mut at_input.values,
                    at_output.view(),
                    self.weights.transposed().view(),
                )
            },
            || add_product(&mut gradient.weights.values, input.view().turned(), at_output.view()),
        );
        for row in at_output.values.chunks_exact(at_output.columns) {
            add_to(&mut gradient.biases.values, row);
        }
        at_input
    }
}

/// One direction of one layer.
#[derive(Clone, Debug)]
pub(super) struct Lstm {
    pub(super) input: Affine,
    pub(super) recurrent: Matrix,
}

impl Lstm {
    fn new(inputs: usize, state: usize, random: &mut fastrand::Rng) -> Lstm {
        let mut input = Affine::new(inputs, 4 * state, random);
        // Inputs are well under 1 in size, and a new cell should rather remember than forget.
        input.weights.values.iter_mut().for_each(|weight| *weight *= 2.0);
        input.biases.values[state..2 * state].fill(0.5);
        Lstm {
            input,
            recurrent: Matrix::random(state, 4 * state, 0.7 / (state as f32).sqrt(), random),
        }
    }
}

/// The parts are those of [`crate::guide::Network`].
#[derive(Clone, Debug)]
pub(super) struct Weights {
    pub(super) words: Matrix,
    pub(super) tags: Matrix,
    pub(super) spellings: Matrix,
    pub(super) layers: Vec<[Lstm; 2]>,
    pub(super) gap_head: Affine,
    pub(super) widths: Matrix,
    pub(super) span_head: Affine,
    pub(super) label_head: Affine,
    pub(super) tag_head: Affine,
}

impl Weights {
    /// How many of [`Weights::matrices`], from the first, are tables of features.
    pub(super) const TABLES: usize = 3;

    pub(super) fn new(
        shape: Shape,
        vocabulary: &Vocabulary,
        labels: usize,
        random: &mut fastrand::Rng,
    ) -> Weights {
        let Shape { word, tag, spelling, state, layers, hidden } = shape;
        let layer = |depth: usize| {
            let inputs = if depth == 0 { word + tag + spelling } else { 2 * state };
            [(); 2].map(|()| Lstm::new(inputs, state, random))
        };
        let layers = (0..layers).map(layer).collect();
        let mut span_head = Affine::new(hidden, 1, random);
        // Few spans are constituents.
        span_head.biases.values[0] = -2.0;
        Weights {
            words: Matrix::random(vocabulary.word_rows(), word, 0.05, random),
            tags: Matrix::random(vocabulary.tag_rows(), tag, 0.3, random),
            spellings: Matrix::random(SPELLING_BUCKETS, spelling, 0.03, random),
            layers,
            gap_head: Affine::new(2 * state, 2 * hidden, random),
            widths: Matrix::random(WIDTH_BUCKETS, hidden, 0.05, random),
            span_head,
            label_head: Affine::new(hidden, labels, random),
            tag_head: Affine::new(2 * state, vocabulary.tag_count(), random),
        }
    }

    pub(super) fn matrices(&mut self) -> Vec<&mut Matrix> {
        let mut all = vec![&mut self.words, &mut self.tags, &mut self.spellings, &mut self.widths];
        let mut affines =
            vec![&mut self.gap_head, &mut self.span_head, &mut self.label_head, &mut self.tag_head];
        for lstm in self.layers.iter_mut().flatten() {
            all.push(&mut lstm.recurrent);
            affines.push(&mut lstm.input);
        }
        all.extend(
            affines.into_iter().flat_map(|affine| [&mut affine.weights, &mut affine.biases]),
        );
        all
    }

    pub(super) fn zeroed(&self) -> Weights {
        let mut zeros = self.clone();
        zeros.matrices().into_iter().for_each(|matrix| matrix.values.fill(0.0));
        zeros
    }
}
