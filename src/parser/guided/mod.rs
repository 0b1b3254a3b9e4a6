//! Search in a chart that a guide has pruned.
//!
//! The guide's networks encode a batch of sentences of similar length. For each sentence, their
//! `SentenceScores` leave a few cells and labels open, and the [`Decoder`] finds the best tree that
//! the grammar can build from those.

mod chart;
mod decoder;
mod derivation;
mod forest;
mod functions;
mod posteriors;
mod rules;
mod scores;
mod search;
#[cfg(test)]
mod tests;
mod words;

use std::cmp::Reverse;
use std::time::Instant;

use decoder::NO_PARSE;
pub(crate) use decoder::{Decoder, Scratch};
pub(crate) use derivation::ScoredChart;
use forest::{Forest, ROOT_NODE};
#[cfg(test)]
pub(crate) use posteriors::SpanPosterior;
pub(crate) use posteriors::{Distribution, Posteriors};

use super::ambiguity::ranked_trees;
use super::{Effort, Parse, ParserOptions, ScoredTree, Status, Timed};
use crate::error::{Error, Result};
use crate::grammar::Lexicon;
use crate::guide::{Batch, NO_TAG_FEATURE, PackedNetwork, StoredNetwork, Token, Vocabulary};
use crate::model::{GuidedModel, SiblingGrammar};
use crate::options::Choice;
use crate::pretrained::{EncoderSpec, Transformer};
use crate::sentence::Sentence;
use crate::simd::Simd;

/// Enough rows to hide the loading of weights, and few enough that a step stays in the cache.
const BATCH_SENTENCES: usize = 48;
const BATCH_TOKENS: usize = 4096;

pub(crate) struct GuidedParser {
    vocabulary: Vocabulary,
    /// For the networks that read pretrained vectors.
    transformer: Option<Transformer>,
    networks: Vec<PackedNetwork>,
    decoder: Decoder,
    /// What no `effort` means for this model.
    pub(super) default_effort: Effort,
    pub(super) effort: Effort,
}

/// Opens the model's encoder if any of `members` reads it.
fn open_transformer(
    members: &[&StoredNetwork],
    spec: Option<&EncoderSpec>,
    options: &ParserOptions,
    simd: Simd,
) -> Result<Option<Transformer>> {
    let widths: Vec<usize> = members.iter().filter_map(|network| network.vector_width()).collect();
    let open = |spec| Transformer::open(spec, options.encoder.as_deref(), simd);
    let transformer = spec.filter(|_| !widths.is_empty()).map(open).transpose()?;
    if widths.iter().any(|&width| transformer.as_ref().map(Transformer::width) != Some(width)) {
        return Err(Error::Failed(
            "the model is damaged: its guide does not fit its encoder".into(),
        ));
    }
    Ok(transformer)
}

/// The sentences' numbers, in batches of similar length, longest first.
pub(crate) fn batches_by_length(sentences: &[&Sentence]) -> Vec<Vec<usize>> {
    let mut order: Vec<usize> = (0..sentences.len()).collect();
    order.sort_by_key(|&index| Reverse(sentences[index].len()));
    let (mut rest, mut batches) = (&order[..], Vec::new());
    while let Some(&longest) = rest.first() {
        let size = (BATCH_TOKENS / sentences[longest].len()).clamp(1, BATCH_SENTENCES);
        batches.extend(rest.split_off(..size.min(rest.len())).map(<[usize]>::to_vec));
    }
    batches
}

impl GuidedParser {
    pub(crate) fn new(
        model: GuidedModel,
        options: &ParserOptions,
        simd: Simd,
    ) -> Result<GuidedParser> {
        let GuidedModel { grammar, lexicon, guide, encoder } = model;
        let root = grammar.phrases.name(SiblingGrammar::ROOT);
        if options.start.as_ref().is_some_and(|start| start != root) {
            return Err(Error::Usage(format!(
                "--start: a guided model always starts from `{root}`"
            )));
        }
        if options.function_tags && grammar.functions.is_empty() {
            let cause = "--function-tags: this model was trained on trees without them";
            return Err(Error::Usage(cause.into()));
        }
        let default_effort = match &guide.ensembles[..] {
            [only] => only.effort,
            _ => Effort::default(),
        };
        let effort = options.effort.unwrap_or(default_effort);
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
        let members: Vec<_> =
            ensemble.members.iter().map(|&member| &guide.networks[member]).collect();
        let weighs_tags = guide.vocabulary.weighs_tags;
        Ok(GuidedParser {
            transformer: open_transformer(&members, encoder.as_ref(), options, simd)?,
            networks: members.iter().map(|network| network.pack(simd)).collect(),
            decoder: Decoder::new(grammar, lexicon, ensemble, options, weighs_tags, simd),
            vocabulary: guide.vocabulary,
            default_effort,
            effort,
        })
    }

    pub(crate) fn lexicon(&self) -> &Lexicon {
        &self.decoder.rules.lexicon
    }

    pub(super) fn reads_typed_text(&self) -> bool {
        self.vocabulary.reads_typed_text
    }

