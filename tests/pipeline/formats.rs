//! Every corpus format, however it was saved, gives the same trees.

use crate::common::stdout_of;
use crate::support::{BY_TAGS, BY_WORDS, Scratch, corpus, gzip, saved_differently, words_of};

const TREES: &str = "(S (NP (DT the) (NN café)) (VP (VBD opened)))\n\
                     (S (NP (DT the) (NN mill)) (VP (VBD cut) (NP (NNS logs))))\n";

const TAGGED: &str = "the/DT café/NN opened/VBD\nthe/DT mill/NN cut/VBD logs/NNS\n";
const COLUMNS: &str =
    "the\tDT\ncafé\tNN\nopened\tVBD\n\nthe\tDT\nmill\tNN\ncut\tVBD\nlogs\tNNS\n\n";
const CONLLU: &str = "# newdoc\n\n# sent_id = first one\n# text = the café opened\n\
    1\tthe\tthe\tDET\tDT\t_\t2\tdet\t_\t_\n\
    2-3\tcaféopened\t_\t_\t_\t_\t_\t_\t_\t_\n\
    2\tcafé\tcafé\tNOUN\tNN\t_\t3\tnsubj\t_\t_\n\
    3\topened\topen\tVERB\tVBD\t_\t0\troot\t_\t_\n\
    3.1\topened\topen\tVERB\tVBD\t_\t_\t_\t_\t_\n\n\
    1\tthe\tthe\tDT\t_\t_\t2\tdet\t_\t_\n\
    2\tmill\tmill\tNN\t_\t_\t3\tnsubj\t_\t_\n\
    3\tcut\tcut\tVBD\t_\t_\t0\troot\t_\t_\n\
    4\tlogs\tlog\tNNS\t_\t_\t3\tobj\t_\t_\n\n";
const JSONL: &str = "{\"id\": 7, \"tokens\": [\"the\", \"café\", \"opened\"], \"tags\": [\"DT\", null, \"VBD\"]}\n\
    {\"id\": \"=b\", \"more\": {\"a\": [1]}, \"tokens\": [\"the\", \"mi\\u006cl\", \"cut\", \"logs\"]}\n";
const TREEBANK: &str = "( (S (NP-SBJ (DT the) (NN café))\n    (VP (VBD opened) (NP (-NONE- *T*-1)))) )\n\
    (X (DT the) (NN mill) (VBD cut) (NNS logs))\n";

/// Each with the `--input-format` that names it.
fn samples() -> Vec<(&'static str, String)> {
    let numbered =
        "1 the DT\n2 café NN\n3 opened VBD\n\n1 the DT\n2 mill NN\n3 cut VBD\n4 logs NNS\n";
    let chunked = COLUMNS.replace('\t', " ").replace('\n', " O\n").replace("\n O\n", "\n\n");
    vec![
        ("tagged", TAGGED.into()),
        ("tagged", TAGGED.replace('/', "_")),
        ("tokens", "the café opened\nthe mill cut logs\n".into()),
        ("conllu", CONLLU.into()),
        ("columns", COLUMNS.into()),
        ("columns", numbered.into()),
        ("columns", COLUMNS.replace('\t', "\tlemma\t")),
        ("columns", format!("-DOCSTART- -X- O\n\n{chunked}")),
        ("jsonl", JSONL.into()),
        ("trees", TREEBANK.into()),
    ]
}

