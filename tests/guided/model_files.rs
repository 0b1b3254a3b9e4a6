//! Stored models open, and spoilt ones are refused with the cause.

use treemill::{Parser, ParserOptions, Sentence};

/// Networks of a few units, trained on tests/grammar/fixtures/markov-v1.mrg.
const VERSION_1: &[u8] = include_bytes!("fixtures/guided-v1.model");

#[test]
fn a_version_1_model_gives_the_tree_that_it_always_gave() {
    let parser = Parser::from_bytes(&ParserOptions::default(), VERSION_1, None).unwrap();
    let parse = parser.parse(&Sentence::untagged("A boy carried sacks .".split(' ')));
    assert_eq!(
        parse.tree.to_string(),
        "(ROOT (S (NP (DT A) (NN boy)) (VP (VBD carried) (NP (NNS sacks))) (. .)))"
    );
    assert!((parse.log_prob.unwrap() + 7.330113).abs() < 1e-4, "{parse:?}");
    assert!((parse.confidence.unwrap() - 0.9994).abs() < 1e-3, "{parse:?}");
}

/// The same networks, factored and trained on with wrong tags and retyped sentences.
const VERSION_3: &[u8] = include_bytes!("fixtures/guided-v3.model");

fn parse(model: &[u8], retag: bool, line: &str) -> String {
    let mut options = ParserOptions::default();
    options.retag = retag;
    let tokens = line.split(' ').map(|token| token.rsplit_once('/').unwrap_or((token, "")));
    let parser = Parser::from_bytes(&options, model, None).unwrap();
    parser.parse(&Sentence::tagged(tokens)).tree.to_string()
}

#[test]
fn a_version_3_model_weighs_the_tags_that_an_older_one_takes_as_fixed() {
    const TREE: &str = "(ROOT (S (NP (DT A) (NN boy)) (VP (VBD carried) (NP (NNS sacks))) (. .)))";
    assert_eq!(VERSION_3[12], 3);
    assert_eq!(parse(VERSION_3, false, "A boy carried sacks ."), TREE);
    let mistagged = "A/DT boy/NN carried/VBD sacks/NN ./.";
    assert_eq!(parse(VERSION_3, true, mistagged), TREE);
    assert_eq!(parse(VERSION_3, false, mistagged), TREE.replace("NNS", "NN"));
}

#[test]
fn a_spoilt_model_is_refused_with_the_cause() {
    let changed = |place: usize, byte: u8| {
        let mut bytes = VERSION_1.to_vec();
        bytes[place] ^= byte;
        bytes
    };
    let cases = [
        (VERSION_1[..5].to_vec(), "cut short"),
        (VERSION_1[..20].to_vec(), "cut short"),
        (VERSION_1[..VERSION_1.len() - 7].to_vec(), "7 bytes are missing"),
        ([VERSION_1, b"more"].concat(), "checksum"),
        (changed(9, 1), "copied as text"),
        (changed(12, 8), "format version 9"),
        (changed(VERSION_1.len() / 2, 1), "checksum"),
    ];
    let mut options = ParserOptions::default();
    options.grammar = Some("spoilt.model".into());
    for (bytes, cause) in cases {
        let message = Parser::from_bytes(&options, &bytes, None).err().unwrap().to_string();
        assert!(message.contains("spoilt.model") && message.contains(cause), "{message}");
    }
}
