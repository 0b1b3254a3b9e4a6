//! A few hundred model-labelled sentences on disk: MessagePack in a zstd frame with a checksum.

use std::io::{self, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::model::SiblingGrammar;
use crate::parser::guided::Posteriors;
use crate::persist::replace;

const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
pub(super) struct Shard {
    version: u32,
    /// The names of the teacher's tags and unary chains, which the posteriors give by number.
    pub(super) tags: Vec<String>,
    pub(super) chains: Vec<Vec<String>>,
    pub(super) sentences: Vec<Labelled>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Labelled {
    pub(super) words: Vec<String>,
    /// The teacher's best tree, with function tags if it has them.
    pub(super) tree: String,
    pub(super) posteriors: Posteriors,
}

impl Shard {
    pub(super) fn new(grammar: &SiblingGrammar) -> Shard {
        let names = |chain: &Vec<u32>| {
            chain.iter().map(|&phrase| grammar.phrases.name(phrase).to_owned()).collect()
        };
        Shard {
            version: VERSION,
            tags: grammar.tags.names().map(str::to_owned).collect(),
            chains: grammar.chains.iter().map(names).collect(),
            sentences: Vec::new(),
        }
    }

    pub(super) fn with_sentences(&self, sentences: Vec<Labelled>) -> Shard {
        Shard { version: VERSION, tags: self.tags.clone(), chains: self.chains.clone(), sentences }
    }

    pub(super) fn write(&self, path: &Path) -> Result<()> {
        let write = || {
            let mut packer = zstd::Encoder::new(Vec::new(), 3)?;
            packer.include_checksum(true)?;
            packer.write_all(&rmp_serde::to_vec(self).map_err(io::Error::other)?)?;
            replace(path, &packer.finish()?)
        };
        write().map_err(Error::io(path))
    }

    pub(super) fn read(path: &Path) -> Result<Shard> {
        let read = || {
            let bytes = zstd::decode_all(&std::fs::read(path)?[..])?;
            let shard: Option<Shard> = rmp_serde::from_slice(&bytes).ok();
            (shard.filter(|shard| shard.version == VERSION))
                .ok_or_else(|| io::Error::other("not labelled text that this treemill can read"))
        };
        read().map_err(Error::io(path))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stored_shard_opens_whole() {
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/guided/fixtures/text-v1.labelled");
        let shard = Shard::read(Path::new(path)).unwrap();
        let [Labelled { words, tree, posteriors }] = &shard.sentences[..] else { panic!() };
        assert_eq!(words, &["The", "mill", "stands", "."]);
        assert_eq!(tree, "(ROOT (S (NP-SBJ (DT The) (NN mill)) (VP (VBZ stands)) (. .)))");
        let likeliest = |all: &[(u32, f32)]| all.iter().find(|it| it.1 > 0.5).unwrap().0 as usize;
        let subject = posteriors.spans.iter().find(|it| (it.start, it.end) == (0, 2)).unwrap();
        assert_eq!(shard.chains[likeliest(&subject.chains)], ["NP"]);
        assert_eq!(shard.tags[likeliest(&posteriors.tags[2])], "VBZ");
    }
}
