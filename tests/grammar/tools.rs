use std::path::Path;

use crate::common::scratch::Scratch;
use crate::common::{shared, stderr_of, stdout_of, treemill, write_file};

fn tool(name: &str, grammar: &Path) -> assert_cmd::Command {
    let mut command = treemill();
    command.args(["grammar", name]).arg(grammar);
    command
}

#[test]
fn check_names_each_fault_and_trait() {
    let folder = tempfile::tempdir().unwrap();
    let rules = "S -> A B [0.5] | Loop [0.25] | Missing [0.25]
        A -> B [0.5] | [0.5]
        B -> A [0.5] | 'b' [0.25]
        Loop -> Loop 'x' [1]
        Lost -> 'y' [1]";
    let grammar = write_file(folder.path(), "g.pcfg", rules);
    let expected = "start symbol: S
nonterminals: 5
terminals: 4
rules: 9
size: 15
longest rule: 2
weighted: yes
Chomsky normal form: no
undefined symbols (1): Missing
unreachable symbols (1): Lost
unproductive symbols (1): Loop
weights that do not sum to one (1): B=0.75
cycles (1): {A B}
empty rules (1): A
nullable symbols (3): S A B
left recursion (2): {A B} Loop
";
    assert_eq!(stdout_of(&mut tool("check", &grammar)), expected);
    assert!(
        stderr_of(tool("check", &grammar).arg("--strict"), 1).contains("has undefined symbols")
    );
    tool("check", Path::new("grammars/kitchen.pcfg")).arg("--strict").assert().success();
}

#[test]
fn left_corners_are_transitive_and_pass_over_empty_symbols() {
    let folder = tempfile::tempdir().unwrap();
    let grammar = write_file(folder.path(), "g.cfg", "S -> A B 'c'\nA -> 'a' |\nB -> B 'x' | 'b'");
    assert_eq!(
        stdout_of(&mut tool("left-corners", &grammar)),
        "S: A B 'a' 'b'\nA: 'a'\nB: B 'b'\n"
    );
    assert!(stderr_of(tool("left-corners", &grammar).args(["--symbol", "Z"]), 2).contains("`Z`"));
}

#[test]
fn an_exported_grammar_gives_the_same_trees() {
    let folder = tempfile::tempdir().unwrap();
    let source = Path::new("grammars/kitchen.pcfg");
    let parsed = |grammar: &Path, lexicon: Option<&Path>| {
        let mut command = treemill();
        command.args(["parse", "--start", "S", "-g"]).arg(grammar);
        if let Some(lexicon) = lexicon {
            command.arg("--lexicon").arg(lexicon);
        }
        stdout_of(command.write_stdin("the cook stirs soup with a spoon\n"))
    };
    let expected = parsed(source, None);
    assert!(expected.starts_with("(S (NP (Det the)"), "{expected}");
    for format in ["nltk", "johnson", "llncky", "bitpar", "discodop"] {
        let rules = folder.path().join(format);
        tool("export", source).args(["--to", format, "-o"]).arg(&rules).assert().success();
        let lexicon = rules.with_extension("lex");
        assert_eq!(parsed(&rules, lexicon.exists().then_some(&lexicon)), expected, "{format}");
    }
}

#[test]
fn no_output_overwrites_an_input_or_the_other_output() {
    let folder = tempfile::tempdir().unwrap();
    let grammar = write_file(folder.path(), "g.lex", "S -> 'a' 'b'");
    let link = folder.path().join("link");
    std::fs::hard_link(&grammar, &link).unwrap();
    let rules = folder.path().join("g");
    let refused = |command: &mut assert_cmd::Command| {
        assert!(stderr_of(command, 2).contains("would overwrite"));
    };
    refused(tool("cnf", &grammar).arg("-o").arg(&link));
    refused(tool("export", &grammar).args(["--to", "bitpar", "-o"]).arg(&rules));
    refused(
        tool("export", &grammar)
            .args(["--to", "bitpar", "-o"])
            .arg(&rules)
            .arg("--lexicon-output")
            .arg(&rules),
    );
    assert_eq!(std::fs::read_to_string(&grammar).unwrap(), "S -> 'a' 'b'");
}

