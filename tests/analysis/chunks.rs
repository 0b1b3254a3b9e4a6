//! Chunks, from Penn trees and from a text grammar's fragments.

use treemill::Tree;

use crate::common::scratch::{BY_WORDS, Scratch, rows_of};

fn chunks(brackets: &str) -> String {
    let tree: Tree = brackets.parse().unwrap();
    let words = Vec::from_iter(tree.words());
    let shown =
        |chunk: treemill::Chunk| format!("[{} {}]", chunk.label, words[chunk.span].join(" "));
    tree.chunks().into_iter().map(shown).collect()
}

#[test]
fn phrases_give_their_words_up_to_the_head() {
    for (tree, expected) in [
        ("(NP (NP (NNP Acme) (POS 's)) (CD 12) (NNS mills))", "[NP Acme][NP 's 12 mills]"),
        (
            "(NP (NP (DT a) (ADJP (RB very) (JJ old)) (NML (NN saw) (NN mill)) (NN wheel))
                 (PP (IN of) (NP (NN oak))) (, ,) (ADJP (NP (CD six) (NNS feet)) (JJ wide)))",
            "[NP a very old saw mill wheel][PP of][NP oak][NP six feet][ADJP wide]",
        ),
        (
            "(S (NP (PRP It)) (ADVP (RB still)) (VP (MD may) (RB not) (VP (ADVP (RB really)) (VB want)
                (S (VP (TO to) (VP (VB shut) (PRT (RP down))))))) (. .))",
            "[NP It][ADVP still][VP may not really want to shut][PRT down]",
        ),
        ("(VP (VBD came) (S-PRP (VP (TO to) (VP (VB help)))))", "[VP came][VP to help]"),
        ("(VP (VBZ is) (RB not) (ADJP (JJ new)))", "[VP is][ADJP new]"),
        (
            "(PARTIAL (SBAR (IN if) (S (NP (PRP we)) (VP (VBP go)))) (CC and) (WHNP (WP who)))",
            "[SBAR if][NP we][VP go][NP who]",
        ),
        ("(INVALID)", ""),
    ] {
        assert_eq!(chunks(tree), expected);
    }
}

#[test]
fn a_run_gives_the_same_chunks_later_and_as_bio_tags() {
    let scratch = Scratch::with("Ann's  mill (the old one) had to stop. We stopped to rest.");
    scratch.run("parse in.txt --input-format text --chunks -o asked");
    scratch.run("parse in.txt --input-format text -o plain");
    assert_eq!(scratch.run("extract plain --chunks"), scratch.read("asked/chunks.csv"));
    let first = "sentence,id,status,label,start,end,text,head,start_char,end_char\n\
                 1,,full,NP,0,1,Ann,Ann,0,3\n1,,full,NP,1,3,''s  mill,mill,3,11\n";
    assert!(scratch.read("asked/chunks.csv").starts_with(first));
    let columns = scratch.run("convert plain --to chunks");
    assert!(
        columns.starts_with("Ann NNP B-NP\n's POS B-NP\nmill NN I-NP\n( -LRB- O\n"),
        "{columns}"
    );
    assert!(columns.ends_with("\n. . O\n\n") && columns.contains("\n\nWe PRP B-NP\n"));
    assert_eq!(columns.matches(" B-").count(), scratch.rows("asked/chunks.csv").len());
}

#[test]
fn a_text_grammars_chunks_are_its_fragments() {
    let scratch = Scratch::with("cut the mill by the café\n");
    scratch.run(&format!("{BY_WORDS} in.txt --input-format tokens --chunks -o run"));
    let table = scratch.run("extract run --chunks");
    assert_eq!(table, scratch.read("run/chunks.csv"));
    let found =
        Vec::from_iter(rows_of(&table).iter().map(|it| format!("{} {}", it["label"], it["text"])));
    assert_eq!(found, ["VP cut the mill", "NP the café"]);
}
