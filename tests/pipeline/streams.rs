//! Pipes at either end.

use std::io::{BufRead, BufReader, Write};
use std::sync::mpsc;
use std::time::Duration;

use crate::support::{BY_TAGS, Scratch, corpus, words_of};

#[test]
fn a_slow_pipe_gets_each_tree_before_it_sends_the_next_sentence() {
    let formats =
        ["WORD/NNS\n\n", "WORD\tNNS\n\n", "{\"tokens\": [\"WORD\"]}\n", "(NP (NNS WORD))\n\n"];
    let scratch = Scratch::new();
    for sentence in formats {
        let mut child = scratch.spawn(BY_TAGS);
        let output = BufReader::new(child.stdout.take().unwrap());
        let (sender, trees) = mpsc::channel();
        std::thread::spawn(move || output.lines().try_for_each(|tree| sender.send(tree.unwrap())));
        for word in ["logs", "saws", "mills"] {
            let input = child.stdin.as_mut().unwrap();
            input.write_all(sentence.replace("WORD", word).as_bytes()).unwrap();
            assert_eq!(words_of(&trees.recv_timeout(Duration::from_secs(60)).unwrap()), [word]);
        }
        assert!(child.wait().unwrap().success());
    }
}

#[test]
fn a_closed_pipe_is_no_failure() {
    let scratch = Scratch::with(corpus(20_000));
    let mut child = scratch.spawn(&format!("{BY_TAGS} in.txt"));
    drop(child.stderr.take());
    BufReader::new(child.stdout.take().unwrap()).read_line(&mut String::new()).unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(0));
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_device_is_a_failure_and_a_named_pipe_is_an_input() {
    let scratch = Scratch::with(corpus(20));
    scratch.shell(&format!("\"$0\" {BY_TAGS} in.txt > /dev/full")).assert().code(1);
    let script = format!("mkfifo fifo; cat in.txt > fifo & \"$0\" {BY_TAGS} fifo -o run");
    scratch.shell(&script).assert().success();
    assert_eq!(scratch.read("run/trees.mrg"), scratch.run(&format!("{BY_TAGS} in.txt")));
}
