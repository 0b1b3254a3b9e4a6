//! Every CSV file, as pandas and Python's csv module read it.

use serde_json::{Value, json};

use crate::common::scratch::{BY_WORDS, Scratch};
use crate::common::{python, repository, stdout_of};

const WORDS: [&str; 16] = [
    "=1+1",
    "<script>",
    "a,b",
    "\"q\"",
    "'s",
    "-",
    "@x",
    "+1",
    "木",
    "שלום",
    "NA",
    "007",
    "a;b\\",
    "two\nlines",
    "a\rb",
    "f( x )",
];
/// How many of those, from the first, bracketed trees can hold.
const IN_BRACKETS: usize = 13;

const TEXT: &str = "file id status reason label text head parent pattern kind noun";
const DECIMAL: &str = "coverage log_prob confidence log_inside frazier_max dependency_distance";

fn type_of(column: &str) -> &'static str {
    let is_in = |names: &str| names.split(' ').any(|name| name == column);
    match column {
        _ if is_in(TEXT) => "text",
        _ if is_in(DECIMAL) || column.ends_with("_mean") || column.contains("_per_") => "decimal",
        _ => "integer",
    }
}

#[test]
#[ignore = "needs Python with pandas"]
fn pandas_and_csv_read_the_right_types_and_the_original_text() {
    let line = |word| json!({"id": word, "tokens": [word, "cut"], "tags": ["NNS", "VBD"]});
    let partial = json!({"id": "last", "tokens": ["cut", "cut"]});
    let scratch = Scratch::with(WORDS.map(|word| format!("{}\n", line(word))).concat());
    scratch.write("=a,b.jsonl", partial.to_string());
    let flags = "--pattern NP<NNS=noun --measures --inside --count-parses";
    scratch.run(&format!("{BY_WORDS} in.txt =a,b.jsonl {flags} -o run"));
    scratch.write("=a,b.mrg", scratch.read("run/trees.mrg"));
    scratch.write("extract.csv", scratch.run("extract =a,b.mrg --label NP --source"));
    scratch.write("stats.csv", scratch.run("stats =a,b.mrg"));
    scratch.write("files.csv", scratch.run("stats =a,b.mrg --by file"));

    let files =
        "run/stats.csv run/constituents.csv run/unknown.csv extract.csv stats.csv files.csv";
    let mut read = python();
    read.current_dir(scratch.path("")).arg(repository().join("tests/analysis/read_tables.py"));
    let tables: Value = serde_json::from_str(&stdout_of(read.args(files.split(' ')))).unwrap();
    let texts = |file: &str, column: &str| tables[file][column]["texts"].as_array().unwrap();
    for file in files.split(' ') {
        for (column, found) in tables[file].as_object().unwrap() {
            // pandas reads a column with nothing in it as numbers.
            let is_blank = texts(file, column).iter().all(|text| text == "");
            assert!(is_blank || found["type"] == type_of(column), "{file}: {column}: {found}");
        }
    }
    for column in ["id", "text", "head", "noun"] {
        assert_eq!(texts("run/constituents.csv", column)[..], WORDS, "{column}");
    }
    assert_eq!(texts("run/stats.csv", "id")[..WORDS.len()], WORDS);
    assert_eq!(texts("run/unknown.csv", "text")[..], WORDS);
    assert_eq!(texts("extract.csv", "text")[..IN_BRACKETS], WORDS[..IN_BRACKETS]);
    for file in ["extract.csv", "stats.csv", "files.csv"] {
        assert_eq!(texts(file, "file")[0], "=a,b.mrg");
        assert!(scratch.read(file).contains("\"'=a,b.mrg\""), "{file} is not guarded");
    }
    assert_eq!(scratch.column("run/constituents.csv", "head")[0], "'=1+1");
}
