//! Each word of a corpus is parsed, or is counted as skipped or invalid.

use crate::support::{BY_TAGS, BY_WORDS, Scratch, fixture, words_of};

const TAGGED: &str = "The/DT mill/NN cut/VBD logs/NNS ./.\n";

/// Each sentence of a run, with spaces between its words.
pub fn sentences(scratch: &Scratch) -> Vec<String> {
    scratch.read("run/trees.mrg").lines().map(|tree| words_of(tree).join(" ")).collect()
}

/// What the English model's reading makes of in.txt.
pub fn tokens(text: &str, flags: &str) -> String {
    Scratch::with(text).run(&format!("convert in.txt --to tokens {flags}"))
}

#[test]
fn the_reading_that_accounts_for_most_words_is_taken() {
    let cases = [
        (
            "{\"text\": \"The mill opened.\", \"sentiment\": [\"good\", \"calm\"]}\n",
            "The mill opened .\n",
        ),
        ("a1\tThe mill opened.\na2\tIt cut the logs.\n", "The mill opened .\nIt cut the logs .\n"),
        (
            "id\ttext\n1\tThe mill opened.\n\n2\tIt cut the logs.\n",
            "The mill opened .\nIt cut the logs .\n",
        ),
        ("He/PRP ate/VBD 3/4 and/or more/JJR\n", "He ate 3/4 and/or more\n"),
    ];
    for (text, wanted) in cases {
        assert_eq!(tokens(text, ""), wanted);
    }
}

#[test]
fn a_pipe_that_pauses_is_read_as_its_file_is() {
    use std::io::Write;

    let parts = ["word,pos\n", "the,DT\nmill,NN\n", "opened,VBD\n.,.\n"];
    let scratch = Scratch::with(parts.concat());
    let mut child = scratch.spawn(BY_TAGS);
    for part in parts {
        child.stdin.as_mut().unwrap().write_all(part.as_bytes()).unwrap();
        std::thread::sleep(std::time::Duration::from_millis(400));
    }
    let trees = child.wait_with_output().unwrap().stdout;
    assert_eq!(String::from_utf8(trees).unwrap(), scratch.run(&format!("{BY_TAGS} in.txt")));
}

#[test]
fn a_text_of_numbers_is_invalid() {
    let scratch =
        Scratch::with("{\"text\": \"logs\"}\n{\"text\": [72, 105, 46]}\n{\"text\": \"cut\"}\n");
    scratch.run(&format!("{BY_WORDS} in.txt -o run"));
    assert_eq!(sentences(&scratch), ["logs", "", "cut"]);
    assert_eq!(scratch.column("run/stats.csv", "status")[1], "invalid");
}

#[test]
fn the_check_holds_past_the_sample_and_under_a_named_format() {
    let scratch = Scratch::with("the mill cut the logs\n".repeat(2000) + &TAGGED.repeat(3000));
    scratch.run(&format!("{BY_WORDS} in.txt -o run"));
    assert_eq!(sentences(&scratch)[4999], "The mill cut logs .");
    let named = format!("{BY_WORDS} in.txt --input-format tokens -o tokens");
    scratch.expect(&named, 1, "have a tag in them");
    scratch.run(&format!("{named} --resume --no-check"));

    scratch.write("in.txt", "the mill cut the logs\n".repeat(100));
    scratch.expect(&format!("{BY_WORDS} in.txt --input-format jsonl -o named"), 1, "in.txt");
    scratch.write("in.txt", "/NN\n/NN\nlogs/NNS\n".repeat(3));
    scratch.expect(&format!("{BY_TAGS} in.txt --input-format tagged -o few"), 1, "6 of the 9");
}

#[test]
fn a_penn_tag_does_not_vouch_for_a_foreign_word() {
    let tagged = "Der/DT Müller/NN schneidet/VBZ heute/RB frisches/JJ Holz/NN ,/, weil/IN seine/PRP$ Säge/NN wieder/RB läuft/VBZ ./.\n";
    let text = "Der Müller schneidet heute frisches Holz, weil seine Säge wieder läuft.\n\n";
    for line in [tagged, text] {
        let scratch = Scratch::with(line.repeat(60));
        scratch.expect("parse --effort fast in.txt -o run", 1, "English");
    }
}

