//! `--function-tags` in `extract`, `convert` and `eval`.

use serde_json::Value;

use crate::common::scratch::Scratch;

const TREE: &str =
    "( (S (NP-SBJ-1 (NNS Otters)) (VP (VBP are) (PP-LOC-PRD (IN in) (NP (NNS weirs)))
    (NP-TMP=2 (NN today)))) )\n";

/// The given columns of each row, the header included.
fn columns(table: &str, wanted: &[usize]) -> Vec<String> {
    let pick = |row: &str| {
        let cells: Vec<&str> = row.split(',').collect();
        wanted.iter().map(|&at| cells[at]).collect::<Vec<_>>().join(" ")
    };
    table.lines().map(pick).collect()
}

#[test]
fn labels_and_patterns_find_function_tags_in_any_order() {
    let scratch = Scratch::with(TREE);
    let found = |flags: &str, last| {
        columns(&scratch.run(&format!("extract in.txt --function-tags {flags}")), &[3, 8, last])
    };
    assert_eq!(
        found("--label NP", 11),
        ["label parent functions", "NP S SBJ", "NP PP ", "NP VP TMP"]
    );
    assert_eq!(found("--label NP-SBJ,PP-PRD-LOC", 11)[1..], ["NP S SBJ", "PP VP LOC-PRD"]);
    assert_eq!(found("--label PP-PRD --source", 13), ["label parent functions", "PP VP LOC-PRD"]);
    assert_eq!(found("--label PP-PRD-TMP", 11).len(), 1);
    assert_eq!(found("--pattern NP>PP-PRD", 12)[1..], ["NP PP "]);
    assert_eq!(found("--pattern NP$PP", 12)[1..], ["NP VP TMP"]);
}

#[test]
fn a_function_tag_that_cannot_be_found_gets_a_warning() {
    let scratch = Scratch::with(TREE);
    scratch.expect("extract in.txt --pattern S<NP-SBJ", 0, "without --function-tags");
    scratch.expect("extract in.txt --pattern S<NP", 0, "passes over labels such as `NP-SBJ-1`");
    assert_eq!(scratch.expect("extract in.txt --label NP-SBJ --pattern S<@NP", 0, ""), "");
    scratch.write("bare.mrg", scratch.run("convert in.txt --to trees"));
    scratch.expect("extract bare.mrg --label NP-SBJ", 0, "no function tags");
    scratch.expect("extract bare.mrg --label NP --function-tags", 0, "no function tags");
    scratch.expect("eval in.txt bare.mrg --function-tags", 0, "bare.mrg: the trees have no");
}

#[test]
fn function_tags_change_neither_heads_nor_measures() {
    let scratch = Scratch::with(TREE);
    let tagged = scratch.run("convert in.txt --to trees --function-tags --relabel PP=XP");
    assert!(tagged.starts_with("(ROOT (S (NP-SBJ (NNS Otters)) (VP (VBP are) (XP-LOC-PRD (IN"));
    let bare = scratch.run("convert in.txt --to dependencies");
    let tagged = scratch.run("convert in.txt --to dependencies --function-tags");
    let without = ["SBJ", "LOC-PRD", "TMP"]
        .iter()
        .fold(tagged.clone(), |table, tags| table.replace(&format!("Functions={tags}|"), ""));
    assert!(without == bare && tagged != bare, "{tagged}");
    let stats = scratch.run("stats in.txt");
    scratch.write("in.txt", scratch.run("convert in.txt --to trees"));
    assert_eq!(scratch.run("stats in.txt"), stats);
}

#[test]
fn function_tags_are_scored_on_the_constituents_that_both_trees_have() {
    let scratch = Scratch::with(TREE);
    let test = "(ROOT (S-TTL (NP-SBJ (NNS Otters)) (VP (VBP are) (PP-PRD (IN in) (NP (NNS weirs)))
        (ADVP-TMP (NN today)))))";
    scratch.write("test.mrg", test);
    let scores = |flags: &str| -> Value {
        serde_json::from_str(&scratch.run(&format!("eval in.txt test.mrg --json {flags}"))).unwrap()
    };
    let mut all = scores("--function-tags");
    let functions = all.as_object_mut().unwrap().remove("function_tags").unwrap();
    assert_eq!(all, scores(""));
    let counts =
        ["constituents", "gold_tags", "test_tags", "matched_tags"].map(|it| &functions[it]);
    assert_eq!(counts, [5, 3, 3, 2]);
    let kinds = functions["tags"].as_object().unwrap().iter();
    let kinds: Vec<_> = kinds.map(|(tag, scores)| format!("{tag} {}", scores["f1"])).collect();
    assert_eq!(kinds, ["LOC 0.0", "PRD 100.0", "SBJ 100.0", "TTL 0.0"]);
    let text = scratch.run("eval in.txt test.mrg --function-tags");
    assert!(text.contains("\nall              3        3      66.67   66.67   66.67\n"), "{text}");
}
