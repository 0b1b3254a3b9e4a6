//! The dev trees: scoring a guide on them, and fitting its confidence to them.

use std::time::Instant;

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::dataset::Dataset;
use super::encoder::Dropout;
use super::examples::sentence_of;
use super::float_scorer::FloatScorer;
use super::parameters::FloatNetwork;
use super::vectors::WordVectors;
use crate::analysis::BracketScore;
use crate::error::Result;
use crate::guide::math::sigmoid;
use crate::guide::{Batch, Calibration, Ensemble, NO_TAG_FEATURE};
use crate::parser::ParserOptions;
use crate::parser::guided::{Decoder, ScoredChart, Scratch, batches_by_length};
use crate::sentence::Sentence;
use crate::simd::Simd;
use crate::tree::Tree;

pub(super) struct DevSet<'t> {
    /// In the order of the batches.
    gold: Vec<&'t Tree>,
    batches: Vec<(Batch, Vec<Sentence>)>,
    decoder: Decoder,
    simd: Simd,
}

impl<'t> DevSet<'t> {
    /// It is searched with the settings of `ensemble`.
    pub(super) fn new(
        mut gold: Vec<&'t Tree>,
        dataset: &Dataset,
        ensemble: &Ensemble,
        simd: Simd,
    ) -> DevSet<'t> {
        let options = ParserOptions::default();
        gold.retain(|tree| tree.words().count() <= options.max_length);
        let sentences: Vec<Sentence> = gold.iter().map(|tree| sentence_of(tree)).collect();
        let batches = batches_by_length(&sentences.iter().collect::<Vec<_>>());
        let batch = |indices: &Vec<usize>| {
            let own: Vec<Sentence> =
                indices.iter().map(|&index| sentences[index].clone()).collect();
            let tokens: Vec<_> = own.iter().map(|one| dataset.vocabulary.tokens(one)).collect();
            (Batch::new(&tokens), own)
        };
        let ensemble = Ensemble { calibration: Calibration::NONE, ..ensemble.clone() };
        let (grammar, lexicon) = (dataset.grammar.clone(), dataset.lexicon.clone());
        let weighs_tags = dataset.vocabulary.weighs_tags;
        DevSet {
            gold: batches.iter().flatten().map(|&index| gold[index]).collect(),
            batches: batches.iter().map(batch).collect(),
            decoder: Decoder::new(grammar, lexicon, &ensemble, &options, weighs_tags, simd),
            simd,
        }
    }

    /// Gives the batches the pretrained vectors that `encode` finds for their sentences.
    pub(super) fn add_vectors(
        &mut self,
        encode: impl Fn(&[Sentence]) -> Result<WordVectors>,
    ) -> Result<()> {
        let sentences: Vec<_> = self.batches.iter().flat_map(|(_, own)| own).cloned().collect();
        let vectors = encode(&sentences)?;
        let mut all = (0..sentences.len()).map(|sentence| vectors.of(sentence));
        for (batch, own) in &mut self.batches {
            batch.set_vectors(vectors.width, all.by_ref().take(own.len()));
        }
        Ok(())
    }

    /// The trees that these networks give, quantized and averaged.
    pub(super) fn parse(&self, members: &[&FloatNetwork]) -> Vec<Tree> {
        self.parse_batches(members, &self.batches)
    }

    fn parse_batches(
        &self,
        members: &[&FloatNetwork],
        batches: &[(Batch, Vec<Sentence>)],
    ) -> Vec<Tree> {
        let networks: Vec<_> = members.iter().map(|one| one.quantize().pack(self.simd)).collect();
        let parse = |(batch, sentences): &(Batch, Vec<Sentence>)| {
            self.decoder.parse(
                &networks,
                batch,
                sentences.iter().map(|sentence| self.decoder.words(sentence)),
                Instant::now(),
                &mut Scratch::default(),
                |(parse, _), _| parse.tree,
            )
        };
        batches.par_iter().flat_map_iter(parse).collect()
    }

    /// The same without quantization.
    pub(super) fn parse_in_floats(&self, members: &[&FloatNetwork]) -> Vec<Tree> {
        let parse = |(batch, sentences): &(Batch, Vec<Sentence>)| {
            let (mut random, mut chart) = (fastrand::Rng::with_seed(0), ScoredChart::default());
            let encode = |network: &&FloatNetwork| {
                network.encoder.forward(self.simd, batch, Dropout::default(), &mut random).0
            };
            let states: Vec<_> = members.iter().map(encode).collect();
            let decode = |(index, sentence)| {
                let encoded = members.iter().zip(&states);
                let mut scorers: Vec<_> = encoded
                    .map(|(network, states)| {
                        FloatScorer::new(self.simd, &network.heads, batch, index, states)
                    })
                    .collect();
                self.decoder
                    .decode(
                        &mut scorers,
                        self.decoder.words(sentence),
                        &batch.tokens_of(index),
                        &mut chart,
                    )
                    .tree
            };
            sentences.iter().enumerate().map(decode).collect::<Vec<_>>()
        };
        self.batches.par_iter().flat_map_iter(parse).collect()
    }

    pub(super) fn f1(&self, trees: &[Tree]) -> f64 {
        let mut score = BracketScore::default();
        for (gold, test) in self.gold.iter().zip(trees) {
            score.add(gold, test);
        }
        score.f1()
    }

    /// Logistic regression from the raw confidence of each phrase to its being right, in the `trees`
    /// that `members` gave and in those that they give with no tags. A tagger's tags lie between.
    pub(super) fn calibration(
        &self,
        members: &[&FloatNetwork],
        mut trees: Vec<Tree>,
    ) -> Calibration {
        if self.decoder.weighs_tags {
            let mut batches = self.batches.clone();
            let tokens = batches.iter_mut().flat_map(|(batch, _)| &mut batch.tokens);
            tokens.for_each(|token| token.tag = NO_TAG_FEATURE);
            trees.extend(self.parse_batches(members, &batches));
        }
        let mut samples = Vec::new();
        for (gold, test) in self.gold.iter().cycle().zip(&trees) {
            let right: FxHashSet<_> = gold
                .nodes()
                .filter(|node| node.is_phrase())
                .map(|node| (node.label(), node.span()))
                .collect();
            let sample = |node: crate::tree::Node<'_>| {
                Some((
                    Calibration::log_odds(node.confidence()?),
                    right.contains(&(node.label(), node.span())),
                ))
            };
            samples.extend(test.nodes().filter_map(sample));
        }
        fit_line(&samples)
    }
}