#[test]
fn what_is_skipped_is_listed_and_summed() {
    let scratch = Scratch::new();
    for name in ["ca01", "ca02", "ca03", "old/ca04"] {
        scratch.write(&format!("corpus/{name}"), TAGGED.repeat(3));
    }
    scratch.write("corpus/README", "This corpus was made at the mill.\n");
    scratch.write("corpus/cats.txt", "ca01 news\nca02 news\nca03 lore\n");
    scratch.write("corpus/_SUCCESS", "");
    scratch.expect(&format!("{BY_TAGS} corpus --exclude old -o run"), 0, "unlike the rest");
    assert_eq!(sentences(&scratch), ["The mill cut logs ."; 9]);
    let kinds = scratch.column("run/skipped.csv", "kind");
    assert_eq!(kinds, ["unlike file", "marker file", "unlike file"]);
    let summary = scratch.json("run/summary.json");
    assert_eq!(summary["skipped"]["unlike file"], 13);
    assert!(summary["warnings"].to_string().contains("README"));
}

#[test]
fn a_run_stops_where_more_prose_would_be_skipped_than_parsed() {
    let row = "Good,The mill opened in the spring and it has cut all of our logs since then.\n";
    let scratch = Scratch::with(format!("text,review\n{}", row.repeat(60)));
    scratch.expect("parse --effort fast in.txt -o run", 1, "more prose would be skipped");
}

#[test]
fn short_files_follow_their_folder_and_are_summed_up() {
    let scratch = Scratch::new();
    for number in 0..500 {
        let text =
            if number % 50 == 49 { "Yes/no, either/or" } else { "The mill opened. It's new." };
        scratch.write(&format!("corpus/{number:03}.txt"), text);
    }
    let report = scratch.run(&format!("{BY_WORDS} corpus --dry-run"));
    assert!(report.lines().count() < 25, "{report}");
    scratch.run(&format!("{BY_WORDS} corpus -o run"));
    assert_eq!(sentences(&scratch).last().unwrap().replace(' ', ""), "Yes/no,either/or");
    // Its size does not depend on the number of files, while the run goes on.
    scratch.write("corpus/400.txt", "The mill opened. It's \0 new.");
    scratch.expect(&format!("{BY_WORDS} corpus -o stopped --strict --no-check"), 1, "400.txt");
    assert!(scratch.read("stopped/checkpoint.json").len() < 10_000);
}

#[test]
fn clitics_are_split_where_the_tag_or_the_user_says_so() {
    let brown = "She's/pps+bez at/in the/at mill/nn ./.\nIt/pps didn't/dod* open/vb ./.\n";
    assert_eq!(tokens(brown, ""), "She 's at the mill .\nIt did n't open .\n");
    assert_eq!(tokens("who's/WP$ mill/NN ?/.\n", ""), "who's mill ?\n");
    let plain = "It didn't open .\n";
    assert_eq!(tokens(plain, "--input-format tokens"), plain);
    assert_eq!(
        tokens(plain, "--input-format tokens --split-clitics always"),
        "It did n't open .\n"
    );
}

#[test]
fn ids_are_as_they_were_written_and_have_a_limit() {
    let ids = ["123456789012345678901234567890", "1.50", "1e3", &"9".repeat(100_000)];
    let records = ids.map(|id| format!("{{\"id\": {id}, \"text\": \"logs\"}}\n")).concat();
    let scratch = Scratch::with(records);
    scratch.run(&format!("{BY_WORDS} in.txt --id-field ID -o run"));
    assert_eq!(scratch.column("run/stats.csv", "id"), [ids[0], ids[1], ids[2], ""]);
    assert_eq!(scratch.column("run/stats.csv", "status")[3], "invalid");
}

#[test]
fn parquet_gives_ids_of_any_type_and_partition_keys() {
    let scratch = Scratch::new();
    scratch.write("data/year=2020/part-0.parquet", std::fs::read(fixture("ids.parquet")).unwrap());
    let fields = "--id-field uuid --keep-fields price,score,year";
    scratch.run(&format!("{BY_WORDS} data {fields} -o run"));
    let column = |name| scratch.column("run/documents.csv", name);
    assert_eq!(column("id")[0], "123e4567-e89b-12d3-a456-426614174000");
    assert_eq!(column("price"), ["12.50", "-0.05"]);
    assert_eq!(column("score"), ["0.1", "2.5"]);
    assert_eq!(column("year"), ["2020"; 2]);
}

#[test]
fn a_grammar_is_decoded_as_a_corpus_is() {
    let scratch = Scratch::with(b"Dvo\xf8\xe1k\n");
    scratch.write("names.cfg", b"# By Ren\xe9e\nS -> 'Dvo\xf8\xe1k'\n");
    scratch.expect("parse -g names.cfg in.txt", 1, "--encoding");
    let tree = scratch.run("parse -g names.cfg in.txt --encoding windows-1250");
    assert!(tree.contains("(S Dvořák)"), "{tree}");
    scratch.write("names.cfg", b"# By Ren\xe9e\nS -> 'logs'\n");
    scratch.write("in.txt", "logs\n");
    assert!(scratch.run("parse -g names.cfg in.txt").contains("(S logs)"));
}
