//! Untokenized input, and offsets back into it.

use std::fs;

use serde_json::json;

use crate::support::{BY_WORDS, Row, Scratch, fixture, saved_differently};

const STORY: &str =
    "The Café\n\n“Dr. Lee didn't  come,” said the miller’s\nwife (Zoë).  She stayed home.\n";

/// The characters that `row` points to.
fn slice(document: &str, row: &Row) -> String {
    let [start, end] = ["start_char", "end_char"].map(|name| row[name].parse::<usize>().unwrap());
    document.chars().take(end).skip(start).collect()
}

fn slices(scratch: &Scratch, document: &str) -> Vec<String> {
    scratch.rows("run/stats.csv").iter().map(|row| slice(document, row)).collect()
}

/// Paragraphs of one to five sentences.
fn long_text(paragraphs: usize) -> String {
    let paragraph = |at: usize| format!("Mr. Hale cut {at} logs. ").repeat(1 + at % 5) + "\n\n";
    (0..paragraphs).map(paragraph).collect()
}

#[test]
fn plain_text_is_recognised_and_every_output_points_back_into_it() {
    let scratch = Scratch::with(STORY);
    scratch.expect(
        "parse in.txt -o run --extract * --tree-format jsonl",
        0,
        "read as running text",
    );
    let sentences =
        ["The Café", "“Dr. Lee didn't  come,” said the miller’s\nwife (Zoë).", "She stayed home."];
    assert_eq!(slices(&scratch, STORY), sentences);
    assert_eq!(scratch.column("run/stats.csv", "line"), ["1", "3", "4"]);
    let phrases = scratch.rows("run/constituents.csv");
    assert!(phrases.iter().any(|row| row["text"] == "didn't  come"));
    assert!(phrases.iter().all(|row| row["text"] == slice(STORY, row)));
    let last = &scratch.json_lines("run/trees.jsonl")[2];
    assert_eq!(last["offsets"], json!([[65, 68], [69, 75], [76, 80], [80, 81]]));
    scratch.run("report run");
}

#[test]
fn a_pipe_gives_what_a_file_does() {
    let scratch = Scratch::with(STORY);
    scratch.command(&format!("{BY_WORDS} -o run")).write_stdin(STORY).assert().success();
    assert_eq!(slices(&scratch, STORY)[2], "She stayed home.");
    let quiet = scratch.command(&format!("{BY_WORDS} -q")).write_stdin(STORY).output().unwrap();
    assert!(!String::from_utf8_lossy(&quiet.stderr).contains("not tokenized"));
    let tokens = scratch.run("convert in.txt --to tokens");
    assert_eq!(
        tokens.lines().nth(1),
        Some("“ Dr. Lee did n't come , ” said the miller ’s wife ( Zoë ) .")
    );
    scratch.command("convert --to tokens").write_stdin(STORY).assert().success().stdout(tokens);
    scratch.expect("convert in.txt --to tagged", 2, "--to tokens");
}

#[test]
fn tokenized_input_is_not_segmented_and_gains_no_columns() {
    let scratch =
        Scratch::with("Dr. Lee left . He met Acme Corp. at 5 p.m.\nwell-known U.S. e.g. 3.5\n");
    scratch.run(&format!("{BY_WORDS} in.txt -o run"));
    assert_eq!(scratch.column("run/stats.csv", "tokens"), ["11", "4"]);
    assert!(!scratch.read("run/stats.csv").contains("start_char"));
    scratch.write("story.txt", STORY);
    scratch.run(&format!("{BY_WORDS} in.txt story.txt -o mixed"));
    assert_eq!(scratch.column("mixed/stats.csv", "start_char"), ["", "", "0", "10", "65"]);
}

#[test]
fn other_encodings_and_line_ends_give_the_same_sentences() {
    let scratch = Scratch::with(STORY);
    let wanted = scratch.run("convert in.txt --to tokens");
    for (case, bytes) in saved_differently(STORY) {
        scratch.write("in.txt", bytes);
        assert_eq!(scratch.run("convert in.txt --to tokens"), wanted, "{case}");
    }
    let windows = STORY.replace('\n', "\r\n");
    scratch.write("in.txt", format!("\u{feff}{windows}"));
    scratch.run(&format!("{BY_WORDS} in.txt -o run"));
    assert_eq!(slices(&scratch, &windows)[2], "She stayed home.");
    assert_eq!(scratch.column("run/stats.csv", "line"), ["1", "3", "4"]);
}

#[test]
fn lines_keeps_one_sentence_a_line() {
    let text = "It ended. Then it didn't\r\n\n  begin again.";
    let scratch = Scratch::with(text);
    scratch.run(&format!("{BY_WORDS} in.txt --input-format lines -o run"));
    assert_eq!(slices(&scratch, text), ["It ended. Then it didn't", "begin again."]);
    for flag in ["--keep-empty", "--id-field url"] {
        scratch.expect(&format!("{BY_WORDS} in.txt {flag}"), 0, "has no effect");
    }
    scratch.run(&format!("{BY_WORDS} in.txt --input-format lines -o kept --keep-empty"));
    assert_eq!(scratch.column("kept/stats.csv", "tokens"), ["7", "0", "3"]);
}

