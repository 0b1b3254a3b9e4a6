//! From a guide's scores to a parse.

use std::time::Instant;

use super::derivation::{Derivations, ScoredChart};
use super::forest::{Forest, ROOT_NODE};
use super::functions::Functions;
use super::rules::Rules;
use super::search;
use crate::grammar::{Entry, Lexicon};
use crate::guide::{
    Batch, Ensemble, NO_TAG_FEATURE, NetworkScratch, PackedNetwork, Pruning, Scorer, Token,
};
use crate::model::SiblingGrammar;
use crate::parser::ambiguity::Extras;
use crate::parser::outcome::mean_confidence;
use crate::parser::{Algorithm, Parse, ParserOptions, Status, Timed};
use crate::pretrained;
use crate::sentence::Sentence;
use crate::simd::Simd;

pub(super) const NO_PARSE: &str = "no parse: the grammar cannot join these fragments";

/// A sentence, with its words' entries in the lexicon.
type Words<'s> = (&'s Sentence, Vec<Entry<'s>>);

pub(crate) struct Decoder {
    pub(super) rules: Rules,
    pub(super) options: ParserOptions,
    functions: Functions,
    /// Whether a given tag is evidence for the guide, and does not fix its word's.
    pub(crate) weighs_tags: bool,
    simd: Simd,
}

/// One thread's buffers, reused between batches.
#[derive(Default)]
pub(crate) struct Scratch {
    networks: Vec<NetworkScratch>,
    pub(super) transformer: pretrained::Scratch,
    pub(super) chart: ScoredChart,
}

impl Decoder {
    pub(crate) fn new(
        grammar: SiblingGrammar,
        lexicon: Lexicon,
        ensemble: &Ensemble,
        options: &ParserOptions,
        weighs_tags: bool,
        simd: Simd,
    ) -> Decoder {
        let (functions, options) = (Functions::new(&grammar), options.clone());
        Decoder {
            rules: Rules::new(grammar, lexicon, ensemble),
            options,
            functions,
            weighs_tags,
            simd,
        }
    }

    pub(crate) fn words<'s>(&'s self, sentence: &'s Sentence) -> Words<'s> {
        (sentence, self.rules.entries(sentence))
    }

    /// Parses the `sentences` of `batch`. They share the time from `began` until they are encoded.
    /// `finish` sees each parse while its chart still stands.
    pub(crate) fn parse<'s, T>(
        &'s self,
        networks: &[PackedNetwork],
        batch: &Batch,
        sentences: impl Iterator<Item = Words<'s>>,
        began: Instant,
        scratch: &mut Scratch,
        finish: impl Fn(Timed, &ScoredChart) -> T,
    ) -> Vec<T> {
        scratch.networks.resize_with(networks.len(), NetworkScratch::default);
        let members = networks.iter().zip(&mut scratch.networks);
        let mut encoded: Vec<_> =
            members.map(|(network, scratch)| network.encode(self.simd, batch, scratch)).collect();
        let mut clock = Instant::now();
        let per_token = (clock - began) / batch.tokens.len() as u32;
        let parse = |(index, words): (usize, Words)| {
            let length = words.0.len() as u32;
            let mut scorers: Vec<_> = encoded.iter_mut().map(|batch| batch.scorer(index)).collect();
            let parse =
                self.decode(&mut scorers, words, &batch.tokens_of(index), &mut scratch.chart);
            let began = std::mem::replace(&mut clock, Instant::now());
            finish((parse, clock - began + per_token * length), &scratch.chart)
        };
        sentences.enumerate().map(parse).collect()
    }

    /// Parses one sentence by the mean of `scorers`.
    pub(crate) fn decode(
        &self,
        scorers: &mut [impl Scorer],
        (sentence, entries): Words<'_>,
        tokens: &[Token],
        chart: &mut ScoredChart,
    ) -> Parse {
        let (tags, passes) = (self.rules.grammar.tags.len(), &self.rules.settings.passes);
        let given = |wanted: bool, token: &Token| token.given_tag(tags).filter(|_| wanted);
        let fixed = tokens.iter().map(|token| given(!token.is_doubted, token));
        chart.scores.score(self.simd, scorers, fixed, tags, self.weighs_tags);
        chart.kept_tags.clear();
        let keeps_tags = self.weighs_tags && !self.options.retag;
        chart.kept_tags.extend(tokens.iter().map(|token| given(keeps_tags, token)));
        let (mut parse, mut reason) = (Parse::default(), NO_PARSE);
        for &pruning in passes {
            if !self.fill(scorers, sentence.len(), pruning, self.options.algorithm, chart) {
                reason = "over budget: too many open cells";
                break;
            }
            parse.chart_items += chart.chart.size();
            if chart.chart.has_full_parse(&self.rules) {
                parse.status = Status::Full;
                break;
            }
        }
        if parse.status != Status::Full {
            // Fragments come from the first pass's cells, which are the likely ones. Earley would
            // leave out those that nothing predicts.
            self.fill(scorers, sentence.len(), passes[0], Algorithm::Cky, chart);
        }
        chart.scores.score_functions(scorers, &self.rules, self.options.function_tags);
        let has_unknown_tag =
            |&word: &usize| tokens[word].tag == NO_TAG_FEATURE && sentence.tag(word).is_some();
        parse.unknown_words.extend((0..entries.len()).filter(|&word| !entries[word].is_known()));
        parse.unknown_tags.extend((0..sentence.len()).filter(has_unknown_tag));
        let derivations = Derivations::new(&self.rules, sentence, &entries, chart);
        let extras = Extras::new(&self.options, true);
        if parse.status == Status::Full {
            let (tree, log_prob) = derivations.best_tree();
            (parse.tree, parse.log_prob) = (tree, Some(log_prob));
            let mut forest = Forest::new(&self.rules, sentence, entries, &*chart);
            extras.add(&mut forest, ROOT_NODE, sentence, &mut parse);
        } else {
            (parse.status, parse.reason, parse.tree) =
                (Status::Partial, Some(reason.into()), derivations.best_cover());
            if reason == NO_PARSE {
                extras.add_none(&mut parse);
            }
        }
        if !self.options.function_tags {
            self.functions.add(&mut parse.tree, &self.rules.grammar, scorers, &mut chart.functions);
        }
        parse.confidence = mean_confidence(&parse.tree);
        parse
    }

    /// Prunes and fills the chart. False if it would pass the budget.
    fn fill(
        &self,
        scorers: &mut [impl Scorer],
        length: usize,
        pruning: Pruning,
        algorithm: Algorithm,
        ScoredChart { scores, chart, .. }: &mut ScoredChart,
    ) -> bool {
        scores.prune(self.simd, scorers, &self.rules, pruning, &mut chart.items);
        let fits = chart.lay_out(&self.rules, length);
        match algorithm {
            _ if !fits => {}
            Algorithm::Cky => search::cky(chart, &self.rules),
            Algorithm::Earley => search::earley(chart, &self.rules),
        }
        fits
    }
}
