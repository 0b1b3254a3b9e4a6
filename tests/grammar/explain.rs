use std::path::Path;

use crate::common::{stderr_of, stdout_of, treemill, write_file};

fn explain(sentence: &str, grammar: impl AsRef<Path>) -> assert_cmd::Command {
    let mut command = treemill();
    command.args(["explain", sentence, "-g"]).arg(grammar.as_ref());
    command
}

fn assert_has(text: &str, parts: &[&str]) {
    parts.iter().for_each(|part| assert!(text.contains(part), "no {part:?} in\n{text}"));
}

#[test]
fn the_astronomers_have_two_trees_with_the_textbook_probabilities() {
    let folder = tempfile::tempdir().unwrap();
    let rules = "S -> NP VP [1]\nPP -> P NP [1]\nVP -> V NP [.7] | VP PP [.3]\nP -> 'with' [1]\nV -> 'saw' [1]
        NP -> NP PP [.4] | 'astronomers' [.1] | 'ears' [.18] | 'saw' [.04] | 'stars' [.18] | 'telescopes' [.1]";
    let grammar = write_file(folder.path(), "g.pcfg", rules);
    let text = stdout_of(
        explain("astronomers saw stars with ears", grammar).args(["--strategy", "cky,best-first"]),
    );
    assert_has(
        &text,
        &[
            "Trees: 2\nProbability of the sentence: 0.0015876\n",
            "Tree 1, probability 0.0009072: (S (NP astronomers) (VP (V saw) (NP (NP stars) (PP",
            "Tree 2, probability 0.0006804: (S (NP astronomers) (VP (VP (V saw)",
            "Found, probability 0.0009072",
            "│ NP* 0.04",
            "│ S* 0.0126",
        ],
    );
}

#[test]
fn a_failure_names_the_word_what_was_expected_and_the_fragments() {
    for (sentence, parts) in [
        (
            "the cook stirs a with",
            ["word 5, `with` (P)", "Expected there: N\n", "(PARTIAL (S (NP (Det the)"],
        ),
        ("the cat stirs", ["word 2, `cat`\n", "Expected there: N\n", "unknown word"]),
        ("the cook stirs the", ["ends too soon", "Expected there: N\n", "Fragments"]),
    ] {
        assert_has(&stdout_of(&mut explain(sentence, "grammars/kitchen.pcfg")), &parts);
    }
}

#[test]
fn every_strategy_takes_a_given_tag_and_gives_the_tree_that_parse_does() {
    let folder = tempfile::tempdir().unwrap();
    let by_tags = write_file(folder.path(), "g.cfg", "S -> 'Det' 'N' Verb\nVerb -> 'V' | 'Aux'");
    let sentence = "the/Det cat/N sleeps/V";
    for (grammar, terminals) in [(Path::new("grammars/kitchen.pcfg"), "words"), (&by_tags, "tags")]
    {
        let tree = stdout_of(
            treemill()
                .args(["parse", "--terminals", terminals, "-g"])
                .arg(grammar)
                .write_stdin(sentence),
        );
        let text = stdout_of(explain(sentence, grammar).args([
            "--strategy",
            "all",
            "--terminals",
            terminals,
        ]));
        assert_eq!(
            (text.matches(" accepted ").count(), text.matches(&tree).count()),
            (6, 5),
            "{tree}{text}"
        );
    }
}

#[test]
fn a_search_that_blows_up_stops_at_its_limit_and_says_so() {
    let sentence = "a ".repeat(30) + "b";
    let mut command = explain(&sentence, "grammars/catalan.cfg");
    let text =
        stdout_of(command.args(["--strategy", "shift-reduce,top-down", "--max-steps", "5000"]));
    assert_eq!(text.matches("Reached the step limit of 5000").count(), 2, "{text}");
    assert_has(&text, &["Left recursion in S", "gave up  5000 steps", "... and 4800 more"]);
}

#[test]
fn all_trees_are_drawn_unless_there_is_no_end_to_them() {
    let text = stdout_of(explain("a a a a a", "grammars/catalan.cfg").arg("--all-trees"));
    assert!(
        text.contains("Trees: 14\n") && text.contains("Tree 14:") && !text.contains("Trees drawn")
    );
    let folder = tempfile::tempdir().unwrap();
    let cyclic = write_file(folder.path(), "g.cfg", "S -> S | 'a'");
    let text = stdout_of(explain("a", cyclic).args(["--all-trees", "--strategy", "all"]));
    assert_has(&text, &["infinitely many", "Trees drawn: 5"]);
    assert_eq!(text.matches(" accepted ").count(), 6);
}

