//! Parsing as a teacher: the best tree together with the probabilities behind it.

use std::borrow::Cow;

use super::batch::catching_panics;
use super::guided::Posteriors;
use super::load::Engine;
use super::{Parser, Status, ThreadScratch};
use crate::pretrained::Transformer;
use crate::sentence::Sentence;
use crate::tree::Tree;

impl Parser {
    /// The pretrained encoder, at the effort `max`.
    pub(crate) fn transformer(&self) -> Option<&Transformer> {
        let Engine::Guided(guided) = &self.engine else { return None };
        guided.transformer()
    }

    /// For each sentence that a guided model parses whole: the words as the guide read them, its
    /// tree and its probabilities. The other sentences are left out.
    pub(crate) fn label(
        &self,
        sentences: &[Sentence],
        scratch: &mut ThreadScratch,
    ) -> Vec<(Sentence, Tree, Posteriors)> {
        let Engine::Guided(guided) = &self.engine else { return Vec::new() };
        let is_whole = |one: &&Sentence| self.plan(one).is_ok_and(|pieces| pieces.len() == 1);
        let normal: Vec<_> =
            sentences.iter().filter(is_whole).map(|one| self.normalize(one)).collect();
        let whole: Vec<&Sentence> = normal.iter().map(Cow::as_ref).collect();
        let results = catching_panics(&whole, scratch, &|whole, scratch| {
            guided.parse_with_posteriors(whole, &mut scratch.guided)
        });
        (normal.into_iter().zip(results))
            .filter_map(|(sentence, result)| Some((sentence, result.ok()?)))
            .filter(|(_, (parse, _))| parse.status == Status::Full)
            .map(|(sentence, (parse, posteriors))| (sentence.into_owned(), parse.tree, posteriors))
            .collect()
    }
}
