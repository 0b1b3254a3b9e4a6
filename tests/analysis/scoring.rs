//! `treemill eval`.

use serde_json::Value;

use crate::common::scratch::Scratch;

const GOLD: &str = "( (S (NP-SBJ (NNS Logs)) (VP (VBP float) (PRT (RP by))) (. .)) )\n\
                    (TOP (NP (NP (NNS logs)) (PP (IN of) (NP (NN oak)))))\n";
const FIRST: &str = "(ROOT (S (NP (NNS Logs)) (VP (VBP float) (ADVP (RP by) (NN .)))))\n";

fn with_second(tree: &str) -> Scratch {
    let scratch = Scratch::with(GOLD);
    scratch.write("test.mrg", format!("{FIRST}{tree}"));
    scratch
}

fn scores(scratch: &Scratch, flags: &str) -> [String; 4] {
    let json = scratch.run(&format!("eval in.txt test.mrg --json {flags}"));
    let json: Value = serde_json::from_str(&json).unwrap();
    ["sentences", "precision", "recall", "f1"]
        .map(|key| format!("{:.0}", json[key].as_f64().unwrap()))
}

#[test]
fn scores_count_labelled_brackets_but_no_root() {
    let scratch = with_second("(PARTIAL (NP (NNS logs)) (IN of) (NP (NN oak)))\n");
    assert_eq!(scores(&scratch, ""), ["2", "100", "75", "86"]);
    assert_eq!(scores(&scratch, "--max-length 3"), ["1", "100", "50", "67"]);
    assert!(scratch.run("eval in.txt test.mrg").contains(" 85.71\n"));
}

#[test]
fn no_sentence_is_skipped_in_silence() {
    let unparsed = with_second("(INVALID)\n");
    unparsed.expect("eval in.txt test.mrg", 0, "test.mrg:2: no words");
    assert_eq!(scores(&unparsed, ""), ["2", "100", "50", "67"]);

    let other = with_second("(NP (NNS logs) (IN of) (NN ash))\n");
    other.expect("eval in.txt test.mrg", 1, "`ash` where gold has `oak`");
    assert_eq!(scores(&other, "--keep-going"), ["2", "100", "50", "67"]);

    with_second("").expect("eval in.txt test.mrg", 1, "in.txt:2: test.mrg has no tree left");
    with_second("").expect("eval test.mrg in.txt", 1, "in.txt:2: test.mrg has no tree left");
}

#[test]
fn a_blank_line_is_a_failed_sentence_only_where_a_tree_is_missing() {
    let trees = ["a", "b", "b", "c"].map(|word| format!("(S (NN {word}))\n"));
    let scratch = Scratch::with(trees.concat());
    // A digit is that gold tree, and a dot a blank line.
    for (layout, recall) in [
        (".123", "75"),
        ("0.23", "75"),
        ("01.3", "75"),
        ("012.", "75"),
        ("0..3", "50"),
        ("....", "0"),
        ("0.1.2.3.", "100"),
        (".0123..", "100"),
        ("0.1..3.", "75"),
    ] {
        let line = |mark: char| mark.to_digit(10).map_or("\n", |tree| &trees[tree as usize]);
        scratch.write("test.mrg", layout.chars().map(line).collect::<String>());
        let [sentences, _, found, _] = scores(&scratch, "");
        assert_eq!([sentences, found], ["4", recall], "{layout}");
    }
    scratch.write("test.mrg", trees[..3].join("\n") + "\n");
    scratch.expect("eval in.txt test.mrg", 1, "in.txt:4: test.mrg has no tree left");
    scratch.write("test.mrg", trees.join("\n").replace('c', "x"));
    scratch.expect("eval in.txt test.mrg", 1, "`x` where gold has `c`");
}
