//! However a run is stopped, resuming it gives the bytes of a run left alone.

use std::fs::{self, OpenOptions};
use std::io::Write;
use std::process::{Child, Command};

use crate::support::{ALL_FILES, BY_TAGS, BY_WORDS, Scratch, corpus, fixture, wait_until};

const POINTS: u64 = 50;

fn signal(child: &Child, name: &str) {
    let script = format!("kill -s {name} {}", child.id());
    assert!(Command::new("sh").args(["-c", &script]).status().unwrap().success());
}

fn length(scratch: &Scratch, name: &str) -> u64 {
    fs::metadata(scratch.path(name)).map_or(0, |metadata| metadata.len())
}

/// How many sentences the checkpoint in `folder` names.
fn saved(scratch: &Scratch, folder: &str) -> u64 {
    let name = format!("{folder}/checkpoint.json");
    let sentences = || scratch.json(&name)["latest"]["totals"]["sentences"].as_u64();
    scratch.path(&name).exists().then(sentences).flatten().unwrap_or(0)
}

fn tear_last_line(scratch: &Scratch, name: &str) {
    if let Ok(mut file) = OpenOptions::new().append(true).open(scratch.path(name)) {
        file.write_all(b"(ROOT (S \"half a li").unwrap();
    }
}

/// Starts `command` on the first `bytes` of `text`, with the pipe left open so that it cannot finish.
fn start_on_pipe(scratch: &Scratch, command: &str, text: &str, bytes: usize) -> Child {
    let mut child = scratch.spawn(command);
    child.stdin.as_mut().unwrap().write_all(&text.as_bytes()[..bytes]).unwrap();
    child
}

#[test]
fn runs_killed_at_seeded_points_resume_to_the_same_bytes() {
    const LINES: u64 = 900;
    let text = corpus(LINES as usize);
    let scratch = Scratch::with(&text);
    let job = format!("{BY_TAGS} {ALL_FILES} --checkpoint-every 0");
    scratch.run(&format!("{job} in.txt -o file"));
    scratch.command(&format!("{job} - -o pipe")).write_stdin(&*text).assert().success();
    let (from_file, from_pipe) = (scratch.results("file"), scratch.results("pipe"));
    let mut random = fastrand::Rng::with_seed(1);
    let (mut killed, mut midway) = (0, 0);
    for point in 0.. {
        let (folder, is_piped) = (format!("run{point}"), point % 2 == 0);
        let (input, clean) = if is_piped { ("-", &from_pipe) } else { ("in.txt", &from_file) };
        let command = format!("{job} {input} -o {folder} --resume -j");
        let first = format!("{command} {}", random.usize(1..=3));
        let mut child;
        if is_piped {
            child = start_on_pipe(&scratch, &first, &text, random.usize(17_000..text.len()));
            let awaited = random.u64(..300);
            wait_until(|| saved(&scratch, &folder) >= awaited);
        } else {
            child = scratch.spawn(&first);
            let awaited = random.u64(..length(&scratch, "file/trees.mrg"));
            wait_until(|| length(&scratch, &format!("{folder}/trees.mrg")) >= awaited);
        }
        child.kill().unwrap();
        killed += u64::from(!child.wait().unwrap().success());
        midway += u64::from((1..LINES).contains(&saved(&scratch, &folder)));
        if random.bool() {
            tear_last_line(&scratch, &format!("{folder}/trees.mrg"));
            tear_last_line(&scratch, &format!("{folder}/stats.csv"));
        }
        let mut again = scratch.command(&format!("{command} {}", random.usize(1..=3)));
        again.write_stdin(if is_piped { &*text } else { "" }).assert().success();
        scratch.assert_results(&folder, clean, &format!("point {point}"));
        fs::remove_dir_all(scratch.path(&folder)).unwrap();
        if killed == POINTS {
            break;
        }
    }
    assert!(midway >= POINTS / 3, "only {midway} runs were resumed from the middle");
}

#[test]
fn runs_whose_writes_fail_at_seeded_points_resume_to_the_same_bytes() {
    let scratch = Scratch::with(corpus(600));
    let job = format!("{BY_TAGS} in.txt --extract NP --keep-empty -j 2");
    scratch.run(&format!("{job} -o clean"));
    let clean = scratch.results("clean");
    let mut random = fastrand::Rng::with_seed(2);
    let mut midway = 0;
    for point in 0..POINTS {
        // A limit on file size, in blocks of 512 bytes or more, stands in for a full disk.
        let most = length(&scratch, "clean/trees.mrg") / 1024;
        let blocks = if point < 3 { point } else { random.u64(..most) };
        let script = format!("ulimit -f {blocks}; exec \"$0\" {job} -o run --force");
        let message = crate::common::stderr_of(&mut scratch.shell(&script), 1);
        assert!(message.contains("treemill: run/"), "{message}");
        assert!(!scratch.path("run/summary.json").exists());
        midway += u64::from(saved(&scratch, "run") > 0);
        scratch.run(&format!("{job} -o run --resume"));
        scratch.assert_results("run", &clean, &format!("{blocks} blocks"));
    }
    assert!(midway >= POINTS / 3, "only {midway} runs were resumed from the middle");
}

