//! Shards, merged, are one run.

use std::fs;

use crate::support::{ALL_FILES, BY_TAGS, Scratch, corpus, fixture, gzip};

#[test]
fn three_shards_merged_equal_one_run() {
    let scratch = Scratch::with(corpus(700));
    scratch.write("more.gz", gzip(corpus(301).as_bytes()));
    let job = format!("{BY_TAGS} {ALL_FILES} in.txt more.gz");
    scratch.run(&format!("{job} -o whole"));
    for shard in 0..3 {
        scratch.run(&format!("{job} --shard {shard}/3 -o s{shard}"));
    }
    assert_eq!(scratch.column("s1/stats.csv", "sentence")[0], "334");
    scratch.run("merge s2 s0 s1 -o merged");
    scratch.assert_results("merged", &scratch.results("whole"), "merged");
    scratch.expect(&format!("{job} -o merged --resume"), 0, "already finished");
}

#[test]
fn shards_may_be_empty_and_may_be_resumed() {
    let scratch = Scratch::with("a/DT\nb/DT\nc/DT\n/DT\n");
    let job = format!("{BY_TAGS} in.txt");
    scratch.run(&format!("{job} -o whole"));
    scratch.expect(&format!("{job} --shard 1/2 -o h1 --strict"), 1, "in.txt:4");
    for (prefix, count) in [("h", 2), ("s", 6)] {
        let folders: Vec<_> = (0..count).map(|shard| format!("{prefix}{shard}")).collect();
        for (shard, folder) in folders.iter().enumerate() {
            scratch.run(&format!("{job} --shard {shard}/{count} -o {folder} --resume"));
        }
        scratch.run(&format!("merge {} -o merged --force", folders.join(" ")));
        scratch.assert_results("merged", &scratch.results("whole"), prefix);
    }
}

#[test]
fn merge_names_what_is_wrong_and_writes_nothing() {
    let scratch = Scratch::with("a/DT\nb/DT\n/DT\n");
    scratch.write("other.txt", "x/DT\ny/DT\nz/DT\n");
    let job = format!("{BY_TAGS} in.txt");
    for shard in 0..3 {
        scratch.run(&format!("{job} --shard {shard}/3 -o s{shard}"));
    }
    scratch.expect(&format!("{job} --shard 2/3 -o stopped --strict"), 1, "empty word");
    scratch.run(&format!("{job} --shard 2/3 -o retagged --max-length 9"));
    scratch.run(&format!("{job} --shard 2/3 -o edited"));
    scratch.write("edited/trees.mrg", "");
    scratch.run(&format!("{job} --shard 1/2 -o half"));
    scratch.run(&format!("{job} -o whole"));
    scratch.run(&format!("{BY_TAGS} other.txt --shard 2/3 -o other"));
    let cases = [
        ("s0 s2", "shard 1/3 is missing"),
        ("s1", "2 shards are missing: 0/3, 2/3"),
        ("s0 s1 s1 s2", "shard 1/3 is given twice"),
        ("s0 s1 stopped", "shard 2/3 is unfinished"),
        ("s0 s1 retagged", "--max-length"),
        ("s0 s1 edited", "trees.mrg is missing, or changed"),
        ("s0 half", "of different runs"),
        ("s0 s1 other", "the input changed"),
        ("whole", "not a shard"),
        ("s0 .", "not a run folder"),
    ];
    for (shards, cause) in cases {
        scratch.expect(&format!("merge {shards} -o merged"), 1, cause);
        assert!(!scratch.path("merged").exists());
    }
    scratch.expect("merge s0 s1 s2 -o s1 --force", 1, "would overwrite");
    scratch.expect("merge s0 s1 s2 -o whole", 1, "--force");
}

#[test]
#[cfg(unix)]
fn a_merge_that_fails_does_not_block_the_next() {
    let scratch = Scratch::with(corpus(600));
    scratch.run(&format!("{BY_TAGS} in.txt --shard 0/1 -o part"));
    scratch.shell("ulimit -f 8; exec \"$0\" merge part -o merged").assert().code(1);
    scratch.run("merge part -o merged");
    assert_eq!(scratch.read("merged/trees.mrg"), scratch.read("part/trees.mrg"));
}

#[test]
fn a_shard_needs_files_and_a_sound_number() {
    let scratch = Scratch::with("a/DT\n");
    scratch.expect(&format!("{BY_TAGS} --shard 0/2"), 2, "needs files");
    scratch.expect(&format!("{BY_TAGS} in.txt --shard 2/2"), 2, "count from 0");
    scratch.expect(&format!("{BY_TAGS} in.txt --shard 2"), 2, "I/N");
}

#[test]
fn a_run_folder_of_format_version_1_still_opens() {
    let scratch = Scratch::new();
    let stored = fixture("shard-v1");
    scratch.command("merge -o merged").arg(&stored).assert().success();
    let stats = fs::read_to_string(stored.join("stats.csv")).unwrap();
    assert_eq!(scratch.read("merged/stats.csv"), stats);
    let summary = scratch.json("merged/summary.json");
    assert_eq!([&summary["sentences"], &summary["full"], &summary["labels"]["NP"]], [2, 1, 2]);
}
