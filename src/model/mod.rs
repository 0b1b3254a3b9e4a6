//! What `train` learns, and the file that holds it.

mod file;

use serde::{Deserialize, Serialize};

use crate::grammar::{Grammar, Lexicon};

pub(crate) use file::is_model;

/// The English model that is used when no grammar is named.
pub(crate) static ENGLISH: &[u8] = include_bytes!("../../grammars/english.model");

#[derive(Debug, Serialize, Deserialize)]
pub(crate) enum Model {
    Markov(MarkovModel),
}

/// A treebank PCFG whose terminals are tags, numbered as in the lexicon.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct MarkovModel {
    pub(crate) grammar: Grammar,
    pub(crate) lexicon: Lexicon,
}

impl Model {
    fn validate(&self) -> Result<(), String> {
        match self {
            Model::Markov(MarkovModel { grammar, lexicon }) => {
                if lexicon.tag_count() != grammar.terminals.len() {
                    return Err("its lexicon does not fit its grammar".into());
                }
                grammar.validate()
            }
        }
    }
}
