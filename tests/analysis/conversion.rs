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
                    1\tThe\t_\t_\tDT\t_\t2\tdep\t_\t_\n\
                    2\tmill\t_\t_\tNN\t_\t3\tdep\t_\tPhrase=NP\n\
                    3\tcut\t_\t_\tVBD\t_\t0\troot\t_\tPhrase=S\n\
                    4\t3/4\t_\t_\tCD\t_\t3\tdep\t_\tPhrase=NP\n\
                    5\t.\t_\t_\t.\t_\t3\tpunct\t_\t_\n\n";
    assert_eq!(scratch.run("convert in.txt --to dependencies"), expected);
    scratch.write("out.conllu", expected);
    assert_eq!(scratch.run("parse out.conllu"), scratch.run("parse in.txt"));

    scratch.write("heads", "S|NP left\n");
    let table = scratch.run("convert in.txt --to dependencies --head-rules heads");
    let heads: Vec<_> = table.lines().filter_map(|row| row.split('\t').nth(6)).collect();
    assert_eq!(heads, ["0", "1", "1", "3", "1"]);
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
