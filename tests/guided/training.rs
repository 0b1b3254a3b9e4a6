//! Training on a made-up language, whose verbs come last and whose labels are not Penn's.

use std::fs;
use std::path::PathBuf;

use assert_cmd::Command;
use tempfile::TempDir;

use crate::common::{stderr_of, stdout_of, treemill, write_file};

fn tagged(random: &mut fastrand::Rng, tag: &str, words: &[&str]) -> String {
    format!("({tag} {})", words[random.usize(..words.len())])
}

fn thing(random: &mut fastrand::Rng) -> String {
    let noun = tagged(random, "име", &["кол", "брод", "жар", "мех"]);
    match random.u8(..3) {
        0 => format!("(ВЕЩ {noun} {})", tagged(random, "вид", &["сива", "тиха"])),
        _ => format!("(ВЕЩ {noun})"),
    }
}

/// Only the word itself says what a place belongs to, so the grammar alone cannot tell.
fn tree(random: &mut fastrand::Rng) -> String {
    let (doer, object, place) = (thing(random), thing(random), thing(random));
    let verb = tagged(random, "дел", &["носи", "реже", "мери"]);
    let before_verb = match random.u8(..3) {
        0 => object,
        1 => format!("(ВЕЩ {object} (ГДЕ {place} (след од)))"),
        _ => format!("{object} (ГДЕ {place} (след до))"),
    };
    format!("(ROOT (РЕЧ {doer} (ЧИН {before_verb} {verb})))\n")
}

/// A folder with train.mrg and test.mrg.
struct Treebank(TempDir);

impl Treebank {
    fn new(trees: usize) -> Treebank {
        let (folder, mut random) = (tempfile::tempdir().unwrap(), fastrand::Rng::with_seed(4));
        for (name, trees) in [("train.mrg", trees), ("test.mrg", 60)] {
            let text: String = (0..trees).map(|_| tree(&mut random)).collect();
            write_file(folder.path(), name, text);
        }
        Treebank(folder)
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn command(&self, line: &str) -> Command {
        let mut command = treemill();
        command.current_dir(&self.0).args(line.split_whitespace());
        command
    }

    fn f1(&self, parse: &str) -> f64 {
        let trees = stdout_of(&mut self.command(parse));
        let scores = stdout_of(self.command("eval test.mrg - --json").write_stdin(trees));
        serde_json::from_str::<serde_json::Value>(&scores).unwrap()["f1"].as_f64().unwrap()
    }
}

#[test]
fn a_guide_learns_what_the_grammar_cannot_and_falls_back_where_the_grammar_fails() {
    let treebank = Treebank::new(240);
    let log =
        stderr_of(&mut treebank.command("train train.mrg -o guided --effort fast --epochs 4"), 0);
    assert!(log.contains("on 12 trees: held-out") && log.contains("epoch 4 of 4"), "{log}");
    stderr_of(&mut treebank.command("train train.mrg -o markov --kind markov"), 0);
    assert!(treebank.f1("parse -g guided test.mrg") > 99.0);
    assert!(treebank.f1("parse -g markov test.mrg") < 99.0);

    let words = stdout_of(&mut treebank.command("convert test.mrg --to tokens"));
    write_file(treebank.0.path(), "words.txt", words);
    assert!(treebank.f1("parse -g guided words.txt") > 97.0);

    for algorithm in ["cky", "earley"] {
        let mut parse = treebank.command(&format!("parse -g guided --algorithm {algorithm}"));
        let trees = stdout_of(parse.write_stdin("кол/име тиха/вид\n"));
        assert_eq!(trees, "(PARTIAL (ВЕЩ (име кол) (вид тиха)))\n");
    }
    let refusal = stderr_of(&mut treebank.command("parse -g guided --effort best test.mrg"), 2);
    assert!(refusal.contains("trained only for fast"), "{refusal}");
}

#[test]
fn a_seed_gives_one_model_on_any_number_of_threads_with_all_three_efforts() {
    let treebank = Treebank::new(12);
    let [one, two, other] = ["-j 1", "-j 2", "--seed 9"].map(|flags| {
        stderr_of(
            &mut treebank.command(&format!("train train.mrg -o model --epochs 1 {flags}")),
            0,
        );
        fs::read(treebank.path("model")).unwrap()
    });
    assert!(one == two && one != other);
    for effort in ["fast", "balanced", "best"] {
        let trees =
            stdout_of(&mut treebank.command(&format!("parse -g model test.mrg --effort {effort}")));
        assert_eq!(trees.lines().count(), 60);
    }
}

#[test]
fn faults_are_named_before_any_training() {
    let treebank = Treebank::new(3);
    write_file(treebank.0.path(), "bare.mrg", "(S (A a))\n(S (NP (A a) b))\n");
    write_file(treebank.0.path(), "empty.mrg", "");
    write_file(treebank.0.path(), "tags.txt", "име NOUN\nвид\n");
    let cases = [
        ("bare.mrg -o model", 1, "the word `b` has no tag"),
        ("empty.mrg -o model", 1, "empty.mrg: holds no trees"),
        ("train.mrg -o train.mrg", 2, "would overwrite train.mrg"),
        ("train.mrg -o absent/model", 1, "absent/model"),
        ("train.mrg -o model --weight test.mrg=2", 2, "not one of the treebanks"),
        ("train.mrg -o model --universal-tags tags.txt", 1, "has no Universal tag"),
        ("train.mrg -o model --tag-noise 2", 2, "from 0 to 1"),
        ("train.mrg -o model --kind markov --effort fast", 2, "--kind guided"),
    ];
    for (arguments, status, cause) in cases {
        let message = stderr_of(&mut treebank.command(&format!("train {arguments}")), status);
        assert!(message.contains(cause) && !message.contains("epoch"), "{arguments}: {message}");
        assert!(!treebank.path("model").exists());
    }
}
