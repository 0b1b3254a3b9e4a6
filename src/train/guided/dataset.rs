//! All that the networks are trained with: a grammar, a vocabulary, examples and labelled text.

use rustc_hash::FxHashMap;

use super::GuidedOptions;
use super::examples::{Example, ExampleMaker, sentence_of};
use super::functions::kinds_by_treebank;
use super::grammar::{learn_grammar, learn_lexicon};
use super::matrix::Matrix;
use super::text::LabelledText;
use super::vectors::WordVectors;
use super::words::WordCounter;
use crate::error::{Error, Result};
use crate::grammar::Lexicon;
use crate::guide::Vocabulary;
use crate::model::SiblingGrammar;
use crate::sentence::Sentence;
use crate::train::treebank::TrainingTree;

/// Longer sentences have too many cells to train the guide on; the grammar still counts them.
const MAX_EXAMPLE_TOKENS: usize = 300;
/// With fewer trees in the treebanks, the grammar is read off some of the teacher's too.
const GRAMMAR_TREES: usize = 20_000;
/// A rarer mark may have had only one tag by chance.
const MIN_MARK_COUNT: usize = 200;

pub(super) struct Dataset {
    pub(super) grammar: SiblingGrammar,
    pub(super) lexicon: Lexicon,
    pub(super) vocabulary: Vocabulary,
    /// For each row of the word table, its weighted count.
    pub(super) word_counts: Vec<f32>,
    /// For each of the vocabulary's words, a teacher's first values for its row.
    pub(super) word_vectors: Option<Matrix>,
    /// The marks that the treebanks always tag in one way. A teacher is corrected on those.
    pub(super) mark_tags: FxHashMap<String, String>,
    /// The share of the sentences that are shown as people type them.
    pub(super) retyped_share: f32,
    /// From the treebanks. Those of the text stay on disk.
    pub(super) examples: Vec<Example>,
    pub(super) text: Option<LabelledText>,
    /// The examples' words, and a pretrained encoder's vectors for them.
    pub(super) sentences: Vec<Sentence>,
    pub(super) vectors: Option<WordVectors>,
}

fn new_grammar(trees: &[&TrainingTree]) -> Result<(SiblingGrammar, Lexicon)> {
    let grammar = learn_grammar(trees);
    if grammar.chains.is_empty() {
        return Err(Error::Failed(
            "the trees have no phrases for a guide to learn; try --kind markov".into(),
        ));
    }
    grammar.validate().map_err(Error::Failed)?;
    let lexicon = learn_lexicon(trees, &grammar.tags)?;
    Ok((grammar, lexicon))
}

/// Refuses trees that have a tag or a label which the model to start from lacks.
fn check_labels(trees: &[&TrainingTree], grammar: &SiblingGrammar) -> Result<()> {
    match trees.iter().find_map(|one| grammar.missing_label(&one.tree)) {
        None => Ok(()),
        Some(label) => Err(Error::Failed(format!(
            "--from: the trees have `{label}`, which that model lacks; rename it with --relabel, or train a new model"
        ))),
    }
}

fn mark_tags(trees: &[&TrainingTree]) -> FxHashMap<String, String> {
    let mut seen: FxHashMap<&str, (Option<&str>, usize)> = FxHashMap::default();
    let words = trees.iter().flat_map(|one| one.tree.tagged_words());
    for (mark, tag) in words.filter(|(word, _)| !word.contains(char::is_alphanumeric)) {
        let (only, count) = seen.entry(mark).or_insert((tag, 0));
        (*only, *count) = (tag.filter(|_| tag == *only), *count + 1);
    }
    seen.retain(|_, (_, count)| *count >= MIN_MARK_COUNT);
    seen.into_iter().filter_map(|(mark, (tag, _))| Some((mark.into(), tag?.into()))).collect()
}

