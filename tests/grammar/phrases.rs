//! Grammars as people write them, and the phrases that those find.

use serde_json::json;
use treemill::{Algorithm, Parser, ParserOptions, Sentence, Status};

use crate::common::scratch::Scratch;
use crate::common::{shared, stdout_of, treemill};

const GROUPS: &str =
    "S -> NG 'VBD' NG\nNG -> 'DT' Nom | Nom\nNom -> 'NN' | 'NNS' | 'JJ' Nom | 'NN' Nom";
const MILLS: &str = "old/JJ mills/NNS by/IN the/DT weir/NN grind/VBP corn/NN\n";

fn with_grammar(rules: &str, corpus: &str) -> Scratch {
    let scratch = Scratch::with(corpus);
    scratch.write("g.cfg", rules);
    scratch
}

/// The trees, which both algorithms must give.
#[track_caller]
fn trees(rules: &str, corpus: &str, flags: &str) -> String {
    let scratch = with_grammar(rules, corpus);
    let [cky, earley] = ["cky", "earley"].map(|algorithm| {
        scratch
            .run(&format!("parse in.txt -g g.cfg --algorithm {algorithm} -o {algorithm} {flags}"));
        scratch.read(&format!("{algorithm}/trees.mrg"))
    });
    assert_eq!(cky, earley);
    cky.trim_end().into()
}

#[test]
fn with_no_weights_a_fragment_climbs_to_its_highest_symbol() {
    assert_eq!(
        trees(GROUPS, MILLS, ""),
        "(PARTIAL (NG (Nom (JJ old) (Nom (NNS mills)))) (IN by) (NG (DT the) (Nom (NN weir))) (VBP grind) (NG (Nom (NN corn))))"
    );
    let empty = "ROOT -> NG\nNG -> Det Nom End\nDet -> DT |\nEnd ->\nNom -> NN";
    assert_eq!(trees(empty, "corn/NN ./.", ""), "(PARTIAL (NG (Det) (Nom (NN corn)) (End)) (. .))");
}

#[test]
fn a_fragment_takes_the_way_up_that_has_an_extracted_label() {
    let rules = "S -> A B\nA -> Nom | JJ NNS\nB -> Nom\nC -> Pair\nPair -> JJ NNS\nNom -> NN";
    let corpus = "corn/NN ,/, old/JJ mills/NNS";
    assert_eq!(
        trees(rules, corpus, ""),
        "(PARTIAL (A (Nom (NN corn))) (, ,) (A (JJ old) (NNS mills)))"
    );
    assert_eq!(
        trees(rules, corpus, "--extract B,C"),
        "(PARTIAL (B (Nom (NN corn))) (, ,) (C (Pair (JJ old) (NNS mills))))"
    );
}

#[test]
fn with_weights_a_fragment_climbs_only_as_far_as_an_extracted_label() {
    let rules = "S -> NG [1]\nNG -> DT Nom [0.5] | Nom [0.5]\nNom -> NN [0.5] | JJ Nom [0.5]";
    let corpus = "old/JJ corn/NN ./.";
    assert_eq!(trees(rules, corpus, ""), "(PARTIAL (Nom (JJ old) (Nom (NN corn))) (. .))");
    assert_eq!(
        trees(rules, corpus, "--extract NG"),
        "(PARTIAL (NG (Nom (JJ old) (Nom (NN corn)))) (. .))"
    );
}

#[test]
fn named_fragments_are_the_only_ones_and_no_full_parse_is_sought() {
    let rules =
        "S -> GROUP VBD FIRM\nGROUP -> DT? JJ* (NN | NNS)+\nFIRM -> /NNP.*/+ ('Corp.' | 'Inc.')";
    let corpus = "The/DT grain/NN mills/NNS sued/VBD Acme/NNP Oats/NNPS Corp./NNP";
    let fragments = "(GROUP (DT The) (NN grain) (NNS mills)) (VBD sued) (FIRM (NNP Acme) (NNPS Oats) (NNP Corp.))";
    assert_eq!(trees(rules, corpus, ""), format!("(S {fragments})"));
    assert_eq!(trees(rules, corpus, "--fragments GROUP,FIRM"), format!("(PARTIAL {fragments})"));
    assert!(!trees(rules, corpus, "--fragments FIRM").contains("GROUP"));
    // As a chunker would, it takes the longest match from the left.
    assert_eq!(
        trees("NG -> NN NN", "a/NN b/NN c/NN", "--fragments NG"),
        "(PARTIAL (NG (NN a) (NN b)) (NN c))"
    );
    let scratch = with_grammar(rules, corpus);
    scratch.expect("parse in.txt -g g.cfg --fragments GRUOP", 2, "is it meant to be `GROUP`?");
    scratch.expect("parse in.txt --fragments NP", 2, "needs a text grammar");
}

