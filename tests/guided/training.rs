//! Training on a made-up language, whose verbs come last and whose labels are not Penn's.

use std::fs;

use crate::common::scratch::Scratch;
use crate::common::stdout_of;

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
pub fn treebank(trees: usize) -> Scratch {
    let (scratch, mut random) = (Scratch::new(), fastrand::Rng::with_seed(4));
    for (name, trees) in [("train.mrg", trees), ("test.mrg", 60)] {
        scratch.write(name, (0..trees).map(|_| tree(&mut random)).collect::<String>());
    }
    scratch
}

pub fn f1(scratch: &Scratch, parse: &str) -> f64 {
    let trees = scratch.run(parse);
    let scores = stdout_of(scratch.command("eval test.mrg - --json").write_stdin(trees));
    serde_json::from_str::<serde_json::Value>(&scores).unwrap()["f1"].as_f64().unwrap()
}

#[test]
fn a_guide_learns_what_the_grammar_cannot_and_falls_back_where_the_grammar_fails() {
    let scratch = treebank(240);
    let log = scratch.expect(
        "train train.mrg -o guided --effort fast --epochs 4",
        0,
        "on 12 trees: held-out",
    );
    assert!(log.contains("epoch 4 of 4"), "{log}");
    scratch.run("train train.mrg -o markov --kind markov");
    assert!(f1(&scratch, "parse -g guided test.mrg") > 99.0);
    assert!(f1(&scratch, "parse -g markov test.mrg") < 99.0);

    scratch.write("words.txt", scratch.run("convert test.mrg --to tokens"));
    assert!(f1(&scratch, "parse -g guided words.txt") > 97.0);

    for algorithm in ["cky", "earley"] {
        let mut parse = scratch.command(&format!("parse -g guided --algorithm {algorithm}"));
        let trees = stdout_of(parse.write_stdin("кол/име тиха/вид\n"));
        assert_eq!(trees, "(PARTIAL (ВЕЩ (име кол) (вид тиха)))\n");
    }
    scratch.expect("parse -g guided --effort best test.mrg", 2, "trained only for fast");
}

#[test]
fn a_seed_gives_one_model_on_any_number_of_threads_with_all_three_efforts() {
    let scratch = treebank(12);
    let [one, two, other] = ["-j 1", "-j 2", "--seed 9"].map(|flags| {
        scratch.run(&format!("train train.mrg -o model --epochs 1 {flags}"));
        fs::read(scratch.path("model")).unwrap()
    });
    assert!(one == two && one != other);
    for effort in ["fast", "balanced", "best"] {
        let trees = scratch.run(&format!("parse -g model test.mrg --effort {effort}"));
        assert_eq!(trees.lines().count(), 60);
    }
}

#[test]
fn held_out_trees_teach_neither_the_grammar_nor_the_lexicon() {
    let scratch = Scratch::new();
    let tree =
        |place| if place % 20 == 0 { "(S (Z (A rare)) (B b))\n" } else { "(S (A a) (B b))\n" };
    scratch.write("train.mrg", (1..=200).map(tree).collect::<String>());
    scratch.expect("train train.mrg -o model --effort fast --epochs 1", 0, "2 tags, 1 labels");
    let mut options = treemill::ParserOptions::default();
    options.grammar = Some(scratch.path("model"));
    let parse = treemill::Parser::new(&options)
        .unwrap()
        .parse(&treemill::Sentence::untagged(["rare", "b"]));
    assert_eq!(parse.unknown_words, [0]);
}

#[test]
fn a_flag_with_no_effect_gets_a_warning() {
    let scratch = treebank(3);
    for flag in ["--dev test.mrg", "--epochs 3", "--seed 2", "--threads 2"] {
        let warning = format!("{} has no effect", flag.split(' ').next().unwrap());
        scratch.expect(&format!("train train.mrg -o model --kind markov {flag}"), 0, &warning);
    }
}

#[test]
fn faults_are_named_before_any_training() {
    let scratch = treebank(3);
    scratch.write("bare.mrg", "(S (A a))\n(S (NP (A a) b))\n");
    scratch.write("empty.mrg", "");
    scratch.write("tags.txt", "име NOUN\nвид\n");
    let cases = [
        ("bare.mrg -o model", 1, "the word `b` has no tag"),
        ("empty.mrg -o model", 1, "empty.mrg: holds no trees"),
        ("train.mrg -o train.mrg", 2, "would overwrite train.mrg"),
        ("train.mrg -o absent/model", 1, "absent/model"),
        ("train.mrg -o model --weight test.mrg=2", 2, "not one of the treebanks"),
        ("train.mrg -o model --universal-tags tags.txt", 1, "has no Universal tag"),
        ("train.mrg -o model --tag-noise 2", 2, "from 0 to 1"),
        ("train.mrg -o model --effort max", 2, "needs --encoder"),
        ("train.mrg -o model --effort fast --encoder x", 2, "is for the effort max"),
        ("train.mrg -o model --kind markov --effort fast", 2, "--kind guided"),
    ];
    for (arguments, status, cause) in cases {
        let message = scratch.expect(&format!("train {arguments}"), status, cause);
        assert!(!message.contains("epoch"), "{arguments}: {message}");
        assert!(!scratch.path("model").exists());
    }
}

#[test]
fn a_model_of_any_kind_holds_no_address_and_knows_a_new_one_by_its_class() {
    let scratch = Scratch::new();
    let private = ["ann.lee@mill.example", "https://mill.example/ann", "202-555-0142"];
    let tree = |(word, tag)| format!("(S (V see) (P ({tag} {word})))\n(S (V see) (P (N corn)))\n");
    let trees: String = private.into_iter().zip(["MAIL", "WEB", "TEL"]).map(tree).collect();
    scratch.write("train.mrg", trees.repeat(40));
    scratch
        .write("in.txt", "see tom@farm.example\nsee http://farm.example/tom\nsee 303-555-0199\n");
    for flags in ["-o markov --kind markov", "-o guided --effort fast --epochs 2"] {
        scratch.run(&format!("train train.mrg {flags}"));
        let name = flags.split(' ').nth(1).unwrap();
        let model = String::from_utf8_lossy(&fs::read(scratch.path(name)).unwrap()).into_owned();
        assert!(model.contains("corn") && !model.contains("mill.") && !model.contains("555"));
        scratch.run(&format!("parse -g {name} in.txt --input-format tokens --force -o run"));
        assert!(scratch.rows("run/unknown.csv").is_empty());
        let trees = scratch.read("run/trees.mrg");
        let tags = ["(MAIL tom", "(WEB http", "(TEL 303"];
        assert!(tags.iter().all(|tag| trees.contains(tag)), "{trees}");
    }
}

#[test]
fn a_factored_model_is_smaller_and_gives_the_same_trees_with_any_vector_instructions() {
    let scratch = treebank(120);
    scratch.run("train train.mrg -o whole --effort fast --epochs 3");
    scratch.run("train train.mrg -o factored --from whole --factor --epochs 2");
    let size = |name| fs::metadata(scratch.path(name)).unwrap().len();
    assert!(size("factored") + 50_000 < size("whole"));
    assert!(f1(&scratch, "parse -g factored test.mrg") > 99.0);
    let parse = "parse -g factored test.mrg --tree-format jsonl";
    let expected = scratch.run(parse);
    for level in crate::simd_levels() {
        assert!(stdout_of(scratch.command(parse).env("TREEMILL_SIMD", &level)) == expected);
    }
}