fn fit_line(samples: &[(f32, bool)]) -> Calibration {
    /// A prior on no correction, which matters only when the samples are few.
    const PRIOR: f64 = 20.0;
    let (mut slope, mut shift) = (0.5f64, 0.0f64);
    for _ in 0..40 {
        let (mut by_slope, mut by_shift) = (PRIOR * (slope - 1.0), PRIOR * shift);
        let (mut squares, mut mixed, mut ones) = (PRIOR, 0.0, PRIOR);
        for &(log_odds, right) in samples {
            let log_odds = f64::from(log_odds);
            let fitted = f64::from(sigmoid((slope * log_odds + shift) as f32));
            let (error, curvature) = (fitted - f64::from(u8::from(right)), fitted * (1.0 - fitted));
            (by_slope, by_shift) = (by_slope + error * log_odds, by_shift + error);
            (squares, mixed, ones) = (
                squares + curvature * log_odds * log_odds,
                mixed + curvature * log_odds,
                ones + curvature,
            );
        }
        // Newton's steps, kept short so that they cannot overshoot far.
        let determinant = squares * ones - mixed * mixed;
        slope -= ((ones * by_slope - mixed * by_shift) / determinant).clamp(-0.1, 0.1);
        shift -= ((squares * by_shift - mixed * by_slope) / determinant).clamp(-0.2, 0.2);
    }
    Calibration { slope: slope.max(0.05) as f32, shift: shift as f32 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_fit_finds_the_line_that_made_the_samples() {
        let mut random = fastrand::Rng::with_seed(3);
        let sample = |_| {
            let log_odds = random.f32() * 12.0 - 3.0;
            (log_odds, random.f32() < sigmoid(0.7 * log_odds - 0.4))
        };
        let Calibration { slope, shift } = fit_line(&(0..20_000).map(sample).collect::<Vec<_>>());
        assert!((slope - 0.7).abs() < 0.04 && (shift + 0.4).abs() < 0.08, "{slope} {shift}");
    }
}