#[test]
fn a_lone_tag_keeps_its_phrase_but_a_name_for_a_tag_replaces_it() {
    let rules = "S -> NP VBD COMMA\nNP -> 'PRP'\nVBD -> 'VBD'\nCOMMA -> ','";
    for flags in ["", "--terminals tags"] {
        assert_eq!(
            trees(rules, "it/PRP ran/VBD ,/,", flags),
            "(S (NP (PRP it)) (VBD ran) (COMMA ,))"
        );
    }
    assert_eq!(trees("S -> 'DT' 'NN'", "DT NN", "--input-format tokens"), "(S DT NN)");
    assert_eq!(
        trees("S -> 'SELECT' 'x' 'IN' 'y'", "SELECT/VB x/NN IN/RB y/NN", ""),
        "(S SELECT x IN y)"
    );
}

#[test]
fn a_grammar_over_tags_has_bare_words_tagged_and_the_run_says_so() {
    let scratch = with_grammar("FIRM -> NNP+ 'Corp.'", "She joined Acme Oats Corp. in May.\n");
    let command = "parse in.txt -g g.cfg --fragments FIRM --extract FIRM -o run";
    scratch.expect(command, 0, "the English model tags");
    assert_eq!(scratch.column("run/constituents.csv", "text"), ["Acme Oats Corp."]);
    assert!(
        scratch
            .run("explain They sued Acme Corp. today -g g.cfg")
            .contains("(FIRM (NNP Acme) (NNP Corp.))")
    );
}

#[test]
fn parse_says_what_is_wrong_with_a_grammar() {
    for (rules, flags, warning) in [
        ("NG -> DT Nmo\nNom -> NN", "", "is `Nmo` meant to be `Nom`?"),
        ("NG -> 'DT' 'JJ' 'NNX'", "", "`'NNX'` is no standard tag"),
        ("NG -> 'DT' 'JJ' 'mills'", "--terminals tags", "`'mills'` is no tag"),
        ("NG -> DT JJ /N/", "", "`/N/` matches no standard tag"),
        ("NG -> DT Nom\nNom -> NN Nom", "", "no words can match `NG`, `Nom`"),
        ("NG -> DET NOUN", "", "100% of the tags are unknown"),
        (GROUPS, "--extract NP", "the grammar has no phrase `NP`"),
    ] {
        with_grammar(rules, MILLS).expect(
            &format!("parse in.txt -g g.cfg -o run {flags}"),
            0,
            warning,
        );
    }
    let log = with_grammar("NG -> DT NN", MILLS).expect(
        "parse in.txt -g g.cfg -o run --extract NG,JJ,NN -q",
        0,
        "",
    );
    assert_eq!(log, "");
}

#[test]
fn cnf_keeps_the_rules_of_a_later_s_and_names_those_that_it_drops() {
    let scratch = with_grammar("NP -> 'a' 'b'\nS-->NP NP\nLost -> 'c'", "");
    assert!(scratch.run("grammar cnf g.cfg").starts_with("S -> NP NP\n"));
    scratch.expect("grammar cnf g.cfg", 0, "does not lead to `Lost`");
}

#[test]
fn a_reestimated_grammar_keeps_its_helpers_out_of_trees() {
    let scratch = with_grammar("NG -> DT? JJ* /NN.*/+", "the/DT old/JJ corn/NN mills/NNS\n");
    scratch.run("grammar reestimate g.cfg in.txt -o fitted.pcfg");
    let tree = scratch.run("parse in.txt -g fitted.pcfg");
    assert_eq!(tree, "(NG (DT the) (JJ old) (NN corn) (NNS mills))\n");
}

#[test]
fn earley_names_the_first_token_that_nothing_can_go_on_with() {
    let scratch =
        with_grammar(GROUPS, "corn/NN fell/VBD fell/VBD corn/NN\ncorn/NN fell/VBD the/DT\n");
    scratch.run("parse in.txt -g g.cfg --algorithm earley -o run");
    let reasons = ["none can go on with `fell`, token 3", "it ends too soon"];
    let reasons = reasons.map(|end| format!("no parse: no S spans the sentence; {end}"));
    assert_eq!(scratch.column("run/stats.csv", "reason"), reasons);
}

#[test]
fn the_summary_and_the_report_give_the_commonest_sequences_of_fragments() {
    let scratch = with_grammar(
        GROUPS,
        &[MILLS, "corn/NN fell/VBD corn/NN\n", "oats/NNS in/IN\n"].concat().repeat(4000),
    );
    scratch.run("parse in.txt -g g.cfg -o run -j2");
    let found = scratch.json("run/summary.json")["commonest_fragments"].take();
    assert_eq!(found[0], json!({"sequence": "NG IN", "count": 8000, "example": "old mills by"}));
    assert_eq!(found[1], json!({"sequence": "IN NG", "count": 4000, "example": "by the weir"}));
    assert_eq!(found[2]["sequence"], "IN NG VBP");
    assert_eq!(found.as_array().unwrap().len(), 7);
    scratch.run("report run");
    assert!(scratch.read("run/report.html").contains("<code>NG IN</code></td><td>8,000</td>"));
}

