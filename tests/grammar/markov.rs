use std::path::{Path, PathBuf};

use crate::common::{shared, stderr_of, stdout_of, treemill, write_file};

const TREEBANK: &str = "\
(ROOT (S (NP (DT the) (JJ big) (JJ red) (NN dog)) (VP (VB bit) (NP (NN cats))) (. .)))
(ROOT (S (NP (DT a) (NN dog)) (VP (VB ran)) (. .)))
(ROOT (S (NP (DT the) (NN dog)) (VP (VB ran)) (. .)))
";

fn train(folder: &Path, treebank: &Path, flags: &[&str]) -> PathBuf {
    let model = folder.join("markov.model");
    let mut command = treemill();
    command.args(["train", "--kind", "markov"]).args(flags).arg(treebank).arg("-o").arg(&model);
    command.assert().success();
    model
}

fn train_on(folder: &Path, trees: &str, flags: &[&str]) -> PathBuf {
    train(folder, &write_file(folder, "trees.mrg", trees), flags)
}

fn parse(grammar: &Path, sentences: &str) -> String {
    stdout_of(treemill().args(["parse", "-g"]).arg(grammar).write_stdin(sentences))
}

fn export(model: &Path, terminals: &str) -> String {
    stdout_of(treemill().args(["grammar", "export", "--terminals", terminals]).arg(model))
}

#[test]
fn weights_are_relative_frequencies_under_the_orders_asked_for() {
    let folder = tempfile::tempdir().unwrap();
    for (flags, present) in [
        (&["--vertical", "2"][..], "NP^S -> DT NN [0.666666666667]"),
        (&["--vertical", "1"], "NP -> DT NN [0.5]"),
        (&["--vertical", "3"], "NP^VP^S -> NN [1]"),
        (&["--vertical", "1", "--horizontal", "2"], "NP<DT-JJ> -> JJ NN [1]"),
        (&["--vertical", "1", "--horizontal", "0"], "NP<> -> JJ NP<> [0.5]"),
        (&["--vertical", "1", "--min-rule-count", "2"], "NP -> DT NN [1]"),
    ] {
        let flags = [flags, &["--no-splits"]].concat();
        let rules = export(&train_on(folder.path(), TREEBANK, &flags), "tags");
        assert!(rules.lines().any(|rule| rule == present), "{flags:?}\n{rules}");
    }
}

#[test]
fn a_category_is_split_by_the_tag_that_its_phrases_begin_with() {
    let folder = tempfile::tempdir().unwrap();
    let trees = TREEBANK.to_owned() + "(ROOT (UH oh))\n";
    let rules = export(&train_on(folder.path(), &trees, &[]), "tags");
    for present in [
        "ROOT -> UH [0.25]",
        "S^ROOT<NP> -> VP/base^S PERIOD [0.666666666667]",
        "VP/VB^S -> VB NP/base^VP [1]",
    ] {
        assert!(rules.lines().any(|rule| rule == present), "{rules}");
    }
}

#[test]
fn round_brackets_are_the_words_and_tags_that_the_treebank_escapes() {
    let folder = tempfile::tempdir().unwrap();
    let aside = "(ROOT (NP (NN dog) (PRN (-LRB- -LRB-) (NN pet) (-RRB- -RRB-))))\n";
    let model = train_on(folder.path(), &(TREEBANK.to_owned() + aside), &[]);
    for sentence in ["dog ( pet )", "dog/NN (/( pet/NN )/)"] {
        let input = write_file(folder.path(), "input.txt", sentence);
        let run = tempfile::tempdir().unwrap();
        let mut command = treemill();
        command.args(["parse", "-g"]).arg(&model).arg(input).arg("-o").arg(run.path());
        command.assert().success();
        let read = |name| std::fs::read_to_string(run.path().join(name)).unwrap();
        assert_eq!(read("trees.mrg"), aside);
        assert_eq!(read("unknown.csv").lines().count(), 1, "{sentence}");
    }
}

#[test]
fn a_model_file_of_version_1_opens_and_means_what_it_did() {
    // Written by `train --kind markov` from markov-v1.mrg, beside it.
    let model = Path::new("tests/grammar/fixtures/markov-v1.model");
    assert_eq!(
        parse(model, "The boy weighed sacks ."),
        "(ROOT (S (NP (DT The) (NN boy)) (VP (VBD weighed) (NP (NNS sacks))) (. .)))\n"
    );
    let rules = export(model, "words");
    for present in ["NP/base^S -> NNS [0.333333333333]", "DT -> 'the' [0.5]"] {
        assert!(rules.lines().any(|rule| rule == present), "{rules}");
    }
}

