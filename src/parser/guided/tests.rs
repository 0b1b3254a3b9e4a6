//! The search against brute force, on random grammars and random score tables.

use fastrand::Rng;

use super::{Decoder, ScoredChart};
use crate::grammar::WordCounts;
use crate::guide::{
    Calibration, Cell, Effort, Ensemble, SCORE_UNIT, Scorer, SearchSettings, Token, row_stride,
};
use crate::model::{SiblingGrammar, Transition};
use crate::parser::{Algorithm, ParserOptions, Status};
use crate::sentence::Sentence;
use crate::simd::Simd;

const TAGS: [&str; 2] = ["a", "b"];
const CHAINS: [&[u32]; 3] = [&[1], &[2], &[1, 2]];
const MIN_SPAN: f64 = 0.15;
const MIN_TAG: f64 = 0.2;
const GRAMMAR_WEIGHT: f64 = 0.6;
const BONUS: f64 = 0.3;

#[derive(Clone)]
struct Tables {
    spans: Vec<i32>,
    labels: Vec<[i32; CHAINS.len()]>,
    tags: Vec<[i32; TAGS.len()]>,
}

fn add_rows<'r>(rows: impl Iterator<Item = &'r [i32]>, scores: &mut [i32]) {
    for (row, scores) in rows.zip(scores.chunks_mut(row_stride(1))) {
        scores.iter_mut().zip(row).for_each(|(score, value)| *score += value);
    }
}

impl Scorer for Tables {
    fn add_span_scores(&mut self, scores: &mut [i32]) {
        scores.iter_mut().zip(&self.spans).for_each(|(score, value)| *score += value);
    }

    fn add_label_scores(&mut self, cells: &[Cell], scores: &mut [i32]) {
        add_rows(cells.iter().map(|cell| &self.labels[cell.index()][..]), scores);
    }

    fn add_function_scores(&mut self, _: &[Cell], _: &mut [i32]) {}

    fn add_tag_scores(&mut self, scores: &mut [i32]) {
        add_rows(self.tags.iter().map(|row| &row[..]), scores);
    }
}

fn random_grammar(random: &mut Rng) -> SiblingGrammar {
    let mut grammar =
        SiblingGrammar { chains: CHAINS.map(<[u32]>::to_vec).into(), ..Default::default() };
    TAGS.iter().for_each(|tag| _ = grammar.tags.intern(tag));
    ["ROOT", "P", "Q"].iter().for_each(|phrase| _ = grammar.phrases.intern(phrase));
    let symbols = grammar.boundary() + 1;
    for at in (0..3 * symbols * symbols).filter(|_| random.f32() < 0.7).collect::<Vec<_>>() {
        let (parent, previous, next) =
            (at / symbols / symbols, at / symbols % symbols, at % symbols);
        grammar.transitions.push(Transition {
            parent,
            previous,
            next,
            log_prob: -3.0 * random.f32(),
        });
    }
    grammar
}

fn softmax(scores: &[i32]) -> Vec<f64> {
    let exp = |&score: &i32| (f64::from(score) / f64::from(SCORE_UNIT)).exp();
    scores.iter().map(|score| exp(score) / scores.iter().map(exp).sum::<f64>()).collect()
}

/// Lists trees straight from the definitions in the training manual, in floats.
struct BruteForce<'a> {
    grammar: &'a SiblingGrammar,
    tables: &'a Tables,
    fixed_tags: &'a [Option<u32>],
}

/// The symbols of some sisters, their brackets and their score.
type Sisters = (Vec<u32>, String, f64);

