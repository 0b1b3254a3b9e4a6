//! Trees for serde, with all that brackets lose: words as they were, and confidences.

use std::borrow::Cow;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{Tree, TreeBuilder, Visit};

/// A tree is a flat list of these, so that neither direction recurses.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Piece<'t> {
    Open(Cow<'t, str>, Option<f32>),
    Word(Cow<'t, str>),
    Close,
}

impl Serialize for Tree {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let visits = self.root().into_iter().flat_map(|root| root.walk());
        let pieces = visits.filter_map(|visit| match visit {
            Visit::Enter(node) if node.is_word() => Some(Piece::Word(node.label().into())),
            Visit::Enter(node) => Some(Piece::Open(node.label().into(), node.confidence())),
            Visit::Leave(node) => (!node.is_word()).then_some(Piece::Close),
        });
        pieces.collect::<Vec<_>>().serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Tree {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Tree, D::Error> {
        let pieces = Vec::<Piece>::deserialize(deserializer)?;
        let mut builder = TreeBuilder::new(pieces.len() / 4);
        let mut depth = 0isize;
        for (index, piece) in pieces.iter().enumerate() {
            match piece {
                Piece::Open(label, confidence) => {
                    builder.open_with_confidence(label, *confidence);
                    depth += 1;
                }
                Piece::Word(word) if depth > 0 => builder.word(word),
                Piece::Word(_) | Piece::Close => {
                    builder.close();
                    depth -= 1;
                }
            }
            if depth < 0 || (depth == 0) != (index + 1 == pieces.len()) {
                return Err(serde::de::Error::custom("these pieces do not make one tree"));
            }
        }
        Ok(builder.finish())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_and_confidences_survive_and_broken_lists_are_refused() {
        let mut builder = TreeBuilder::new(1);
        builder.open_with_confidence("NP", Some(0.5));
        builder.tagged_word("NN", "f( x)");
        for tree in [builder.finish(), Tree::default()] {
            let json = serde_json::to_string(&tree).unwrap();
            assert_eq!(serde_json::from_str::<Tree>(&json).unwrap(), tree);
        }
        let open = r#"{"open":["A",null]}"#;
        let two_roots = format!(r#"{open},"close",{open},"close""#);
        for pieces in [r#""close""#, r#"{"word":"a"}"#, open, &two_roots] {
            assert!(serde_json::from_str::<Tree>(&format!("[{pieces}]")).is_err(), "{pieces}");
        }
    }
}
