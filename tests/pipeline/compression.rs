//! `--compress`: the same text in smaller files, with the same promises.

use std::fs;
use std::io::{Read, Write};

use crate::support::{ALL_FILES, BY_TAGS, Scratch, corpus, wait_until};

const KINDS: [(&str, &str); 2] = [("zstd", "zst"), ("gzip", "gz")];
/// All but stats.csv, which holds times.
const TIMELESS: [&str; 5] =
    ["trees.mrg", "trees.jsonl", "constituents.csv", "kbest.jsonl", "unknown.csv"];
/// Enough for several blocks of most files.
const LINES: usize = 9000;

fn unpacked(scratch: &Scratch, name: &str) -> String {
    let bytes = fs::read(scratch.path(name)).unwrap();
    let mut text = String::new();
    if name.ends_with(".zst") {
        zstd::Decoder::new(&bytes[..]).unwrap().read_to_string(&mut text).unwrap();
    } else {
        flate2::read::MultiGzDecoder::new(&bytes[..]).read_to_string(&mut text).unwrap();
    }
    text
}

#[track_caller]
fn assert_same_packed_bytes(scratch: &Scratch, folders: [&str; 2], extension: &str) {
    for name in TIMELESS {
        let read =
            |folder| fs::read(scratch.path(&format!("{folder}/{name}.{extension}"))).unwrap();
        assert!(read(folders[0]) == read(folders[1]), "{name} differs in {folders:?}");
    }
    let rows =
        |folder| unpacked(scratch, &format!("{folder}/stats.csv.{extension}")).lines().count();
    assert_eq!(rows(folders[0]), rows(folders[1]));
}

#[test]
fn packed_files_hold_the_plain_ones_and_are_the_same_on_any_threads_or_shards() {
    let scratch = Scratch::with(corpus(LINES));
    let job = format!("{BY_TAGS} in.txt {ALL_FILES}");
    scratch.run(&format!("{job} -o plain"));
    let mut plain = scratch.results("plain");
    plain.remove("summary.json");
    for (kind, extension) in KINDS {
        let job = format!("{job} --compress {kind} --force");
        scratch.run(&format!("{job} -j 1 -o one"));
        for name in TIMELESS.into_iter().chain(["stats.csv"]) {
            let packed = format!("one/{name}.{extension}");
            let text = unpacked(&scratch, &packed);
            assert!(fs::metadata(scratch.path(&packed)).unwrap().len() < text.len() as u64 / 2);
            scratch.write(&format!("plain/{name}"), text);
        }
        scratch.write("plain/summary.json", scratch.read("one/summary.json"));
        let mut found = scratch.results("plain");
        assert!(found.remove("summary.json").unwrap().contains(&format!(r#""compress":"{kind}""#)));
        assert!(found == plain);

        for shard in 0..3 {
            scratch.run(&format!("{job} -j 3 --shard {shard}/3 -o s{shard}"));
        }
        scratch.run("merge s0 s1 s2 -o merged --force");
        assert_same_packed_bytes(&scratch, ["one", "merged"], extension);
        let unknown =
            |run| scratch.json(&format!("{run}/summary.json"))["commonest_unknown_tags"].take();
        assert_eq!(unknown("merged"), unknown("one"));
        assert!(unknown("one")["T1"].as_u64() > Some(0));
        scratch.expect(&format!("{} -o merged", job.replace("--force", "--resume")), 0, "already");
    }
}

#[test]
fn a_killed_packed_run_resumes_to_the_same_bytes() {
    let text = corpus(LINES);
    let scratch = Scratch::new();
    for (kind, extension) in KINDS {
        let job =
            format!("{BY_TAGS} {ALL_FILES} --compress {kind} --checkpoint-every 0 --resume -o");
        scratch.command(&format!("{job} clean-{kind}")).write_stdin(&*text).assert().success();
        let (checkpoint, trees) =
            (format!("{kind}/checkpoint.json"), format!("{kind}/trees.mrg.{extension}"));
        let saved = || scratch.json(&checkpoint)["latest"]["totals"]["sentences"].as_u64();
        for lines in [500, 4000, 7000] {
            let mut child = scratch.spawn(&format!("{job} {kind}"));
            let start: String = text.split_inclusive('\n').take(lines + 900).collect();
            child.stdin.as_mut().unwrap().write_all(start.as_bytes()).unwrap();
            wait_until(|| scratch.path(&checkpoint).exists() && saved() >= Some(lines as u64));
            child.kill().unwrap();
            child.wait().unwrap();
            let mut file = fs::OpenOptions::new().append(true).open(scratch.path(&trees)).unwrap();
            file.write_all(b"half a block").unwrap();
        }
        let finish =
            || scratch.command(&format!("{job} {kind}")).write_stdin(&*text).assert().success();
        finish();
        assert_same_packed_bytes(&scratch, [kind, &format!("clean-{kind}")], extension);

        let bytes = fs::read(scratch.path(&trees)).unwrap();
        scratch.write(&trees, &bytes[..bytes.len() - 5]);
        finish();
        fs::remove_file(scratch.path(&format!("{kind}/summary.json"))).unwrap();
        finish();
        assert_same_packed_bytes(&scratch, [kind, &format!("clean-{kind}")], extension);
    }
}

#[test]
fn every_command_that_reads_a_run_reads_a_packed_one() {
    let scratch = Scratch::with("the/DT mill/NN cut/VBD logs/NNS ./.\nlogs/NNS\n");
    scratch.run(&format!("{BY_TAGS} in.txt -o plain"));
    for (kind, _) in KINDS {
        scratch.run(&format!("{BY_TAGS} in.txt -o run --force --compress {kind}"));
        for command in ["convert --to tagged", "extract --label NP", "eval plain"] {
            assert_eq!(
                scratch.run(&format!("{command} run")),
                scratch.run(&format!("{command} plain"))
            );
        }
        assert_eq!(scratch.run("stats run").lines().count(), 3);
        scratch.run("report run");
        assert!(scratch.read("run/report.html").contains(r#"<dd id="tokens">6</dd>"#));
    }
    // The second run replaced the first one's files.
    assert!(!scratch.path("run/trees.mrg.zst").exists());
}

#[test]
fn an_empty_run_has_valid_files_and_the_setting_cannot_change() {
    let scratch = Scratch::with("");
    scratch.run(&format!("{BY_TAGS} in.txt -o run --compress gzip"));
    assert_eq!(unpacked(&scratch, "run/trees.mrg.gz"), "");
    scratch.expect(&format!("{BY_TAGS} in.txt -o run --resume"), 1, "--compress went from");
    scratch.expect(&format!("{BY_TAGS} in.txt --compress zstd"), 2, "needs -o DIR");
    scratch.expect(&format!("{BY_TAGS} run/trees.mrg.gz -o run --force"), 1, "would overwrite");
}

#[test]
fn a_plain_run_leaves_the_users_own_packed_copy_alone() {
    let scratch = Scratch::with("logs/NNS\n");
    scratch.run(&format!("{BY_TAGS} in.txt -o run"));
    scratch.write("run/trees.mrg.gz", "mine");
    scratch.run(&format!("{BY_TAGS} in.txt -o run --force --compress zstd"));
    assert_eq!(scratch.read("run/trees.mrg.gz"), "mine");
    assert_eq!(scratch.run("convert run --to tokens"), "logs\n");
}