#[test]
fn a_signal_saves_what_is_written_and_exits_with_130() {
    let text = corpus(1000);
    let scratch = Scratch::new();
    let job = format!("{BY_TAGS} --keep-empty --checkpoint-every 1000 -o");
    scratch.command(&format!("{job} clean")).write_stdin(&*text).assert().success();
    for name in ["INT", "TERM"] {
        let mut child = start_on_pipe(&scratch, &format!("{job} {name}"), &text, text.len() / 2);
        let _open_pipe = child.stdin.take();
        wait_until(|| length(&scratch, &format!("{name}/trees.mrg")) > 0);
        signal(&child, name);
        let output = child.wait_with_output().unwrap();
        assert_eq!(output.status.code(), Some(130));
        assert!(String::from_utf8_lossy(&output.stderr).contains("--resume continues"));
        let written = scratch.read(&format!("{name}/trees.mrg")).lines().count();
        assert_eq!(saved(&scratch, name), written as u64);
        scratch.command(&format!("{job} {name} --resume")).write_stdin(&*text).assert().success();
        scratch.assert_results(name, &scratch.results("clean"), name);
        assert_eq!(scratch.json(&format!("{name}/summary.json"))["run"]["resumed"], 1);
    }
}

#[test]
fn two_runs_cannot_write_one_folder() {
    let text = corpus(50);
    let scratch = Scratch::with(&text);
    let mut first = start_on_pipe(&scratch, &format!("{BY_TAGS} -o run"), &text, text.len());
    wait_until(|| scratch.path("run/checkpoint.json").exists());
    for flag in ["", "--resume", "--force"] {
        scratch.expect(&format!("{BY_TAGS} in.txt -o run {flag}"), 1, "another run is writing");
    }
    assert!(first.wait().unwrap().success());
    assert_eq!(scratch.read("run/trees.mrg"), scratch.run(&format!("{BY_TAGS} in.txt")));
}

/// A run that --strict stopped at its third sentence.
fn stopped_run() -> Scratch {
    let scratch = Scratch::with("logs/NNS\nsaws/NNS\n/NN\nmills/NNS\n");
    scratch.expect(&format!("{BY_TAGS} in.txt -o run --strict"), 1, "2 sentences are saved");
    scratch
}

#[test]
fn a_changed_job_is_refused_with_the_cause_and_the_run_left_alone() {
    let scratch = stopped_run();
    let before = ["run/trees.mrg", "run/checkpoint.json"].map(|name| scratch.read(name));
    scratch.write(
        "other.pcfg",
        scratch.read("tags.pcfg").replace("[0.3] | NP VP STOP [0.7]", "[1.0]"),
    );
    scratch.write("other.txt", scratch.read("in.txt").replace("saws", "jaws"));
    let cases = [
        ("parse -g other.pcfg --terminals tags in.txt".into(), "the grammar changed"),
        (format!("{BY_TAGS} in.txt --max-length 9"), "--max-length went from 250 to 9"),
        (format!("{BY_TAGS} in.txt --extract NP"), "--extract went from"),
        (format!("{BY_TAGS} in.txt --shard 0/2"), "--shard went from none to \"0/2\""),
        (format!("{BY_TAGS} other.txt"), "the input changed: in.txt is no longer in it"),
    ];
    for (command, cause) in cases {
        scratch.expect(&format!("{command} -o run --resume"), 1, cause);
    }
    fs::rename(scratch.path("other.txt"), scratch.path("in.txt")).unwrap();
    scratch.expect(&format!("{BY_TAGS} in.txt -o run --resume"), 1, "in.txt has other contents");
    assert_eq!(["run/trees.mrg", "run/checkpoint.json"].map(|name| scratch.read(name)), before);
}

