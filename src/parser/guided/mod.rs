//! Search steered by a guide.
//!
//! The scorers read a group of sentences of similar length. For each sentence their `Opinion`
//! opens a few cells and labels, the grammar builds the best tree from those in a `Chart`, and
//! `Derivations` reads it off.

mod chart;
mod derivation;
mod forest;
mod opening;
mod rules;
mod search;

use std::cmp::Reverse;
use std::time::Instant;

use chart::Chart;
use derivation::Derivations;
use forest::{Forest, ROOT_NODE};
use opening::{APERTURES, Aperture, Opinion};
use rules::Rules;

use super::ambiguity::{Extras, ranked_trees};
use super::outcome::mean_confidence;
use super::{Algorithm, Effort, Parse, ParserOptions, ScoredTree, Status, Timed};
use crate::corpus::Sentence;
use crate::error::{Error, Result};
use crate::grammar::{Entry, Lexicon};
use crate::guide::{
    Batch, Calibration, IntegerScorer, NO_TAG_FEATURE, PackedNetwork, Scorer, ScorerBuffers,
    Vocabulary, treebank_spelling,
};
use crate::model::{GuidedModel, SiblingGrammar};
use crate::options::Choice;
use crate::simd::Simd;

/// Enough rows to hide the loading of weights, and few enough that a step stays in the cache.
const GROUP_SENTENCES: usize = 48;
const GROUP_TOKENS: usize = 4096;
const NO_PARSE: &str = "no parse: the grammar cannot join these fragments";

pub(crate) struct GuidedParser {
    rules: Rules,
    lexicon: Lexicon,
    vocabulary: Vocabulary,
    networks: Vec<PackedNetwork>,
    calibration: Calibration,
    options: ParserOptions,
    simd: Simd,
}

#[derive(Default)]
pub(crate) struct Workspace {
    buffers: Vec<ScorerBuffers>,
    opinion: Opinion,
    chart: Chart,
}

impl GuidedParser {
    pub(crate) fn new(
        model: GuidedModel,
        options: &ParserOptions,
        simd: Simd,
    ) -> Result<GuidedParser> {
        let GuidedModel { grammar, lexicon, guide } = model;
        let root = grammar.phrases.name(SiblingGrammar::ROOT);
        if options.start.as_ref().is_some_and(|start| start != root) {
            return Err(Error::Usage(format!(
                "--start: a guided model always starts from `{root}`"
            )));
        }
        let effort = options.effort.unwrap_or(match &guide.ensembles[..] {
            [only] => only.effort,
            _ => Effort::default(),
        });
        let Some(ensemble) = guide.ensembles.iter().find(|ensemble| ensemble.effort == effort)
        else {
            let offered: Vec<_> =
                guide.ensembles.iter().map(|ensemble| ensemble.effort.name()).collect();
            return Err(Error::Usage(format!(
                "--effort {}: this model was trained only for {}",
                effort.name(),
                offered.join(", ")
            )));
        };
        let members = guide
            .networks
            .into_iter()
            .enumerate()
            .filter(|(index, _)| ensemble.members.contains(index));
        Ok(GuidedParser {
            rules: Rules::new(grammar),
            lexicon,
            vocabulary: guide.vocabulary,
            networks: members.map(|(_, network)| PackedNetwork::new(network, simd)).collect(),
            calibration: ensemble.calibration,
            options: options.clone(),
            simd,
        })
    }

    /// Whether `tag` is one of the grammar's, or a hint that the guide reads.
    pub(crate) fn knows_tag(&self, tag: &str) -> bool {
        self.vocabulary.tag_feature(tag) != NO_TAG_FEATURE
    }

    /// One result a sentence, in order. No sentence is empty.
    pub(crate) fn parse_batch(
        &self,
        sentences: &[&Sentence],
        workspace: &mut Workspace,
    ) -> Vec<Timed> {
        let mut buffers = std::mem::take(&mut workspace.buffers);
        buffers.resize_with(self.networks.len(), ScorerBuffers::default);
        let scorer = |(network, buffers)| IntegerScorer { network, buffers, simd: self.simd };
        let mut scorers: Vec<_> = self.networks.iter().zip(&mut buffers).map(scorer).collect();
        let results = self.parse_with(&mut scorers, sentences, workspace);
        workspace.buffers = buffers;
        results
    }

