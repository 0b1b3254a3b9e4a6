//! Clauses, their arguments, and lemmas.

use treemill::{Argument, Role, Tree, lemma};

use crate::common::scratch::{Scratch, rows_of};

/// Each clause as `agent lemma patient`, with `*` after what is understood, and `<` before the verb above.
#[track_caller]
fn check(brackets: &str, expected: &str) {
    let tree: Tree = brackets.parse().unwrap();
    let words = Vec::from_iter(tree.words());
    let text = |party: Option<&Argument>| {
        party.map_or("-".into(), |it| {
            words[it.span.clone()].join("_") + if it.understood { "*" } else { "" }
        })
    };
    let shown = |it: &treemill::Clause| {
        let not = if it.negated { "not-" } else { "" };
        let above = it.governor_position.map_or(String::new(), |at| format!(" <{}", words[at]));
        format!("{} {not}{} {}{above}", text(it.agent()), it.lemma, text(it.patient()))
    };
    assert_eq!(Vec::from_iter(tree.clauses().iter().map(shown)).join("; "), expected);
}

#[test]
fn the_main_verb_is_found_past_its_auxiliaries_and_a_passive_is_turned_round() {
    check("(S (NP-SBJ (NNP A)) (VP (VBD was) (VP (VBG buying) (NP (NNP B)))))", "A buy B");
    check("(S (NP (NNP B)) (VP (VBD was) (VP (VBN bought) (PP (IN by) (NP (NNP A))))))", "A buy B");
    check(
        "(S (NP (NNP A)) (ADVP (RB no) (RBR longer)) (VP (VBZ owns) (NP (NNP B))))",
        "A not-own B",
    );
    check("(S (NP (NNP A)) (VP (RB not) (RB only) (VBZ owns) (NP (NNP B))))", "A own B");
    check("(S (NP-SBJ (EX There)) (VP (VBP are) (NP-PRD (NNS mills))))", "mills be -");
    check("(PARTIAL (IN of) (VP (VBD sold) (NP (NN rye))))", "- sell rye");
}

#[test]
fn understood_arguments_are_filled_in() {
    check(
        "(NP (NP (NNP A)) (SBAR (WHNP (WP who)) (S (VP (VP (VBD came)) (CC and) (VP (VBD left))))))",
        "A* come -; A* leave -",
    );
    check("(NP (NP (NN rye)) (SBAR (S (NP-SBJ (PRP we)) (VP (VBD sold)))))", "we sell rye*");
    check("(NP (NP (NN rye)) (VP (VBN sold) (PP (IN by) (NP (NNP A)))))", "A sell rye*");
    check(
        "(S (NP (NNP A)) (VP (VBZ buys) (CC and) (VBZ sells) (NP (NN rye))))",
        "A buy rye; A* sell rye",
    );
    check(
        "(SBARQ (WHNP (WP What)) (SQ (VBD did) (NP-SBJ (NNP A)) (VP (VB plan) (S (VP (TO to) (VP (VB buy)))))))",
        "A plan -; A* buy What* <plan",
    );
    check(
        "(S (NP (NNP A)) (VP (VBD urged) (NP (NNP B)) (S (VP (TO to) (VP (VB sell))))))",
        "A urge B; B* sell - <urged",
    );
    check(
        "(S (NP (NN aim)) (VP (VBZ is) (S-PRD (VP (TO to) (VP (VB sell))))))",
        "aim be -; - sell - <is",
    );
}

#[test]
fn what_is_only_said_or_planned_points_to_the_verb_above() {
    check(
        "(S (NP (NNP A)) (VP (VBD said) (SBAR (S (NP (PRP it)) (VP (MD would) (RB not) (VP (VB buy)))))))",
        "A say -; it not-buy - <said",
    );
    check(
        "(S (S (NP (NNP B)) (VP (VBD left))) (, ,) (NP-SBJ (NNP A)) (VP (VBD said)))",
        "B leave - <said; A say -",
    );
    check(
        "(S (NP (NNP A)) (VP (VBD made) (NP (NNS plans) (S (VP (TO to) (VP (VB go)))))))",
        "A make plans_to_go; A* go - <made",
    );
    check(
        "(S (NP (NNP A)) (VP (VBD left) (SBAR-TMP (IN after) (S (NP (NNP B)) (VP (VBD came))))))",
        "A leave -; B come -",
    );
}

