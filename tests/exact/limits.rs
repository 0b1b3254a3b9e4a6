//! The program under a cap on its memory.
#![cfg(target_os = "linux")]

use std::fmt::Write;

use assert_cmd::Command;

use crate::common::write_file;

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
    let folder = tempfile::tempdir().unwrap();
    write_file(folder.path(), "dense.pcfg", dense_grammar());
    write_file(folder.path(), "input", format!("{}\na a\n", ["a"; 250].join(" ")));
    for algorithm in ["cky", "earley"] {
        Command::new("sh")
            .current_dir(folder.path())
            .args(["-c", r#"ulimit -v 1000000 && exec "$@""#, "sh", env!("CARGO_BIN_EXE_treemill")])
            .args(["parse", "input", "-g", "dense.pcfg", "--input-format", "tokens", "-j1"])
            .args(["--algorithm", algorithm, "-o", algorithm])
            .assert()
            .success();
        let read =
            |name| std::fs::read_to_string(folder.path().join(algorithm).join(name)).unwrap();
        let (trees, stats) = (read("trees.mrg"), read("stats.csv"));
        let (trees, rows): (Vec<_>, Vec<_>) = trees.lines().zip(stats.lines().skip(1)).unzip();
        assert!(trees[0].starts_with("(PARTIAL (S"), "{}", trees[0]);
        assert_eq!(trees[0].matches(" a)").count(), 250);
        assert!(rows[0].contains(",partial,over budget: too many"), "{}", rows[0]);
        assert!(rows[1].contains(",full,"), "{}", rows[1]);
    }
}
