//! The dev trees: scoring a guide on them, and fitting its confidence to them.

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::examples::{Corpus, sentence_of};
use super::float_scorer::FloatScorer;
use super::weights::Weights;
use crate::analysis::BracketScore;
use crate::corpus::Sentence;
use crate::error::Result;
use crate::guide::math::sigmoid;
use crate::guide::{Calibration, Effort, Ensemble, Guide};
use crate::model::GuidedModel;
use crate::parser::ParserOptions;
use crate::parser::guided::{GuidedParser, Workspace};
use crate::simd::Simd;
use crate::tree::Tree;

pub(super) struct HeldOut<'t> {
    gold: Vec<&'t Tree>,
    sentences: Vec<Sentence>,
    corpus: &'t Corpus,
    simd: Simd,
}

/// Which form of the weights to parse with.
#[derive(Clone, Copy)]
pub(super) enum Precision {
    Bytes,
    Floats,
}

impl<'t> HeldOut<'t> {
    pub(super) fn new(mut gold: Vec<&'t Tree>, corpus: &'t Corpus, simd: Simd) -> HeldOut<'t> {
        gold.retain(|tree| tree.words().count() <= ParserOptions::default().max_length);
        HeldOut {
            sentences: gold.iter().map(|tree| sentence_of(tree)).collect(),
            gold,
            corpus,
            simd,
        }
    }

    /// The trees that these networks, averaged, give.
    pub(super) fn parse(&self, members: &[&Weights], precision: Precision) -> Result<Vec<Tree>> {
        let ensemble = Ensemble {
            effort: Effort::default(),
            members: (0..members.len()).collect(),
            calibration: Calibration::NONE,
        };
        let Corpus { grammar, lexicon, vocabulary, .. } = self.corpus;
        let networks = members.iter().map(|weights| weights.quantized()).collect();
        let guide = Guide { vocabulary: vocabulary.clone(), networks, ensembles: vec![ensemble] };
        let model = GuidedModel { grammar: grammar.clone(), lexicon: lexicon.clone(), guide };
        let parser = GuidedParser::new(model, &ParserOptions::default(), self.simd)?;
        let sentences: Vec<&Sentence> = self.sentences.iter().collect();
        let parse_chunk = |chunk: &[&Sentence]| match precision {
            Precision::Bytes => parser.parse_batch(chunk, &mut Workspace::default()),
            Precision::Floats => {
                let mut scorers: Vec<_> =
                    members.iter().map(|weights| FloatScorer::new(weights, self.simd)).collect();
                parser.parse_with(&mut scorers, chunk, &mut Workspace::default())
            }
        };
        Ok(sentences
            .par_chunks(500)
            .flat_map_iter(parse_chunk)
            .map(|(parse, _)| parse.tree)
            .collect())
    }

    pub(super) fn f1(&self, trees: &[Tree]) -> f64 {
        let mut score = BracketScore::default();
        for (gold, test) in self.gold.iter().zip(trees) {
            score.add(gold, test);
        }
        score.f1()
    }

    /// Logistic regression from the raw confidence of each phrase in `trees` to its being right.
    pub(super) fn calibration(&self, trees: &[Tree]) -> Calibration {
        let mut samples = Vec::new();
        for (gold, test) in self.gold.iter().zip(trees) {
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
    /// A pull towards no correction, which matters only when the samples are few.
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
