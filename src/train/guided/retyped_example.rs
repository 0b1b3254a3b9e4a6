//! Carrying an example's targets over to its sentence as someone might have typed it.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use smallvec::smallvec;

use super::examples::{Example, ExampleMaker, SpanTarget};
use super::functions::FunctionTarget;
use super::retype::{Typed, retype};
use crate::guide::Cell;
use crate::parser::guided::Distribution;
use crate::sentence::Sentence;

const SMILEY_TAG: &str = "UH";
const SMILEY_LABEL: &str = "INTJ";

impl ExampleMaker<'_> {
    fn likeliest_chain(&self, span: &SpanTarget) -> &[u32] {
        let likeliest = span.chains.iter().max_by(|left, right| left.1.total_cmp(&right.1));
        likeliest.map_or(&[], |&(chain, _)| &self.grammar.chains[chain as usize])
    }

    fn is_noun_phrase(&self, span: &SpanTarget) -> bool {
        let is_it = |&phrase: &u32| self.grammar.phrases.name(phrase) == "NP";
        span.probability > 0.5 && self.likeliest_chain(span).iter().any(is_it)
    }

    fn certain_span(&self, cell: Cell, label: &str) -> Option<SpanTarget> {
        let chain = self.chain_id(&[self.grammar.phrases.id(label)?])?;
        Some(SpanTarget { cell, probability: 1.0, chains: smallvec![(chain, 1.0)] })
    }

    /// Two spans now have the same words. As far as both must be constituents, they are one chain;
    /// for the rest they were rivals.
    fn stack(&self, inner: &mut SpanTarget, outer: &SpanTarget) {
        let both = (inner.probability + outer.probability - 1.0).max(0.0);
        let mut labels = [self.likeliest_chain(outer), self.likeliest_chain(inner)].concat();
        labels.dedup();
        let mut chains = Distribution::from_iter(self.chain_id(&labels).map(|chain| (chain, both)));
        for SpanTarget { probability, chains: own, .. } in [&*inner, outer] {
            let left = 1.0 - both / probability.max(1e-6);
            chains.extend(own.iter().map(|&(chain, share)| (chain, share * left)));
        }
        (inner.probability, inner.chains) = (inner.probability + outer.probability - both, chains);
    }

    /// The ends of phrases that are inside no noun phrase.
    fn gaps_for_smileys(&self, example: &Example) -> Vec<usize> {
        let mut is_free = vec![false; example.tokens.len() + 1];
        for span in example.spans.iter().filter(|span| span.probability > 0.5) {
            is_free[span.cell.end] = true;
            if self.is_noun_phrase(span) {
                is_free[span.cell.start + 1..span.cell.end].fill(false);
            }
        }
        (0..example.tokens.len()).filter(|&gap| is_free[gap]).collect()
    }

    /// The example of `clean` retyped at random, and its new words.
    pub(super) fn retyped(
        &self,
        example: &Example,
        clean: &Sentence,
        random: &mut fastrand::Rng,
    ) -> (Example, Sentence) {
        let mut typed = retype(clean, &self.gaps_for_smileys(example), random);
        let smiley_tag = self.grammar.tags.id(SMILEY_TAG);
        typed.retain(|word| word.source.is_some() || smiley_tag.is_some());
        self.rearranged(example, clean, &typed)
    }

    fn rearranged(
        &self,
        example: &Example,
        clean: &Sentence,
        typed: &[Typed],
    ) -> (Example, Sentence) {
        let whole = Cell { start: 0, end: typed.len() };
        let moved = |span: &SpanTarget| {
            let Cell { start, end } = span.cell;
            if end - start == clean.len() && !self.is_noun_phrase(span) {
                return Some(whole);
            }
            let is_inside = |word: &Typed| word.source.is_some_and(|at| (start..end).contains(&at));
            let (start, last) =
                (typed.iter().position(is_inside)?, typed.iter().rposition(is_inside)?);
            Some(Cell { start, end: last + 1 })
        };
        let cells: Vec<Option<Cell>> = example.spans.iter().map(moved).collect();
        // Each span comes after those inside it.
        let mut spans: BTreeMap<usize, SpanTarget> = BTreeMap::new();
        for (span, cell) in example.spans.iter().zip(&cells) {
            let Some(cell) = *cell else { continue };
            match spans.entry(cell.index()) {
                Entry::Occupied(inner) => self.stack(inner.into_mut(), span),
                Entry::Vacant(place) => _ = place.insert(SpanTarget { cell, ..span.clone() }),
            }
        }
        for start in (0..typed.len()).filter(|&at| typed[at].source.is_none()) {
            for (cell, label) in [(Cell { start, end: start + 1 }, SMILEY_LABEL), (whole, "FRAG")] {
                if let Some(span) = self.certain_span(cell, label) {
                    spans.entry(cell.index()).or_insert(span);
                }
            }
        }
        let spans: Vec<SpanTarget> = spans.into_values().collect();
        let function = |target: &FunctionTarget| {
            let index = cells[target.span]?.index();
            let span = spans.binary_search_by_key(&index, |span| span.cell.index()).ok()?;
            Some(FunctionTarget { span, ..target.clone() })
        };
        let functions = example.functions.iter().filter_map(function).collect();
        let tag = |word: &Typed| word.source.and_then(|at| clean.tag(at)).unwrap_or(SMILEY_TAG);
        let sentence = Sentence::tagged(typed.iter().map(|word| (&word.word, tag(word))));
        let tokens = self.vocabulary.tokens(&sentence);
        let tags = typed.iter().zip(&tokens).map(|(word, token)| match word.source {
            Some(at) => example.tags[at].clone(),
            None => smallvec![(token.tag - 1, 1.0)],
        });
        let tags = tags.collect();
        (Example { tokens, tags, spans, functions, weight: example.weight }, sentence)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::super::dataset::tests::dataset_of;
    use super::*;
    use crate::train::treebank::TrainingTree;

    #[test]
    fn each_phrase_keeps_its_words_however_the_sentence_is_typed() {
        let trees = [
            "(ROOT (S (VP (VB Grind) (NP (NP (DT the) (NN man) (POS 's)) (NN corn))) (. .)))",
            "(ROOT (NP (JJ Fine) (NN flour) (. !)))",
            "(ROOT (FRAG (INTJ (UH oh)) (S (VP (VB go)))))",
        ];
        let dataset = dataset_of(&trees.map(TrainingTree::parse));
        let maker = ExampleMaker::new(&dataset.grammar, &dataset.vocabulary, BTreeMap::new());
        let mut random = fastrand::Rng::with_seed(1);
        let shown = |round: usize| {
            let (example, clean) = (&dataset.examples[round % 2], &dataset.sentences[round % 2]);
            let (example, typed) = maker.retyped(example, clean, &mut random);
            let phrase = |span: &SpanTarget| {
                assert!((span.chains.iter().map(|it| it.1).sum::<f32>() - 1.0).abs() < 1e-5);
                let name = |&phrase: &u32| dataset.grammar.phrases.name(phrase);
                let labels = Vec::from_iter(maker.likeliest_chain(span).iter().map(name));
                let words =
                    Vec::from_iter((span.cell.start..span.cell.end).map(|at| typed.word(at)));
                format!("[{} {}]", labels.join("+"), words.join(" "))
            };
            example.spans.iter().map(phrase).collect::<String>()
        };
        let all: BTreeSet<String> = (0..1000).map(shown).collect();
        for wanted in [
            "[NP Man 's][NP Man 's Corn][S+VP Grind Man 's Corn]",
            "[NP the mans][NP the mans corn][VP Grind the mans corn][S Grind the mans corn .]",
            "[NP fine flour !]",
            "[NP Fine flour][INTJ :)][FRAG Fine flour :)]",
        ] {
            assert!(all.contains(wanted), "{wanted} is not in {all:#?}");
        }
        let has_smiley = |phrase: &str| phrase.starts_with("NP") && phrase.contains(':');
        assert!(!all.iter().flat_map(|phrases| phrases.split('[')).any(has_smiley));
    }
}