/// A right side over `a`, `b` and `c`, and the regular expression that means the same.
fn random_side(random: &mut fastrand::Rng, depth: u32) -> [String; 2] {
    let mut sides = [String::new(), String::new()];
    for _ in 0..random.usize(1..4) {
        let (letter, suffix) = (random.char('a'..='c'), ["", "", "?", "*", "+"][random.usize(..5)]);
        let parts = match random.u32(..4) {
            0 if depth > 0 => {
                let [one, other] = [(); 2].map(|()| random_side(random, depth - 1));
                [0, 1].map(|at| format!("({}|{})", one[at], other[at]))
            }
            _ => [format!(" '{letter}'"), letter.to_string()],
        };
        sides.iter_mut().zip(parts).for_each(|(side, part)| *side += &format!("{part}{suffix}"));
    }
    sides
}

#[test]
fn operators_match_what_a_regular_expression_does_with_one_flat_tree_each() {
    let (mut random, mut matched) = (fastrand::Rng::with_seed(1), 0);
    for round in 0..150 {
        let [[first, one], [second, other]] = [(); 2].map(|()| random_side(&mut random, 2));
        let expression = fancy_regex::Regex::new(&format!("^(?:{one}|{other})$")).unwrap();
        let rules = format!("S -> {first} | {second}");
        let mut options = ParserOptions::default();
        options.count_parses = true;
        options.algorithm = [Algorithm::Cky, Algorithm::Earley][round % 2];
        let parser = Parser::from_bytes(&options, rules.as_bytes(), None).unwrap();
        for _ in 0..30 {
            let words: Vec<String> =
                (0..random.usize(1..7)).map(|_| random.char('a'..='c').into()).collect();
            let parse = parser.parse(&Sentence::untagged(&words));
            let is_match = expression.is_match(&words.concat()).unwrap();
            assert_eq!(parse.status == Status::Full, is_match, "{rules} {words:?}");
            if is_match {
                assert_eq!(parse.tree.to_string(), format!("(S {})", words.join(" ")), "{rules}");
                assert_eq!(parse.parses.unwrap().to_string(), "1", "{rules} {words:?}");
                matched += 1;
            }
        }
    }
    assert!(matched > 500, "{matched}");
}

#[test]
fn optional_parts_expand_to_a_size_linear_in_the_rule_or_are_refused() {
    let size = |parts: usize, suffix: &str| -> usize {
        let rule: String = (0..parts).map(|at| format!(" 'w{at}'{suffix}")).collect();
        let findings = with_grammar(&format!("S ->{rule}"), "").run("grammar check g.cfg");
        findings.lines().find_map(|line| line.strip_prefix("size: ")).unwrap().parse().unwrap()
    };
    for suffix in ["?", "*", "+"] {
        assert!(size(300, suffix) < 8 * 300, "{suffix}");
    }
    let hard = format!("S -> ('a' | 'b')* 'a' {}", "('a' | 'b') ".repeat(40));
    with_grammar(&hard, "").expect(
        "grammar check g.cfg",
        1,
        "g.cfg:1: the optional and repeated parts of `S`",
    );
}

#[test]
#[ignore = "reads ../shared"]
fn the_grammars_that_users_brought_give_their_trees() {
    let with_brush = "(PP (P with) (NP (Det the) (N brush)))))\n";
    for (case, extension, expected) in [
        ("71-weight-first", "gr", "(PP with (NP (Det the) (N brush))))) .)\n"),
        ("72-bare-words", "cfg", "(S (NP Ines) (VP (V mended)"),
        ("73-weight-last", "pcfg", &format!("(N fence))) {with_brush}")),
        (
            "74-optional-and-repeated",
            "cfg",
            "(S (NP (N Ines)) (VP (V painted) (NP (Det the) (Adj old) (Adj green)",
        ),
        ("75-printed-grammar", "pcfg", "(S (NP (DT the) (NP|<JJ-NN> (JJ old)"),
        ("76-pound-tag", "cfg", "(NP (# #) (CD 40))) (. .))\n(PARTIAL"),
        ("77-spaces-in-terminals", "cfg", "(NP San Remo)))\n(S (NP Ines) (VP (V reached)"),
    ] {
        let [corpus, grammar] =
            ["txt", extension].map(|it| shared(&format!("grammar-cases/{case}.{it}")));
        let trees = stdout_of(treemill().arg("parse").arg(corpus).arg("-g").arg(grammar));
        assert!(trees.contains(expected), "{case}: {trees}");
    }
}