#[test]
fn records_are_documents_with_their_own_ids_and_offsets() {
    let texts = ["Logs float. \"They don't,\" he said.", "Zoë left,\r\nand we stayed.\n\nThe end"];
    let objects =
        [json!({"id": "a", "text": texts[0]}), json!({"text": texts[1], "n": [1], "id": 7})];
    let quoted = texts.map(|text| text.replace('"', "\"\""));
    let table = |at: &str| {
        format!("id{at}text\r\na{at}\"{}\"\r\n\r\n7{at}\"{}\"", quoted[0], quoted[1]).into_bytes()
    };
    let scratch = Scratch::new();
    for (name, bytes) in [
        ("in.jsonl", format!("{}\n\n{}\n", objects[0], objects[1]).into_bytes()),
        ("in.json", format!("{:#}", json!(objects)).into_bytes()),
        ("in.csv", table(",")),
        ("in.tsv", table("\t")),
        ("in.parquet", fs::read(fixture("documents.parquet")).unwrap()),
    ] {
        scratch.write(name, &bytes);
        for input in [name, "-"] {
            let mut command = scratch.command(&format!("{BY_WORDS} {input} -o run --force"));
            command
                .write_stdin(if input == "-" { bytes.clone() } else { Vec::new() })
                .assert()
                .success();
            let rows = scratch.rows("run/stats.csv");
            let found = rows.iter().map(|row| {
                format!("{}: {}", row["id"], slice(texts[usize::from(row["id"] == "7")], row))
            });
            let wanted = [
                "a: Logs float.",
                "a: \"They don't,\" he said.",
                "7: Zoë left,\r\nand we stayed.",
                "7: The end",
            ];
            assert_eq!(found.collect::<Vec<_>>(), wanted, "{name} as {input}");
        }
        scratch.expect(&format!("{BY_WORDS} {name} --text-field body"), 1, "no field `body`");
        scratch.expect(&format!("{BY_WORDS} {name} --id-field key"), 1, "no field `key`");
    }
}

#[test]
fn a_title_or_a_fence_round_the_records_is_skipped() {
    let object = r#"{"id": "a", "text": "Logs float, he said.", "tokens": 6, "tags": ["wood"]}"#;
    let table = "id,text,tags\na,\"Logs float, he said.\",wood\n  \n";
    for text in [
        format!("Mill report,,\n\n{table}"),
        format!("sep=,\r\n{table}"),
        format!("```csv\n{table}```\n"),
        format!("# Exported today\n{object},\n"),
        format!("```json\n{object}\n```\n"),
    ] {
        let scratch = Scratch::with(&text);
        scratch.expect(&format!("{BY_WORDS} in.txt -o run"), 0, "skipped, as a title");
        assert_eq!(scratch.column("run/stats.csv", "end_char"), ["20"], "{text}");
    }
}

