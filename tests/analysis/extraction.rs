//! Constituents by label and by pattern.

use crate::common::scratch::{BY_TAGS, Scratch, rows_of};
use crate::common::{python, repository, shared, stdout_of};

const TREES: &str =
    "( (S (NP-SBJ-1 (NP (DT The) (NN owner)) (PP (IN of) (NP (DT the) (JJ old) (NN mill))))
       (VP (VBD tried) (S (NP-SBJ (-NONE- *-1)) (VP (TO to) (VP (VB sell))))) (. .)) )
(INVALID)
(PARTIAL (IN of) (NP (NML (NN saw) (NN mill)) (NNS logs)))
";

fn texts(flags: &str) -> Vec<String> {
    let table = Scratch::with(TREES).run(&format!("extract in.txt {flags}"));
    rows_of(&table).iter().map(|row| row["text"].clone()).collect()
}

#[test]
fn rows_give_span_head_and_parent_with_traces_left_out() {
    let expected = "sentence,id,status,label,start,end,text,head,parent,depth,confidence,file,line\n\
                    1,,full,NP-SBJ-1,0,6,The owner of the old mill,owner,S,2,,in.txt,1\n\
                    1,,full,NP,0,2,The owner,owner,NP-SBJ-1,3,,in.txt,1\n\
                    1,,full,NP,3,6,the old mill,mill,PP,4,,in.txt,1\n\
                    3,,partial,NP,1,4,saw mill logs,logs,PARTIAL,1,,in.txt,4\n\
                    3,,partial,NML,1,3,saw mill,mill,NP,2,,in.txt,4\n";
    assert_eq!(Scratch::with(TREES).run("extract in.txt --label NP,NML --source"), expected);
}

#[test]
fn matches_are_chosen_by_nesting_and_length() {
    let (whole, logs) = ("The owner of the old mill", "saw mill logs");
    assert_eq!(texts("--label NP --select outermost"), [whole, logs]);
    assert_eq!(texts("--label NP --select innermost"), ["The owner", "the old mill", logs]);
    assert_eq!(texts("--label NP --min-words 3 --max-words 3"), ["the old mill", logs]);
    assert_eq!(texts("--label NP,VP --select innermost --max-words 2"), ["The owner", "sell"]);
    assert_eq!(texts("--label NP-SBJ-1,NP,NP --min-words 4"), [whole]);
    assert_eq!(texts("--label NP-SBJ --keep-traces"), [whole, "*-1"]);
    assert_eq!(texts("--label JJ"), ["old"]);
    assert_eq!(texts("--label *").len(), 11);
}

#[test]
fn named_nodes_become_columns_that_clash_with_no_other() {
    let flags = "--named-pattern of=PP<IN=head<NP=object --pattern NML";
    let table = Scratch::with(TREES).run(&format!("extract in.txt {flags}"));
    let ends: Vec<_> = table.lines().map(|row| row.splitn(12, ',').last().unwrap()).collect();
    let header = "pattern,node_head,node_head_start,node_head_end,object,object_start,object_end";
    assert_eq!(ends, [header, "of,of,2,3,the old mill,3,6", "NML,,,,,,"]);
}

#[test]
fn a_faulty_request_is_refused_before_any_output() {
    let scratch = Scratch::with(TREES);
    for (flags, cause) in [
        ("", "--label, --pattern"),
        ("--pattern NP<(DT", "at character 7: expected `)`"),
        ("--named-pattern NP<DT", "NAME="),
        ("--label NP --min-words 3 --max-words 2", "greater than"),
        ("--label NP --min-confidence 0.5", "hold no confidences"),
    ] {
        scratch.expect(&format!("extract in.txt {flags}"), 2, cause);
        scratch.command(&format!("extract in.txt {flags}")).assert().stdout("");
    }
}

#[test]
fn a_run_and_its_trees_give_the_same_rows() {
    let scratch = Scratch::with("the/DT mill/NN cut/VBD logs/NNS\n/NN\nby/IN logs/NNS ,/, a/DT\n");
    let flags = "--extract NP,PP --pattern VP<NP=object";
    scratch.run(&format!("{BY_TAGS} in.txt {flags} -o run"));
    assert_eq!(scratch.rows("run/constituents.csv").len(), 5);
    assert_eq!(
        scratch.run(&format!("extract run {}", flags.replace("extract", "label"))),
        scratch.read("run/constituents.csv")
    );
}

#[test]
fn a_least_confidence_keeps_just_the_phrases_that_reach_it() {
    let scratch = Scratch::with(std::fs::read(repository().join("corpora/sample.tagged")).unwrap());
    let confidences = |flags: &str| -> Vec<f64> {
        scratch.run(&format!("parse in.txt --extract * {flags} -o run --force"));
        let column = scratch.column("run/constituents.csv", "confidence");
        column.iter().map(|cell| cell.parse().unwrap()).collect()
    };
    let mut all = confidences("");
    // Halfway between two values as they are written, so that rounding plays no part.
    let least = all.iter().copied().fold(1.0, f64::min) + 0.00055;
    all.retain(|&confidence| confidence >= least);
    assert!(!all.is_empty());
    assert_eq!(confidences(&format!("--min-confidence {least}")), all);
}

#[test]
#[ignore = "needs ../shared, and Python with pytregex"]
fn patterns_match_the_same_nodes_as_in_pytregex() {
    let mut check = python();
    check.arg(repository().join("benches/patterns.py")).arg(shared("treebanks/gum-dev.mrg"));
    check.args(["--every", "8", "--untimed", "--treemill", env!("CARGO_BIN_EXE_treemill")]);
    let agreed: usize = stdout_of(&mut check).split(' ').next().unwrap().parse().unwrap();
    assert!(agreed >= 60);
}
