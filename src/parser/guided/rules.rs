//! What a model gives the search: its grammar as tables in the guide's units, and its settings.

use crate::grammar::{Entry, Lexicon};
use crate::guide::{Calibration, Ensemble, SCORE_UNIT, SearchSettings, treebank_spelling};
use crate::model::SiblingGrammar;
use crate::sentence::Sentence;

/// Minus infinity. A few of them can be added without overflow.
pub(super) const IMPOSSIBLE: i32 = i32::MIN / 8;

pub(super) fn is_possible(score: i32) -> bool {
    score > IMPOSSIBLE / 2
}

/// A parent and the previous sibling: a row of the tables. Row 0 allows nothing.
#[derive(Clone, Copy)]
pub(super) struct Context(u32);

impl Context {
    pub(super) const NOWHERE: Context = Context(0);

    /// Where the transition to `next` stands in the tables.
    pub(super) fn place(self, next: u32) -> u32 {
        self.0 + next
    }
}

pub(super) struct Rules {
    pub(super) grammar: SiblingGrammar,
    pub(super) lexicon: Lexicon,
    pub(super) settings: SearchSettings,
    pub(super) calibration: Calibration,
    symbols: usize,
    contexts: Vec<Context>,
    scores: Vec<i32>,
    log_probs: Vec<f32>,
    /// For each chain, the score of its unary rules.
    pub(super) chain_scores: Vec<i32>,
    /// For each phrase, the chains that hold it.
    pub(super) chains_with: Vec<Vec<usize>>,
}

impl Rules {
    pub(super) fn new(grammar: SiblingGrammar, lexicon: Lexicon, ensemble: &Ensemble) -> Rules {
        let symbols = grammar.boundary() as usize + 1;
        let mut contexts = vec![Context::NOWHERE; grammar.phrases.len() * symbols];
        let mut log_probs = vec![f32::NEG_INFINITY; symbols];
        for transitions in grammar.contexts() {
            let row = log_probs.len();
            log_probs.resize(row + symbols, f32::NEG_INFINITY);
            for transition in transitions {
                contexts[transition.parent as usize * symbols + transition.previous as usize] =
                    Context(row as u32);
                log_probs[row + transition.next as usize] = transition.log_prob;
            }
        }
        let score = |log_prob: &f32| {
            ((log_prob * ensemble.search.grammar_weight * SCORE_UNIT) as i32).max(IMPOSSIBLE)
        };
        let scores = log_probs.iter().map(score).collect();
        let holding = |phrase: u32| {
            (0..grammar.chains.len())
                .filter(|&chain| grammar.chains[chain].contains(&phrase))
                .collect()
        };
        let chains_with = (0..grammar.phrases.len() as u32).map(holding).collect();
        let mut rules = Rules {
            grammar,
            lexicon,
            settings: ensemble.search.clone(),
            calibration: ensemble.calibration,
            symbols,
            contexts,
            scores,
            log_probs,
            chain_scores: Vec::new(),
            chains_with,
        };
        rules.chain_scores = (0..rules.grammar.chains.len())
            .map(|chain| score(&(rules.chain_log_prob(chain) as f32)))
            .collect();
        rules
    }

    pub(super) fn entries(&self, sentence: &Sentence) -> Vec<Entry<'_>> {
        sentence.tokens().map(|(word, _)| self.lexicon.entry(treebank_spelling(word))).collect()
    }

    pub(super) fn boundary(&self) -> u32 {
        self.symbols as u32 - 1
    }

    pub(super) fn context(&self, parent: u32, previous: u32) -> Context {
        self.contexts[parent as usize * self.symbols + previous as usize]
    }

    pub(super) fn score(&self, context: Context, next: u32) -> i32 {
        self.scores[context.place(next) as usize]
    }

    pub(super) fn allows(&self, context: Context, next: u32) -> bool {
        is_possible(self.score(context, next))
    }

    pub(super) fn log_prob(&self, context: Context, next: u32) -> f64 {
        self.log_probs[context.place(next) as usize].into()
    }

    /// The log-probability of the unary rules from a chain's top to its bottom.
    pub(super) fn chain_log_prob(&self, chain: usize) -> f64 {
        let unary = |pair: &[u32]| {
            let child = self.grammar.phrase_symbol(pair[1]);
            self.log_prob(self.context(pair[0], self.boundary()), child)
                + self.log_prob(self.context(pair[0], child), self.boundary())
        };
        self.grammar.chains[chain].windows(2).map(unary).sum()
    }
}