    /// Whether `tag` is one of the grammar's, or a hint that the guide reads.
    pub(crate) fn knows_tag(&self, tag: &str) -> bool {
        self.vocabulary.tag_feature(tag) != NO_TAG_FEATURE
    }

    /// One result a sentence, in order. No sentence is empty.
    pub(crate) fn parse_batch(&self, sentences: &[&Sentence], scratch: &mut Scratch) -> Vec<Timed> {
        let results = self.parse_each(sentences, scratch, |_| ());
        results.into_iter().map(|(timed, ())| timed).collect()
    }

    /// The same, with the guide's probabilities in place of the time.
    pub(super) fn parse_with_posteriors(
        &self,
        sentences: &[&Sentence],
        scratch: &mut Scratch,
    ) -> Vec<(Parse, Posteriors)> {
        let grammar = &self.decoder.rules.grammar;
        let results = self.parse_each(sentences, scratch, |chart| chart.scores.posteriors(grammar));
        results.into_iter().map(|((parse, _), posteriors)| (parse, posteriors)).collect()
    }

    pub(super) fn transformer(&self) -> Option<&Transformer> {
        self.transformer.as_ref()
    }

    /// The sentences come longest first.
    fn batch(
        &self,
        sentences: &[&Sentence],
        mut tokens: Vec<Vec<Token>>,
        doubts_tags: bool,
        scratch: &mut Scratch,
    ) -> Batch {
        for token in tokens.iter_mut().flatten().filter(|_| doubts_tags) {
            (token.tag, token.is_doubted) = (self.vocabulary.doubted(token.tag), true);
        }
        let mut batch = Batch::new(&tokens);
        if let Some(transformer) = &self.transformer {
            let (mut vectors, width) = (Vec::new(), transformer.width());
            transformer.encode(sentences, &mut scratch.transformer, &mut vectors);
            let mut rest = &vectors[..];
            let own = sentences.iter().filter_map(|one| rest.split_off(..one.len() * width));
            batch.set_vectors(width, own);
        }
        batch
    }

    /// Each result, with what `read` takes from its chart. Where the given tags allow no full parse,
    /// it tries again with them as hints.
    fn parse_each<T: Default>(
        &self,
        sentences: &[&Sentence],
        scratch: &mut Scratch,
        read: impl Fn(&ScoredChart) -> T,
    ) -> Vec<(Timed, T)> {
        let are_hints = self.decoder.options.retag && !self.decoder.weighs_tags;
        let mut results = self.parse_once(sentences, are_hints, scratch, &read);
        let (failed, sentences): (Vec<_>, Vec<&Sentence>) = (results.iter_mut().zip(sentences))
            .filter(|(((parse, _), _), sentence)| {
                let has_tags = || sentence.tokens().any(|(_, tag)| tag.is_some());
                !are_hints && parse.reason.as_deref() == Some(NO_PARSE) && has_tags()
            })
            .unzip();
        let second_tries = self.parse_once(&sentences, true, scratch, &read);
        for (((first, time), first_read), ((second, more), read)) in
            failed.into_iter().zip(second_tries)
        {
            *time += more;
            if second.status == Status::Full {
                (*first, *first_read) = (second, read);
            }
        }
        results
    }

    fn parse_once<T: Default>(
        &self,
        sentences: &[&Sentence],
        doubts_tags: bool,
        scratch: &mut Scratch,
        read: &impl Fn(&ScoredChart) -> T,
    ) -> Vec<(Timed, T)> {
        let mut results: Vec<_> = sentences.iter().map(|_| Default::default()).collect();
        let finish = |timed, chart: &ScoredChart| (timed, read(chart));
        let mut words = words::look_up(sentences, &self.vocabulary, self.lexicon());
        for indices in batches_by_length(sentences) {
            let began = Instant::now();
            let (tokens, entries): (Vec<_>, Vec<_>) =
                indices.iter().map(|&index| std::mem::take(&mut words[index])).unzip();
            let sentences: Vec<&Sentence> = indices.iter().map(|&index| sentences[index]).collect();
            let batch = self.batch(&sentences, tokens, doubts_tags, scratch);
            let sentences = sentences.into_iter().zip(entries);
            let parses =
                self.decoder.parse(&self.networks, &batch, sentences, began, scratch, finish);
            for (index, result) in indices.into_iter().zip(parses) {
                results[index] = result;
            }
        }
        results
    }

    /// The trees that the open cells allow, best first. The sentence is not empty.
    pub(super) fn trees<'a>(
        &'a self,
        sentence: &'a Sentence,
    ) -> impl Iterator<Item = Result<ScoredTree>> {
        let (rules, mut scratch) = (&self.decoder.rules, Scratch::default());
        let is_full = self.parse_batch(&[sentence], &mut scratch)[0].0.status == Status::Full;
        let forest =
            is_full.then(|| Forest::new(rules, sentence, rules.entries(sentence), scratch.chart));
        forest.into_iter().flat_map(|forest| ranked_trees(forest, ROOT_NODE, sentence))
    }
}