#[test]
fn fields_of_other_names_are_found_or_named() {
    let scratch = Scratch::new();
    scratch.write("in.jsonl", r#"{"url": "u1", "body": "The mill cut the logs."}"#);
    scratch.write("in.csv", "url,body\nu1,The mill cut the logs.\n");
    for name in ["in.jsonl", "in.csv"] {
        scratch.expect(&format!("{BY_WORDS} {name}"), 0, "so `body` is parsed; --text-field");
        scratch.run(&format!("{BY_WORDS} {name} --text-field body --id-field url -o run --force"));
        assert_eq!(scratch.column("run/stats.csv", "id"), ["u1"]);
    }
}

#[test]
fn a_bad_record_or_character_costs_only_itself() {
    let lines = [
        r#"{"text": "It ran. Bad \ud83d here. It ended."}"#,
        r#"{"id": 2}"#,
        r#"{"text": "cut"#,
        r#"{"text": " "}"#,
        r#"{"text": "Fine."}"#,
    ];
    let scratch = Scratch::with(lines.join("\n"));
    scratch.run(&format!("{BY_WORDS} in.txt -o run"));
    assert_eq!(scratch.column("run/stats.csv", "line"), ["1", "1", "1", "2", "3", "5"]);
    assert_eq!(scratch.column("run/stats.csv", "start_char"), ["0", "", "20", "", "", "0"]);
    let reasons = scratch.column("run/stats.csv", "reason");
    for (at, kind) in [(1, "bad bytes"), (3, "no text"), (4, "bad JSON")] {
        assert!(reasons[at].starts_with(kind), "{reasons:?}");
    }
    scratch.write(
        "in.tsv",
        "id\ttext\n1\t\"Stop,\" she said.\n2\tone more\tcell\n3\t\"Never closed.\n",
    );
    scratch.run(&format!("{BY_WORDS} in.tsv -o run --force"));
    assert_eq!(scratch.column("run/stats.csv", "tokens"), ["7", "0", "4"]);
    let parquet = fs::read(fixture("documents.parquet")).unwrap();
    scratch.write("in.parquet", &parquet[..parquet.len() - 9]);
    scratch.expect(&format!("{BY_WORDS} in.parquet"), 1, "cannot read this Parquet file");
}

#[test]
fn a_panic_in_the_parquet_crate_shows_only_as_an_error() {
    let seed = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("fuzz/seeds/parquet/delta");
    let mut damaged = fs::read(seed).unwrap();
    // This makes the first id's length negative.
    damaged[33] ^= 0x41;
    let message = Scratch::with(damaged).expect("convert in.txt --to tokens", 1, "it is damaged");
    assert_eq!(message.lines().count(), 1, "{message}");
}

#[test]
fn parquet_pages_that_claim_too_many_values_are_refused() {
    let seeds = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("fuzz/seeds/parquet");
    let scratch = Scratch::with("");
    // A run of lengths begins with the size of its blocks, their parts, and its count of five.
    let header = [0x80, 1, 4, 5];
    for seed in ["delta", "delta-v2"] {
        let sound = fs::read(seeds.join(seed)).unwrap();
        scratch.write("in.parquet", &sound);
        scratch.run(&format!("{BY_WORDS} in.parquet -o run --force"));
        assert_eq!(scratch.column("run/stats.csv", "line"), ["1", "1", "2", "3", "4", "4", "6"]);
        // The last two runs are those of the text's prefixes and suffixes.
        let places = (0..sound.len()).rev().filter(|&at| sound[at..].starts_with(&header));
        let places: Vec<_> = places.take(2).collect();
        assert_eq!(places.len(), 2);
        for at in places {
            let mut damaged = sound.clone();
            damaged[at + 3..][..6].copy_from_slice(&[0xff, 0xff, 0xff, 0xff, 0xff, 0x7f]);
            scratch.write("in.parquet", damaged);
            scratch.expect(&format!("{BY_WORDS} in.parquet"), 1, "a page of `text` is damaged");
        }
    }
}

#[test]
fn threads_shards_and_resuming_give_the_same_bytes() {
    let text = long_text(1500);
    let scratch = Scratch::with(&text);
    let job = format!("{BY_WORDS} in.txt --extract * --tree-format jsonl");
    scratch.run(&format!("{job} -j1 -o one"));
    let wanted = scratch.results("one");
    assert_eq!(scratch.column("one/stats.csv", "sentence").last().unwrap(), "4500");
    scratch.run(&format!("{job} -j4 -o four"));
    scratch.assert_results("four", &wanted, "threads");
    (0..3).for_each(|shard| drop(scratch.run(&format!("{job} --shard {shard}/3 -o part{shard}"))));
    scratch.run("merge part0 part1 part2 -o merged");
    scratch.assert_results("merged", &wanted, "shards");

    // A strict run stops at the bad byte, which is in the middle of a paragraph.
    scratch.write("in.txt", text.replacen("logs. Mr. Hale cut 1204", "logs. Mr. \0 cut 1204", 1));
    for (folder, flags) in [("whole", ""), ("shard", "--shard 1/2")] {
        scratch.run(&format!("{job} {flags} -o {folder}"));
        scratch.expect(&format!("{job} {flags} -o {folder}-stopped --strict"), 1, "in.txt:2409");
        scratch.expect(&format!("{job} {flags} -o {folder}-stopped --resume"), 0, "resuming after");
        scratch.assert_results(&format!("{folder}-stopped"), &scratch.results(folder), folder);
    }
}

#[test]
fn the_program_and_the_library_cut_a_long_line_alike() {
    let text = "é word ".repeat(160_000) + &long_text(300).replace('\n', "");
    let scratch = Scratch::with(&text);
    let line = |sentence: treemill::Sentence| {
        sentence.tokens().map(|(word, _)| word).collect::<Vec<_>>().join(" ") + "\n"
    };
    let wanted: String = treemill::segment(&text).map(line).collect();
    assert!(scratch.run("convert in.txt --input-format text --to tokens") == wanted);
}

#[test]
fn rare_quotes_and_dashes_parse_as_the_usual_ones_and_keep_their_spelling() {
    let scratch = Scratch::with("«The mill´s co\u{ad}owner ― a well‐known man ― left,» she said.");
    let rare = scratch.run("parse in.txt --input-format text");
    scratch.write("in.txt", "\"The mill's coowner — a well-known man — left,\" she said.");
    assert!(rare.contains('«') && rare.contains("´s"), "{rare}");
    let usual =
        rare.replace(['«', '»'], "\"").replace('´', "'").replace('―', "—").replace('‐', "-");
    assert_eq!(usual.replace('\u{ad}', ""), scratch.run("parse in.txt --input-format text"));
}