#[test]
fn the_picture_stacks_its_trees_and_keeps_words_as_text() {
    let folder = tempfile::tempdir().unwrap();
    let grammar = write_file(folder.path(), "g.cfg", "S -> S S | '<b>&'");
    let picture = folder.path().join("trees.svg");
    explain("<b>& <b>& <b>&", &grammar).arg("--svg").arg(&picture).assert().success();
    let svg = std::fs::read_to_string(picture).unwrap();
    assert_eq!((svg.matches("&lt;b&gt;&amp;").count(), svg.matches("<b>").count()), (6, 0));
    let heights = svg
        .split(" height=\"")
        .skip(1)
        .map(|rest| rest.split('"').next().unwrap().parse().unwrap());
    let heights: Vec<u32> = heights.collect();
    assert!(heights.len() == 3 && heights[0] > heights[1] + heights[2], "{heights:?}");
    assert!(
        stderr_of(explain("a", &grammar).arg("--svg").arg(&grammar), 2).contains("would overwrite")
    );
}

#[test]
fn one_word_alone_may_have_a_tag() {
    let text = stdout_of(&mut explain("the cook stirs porridge/N", "grammars/kitchen.pcfg"));
    assert_has(&text, &["(NP (N porridge))", "the given tag"]);
}

#[test]
fn wide_characters_keep_the_columns_straight() {
    let folder = tempfile::tempdir().unwrap();
    let grammar = write_file(folder.path(), "g.cfg", "S -> 名 動\n名 -> '猫'\n動 -> '寝る'");
    let text = stdout_of(&mut explain("猫 寝る", grammar));
    assert_has(&text, &["     猫   寝る\n   0    1      2\n   ┌────┬──────┐\n 0 │ 名 │ S    │\n"]);
}

#[test]
fn a_symbol_with_no_rules_is_named_as_a_likely_cause() {
    let folder = tempfile::tempdir().unwrap();
    let grammar = write_file(folder.path(), "g.cfg", "S -> N 'bark'\nN -> dgos");
    let text = stdout_of(&mut explain("dogs bark", grammar));
    assert_has(&text, &["Symbols with no rules, which match a tag or word of their name: dgos\n"]);
}

#[test]
fn a_markov_model_has_its_own_symbols_in_charts_and_the_treebanks_in_trees() {
    let model = "tests/grammar/fixtures/markov-v1.model";
    let sentence = "The/DT boy/NN weighed/VBD sacks/NNS ./.";
    let text = stdout_of(explain(sentence, model).args(["--strategy", "all"]));
    let tree = "(ROOT (S (NP (DT The) (NN boy)) (VP (VBD weighed) (NP (NNS sacks))) (. .)))\n";
    assert_eq!((text.matches(" accepted ").count(), text.matches(tree).count()), (6, 5), "{text}");
    assert_has(&text, &["NP/base^S -> DT • NN"]);
}

#[test]
fn a_guided_model_shows_only_its_trees() {
    let sentence = "The/DT dog/NN barked/VBD ./.";
    let tree = stdout_of(treemill().arg("parse").write_stdin(sentence));
    let text = stdout_of(treemill().args(["explain", sentence]));
    let first = text.lines().find(|line| line.starts_with("Tree 1, probability")).unwrap();
    assert!(first.ends_with(tree.trim_end()) && text.matches("== ").count() == 1, "{text}");
    let refusal = stderr_of(treemill().args(["explain", sentence, "--strategy", "cky"]), 2);
    assert!(refusal.contains("a guided model has only its trees"));
}

#[test]
fn an_empty_sentence_is_refused_with_the_cause() {
    let refusal = stderr_of(&mut explain(" ", "grammars/catalan.cfg"), 2);
    assert!(refusal.contains("from 1 to 250 words"));
}

#[test]
fn a_picture_of_all_trees_stops_at_its_limit_and_says_so() {
    let folder = tempfile::tempdir().unwrap();
    let picture = folder.path().join("trees.svg");
    let mut command = explain(&"a ".repeat(40), "grammars/catalan.cfg");
    command.args(["--all-trees", "--strategy", "none", "--svg"]).arg(&picture);
    assert!(stderr_of(&mut command, 0).contains("the picture stops after 252 trees"));
    assert!(std::fs::read_to_string(picture).unwrap().ends_with("</svg>\n"));
}
