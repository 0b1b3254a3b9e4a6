//! `parse --dry-run`.

use crate::common::stdout_of;
use crate::support::{BY_TAGS, Scratch, corpus, gzip};

/// The number that follows `label`, with any unit of bytes applied.
fn figure(report: &str, label: &str) -> f64 {
    let mut words = report.split_once(label).unwrap().1.split_whitespace();
    let number: f64 = words.next().unwrap().replace(',', "").parse().unwrap();
    number
        * [("kB", 1e3), ("MB", 1e6)]
            .iter()
            .find(|it| words.clone().next() == Some(it.0))
            .map_or(1.0, |it| it.1)
}

#[test]
fn it_shows_how_each_file_is_read_and_writes_nothing() {
    let scratch = Scratch::with("logs/NNS roll/VBP\n/NN\nsaws/NNS\nmills/NNS\n");
    scratch.write("rows.gz", gzip(b"the\tDT\nold mill\tNN\n\nlogs\tNNS\n"));
    scratch.write("empty.txt", "");
    let mut command =
        scratch.command(&format!("{BY_TAGS} in.txt rows.gz empty.txt - -o run --dry-run"));
    let report = stdout_of(command.write_stdin("rye/NN\n"));
    let expected = [
        "in.txt: tagged",
        "line 1: logs (NNS) | roll (VBP)\n  line 2: invalid: empty word",
        "line 3: saws (NNS)\nrows.gz: columns",
        "line 1: the (DT) | old mill (NN)",
        "empty.txt: no sentences",
        "standard input: tagged",
        "line 1: rye (NN)",
        "1 invalid",
        "input: 7 sentences, 8 tokens",
        "stats.csv",
    ];
    for part in expected {
        assert!(report.contains(part), "no `{part}` in:\n{report}");
    }
    assert!(!scratch.path("run").exists());
}

#[test]
fn it_refuses_what_the_run_would() {
    let scratch = Scratch::with("logs/NNS\n");
    scratch.expect(&format!("{BY_TAGS} in.txt missing.txt --dry-run"), 1, "missing.txt");
    scratch.expect(&format!("{BY_TAGS} in.txt --measures --dry-run"), 2, "needs -o DIR");
    scratch.run(&format!("{BY_TAGS} in.txt -o run"));
    let before = scratch.results("run");
    scratch.expect(&format!("{BY_TAGS} in.txt -o run --dry-run"), 0, "already holds a run");
    scratch.run(&format!("{BY_TAGS} in.txt -o run --force --dry-run"));
    scratch.assert_results("run", &before, "after a dry run");
}

#[test]
fn a_misread_file_is_shown_before_the_error() {
    let scratch = Scratch::with("<w id=1> </w> <w id=2> </w> <p> </p>\n".repeat(300));
    scratch.expect("parse in.txt --effort fast", 1, "--no-check");
    let output = scratch.command("parse in.txt --effort fast --dry-run").assert().code(1);
    assert!(String::from_utf8_lossy(&output.get_output().stdout).contains("line 1: "));
}

#[test]
fn its_estimates_from_a_sample_are_near_the_run() {
    // Twice what a sample holds.
    let scratch = Scratch::with(corpus(40_000));
    let report = scratch.run(&format!("{BY_TAGS} in.txt -o run --dry-run"));
    assert!(figure(&report, "a sample of") < 30_000.0);
    scratch.run(&format!("{BY_TAGS} in.txt -o run"));
    let is_near = |label, real: f64| (0.8..1.25).contains(&(figure(&report, label) / real));
    assert!(is_near("input:", scratch.json("run/summary.json")["sentences"].as_f64().unwrap()));
    assert!(is_near("trees.mrg:", scratch.read("run/trees.mrg").len() as f64), "{report}");
}
