//! `treemill convert`.

use std::fs;

use crate::common::scratch::Scratch;
use crate::common::{shared, stdout_of, treemill};

const PUBLISHED: &str = "( (S (NP-SBJ (DT The) (NN mill))
     (VP (VBD cut) (NP (CD 3/4) (NP (-NONE- *U*)))) (. .)) )\n";

#[test]
fn trees_become_clean_trees_and_parser_input() {
    let scratch = Scratch::with(PUBLISHED);
    let convert = |flags: &str| scratch.run(&format!("convert in.txt --to {flags}"));
    assert_eq!(convert("tagged"), "The/DT mill/NN cut/VBD 3/4/CD ./.\n");
    assert_eq!(convert("tokens --drop VP"), "The mill .\n");
    let expected = "(ROOT (S (NP (DT The) (N mill)) (VBD cut) (NP (CD 3/4)) (. .)))\n";
    assert_eq!(convert("trees --relabel NN=N,VP="), expected);
}

#[test]
fn dependencies_follow_the_head_rules_and_read_back_as_conllu() {
    let scratch = Scratch::with(PUBLISHED);
    let expected = "# sent_id = 1\n# text = The mill cut 3/4 .\n\
                    1\tThe\tthe\tDET\tDT\t_\t2\tdep\t_\t_\n\
                    2\tmill\tmill\tNOUN\tNN\t_\t3\tdep\t_\tPhrase=NP\n\
                    3\tcut\tcut\tVERB\tVBD\t_\t0\troot\t_\tPhrase=S\n\
                    4\t3/4\t3/4\tNUM\tCD\t_\t3\tdep\t_\tPhrase=NP\n\
                    5\t.\t.\tPUNCT\t.\t_\t3\tpunct\t_\t_\n\n";
    assert_eq!(scratch.run("convert in.txt --to dependencies"), expected);
    scratch.write("out.conllu", expected);
    assert_eq!(scratch.run("parse out.conllu"), scratch.run("parse in.txt"));

    scratch.write("heads", "S|NP left\n");
    let table = scratch.run("convert in.txt --to dependencies --head-rules heads");
    let heads: Vec<_> = table.lines().filter_map(|row| row.split('\t').nth(6)).collect();
    assert_eq!(heads, ["0", "1", "1", "3", "1"]);
}

#[test]
fn dependencies_of_a_run_have_its_ids_and_words() {
    let scratch = Scratch::with(
        "{\"id\": \"=a b\", \"tokens\": [\"Visit\", \"San Remo\", \":-)\"]}\n\
         {\"id\": \"=a b\", \"tokens\": [\"Go\"]}\n{\"tokens\": [\"Stay\"]}\n",
    );
    for (flags, name) in [
        ("-o run", "San Remo"),
        ("-o old", "San_Remo"),
        ("-o old-json --tree-format jsonl", "San Remo"),
    ] {
        scratch.run(&format!("parse in.txt {flags}"));
        let folder = flags.split(' ').nth(1).unwrap();
        if folder.starts_with("old") {
            fs::remove_file(scratch.path(folder).join("details.jsonl")).unwrap();
        }
        let table = scratch.run(&format!("convert {folder} --to dependencies"));
        let comments: Vec<_> =
            table.lines().filter_map(|row| Some(row.split_once(" = ")?.1)).collect();
        assert_eq!(comments, ["=a_b", &format!("Visit {name} :-)"), "=a_b-2", "Go", "3", "Stay"]);
    }
}

#[test]
#[ignore = "needs ../shared"]
fn reported_treebanks_give_their_words_and_tags() {
    for case in [
        "13-bracketed-words.bracket",
        "14-roles-and-bars.txt",
        "15-word-and-lemma.tbf",
        "16-historical.psd",
        "17-spmrl.ptb",
        "18-sgml-trees.fid",
        "19-bos-eos.export",
    ] {
        let input = shared(&format!("reports/{case}"));
        let want = fs::read_to_string(input.with_extension("want")).unwrap();
        let want: serde_json::Value = serde_json::from_str(&want).unwrap();
        let convert = |input| stdout_of(treemill().args(["convert", "--to", "trees"]).arg(input));
        let found = convert(input);
        let trees: Vec<treemill::Tree> = found.lines().map(|line| line.parse().unwrap()).collect();
        let (words, tags): (Vec<Vec<_>>, Vec<Vec<_>>) =
            trees.iter().map(|tree| tree.tagged_words().unzip()).unzip();
        assert_eq!(serde_json::json!(words), want["sentences"], "{case}");
        assert!(want.get("tags").is_none_or(|it| *it == serde_json::json!(tags)), "{case}");
        if let Some(clean) = want["same_as"].as_str() {
            assert_eq!(found, convert(shared(&format!("reports/{clean}"))));
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn published_treebanks_are_cleaned_to_their_reference_form() {
    for treebank in ["gum", "craft"] {
        let file = |suffix: &str| shared(&format!("treebanks/{treebank}-dev.{suffix}"));
        for (target, suffix) in [("trees", "mrg"), ("tagged", "tagged")] {
            let found =
                stdout_of(treemill().args(["convert", "--to", target]).arg(file("raw.mrg")));
            let mut expected = fs::read_to_string(file(suffix)).unwrap();
            if target == "trees" {
                expected = expected.replace(|c: char| c.is_whitespace() && !c.is_ascii(), "_");
            }
            let difference = found.lines().zip(expected.lines()).find(|(a, b)| a != b);
            assert!(found == expected, "{treebank}: {difference:?}");
        }
    }
}

#[test]
fn lemmas_are_cut_off_only_when_asked_in_every_command() {
    let scratch = Scratch::with(
        "( (IP-MAT (NP-SBJ (N-N Saw-mills-saw-mill)) (VBDI stood-stand) (NP *T*-1) (. .-.)) (ID A,.1))\n",
    );
    assert_eq!(scratch.run("convert in.txt --to tokens"), "Saw-mills-saw-mill stood-stand .-.\n");
    let tagged = scratch.run("convert in.txt --cut-lemmas --to tagged");
    assert_eq!(tagged, "Saw-mills/N-N stood/VBDI ./.\n");
    assert!(scratch.run("extract in.txt --cut-lemmas --label NP").contains(",Saw-mills,"));

    scratch.run("train in.txt --cut-lemmas --kind markov -o own.model");
    scratch.write("in.tagged", &tagged);
    scratch.run("parse in.tagged -g own.model -o run");
    assert_eq!(scratch.column("run/stats.csv", "unknown_words"), ["0"]);
    assert!(scratch.run("eval in.txt run --cut-lemmas --json").contains("\"f1\": 100.0"));
    scratch.expect("eval in.txt run", 1, "not the sentence");
}