    /// The trees that the open cells allow, best first. The sentence is not empty.
    pub(super) fn trees<'a>(
        &'a self,
        sentence: &'a Sentence,
    ) -> impl Iterator<Item = Result<ScoredTree>> {
        let mut workspace = Workspace::default();
        let is_full = self.parse_batch(&[sentence], &mut workspace)[0].0.status == Status::Full;
        let forest = is_full.then(|| Forest::new(self, sentence, workspace));
        forest.into_iter().flat_map(|forest| ranked_trees(forest, ROOT_NODE, sentence))
    }

    /// Like [`GuidedParser::parse_batch`], with these scorers in place of the model's.
    pub(crate) fn parse_with(
        &self,
        scorers: &mut [impl Scorer],
        sentences: &[&Sentence],
        workspace: &mut Workspace,
    ) -> Vec<Timed> {
        let mut results = vec![Timed::default(); sentences.len()];
        let mut order: Vec<usize> = (0..sentences.len()).collect();
        order.sort_by_key(|&index| Reverse(sentences[index].len()));
        let mut waiting = &order[..];
        while let Some(&longest) = waiting.first() {
            let size = (GROUP_TOKENS / sentences[longest].len()).clamp(1, GROUP_SENTENCES);
            let group;
            (group, waiting) = waiting.split_at(size.min(waiting.len()));

            let began = Instant::now();
            let tokens: Vec<_> =
                group.iter().map(|&index| self.vocabulary.tokens(sentences[index])).collect();
            let batch = Batch::new(&tokens);
            scorers.iter_mut().for_each(|scorer| scorer.read(&batch));
            let mut last = Instant::now();
            let per_token = (last - began) / batch.rows.len() as u32;

            for (place, &index) in group.iter().enumerate() {
                let sentence = sentences[index];
                workspace.opinion.ask(
                    self.simd,
                    scorers,
                    &batch,
                    place,
                    self.vocabulary.tag_count(),
                    self.options.retag,
                );
                let mut parse = self.search(scorers, sentence, workspace);
                let is_unknown = |&position: &usize| {
                    tokens[place][position].tag == NO_TAG_FEATURE
                        && sentence.tag(position).is_some()
                };
                parse.unknown_tags.extend((0..sentence.len()).filter(is_unknown));
                let began = std::mem::replace(&mut last, Instant::now());
                results[index] = (parse, last - began + per_token * sentence.len() as u32);
            }
        }
        results
    }

    fn entries(&self, sentence: &Sentence) -> Vec<Entry<'_>> {
        sentence.tokens().map(|(word, _)| self.lexicon.entry(treebank_spelling(word))).collect()
    }

    /// Opens and fills the chart. False if it would pass the budget.
    fn fill(
        &self,
        scorers: &mut [impl Scorer],
        length: usize,
        aperture: Aperture,
        algorithm: Algorithm,
        workspace: &mut Workspace,
    ) -> bool {
        let Workspace { opinion, chart, .. } = workspace;
        opinion.open(self.simd, scorers, &self.rules, aperture, &mut chart.items);
        let fits = chart.lay_out(&self.rules, length);
        match algorithm {
            _ if !fits => {}
            Algorithm::Cky => search::cky(chart, &self.rules),
            Algorithm::Earley => search::earley(chart, &self.rules),
        }
        fits
    }

    fn search(
        &self,
        scorers: &mut [impl Scorer],
        sentence: &Sentence,
        workspace: &mut Workspace,
    ) -> Parse {
        let mut parse = Parse::default();
        let mut reason = NO_PARSE;
        for aperture in APERTURES {
            if !self.fill(scorers, sentence.len(), aperture, self.options.algorithm, workspace) {
                reason = "over budget: too many open cells";
                break;
            }
            parse.chart_items += workspace.chart.size();
            if workspace.chart.has_full_parse(&self.rules) {
                parse.status = Status::Full;
                break;
            }
        }
        if parse.status != Status::Full {
            // Fragments come from the cells that the guide believes in, and need no prediction.
            self.fill(scorers, sentence.len(), APERTURES[0], Algorithm::Cky, workspace);
        }
        let entries = self.entries(sentence);
        parse.unknown_words.extend((0..entries.len()).filter(|&word| !entries[word].is_known()));
        let derivations = Derivations::new(self, sentence, &entries, workspace);
        let extras = Extras::new(&self.options, true);
        if parse.status == Status::Full {
            let (tree, log_prob) = derivations.best_tree();
            (parse.tree, parse.log_prob) = (tree, Some(log_prob));
            extras.add(
                &mut Forest::new(self, sentence, &*workspace),
                ROOT_NODE,
                sentence,
                &mut parse,
            );
        } else {
            (parse.status, parse.reason, parse.tree) =
                (Status::Partial, Some(reason.into()), derivations.best_cover());
            if reason == NO_PARSE {
                extras.add_none(&mut parse);
            }
        }
        parse.confidence = mean_confidence(&parse.tree);
        parse
    }
}
