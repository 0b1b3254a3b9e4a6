//! The embedded model on the dev sets.

use std::collections::HashSet;
use std::path::PathBuf;

use serde_json::Value;
use treemill::Tree;

use crate::common::{shared, stdout_of, treemill, write_file};
use crate::simd_levels;

const RELABEL: [&str; 2] = ["--relabel", "CAPTION=,HEADING=,TITLE=,REF=,CIT=X,EQUA=X,NX=NML"];

fn dev(corpus: &str, kind: &str) -> PathBuf {
    shared(&format!("treebanks/{corpus}-dev.{kind}"))
}

fn parse(input: String, flags: &[&str]) -> String {
    stdout_of(treemill().arg("parse").args(flags).write_stdin(input))
}

fn tagged(corpus: &str) -> String {
    std::fs::read_to_string(dev(corpus, "tagged")).unwrap()
}

/// `eval` fails unless every tree has its gold tree's words.
fn f1(corpus: &str, trees: &str) -> f64 {
    let mut eval = treemill();
    eval.arg("eval").arg(dev(corpus, "mrg")).args(["-", "--json"]).args(RELABEL).write_stdin(trees);
    serde_json::from_str::<Value>(&stdout_of(&mut eval)).unwrap()["f1"].as_f64().unwrap()
}

#[test]
#[ignore = "reads ../shared"]
fn it_is_accurate_and_its_sure_constituents_are_right() {
    for (corpus, floor) in [("masc", 88.6), ("gum", 88.8), ("craft", 88.0)] {
        let gold = stdout_of(
            treemill().arg("convert").arg(dev(corpus, "mrg")).args(["--to", "trees"]).args(RELABEL),
        );
        let (mut trees, mut sure, mut right) = (String::new(), 0, 0);
        for (gold, line) in
            gold.lines().zip(parse(tagged(corpus), &["--tree-format", "jsonl"]).lines())
        {
            let (gold, record): (Tree, Value) =
                (gold.parse().unwrap(), serde_json::from_str(line).unwrap());
            trees += &format!("{}\n", record["tree"].as_str().unwrap());
            let gold: HashSet<_> = gold.nodes().map(|node| (node.label(), node.span())).collect();
            for found in record["constituents"].as_array().unwrap() {
                if found["confidence"].as_f64() > Some(0.95) {
                    let [start, end] =
                        ["start", "end"].map(|key| found[key].as_u64().unwrap() as usize);
                    sure += 1;
                    right +=
                        u32::from(gold.contains(&(found["label"].as_str().unwrap(), start..end)));
                }
            }
        }
        let score = f1(corpus, &trees);
        println!("{corpus}: F1 {score:.2}; {right} of {sure} sure constituents are right");
        assert!(score >= floor && sure > 5000 && right * 100 >= sure * 97);
    }
}

#[test]
#[ignore = "reads ../shared"]
fn it_loses_little_with_coarse_tags_or_none() {
    let table = include_str!("../../grammars/english.tags");
    let retagged = |new_tag: &dyn Fn(&str) -> String| {
        let token = |token: &str| {
            token.rsplit_once('/').map(|(word, tag)| format!("{word}/{}", new_tag(tag)))
        };
        let line =
            |line: &str| line.split(' ').filter_map(token).collect::<Vec<_>>().join(" ") + "\n";
        parse(tagged("masc").lines().map(line).collect(), &["--input-format", "tagged"])
    };
    let universal = |tag: &str| {
        let mut rows = table.lines().map(|line| line.split_whitespace().collect::<Vec<_>>());
        rows.find(|row| row.first() == Some(&tag)).map_or("X", |row| row[1]).to_owned()
    };
    let from_words = retagged(&|_| String::new());
    let from_own_tags = parse(from_words.clone(), &[]);
    let [given, coarse, none, own] =
        [retagged(&str::to_owned), retagged(&universal), from_words, from_own_tags]
            .map(|trees| f1("masc", &trees));
    println!("given {given:.2}, Universal {coarse:.2}, none {none:.2}, its own {own:.2}");
    assert!(coarse >= given - 2.0 && none >= given - 2.5 && own >= none - 0.1);
}

#[test]
#[ignore = "reads ../shared"]
fn it_finds_function_tags() {
    let mut eval = treemill();
    eval.arg("eval").arg(dev("masc", "functions.mrg.gz")).args(["-", "--json", "--function-tags"]);
    let scores =
        stdout_of(eval.args(RELABEL).write_stdin(parse(tagged("masc"), &["--function-tags"])));
    let scores = &serde_json::from_str::<Value>(&scores).unwrap()["function_tags"];
    assert!(scores["f1"].as_f64() >= Some(75.0), "{scores}");
    assert!(scores["tags"]["SBJ"]["f1"].as_f64() >= Some(93.0), "{scores}");
}

#[test]
#[ignore = "reads ../shared"]
fn it_knows_commands_and_questions_with_no_tags() {
    let case = |kind| {
        std::fs::read_to_string(shared(&format!("reports/20-commands-and-questions.{kind}")))
    };
    let wanted: Value = serde_json::from_str(&case("want").unwrap()).unwrap();
    let is_right = |(tree, top): &(&str, &Value)| {
        let tree: Tree = tree.parse().unwrap();
        let first_children = tree.nodes().skip(1).map(|node| node.label());
        top.as_str().unwrap().split(' ').zip(first_children).all(|(wanted, found)| wanted == found)
    };
    let trees = parse(case("txt").unwrap(), &[]);
    assert!(trees.lines().zip(wanted["top"].as_array().unwrap()).filter(is_right).count() >= 9);
}

#[test]
#[ignore = "reads ../shared"]
fn threads_vector_paths_and_earley_change_no_tree() {
    let folder = tempfile::tempdir().unwrap();
    let all = ["masc", "gum", "craft"].map(tagged).concat();
    let sample: String = all.split_inclusive('\n').step_by(8).collect();
    let sample = write_file(folder.path(), "sample.tagged", sample);
    let trees = |level: &str, flags: [&str; 2]| {
        stdout_of(treemill().arg("parse").arg(&sample).args(flags).env("TREEMILL_SIMD", level))
    };
    let expected = trees("auto", ["-j", "1"]);
    assert!(trees("auto", ["--algorithm", "earley"]) == expected);
    for level in simd_levels() {
        assert!(trees(&level, ["-j", "2"]) == expected, "{level}");
    }
}
