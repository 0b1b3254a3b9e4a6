//! `train` destroys no work, and never scores a model on what it learnt from.

use std::fs;
use std::io::{BufRead, BufReader};

use crate::common::scratch::{BY_WORDS, Scratch};
use crate::common::stderr_of;
use crate::training::treebank;

const QUICK: &str = "--effort fast --epochs 1";

#[test]
fn only_a_model_is_replaced_unless_that_is_forced() {
    let scratch = treebank(12);
    let trees = scratch.read("test.mrg");
    for kind in ["--kind markov", QUICK] {
        scratch.expect(&format!("train {kind} -o test.mrg train.mrg"), 1, "is not a model");
        scratch.expect(&format!("train {kind} -o train.mrg train.mrg --force"), 2, "overwrite");
    }
    assert_eq!(scratch.read("test.mrg"), trees);
    scratch.write("empty", "");
    for output in ["empty", "empty", "test.mrg --force"] {
        scratch.run(&format!("train --kind markov train.mrg -o {output}"));
    }
    assert!(
        fs::read(scratch.path("test.mrg")).unwrap() == fs::read(scratch.path("empty")).unwrap()
    );
}

#[test]
fn only_a_report_is_replaced_unless_that_is_forced() {
    let scratch = Scratch::with("the dog\n");
    scratch.run(&format!("{BY_WORDS} in.txt -o run"));
    scratch.write("run/report.html", "<!DOCTYPE html><p>My own notes");
    scratch.expect("report run", 1, "is not a treemill report");
    scratch.run("report run --force");
    scratch.run("report run");
}

#[cfg(unix)]
#[test]
fn a_limit_on_file_size_is_an_error_that_keeps_the_old_model() {
    let scratch = treebank(12);
    scratch.run("train train.mrg -o model --kind markov");
    let old = fs::read(scratch.path("model")).unwrap();
    for command in [
        "train train.mrg -o model --kind markov",
        &format!("train train.mrg -o model {QUICK}"),
        "convert train.mrg --to tokens > out",
    ] {
        let said = stderr_of(&mut scratch.shell(&format!("ulimit -f 0; exec \"$0\" {command}")), 1);
        assert!(said.contains("File too large"), "{said}");
    }
    assert!(fs::read(scratch.path("model")).unwrap() == old);
}

#[test]
fn a_stopped_training_goes_on_when_repeated_and_no_other_replaces_its_checkpoint() {
    let (scratch, train) = (treebank(100), "train train.mrg -o model --effort fast -j 1");
    let mut child = scratch.spawn(&format!("{train} --epochs 6"));
    let mut log = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert!(log.any(|line| line.contains("epoch 1 of")));
    child.kill().unwrap();
    child.wait().unwrap();
    scratch.expect(&format!("{train} --epochs 1"), 1, "other trees or flags");
    scratch.run("train train.mrg -o model --effort balanced --epochs 1");
    scratch.expect(&format!("{train} --epochs 6"), 0, "resuming after epoch");
    assert!(!scratch.path("model.work").exists());
}

#[test]
fn dev_trees_and_partial_parses_are_not_learnt_from() {
    let scratch = Scratch::new();
    let trees = "(S (NP (A a)) (B b))\n".repeat(4);
    let dev = "(S (Z (A rare)) (B b))\n(S (Z (A odd)) (B b))\n";
    scratch.write("tb/train.mrg", &trees);
    scratch.write("tb/dev.mrg", dev);
    scratch.write("all.mrg", format!("{dev}{trees}"));
    scratch.write("run.mrg", format!("{trees}(PARTIAL (Y (A a)) (C c))\n(PARTIAL a b)\n"));
    let model = |treebank: &str, kind: &str| {
        scratch.run(&format!("train {treebank} --dev ./tb/dev.mrg -o model {kind}"));
        fs::read(scratch.path("model")).unwrap()
    };
    let (guided, markov) = (model("tb/train.mrg", QUICK), model("tb/train.mrg", "--kind markov"));
    assert!(["tb", "all.mrg", "run.mrg"].iter().all(|trees| model(trees, QUICK) == guided));
    assert!(["tb", "run.mrg"].iter().all(|trees| model(trees, "--kind markov") == markov));
    scratch.expect("train tb/dev.mrg --dev tb/dev.mrg -o model", 1, "no tree is left");
    scratch.expect(&format!("train tb/train.mrg -o model {QUICK}"), 0, "on 1 trees: held-out");
}
