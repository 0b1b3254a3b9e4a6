//! Learning from a teacher's trees, and starting from an earlier model.

use std::fs;
use std::io::{BufRead, BufReader};
use std::path::PathBuf;

use crate::common::repository;
use crate::common::scratch::Scratch;
use crate::training::{f1, treebank};

const TAUGHT: &str = "train --teacher teacher --text words.txt --effort fast";

/// A folder with a trained `teacher`, and words.txt, which has 600 other sentences with no tags.
fn classroom() -> Scratch {
    let scratch = treebank(840);
    let trees = scratch.read("train.mrg");
    let lines: Vec<&str> = trees.split_inclusive('\n').collect();
    scratch.write("train.mrg", lines[..240].concat());
    scratch.write("others.mrg", lines[240..].concat());
    scratch.write("words.txt", scratch.run("convert others.mrg --to tokens"));
    scratch.run("train train.mrg -o teacher --effort fast --epochs 4");
    scratch
}

fn shards(scratch: &Scratch, folder: &str) -> Vec<PathBuf> {
    let paths = fs::read_dir(scratch.path(folder)).unwrap().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension().is_some_and(|end| end == "labelled")).collect()
}

#[test]
fn a_student_learns_from_text_alone_and_the_labels_are_paid_for_once() {
    let (scratch, train) = (classroom(), format!("{TAUGHT} -o student --epochs 2"));
    let log = scratch.expect(&format!("{train} -j 2"), 0, ", 0 of them labelled earlier");
    assert!(log.contains("600 model-labelled trees") && log.contains("agreement"), "{log}");
    assert!(f1(&scratch, "parse -g student test.mrg") > 97.0);
    let first = fs::read(scratch.path("student")).unwrap();

    let labelled = shards(&scratch, "student.work");
    assert_eq!(labelled.len(), 2);
    let modified = |at: usize| fs::metadata(&labelled[at]).unwrap().modified().unwrap();
    let (untouched, whole) = (modified(0), fs::read(&labelled[1]).unwrap());
    fs::write(&labelled[1], &whole[..whole.len() / 2]).unwrap();
    scratch.run(&format!("{train} -j 1"));
    assert!(modified(0) == untouched && fs::read(&labelled[1]).unwrap() == whole);
    assert!(fs::read(scratch.path("student")).unwrap() == first);
}

#[test]
fn a_killed_student_resumes_to_the_same_model() {
    let (scratch, train) = (classroom(), format!("{TAUGHT} --epochs 3 -j 1 -- train.mrg"));
    let with = |flags: &str| train.replace("--epochs", &format!("{flags} --epochs"));
    scratch.run(&with("-o whole"));
    let mut child = scratch.spawn(&with("-o resumed"));
    let mut log = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert!(log.any(|line| line.contains("epoch 1 of")));
    child.kill().unwrap();
    child.wait().unwrap();
    scratch.expect(&with("-o resumed --resume"), 0, "resuming after epoch");
    assert!(fs::read(scratch.path("whole")).unwrap() == fs::read(scratch.path("resumed")).unwrap());
}

#[test]
fn a_model_that_is_trained_further_keeps_what_it_knew_and_learns_new_words() {
    let scratch = classroom();
    // Only the two words that were swapped say where a place belongs.
    let renamed = |name: &str| scratch.read(name).replace(" од)", " из)").replace(" до)", " уз)");
    scratch.write("train.mrg", renamed("train.mrg"));
    scratch.write("old.mrg", scratch.read("test.mrg"));
    scratch.write("test.mrg", renamed("old.mrg"));
    assert!(f1(&scratch, "parse -g teacher test.mrg") < 99.0);
    scratch.run("train train.mrg others.mrg --from teacher -o further --epochs 2");
    assert!(f1(&scratch, "parse -g further test.mrg") > 99.0);
    assert_eq!(scratch.run("parse -g further old.mrg"), scratch.read("old.mrg"));
    scratch.expect("parse -g further test.mrg --effort best", 2, "trained only for fast");
}

#[test]
fn the_english_model_adapts_to_plain_text_with_no_treebank() {
    let scratch = Scratch::new();
    fs::copy(repository().join("grammars/english.model"), scratch.path("teacher")).unwrap();
    for file in 0..30 {
        scratch.write(&format!("notes/{file}.txt"), "The miller, Tom, didn't come. Who did?\n");
    }
    let train = "train --from english --teacher teacher --text notes --input-format text --effort fast -o field";
    scratch.expect(&format!("{train} --epochs 1"), 0, "60 model-labelled trees");
    assert_eq!(shards(&scratch, "field.work").len(), 1);
    scratch.write("in.txt", "The/DET wheel/NOUN turns/VERB ./PUNCT\n");
    assert_eq!(
        scratch.run("parse -g field in.txt --function-tags"),
        "(ROOT (S (NP-SBJ (DT The) (NN wheel)) (VP (VBZ turns)) (. .)))\n"
    );
}

#[test]
fn a_version_1_model_can_be_trained_further() {
    let scratch = treebank(30);
    let stored = repository().join("tests/guided/fixtures/guided-v1.model");
    fs::copy(stored, scratch.path("old")).unwrap();
    scratch.write("words.txt", "A boy carried sacks .\n".repeat(40));
    scratch.run("train --from old --teacher old --text words.txt --input-format tokens -o new");
    assert_eq!(scratch.run("parse -g new words.txt --retag").lines().count(), 40);
}

#[test]
fn faults_are_named_before_any_training() {
    let scratch = classroom();
    scratch.run("train train.mrg -o markov --kind markov");
    scratch.write("penn.mrg", "(S (NP (NN flour)))\n");
    scratch.write("few.txt", "кол мех носи\n");
    let cases = [
        ("--teacher teacher", 2, "--text"),
        ("--teacher markov --text words.txt", 2, "--teacher needs a guided model"),
        ("--teacher teacher --text absent.txt", 1, "absent.txt"),
        ("--teacher teacher --text few.txt", 1, "too few sentences"),
        ("--teacher teacher --text words.txt --effort max", 2, "not max"),
        ("--teacher teacher --text words.txt --from english", 1, "same kind of treebank"),
        ("train.mrg --input-format tokens", 2, "are for --text"),
        ("train.mrg --from markov", 2, "--from needs a guided model"),
        ("train.mrg --from teacher --effort best", 2, "not trained for best"),
        ("penn.mrg --from teacher", 1, "the trees have `S`"),
    ];
    for (arguments, status, cause) in cases {
        let message = scratch.expect(&format!("train {arguments} -o model"), status, cause);
        assert!(!message.contains("epoch") && !scratch.path("model").exists(), "{message}");
    }
    scratch.expect(&format!("{TAUGHT} -o teacher"), 2, "would overwrite teacher");
}