#[test]
fn a_pipe_must_bring_the_same_sentences_again() {
    let scratch = Scratch::new();
    let run = |text: &str, status| {
        let mut command = scratch.command(&format!("{BY_TAGS} -o run --resume"));
        crate::common::stderr_of(command.write_stdin(text), status)
    };
    run("logs/NNS\nsaws/NNS\n", 0);
    assert!(run("logs/NNS\njaws/NNS\n", 1).contains("its first 2 sentences are not those parsed"));
    assert!(run("logs/NNS\n", 1).contains("the input changed"));

    assert!(run("logs/NNS\nsaws/NNS\n", 0).contains("already finished"));
    assert!(run("logs/NNS\nsaws/NNS\nmore/NNS\n", 0).contains("resuming after 2"));
    assert_eq!(scratch.column("run/stats.csv", "sentence"), ["1", "2", "3"]);
}

#[test]
fn the_default_effort_resumes_by_name_and_another_does_not() {
    let scratch = Scratch::with("Mills/NNS grind/VBP\n");
    scratch.run("parse in.txt -o run");
    scratch.expect("parse in.txt -o run --resume --effort balanced", 0, "already finished");
    let refusal = "--effort went from \"balanced\" to \"fast\"";
    scratch.expect("parse in.txt -o run --resume --effort fast", 1, refusal);
    scratch.run("parse in.txt -o first --shard 0/2");
    scratch.run("parse in.txt -o second --shard 1/2 --effort balanced");
    scratch.expect("merge first second -o whole", 0, "merged 2 shards");
}

#[test]
fn a_run_that_an_older_treemill_began_resumes_and_merges() {
    let scratch = stopped_run();
    let make_older = |name: &str| {
        let mut checkpoint = scratch.json(name);
        checkpoint["identity"]["version"] = "0.0.1".into();
        scratch.write(name, checkpoint.to_string());
    };
    make_older("run/checkpoint.json");
    scratch.expect(&format!("{BY_TAGS} in.txt -o run --resume"), 0, "resuming after");
    scratch.run(&format!("{BY_TAGS} in.txt -o first --shard 0/2"));
    scratch.run(&format!("{BY_TAGS} in.txt -o second --shard 1/2"));
    make_older("first/checkpoint.json");
    scratch.run("merge first second -o whole");
    assert_eq!(scratch.read("whole/trees.mrg"), scratch.read("run/trees.mrg"));
}

#[test]
fn options_at_their_defaults_are_recorded_as_version_1_recorded_them() {
    let scratch = Scratch::with("a\n");
    scratch.run(&format!("{BY_WORDS} in.txt -o run --shard 0/1"));
    let stored = fs::read_to_string(fixture("shard-v1/summary.json")).unwrap();
    let stored: serde_json::Value = serde_json::from_str(&stored).unwrap();
    let settings = &scratch.json("run/summary.json")["settings"];
    assert_eq!(settings.to_string(), stored["settings"].to_string());
}

#[test]
fn moved_files_are_known_by_their_contents() {
    let scratch = stopped_run();
    scratch.run(&format!("{BY_TAGS} in.txt -o clean"));
    fs::rename(scratch.path("in.txt"), scratch.path("moved.txt")).unwrap();
    scratch.run("parse -g ./tags.pcfg --terminals tags moved.txt -o run --resume");
    scratch.assert_results("run", &scratch.results("clean"), "moved");
}

#[test]
fn files_cut_short_are_made_again_and_a_damaged_checkpoint_is_refused() {
    let scratch = Scratch::with(corpus(3000));
    let job = format!("{BY_TAGS} in.txt --checkpoint-every 0 -o run --resume");
    scratch.run(&job);
    let clean = scratch.results("run");
    for kept in [length(&scratch, "run/trees.mrg") - 5, 0] {
        let file = OpenOptions::new().write(true).open(scratch.path("run/trees.mrg")).unwrap();
        file.set_len(kept).unwrap();
        scratch.expect(&job, 0, "shorter than its checkpoint says");
        scratch.assert_results("run", &clean, "cut short");
    }
    fs::remove_file(scratch.path("run/summary.json")).unwrap();
    scratch.run(&job);
    scratch.assert_results("run", &clean, "no summary");

    let checkpoint = scratch.read("run/checkpoint.json");
    scratch.write("run/checkpoint.json", &checkpoint[..checkpoint.len() / 2]);
    scratch.expect(&job, 1, "the checkpoint is damaged");
    scratch.write("run/checkpoint.json", "{\"format_version\": 99}");
    scratch.expect(&job, 1, "format version 99");
}

#[test]
fn a_mapped_file_that_shrinks_gives_an_error() {
    let scratch = Scratch::with(corpus(100_000));
    let mut child = scratch.spawn(&format!("{BY_TAGS} in.txt -j 1"));
    // Until its output is read, the run can get no further than its window.
    std::io::Read::read_exact(child.stdout.as_mut().unwrap(), &mut [0]).unwrap();
    scratch.write("in.txt", "");
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&output.stderr).contains("in.txt: the file shrank"));
}