impl Dataset {
    /// With a model to start `from`, its grammar and lexicon stay and its vocabulary grows.
    pub(super) fn new(
        trees: &[&TrainingTree],
        mut text: Option<LabelledText>,
        options: &GuidedOptions,
    ) -> Result<Dataset> {
        let &GuidedOptions { ref from, ref hints, retyped_share, tag_noise, seed, .. } = options;
        let wanted = GRAMMAR_TREES.saturating_sub(trees.len());
        let sample = text.as_ref().map(|text| text.sample(wanted)).transpose()?.unwrap_or_default();
        let all: Vec<&TrainingTree> = trees.iter().copied().chain(&sample).collect();
        let (grammar, lexicon) = match from {
            None => new_grammar(&all)?,
            Some(model) => {
                check_labels(trees, &model.grammar)?;
                let lexicon = model.lexicon.without_addresses();
                (model.grammar.clone(), lexicon.map_err(|cause| Error::Failed(cause.into()))?)
            }
        };
        let mut counter = WordCounter::default();
        trees.iter().for_each(|one| counter.add(one.tree.words(), one.weight));
        if let Some(text) = &mut text {
            text.count_words(&grammar, &mut counter)?;
        }
        let (mut vocabulary, word_counts) = match from {
            Some(model) => counter.extend(&model.guide.vocabulary),
            None => counter.vocabulary(&grammar.tags, &hints.names(), text.is_some()),
        };
        vocabulary.weighs_tags = tag_noise > 0.0;
        vocabulary.reads_typed_text |= retyped_share > 0.0;
        let short = trees.iter().filter(|one| one.tree.words().count() <= MAX_EXAMPLE_TOKENS);
        let mut sentences: Vec<Sentence> =
            short.clone().map(|one| sentence_of(&one.tree)).collect();
        let mut maker = ExampleMaker::new(&grammar, &vocabulary, kinds_by_treebank(trees));
        let mut examples: Vec<_> = short.map(|one| maker.example(one)).collect();
        // These are retyped once and for all, so that an encoder's vectors for them can be kept.
        let mut random = fastrand::Rng::with_seed(seed);
        for at in 0..examples.len() {
            let weight = examples[at].weight * retyped_share;
            let chance = (2.0 * weight).min(1.0);
            examples[at].weight -= weight;
            if random.f32() < chance {
                let (copy, sentence) = maker.retyped(&examples[at], &sentences[at], &mut random);
                examples.push(Example { weight: weight / chance, ..copy });
                sentences.push(sentence);
            }
        }
        if examples.is_empty() && text.is_none() {
            return Err(Error::Failed(format!(
                "a guide needs some trees of {MAX_EXAMPLE_TOKENS} words or fewer"
            )));
        }
        Ok(Dataset {
            grammar,
            lexicon,
            vocabulary,
            word_counts,
            mark_tags: mark_tags(trees),
            retyped_share,
            examples,
            text,
            sentences,
            vectors: None,
            word_vectors: None,
        })
    }

    pub(super) fn taught_examples(&self, shards: &[usize], seed: u64) -> Result<Vec<Example>> {
        self.text.as_ref().map_or(Ok(Vec::new()), |text| text.examples(shards, self, seed))
    }

    /// The treebanks' tokens in an epoch.
    pub(super) fn treebank_tokens(&self) -> f64 {
        let tokens = |example: &Example| f64::from(example.weight) * example.tokens.len() as f64;
        self.examples.iter().map(tokens).sum()
    }

    pub(super) fn tokens_per_epoch(&self) -> f64 {
        self.treebank_tokens() + self.text.as_ref().map_or(0, LabelledText::tokens) as f64
    }
}

#[cfg(test)]
pub(super) mod tests {
    use super::super::examples::SpanTarget;
    use super::*;

    pub(in crate::train::guided) fn dataset_of(trees: &[TrainingTree]) -> Dataset {
        Dataset::new(&Vec::from_iter(trees), None, &GuidedOptions::default()).unwrap()
    }

    pub(in crate::train::guided) fn toy_dataset() -> Dataset {
        let trees = [
            "(ROOT (S (NP-SBJ (D the) (N mill)) (VP (V grinds) (NP (N corn)) (PP (P for) (NP (D the) (N town))))))",
            "(ROOT (S (VP (V grind) (NP (D the) (N corn)))))",
            "(ROOT (NP (N flour)))",
        ]
        .map(TrainingTree::parse);
        dataset_of(&trees)
    }

    #[test]
    fn labels_over_the_same_words_are_one_chain() {
        let Dataset { grammar, examples, .. } = toy_dataset();
        let shown = |SpanTarget { cell, chains, .. }: &SpanTarget| {
            let labels: Vec<_> = grammar.chains[chains[0].0 as usize]
                .iter()
                .map(|&phrase| grammar.phrases.name(phrase))
                .collect();
            format!("{}-{} {}", cell.start, cell.end, labels.join("+"))
        };
        assert_eq!(examples[1].spans.iter().map(shown).collect::<Vec<_>>(), ["1-3 NP", "0-3 S+VP"]);
    }

    #[test]
    fn a_weight_counts_in_the_lexicon_the_vocabulary_and_the_chains() {
        let [heavy, light] =
            ["(ROOT (S (N mills) (V turn)))", "(ROOT (S (VP (V turn) (N oats) (N oats))))"]
                .map(TrainingTree::parse);
        let [heavy, light] =
            [(heavy, 50.0), (light, 0.01)].map(|(tree, weight)| TrainingTree { weight, ..tree });
        let dataset = dataset_of(&[heavy, light]);
        assert_eq!(dataset.lexicon.counts("mills"), [(0, 50)]);
        assert_eq!(dataset.lexicon.counts("oats"), [(0, 1)]);
        assert_eq!(dataset.vocabulary.words.names().collect::<Vec<_>>(), ["turn", "mills"]);
        assert_eq!(dataset.grammar.chains, [[1], [2]]);
    }

    #[test]
    fn the_transitions_from_each_context_sum_to_one() {
        for transitions in toy_dataset().grammar.contexts() {
            assert!(
                (transitions.iter().map(|transition| transition.log_prob.exp()).sum::<f32>() - 1.0)
                    .abs()
                    < 1e-5
            );
        }
    }
}
