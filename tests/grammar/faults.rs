//! Text grammars that are refused.

use treemill::{Parser, ParserOptions};

#[test]
fn a_fault_gets_its_file_line_and_cause() {
    let mut options = ParserOptions::default();
    (options.grammar, options.lexicon) = (Some("g".into()), Some("lex".into()));
    let long = format!("S -> {}", "A ".repeat(1001));
    for (rules, lexicon, message) in [
        ("", None, "g: the grammar has no rules"),
        ("", Some("a\tA 1"), "g: the grammar has no rules"),
        ("S -> A\nA B", None, "g:2: expected `->` after `A`"),
        ("S -> A \\\n 'b", None, "g:2: the quote at `'b` is not closed"),
        ("S -> 'isn't'", None, "g:1: a quote closes inside"),
        ("S -> 'don't' | 'won't'", None, "g:1: a quote closes inside"),
        ("S -> ( S ) a", None, "g:1: these parentheses may be words"),
        ("S -> (S) | a", None, "g:1: these parentheses may be words"),
        ("S -> (A | B", None, "g:1: `(` has no `)`"),
        ("S -> A)", None, "g:1: `)` has no `(`"),
        ("S -> (A [0.5] | B)", None, "g:1: a weight is for a whole alternative"),
        ("S -> /NN(/", None, "g:1: `/NN(/` is no pattern of tags"),
        ("S -> ‘a’", None, "g:1: a curly quote"),
        ("-> A", None, "g:1: the rule has no symbol before"),
        ("'a' -> A", None, "g:1: a rule begins with a symbol"),
        ("| A", None, "g:1: `|` begins the line"),
        ("S -> A B -> C", None, "g:1: a second arrow"),
        ("S -> NP[NUM=?n]", None, "g:1: this is a feature grammar"),
        ("S -> V[+aux] NP", None, "g:1: this is a feature grammar"),
        ("% start S[-inv]", None, "g:1: this is a feature grammar"),
        ("S [INV] -> VP", None, "g:1: this is a feature grammar"),
        ("S -> A [0,5]", None, "g:1: `[0,5]` is not a weight"),
        ("S -> A [-1]", None, "g:1: `[-1]` is not a weight"),
        ("S -> A [nan]", None, "g:1: `[nan]` is not a weight"),
        ("S -> A [1/0]", None, "g:1: `[1/0]` is not a weight"),
        ("S -> A [1e308] | B [1e308]", None, "g:1: this symbol's counts are too large"),
        ("S -> A [0.5] B [0.5]", None, "g:1: two weights"),
        ("S -> A [1]\nA -> 'a'", None, "g:2: this rule has no weight"),
        ("S -> A [0.7]\nS -> A [0.7]", None, "g:2: the rule is given twice, first on line 1"),
        ("%start T\nS -> A", None, "g:1: the start symbol `T` has no rules"),
        ("%start S\n%start A\nS -> A", None, "g:2: line 1 names another"),
        ("%include x", None, "g:1: `%include x`: the only directive"),
        (&long, None, "g:1: the rule is longer than the limit of 1000"),
        ("1 S --> a\nS --> b", None, "g:2: expected a weight"),
        ("1 S --> a\n1 S b", None, "g:2: expected `-->`"),
        ("1 S -->", None, "g:1: the rule has no children"),
        ("1 S A", None, "g is in BitPar's or disco-dop's format"),
        ("S -> A", Some("a\tA 1"), "--lexicon is for"),
        ("1 S A\n2 S", Some("a\tA 1"), "g:2: the rule has no children"),
        ("1 S A", Some(""), "lex:1: the lexicon is empty"),
        ("1 S A", Some("a\tA 1\nb"), "lex:2: the word has no tags"),
        ("1 S A", Some("a\tA 1 B"), "lex:1: expected a weight"),
        ("S\tVP_2\tNP\t010\t1/2", Some("a\tA 1"), "g:1: the yield function `010` is discontinuous"),
    ] {
        let read = Parser::from_bytes(&options, rules.as_bytes(), lexicon.map(str::as_bytes));
        let fault = read.err().unwrap().to_string();
        assert!(fault.starts_with(message), "{rules}: {fault}");
    }
}
