//! What each file of a run holds.

use serde_json::json;

use crate::common::stdout_of;
use crate::support::{ALL_FILES, BY_TAGS, BY_WORDS, Scratch, corpus};

const THREE_KINDS: &str = "the/DT mill/NN cut/VBD logs/NNS\nthe/DT mill/NN =1+1/ZZ =1+1/ZZ\n/NN\n";

#[test]
fn stats_has_a_row_for_each_sentence() {
    let scratch = Scratch::with(THREE_KINDS);
    assert_eq!(scratch.run(&format!("{BY_WORDS} in.txt --count-parses --inside -o run")), "");
    let header = "sentence,file,line,id,tokens,status,reason,fragments,coverage,log_prob,confidence,\
                  depth,constituents,unknown_words,unknown_tags,chart_items,micros,parses,log_inside";
    assert_eq!(scratch.read("run/stats.csv").lines().next(), Some(header));
    let expected = [
        ("tokens", ["4", "4", "0"]),
        ("status", ["full", "partial", "invalid"]),
        ("fragments", ["1", "3", "0"]),
        ("coverage", ["1.0000", "0.5000", ""]),
        // Five choices of one half each.
        ("log_prob", ["-3.465736", "", ""]),
        ("depth", ["4", "3", "0"]),
        ("constituents", ["4", "1", "0"]),
        ("unknown_words", ["0", "2", "0"]),
        ("unknown_tags", ["0", "2", "0"]),
        ("parses", ["1", "0", ""]),
    ];
    for (column, values) in expected {
        assert_eq!(scratch.column("run/stats.csv", column), values, "{column}");
    }
    assert_eq!(scratch.column("run/stats.csv", "log_inside")[0], "-3.465736");
}

#[test]
fn the_summary_adds_the_rows_up() {
    let scratch = Scratch::with(THREE_KINDS);
    let mut command = scratch.command(&format!("{BY_WORDS} in.txt -o run -j 3"));
    command.env("TREEMILL_SIMD", "off").assert().success();
    let summary = scratch.json("run/summary.json");
    let expected = json!({
        "sentences": 3, "tokens": 8, "full": 1, "partial": 1, "empty": 0, "invalid": 1,
        "internal_errors": 0, "unknown_words": 2, "unknown_tags": 2,
        "labels": {"NP": 3, "S": 1, "VP": 1},
        "commonest_unknown_words": {"=1+1": 2},
        "commonest_unknown_tags": {"ZZ": 2},
        "version": env!("CARGO_PKG_VERSION"),
    });
    for (key, value) in expected.as_object().unwrap() {
        assert_eq!(&summary[key], value, "{key}");
    }
    assert_eq!([&summary["reasons"]["empty word"], &summary["length"]["p50"]], [1, 4]);
    assert_eq!((&summary["run"]["simd"], &summary["run"]["threads"]), (&json!("off"), &json!(3)));
    assert_eq!(scratch.column("run/unknown.csv", "text"), ["'=1+1", "'=1+1", "ZZ", "ZZ"]);
}

#[test]
fn constituents_come_from_full_and_partial_parses() {
    let scratch = Scratch::with(THREE_KINDS);
    scratch.run(&format!("{BY_WORDS} in.txt --extract NP,INVALID -o run"));
    let expected = "sentence,id,status,label,start,end,text,head,parent,depth,confidence\n\
                    1,,full,NP,0,2,the mill,mill,S,1,\n\
                    1,,full,NP,3,4,logs,logs,VP,2,\n\
                    2,,partial,NP,0,2,the mill,mill,PARTIAL,1,\n";
    assert_eq!(scratch.read("run/constituents.csv"), expected);

    scratch.write("heads.txt", "NP left DT\n");
    let job = format!("{BY_WORDS} in.txt --extract NP --min-words 2 --head-rules heads.txt -o own");
    scratch.run(&job);
    assert_eq!(scratch.column("own/constituents.csv", "head"), ["the", "the"]);
    scratch.write("heads.txt", "NP left NN\n");
    scratch.expect(&format!("{job} --resume"), 1, "the head rules changed");
    scratch.expect(&format!("{job} --min-confidence 0.5"), 2, "needs a guided model");
}

#[test]
fn json_trees_have_spans_and_read_back_as_input() {
    let scratch = Scratch::with("logs/NNS cut/VBD\n");
    let line = scratch.run(&format!("{BY_WORDS} in.txt --tree-format jsonl --count-parses"));
    let node = |label, start, end, parent: Option<u8>| json!({"label": label, "start": start, "end": end, "parent": parent, "confidence": null});
    let expected = json!({
        "sentence": 1, "id": null, "status": "full", "reason": null,
        "log_prob": -2.079442, "confidence": null, "parses": "1",
        "tokens": ["logs", "cut"], "tags": ["NNS", "VBD"],
        "tree": "(S (NP (NNS logs)) (VP (VBD cut)))",
        "constituents": [node("S", 0, 2, None), node("NP", 0, 1, Some(0)), node("VP", 1, 2, Some(0))],
    });
    assert_eq!(serde_json::from_str::<serde_json::Value>(&line).unwrap(), expected);
    assert_eq!(stdout_of(scratch.command(BY_WORDS).write_stdin(line)).trim_end(), expected["tree"]);
}

#[test]
fn k_best_lists_each_tree_by_rank() {
    let scratch = Scratch::with("a/DT\nlogs/NNS cut/VBD saws/NNS by/IN Zoë/NNP\n");
    scratch.run(&format!("{BY_TAGS} in.txt --k-best 5 -o run"));
    let lines = scratch.json_lines("run/kbest.jsonl");
    let ranks: Vec<_> = lines.iter().map(|line| [&line["sentence"], &line["rank"]]).collect();
    assert_eq!(ranks, [[2, 1], [2, 2]]);
    assert_eq!(lines[0]["tree"], scratch.read("run/trees.mrg").lines().nth(1).unwrap());
    let gap = lines[0]["log_prob"].as_f64().unwrap() - lines[1]["log_prob"].as_f64().unwrap();
    assert!((gap - (0.3f64 / 0.2).ln()).abs() < 1e-5);
}

#[test]
fn every_file_is_the_same_on_any_number_of_threads() {
    let scratch = Scratch::with(corpus(5000));
    for threads in [1, 2, 7] {
        scratch.run(&format!("{BY_TAGS} in.txt {ALL_FILES} -j {threads} -o j{threads}"));
        scratch.assert_results(&format!("j{threads}"), &scratch.results("j1"), "threads");
    }
    let numbers: Vec<_> = (1..=5000).map(|number| number.to_string()).collect();
    assert!(scratch.column("j7/stats.csv", "line") == numbers);
    assert!(scratch.column("j7/stats.csv", "sentence") == numbers);
}
