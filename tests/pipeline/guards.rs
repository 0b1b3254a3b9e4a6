//! Nothing of the user's is overwritten, and wrong usage is named.

use crate::support::{BY_TAGS, Scratch};

const LINE: &str = "logs/NNS cut/VBD\n";

#[test]
fn an_earlier_run_is_left_alone_unless_forced() {
    let scratch = Scratch::with(LINE);
    scratch.run(&format!("{BY_TAGS} in.txt -o run --extract NP"));
    scratch.write("run/notes.txt", "mine");
    let before = scratch.results("run");
    scratch.expect(&format!("{BY_TAGS} in.txt in.txt -o run"), 1, "--force replaces it");
    scratch.assert_results("run", &before, "refused");
    scratch.run(&format!("{BY_TAGS} in.txt in.txt -o run --force"));
    assert_eq!(scratch.json("run/summary.json")["sentences"], 2);
    assert!(!scratch.path("run/constituents.csv").exists());
    assert_eq!(scratch.read("run/notes.txt"), "mine");

    scratch.write("theirs/trees.mrg", "(A a)\n");
    scratch.expect(&format!("{BY_TAGS} in.txt -o theirs --resume"), 1, "no checkpoint.json");
    assert_eq!(scratch.read("theirs/trees.mrg"), "(A a)\n");
}

#[test]
#[cfg(unix)]
fn no_output_overwrites_an_input() {
    let scratch = Scratch::with(LINE);
    scratch.run(&format!("{BY_TAGS} in.txt -o run"));
    let before = scratch.results("run");
    std::os::unix::fs::symlink("run/trees.mrg", scratch.path("link")).unwrap();
    for input in ["run/trees.mrg", "./run/../run/trees.mrg", "link"] {
        scratch.expect(&format!("{BY_TAGS} {input} -o run --force"), 1, "would overwrite");
    }
    scratch.expect("parse in.txt -g run/stats.csv -o run --force", 1, "would overwrite");
    scratch.expect(&format!("{BY_TAGS} run -o run/ --force"), 1, "both an input and the output");
    scratch.expect(&format!("{BY_TAGS} in.txt -o in.txt --force"), 1, "-o takes a folder");
    for redirected in ["-o run --force < run/trees.mrg", "in.txt >> in.txt"] {
        scratch.shell(&format!("\"$0\" {BY_TAGS} {redirected}")).assert().code(1);
    }
    scratch.assert_results("run", &before, "refused");
    assert_eq!(scratch.read("in.txt"), LINE);
}

#[test]
fn a_run_inside_its_corpus_folder_is_not_read_as_input() {
    let scratch = Scratch::new();
    scratch.write("corpus/a.txt", LINE);
    scratch.run(&format!("{BY_TAGS} corpus -o corpus/run"));
    scratch.expect(&format!("{BY_TAGS} corpus -o corpus/run --resume"), 0, "already finished");
}

#[test]
fn wrong_usage_exits_with_2_before_anything_is_written() {
    let scratch = Scratch::with(LINE);
    let cases = [
        ("--resume", "needs -o DIR"),
        ("--extract NP", "needs -o DIR"),
        ("--measures", "needs -o DIR"),
        ("--k-best 2", "needs -o DIR"),
        ("--inside", "needs -o DIR"),
        ("-o run --resume --force", "cannot be used with"),
        ("-o run -j 0", "--threads"),
        ("-o run --max-length 0", "--max-length"),
        ("-o run --start Q", "no symbol `Q`"),
        ("-o run --pattern NP<(", "at character"),
    ];
    for (flags, cause) in cases {
        scratch.expect(&format!("{BY_TAGS} in.txt {flags}"), 2, cause);
        assert!(!scratch.path("run").exists());
    }
}

#[test]
fn a_flag_that_has_no_effect_gets_a_warning() {
    let scratch = Scratch::with(LINE);
    scratch.write("heads", "NP left NN\n");
    scratch.write("plain.cfg", "S -> 'a'\n");
    scratch.write("trees.mrg", "(S (NN rye))\n");
    let cases = [
        ("parse in.txt -g tags.pcfg", "--effort fast"),
        ("parse in.txt --effort fast", "--terminals tags"),
        ("parse in.txt -g plain.cfg --tree-format jsonl", "--inside"),
        ("parse in.txt -g tags.pcfg", "--head-rules heads"),
        ("parse in.txt -g tags.pcfg", "--force"),
        ("parse in.txt -g tags.pcfg", "--checkpoint-every 2"),
        ("convert trees.mrg --to tokens", "--head-rules heads"),
        ("eval trees.mrg trees.mrg --json", "--by-label"),
        ("grammar check plain.cfg", "--terminals tags"),
        ("explain a -g plain.cfg", "--max-steps 9"),
        ("explain rye", "--rows 9"),
    ];
    for (command, flag) in cases {
        assert!(!scratch.expect(command, 0, "").contains("no effect"), "{command}");
        let warning = format!("warning: {} has no effect", flag.split(' ').next().unwrap());
        scratch.expect(&format!("{command} {flag}"), 0, &warning);
    }
}
