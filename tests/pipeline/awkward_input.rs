//! Inputs that break other parsers.

use std::fs;

use crate::common::{python, shared, stdout_of};
use crate::support::{BY_TAGS, BY_WORDS, Scratch, words_of};

const AWKWARD: &str = "f(x)/NN ;)/NFP (/-LRB- (/( )/)\n\
                       the/DT end\\/NN\n\
                       3/4/CD //SYM a_b/NN\n\
                       1\u{a0}000/CD a\u{2028}b/NN c\u{1f}d/NN\n\
                       ./. !/. --/:\n\
                       zork/ZZ blip/ZZ\n";

const AWKWARD_WORDS: [&[&str]; 6] = [
    &["f-LRB-x-RRB-", ";-RRB-", "-LRB-", "-LRB-", "-RRB-"],
    &["the", "end\\"],
    &["3/4", "/", "a_b"],
    &["1_000", "a_b", "c_d"],
    &[".", "!", "--"],
    &["zork", "blip"],
];

#[test]
fn odd_words_read_back_one_for_one() {
    let scratch = Scratch::with(AWKWARD);
    for parser in [BY_TAGS, BY_WORDS, &format!("{BY_WORDS} --algorithm earley"), "parse"] {
        let trees = scratch.run(&format!("{parser} in.txt"));
        assert_eq!(trees.lines().map(words_of).collect::<Vec<_>>(), AWKWARD_WORDS, "{parser}");
        assert!(trees.contains("end\\ )"));
    }
}

#[test]
#[ignore = "needs Python with nltk"]
fn nltk_reads_odd_words_back() {
    let trees = Scratch::with(format!("{AWKWARD}/NN\n")).run(&format!("{BY_TAGS} in.txt"));
    let script = "import sys, json, nltk\n\
                  print(json.dumps([nltk.Tree.fromstring(t.decode()).leaves() for t in sys.stdin.buffer]))";
    let leaves = stdout_of(python().args(["-c", script]).write_stdin(trees));
    let leaves: Vec<Vec<String>> = serde_json::from_str(&leaves).unwrap();
    assert_eq!(leaves[..6], AWKWARD_WORDS);
    assert!(leaves[6].is_empty());
}

#[test]
fn json_keeps_words_as_they_were() {
    let scratch = Scratch::with("f(x)/NN 1\u{a0}000/CD\n");
    scratch.write("in.conllu", "1\tNew York\t_\tPROPN\tNNP\t_\t_\t_\t_\t_\n");
    scratch.run(&format!("{BY_TAGS} in.txt in.conllu --tree-format jsonl -o run"));
    let lines = scratch.json_lines("run/trees.jsonl");
    assert_eq!(lines[0]["tokens"], serde_json::json!(["f(x)", "1\u{a0}000"]));
    assert_eq!(lines[1]["tokens"], serde_json::json!(["New York"]));
    assert_eq!(lines[1]["tree"], "(PARTIAL (NP (NNP New_York)))");
}

#[test]
fn blank_lines_are_skipped_or_kept_in_line() {
    let scratch = Scratch::with("\nlogs/NNS cut/VBD\n \t \n\nlogs/NNS cut/VBD\n\n");
    let tree = "(S (NP (NNS logs)) (VP (VBD cut)))\n";
    assert_eq!(scratch.run(&format!("{BY_WORDS} in.txt")), tree.repeat(2));
    scratch.run(&format!("{BY_WORDS} in.txt --keep-empty -o run"));
    assert_eq!(scratch.read("run/trees.mrg"), format!("\n{tree}\n\n{tree}\n"));
    let statuses = ["empty", "full", "empty", "empty", "full", "empty"];
    assert_eq!(scratch.column("run/stats.csv", "status"), statuses);
    assert_eq!(scratch.column("run/stats.csv", "line"), ["1", "2", "3", "4", "5", "6"]);
}

#[test]
fn an_empty_file_is_a_finished_run_of_nothing() {
    for contents in ["", "\u{feff}"] {
        let scratch = Scratch::with(contents);
        scratch.run(&format!("{BY_WORDS} in.txt --keep-empty -o run"));
        assert_eq!(scratch.read("run/trees.mrg"), "");
        assert_eq!(scratch.read("run/stats.csv").lines().count(), 1);
        assert_eq!(scratch.json("run/summary.json")["sentences"], 0);
    }
}

#[test]
fn a_missing_tag_is_supplied_and_a_missing_word_is_invalid() {
    let scratch = Scratch::with("the/DT mill cut/\nthe/DT /NN\nlogs/NNS cut/VBD\n");
    scratch.expect(&format!("{BY_WORDS} in.txt -o run"), 0, "in.txt:2: empty word: token 2");
    let first = "(S (NP (DT the) (NN mill)) (VP (VBD cut)))\n";
    let last = "(S (NP (NNS logs)) (VP (VBD cut)))\n";
    assert_eq!(scratch.read("run/trees.mrg"), format!("{first}(INVALID)\n{last}"));

    scratch.expect(&format!("{BY_WORDS} in.txt -o strict --strict"), 1, "in.txt:2: empty word");
    assert_eq!(scratch.read("strict/trees.mrg"), first);
    assert!(!scratch.path("strict/summary.json").exists());
    scratch.run(&format!("{BY_WORDS} in.txt -o strict --resume"));
    scratch.assert_results("strict", &scratch.results("run"), "resumed without --strict");
}

