//! What `train` learns, and the file that holds it.

mod file;
mod siblings;
mod v1;
mod v2;

use crate::grammar::{Grammar, Lexicon};
use crate::guide::Guide;
use crate::pretrained::EncoderSpec;

pub(crate) use file::is_model;
#[cfg(any(test, feature = "internals"))]
pub(crate) use file::with_header;
pub(crate) use siblings::{
    FunctionClass, MAX_CHAIN_LENGTH, MAX_FUNCTION_CLASSES, SiblingGrammar, Transition,
};

/// The English model that is used when no grammar is named.
pub(crate) static ENGLISH: &[u8] = include_bytes!("../../grammars/english.model");
/// The same for the effort `max`.
pub(crate) static ENGLISH_MAX: &[u8] = include_bytes!("../../grammars/english-max.model");

#[derive(Debug)]
#[expect(clippy::large_enum_variant, reason = "there is only ever one")]
pub(crate) enum Model<'f> {
    Markov(MarkovModel),
    Guided(GuidedModel<'f>),
}

/// A treebank PCFG whose terminals are tags, numbered as in the lexicon.
#[derive(Debug)]
pub(crate) struct MarkovModel {
    pub(crate) grammar: Grammar,
    pub(crate) lexicon: Lexicon,
}

/// A grammar, with the guide that says which of its cells to fill.
#[derive(Clone, Debug)]
pub(crate) struct GuidedModel<'f> {
    pub(crate) grammar: SiblingGrammar,
    pub(crate) lexicon: Lexicon,
    pub(crate) guide: Guide<'f>,
    /// The transformer whose vectors some of the networks read.
    pub(crate) encoder: Option<EncoderSpec>,
}

impl Model<'_> {
    fn validate(&self) -> Result<(), String> {
        let (lexicon, tags) = match self {
            Model::Markov(MarkovModel { grammar, lexicon }) => {
                grammar.validate()?;
                (lexicon, grammar.terminals.len())
            }
            Model::Guided(GuidedModel { grammar, lexicon, guide, .. }) => {
                grammar.validate()?;
                guide.validate(
                    grammar.tags.len(),
                    grammar.chains.len(),
                    grammar.functions.len(),
                )?;
                (lexicon, grammar.tags.len())
            }
        };
        if lexicon.tag_count() == tags {
            Ok(())
        } else {
            Err("its lexicon does not fit its grammar".into())
        }
    }
}
