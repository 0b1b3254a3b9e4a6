//! The body of a version 2 or 3 model: a MessagePack map from a section's name to its bytes.
//!
//! Each section is MessagePack with named fields. A reader skips the sections and fields that it
//! does not know, so either can be added, with a default for older files. None may be renamed.
//! Version 3 has fields that a reader must not skip: factored layers, and how to read the input.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_bytes::{ByteBuf, Bytes};

use super::{GuidedModel, MarkovModel, Model};
use crate::guide::Guide;

pub(super) fn write(model: &Model) -> Result<Vec<u8>, rmp_serde::encode::Error> {
    use rmp_serde::to_vec_named as encode;
    let mut sections = BTreeMap::new();
    let mut add = |name: &str, bytes| sections.insert(name.to_owned(), ByteBuf::from(bytes));
    match model {
        Model::Markov(MarkovModel { grammar, lexicon }) => {
            add("pcfg", encode(grammar)?);
            add("lexicon", encode(lexicon)?);
        }
        Model::Guided(GuidedModel { grammar, lexicon, guide, encoder }) => {
            add("grammar", encode(grammar)?);
            add("lexicon", encode(lexicon)?);
            add("vocabulary", encode(&guide.vocabulary)?);
            add("networks", encode(&guide.networks)?);
            if let Some(encoder) = encoder {
                add("encoder", encode(encoder)?);
            }
            add("ensembles", encode(&guide.ensembles)?);
        }
    }
    encode(&sections)
}

struct Sections<'f>(BTreeMap<&'f str, &'f Bytes>);

impl<'f> Sections<'f> {
    fn optional<T: Deserialize<'f>>(&self, name: &str) -> Result<Option<T>, String> {
        let decoded = self.0.get(name).map(|&bytes| rmp_serde::from_slice(bytes));
        decoded.transpose().map_err(|fault| format!("section `{name}`: {fault}"))
    }

    fn required<T: Deserialize<'f>>(&self, name: &str) -> Result<T, String> {
        self.optional(name)?.ok_or_else(|| format!("it has no section `{name}`"))
    }
}

pub(super) fn read(body: &[u8]) -> Result<Model<'_>, String> {
    let sections = Sections(rmp_serde::from_slice(body).map_err(|fault| fault.to_string())?);
    let lexicon = sections.required("lexicon")?;
    if let Some(grammar) = sections.optional("pcfg")? {
        return Ok(Model::Markov(MarkovModel { grammar, lexicon }));
    }
    let guide = Guide {
        vocabulary: sections.required("vocabulary")?,
        networks: sections.required("networks")?,
        ensembles: sections.required("ensembles")?,
    };
    let (grammar, encoder) = (sections.required("grammar")?, sections.optional("encoder")?);
    Ok(Model::Guided(GuidedModel { grammar, lexicon, guide, encoder }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stored_version_2_model_holds_what_its_version_1_form_does() {
        let tests = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests");
        for name in ["guided/fixtures/guided", "grammar/fixtures/markov"] {
            let [one, two] = [1, 2].map(|version| {
                let bytes = std::fs::read(tests.join(format!("{name}-v{version}.model"))).unwrap();
                assert_eq!(bytes[12], version);
                Model::from_bytes(name, &bytes).unwrap().to_bytes().unwrap()
            });
            assert!(one == two, "{name}");
        }
    }

    #[test]
    fn an_unknown_section_is_skipped_and_a_missing_one_is_named() {
        let old = include_bytes!("../../tests/guided/fixtures/guided-v1.model");
        let body = write(&Model::from_bytes("old", old).unwrap()).unwrap();
        let mut sections: BTreeMap<&str, &Bytes> = rmp_serde::from_slice(&body).unwrap();
        sections.insert("from a later release", Bytes::new(b"\xc1 is not MessagePack"));
        assert_eq!(write(&read(&rmp_serde::to_vec(&sections).unwrap()).unwrap()).unwrap(), body);
        sections.remove("networks");
        let fault = read(&rmp_serde::to_vec(&sections).unwrap()).unwrap_err();
        assert_eq!(fault, "it has no section `networks`");
    }
}
