//! A run answers as the parse would have.

use std::fs;

use crate::common::scratch::{BY_TAGS, Scratch, rows_of};
use crate::common::{repository, stdout_of};

const TEXT: &str = "The café (our oldest) didn't   open.  \"Why not?\" she\nasked :-)\n\nA well-known \
    miller gave the baker some flour at dawn.\n";
const TAGGED: &str = "The/DT mill/NN (/-LRB- old/JJ )/-RRB- grinds/VBZ rye/NN :-)/SYM\n\n/NN\n\
    We/PRP like/VBP =it/NN ./.\n";
const QUESTION: &str = "NP,VP --pattern S<NP=subject<VP=verb --context 3";

fn ask(scratch: &Scratch, run: &str) -> String {
    scratch.run(&format!("extract {run} --label {QUESTION}"))
}

#[test]
fn extract_gives_the_bytes_that_parse_wrote() {
    for (corpus, flags) in [(TEXT, ""), (TAGGED, "--keep-empty"), (TEXT, "--function-tags")] {
        let scratch = Scratch::with([corpus; 4].join("\n"));
        let parse = format!("parse in.txt --effort fast {flags}");
        scratch.run(&format!("{parse} --extract {QUESTION} -o asked"));
        let wanted = scratch.read("asked/constituents.csv");
        assert!(wanted.lines().count() > 20 && wanted.contains("subject_confidence"));
        scratch.run(&format!("{parse} -o plain"));
        scratch.run(&format!("{parse} --compress zstd -o packed"));
        scratch.run(&format!("{parse} --shard 0/2 -o first"));
        scratch.run(&format!("{parse} --shard 1/2 -o second"));
        scratch.run("merge first second -o merged");
        for run in ["plain", "packed", "merged", "plain/trees.mrg -j 1"] {
            assert_eq!(ask(&scratch, run), wanted, "{run} {flags}");
        }
        assert_eq!(scratch.run("extract asked"), wanted);
        assert_eq!(scratch.read("merged/documents.csv"), scratch.read("plain/documents.csv"));
    }
}

#[test]
fn rows_have_the_numbers_of_stats_csv() {
    let scratch = Scratch::with("the/DT mill/NN cut/VBD logs/NNS\n\n".repeat(3000));
    scratch.run(&format!("{BY_TAGS} in.txt --keep-empty --shard 1/2 -o run"));
    let full = scratch.rows("run/stats.csv").into_iter().filter(|row| row["status"] == "full");
    let wanted = Vec::from_iter(full.map(|row| (row["sentence"].clone(), row["line"].clone())));
    assert!(wanted.len() > 500 && wanted[1].0 != "2");
    let rows = rows_of(&scratch.run("extract run --label VP --source -j 3"));
    assert!(rows.iter().map(|row| (row["sentence"].clone(), row["line"].clone())).eq(wanted));
}

#[test]
fn a_run_remembers_its_function_tags() {
    let scratch = Scratch::with("Dogs/NNS bark/VBP ./.\n");
    scratch.run("parse in.txt --function-tags -o run");
    assert!(scratch.read("run/trees.mrg").contains("NP-SBJ"));
    assert_eq!(rows_of(&scratch.run("extract run --pattern S<NP<VP")).len(), 1);
    scratch.run("parse in.txt --pattern S<NP-SBJ -o implied");
    assert_eq!(scratch.rows("implied/constituents.csv").len(), 1);
    scratch.run("parse in.txt -o bare");
    scratch.expect("extract bare --label NP-SBJ", 2, "no function tags");
}

#[test]
fn brackets_inside_words_are_spelt_as_given() {
    let scratch = Scratch::with(TAGGED);
    scratch.run("parse in.txt -o run");
    scratch.write("copy.mrg", scratch.read("run/trees.mrg"));
    for trees in ["run", "copy.mrg"] {
        assert!(scratch.run(&format!("convert {trees} --to tokens")).contains("rye :-)"));
        let words = rows_of(&scratch.run(&format!("extract {trees} --pattern __<(__!<__)")));
        assert!(words.iter().any(|row| row["text"] == ":-)"), "{trees}");
    }
}