#[test]
fn each_format_is_found_by_auto_however_it_was_saved() {
    let scratch = Scratch::new();
    for (format, text) in samples() {
        scratch.write("in.txt", &text);
        assert_eq!(scratch.run(&format!("{BY_WORDS} in.txt --input-format {format}")), TREES);
        assert_eq!(scratch.expect(&format!("{BY_WORDS} in.txt -q"), 0, ""), "", "{text}");
        let mut forms = saved_differently(&text);
        forms.push(("runs of spaces", text.replace(' ', "   ").replace('\t', " \t ").into()));
        forms.push(("spaces for tabs", text.replace('\t', "  ").into()));
        forms.push(("runs of tabs", text.replace(['\t', ' '], "\t\t").into()));
        forms.push(("blank lines first", format!("\n \n{text}").into()));
        forms.push((
            "indented",
            text.lines().flat_map(|line| ["  ", line, "\n"]).collect::<String>().into(),
        ));
        for (form, bytes) in forms {
            let trees = stdout_of(scratch.command(BY_WORDS).write_stdin(bytes));
            assert_eq!(trees, TREES, "{format}, {form}");
        }
    }
}

#[test]
fn a_grammar_over_universal_tags_reads_their_column_of_conllu() {
    let scratch = Scratch::with(&CONLLU[..CONLLU.find("1\tthe\tthe\tDT").unwrap()]);
    scratch.write("universal.cfg", "S -> NP VERB\nNP -> DET NOUN\n");
    let tree = "(S (NP (DET the) (NOUN café)) (VERB opened))\n";
    assert_eq!(scratch.run("parse in.txt -g universal.cfg"), tree);
    assert!(scratch.run("parse in.txt").contains("(NN café)"));
}

#[test]
fn lower_case_tags_give_the_result_of_capitals() {
    let text = "the/DT mill/NN cut/VBD logs/NNS\nlogs/NNS were/BED cut/VBN-HL\n";
    let scratch = Scratch::with(text);
    scratch.write("lower.txt", text.to_lowercase());
    scratch.write("lower.tsv", COLUMNS.to_lowercase());
    for grammar in [BY_TAGS, BY_WORDS] {
        assert_eq!(
            scratch.run(&format!("{grammar} lower.txt")),
            scratch.run(&format!("{grammar} in.txt"))
        );
    }
    assert_eq!(scratch.run(&format!("{BY_WORDS} lower.tsv")), TREES);
    scratch.write("own.cfg", "S -> n N\nn -> 'a'\nN -> 'a'\n");
    scratch.write("own.txt", "a/n a/N\n");
    assert_eq!(scratch.run("parse -g own.cfg own.txt"), "(S (n a) (N a))\n");
}

#[test]
fn rows_name_the_file_line_and_id() {
    let scratch = Scratch::new();
    scratch.write("c/b/2.mrg", TREEBANK);
    scratch.write("c/a.conllu.gz", gzip(CONLLU.as_bytes()));
    scratch.write("c/empty", "");
    scratch.write("c/.DS_Store", [0; 99]);
    let mut command = scratch.command(&format!("{BY_WORDS} c - -o run"));
    command.write_stdin(JSONL).assert().success();
    let place = |row: &crate::support::Row| {
        ["sentence", "file", "line", "id"].map(|name| row[name].replace('\\', "/")).join(" ")
    };
    let places: Vec<_> = scratch.rows("run/stats.csv").iter().map(place).collect();
    let expected = [
        "1 c/a.conllu.gz 3 first one",
        "2 c/a.conllu.gz 11 ",
        "3 c/b/2.mrg 1 ",
        "4 c/b/2.mrg 3 ",
        "5 '- 1 7",
        "6 '- 2 '=b",
    ];
    assert_eq!(places, expected);
    assert_eq!(scratch.read("run/trees.mrg"), TREES.repeat(3));
}

