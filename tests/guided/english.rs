//! The embedded model, on sentences of our own.

use std::collections::BTreeSet;

use treemill::{Algorithm, Effort, Parse, Parser, ParserOptions, Sentence, Status};

use crate::common::{repository, stdout_of, treemill};
use crate::simd_levels;

fn parser(change: impl FnOnce(&mut ParserOptions)) -> Parser {
    let mut options = ParserOptions::default();
    change(&mut options);
    Parser::new(&options).unwrap()
}

fn sentence(line: &str) -> Sentence {
    Sentence::tagged(line.split(' ').map(|token| token.rsplit_once('/').unwrap_or((token, ""))))
}

/// The sample corpus; then with no tags; then backwards, which leaves the guide in doubt.
fn samples() -> Vec<Sentence> {
    let text = std::fs::read_to_string(repository().join("corpora/sample.tagged")).unwrap();
    let mut all: Vec<Sentence> = text.lines().map(sentence).collect();
    all.extend(
        all.clone().iter().map(|tagged| Sentence::untagged(tagged.tokens().map(|(word, _)| word))),
    );
    all.extend(text.lines().map(|line| sentence(&line.rsplit(' ').collect::<Vec<_>>().join(" "))));
    all
}

const TREE: &str =
    "(ROOT (S (NP (DT The) (NN farmer)) (VP (VBD opened) (NP (DT the) (NN gate))) (. .)))";

#[test]
fn penn_tags_universal_tags_and_none_give_one_tree_at_every_effort() {
    let lines = [
        "The/DT farmer/NN opened/VBD the/DT gate/NN ./.",
        "The/DET farmer/NOUN opened/VERB the/DET gate/NOUN ./PUNCT",
        "The/DT farmer opened/VBD the/?? gate/NN ./.",
        "The farmer opened the gate .",
    ];
    for effort in [Effort::Fast, Effort::Balanced, Effort::Best] {
        let parses =
            parser(|options| options.effort = Some(effort)).parse_many(&lines.map(sentence));
        for parse in &parses {
            assert_eq!(parse.tree.to_string(), TREE, "{effort:?}");
            assert!(parse.confidence.unwrap() > 0.9);
        }
        let unknown: Vec<_> = parses.iter().map(|parse| &parse.unknown_tags[..]).collect();
        assert_eq!(unknown, [&[][..], &[], &[3], &[]]);
    }
}

#[test]
fn a_wrong_tag_bends_no_tree_and_stays_unless_retagging_is_asked_for() {
    let mistagged = sentence("The/DT farmer/NN opened/VBD the/DT gate/VB ./.");
    assert_eq!(
        parser(|_| ()).parse(&mistagged).tree.to_string(),
        TREE.replace("NN gate", "VB gate")
    );
    assert_eq!(parser(|options| options.retag = true).parse(&mistagged).tree.to_string(), TREE);
}

fn assert_trees(cases: &[(&str, &str)]) {
    for effort in [Effort::Fast, Effort::Balanced, Effort::Best] {
        let parser = parser(|options| options.effort = Some(effort));
        for (line, part) in cases {
            let (sentence, tree) = (sentence(line), parser.parse(&sentence(line)).tree);
            assert!(tree.words().eq(sentence.tokens().map(|(word, _)| word)), "{tree}");
            assert!(tree.to_string().contains(part), "{effort:?}: {tree}");
            assert_eq!(parser.trees(&sentence).unwrap().next().unwrap().unwrap().tree, tree);
        }
    }
}

#[test]
fn an_abbreviation_that_ends_a_sentence_stays_in_its_phrase() {
    assert_trees(&[
        ("It sold the unit to Norfolk Southern Corp.", "(NNP Southern) (NNP Corp.))"),
        ("They/PRP hired/VBD Acme/NNP Inc./NNP", "(NP (NNP Acme) (NNP Inc.))"),
        ("He said , “ We live in the U.S. ”", "(NP (DT the) (NNP U.S.))"),
    ]);
}

#[test]
fn it_reads_text_as_people_type_it() {
    assert_trees(&[
        ("Mayor Opens Bridge After Long Delay", " Mayor)) (VP (VB"),
        ("What happened", "(ROOT (SBARQ"),
        ("I love this song 😍", "(NP (DT this) (NN song))"),
        ("I love this song 😍", "(INTJ (UH 😍))"),
        ("THE MILLER OPENED THE GATE .", "(VP (VBD OPENED) (NP (DT THE) (NN GATE)))"),
        ("She didn't open the man's gate .", "(VP (VB open) (NP"),
        ("The wheel turns ; the mill grinds .", "(: ;)"),
    ]);
    // `fast` takes this verb for a noun.
    let tree = parser(|_| ()).parse(&sentence("Police Arrest Man After Bank Raid")).tree;
    assert!(tree.to_string().contains(" Police)) (VP (VB"), "{tree}");
}

