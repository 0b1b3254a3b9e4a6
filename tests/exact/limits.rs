//! The program under a cap on its memory.
#![cfg(target_os = "linux")]

use std::fmt::Write;

use crate::common::scratch::Scratch;

/// Every one of its symbols covers every span, so a chart of 250 words would take over 1 GB.
fn dense_grammar() -> String {
    let mut text = String::from("S -> S S [0.4] | 'a' [0.5]\n");
    for symbol in 0..10_000 {
        writeln!(text, "S -> N{symbol} 'a' [0.00001]\nN{symbol} -> S [1]").unwrap();
    }
    text
}

#[test]
fn a_dense_grammar_on_250_words_gives_a_partial_parse_within_1_gb() {
    let scratch = Scratch::with(format!("{}\na a\n", ["a"; 250].join(" ")));
    scratch.write("dense.pcfg", dense_grammar());
    for algorithm in ["cky", "earley"] {
        let flags = format!("-g dense.pcfg -j1 --algorithm {algorithm} -o run --force");
        scratch
            .shell(&format!(r#"ulimit -v 1000000 && "$0" parse in.txt {flags}"#))
            .assert()
            .success();
        let trees = scratch.read("run/trees.mrg");
        assert!(trees.starts_with("(PARTIAL (S"), "{trees}");
        assert_eq!(trees.lines().next().unwrap().matches(" a)").count(), 250);
        assert_eq!(scratch.column("run/stats.csv", "status"), ["partial", "full"]);
        assert!(scratch.column("run/stats.csv", "reason")[0].starts_with("over budget: too many"));
    }
}
