//! Rows for documents and their fields, counts, concordances and terms.

use crate::common::scratch::{Row, Scratch, rows_of};

const RECORDS: &str = r#"{"id": "a", "year": 2020, "text": "The roof was mended. The old mill grinds the rye."}
{"id": "b", "year": 999, "text": ""}
{"id": "c", "year": 2020, "text": "We sold the old mills. They like it."}
{"id": "d", "text": "An Old Mill stands here."}
"#;

fn run_of_records(flags: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("in.jsonl", RECORDS);
    scratch.run(&format!("parse in.jsonl --keep-fields year -o run {flags}"));
    scratch
}

fn cells(rows: &[Row], columns: &str) -> Vec<String> {
    let of_row = |row: &Row| Vec::from_iter(columns.split(' ').map(|it| &*row[it])).join(",");
    rows.iter().map(of_row).collect()
}

#[test]
fn each_document_has_a_row_with_its_totals_and_fields() {
    let scratch = run_of_records("--measures");
    assert_eq!(
        cells(
            &scratch.rows("run/documents.csv"),
            "document id first_sentence sentences tokens year"
        ),
        ["1,a,1,2,12,2020", "2,b,,0,0,999", "3,c,3,2,10,2020", "4,d,5,1,6,"]
    );
    assert_eq!(scratch.run("stats run --by document"), scratch.read("run/documents.csv"));
}

#[test]
fn counts_keep_their_zeros_and_rates_are_of_words() {
    let scratch = run_of_records("");
    let rows = rows_of(&scratch.run("stats run --by year --count passive=VP<(VP<VBN) --per 900"));
    assert_eq!(
        cells(&rows, "year documents words passive passive_rate"),
        [",1,5,0,0.0000", "999,1,0,0,", "2020,2,18,1,50.0000"]
    );
    scratch.expect("stats run --by author", 2, "--keep-fields");
    scratch.expect("stats run --count words=NP", 2, "a column already");
}

#[test]
fn a_concordance_has_the_text_on_each_side() {
    let scratch = run_of_records("");
    let rows = rows_of(&scratch.run("extract run --pattern VBZ<grinds --context 2 --source"));
    assert_eq!(
        cells(&rows, "left text right file line document start_char"),
        ["old mill,grinds,the rye,in.jsonl,1,1,34"]
    );
}

#[test]
fn terms_are_ranked_without_case_determiners_or_pronouns() {
    let scratch = run_of_records("");
    let terms =
        |flags| rows_of(&scratch.run(&format!("extract run --label NP --frequencies {flags}")));
    assert_eq!(
        cells(&terms(""), "term count documents example"),
        ["old mill,3,3,The old mill", "roof,1,1,The roof", "rye,1,1,the rye"]
    );
    assert_eq!(
        cells(&terms("--keep-determiners"), "term count")[..2],
        ["the old mill,2", "an old mill,1"]
    );
}

#[test]
fn partial_parses_are_counted_but_not_measured() {
    let full = "(ROOT (S (NP (NNS Logs)) (VP (VBP float))))\n";
    let scratch = Scratch::with(format!("{full}(PARTIAL (DT the) (IN of) (DT a) (CC and))\n"));
    let rows = rows_of(&scratch.run("stats in.txt --by file"));
    assert_eq!(
        cells(&rows, "sentences partial tokens words_per_sentence depth_mean"),
        ["2,1,6,2.0000,4.0000"]
    );
}

#[test]
fn words_are_counted_as_l2sca_does_and_only_under_penn_labels() {
    let scratch = Scratch::with(
        "(ROOT (NP (DT a) (ADJP (RB well) (HYPH -) (VBN known)) (JJ up-market) (NN mill) (SYM 🙂)))\n\
         (Satz (Nomen Hunde) (Verb bellen))\n",
    );
    assert_eq!(cells(&rows_of(&scratch.run("stats in.txt")), "words clauses"), ["4,0", ","]);
}

#[test]
fn the_report_has_the_measures_and_their_spread() {
    let scratch = run_of_records("");
    scratch.run("report run");
    let page = scratch.read("run/report.html");
    let row =
        "words per sentence</td><td>4.60</td><td>4.00</td><td>4.50</td><td>5.00</td><td>5.00</td>";
    assert!(page.contains(row) && page.contains("over 3 documents"), "{page}");
}
