//! Large grammars, with the scores and counts that other parsers found.

use treemill::{Algorithm, Sentence, Status, Terminals};

use crate::common::shared;
use crate::{ALGORITHMS, parser};

fn read(name: &str) -> Vec<u8> {
    std::fs::read(shared(&format!("grammars/{name}"))).unwrap()
}

fn tokens(text: &str) -> impl Iterator<Item = (&str, &str)> {
    text.split([' ', '\n']).map(|token| token.rsplit_once('/').unwrap())
}

/// Checks every `step`-th sentence, and every one that has no parse.
fn check_scores(grammar: &str, algorithm: Algorithm, step: usize) {
    let rules = read(&format!("{grammar}.pcfg"));
    let parser = parser(&rules, algorithm, |options| options.terminals = Terminals::Tags);
    let [lines, scores] = ["masc-dev-40.tagged", &format!("{grammar}.viterbi")]
        .map(|name| String::from_utf8(read(name)).unwrap());
    assert_eq!([&lines, &scores].map(|text| text.lines().count()), [2916; 2]);
    let cases = lines.lines().zip(scores.lines()).enumerate();
    let (sentences, scores): (Vec<Sentence>, Vec<&str>) = cases
        .filter(|&(at, (_, score))| at % step == 0 || score == "none")
        .map(|(_, (line, score))| (Sentence::tagged(tokens(line)), score))
        .unzip();
    for (parse, score) in parser.parse_many(&sentences).into_iter().zip(scores) {
        let agrees = match score.parse::<f64>() {
            Ok(score) => parse.log_prob.is_some_and(|found| (found - score).abs() <= 0.002),
            Err(_) => parse.status == Status::Partial,
        };
        assert!(agrees, "{:?} is not {score}: {}", parse.log_prob, parse.tree);
    }
}

#[test]
#[ignore = "reads ../shared"]
fn cky_finds_every_viterbi_score() {
    check_scores("masc-flat", Algorithm::Cky, 1);
    check_scores("masc-v2h1", Algorithm::Cky, 1);
}

/// `TREEMILL_EARLEY_STEP=1` checks them all.
#[test]
#[ignore = "reads ../shared"]
fn earley_finds_a_sample_of_the_viterbi_scores() {
    let step = std::env::var("TREEMILL_EARLEY_STEP").map_or(15, |step| step.parse().unwrap());
    check_scores("masc-flat", Algorithm::Earley, step);
    check_scores("masc-v2h1", Algorithm::Earley, step);
}

#[test]
#[ignore = "reads ../shared"]
fn a_treebank_grammar_takes_250_words_within_the_budget() {
    let text = String::from_utf8(read("masc-dev-40.tagged")).unwrap();
    let sentence = Sentence::tagged(tokens(&text).skip(5000).filter(|it| it.1 != ".").take(250));
    for grammar in ["masc-flat.pcfg", "masc-v2h1.pcfg"] {
        let parser =
            parser(&read(grammar), Algorithm::Cky, |options| options.terminals = Terminals::Tags);
        assert_eq!(parser.parse(&sentence).reason, None);
    }
}

#[test]
#[ignore = "reads ../shared"]
fn atis_and_commandtalk_sentences_have_their_published_numbers_of_trees() {
    for (grammar, total) in [("atis", 98), ("commandtalk", 162)] {
        let text = read(&format!("{grammar}_sentences.txt"));
        let text = String::from_utf8_lossy(&text);
        let lines = text.lines().filter(|line| !line.starts_with('#'));
        let (counts, sentences): (Vec<&str>, Vec<Sentence>) = lines
            .filter_map(|line| line.split_once(" : "))
            .map(|(count, words)| (count, Sentence::untagged(words.split_whitespace())))
            .unzip();
        assert_eq!(counts.len(), total);
        let rules = read(&format!("{grammar}.cfg"));
        for algorithm in ALGORITHMS {
            let parser = parser(&rules, algorithm, |options| options.count_parses = true);
            let parses = parser.parse_many(&sentences).into_iter();
            let found: Vec<String> =
                parses.map(|parse| parse.parses.unwrap().to_string()).collect();
            assert_eq!(found, counts, "{grammar} {algorithm:?}");
        }
    }
}
