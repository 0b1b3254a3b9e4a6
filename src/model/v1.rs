//! The body of a version 1 model, converted as it is read.
//!
//! It is in postcard's encoding, which has no field names: the types here are the format, and their
//! fields must never change or move.

use serde::Deserialize;
use smallvec::SmallVec;

use crate::grammar::{self, SymbolTable};
use crate::{guide, model};

#[derive(Deserialize)]
#[expect(clippy::large_enum_variant, reason = "there is only ever one")]
enum Model<'f> {
    Markov(Grammar, Lexicon),
    Guided(SiblingGrammar, Lexicon, #[serde(borrow)] Guide<'f>),
}

#[derive(Deserialize)]
struct Grammar {
    nonterminals: SymbolTable,
    terminals: SymbolTable,
    /// Parent, children and weight.
    rules: Vec<(u32, Vec<Symbol>, f64)>,
    start: u32,
    weighted: bool,
    shown_labels: Vec<Option<String>>,
}

#[derive(Deserialize)]
enum Symbol {
    Nonterminal(u32),
    Terminal(u32),
}

#[derive(Deserialize)]
struct Lexicon {
    words: SymbolTable,
    counts: Vec<SmallVec<[(u32, u32); 2]>>,
    tags: u32,
    rare: u32,
    smoothing: f64,
}

#[derive(Deserialize)]
struct SiblingGrammar {
    tags: SymbolTable,
    phrases: SymbolTable,
    chains: Vec<Vec<u32>>,
    /// Parent, previous symbol, next symbol and log-probability.
    transitions: Vec<(u32, u32, u32, f32)>,
}

#[derive(Deserialize)]
struct Guide<'f> {
    words: SymbolTable,
    tags: SymbolTable,
    tag_count: usize,
    #[serde(borrow)]
    networks: Vec<Network<'f>>,
    /// Effort, members, and the calibration's slope and shift.
    ensembles: Vec<(Effort, Vec<usize>, f32, f32)>,
}

#[derive(Deserialize)]
enum Effort {
    Fast,
    Balanced,
    Best,
}

/// The width of a row, and the rows.
type Table<'f> = (usize, &'f [u8]);
/// Weights, biases and multipliers.
type Dense<'f> = (Table<'f>, Vec<i32>, Vec<u16>);

#[derive(Deserialize)]
struct Network<'f> {
    #[serde(borrow)]
    words: Table<'f>,
    tags: Table<'f>,
    spellings: Table<'f>,
    layers: Vec<[Dense<'f>; 2]>,
    gap_head: Dense<'f>,
    widths: Vec<i16>,
    span_weights: Vec<i16>,
    span_bias: i16,
    label_head: Dense<'f>,
    tag_head: Dense<'f>,
}

pub(super) fn read(body: &[u8]) -> Result<model::Model<'_>, String> {
    Ok(match postcard::from_bytes(body).map_err(|fault| fault.to_string())? {
        Model::Markov(grammar, lexicon) => model::Model::Markov(model::MarkovModel {
            grammar: grammar.convert(),
            lexicon: lexicon.convert()?,
        }),
        Model::Guided(grammar, lexicon, guide) => model::Model::Guided(model::GuidedModel {
            grammar: grammar.convert(),
            lexicon: lexicon.convert()?,
            guide: guide.convert(),
            encoder: None,
        }),
    })
}

impl Grammar {
    fn convert(self) -> grammar::Grammar {
        let Grammar { nonterminals, terminals, rules, start, weighted, shown_labels } = self;
        let symbol = |symbol| match symbol {
            Symbol::Nonterminal(id) => grammar::Symbol::Nonterminal(id),
            Symbol::Terminal(id) => grammar::Symbol::Terminal(id),
        };
        let rule = |(parent, children, weight): (u32, Vec<Symbol>, f64)| grammar::Rule {
            parent,
            children: children.into_iter().map(symbol).collect(),
            weight,
        };
        let rules = rules.into_iter().map(rule).collect();
        grammar::Grammar {
            nonterminals,
            terminals,
            rules,
            start,
            weighted,
            shown_labels,
            ..Default::default()
        }
    }
}

impl Lexicon {
    fn convert(self) -> Result<grammar::Lexicon, &'static str> {
        let Lexicon { words, counts, tags, rare, smoothing } = self;
        grammar::WordCounts { words, counts, tags, rare, smoothing }.try_into()
    }
}

impl SiblingGrammar {
    fn convert(self) -> model::SiblingGrammar {
        let SiblingGrammar { tags, phrases, chains, transitions } = self;
        let transition = |(parent, previous, next, log_prob)| model::Transition {
            parent,
            previous,
            next,
            log_prob,
        };
        let transitions = transitions.into_iter().map(transition).collect();
        model::SiblingGrammar { tags, phrases, chains, transitions, functions: Vec::new() }
    }
}

impl<'f> Guide<'f> {
    fn convert(self) -> guide::Guide<'f> {
        let Guide { words, tags, tag_count, networks, ensembles } = self;
        // Version 1 stores no search settings: every model was searched with these.
        let passes = [(0.025, 0.02, 4), (0.0005, 0.001, 8), (0.00001, 0.00001, 12)];
        let ensemble = |(effort, members, slope, shift)| guide::Ensemble {
            effort: match effort {
                Effort::Fast => guide::Effort::Fast,
                Effort::Balanced => guide::Effort::Balanced,
                Effort::Best => guide::Effort::Best,
            },
            members,
            calibration: guide::Calibration { slope, shift },
            search: guide::SearchSettings::new(&passes, 0.4, 0.75),
        };
        guide::Guide {
            vocabulary: guide::Vocabulary { words, tags, tag_count, ..Default::default() },
            networks: networks.into_iter().map(Network::convert).collect(),
            ensembles: ensembles.into_iter().map(ensemble).collect(),
        }
    }
}

impl<'f> Network<'f> {
    fn convert(self) -> guide::StoredNetwork<'f> {
        let table = |(width, values): Table<'f>| guide::Table { width, values: values.into() };
        let dense = |(weights, biases, multipliers)| guide::Dense {
            weights: table(weights),
            biases,
            multipliers,
            second_factor: None,
        };
        let [words, tags, spellings] = [self.words, self.tags, self.spellings].map(table);
        guide::Network {
            encoder: guide::Encoder {
                embedding: guide::Embedding::Learnt { words, tags, spellings },
                layers: self.layers.into_iter().map(|layer| layer.map(dense)).collect(),
            },
            heads: guide::Heads {
                gaps: dense(self.gap_head),
                widths: self.widths,
                span_weights: self.span_weights,
                span_bias: vec![self.span_bias],
                labels: dense(self.label_head),
                tags: dense(self.tag_head),
                functions: None,
            },
        }
    }
}
