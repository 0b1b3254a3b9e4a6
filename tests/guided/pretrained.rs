//! The effort `max`, over a tiny random encoder.

use std::fs;
use std::io::{BufRead, BufReader};

use treemill::internals::encoder::{Family, write_tiny_encoder};

use crate::common::scratch::Scratch;
use crate::common::{repository, stdout_of};
use crate::simd_levels;
use crate::training::{f1, treebank};

fn with_encoder(trees: usize) -> Scratch {
    let scratch = treebank(trees);
    write_tiny_encoder(&scratch.path("encoder"), Family::Roberta, 1);
    scratch
}

#[test]
fn heads_over_an_encoder_learn_and_give_the_same_bytes_however_they_run() {
    let scratch = with_encoder(240);
    scratch.expect("train train.mrg -o max --encoder encoder --epochs 3", 0, "max: dev F1");
    assert!(!scratch.path("max.work").exists());
    assert!(f1(&scratch, "parse -g max test.mrg") > 99.0);

    // The long sentence passes the encoder's window.
    let words = scratch.run("convert test.mrg --to tokens");
    scratch.write("words.txt", format!("{words}{}\n", ["кол"; 120].join(" ")));
    let parse = "parse -g max words.txt --tree-format jsonl";
    let expected = scratch.run(&format!("{parse} -j 1"));
    for level in simd_levels() {
        assert!(
            stdout_of(scratch.command(parse).env("TREEMILL_SIMD", &level)) == expected,
            "{level}"
        );
    }
    let trees = scratch.run("parse -g max words.txt");
    assert_eq!(trees.lines().last().unwrap().matches("кол").count(), 120);
    assert_eq!(scratch.run("parse -g max words.txt --algorithm earley"), trees);
    let first = words.lines().next().unwrap();
    assert!(trees.starts_with(&stdout_of(scratch.command("parse -g max").write_stdin(first))));

    scratch.expect("train train.mrg -o again --from max --effort max --epochs 1", 0, "max: dev F1");
    assert!(f1(&scratch, "parse -g again test.mrg") > 99.0);

    fs::rename(scratch.path("encoder"), scratch.path("moved")).unwrap();
    assert_eq!(scratch.run("parse -g max words.txt --encoder moved"), trees);
    write_tiny_encoder(&scratch.path("other"), Family::Roberta, 2);
    scratch.expect("parse -g max words.txt --encoder other", 1, "not the encoder that the model");
}

#[test]
fn recheck_gives_the_doubtful_sentences_the_trees_of_max() {
    let scratch = with_encoder(20);
    scratch.run("train train.mrg -o both --encoder encoder --effort fast,max --epochs 1");
    let run = |name: &str, flags: &str| {
        scratch.run(&format!("parse -g both test.mrg -o {name} {flags}"));
        let (rows, trees) = (
            scratch.rows(&format!("{name}/stats.csv")),
            scratch.read(&format!("{name}/trees.mrg")),
        );
        rows.into_iter().zip(trees.lines().map(str::to_owned)).collect::<Vec<_>>()
    };
    let (fast, max) = (run("fast", "--effort fast"), run("max", "--effort max"));
    assert!(!fast[0].0.contains_key("effort"));
    let confidence = |row: usize| fast[row].0["confidence"].parse::<f64>().unwrap();
    // Halfway between two values that the table can show.
    let threshold = (((0..60).map(confidence).sum::<f64>() / 60.0 * 1e4).floor() + 0.5) / 1e4;
    let mut rechecked = 0;
    for (row, (stats, tree)) in
        run("mixed", &format!("--effort fast --recheck {threshold}")).iter().enumerate()
    {
        let (effort, source) =
            if confidence(row) < threshold { ("max", &max[row]) } else { ("fast", &fast[row]) };
        assert_eq!(
            (stats["effort"].as_str(), tree, &stats["confidence"]),
            (effort, &source.1, &source.0["confidence"])
        );
        rechecked += usize::from(effort == "max");
    }
    assert!((5..55).contains(&rechecked), "{rechecked}");
    scratch.expect("parse -g both test.mrg --effort fast --recheck 2", 2, "from 0 to 1");
    scratch.expect("parse -g both test.mrg --effort max --recheck 0.9", 0, "no effect");
    scratch.run("train train.mrg -o fast.model --effort fast --epochs 1");
    scratch.expect("parse -g fast.model test.mrg --recheck 0.9", 2, "--recheck");
}

#[test]
fn a_killed_training_resumes_to_the_same_model() {
    let scratch = with_encoder(12);
    let train = "train train.mrg --encoder encoder --effort fast,max --epochs 4 -j 1";
    scratch.run(&format!("{train} -o whole"));

    let mut child = scratch.spawn(&format!("{train} -o resumed --work-dir work"));
    let mut log = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert!(log.any(|line| line.contains("pretrained network, epoch 1 of")));
    child.kill().unwrap();
    child.wait().unwrap();

    let resume = format!("{train} -o resumed --work-dir work --resume");
    let checkpoint = fs::read(scratch.path("work/pretrained.checkpoint")).unwrap();
    scratch.expect(&format!("{resume} --seed 5"), 1, "other trees or flags");
    let log = scratch.expect(&resume, 0, "pretrained network: resuming after epoch");
    assert!(!log.contains("encoding") && !log.contains("epoch 1 of"), "{log}");
    assert!(fs::read(scratch.path("whole")).unwrap() == fs::read(scratch.path("resumed")).unwrap());

    // Vectors that were cut short are encoded again.
    scratch.write("work/pretrained.checkpoint", checkpoint);
    for file in fs::read_dir(scratch.path("work")).unwrap().map(|entry| entry.unwrap().path()) {
        fs::File::options().write(true).open(&file).unwrap().set_len(1000).unwrap();
    }
    scratch.expect(&resume, 1, "the checkpoint is damaged");
    scratch.expect(&format!("{train} -o again --work-dir work --force"), 0, "encoding");
    assert!(fs::read(scratch.path("whole")).unwrap() == fs::read(scratch.path("again")).unwrap());
}

/// The fixtures are networks of a few units: a model, and a checkpoint after 2 of its 30 epochs.
#[test]
fn a_version_2_model_opens_and_a_version_1_checkpoint_resumes() {
    let (scratch, fixtures) = (Scratch::new(), repository().join("tests/guided/fixtures"));
    write_tiny_encoder(&scratch.path("encoder"), Family::Roberta, 1);
    let copies = [
        ("max-v2.model", "stored"),
        ("max-v2.mrg", "trees.mrg"),
        ("training-v1.checkpoint", "resumed.work/pretrained.checkpoint"),
    ];
    for (from, to) in copies {
        scratch.write(to, fs::read(fixtures.join(from)).unwrap());
    }
    let train = "train trees.mrg -o resumed --encoder encoder --epochs 30 --resume";
    scratch.expect(train, 0, "resuming after epoch 2");
    let stored = scratch.run("parse -g stored --encoder encoder --function-tags trees.mrg");
    assert_eq!(stored, scratch.read("trees.mrg"));
    assert_eq!(
        scratch.run("parse -g resumed trees.mrg"),
        scratch.run("convert trees.mrg --to trees")
    );
}