#[test]
fn long_sentences_keep_every_word_in_order() {
    let sentence = |length: usize| {
        let tag = |at: usize| match at {
            1 => "VBD",
            _ if at.is_multiple_of(2) => "NNS",
            _ => "IN",
        };
        (0..length).map(|at| format!("w{at}/{} ", tag(at))).collect::<String>() + "\n"
    };
    let lengths = [20, 21, 22, 23, 5000];
    let scratch = Scratch::with(lengths.map(sentence).concat());
    scratch.run(&format!("{BY_TAGS} in.txt --max-length 21 -o run"));
    for (tree, length) in scratch.read("run/trees.mrg").lines().zip(lengths) {
        assert!(words_of(tree).into_iter().eq((0..length).map(|at| format!("w{at}"))));
    }
    let reasons = scratch.column("run/stats.csv", "reason");
    let cut: Vec<_> = reasons.iter().map(|reason| reason.starts_with("too long")).collect();
    assert_eq!(cut, [false, false, true, true, true]);
    assert_eq!(scratch.column("run/stats.csv", "status")[1], "full");

    let scratch = Scratch::with([249, 250, 251, 5000].map(sentence).concat());
    let kept: Vec<_> =
        scratch.run("parse in.txt").lines().map(|tree| words_of(tree).len()).collect();
    assert_eq!(kept, [249, 250, 251, 5000]);
}

#[test]
fn a_long_sentence_is_cut_at_its_punctuation() {
    let scratch = Scratch::with("logs/NNS cut/VBD ./. the/DT mill/NN cut/VBD ./.\n");
    let expected = "(PARTIAL (S (NP (NNS logs)) (VP (VBD cut)) (STOP .)) \
                    (S (NP (DT the) (NN mill)) (VP (VBD cut)) (STOP .)))\n";
    assert_eq!(scratch.run(&format!("{BY_TAGS} in.txt --max-length 5")), expected);
}

#[test]
fn a_sentence_past_the_size_limit_costs_only_itself() {
    let scratch = Scratch::with(format!("logs/NNS\n{}\nlogs/NNS\n", "a/DT ".repeat(1 << 20)));
    scratch.expect(&format!("{BY_TAGS} in.txt -o run"), 0, "in.txt:2: too large");
    assert_eq!(scratch.column("run/stats.csv", "status"), ["partial", "invalid", "partial"]);
}

#[test]
fn deep_and_unlabelled_trees_are_input_too() {
    let deep = format!("{}(NNS logs){}", "(X ".repeat(10_000), ")".repeat(10_000));
    let scratch = Scratch::with(format!("( (S (NNS logs) (VBD cut)) (. .) )\n{deep}\n"));
    let trees = scratch.run(&format!("{BY_TAGS} in.txt"));
    let words: Vec<_> = trees.lines().map(words_of).collect();
    assert_eq!(words, [&["logs", "cut", "."][..], &["logs"]]);
}

#[test]
fn a_tie_breaks_the_same_way_wherever_the_sentence_stands() {
    let scratch = Scratch::with("a a a a a\na a\n".repeat(400));
    scratch.write("tie.pcfg", "S -> S S [0.5] | 'a' [0.5]\n");
    let command = "parse -g tie.pcfg --input-format tokens";
    let alone = stdout_of(scratch.command(command).write_stdin("a a a a a\na a\n"));
    assert!(alone.starts_with("(S "));
    assert!(scratch.run(&format!("{command} in.txt -j 3")) == alone.repeat(400));
}

#[test]
#[ignore = "needs ../shared"]
fn the_dev_treebanks_keep_every_word_on_one_thread_and_two() {
    let scratch = Scratch::new();
    for treebank in ["masc", "craft", "gum"] {
        let path = shared(&format!("treebanks/{treebank}-dev.tagged"));
        let parse = |threads| stdout_of(scratch.command("parse -j").arg(threads).arg(&path));
        let trees = parse("1");
        assert!(trees == parse("2"), "{treebank}");
        let tagged = fs::read_to_string(&path).unwrap();
        assert_eq!(trees.lines().count(), tagged.lines().count());
        for (tree, line) in trees.lines().zip(tagged.lines()) {
            let written = |token: &str| {
                let word = token.rsplit_once('/').unwrap().0.replace(char::is_whitespace, "_");
                word.replace('(', "-LRB-").replace(')', "-RRB-")
            };
            assert_eq!(words_of(tree), line.split(' ').map(written).collect::<Vec<_>>());
        }
    }
}
