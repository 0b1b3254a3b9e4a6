//! Parsing a batch so that each sentence gets a result, even if its search panics.

use std::borrow::Cow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::{Duration, Instant};

use super::load::Engine;
use super::{INTERNAL_ERROR, Parse, Parser, Timed, exact, guided, pieces, spelling};
use crate::sentence::Sentence;

/// One thread's charts and scratch buffers, reused between batches.
#[derive(Default)]
pub struct ThreadScratch {
    exact: exact::ExactScratch,
    pub(super) guided: guided::Scratch,
}

impl Parser {
    /// Parses one sentence.
    pub fn parse(&self, sentence: &Sentence) -> Parse {
        self.parse_many(std::slice::from_ref(sentence)).pop().unwrap_or_default()
    }

    /// Parses several sentences on this thread, in order. A few hundred at once is fastest.
    pub fn parse_many(&self, sentences: &[Sentence]) -> Vec<Parse> {
        let mut sentences = sentences.to_vec();
        sentences.iter_mut().for_each(|sentence| self.read_tags(sentence));
        let results = self.parse_batch(&sentences, &mut ThreadScratch::default());
        results.into_iter().map(|(parse, _)| parse).collect()
    }

    /// Maps the tags of a sentence that comes from no file, and so must show its own tag set.
    pub(crate) fn read_tags(&self, sentence: &mut Sentence) {
        let is_own = |(word, tag): (&str, Option<&str>)| {
            tag.is_none_or(|tag| self.knows_tag(tag) && (word, tag) != (",", "."))
        };
        if self.tag_sets.named().is_some() || !sentence.tokens().all(is_own) {
            let reading = self.tag_sets.choose(std::iter::once(&*sentence), self);
            if let Some(map) = reading.map {
                *sentence = map.apply(sentence);
            }
        }
        self.capitalize_tags(sentence);
    }

    /// Puts the sentence's tags in the grammar's spelling. Every front end does this first.
    pub(crate) fn capitalize_tags(&self, sentence: &mut Sentence) {
        sentence.capitalize_tags(|tag| self.knows_tag(tag));
    }

    /// One result a sentence, in order. A result never depends on the other sentences.
    pub(crate) fn parse_batch(
        &self,
        sentences: &[Sentence],
        scratch: &mut ThreadScratch,
    ) -> Vec<Timed> {
        let normal = self.prepare(sentences, scratch);
        let plans: Vec<_> = normal.iter().map(|sentence| self.plan(sentence)).collect();
        let units: Vec<&Sentence> = plans.iter().flatten().flatten().map(Cow::as_ref).collect();
        let search = |units: &[&Sentence], scratch: &mut _| self.search(units, scratch);
        let mut results = catching_panics(&units, scratch, &search)
            .into_iter()
            .map(|it| it.unwrap_or_else(|it| *it));
        let assemble = |plan: Result<Vec<_>, Box<Parse>>| match plan {
            Err(parse) => (*parse, Duration::ZERO),
            Ok(units) if units.len() == 1 => results.next().unwrap_or_default(),
            Ok(units) => {
                let (parses, times): (Vec<Parse>, Vec<Duration>) =
                    results.by_ref().take(units.len()).unzip();
                (pieces::join(&parses, self.options.max_length), times.iter().sum())
            }
        };
        let mut results: Vec<Timed> = plans.into_iter().map(assemble).collect();
        for ((parse, _), (given, normal)) in results.iter_mut().zip(sentences.iter().zip(&normal)) {
            if let Cow::Owned(_) = normal {
                spelling::respell(parse, given, normal);
                parse.unknown_tags.retain(|&position| given.tag(position).is_some());
            }
            parse.tree.set_chunking(self.chunking());
        }
        if let Some(threshold) = self.options.recheck {
            self.recheck(threshold, sentences, &mut results, scratch);
        }
        results
    }

