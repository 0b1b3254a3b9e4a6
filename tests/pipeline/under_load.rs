//! Inputs that would exhaust a careless parser's memory. benches/scaling.py measures the ratios.

use std::io::Write;

use crate::common::stderr_of;
use crate::support::{BY_TAGS, Scratch, words_of};

/// The cap is on addresses, of which glibc would reserve 64 MiB for each thread, used or not.
const UNDER_1_GB: &str = "ulimit -v 1000000; export MALLOC_ARENA_MAX=1; exec \"$0\"";

#[test]
#[ignore = "reads some hundred megabytes"]
fn a_gigabyte_with_no_end_to_its_sentence_is_refused_under_a_memory_cap() {
    let scratch = Scratch::new();
    for (unit, limit) in
        [("logs/NNS ", "of 64 MiB"), ("logs\tNNS\n", "of 64 MiB"), ("(NP (NNS logs) ", "of 100000")]
    {
        let mut file = std::fs::File::create(scratch.path("in.txt")).unwrap();
        file.write_all(unit.repeat((65 << 20) / unit.len()).as_bytes()).unwrap();
        // The rest is a hole, which costs no disk.
        file.set_len(1 << 30).unwrap();
        let script = format!("{UNDER_1_GB} {BY_TAGS} in.txt -j 2");
        let message = stderr_of(&mut scratch.shell(&script), 1);
        assert!(message.contains("in.txt:1: ") && message.contains(limit), "{message}");
    }
}

#[test]
#[ignore = "spends each sentence's whole budget"]
fn a_dense_grammar_on_long_sentences_keeps_its_words_under_a_memory_cap() {
    const SYMBOLS: usize = 3000;
    let mut random = fastrand::Rng::with_seed(3);
    let mut grammar = String::new();
    for parent in 0..SYMBOLS {
        let first = random.usize(..SYMBOLS);
        grammar += &format!("N{parent} -> 'a' [0.5]");
        for rule in 0..10 {
            grammar +=
                &format!(" | N{} N{} [0.05]", (first + rule) % SYMBOLS, random.usize(..SYMBOLS));
        }
        grammar.push('\n');
    }
    let scratch = Scratch::with(("a ".repeat(250) + "\n").repeat(2));
    scratch.write("dense.pcfg", grammar);
    for algorithm in ["cky", "earley"] {
        let job = format!("parse -g dense.pcfg in.txt -j 2 --algorithm {algorithm} -o {algorithm}");
        scratch.shell(&format!("{UNDER_1_GB} {job}")).assert().success();
        let trees = scratch.read(&format!("{algorithm}/trees.mrg"));
        assert_eq!(trees.lines().map(|tree| words_of(tree).len()).collect::<Vec<_>>(), [250, 250]);
        for row in scratch.rows(&format!("{algorithm}/stats.csv")) {
            assert!(row["status"] == "partial" && row["reason"].contains("budget"), "{row:?}");
        }
    }
}
