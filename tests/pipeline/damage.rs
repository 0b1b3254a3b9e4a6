//! One bad record costs only itself, and a run goes on with input that is mended or added.

use std::fs;

use crate::accounting::sentences;
use crate::support::{BY_TAGS, BY_WORDS, Scratch, fixture, gzip};

fn records(numbers: std::ops::Range<usize>) -> Vec<String> {
    numbers.map(|id| format!("{{\"id\": {id}, \"text\": \"The mill opened.\"}}")).collect()
}

/// How many sentences are sound, and how many invalid.
fn counts(scratch: &Scratch) -> (usize, usize) {
    let statuses = scratch.column("run/stats.csv", "status");
    let invalid = statuses.iter().filter(|it| *it == "invalid").count();
    (statuses.len() - invalid, invalid)
}

/// ids.parquet or plain.parquet, with `old` spoilt.
fn spoilt(name: &str, old: &[u8], new: u8) -> Vec<u8> {
    let mut bytes = fs::read(fixture(name)).unwrap();
    let at = bytes.windows(old.len()).position(|it| it == old).unwrap();
    bytes[at] = new;
    bytes
}

#[test]
fn a_bad_file_among_many_is_one_invalid_row() {
    let sound = records(0..3).join("\n");
    let (packed, parquet) = (gzip(sound.as_bytes()), fs::read(fixture("ids.parquet")).unwrap());
    let files = [
        packed[..14].to_vec(),
        parquet[..parquet.len() / 2].to_vec(),
        b"{\"id\": 1, \"body\": \"The mill opened.\"}\n".to_vec(),
        b"%PDF-1.4\nnothing follows".to_vec(),
    ];
    for bad in files {
        let scratch = Scratch::new();
        ["a", "c", "d"].iter().for_each(|name| scratch.write(&format!("corpus/{name}"), &sound));
        scratch.write("corpus/b", bad);
        scratch.expect(&format!("{BY_WORDS} corpus -o run"), 0, "corpus/b");
        assert_eq!(counts(&scratch), (9, 1));
        scratch.expect(&format!("{BY_WORDS} corpus -o strict --strict"), 1, "corpus/b");
    }
}

#[test]
fn parquet_is_checked_by_its_sums_and_by_each_string() {
    let scratch = Scratch::with(spoilt("plain.parquet", b"QQQQ", 0xff));
    scratch.run(&format!("{BY_WORDS} in.txt -o run"));
    assert_eq!(counts(&scratch), (2, 1));
    scratch.write("in.txt", spoilt("ids.parquet", b"mill", b'h'));
    scratch.expect(&format!("{BY_WORDS} in.txt"), 1, "checksum");
}

#[test]
fn stray_quotes_cost_only_their_records() {
    let mut array = records(0..900);
    for at in [300, 700] {
        array[at] = array[at].replace("mill", "5\" mill");
    }
    let mut rows = Vec::from_iter((0..900).map(|id| format!("{id}\tThe mill opened.\n")));
    rows[500] = "500\t\"The mill opened.\n".into();
    let cases = [
        (format!("[{}]", array.join(",\n")), 898),
        (format!("[{}]", array.join(",")), 898),
        (format!("id\ttext\n{}", rows.concat()), 899),
    ];
    for (text, at_least) in cases {
        let scratch = Scratch::with(text);
        scratch.run(&format!("{BY_WORDS} in.txt -o run"));
        let (sound, invalid) = counts(&scratch);
        assert!(sound >= at_least && sound + invalid == 900, "{sound} and {invalid}");
    }
}

#[test]
fn a_record_over_the_limit_costs_only_itself() {
    let mut lines = records(0..200);
    lines[150] = format!("{{\"text\": \"{}\"}}", "x".repeat(70 << 20));
    let scratch = Scratch::with(lines.join("\n"));
    scratch.run(&format!("{BY_WORDS} in.txt -o run"));
    assert_eq!(counts(&scratch), (199, 1));
}

#[test]
fn what_is_not_yet_parsed_may_be_mended() {
    let mut lines = records(0..5);
    let scratch = Scratch::with(lines.join("\n").replace("3, \"text\"", "3 \"text\""));
    scratch.expect(&format!("{BY_WORDS} in.txt -o run --strict"), 1, "in.txt:4");
    lines[3] = lines[3].replace("mill", "saw");
    scratch.write("in.txt", lines.join("\n"));
    scratch.expect(&format!("{BY_WORDS} in.txt -o run --resume"), 0, "resuming after 3");
    assert_eq!(counts(&scratch), (5, 0));
    assert_eq!(sentences(&scratch)[3], "The saw opened .");
}

#[test]
fn a_finished_run_takes_the_records_and_files_that_are_added() {
    let scratch = Scratch::new();
    let write =
        |name, ids| scratch.write(&format!("corpus/{name}"), records(ids).join("\n") + "\n");
    write("b", 0..2);
    write("c", 10..12);
    scratch.run(&format!("{BY_WORDS} corpus -o run"));
    write("a", 20..21);
    write("b", 0..3);
    scratch.expect(&format!("{BY_WORDS} corpus -o run --resume"), 0, "resuming after 4");
    let ids = ["0", "1", "10", "11", "2", "20"];
    assert_eq!(scratch.column("run/stats.csv", "id"), ids);
    assert_eq!(scratch.column("run/stats.csv", "sentence"), ["1", "2", "3", "4", "5", "6"]);
    assert_eq!(scratch.column("run/documents.csv", "id"), ids);
    scratch.expect(&format!("{BY_WORDS} corpus -o run --resume"), 0, "already finished");
}

#[cfg(unix)]
#[test]
fn a_file_that_changes_after_it_is_hashed_is_noticed() {
    use std::io::Write;

    let scratch = Scratch::with("the mill opened\n");
    let mut child = scratch.spawn(&format!("{BY_WORDS} - in.txt -o run"));
    let mut pipe = child.stdin.take().unwrap();
    pipe.write_all("the mill opened\n".repeat(2000).as_bytes()).unwrap();
    crate::support::wait_until(|| scratch.path("run/checkpoint.json").exists());
    scratch.write("in.txt", "the logs opened\n");
    drop(pipe);
    let message = String::from_utf8(child.wait_with_output().unwrap().stderr).unwrap();
    assert!(message.contains("the file changed"), "{message}");
}

#[test]
fn stopped_runs_of_each_version_resume() {
    let cases = [
        ("stopped-v1", "tagged", ""),
        ("stopped-v1", "text", "--input-format text --no-check"),
        ("stopped-v2", "tagged", ""),
    ];
    for (version, name, flags) in cases {
        let (scratch, stored) = (Scratch::new(), fixture(version));
        fs::create_dir(scratch.path("run")).unwrap();
        for file in fs::read_dir(stored.join(name)).unwrap().map(Result::unwrap) {
            fs::copy(file.path(), scratch.path("run").join(file.file_name())).unwrap();
        }
        for file in [&format!("{name}.txt"), "tags.pcfg"] {
            fs::copy(fixture("stopped-v1").join(file), scratch.path(file)).unwrap();
        }
        let job = format!("{BY_TAGS} {name}.txt {flags}");
        scratch.expect(&format!("{job} -o run --resume"), 0, "resuming after");
        let resumed = sentences(&scratch);
        scratch.run(&format!("{job} -o run --force"));
        assert_eq!(resumed, sentences(&scratch));
    }
}
