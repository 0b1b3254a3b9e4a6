//! Every vector path of both algorithms, checked against reference parsers on seeded random grammars.

mod ambiguity;
mod best;
mod brute_force;
mod budget;
mod samples;
mod sums;
mod textbook;

use super::{ExactParser, ExactScratch};
use crate::grammar::Grammar;
use crate::parser::{Algorithm, Parse, ParserOptions};
use crate::sentence::Sentence;
use crate::simd::Simd;

/// Rounded costs may prefer a tree that is this much less likely than the best, in nats a word.
const ROUNDING: f64 = 1e-4;

/// A parser for each algorithm and instruction set, and one that tries the sparse search first.
/// Each keeps its buffers from one sentence to
/// the next, as a worker does.
struct Paths(Vec<(ExactParser, ExactScratch)>);

impl Paths {
    fn new(grammar: &Grammar, options: &ParserOptions) -> Paths {
        let mut paths = Vec::new();
        for algorithm in [Algorithm::Cky, Algorithm::Earley] {
            let options = ParserOptions { algorithm, ..options.clone() };
            for simd in Simd::available() {
                let parser = ExactParser::new(grammar.clone(), None, &options, simd).unwrap();
                paths
                    .push((ExactParser { tries_sparse: false, ..parser }, ExactScratch::default()));
            }
            let parser = ExactParser::new(grammar.clone(), None, &options, Simd::PORTABLE).unwrap();
            paths.push((parser, ExactScratch::default()));
        }
        Paths(paths)
    }

    /// The one parse that all must give. Only the size of the chart, and the end of the reason, may depend on the algorithm.
    fn parse(&mut self, words: &[&str]) -> Parse {
        let sentence = Sentence::untagged(words);
        let (mut agreed, mut items) = (None, [[None; 2]; 2]);
        for (parser, scratch) in &mut self.0 {
            let mut parse = parser.parse(&sentence, scratch);
            let (algorithm, simd) = (parser.options.algorithm, parser.simd);
            let size = std::mem::take(&mut parse.chart_items);
            assert_eq!(
                size,
                *items[algorithm as usize][usize::from(parser.tries_sparse)].get_or_insert(size),
                "{simd:?} {words:?}"
            );
            parse
                .reason
                .iter_mut()
                .for_each(|reason| reason.truncate(reason.find(';').unwrap_or(reason.len())));
            let expected = agreed.get_or_insert_with(|| parse.clone());
            assert!(
                parse == *expected,
                "{algorithm:?} {simd:?} {words:?}\n{}\n{}\n{}",
                parse.tree,
                expected.tree,
                samples::text(&parser.grammar)
            );
        }
        agreed.unwrap()
    }
}