#[test]
fn the_models_hold_no_mail_address() {
    for name in ["english", "english-max"] {
        let bytes = std::fs::read(repository().join(format!("grammars/{name}.model"))).unwrap();
        let text = String::from_utf8_lossy(&bytes);
        assert!(text.contains("<url>") && text.contains("<e-mail>"));
        for part in ["http://www", "@yahoo.", "@hotmail.", "@gmail.", "@aol."] {
            assert!(!text.contains(part), "{name} has {part}");
        }
    }
}

#[test]
fn a_parse_does_not_depend_on_its_neighbours() {
    let (parser, sentences) = (parser(|_| ()), samples());
    let alone: Vec<Parse> = sentences.iter().map(|sentence| parser.parse(sentence)).collect();
    assert_eq!(parser.parse_many(&sentences), alone);
}

#[test]
fn earley_finds_the_trees_counts_and_sums_that_cky_does() {
    let [cky, earley] = [Algorithm::Cky, Algorithm::Earley].map(|algorithm| {
        let parser = parser(|options| {
            (options.algorithm, options.effort) = (algorithm, Some(Effort::Fast));
            (options.count_parses, options.inside, options.k_best) = (true, true, 5);
        });
        let mut parses = parser.parse_many(&samples());
        parses.iter_mut().for_each(|parse| parse.chart_items = 0);
        parses
    });
    assert_eq!(cky, earley);
}

#[test]
fn every_vector_path_writes_the_same_bytes() {
    let outputs: BTreeSet<String> = simd_levels()
        .into_iter()
        .map(|level| {
            let mut parse = treemill();
            parse.args(["parse", "corpora/sample.tagged", "--retag", "--tree-format", "jsonl"]);
            stdout_of(parse.env("TREEMILL_SIMD", level))
        })
        .collect();
    assert_eq!(outputs.len(), 1);
}

#[test]
fn counts_sums_and_k_best_lists_agree_with_the_listed_trees() {
    let parser =
        parser(|options| (options.count_parses, options.inside, options.k_best) = (true, true, 4));
    let mut ambiguous = 0;
    for sentence in samples() {
        let parse = parser.parse(&sentence);
        let count = parse.parses.unwrap().to_string().parse().unwrap_or(usize::MAX);
        if count > 500 {
            continue;
        }
        let trees: Vec<_> = parser.trees(&sentence).unwrap().map(Result::unwrap).collect();
        let distinct: BTreeSet<_> = trees.iter().map(|scored| scored.tree.to_string()).collect();
        assert_eq!((trees.len(), distinct.len(), parse.k_best.len()), (count, count, count.min(4)));
        assert_eq!(count > 0, parse.status == Status::Full);
        for (listed, ranked) in trees.iter().zip(&parse.k_best) {
            assert_eq!(listed.tree, ranked.tree);
            assert!((listed.log_prob.unwrap() - ranked.log_prob.unwrap()).abs() < 1e-9);
        }
        let total: f64 = trees.iter().map(|scored| scored.log_prob.unwrap().exp()).sum();
        assert!(count == 0 || (total.ln() - parse.log_inside.unwrap()).abs() < 1e-6);
        ambiguous += usize::from(count > 4);
    }
    assert!(ambiguous > 10);
}

#[test]
fn tags_that_allow_no_tree_are_tried_again_as_hints() {
    let odd = sentence("So/RB before/GW hand/RB I/PRP knew/VBD ./.");
    let (parser, mut sentences) = (parser(|_| ()), samples());
    let parse = parser.parse(&odd);
    assert_eq!((parse.status, &parse.reason), (Status::Full, &None));
    assert_eq!(parser.trees(&odd).unwrap().next().unwrap().unwrap().tree, parse.tree);
    sentences.push(odd);
    assert_eq!(parser.parse_many(&sentences).last(), Some(&parse));
}

#[test]
fn a_bracket_is_parsed_alike_however_it_is_spelt() {
    let parser = parser(|_| ());
    let parse = |[left, right]: [&str; 2]| {
        let parse = parser.parse(&sentence(&format!("He {left} the farmer {right} left .")));
        assert!(parse.tree.words().nth(1) == left.split('/').next());
        assert!(parse.unknown_tags.is_empty() && !parse.unknown_words.contains(&1), "{left}");
        let nodes = parse.tree.nodes().filter(|node| !node.is_word());
        (nodes.map(|node| format!("{node:?}")).collect::<String>(), parse.log_prob)
    };
    for (plain, spelt) in [
        (["[", "]"], ["-LSB-", "-RSB-"]),
        (["{", "}"], ["-LCB-", "-RCB-"]),
        (["(", ")"], ["-lrb-", "-rrb-"]),
        (["[/-LRB-", "]/-RRB-"], ["-LSB-/-LSB-", "]/]"]),
    ] {
        assert_eq!(parse(plain), parse(spelt));
    }
}
