use crate::grammar::samples::{all_strings, assert_same_weights};
use crate::grammar::{Format, Grammar, cycles, write_text_grammar};

fn text(grammar: &Grammar) -> String {
    write_text_grammar(grammar, Format::Nltk).unwrap().rules
}

/// Checks on random grammars that `transform` keeps string weights and that its rules fit `shape`.
fn check_on_random_grammars(
    transform: fn(Grammar) -> crate::Result<Grammar>,
    shape: fn(&Grammar) -> bool,
) {
    let mut random = fastrand::Rng::with_seed(6);
    let mut checked = 0;
    for round in 0..600 {
        let grammar = Grammar::random(&mut random, round % 3 > 0, round % 2 == 0);
        // A symbol that derives only the empty string can make the plain sum converge too slowly.
        let slow = grammar.weighted && grammar.empty_weights().iter().any(|&weight| weight > 0.99);
        let productive = grammar.productive();
        let result = transform(grammar.clone());
        assert_eq!(
            result.is_ok(),
            productive[grammar.start as usize],
            "{}{result:?}",
            text(&grammar)
        );
        let (Ok(result), false) = (result, slow) else { continue };
        let result = Grammar::from_text(&text(&result));
        let context = format!("{}\n{}", text(&grammar), text(&result));
        assert!(shape(&result), "{context}");
        assert_same_weights(&grammar.string_weights(4), &result.string_weights(4), &context);
        let mut barren = grammar.clone();
        barren.remove_empty_rules().unwrap();
        if barren.productive().iter().all(|&productive| productive) {
            assert_eq!(result.unnormalised(), [], "{context}");
        }
        checked += 1;
    }
    assert!(checked > 400, "{checked}");
}

fn is_free_of_left_recursion(grammar: &Grammar) -> bool {
    cycles(&grammar.left_corner_edges()).is_empty()
}

#[test]
fn normal_form_keeps_each_strings_probability() {
    check_on_random_grammars(Grammar::into_chomsky_normal_form, |result| {
        result.is_in_chomsky_normal_form() && !result.start_is_a_child()
    });
}

#[test]
fn removing_left_recursion_keeps_each_strings_probability() {
    check_on_random_grammars(Grammar::without_left_recursion, is_free_of_left_recursion);
}

#[test]
fn direct_left_recursion_gets_the_textbook_rules() {
    let result = Grammar::from_text("E -> E '+' T | T\nT -> 'n'").without_left_recursion().unwrap();
    assert_eq!(text(&result), "E -> T E-E\nT -> 'n'\nE-E -> '+' T E-E\nE-E ->\n");
}

#[test]
fn a_grammar_that_doubles_at_each_substitution_stays_small() {
    let mut rules = String::from("A0 -> A40 'x' | '0' | '1'\n");
    for level in 1..=40 {
        rules += &format!("A{level} -> A{0} '0' | A{0} '1'\n", level - 1);
    }
    let grammar = Grammar::from_text(&rules);
    let result = grammar.clone().without_left_recursion().unwrap();
    assert!(is_free_of_left_recursion(&result) && result.size() < 2 * grammar.size());
}

#[test]
fn many_nullable_sisters_do_not_multiply() {
    let grammar = Grammar::from_text(&format!("S -> {}\nA -> 'a' |", "A ".repeat(60)));
    assert!(grammar.into_chomsky_normal_form().unwrap().rules.len() < 60 * 60);
}

#[test]
fn weights_that_no_grammar_could_keep_are_refused() {
    let heavy = Grammar::from_text("S -> A [1] | B [1]\nA -> 'a' [1]\nB -> 'a' [1]");
    assert!(heavy.into_chomsky_normal_form().unwrap_err().to_string().contains("weights over 1"));
}

#[test]
fn weights_that_sum_past_one_survive_the_removal_of_left_recursion() {
    let heavy = Grammar::from_text("S -> S 'a' [0.9] | S 'b' [0.9] | 'a' [0.9]");
    let result = heavy.clone().without_left_recursion().unwrap();
    assert_same_weights(&heavy.string_weights(3), &result.string_weights(3), &result);
}

#[test]
#[ignore = "needs Python with NLTK"]
fn nltk_reads_what_the_transforms_write_and_accepts_the_same_sentences() {
    const SCRIPT: &str = r#"
import json, sys, nltk
for text, weighted, rules, normal, sentences in json.load(open(sys.argv[1], encoding="utf-8")):
    grammar = (nltk.PCFG if weighted else nltk.CFG).fromstring(text)
    assert len(grammar.productions()) == rules, text
    assert not normal or grammar.is_chomsky_normal_form(), text
    known = {symbol for rule in grammar.productions() for symbol in rule.rhs()}
    parser = nltk.BottomUpLeftCornerChartParser(grammar)
    for words, accepted in sentences:
        found = set(words) <= known and any(parser.chart_parse(words).select(
            start=0, end=len(words), lhs=grammar.start(), is_complete=True))
        assert bool(found) == accepted, (text, words)
"#;
    let mut random = fastrand::Rng::with_seed(7);
    let mut grammars: Vec<Grammar> =
        (0..120).map(|round| Grammar::random(&mut random, round % 3 > 0, round % 2 == 0)).collect();
    grammars.retain(|grammar| !grammar.productive().contains(&false));
    grammars.push(Grammar::from_text(
        "S' -> S' , '+' PRP$ | -LRB-\n, -> 'a'\nPRP$ -> \"'s\"\n-LRB- -> 'b'",
    ));
    let mut cases = Vec::new();
    for grammar in grammars {
        let accepted = grammar.string_weights(3).into_iter().map(|weight| weight > 0.0);
        let sentences: Vec<_> = all_strings(3).into_iter().zip(accepted).collect();
        let normal = grammar.clone().into_chomsky_normal_form().unwrap();
        for (result, normal) in
            [(normal, !sentences[0].1), (grammar.without_left_recursion().unwrap(), false)]
        {
            cases.push((
                text(&result),
                result.weighted,
                result.rules.len(),
                normal,
                sentences.clone(),
            ));
        }
    }
    assert!(cases.len() > 150);
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, serde_json::to_vec(&cases).unwrap()).unwrap();
    let python = std::env::var_os("TREEMILL_PYTHON").unwrap_or("python3".into());
    let status = std::process::Command::new(python).args(["-c", SCRIPT]).arg(file.path()).status();
    assert!(status.unwrap().success());
}