#[test]
fn sentences_and_characters_that_straddle_reads_are_whole() {
    let scratch = Scratch::new();
    let windows = format!("\u{feff}{}", CONLLU.repeat(1500)).replace('\n', "\r\n");
    scratch.write("utf8", &windows);
    scratch.write("utf16", windows.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    assert!(scratch.run(&format!("{BY_WORDS} utf8 utf16")) == TREES.repeat(3000));
}

#[test]
fn other_encodings_are_named_by_the_user() {
    let scratch = Scratch::with(encoding_rs::KOI8_R.encode("a/DT\nлес/NN\n").0);
    let message =
        scratch.expect(&format!("{BY_TAGS} in.txt"), 1, "in.txt:2: these bytes are not text");
    assert!(message.contains("--encoding"));
    assert!(scratch.run(&format!("{BY_TAGS} in.txt --encoding KOI8_R")).contains("(NN лес)"));
    assert!(scratch.run(&format!("{BY_TAGS} in.txt --no-check")).ends_with("\n(INVALID)\n"));
    scratch.expect(&format!("{BY_TAGS} in.txt --encoding klingon"), 2, "`klingon` is not known");
}

#[test]
fn text_that_only_resembles_another_format_keeps_its_words() {
    let scratch = Scratch::new();
    let cases: [(&str, &[&str]); 16] = [
        ("( f(x) )", &["-LRB-", "f-LRB-x-RRB-", "-RRB-"]),
        ("(see below)", &["-LRB-see", "below-RRB-"]),
        ("(_( (A_NN )_)", &["-LRB-", "-LRB-A", "-RRB-"]),
        ("Hello World", &["Hello", "World"]),
        ("come in", &["come", "in"]),
        ("DT NN VBZ\nDT NN VBD", &["DT", "NN", "VBZ"]),
        ("Go to bed\nCome in now", &["Go", "to", "bed"]),
        ("(/( a/DT )/)", &["-LRB-", "a", "-RRB-"]),
        ("( see below )", &["-LRB-", "see", "below", "-RRB-"]),
        ("{/( \"/`` }/)", &["{", "\"", "}"]),
        ("#/# 1/CD", &["#", "1"]),
        ("1 2 3 4 5 6 7 8 9 10", &["1", "2", "3", "4", "5", "6", "7", "8", "9", "10"]),
        ("cut 3/4 and/or 1/2 of it", &["cut", "3/4", "and/or", "1/2", "of", "it"]),
        ("logs fell", &["logs", "fell"]),
        ("Hello !", &["Hello", "!"]),
        ("call my_mill now", &["call", "my_mill", "now"]),
    ];
    for (line, words) in cases {
        let trees = stdout_of(scratch.command(BY_WORDS).write_stdin(line));
        assert_eq!(words_of(trees.lines().next().unwrap()), words);
    }
}

#[test]
fn doubts_are_voiced_with_the_flag_that_settles_them() {
    let cases = [
        (BY_WORDS, "the\nmill\ncut\n\nlogs\nopened\n", "--input-format tokens"),
        (BY_WORDS, "logs cut\nlogs opened\n\nlogs cut\n", "--input-format columns"),
        (BY_WORDS, "the/DT mill cut logs\n", "--input-format tokens"),
        (BY_WORDS, "Well, the mill opened. Then it cut logs, slowly.\n", "read as running text"),
        (BY_WORDS, "DT the\nNN mill\nVBD cut\nNNS logs\n", "each word before its tag"),
        (BY_WORDS, "logs cut\nthe\u{a0}mill\u{a0}cut\u{a0}logs\n", "plain spaces"),
        (BY_TAGS, "der/ART bellt/VVFIN\n", "100% of the tags are unknown"),
        ("parse -g tags.pcfg", &"a/T1 b/T2\n".repeat(300), "--tagset"),
    ];
    for (command, text, advice) in cases {
        Scratch::with(text).expect(&format!("{command} in.txt"), 0, advice);
    }
}

#[test]
fn files_that_cannot_be_read_name_the_cause() {
    let packed = gzip(corpus(2000).as_bytes());
    let cases: [(&[u8], &str); 6] = [
        (&packed[..packed.len() - 20], "in.txt: the gzip data is damaged or cut short"),
        (b"\x28\xb5\x2f\xfd\x00\x58\x99\x99", "the zstd data is damaged"),
        (b"BZh91AY&SY\x01\x02", "bzcat"),
        (b"\xff\xfe\0\0a\0\0\0", "UTF-32"),
        (&[0; 500], "not a text file"),
        (b"(S (A a))\n\n(S (A a)\n (B b)\n", "in.txt:3: unbalanced"),
    ];
    for (bytes, cause) in cases {
        Scratch::with(bytes).expect(&format!("{BY_TAGS} in.txt"), 1, cause);
    }
    let scratch = Scratch::with(TAGGED);
    scratch.expect(&format!("{BY_TAGS} in.txt absent.txt -o run"), 1, "absent.txt");
    scratch.write("photo.jpg", [1; 99]);
    scratch.expect(&format!("{BY_TAGS} in.txt photo.jpg -o run"), 1, "photo.jpg: not a text file");
    assert!(!scratch.path("run").exists());
}

#[test]
fn a_faulty_sentence_in_any_format_is_one_invalid_row() {
    let row = |number| format!("{number}\tlogs\t_\tNOUN\tNNS\t_\t_\t_\t_\t_\n");
    let cases: [(&str, Vec<u8>, &str); 13] = [
        (JSONL, b"{\"tokens\": [\"a\\u0000b\"]}\n".into(), "bad bytes: "),
        (JSONL, b"{\"tokens\": [\"a\"], \"id\": \"\\u0000\"}\n".into(), "bad bytes: "),
        (JSONL, b"{\"tokens\": [\"a\",\n".into(), "bad JSON: "),
        (JSONL, b"{\"words\": [\"a\"]}\n".into(), "bad JSON: missing field `tokens`"),
        (JSONL, b"{\"tokens\": [\"a\"], \"tags\": [\"A\", \"B\"]}\n".into(), "tags do not match"),
        (JSONL, b"{\"tokens\": [\"a\", \"\"]}\n".into(), "empty word: token 2"),
        (JSONL, format!("{{\"id\": {}\n", "[".repeat(99_999)).into(), "bad JSON: recursion"),
        (CONLLU, (row(1) + "oops\n\n").into(), "bad row: line 17"),
        (CONLLU, (row(1) + &row(1) + "\n").into(), "bad row: the words' numbers start again"),
        (CONLLU, (row(1).replace("logs", "") + "\n").into(), "empty word: line 16"),
        (COLUMNS, b"a\tDT\n\tNN\n\n".into(), "empty word: line 11"),
        (TAGGED, b"caf\xc3\xa9/NN caf\xc3/NN\n".into(), "bad bytes: "),
        (TAGGED, b"a\0b/NN\n".into(), "bad bytes: "),
    ];
    for (good, bad, reason) in cases {
        let scratch = Scratch::with([good.as_bytes(), &bad, good.as_bytes()].concat());
        scratch.expect(&format!("{BY_WORDS} in.txt -o run"), 0, reason);
        assert_eq!(scratch.read("run/trees.mrg"), format!("{TREES}(INVALID)\n{TREES}"));
        assert!(scratch.column("run/stats.csv", "reason")[2].starts_with(reason));
    }
}

#[test]
fn the_library_reads_lower_case_tags_as_the_program_does() {
    use treemill::{Parser, ParserOptions, Sentence};
    let scratch = Scratch::with("the/dt mill/nn cut/vbd logs/nns ./.\n");
    let expected = scratch.run(&format!("{BY_TAGS} in.txt"));
    assert!(expected.contains("(VBD cut)") && !expected.contains("PARTIAL"));
    let mut options = ParserOptions::default();
    options.grammar = Some(scratch.path("tags.pcfg"));
    options.terminals = treemill::Terminals::Tags;
    let parser = Parser::new(&options).unwrap();
    let tokens = [("the", "dt"), ("mill", "nn"), ("cut", "vbd"), ("logs", "nns"), (".", ".")];
    let sentence = Sentence::tagged(tokens);
    assert_eq!(parser.parse(&sentence).tree.to_string(), expected.trim_end());
    let first = parser.trees(&sentence).unwrap().next().unwrap().unwrap();
    assert_eq!(first.tree.to_string(), expected.trim_end());
}
