//! `treemill run`, the ready job files and the sample corpora.

use std::fs;

use crate::common::{repository, stdout_of, treemill};
use crate::support::{BY_TAGS, Scratch, corpus, fixture, saved_differently, words_of};

/// Runs a ready job file from a copy of the repository's layout.
fn run_ready_job(name: &str) -> Scratch {
    let scratch = Scratch::new();
    for file in ["corpora/sample.tagged", &format!("pipelines/{name}.toml")] {
        scratch.write(file, fs::read(repository().join(file)).unwrap());
    }
    scratch.run(&format!("run pipelines/{name}.toml"));
    assert_eq!(scratch.json(&format!("runs/{name}/summary.json"))["sentences"], 25);
    scratch
}

#[test]
fn the_overnight_job_runs_and_can_be_given_again() {
    run_ready_job("overnight").expect("run pipelines/overnight.toml", 0, "already finished");
}

#[test]
fn the_phrases_job_lists_chunks_and_named_patterns() {
    let scratch = run_ready_job("phrases");
    assert!(scratch.column("runs/phrases/chunks.csv", "label").contains(&"NP".into()));
    let rows = scratch.rows("runs/phrases/constituents.csv");
    for (pattern, label) in [("subject-verb", "S"), ("relative-clause", "SBAR")] {
        assert!(
            rows.iter().any(|row| row["pattern"] == pattern && row["label"] == label),
            "{pattern}"
        );
    }
    assert!(rows.iter().all(|row| row["verb"].is_empty() != (row["pattern"] == "subject-verb")));
}

#[test]
fn the_events_job_lists_clauses_and_arguments() {
    let scratch = run_ready_job("events");
    assert!(scratch.rows("runs/events/clauses.csv").len() >= 25);
    assert!(scratch.column("runs/events/arguments.csv", "role").contains(&"subject".into()));
}

#[test]
fn the_statistics_job_adds_the_measures() {
    let clauses = run_ready_job("statistics").column("runs/statistics/stats.csv", "clauses");
    assert!(clauses.iter().map(|count| count.parse::<u32>().unwrap()).sum::<u32>() >= 25);
}

#[test]
fn the_samples_hold_the_same_sentences() {
    let words = |name: &str| {
        let trees = stdout_of(treemill().args(["parse", "--strict", &format!("corpora/{name}")]));
        trees.lines().take(3).map(words_of).collect::<Vec<_>>()
    };
    let expected = words("sample.tagged");
    assert_eq!(expected[0][..3], ["The", "old", "mill"]);
    assert_eq!([words("sample.conllu"), words("sample.jsonl")], [expected.clone(), expected]);
}

#[test]
fn a_version_1_job_file_equals_its_flags_however_it_was_saved() {
    let scratch = Scratch::new();
    scratch.write("café.txt", corpus(30));
    let flags = "--max-length 9 --keep-empty --extract NP,PP --named-pattern verb=VP<VBD -j 1";
    scratch.run(&format!("{BY_TAGS} café.txt {flags} -o flags"));
    let text = fs::read_to_string(fixture("job-v1.toml")).unwrap();
    let mut forms = saved_differently(&text);
    forms.push(("UTF-16, unmarked", text.encode_utf16().flat_map(u16::to_le_bytes).collect()));
    forms.push(("Windows-1252", encoding_rs::WINDOWS_1252.encode(&text).0.into()));
    for (form, bytes) in forms {
        scratch.write("job.toml", bytes);
        scratch.run("run --force job.toml");
        scratch.assert_results("run", &scratch.results("flags"), form);
    }
}

#[test]
fn paths_are_relative_to_the_file_and_flags_win_over_it() {
    let scratch = Scratch::with("a/DT\nb/DT\n");
    scratch.write("jobs/own.txt", "c/DT\n");
    let keys = "input = 'own.txt'\ngrammar = '../tags.pcfg'\nterminals = 'tags'\nresume = true\n";
    scratch.write("jobs/job.toml", format!("{keys}jobs = 1\noutput = 'run'\nextract = ['NP']"));
    scratch.run("run jobs/job.toml");
    assert_eq!(scratch.read("jobs/run/trees.mrg"), "(PARTIAL (DT c))\n");
    scratch.run("run jobs/job.toml in.txt -o here --force --shard 1/2 --extract VP,PP");
    assert_eq!(scratch.read("here/trees.mrg"), "(PARTIAL (DT b))\n");
    assert_eq!(
        scratch.json("here/summary.json")["settings"]["extract"],
        serde_json::json!(["VP", "PP"])
    );
}

#[test]
fn a_fault_in_a_job_file_gets_its_line_and_cause() {
    let scratch = Scratch::new();
    let cases = [
        ("max-lenght = 9", "did you mean `max-length`?"),
        ("colour = 'red'", "no such key"),
        ("algorithm = 'glr'", "possible values: cky, earley"),
        ("threads = -1", "`threads`"),
        ("strict = 'yes'", "true or false"),
        ("output = ['a', 'b']", "array"),
        ("inputs = 'b'", "set twice"),
        ("version = 2", "version 1"),
        ("output = “run”", "straight quotes"),
        ("output = \"C:\\data\"", "single quotes"),
        ("[patterns]\nstrict = true", "other keys go above"),
    ];
    for (line, cause) in cases {
        scratch.write("job.toml", format!("input = 'a'\n{line}\n"));
        assert!(scratch.expect("run job.toml", 1, cause).contains("job.toml:2: "), "{line}");
    }
}
