use std::io::Write;

use super::*;
use crate::grammar::samples::assert_same_weights;

fn read(rules: &[u8], lexicon: Option<&[u8]>) -> Result<(Grammar, Vec<String>)> {
    read_text_grammar(Path::new("g"), rules, lexicon.map(|bytes| (Path::new("lex"), bytes)))
}

/// The start symbol, then the rules in their order.
fn listed(grammar: &Grammar) -> String {
    let weight = |weight: f64| if grammar.weighted { format!(" {weight}") } else { String::new() };
    let rules =
        grammar.rules.iter().map(|rule| grammar.rule_text(rule, None) + &weight(rule.weight));
    format!(
        "{}: {}",
        grammar.nonterminals.name(grammar.start),
        rules.collect::<Vec<_>>().join("; ")
    )
}

/// Rules, a lexicon, what they mean, and a part of each warning.
const READINGS: &[(&str, Option<&str>, &str, &[&str])] = &[
    ("S -> A 'x' | \"y\"", None, "S: S -> A 'x'; S -> 'y'", &[]),
    ("# c\n\nA -> 'a'\n%start S # c\nS -> A # c", None, "S: A -> 'a'; S -> A", &[]),
    ("S -> A \\\n  B | \\\n# c\n  '#'", None, "S: S -> A B; S -> '#'", &[]),
    ("S -> A\n  | B\nB -> 'b' \\", None, "S: S -> A; S -> B; B -> 'b'", &[]),
    ("S -> | 'a'\nA ->\nB -> 'b' |", None, "S: S -> ε; S -> 'a'; A -> ε; B -> 'b'; B -> ε", &[]),
    (
        "A -> 'a'\nB -> A\nS -> B",
        None,
        "S: A -> 'a'; B -> A; S -> B",
        &["g:1: `S` stands above `A`"],
    ),
    ("A -> 'a'\nB -> A", None, "A: A -> 'a'; B -> A", &["the start symbol is `A`"]),
    ("S-->A B\nA ::= 'a'\nB => ' b'", None, "S: S -> A B; A -> 'a'; B -> 'b'", &[]),
    ("S -> DT? NN", None, "S: S -> DT NN; S -> NN", &[]),
    ("S -> V (PP)", None, "S: S -> V; S -> V PP", &[]),
    ("S -> /VB[DZ]|MD/ ('a'|b)", None, "S: S -> /VB[DZ]|MD/ S/1; S/1 -> 'a'; S/1 -> b", &[]),
    (
        "S -> NN+ [0.5] | 'a' [0.5]",
        None,
        "S: S -> NN 0.5; S -> NN S/1 1; S -> 'a' 0.5; S/1 -> NN 0.5; S/1 -> NN S/1 1",
        &[],
    ),
    (
        "S -> NP* S+VP | S + S\nNP* -> 'a'\nS+VP -> 'b'",
        None,
        "S: S -> NP* S+VP; S -> S + S; NP* -> 'a'; S+VP -> 'b'",
        &[],
    ),
    ("S -> 'San Remo'", None, "S: S -> 'San Remo'; S -> 'San' 'Remo'", &[]),
    ("S -> A # 1.0\nA -> a; 0.25\nA -> b 0.75", None, "S: S -> A 1; A -> a 0.25; A -> b 0.75", &[]),
    ("S -> A # 1\nA -> 'a' # 2", None, "S: S -> A; A -> 'a'", &[]),
    (
        "S -> A # 0.5\nA -> 'a'",
        None,
        "S: S -> A; A -> 'a'",
        &["g:1: the number after `#` is no weight"],
    ),
    (
        "Grammar with 2 productions (start state = B)\n  A|<x-.> -> 'a'\n  B -> A|<x-.>",
        None,
        "B: A|<x-.> -> 'a'; B -> A|<x-.>",
        &[],
    ),
    (
        "S -> # CD '' # money\n# -> '#'\n'' -> '\"'\n# -> is an arrow",
        None,
        "S: S -> # CD ''; # -> '#'; '' -> '\"'",
        &[],
    ),
    ("S -> # CD", None, "S: S -> ε", &["g:1: `#` begins a comment"]),
    (
        "# c\n1 ROOT S . # c\n3 S go\n1 S S S",
        None,
        "ROOT: ROOT -> S '.' 1; S -> 'go' 0.75; S -> S S 0.25",
        &[],
    ),
    ("%start A\nA -> 'a'\nS -> A", None, "A: A -> 'a'; S -> A", &[]),
    ("A -> 'a' | S\nS -> A\nB -> 'b'", None, "A: A -> 'a'; A -> S; S -> A; B -> 'b'", &[]),
    ("A -> ''", None, "A: A -> ε", &["g:1: a pair of quotes"]),
    (r#"A -> "'s" | '\'' | 'don\'t'"#, None, r#"A: A -> "'s"; A -> "'"; A -> "don't""#, &[]),
    (r#"A -> '\' '1\/2' "''" '"'"#, None, r#"A: A -> '\' '1\/2' "''" '"'"#, &[]),
    ("S->'('S')'|S'+'S", None, "S: S -> '(' S ')'; S -> S '+' S", &[]),
    ("S' → PRP$ X'' , NP^<-LRB->", None, "S': S' -> PRP$ X'' , NP^<-LRB->", &[]),
    ("1 -> 2 3", None, "1: 1 -> 2 3", &[]),
    ("# version 0 1\nS -> 'a'", None, "S: S -> 'a'", &[]),
    ("S -> 'a'[.25] | [ 75e-2 ]", None, "S: S -> 'a' 0.25; S -> ε 0.75", &[]),
    ("S -> 'a' [1/4] | 'b' [3/4]", None, "S: S -> 'a' 0.25; S -> 'b' 0.75", &[]),
    (
        "S -> 'a' [1] | 'b' [3]",
        None,
        "S: S -> 'a' 0.25; S -> 'b' 0.75",
        &["g:1: a weight is over 1"],
    ),
    ("S -> 'a' [0.5] | 'b' [0.25]", None, "S: S -> 'a' 0.5; S -> 'b' 0.25", &["`S` sum to 0.75"]),
    ("S -> 'a' [1] | 'b' [0]", None, "S: S -> 'a' 1", &["weight 0"]),
    ("S -> 'a'\nS -> 'a'", None, "S: S -> 'a'", &["g:2: a rule is given twice"]),
    ("S -> 'a' [0.5] | 'a' [0.5]", None, "S: S -> 'a' 1", &["weights are added"]),
    (
        "1 S --> A b\n3 S --> #\n\n2 A --> a",
        None,
        "S: S -> A 'b' 0.25; S -> '#' 0.75; A -> 'a' 1",
        &[],
    ),
    ("1 S --> DT _,_\n1 DT --> _DT_", None, "S: S -> DT ',' 1; DT -> 'DT' 1", &[]),
    ("0.1 S --> a\n0.1 S --> b", None, "S: S -> 'a' 0.5; S -> 'b' 0.5", &["they are normalised"]),
    (
        "3 S N V\n1\tS  N",
        Some("New York\tN 1\nsaw\tN 3\tV 2"),
        "S: S -> N V 0.75; S -> N 0.25; N -> 'New York' 0.25; N -> 'saw' 0.75; V -> 'saw' 1",
        &[],
    ),
    ("1 S S S", Some("a S 3"), "S: S -> S S 0.25; S -> 'a' 0.75", &[]),
    (
        "2/2\tNP\tN\n5/5\tROOT\tNP",
        Some("a\tN 1/2\nb\tN 1/2"),
        "ROOT: NP -> N 1; ROOT -> NP 1; N -> 'a' 0.5; N -> 'b' 0.5",
        &["g:2: the start symbol is ROOT"],
    ),
    (
        "S\tN\tV\t01\t1/4\nS\tN\tV\t10\t3/4\nROOT\tS\t0\t1",
        Some("a\tN\t1/1\tV\t1/1"),
        "ROOT: S -> N V 0.25; S -> V N 0.75; ROOT -> S 1; N -> 'a' 1; V -> 'a' 1",
        &[],
    ),
    ("S\tN\t0\t1\nS\tN\tN\t01\t1", Some("a\tN 7"), "S: S -> N 0.5; S -> N N 0.5; N -> 'a' 1", &[]),
    ("S\tN\t0\t1/2", Some("a\tN 1"), "S: S -> N 0.5; N -> 'a' 1", &["used as given"]),
];

#[test]
fn each_format_means_what_its_writer_meant() {
    for &(rules, lexicon, meaning, warnings) in READINGS {
        let (grammar, found) = read(rules.as_bytes(), lexicon.map(str::as_bytes)).unwrap();
        assert_eq!(listed(&grammar), meaning);
        assert_eq!(found.len(), warnings.len(), "{rules}: {found:?}");
        assert!(found.iter().zip(warnings).all(|(found, part)| found.contains(part)), "{found:?}");
    }
}

#[test]
fn encodings_line_ends_and_compression_change_nothing() {
    let text = "# naïve\nS -> 'café' A\nA -> 'é' |\n";
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all(text.as_bytes()).unwrap();
    let marked = format!("\u{feff}{text}");
    let latin = encoding_rs::WINDOWS_1252.encode(text).0;
    assert!(read(&latin, None).unwrap_err().to_string().contains("--encoding"));
    let named = read_text_grammar_as(Path::new("g"), &latin, None, Some("latin1"), true);
    assert_eq!(named.unwrap().0, Grammar::from_text(text));
    for saved in [
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        marked.clone().into_bytes(),
        text.replace('\n', "\r\n").into_bytes(),
        text.replace('\n', "\r").into_bytes(),
        gzip.finish().unwrap(),
        zstd::encode_all(text.as_bytes(), 1).unwrap(),
    ] {
        assert_eq!(read(&saved, None).unwrap(), (Grammar::from_text(text), vec![]));
    }
}

fn through(grammar: &Grammar, format: Format) -> Result<Grammar> {
    let written = write_text_grammar(grammar, format)?;
    let lexicon = format.has_lexicon().then_some(written.lexicon.as_bytes());
    Ok(read(written.rules.as_bytes(), lexicon).expect(&written.rules).0)
}

const FORMATS: [Format; 5] =
    [Format::Nltk, Format::Bitpar, Format::Discodop, Format::Johnson, Format::Llncky];

#[test]
fn every_format_reads_back_with_the_same_string_probabilities() {
    let mut random = fastrand::Rng::with_seed(4);
    let mut checked = 0;
    for round in 0..150 {
        let grammar = Grammar::random(&mut random, true, round % 2 == 0);
        let empty = grammar.empty_weights();
        if grammar.productive().contains(&false) || empty.iter().any(|&weight| weight > 0.99) {
            continue;
        }
        let expected = grammar.string_weights(3);
        // With no empty rules, the other sentences share the empty one's probability.
        let mut shared: Vec<f64> =
            expected.iter().map(|weight| weight / (1.0 - expected[0])).collect();
        shared[0] = 0.0;
        for format in FORMATS {
            let expected = if format == Format::Nltk { &expected } else { &shared };
            let found = through(&grammar, format).unwrap().string_weights(3);
            assert_same_weights(expected, &found, &(format, listed(&grammar)));
        }
        checked += 1;
    }
    assert!(checked > 80, "{checked}");
}

#[test]
fn awkward_words_and_names_survive_every_format() {
    let grammar = Grammar::from_text(
        r#"S' -> , [0.5] | ROOT a [0.5]
        , -> "'s" [0.25] | '\' [0.25] | '#' [0.25] | '"\'' [0.25]
        ROOT -> '->' [1]
        a -> 'a' [1]"#,
    );
    let words = |grammar: &Grammar| {
        grammar.terminals.names().map(str::to_owned).collect::<std::collections::BTreeSet<_>>()
    };
    for format in FORMATS {
        let found = through(&grammar, format).unwrap();
        assert_eq!(words(&found), words(&grammar), "{format:?}");
        assert!(!found.reachable().contains(&false) && found.unnormalised().is_empty());
    }
    let spaced = Grammar::from_text("S -> 'New York'");
    assert!(through(&spaced, Format::Johnson).unwrap_err().to_string().contains("New York"));
}

#[test]
fn mangled_grammars_are_refused_or_sound_and_never_panic() {
    const PIECES: &[&str] = &[
        "'", "\"", "\\", "|", "[", "]", "->", "-->", "→", "\n", "\r", "\t", " ", "#", "%", "0",
        "1", "/", "e308", "e-320", "-", "é", "\0", "\u{a0}", "ROOT", "_", "(", ")", "?", "*", "+",
    ];
    let mut random = fastrand::Rng::with_seed(2);
    let mut mangled = |text: &str| {
        let mut bytes = text.as_bytes().to_vec();
        for _ in 0..random.usize(0..4) {
            let at = random.usize(..=bytes.len());
            let end = bytes.len().min(at + random.usize(0..3));
            match random.u8(0..8) {
                0 => bytes.truncate(at),
                1 => bytes.insert(at, random.u8(..)),
                2 => _ = bytes.drain(at..end),
                _ => _ = bytes.splice(at..end, PIECES[random.usize(..PIECES.len())].bytes()),
            }
        }
        bytes
    };
    let mut accepted = 0;
    for (round, (rules, lexicon, ..)) in READINGS.iter().cycle().take(20_000).enumerate() {
        let (rules, lexicon) = (mangled(rules), lexicon.map(&mut mangled));
        let Ok((grammar, _)) = read(&rules, lexicon.as_deref()) else { continue };
        grammar.validate().unwrap();
        let results = [
            grammar.clone().into_chomsky_normal_form(),
            grammar.clone().without_left_recursion(),
            through(&grammar, FORMATS[round % 5]),
        ];
        results.iter().flatten().for_each(|result| result.validate().unwrap());
        accepted += 1;
    }
    assert!(accepted > 4000, "{accepted}");
}