#[test]
fn an_output_replaces_only_a_file_of_its_own_kind_unless_forced() {
    let scratch = Scratch::with("logs cut\n");
    for (command, file) in [
        ("grammar cnf words.pcfg -o a", "a"),
        ("grammar reestimate words.pcfg in.txt -o b", "b"),
        ("grammar export words.pcfg --to bitpar -o c", "c.lex"),
        ("explain logs cut -g words.pcfg --svg d", "d"),
    ] {
        for other in ["(S (NN notes))\n", "1\tthe\tDT\n2\tmill\tNN\n"] {
            scratch.write(file, other);
            scratch.expect(command, 1, "--force");
            assert_eq!(scratch.read(file), other);
            scratch.run(&format!("{command} --force"));
            assert_ne!(scratch.read(file), other);
            scratch.run(command);
        }
    }
}

#[test]
fn control_characters_in_words_and_symbols_are_not_printed() {
    let scratch = Scratch::new();
    scratch.write("g.cfg", "S -> 'a\x1b[2J' | '\u{9b}' S\nB\x1b -> 'b'");
    for command in [
        "explain a\x1b[2J -g g.cfg --strategy all",
        "explain a\x1b[2J \u{202e}c\x08 -g g.cfg",
        "explain a\x1b[2J",
        "grammar check g.cfg",
        "grammar left-corners g.cfg",
    ] {
        let text = scratch.run(command).replace('\n', "");
        assert!(text.contains('\u{fffd}') && !text.contains('\u{202e}'), "{text}");
        assert!(!text.contains(char::is_control), "{text:?}");
    }
}

#[test]
fn a_grammar_with_no_sentence_is_refused_with_the_cause() {
    let folder = tempfile::tempdir().unwrap();
    let grammar = write_file(folder.path(), "g.cfg", "S -> S 'a'");
    for name in ["cnf", "remove-left-recursion"] {
        assert!(stderr_of(&mut tool(name, &grammar), 1).contains("derives no string"));
    }
}

#[test]
fn a_corpus_that_teaches_nothing_is_refused_with_the_cause() {
    for (corpus, cause) in [("", "has no sentences"), ("b b\n", "no sentence has a full parse")] {
        let mut command = tool("reestimate", Path::new("grammars/catalan.cfg"));
        assert!(stderr_of(command.write_stdin(corpus), 1).contains(cause));
    }
}

#[test]
fn a_guided_model_is_refused_with_the_cause() {
    let model = Path::new("grammars/english.model");
    assert!(stderr_of(&mut tool("check", model), 2).contains("is a guided model"));
}

#[test]
#[ignore = "reads ../shared"]
fn atis_without_left_recursion_is_small_and_parses_the_same_sentences() {
    let folder = tempfile::tempdir().unwrap();
    let atis = shared("grammars/atis.cfg");
    let listed = std::fs::read(shared("grammars/atis_sentences.txt")).unwrap();
    let listed = String::from_utf8_lossy(&listed);
    let tests = listed
        .lines()
        .filter(|line| !line.starts_with('#'))
        .filter_map(|line| line.split_once(" : "));
    let (has_tree, sentences): (Vec<bool>, Vec<&str>) =
        tests.map(|(count, words)| (count != "0", words)).unzip();
    assert_eq!(sentences.len(), 98);
    let size = |report: &str| -> f64 {
        report.lines().find_map(|line| line.strip_prefix("size: ")).unwrap().parse().unwrap()
    };
    let before = size(&stdout_of(&mut tool("check", &atis)));
    for (name, shape) in
        [("remove-left-recursion", "left recursion: none"), ("cnf", "normal form: yes")]
    {
        let result = write_file(folder.path(), name, stdout_of(&mut tool(name, &atis)));
        let report = stdout_of(&mut tool("check", &result));
        assert!(report.contains(shape) && size(&report) < 3.0 * before, "{report}");
        let trees = stdout_of(
            treemill().args(["parse", "-g"]).arg(&result).write_stdin(sentences.join("\n")),
        );
        let parsed: Vec<bool> = trees.lines().map(|tree| !tree.starts_with("(PARTIAL")).collect();
        assert_eq!(parsed, has_tree, "{name}");
    }
}