    /// Notes each result's effort, and replaces those with a confidence under `threshold`.
    fn recheck(
        &self,
        threshold: f64,
        sentences: &[Sentence],
        results: &mut [Timed],
        scratch: &mut ThreadScratch,
    ) {
        results.iter_mut().for_each(|(parse, _)| parse.effort = self.engine.effort());
        let Some(rechecker) = &self.rechecker else { return };
        let is_doubtful =
            |parse: &Parse| parse.confidence.is_some_and(|value| f64::from(value) < threshold);
        let (doubtful, sentences): (Vec<_>, Vec<_>) = (results.iter_mut().zip(sentences))
            .filter(|((parse, _), _)| is_doubtful(parse))
            .map(|(result, sentence)| (result, sentence.clone()))
            .unzip();
        for (result, (parse, time)) in
            doubtful.into_iter().zip(rechecker.parse_batch(&sentences, scratch))
        {
            *result = (parse, result.1 + time);
        }
    }

    /// The pieces to search, or the result where there is nothing to search.
    pub(super) fn plan<'s>(
        &self,
        sentence: &'s Sentence,
    ) -> Result<Vec<Cow<'s, Sentence>>, Box<Parse>> {
        if sentence.is_empty() {
            return Err(Box::new(Parse { reason: Some("no tokens".into()), ..Parse::default() }));
        }
        if let Some(position) = sentence.tokens().position(|(word, _)| word.is_empty()) {
            return Err(Box::new(Parse::invalid(format!("empty word: token {}", position + 1))));
        }
        if sentence.len() <= self.options.max_length {
            return Ok(vec![Cow::Borrowed(sentence)]);
        }
        let spans = pieces::cut(sentence, self.options.max_length);
        Ok(spans.into_iter().map(|span| Cow::Owned(sentence.piece(span))).collect())
    }

    fn search(&self, sentences: &[&Sentence], scratch: &mut ThreadScratch) -> Vec<Timed> {
        match &self.engine {
            Engine::Exact(exact) => exact.parse_batch(sentences, &mut scratch.exact),
            Engine::Guided(guided) => guided.parse_batch(sentences, &mut scratch.guided),
        }
    }
}

/// Runs `search`; after a panic, runs it on each sentence alone to find the one at fault, which
/// gets a result with its words alone.
pub(super) fn catching_panics<T>(
    sentences: &[&Sentence],
    scratch: &mut ThreadScratch,
    search: &dyn Fn(&[&Sentence], &mut ThreadScratch) -> Vec<T>,
) -> Vec<Result<T, Box<Timed>>> {
    let began = Instant::now();
    let search_all = || search(sentences, scratch).into_iter().map(Ok).collect();
    catch_unwind(AssertUnwindSafe(search_all)).unwrap_or_else(|panic| {
        *scratch = ThreadScratch::default();
        let [sentence] = sentences else {
            return sentences
                .chunks(1)
                .flat_map(|alone| catching_panics(alone, scratch, search))
                .collect();
        };
        let message = panic
            .downcast_ref::<String>()
            .map(String::as_str)
            .or(panic.downcast_ref::<&str>().copied());
        let reason = format!("{INTERNAL_ERROR}: {}", message.unwrap_or("unknown"));
        vec![Err(Box::new((Parse::words_only(sentence, reason), began.elapsed())))]
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_costs_only_its_own_sentence_and_keeps_its_words() {
        let sentences =
            [["fine", "day"], ["odd", "one"], ["fine", "night"]].map(Sentence::untagged);
        let results = catching_panics(
            &sentences.each_ref(),
            &mut ThreadScratch::default(),
            &|sentences, _| {
                assert!(sentences.iter().all(|sentence| sentence.word(0) != "odd"), "boom");
                sentences
                    .iter()
                    .map(|sentence| (Parse::words_only(sentence, "parsed".into()), Duration::ZERO))
                    .collect()
            },
        );
        let results: Vec<Timed> =
            results.into_iter().map(|it| it.unwrap_or_else(|it| *it)).collect();
        let reasons: Vec<_> =
            results.iter().map(|(parse, _)| parse.reason.as_deref().unwrap()).collect();
        assert_eq!(reasons, ["parsed", "internal error: boom", "parsed"]);
        assert_eq!(results[1].0.tree.to_string(), "(PARTIAL (X odd) (X one))");
    }
}