impl BruteForce<'_> {
    fn rule(&self, parent: u32, children: &[u32]) -> Option<f64> {
        let boundary = [self.grammar.boundary()];
        let step = |pair: &[u32]| {
            let mut all = self.grammar.transitions.iter();
            let found =
                all.find(|it| [it.parent, it.previous, it.next] == [parent, pair[0], pair[1]]);
            Some(GRAMMAR_WEIGHT * f64::from(found?.log_prob))
        };
        [&boundary, children, &boundary].concat().windows(2).map(step).sum()
    }

    fn tags(&self, word: usize) -> Vec<Sisters> {
        let probs = softmax(&self.tables.tags[word]);
        let score = |tag: usize| match self.fixed_tags[word] {
            Some(fixed) => (fixed as usize == tag).then_some(0.0),
            None => (probs[tag] >= MIN_TAG * probs[0].max(probs[1])).then(|| probs[tag].ln()),
        };
        (0..2)
            .filter_map(|tag| Some((vec![tag as u32], format!(" ({} w)", TAGS[tag]), score(tag)?)))
            .collect()
    }

    fn phrases(&self, start: usize, end: usize) -> Vec<Sisters> {
        let cell = Cell { start, end }.index();
        let span = softmax(&[self.tables.spans[cell], 0]);
        if span[0] < MIN_SPAN && end - start < self.fixed_tags.len() {
            return Vec::new();
        }
        let below =
            if end - start == 1 { self.tags(start) } else { self.sequences(start, end, end - 1) };
        let mut found = Vec::new();
        for (chain, prob) in CHAINS.iter().zip(softmax(&self.tables.labels[cell])) {
            let own = (span[0] / span[1] * prob).ln() + BONUS * chain.len() as f64;
            let wrap = |(children, text, score): &Sisters| {
                chain.iter().rev().try_fold(
                    (children.clone(), text.clone(), score + own),
                    |(children, text, score), &phrase| {
                        let text = format!(" ({}{text})", self.grammar.phrases.name(phrase));
                        Some((
                            vec![self.grammar.phrase_symbol(phrase)],
                            text,
                            score + self.rule(phrase, &children)?,
                        ))
                    },
                )
            };
            if prob >= (MIN_SPAN / span[0]).min(0.2) {
                found.extend(below.iter().filter_map(wrap));
            }
        }
        found
    }

    /// Every run of sisters from `start` to `end` whose first ends by `first_end`.
    fn sequences(&self, start: usize, end: usize, first_end: usize) -> Vec<Sisters> {
        let mut found = Vec::from_iter((start == end).then(Sisters::default));
        for middle in start + 1..=first_end {
            let tags = if middle == start + 1 { self.tags(start) } else { Vec::new() };
            let rests = self.sequences(middle, end, end);
            for first in tags.into_iter().chain(self.phrases(start, middle)) {
                let join = |rest: &Sisters| {
                    ([&first.0[..], &rest.0].concat(), first.1.clone() + &rest.1, first.2 + rest.2)
                };
                found.extend(rests.iter().map(join));
            }
        }
        found
    }

    fn trees(&self) -> Vec<(String, f64)> {
        let rooted = |(children, text, score): Sisters| {
            Some((format!("(ROOT{text})"), score + self.rule(0, &children)?))
        };
        let length = self.fixed_tags.len();
        self.sequences(0, length, length).into_iter().filter_map(rooted).collect()
    }
}

#[test]
fn both_searches_find_the_best_tree_and_the_number_of_trees_that_brute_force_does() {
    let (mut random, mut ambiguous, mut partial) = (Rng::with_seed(1), 0, 0);
    let mut counts = WordCounts::new(1, 1.0);
    (0..2).for_each(|tag| counts.add("w", tag, 1));
    let ensemble = Ensemble {
        effort: Effort::Fast,
        members: Vec::new(),
        calibration: Calibration::NONE,
        search: SearchSettings::new(
            &[(MIN_SPAN as f32, MIN_TAG as f32, 4)],
            GRAMMAR_WEIGHT as f32,
            BONUS as f32,
        ),
    };
    for _ in 0..600 {
        let (grammar, length) = (random_grammar(&mut random), random.usize(1..=4));
        let fixed_tags: Vec<_> =
            (0..length).map(|_| random.bool().then(|| random.u32(..2))).collect();
        let (cells, mut score) = (length * (length + 1) / 2, || random.i32(-900..500));
        let tables = Tables {
            spans: (0..cells).map(|_| score()).collect(),
            labels: (0..cells).map(|_| [score(), score(), score()]).collect(),
            tags: (0..length).map(|_| [score(), score()]).collect(),
        };
        let trees =
            BruteForce { grammar: &grammar, tables: &tables, fixed_tags: &fixed_tags }.trees();
        let best = trees.iter().map(|(_, score)| *score).fold(f64::MIN, f64::max);
        let token =
            |tag: &Option<u32>| Token { tag: tag.map_or(0, |tag| tag + 1), ..Token::default() };
        let tokens: Vec<_> = fixed_tags.iter().map(token).collect();
        for algorithm in [Algorithm::Cky, Algorithm::Earley] {
            let options = ParserOptions { algorithm, count_parses: true, ..Default::default() };
            let lexicon = counts.clone().try_into().unwrap();
            let decoder =
                Decoder::new(grammar.clone(), lexicon, &ensemble, &options, false, Simd::PORTABLE);
            // Two equal members must average to the one.
            let (mut scorers, sentence) =
                ([tables.clone(), tables.clone()], Sentence::untagged(vec!["w"; length]));
            let parse = decoder.decode(
                &mut scorers,
                decoder.words(&sentence),
                &tokens,
                &mut ScoredChart::default(),
            );
            assert_eq!(parse.parses.unwrap().to_string(), trees.len().to_string());
            assert_eq!(parse.status == Status::Full, !trees.is_empty());
            if parse.status == Status::Full {
                let text = parse.tree.to_string();
                let (_, score) = trees.iter().find(|(tree, _)| *tree == text).unwrap();
                // The search rounds each term to 1/256.
                assert!(best - score < 0.05, "{text}: {score} against {best}");
            }
        }
        ambiguous += usize::from(trees.len() > 10);
        partial += usize::from(trees.is_empty());
    }
    assert!(ambiguous > 50 && partial > 10, "{ambiguous} {partial}");
}