#[test]
fn stored_runs_give_what_they_have_and_say_what_they_lack() {
    let fixtures = repository().join("tests/pipeline/fixtures");
    let scratch = Scratch::new();
    let old = scratch.command("extract --label NP").arg(fixtures.join("shard-v1")).unwrap();
    assert!(String::from_utf8_lossy(&old.stderr).contains("older run"));
    assert!(!rows_of(str::from_utf8(&old.stdout).unwrap()).is_empty());
    let run = fixtures.join("details-v1");
    let answer = stdout_of(scratch.command("extract").arg(&run));
    assert_eq!(answer, fs::read_to_string(run.join("constituents.csv")).unwrap());
    let years = rows_of(&stdout_of(scratch.command("stats --by year").arg(&run)));
    assert!(years.iter().map(|row| &row["year"]).eq(["2019", "2020"]));
}

#[test]
fn an_unfinished_run_is_named_and_an_edited_one_refused() {
    let scratch = Scratch::with("the/DT mill/NN cut/VBD logs/NNS\nlogs/NNS cut/VBD\n/NN\n");
    scratch.expect(&format!("{BY_TAGS} in.txt -o run --strict"), 1, "empty word");
    scratch.expect("extract run --label NP", 0, "unfinished run");
    scratch.run(&format!("{BY_TAGS} in.txt -o run --resume"));
    let trees = scratch.read("run/trees.mrg");
    scratch.write("run/trees.mrg", trees.split_once('\n').unwrap().1);
    scratch.expect("extract run --label NP", 1, "does not fit");
}

#[test]
fn a_sentences_matches_have_a_budget_and_a_reason() {
    let long = "the/DT mill/NN cut/VBD logs/NNS ".to_owned() + &"by/IN the/DT mill/NN ".repeat(28);
    let scratch = Scratch::with(format!("{long}\nlogs/NNS cut/VBD\n"));
    scratch.run(&format!("{BY_TAGS} in.txt --pattern __<<__=a<<__=b<<__=c -o run"));
    let reasons = scratch.column("run/stats.csv", "reason");
    assert!(reasons[0].starts_with("too many matches") && reasons[1].is_empty(), "{reasons:?}");
    assert_eq!(scratch.column("run/constituents.csv", "sentence").last().unwrap(), "2");
}

#[test]
fn a_pattern_in_a_job_has_its_own_select() {
    let scratch = Scratch::with("She/PRP said/VBD that/IN logs/NNS float/VBP ./.\n");
    let job = repository().join("pipelines/phrases.toml");
    stdout_of(scratch.command("run").arg(job).args(["in.txt", "-o", "run"]));
    let verbs = scratch.column("run/constituents.csv", "verb");
    assert!(verbs.iter().filter(|verb| !verb.is_empty()).eq(["said", "float"]));
}

#[test]
fn a_treebank_gives_the_same_rows_whatever_its_layout_and_threads() {
    let trees =
        |verb| format!("(S (NP (NN rye)) (VP (VBD {verb}) (NP (NN a)))) (S (VP (VBD ran)))\n");
    let text: String =
        (0..4000).map(|at| trees(if at % 50 == 7 { "gave" } else { "took" })).collect();
    let scratch = Scratch::with(&text);
    scratch.write("tall.mrg", text.replace(" (VP", "\n  (VP"));
    let rows = scratch.run("extract in.txt --pattern VP<(VBD<gave) -j 3");
    let wanted = (0..80).map(|at| (100 * at + 15).to_string());
    assert!(rows_of(&rows).iter().map(|row| row["sentence"].clone()).eq(wanted));
    assert_eq!(scratch.run("extract tall.mrg --pattern VP<(VBD<gave) -j 1"), rows);
    scratch.write("latin.mrg", [text.as_bytes(), b"(S (NN caf\xe9))\n"].concat());
    scratch.expect("extract latin.mrg --pattern NN<café", 1, "latin.mrg:4001");
}