#[test]
fn a_model_generalises_and_its_export_parses_alike() {
    let folder = tempfile::tempdir().unwrap();
    let flags = ["--vertical", "1", "--horizontal", "0", "--no-splits"];
    let model = train_on(folder.path(), TREEBANK, &flags);
    assert_eq!(
        parse(&model, "a/DT new/JJ big/JJ red/JJ car/NN ran/VB ./."),
        "(ROOT (S (NP (DT a) (JJ new) (JJ big) (JJ red) (NN car)) (VP (VB ran)) (. .)))\n"
    );
    let rules = export(&model, "words");
    assert!(rules.contains("NN -> 'dog' [0.75]"), "{rules}");
    let exported = write_file(folder.path(), "g.pcfg", rules);
    assert_eq!(
        parse(&exported, "cats ran ."),
        "(ROOT (S (NP (NN cats)) (S<> (VP (VB ran)) (PERIOD .))))\n"
    );
}

#[test]
fn labels_that_look_like_annotation_or_are_both_tag_and_phrase_come_back_unchanged() {
    let folder = tempfile::tempdir().unwrap();
    let trees = "(ROOT (S (X (X a) (X^S b) (S<X> c)) (ROOT d) (名 e)))\n";
    for vertical in ["1", "2"] {
        let model = train_on(folder.path(), trees, &["--vertical", vertical]);
        assert_eq!(parse(&model, "a/X b/X^S c/S<X> d/ROOT e/名"), trees);
    }
}

#[test]
fn senseless_settings_are_refused_by_name() {
    let folder = tempfile::tempdir().unwrap();
    let treebank = write_file(folder.path(), "trees.mrg", TREEBANK);
    for (flag, value) in [("--vertical", "0"), ("--horizontal", "99"), ("--smoothing", "0")] {
        let mut command = treemill();
        command.args(["train", "--kind", "markov", flag, value]).arg(&treebank);
        assert!(stderr_of(command.arg("-o").arg(folder.path().join("m")), 2).contains(flag));
    }
}

#[test]
fn a_model_is_reestimated_into_the_same_model_on_any_number_of_threads() {
    let folder = tempfile::tempdir().unwrap();
    let model = train_on(folder.path(), TREEBANK, &[]);
    let lines = "a/DT cat/NN bit/VB mice/NN ./.\n".repeat(3) + "a/DT cat/NN ran/VB ./.\n./. ./.\n";
    let corpus = write_file(folder.path(), "corpus.txt", lines.repeat(40));
    let fitted = ["1", "2"].map(|threads| {
        let output = folder.path().join(threads);
        let mut command = treemill();
        command.args(["grammar", "reestimate", "-j", threads]).args([&model, &corpus]);
        let log = stderr_of(command.arg("-o").arg(&output), 0);
        assert!(log.contains("sentences: 160; left out, with no full parse: 40"), "{log}");
        output
    });
    assert_eq!(std::fs::read(&fitted[0]).unwrap(), std::fs::read(&fitted[1]).unwrap());
    assert!(export(&fitted[0], "tags").contains("S^ROOT<NP> -> VP/VB^S PERIOD [0.75]"));
}

#[test]
#[ignore = "reads ../shared"]
fn the_default_model_scores_78_on_masc_dev() {
    let folder = tempfile::tempdir().unwrap();
    let model = train(folder.path(), &shared("treebanks/masc-train.mrg"), &[]);
    let trees = stdout_of(
        treemill().args(["parse", "-g"]).arg(model).arg(shared("treebanks/masc-dev.tagged")),
    );
    let parsed = write_file(folder.path(), "parsed.mrg", trees);
    let score = stdout_of(
        treemill().args(["eval", "--json"]).args([shared("treebanks/masc-dev.mrg"), parsed]),
    );
    let score: serde_json::Value = serde_json::from_str(&score).unwrap();
    assert!(score["sentences"] == 2987 && score["f1"].as_f64().unwrap() >= 78.0, "{score}");
}