#[test]
fn each_of_a_thousand_joined_verbs_has_a_bounded_number_of_arguments() {
    let (verbs, places) =
        ("(VBD cut) (CC and) ".repeat(999), "(PP-LOC (IN at) (NP (NN home))) ".repeat(1000));
    let tree: Tree =
        format!("(S (NP-SBJ (PRP We)) (VP {verbs} (VBD cut) {places}))").parse().unwrap();
    let clauses = tree.clauses();
    assert_eq!(clauses.len(), 1000);
    assert!(
        clauses.iter().all(|it| it.arguments.len() < 40 && it.arguments[0].role == Role::Subject)
    );
}

#[test]
fn the_tables_need_no_function_tags_and_a_plain_run_gives_them_later() {
    let text =
        "On Monday, Ann gave the miller a sack. The old mill will not be shut down here by us.";
    let scratch = Scratch::with(text);
    scratch.run("parse in.txt --input-format text --clauses --arguments -o asked");
    scratch.run("parse in.txt --input-format text -o plain");
    scratch.run("parse in.txt --input-format text --function-tags -o tagged");
    assert_eq!(scratch.read("asked/trees.mrg"), scratch.read("plain/trees.mrg"));
    for table in ["clauses", "arguments"] {
        for run in ["plain", "tagged"] {
            assert_eq!(
                scratch.run(&format!("extract {run} --{table}")),
                scratch.read(&format!("asked/{table}.csv"))
            );
        }
    }
    let header = "sentence,id,verb_position,verb,lemma,particle,voice,negated,modal,agent,patient,\
                  recipient,time,place,governor_position\n";
    let rows = "1,,4,gave,give,,active,false,,Ann,a sack,the miller,On Monday,,\n\
                2,,6,shut,shut,down,passive,true,will,us,The old mill,,,here,\n";
    assert_eq!(scratch.read("asked/clauses.csv"), [header, rows].concat());
    assert_eq!(scratch.run("extract tagged/trees.mrg --clauses"), [header, rows].concat());
    scratch.write("bare.mrg", scratch.read("plain/trees.mrg"));
    scratch.expect("extract bare.mrg --clauses", 0, "no function tags");
    let first = &scratch.rows("asked/arguments.csv")[0];
    let cells = ["role", "preposition", "text", "understood", "start_char"].map(|it| &first[it]);
    assert_eq!(cells, ["time", "On", "Monday", "false", "3"]);
}

#[test]
fn lemmas_come_with_heads_trees_and_terms() {
    let scratch = Scratch::with("Old/JJ mills/NNS sold/VBD an/DT old/JJ mill/NN\n");
    scratch.run("parse in.txt --extract NP,VP --chunks --lemmas --tree-format jsonl -o run");
    assert_eq!(scratch.column("run/constituents.csv", "head_lemma"), ["mill", "sell", "mill"]);
    assert_eq!(scratch.column("run/chunks.csv", "head_lemma"), ["mill", "sell", "mill"]);
    assert_eq!(scratch.json_lines("run/trees.jsonl")[0]["lemmas"][2], "sell");
    let terms = rows_of(&scratch.run("extract run --label NP --frequencies"));
    assert_eq!([&terms[0]["term"], &terms[0]["count"]], ["old mill", "2"]);
}

#[test]
fn suffixes_are_undone_as_english_spells_them() {
    for (tag, pairs) in [
        ("NNS", "Mills mill boxes box cities city movies movie wolves wolf gloves glove"),
        ("NNS", "analyses analysis houses house viruses virus species species firemen fireman"),
        ("NNPS", "States State CDs CD"),
        ("VBZ", "’s be goes go sees see tries try dies die passes pass closes close"),
        ("VBD", "hoped hope hopped hop carried carry tied tie agreed agree opened open"),
        ("VBN", "undertaken undertake travelled travel filled fill created create added add"),
        ("VBG", "being be singing sing changing change seeing see using use offering offer"),
        ("VBP", "saw saw are be"),
        ("JJR", "bigger big nicer nice happier happy better good"),
        ("NNP", "Reading Reading"),
        ("VBD", "ed ed 名ed 名ed"),
    ] {
        for pair in pairs.split(' ').collect::<Vec<_>>().chunks(2) {
            assert_eq!(lemma(pair[0], tag), pair[1]);
        }
    }
}
